preset_macros::include_presets!("relaese");
preset_macros::include_presets!("base");

fn main() {}
