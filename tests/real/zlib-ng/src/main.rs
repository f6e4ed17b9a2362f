include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn main() {
    let text = "one line of build.rs ".repeat(500).into_bytes();
    let (mut packed, mut unpacked) = (vec![0; text.len()], vec![0; text.len()]);
    let (mut small, mut large) = (packed.len(), unpacked.len());
    // SAFETY: each buffer comes with its length.
    unsafe {
        assert_eq!(zng_compress(packed.as_mut_ptr(), &mut small, text.as_ptr(), text.len()), 0);
        assert_eq!(zng_uncompress(unpacked.as_mut_ptr(), &mut large, packed.as_ptr(), small), 0);
    }
    assert!(unpacked == text && small < large / 10);
    println!("zlib-ng packed and unpacked {large} bytes");
}
