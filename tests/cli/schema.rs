//! The vendor map: its JSON Schema, and the form of it that every release must read.

use std::collections::BTreeSet;

use preset_core::{field, Host, Kind, Presets};
use serde_json::{json, Value};

fn schema() -> Value {
    serde_json::from_str(include_str!("../../schema/preset-build-1.json")).unwrap()
}

fn keys() -> BTreeSet<String> {
    schema()["definitions"]["map"]["properties"].as_object().unwrap().keys().cloned().collect()
}

fn read(file: &Value) -> Result<Presets, preset_core::Error> {
    Presets::parse("CMakePresets.json", file.to_string(), &Host::default())
}

#[test]
fn the_schema_has_the_keys_that_the_reader_lists() {
    let error =
        read(&json!({ "version": 3, "vendor": { "preset-build/1": { "?": 0 } } })).unwrap_err();
    let advice = error.diagnostics()[0].remarks().next().unwrap();
    let listed = advice.split('"').skip(1).step_by(2).chain(["$comment"]);
    assert_eq!(keys(), listed.map(str::to_owned).collect());
}

#[test]
fn the_schema_and_the_reader_agree_on_each_key_with_each_kind_of_value() {
    let mut schemas = boon::Schemas::new();
    let mut compiler = boon::Compiler::new();
    compiler.add_resource("urn:ours", schema()).unwrap();
    let ours = compiler.compile("urn:ours", &mut schemas).unwrap();
    let values = json!([
        null, true, 1, "", "x", [], [""], ["x", "y"], [1], {}, { "a": "B" }, { "a": "" }, { "a": true }, { "a-b": "C" },
        ["cmake", "system"], { "warning": "x" }, { "pkgConfig": ["z"], "version": "1.2", "static": true }, { "version": ">1" },
        [{}], [{ "if": "A", "link": "x", "cacheVariables": { "A": null, "B": true }, "providers": ["frozen"] }],
        [{ "if": "A", "providers": ["conan"] }], [{ "if": "A", "environment": { "": "" } }], [{ "if": "A", "features": {} }]
    ]);
    for key in keys().into_iter().chain(["unknown".to_owned()]) {
        for value in values.as_array().unwrap() {
            let vendor = json!({ "preset-build/1": { &key: value } });
            for file in [
                json!({ "version": 3, "vendor": vendor }),
                json!({ "version": 3, "configurePresets": [{ "name": "p", "vendor": vendor }] }),
            ] {
                assert_eq!(schemas.validate(&file, ours).is_ok(), read(&file).is_ok(), "{file}");
            }
        }
    }
}

/// Users have stored maps like this one. Add to it, and never change what it has.
#[test]
fn every_key_of_version_one_keeps_its_meaning() {
    let file = json!({
        "version": 3,
        "vendor": { "preset-build/1": {
            "$comment": "why", "sourceDir": "vendor/codec", "link": "codec", "install": true,
            "features": { "simd": "CODEC_SIMD" }, "cfg": { "wide": "CODEC_SIMD" }
        } },
        "configurePresets": [{ "name": "p", "vendor": { "preset-build/1": {
            "link": ["a", "b"], "buildPreset": "fast", "copySource": true
        } } }]
    });
    use field::vendor::{BUILD_PRESET, CFG, COPY_SOURCE, FEATURES, INSTALL, LINK};
    let presets = read(&file).unwrap();
    let preset = presets.resolve(Kind::Configure, "p").unwrap();
    assert!(presets.warnings().is_empty() && presets.source_dir().ends_with("vendor/codec"));
    assert_eq!(preset.get(LINK).unwrap(), ["a", "b"]);
    assert_eq!(preset.get(BUILD_PRESET).unwrap(), "fast");
    assert_eq!([INSTALL, COPY_SOURCE].map(|key| preset.get(key)), [Some(true); 2]);
    assert_eq!(
        [FEATURES, CFG].map(|key| preset.get(key).unwrap().to_string()),
        [r#"{"simd": "CODEC_SIMD"}"#, r#"{"wide": "CODEC_SIMD"}"#]
    );
}
