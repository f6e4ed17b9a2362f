include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn main() {
    let (image, mut decoded) = ([200; 256], [0; 256]);
    let (mut jpeg, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: both images are 16 by 16 bytes, and the library allocates the JPEG.
    unsafe {
        let (encoder, decoder) = (tj3Init(TJINIT_COMPRESS as _), tj3Init(TJINIT_DECOMPRESS as _));
        assert_eq!(tj3Set(encoder, TJPARAM_QUALITY as _, 100), 0);
        assert_eq!(tj3Set(encoder, TJPARAM_SUBSAMP as _, TJSAMP_GRAY), 0);
        assert_eq!(
            tj3Compress8(encoder, image.as_ptr(), 16, 0, 16, TJPF_GRAY, &mut jpeg, &mut size),
            0
        );
        assert_eq!(tj3Decompress8(decoder, jpeg, size, decoded.as_mut_ptr(), 0, TJPF_GRAY), 0);
    }
    assert_eq!(decoded, image);
    println!("libjpeg-turbo encoded and decoded an image of {size} bytes");
}
