use library::{llama_token_data, llama_token_data_array};

mod ggml;

fn main() {
    ggml::check();

    // A greedy sampler picks the token with the highest score.
    let mut tokens = [0.5, 3.0, 1.0].map(|logit| llama_token_data { id: 0, logit, p: 0.0 });
    let mut choice = llama_token_data_array { data: tokens.as_mut_ptr(), size: 3, selected: -1, sorted: false };
    unsafe { library::llama_sampler_apply(library::llama_sampler_init_greedy(), &mut choice) };
    assert_eq!(choice.selected, 1);

    #[cfg(feature = "common")]
    unsafe {
        let mut grammar = std::ptr::null_mut();
        library::llama_rs_json_schema_to_grammar(cr#"{"type": "boolean"}"#.as_ptr(), true, &mut grammar);
        assert!(std::ffi::CStr::from_ptr(grammar).to_string_lossy().contains(r#""true" | "false""#));
    }
}
