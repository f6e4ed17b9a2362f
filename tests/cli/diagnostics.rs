//! What an error says.

use preset_tests::{cmake, Cmake, Run};
use serde_json::{json, Value};

use crate::Folder;

fn check(version: u8, presets: Value, parts: &[&str]) {
    Folder::of(json!({ "version": version, "configurePresets": presets }))
        .run("check")
        .fails(parts);
}

#[test]
fn an_error_reads_like_rustcs() {
    let text = r#"{ "version": 3, "configurePresets": [
  { "name": "base" },
  { "name": "release", "inherits": "bsae" }
] }"#;
    let expected = r#"error: configure preset "release" inherits from "bsae", which does not exist
 --> CMakePresets.json:3:36
  |
3 |   { "name": "release", "inherits": "bsae" }
  |                                    ^^^^^^
  = help: did you mean "base"?

error: the presets have 1 problem
"#;
    let ran = Folder::new(text).run("check");
    assert_eq!((ran.code, ran.out.as_str(), ran.err.as_str()), (Some(1), "", expected));
}

#[test]
fn independent_problems_come_in_one_run() {
    let presets = json!([
        { "name": "a", "cacheVaraibles": {} },
        { "name": "b", "binaryDir": "${sourcedir}" },
        { "name": "c", "graphviz": "g.dot" },
        { "name": "d", "cacheVariables": { "N": 64 } },
    ]);
    let advice = [
        r#"did you mean "cacheVariables"?"#,
        r#"did you mean "sourceDir"?"#,
        r#""graphviz" needs schema version 10"#,
        r#"write it in quotes: "64""#,
        "4 problems",
    ];
    check(3, presets, &advice);
}

#[test]
fn a_cycle_is_shown_whole() {
    let ring = [("a", "b"), ("b", "c"), ("c", "a")];
    let presets = ring.map(|(name, parent)| json!({ "name": name, "inherits": parent }));
    check(3, json!(presets), &["a -> b -> c -> a"]);
    let environment = json!({ "A": "$env{B}", "B": "$env{A}" });
    check(3, json!([{ "name": "p", "environment": environment }]), &["A -> B -> A", "$penv{A}"]);

    let folder = Folder::of(json!({ "version": 4, "include": ["more.json"] }));
    folder.file("more.json", r#"{ "version": 4, "include": ["CMakePresets.json"] }"#);
    folder.run("check").fails(&["CMakePresets.json -> more.json -> CMakePresets.json"]);
}

#[test]
fn a_newer_schema_version_names_the_newest_that_we_read() {
    check(14, json!([]), &["14 is newer than 13"]);
}

#[test]
fn only_check_holds_the_minimum_version_against_the_cmake_in_use() {
    let folder = Folder::of(json!({ "version": 3, "cmakeMinimumRequired": { "major": 4 } }));
    let run = |verb, which| folder.command(verb).env("CMAKE", cmake(which)).ran();
    run("check", Cmake::Newest).ok();
    run("check", Cmake::Oldest).fails(&["require CMake 4.0.0", "3.22.6"]);
    run("list", Cmake::Oldest).ok();
}

#[test]
fn a_wrong_vendor_map_fails_the_check() {
    for (map, advice) in [
        (json!({ "lnik": "z" }), r#"did you mean "link"?"#),
        (json!({ "buildPreset": "none" }), "which is no build preset"),
        (json!({ "cfg": { "fn": "1" } }), "cannot be the name of a cfg"),
    ] {
        let folder = Folder::of(json!({ "version": 3, "vendor": { "preset-build/1": map } }));
        folder.run("check").fails(&[advice]);
    }
}

#[test]
fn check_gives_its_problems_as_json() {
    let ran = Folder::new(r#"{ "version": 3, "vendr": {} }"#).run("check --json").fails(&[]);
    let report: Value = serde_json::from_str(&ran.out).unwrap();
    let first = &report["diagnostics"][0];
    assert_eq!(
        json!([report["valid"], first["severity"], first["line"], first["column"], first["notes"]]),
        json!([false, "error", 1, 17, [r#"did you mean "vendor"?"#]])
    );
}
