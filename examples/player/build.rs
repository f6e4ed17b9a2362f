fn main() {
    preset_build::Config::new("release").depends_on("codec").build();
}
