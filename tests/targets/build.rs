fn main() {
    let mut config = preset_build::Config::new("release");
    for name in ["c", "cxx", "asm", "shared"] {
        if std::env::var_os(format!("CARGO_FEATURE_{}", name.to_uppercase())).is_some() {
            config.define("KIND", name);
        }
    }
    if cfg!(feature = "bindings") {
        config.presets_file("../../examples/bindings/CMakePresets.json");
    }
    config.build();
}
