//! The first line as a regular expression, and the rest as its subject.
#![no_main]

use preset_core::internal::Pattern;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (pattern, subject) = text.split_once('\n').unwrap_or((text, text));
    match Pattern::new(pattern) {
        Ok(pattern) => _ = std::hint::black_box(pattern.find(subject)),
        // Any other message is the engine's, which means that our translation was not valid.
        Err(problem) => {
            assert!(problem.message().starts_with("invalid regular expression"), "{problem}")
        }
    }
});
