//! Each line of the input as a template, in a file that is otherwise sound.
#![no_main]

use preset_core::{Host, Kind, Presets};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let mut line = || lines.next().unwrap_or_default();
    let file = json!({
        "version": text.len() % 10 + 4,
        "configurePresets": [
            { "name": "base", "hidden": true, "environment": { "A": line(), "B": line(), "C": line() } },
            {
                "name": "p", "inherits": "base", "environment": { "B": line(), "D": line() },
                "cacheVariables": { "X": line() }, "installDir": line(),
                "condition": { "type": "notMatches", "string": line(), "regex": format!("x{}", line()) },
            },
        ],
        "buildPresets": [{ "name": "b", "configurePreset": "p", "environment": { "A": line() }, "targets": line() }],
    });
    let outcome =
        Presets::parse("/p/CMakePresets.json", file.to_string(), &Host::new([("E", "$env{A}")]));
    let resolved = outcome
        .map(|presets| [presets.resolve(Kind::Configure, "p"), presets.resolve(Kind::Build, "b")]);
    std::hint::black_box(format!("{resolved:?}"));
});
