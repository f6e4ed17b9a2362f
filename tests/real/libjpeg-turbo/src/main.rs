use std::ffi::{c_int, c_void};

const COMPRESS: c_int = 0;
const DECOMPRESS: c_int = 1;
const QUALITY: c_int = 3;
const SUBSAMPLING: c_int = 4;
const GREY_SAMPLES: c_int = 3;
const GREY_PIXELS: c_int = 6;

extern "C" {
    fn tj3Init(purpose: c_int) -> *mut c_void;
    fn tj3Set(handle: *mut c_void, parameter: c_int, value: c_int) -> c_int;
    fn tj3Compress8(
        handle: *mut c_void,
        pixels: &[u8; 256],
        width: c_int,
        pitch: c_int,
        height: c_int,
        format: c_int,
        jpeg: &mut *mut u8,
        size: &mut usize,
    ) -> c_int;
    fn tj3Decompress8(
        handle: *mut c_void,
        jpeg: *const u8,
        size: usize,
        pixels: &mut [u8; 256],
        pitch: c_int,
        format: c_int,
    ) -> c_int;
}

fn main() {
    let (image, mut decoded) = ([200; 256], [0; 256]);
    let (mut jpeg, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: both images are 16 by 16 bytes, and the library allocates the JPEG.
    unsafe {
        let (encoder, decoder) = (tj3Init(COMPRESS), tj3Init(DECOMPRESS));
        assert_eq!(tj3Set(encoder, QUALITY, 100) | tj3Set(encoder, SUBSAMPLING, GREY_SAMPLES), 0);
        assert_eq!(tj3Compress8(encoder, &image, 16, 0, 16, GREY_PIXELS, &mut jpeg, &mut size), 0);
        assert_eq!(tj3Decompress8(decoder, jpeg, size, &mut decoded, 0, GREY_PIXELS), 0);
    }
    assert_eq!(decoded, image);
    println!("libjpeg-turbo encoded and decoded an image of {size} bytes");
}
