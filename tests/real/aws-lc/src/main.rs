include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn main() {
    let mut digest = [0; 32];
    // SAFETY: the data has three bytes, and the digest has room for 32.
    unsafe { SHA256(b"abc".as_ptr(), 3, digest.as_mut_ptr()) };
    // The example of FIPS 180.
    assert_eq!(digest[..4], [0xba, 0x78, 0x16, 0xbf]);
    println!("aws-lc: the digest of \"abc\" is right");
}
