fn main() {
    let mut digest = [0; 32];
    unsafe { library::sha256_ret(b"abc".as_ptr(), 3, digest.as_mut_ptr(), 0) };
    assert_eq!(digest[..4], [0xba, 0x78, 0x16, 0xbf]);
}
