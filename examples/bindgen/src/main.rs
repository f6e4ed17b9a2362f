//! bindgen sees the headers as the C compiler did, so both agree on the size of a struct.

#[allow(non_camel_case_types)]
mod ffi {
    include!(concat!(env!("OUT_DIR"), "/ring.rs"));
}

fn main() {
    // SAFETY: it takes nothing and gives a number.
    let in_c = unsafe { ffi::ring_size() };
    assert_eq!(in_c as usize, std::mem::size_of::<ffi::ring>());
    println!("a ring is {in_c} bytes in C and in Rust");
}
