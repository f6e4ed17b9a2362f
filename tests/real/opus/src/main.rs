use std::ffi::{c_int, c_void};

const AUDIO: c_int = 2049;

extern "C" {
    fn opus_encoder_create(
        rate: i32,
        channels: c_int,
        purpose: c_int,
        error: &mut c_int,
    ) -> *mut c_void;
    fn opus_encode(
        encoder: *mut c_void,
        samples: &[i16; 960],
        count: c_int,
        packet: &mut [u8; 400],
        room: i32,
    ) -> i32;
    fn opus_packet_get_nb_samples(packet: &[u8; 400], length: i32, rate: i32) -> c_int;
}

fn main() {
    let tone = std::array::from_fn(|at| ((at as f32 / 9.0).sin() * 8000.0) as i16);
    let (mut packet, mut error) = ([0; 400], -1);
    // SAFETY: each buffer comes with its length, and the encoder is checked before it is used.
    let samples = unsafe {
        let encoder = opus_encoder_create(48_000, 1, AUDIO, &mut error);
        assert_eq!(error, 0);
        let length = opus_encode(encoder, &tone, 960, &mut packet, 400);
        opus_packet_get_nb_samples(&packet, length, 48_000)
    };
    assert_eq!(samples, 960);
    println!("opus encoded {samples} samples");
}
