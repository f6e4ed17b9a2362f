use std::ffi::{c_char, c_int};

const AF_INET: c_int = 2;

extern "C" {
    fn ares_library_init(flags: c_int) -> c_int;
    fn ares_inet_pton(family: c_int, text: *const c_char, address: &mut [u8; 4]) -> c_int;
}

fn main() {
    let mut address = [0; 4];
    // SAFETY: the text ends in NUL, and an IPv4 address has four bytes.
    unsafe {
        assert_eq!(ares_library_init(1), 0);
        assert_eq!(ares_inet_pton(AF_INET, c"192.0.2.7".as_ptr(), &mut address), 1);
    }
    assert_eq!(address, [192, 0, 2, 7]);
    println!("c-ares read the address {address:?}");
}
