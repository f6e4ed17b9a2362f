fn main() {
    let _ = preset_macros::preset_if!("release", "BLOCK GRAETER 32");
    let _ = preset_macros::preset_if!("release", "1 AND TARGET codec");
}
