//! A -sys crate in which C and Rust take the block size from the same preset.

use std::ffi::c_int;

pub mod presets {
    preset_macros::include_presets!();
}

pub const BLOCK: usize = presets::active::cache::CODEC_BLOCK as usize;
pub const WIDE: bool = cfg!(codec_wide);

extern "C" {
    pub fn codec_block() -> c_int;
    pub fn codec_simd() -> c_int;
    pub fn codec_loudness(block: *const [f64; BLOCK]) -> f64;
}

#[test]
fn c_and_rust_agree_on_the_block() {
    assert_eq!(unsafe { codec_block() } as usize, BLOCK);
    assert_eq!(unsafe { codec_loudness(&[10.0; BLOCK]) }, 20.0);
}

#[test]
fn the_feature_moves_the_c_code_the_constant_and_the_cfg() {
    let in_c = unsafe { codec_simd() } == 1;
    assert_eq!([in_c, presets::active::cache::CODEC_SIMD, WIDE], [cfg!(feature = "simd"); 3]);
}
