fn main() {
    preset_build::configure("release");

    #[cfg(feature = "bindgen")]
    generate_bindings(Features::default(), &std::env::var("OUT_DIR").unwrap());
}
