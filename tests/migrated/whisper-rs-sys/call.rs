mod ggml;

fn main() {
    ggml::check();
    assert_eq!(unsafe { library::whisper_lang_id(c"german".as_ptr()) }, 2);
}
