preset_macros::include_presets!(file = "bad.json");

fn main() {}
