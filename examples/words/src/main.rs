//! The C++ runtime is linked because CMake says that the library needs it.

use std::ffi::{c_char, c_int, CStr};

mod presets {
    preset_macros::include_presets!("release");
}

extern "C" {
    fn words_distinct(text: *const c_char) -> c_int;
}

fn distinct(text: &CStr) -> c_int {
    // SAFETY: the library only reads the string.
    unsafe { words_distinct(text.as_ptr()) }
}

fn main() {
    let count = distinct(c"to be or not to be that is the question");
    println!("{count} words have {} letters or more", presets::cache::WORDS_SHORTEST);
}

#[test]
fn the_crate_overrides_one_value_and_inherits_the_rest() {
    assert_eq!(distinct(c"a an and and any"), 2);
    assert_eq!(presets::cache::CMAKE_CXX_STANDARD, 17);
}
