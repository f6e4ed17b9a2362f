use std::ptr::{null, null_mut};

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn main() {
    let (mut left, mut right, url) =
        (nng_socket { id: 0 }, nng_socket { id: 0 }, c"inproc://pair".as_ptr());
    let mut received = [0u8; 4];
    // SAFETY: the URL ends in NUL, each buffer comes with its length, and the nulls are optional.
    unsafe {
        assert_eq!(nng_init(null()), 0);
        assert_eq!(nng_pair1_open(&mut left) | nng_pair1_open(&mut right), 0);
        assert_eq!(nng_listen(left, url, null_mut(), 0) | nng_dial(right, url, null_mut(), 0), 0);
        assert_eq!(nng_send(right, c"ping".as_ptr().cast_mut().cast(), 4, 0), 0);
        assert_eq!(nng_recv(left, received.as_mut_ptr().cast(), &mut 4, 0), 0);
    }
    assert_eq!(&received, b"ping");
    println!("nng passed a message between two sockets");
}
