include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn main() {
    let tone: [i16; 960] = std::array::from_fn(|at| ((at as f32 / 9.0).sin() * 8000.0) as i16);
    let (mut packet, mut error) = ([0; 400], -1);
    // SAFETY: each buffer comes with its length, and the encoder is checked before it is used.
    let samples = unsafe {
        let encoder = opus_encoder_create(48_000, 1, OPUS_APPLICATION_AUDIO as _, &mut error);
        assert_eq!(error, 0);
        let length = opus_encode(encoder, tone.as_ptr(), 960, packet.as_mut_ptr(), 400);
        opus_packet_get_nb_samples(packet.as_ptr(), length, 48_000)
    };
    assert_eq!(samples, 960);
    println!("opus encoded {samples} samples");
}
