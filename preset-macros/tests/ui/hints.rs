preset_macros::include_presets!(file = concat!(env!("CARGO_MANIFEST_DIR"), "/CMakePresets.json"));

preset_macros::include_presets!("active");

const WIDE: bool = preset_macros::preset_if!("release", "N > 3");

const BOTH: bool = preset_macros::preset_if!("release", "A && !B");

fn main() {}
