//! CMake's constants for true and false.

fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(crate) fn is_on(text: &str) -> bool {
    is_one_of(text, &["1", "ON", "YES", "TRUE", "Y"])
}

/// Whether CMake takes a variable with this value for false.
pub fn is_off(text: &str) -> bool {
    is_one_of(text, &["", "0", "OFF", "NO", "FALSE", "N", "IGNORE"])
        || text == "NOTFOUND"
        || text.ends_with("-NOTFOUND")
}
