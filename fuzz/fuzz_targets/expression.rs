//! Any text as an `if()` expression.
#![no_main]

use preset_core::{Host, Scope};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut scope = Scope::new(&Host::new([("E", "1;2")]));
    for (name, value) in [("A", "B"), ("B", "0x1p3"), ("L", "a;;[b;c];(;NOT"), ("Z", "")] {
        scope.define(name, value);
    }
    std::hint::black_box(format!("{:?}", scope.evaluate(text)));
});
