fn main() {
    preset_build::configure("release");
}
