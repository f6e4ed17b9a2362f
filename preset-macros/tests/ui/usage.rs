preset_macros::include_presets!(release);

#[preset_macros::preset_cfg("release")]
fn unused() {}

fn main() {}
