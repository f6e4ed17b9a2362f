//! The macros, in crates with and without a build script.

use preset_tests::{Crate, Run};
use serde_json::json;

fn without_script() -> Crate {
    let mut krate = Crate::new();
    krate.cmake = None;
    krate.remove("build.rs");
    krate
}

#[test]
fn types_go_by_how_a_variable_is_written() {
    let mut krate = without_script();
    krate.preset(json!({
        "displayName": "Shown",
        "environment": { "FIXED": "1", "SECRET": "$penv{TOKEN}", "DERIVED": "$env{SECRET}" },
        "cacheVariables": {
            "A": true, "B": { "type": "BOOL", "value": "$env{NONE}x-NOTFOUND" }, "C": "yes", "D": "-1048576", "E": "007",
            "F": { "type": "STRING", "value": "64" }, "G": "$env{NUMBER}", "H": "9223372036854775808", "I": "Y", "a-b": "1", "a.b": "2",
        },
    }));
    let names = ["A", "B", "C", "D", "E", "F", "G", "H", "I"]
        .map(|name| format!("presets::release::cache::{name}"));
    let rest = [
        "presets::release::env::FIXED",
        "presets::release::DISPLAY_NAME",
        "presets::release::GENERATOR",
        "&presets::release::CACHE_VARIABLES[9..]",
    ];
    krate
        .env("NUMBER", "5")
        .env("TOKEN", "hunter2")
        .printing(&[names.each_ref().map(String::as_str).as_slice(), &rest].concat());
    krate.prints(r#"true false true -1048576 "007" "64" "5" "9223372036854775808" "Y" "1" Some("Shown") None [("a-b", "1"), ("a.b", "2")]"#);
    krate
        .printing(&["presets::release::env::DERIVED", "presets::release::cache::A_B"])
        .fails(&["`DERIVED`", "`A_B`"]);
}

#[test]
fn each_file_and_variable_that_was_read_rebuilds_the_crate() {
    let uses = [
        "mod p { preset_macros::include_presets!(); }\nfn get() -> bool { p::release::cache::N == \"12\" }",
        "mod p { preset_macros::include_presets!(\"release\"); }\nfn get() -> bool { p::cache::N == \"12\" }",
        "fn get() -> bool { preset_macros::preset_if!(\"release\", \"N EQUAL 12\") }",
        "#[preset_macros::preset_cfg(\"release\", \"N EQUAL 12\")] use yes::*;\nmod yes { pub trait T { fn f(self) -> bool; } impl T for () { fn f(self) -> bool { true } } }
         trait U { fn f(&self) -> bool { false } } impl U for () {}\nfn get() -> bool { ().f() }",
    ];
    for code in uses {
        let mut krate = without_script();
        krate.file("src/main.rs", format!("{code}\nfn main() {{ println!(\"{{}}\", get()); }}"));
        krate.file("base.json", r#"{ "version": 4, "configurePresets": [{ "name": "base", "cacheVariables": { "N": "1$env{DIGIT}" } }] }"#);
        let release = json!({ "name": "release", "inherits": "base", "environment": { "UNUSED": "$penv{NOISE}" } });
        krate
            .presets(json!({}), json!({ "include": ["base.json"], "configurePresets": [release] }))
            .prints("false");
        krate.env("DIGIT", "2").prints("true");
        krate.env("NOISE", "x").prints("true").says(&["Fresh app"]);
        krate.edit("base.json", "1$", "3$").prints("false");
    }
}

#[test]
fn preset_cfg_works_wherever_an_item_can_stand() {
    let krate = without_script();
    krate.file(
        "src/main.rs",
        r#"#![deny(warnings)]
        use preset_macros::preset_cfg as on;
        macro_rules! pass { ($e:literal) => { preset_macros::preset_if!("release", $e) } }
        extern "C" {
            #[on("release", "1")] fn abs(n: i32) -> i32;
            #[on("release", "0")] fn abs(n: i64) -> i64;
            #[on("release", "0")] static missing: i32;
        }
        #[on("release", "1")] #[derive(Debug)] struct S(#[allow(dead_code)] fn());
        #[on("release", "0")] struct S;
        impl S { #[on("release", "0")] fn new() {} #[on("release", "1")] fn new() -> S { #![allow(unused)] S(main) } }
        impl std::fmt::Display for S {
            #[on("release", "0")] fn fmt(&self) {}
            #[on("release", "1")] fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result { f.write_str("s") }
        }
        fn main() { println!("{} {} {}", unsafe { abs(-2) }, S::new(), pass!(r"a STREQUAL [[a]]")); }"#,
    );
    krate.prints("2 s true");
}

#[test]
fn the_macro_repeats_what_the_script_resolved() {
    let krate = Crate::new();
    let variables = json!({ "FOR": "$env{TARGET}", "FAST": "OFF" });
    let presets = json!([{ "name": "release", "cacheVariables": variables }, { "name": "other", "inherits": "release" }]);
    krate
        .manifest("[features]\ndefault = [\"fast\"]\nfast = []")
        .presets(json!({ "features": { "fast": "FAST" } }), json!({ "configurePresets": presets }));
    krate.script(r#"println!("cargo:rustc-env=SEEN={}", preset_build::configure("release").cache_variable("FOR").unwrap());"#);
    krate.file(
        "src/main.rs",
        r#"mod all { preset_macros::include_presets!(); }
           mod one { preset_macros::include_presets!("release"); }
           mod file { include!(concat!(env!("OUT_DIR"), "/presets.rs")); }
           fn main() {
               let targets = [all::active::cache::FOR, all::release::cache::FOR, all::other::cache::FOR, one::cache::FOR, file::cache::FOR];
               assert!(targets == [env!("SEEN"); 5] && env!("SEEN").contains(std::env::consts::ARCH));
               println!("{:?}", [all::active::cache::FAST, one::cache::FAST, preset_macros::preset_if!("release", "FAST AND FOR MATCHES .-."), all::other::cache::FAST]);
           }"#,
    );
    krate.prints("[true, true, true, false]");

    let written = || krate.outputs("presets.rs")[0].metadata().unwrap().modified().unwrap();
    let before = written();
    assert!(krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").runs_script() && written() == before);
    assert!(krate
        .output("presets.rs")
        .contains("    /// `FAST`, from `the Cargo feature fast`.\n"));
    krate.script("").printing(&["presets::active::NAME"]).fails(&["`active`"]);
}

#[test]
fn any_names_and_values_compile_without_a_warning_in_every_edition() {
    let krate = without_script();
    let odd = [
        "type",
        "self",
        "Self",
        "crate",
        "gen",
        "3d",
        "x64-Debug",
        "a--b",
        "_",
        "-",
        "é",
        "привет",
        "日本",
        "a\"b",
        "a\nb",
        "a`b",
        "*/",
        "[x]",
        "<b>",
        "http://a.b",
        "\u{202e}",
        "cache",
        "all",
        "NAMES",
        "e\u{301}",
        " ```",
    ];
    let values = [
        "\"",
        "\\",
        "a\r\nb",
        "\u{202e}\u{200b}",
        "e\u{301}",
        "\u{1100}\u{1161}",
        "1234567",
        "-9223372036854775808",
        "ON",
        "",
    ];
    let variables: serde_json::Map<_, _> = odd
        .iter()
        .zip(values.iter().cycle())
        .map(|(name, value)| (name.to_string(), json!(value)))
        .collect();
    let mut presets: Vec<_> = odd
        .iter()
        .map(|name| json!({ "name": name, "inherits": "release", "description": name }))
        .collect();
    presets
        .push(json!({ "name": "release", "cacheVariables": variables, "environment": variables }));
    krate.presets(json!({}), json!({ "configurePresets": presets }));
    krate.remove("src/main.rs");
    krate.file("build.rs", "//! Script.\nfn main() {\n    preset_build::Config::new(\"release\").constants_only(true).build();\n}\n");
    krate.file(
        "src/lib.rs",
        "//! Crate.\n#![no_std]\n#![deny(warnings, missing_docs, clippy::pedantic)]\n/// All.\npub mod all { preset_macros::include_presets!(); }
         mod private { preset_macros::include_presets!(); }\nmod cache { include!(concat!(env!(\"OUT_DIR\"), \"/presets.rs\")); }
         /// File.\npub mod file { include!(concat!(env!(\"OUT_DIR\"), \"/presets.rs\")); }
         const _: [&str; 4] = [all::r#type::NAME, all::_3d::NAME, all::x64_debug::NAME, all::active::env::TYPE];",
    );
    for edition in ["2018", "2021", "2024"] {
        krate.manifest("").edit("Cargo.toml", "2021", edition).cargo("clippy").ok();
    }
    krate.command(preset_tests::cargo()).args(["doc", "--no-deps"]).ran().ok();
}

#[test]
fn constants_compile_where_dead_code_is_forbidden_and_there_is_no_prelude() {
    let krate = Crate::new();
    krate.preset(
        json!({ "displayName": "R", "cacheVariables": { "N": "1" }, "environment": { "E": "e" } }),
    );
    krate.script(r#"preset_build::Config::new("release").constants_only(true).build();"#);
    let file = r#"mod file { include!(concat!(env!("OUT_DIR"), "/presets.rs")); }"#;
    let rest = r#"mod all { ::preset_macros::include_presets!(); }
        #[::preset_macros::preset_cfg("release", "N")] pub fn f() -> bool { ::preset_macros::preset_if!("release", "UNIX") }"#;
    let head = "#![forbid(dead_code)]\n#![deny(warnings)]\n#![no_implicit_prelude]";
    krate
        .remove("src/main.rs")
        .file("src/lib.rs", format!("{head}\n{file}\n{rest}"))
        .cargo("check")
        .ok();
    krate.file("src/lib.rs", format!("{head}\n{rest}")).script("").cargo("check").ok();
    krate.script(r#"preset_build::Config::new("release").constants_only(true).build();"#);
    krate.file("src/lib.rs", file).edit("Cargo.toml", "2021", "2015").cargo("check").ok();
}

#[test]
fn an_operator_of_c_gets_a_warning_with_cmakes_spelling() {
    let krate = Crate::new();
    krate.presets(json!({ "cfg": { "a": "A>=1" }, "when": [{ "if": "B!=x" }] }), json!({}));
    krate.file(
        "src/main.rs",
        r#"#[preset_macros::preset_cfg("release", "N==64")] fn private() {}
           #[preset_macros::preset_cfg("release", "!X")] struct S;
           fn main() { println!("{}", preset_macros::preset_if!("release", "N>3")); }"#,
    );
    let of_files = ["write `A GREATER_EQUAL 1`", "write `NOT B STREQUAL x`"];
    krate.prints("false").says(&of_files).says(&[
        "write `N EQUAL 64`",
        "write `NOT X`",
        "write `N GREATER 3`",
    ]);
    krate.cli(&["check"]).ok().says(&of_files);
    krate.cli(&["eval", "N>3"]).prints("false").says(&["write `N GREATER 3`"]);
}

#[test]
fn a_file_at_the_root_of_the_workspace_is_named_with_how_to_use_it() {
    let krate = without_script();
    krate.file("Cargo.toml", "[workspace]\nmembers = [\"crates/app\"]\nresolver = \"2\"");
    krate.file("crates/app/Cargo.toml", Crate::manifest_for("app", ""));
    krate.file(
        "crates/app/src/main.rs",
        r#"preset_macros::include_presets!("release"); fn main() { println!("{NAME}"); }"#,
    );
    krate.fails(&[r#"`file = "../../CMakePresets.json"`"#]);
    krate
        .edit(
            "crates/app/src/main.rs",
            r#""release""#,
            r#""release", file = "../../CMakePresets.json""#,
        )
        .prints("release");
}
