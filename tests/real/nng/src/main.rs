use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null, null_mut};

#[repr(C)]
#[derive(Clone, Copy)]
struct Socket(u32);

extern "C" {
    fn nng_init(parameters: *const c_void) -> c_int;
    fn nng_pair1_open(socket: &mut Socket) -> c_int;
    fn nng_listen(socket: Socket, url: *const c_char, listener: *mut c_void, flags: c_int)
        -> c_int;
    fn nng_dial(socket: Socket, url: *const c_char, dialer: *mut c_void, flags: c_int) -> c_int;
    fn nng_send(socket: Socket, data: &[u8; 4], length: usize, flags: c_int) -> c_int;
    fn nng_recv(socket: Socket, data: &mut [u8; 4], length: &mut usize, flags: c_int) -> c_int;
}

fn main() {
    let (mut left, mut right, url) = (Socket(0), Socket(0), c"inproc://pair".as_ptr());
    let mut received = [0; 4];
    // SAFETY: the URL ends in NUL, each buffer comes with its length, and the nulls are optional.
    unsafe {
        assert_eq!(nng_init(null()) | nng_pair1_open(&mut left) | nng_pair1_open(&mut right), 0);
        assert_eq!(nng_listen(left, url, null_mut(), 0) | nng_dial(right, url, null_mut(), 0), 0);
        assert_eq!(nng_send(right, b"ping", 4, 0), 0);
        assert_eq!(nng_recv(left, &mut received, &mut 4, 0), 0);
    }
    assert_eq!(&received, b"ping");
    println!("nng passed a message between two sockets");
}
