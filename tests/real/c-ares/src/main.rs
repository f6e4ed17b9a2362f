include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn main() {
    const AF_INET: i32 = 2;
    let mut address = [0u8; 4];
    // SAFETY: the text ends in NUL, and an IPv4 address has four bytes.
    unsafe {
        assert_eq!(ares_library_init(1), 0);
        assert_eq!(ares_inet_pton(AF_INET, c"192.0.2.7".as_ptr(), address.as_mut_ptr().cast()), 1);
    }
    assert_eq!(address, [192, 0, 2, 7]);
    println!("c-ares read the address {address:?}");
}
