use example_codec::{codec_block, codec_loudness, BLOCK};

fn main() {
    // SAFETY: the library reads one block, and the preset gives both sides the same size for it.
    let (block, loudness) = unsafe { (codec_block(), codec_loudness(&[10.0; BLOCK])) };
    println!("CODEC_BLOCK is {block} in C and {BLOCK} in Rust; the block is {loudness} dB");
}
