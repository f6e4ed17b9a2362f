//! The first line as a regular expression, and the rest as its subject.
#![no_main]

use preset_core::internal::Pattern;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (pattern, subject) = text.split_once('\n').unwrap_or((text, text));
    let captures = Pattern::new(pattern).ok().and_then(|pattern| pattern.find(subject));
    let Some(captures) = captures else { return };
    let whole = captures[0].clone().expect("a match has a place");
    for group in captures.into_iter().flatten() {
        assert!(whole.start <= group.start && group.start <= group.end && group.end <= whole.end);
    }
});
