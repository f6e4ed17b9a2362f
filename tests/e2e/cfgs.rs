//! Features, cfgs and expressions over the configured project.

use preset_tests::{root, Cmake, Crate};
use serde_json::json;

#[test]
fn the_codec_example_passes_its_tests_with_its_feature_on() {
    let krate = Crate::new();
    krate.remove("vendor").copy(&root().join("examples/codec"), ".").remove("src/main.rs");
    assert!(krate
        .manifest("[features]\nsimd = []")
        .cargo("test --lib --features simd")
        .ok()
        .out
        .contains("2 passed"));
}

#[test]
fn cfgs_and_macros_see_the_configured_project() {
    for cmake in [Cmake::Newest, Cmake::Oldest] {
        let mut krate = Crate::new();
        krate.cmake = Some(cmake);
        krate.project(
            "include(CheckSymbolExists)\ncheck_symbol_exists(${SYMBOL} stdlib.h HAVE_IT)\nset(PLAIN \"a;b\\nc\")\nfunction(Mine)\nendfunction()
             add_library(lib lib.c)\nif(HAVE_IT)\nadd_library(p::lib ALIAS lib)\nendif()\nenable_testing()\nadd_subdirectory(sub)",
        );
        krate.file("vendor/sub/CMakeLists.txt", "add_test(NAME unit COMMAND true)");
        let cfg = json!({
            "checked": "HAVE_IT", "aliased": "TARGET p::lib", "newest": "POLICY CMP0200 AND COMMAND block",
            "rest": "COMMAND mine AND COMMAND if AND TEST unit AND NOT TEST none AND a IN_LIST PLAIN AND NOT DEFINED CACHE{PLAIN} AND (UNIX OR WIN32)",
        });
        krate.presets(json!({ "cfg": cfg }), json!({ "configurePresets": [{ "name": "release", "cacheVariables": { "SYMBOL": "getenv" } }] }));
        krate.printing(&[
            "cfg!(checked)",
            "cfg!(aliased)",
            "cfg!(rest)",
            "cfg!(newest)",
            r#"preset_macros::preset_if!("active", "HAVE_IT AND TARGET lib")"#,
        ]);
        let newest = cmake == Cmake::Newest;
        assert!(!krate
            .prints(&format!("true true true {newest} true"))
            .err
            .contains("unexpected `cfg`"));
        krate
            .edit("CMakePresets.json", "getenv", "no_such_symbol")
            .prints(&format!("false false true {newest} false"));
    }
}

#[test]
fn without_a_project_a_question_for_one_is_an_error() {
    let mut krate = Crate::new();
    krate.cmake = None;
    krate.script(r#"preset_build::Config::new("release").constants_only(true).cfg("a", "COMMAND add_library AND (UNIX OR WIN32)").build();"#);
    krate.printing(&["cfg!(a)"]).prints("true");
    krate.presets(json!({ "cfg": { "b": "1 AND TARGET lib" } }), json!({}));
    krate.fails(&[
        "only a configured CMake project can answer `TARGET lib`",
        "expression:1:7",
        "in the cfg \"b\" at CMakePresets.json:",
    ]);
}

#[test]
fn a_cfg_follows_the_file_and_the_variable_that_it_checks() {
    let mut krate = Crate::new();
    krate
        .presets(json!({ "cfg": { "a": "EXISTS marker", "b": "DEFINED ENV{SWITCH}" } }), json!({}))
        .printing(&["cfg!(a)", "cfg!(b)"]);
    // On Windows, a file that newly appears starts no rebuild.
    if cfg!(unix) {
        krate.prints("false false");
    }
    krate.file("marker", "").prints("true false");
    krate.remove("marker");
    krate.prints("false false");
    krate.env("SWITCH", "1").prints("false true");
}

#[test]
fn a_presets_vendor_keys_are_inherited_and_win_over_the_root() {
    let krate = Crate::new();
    krate.project("add_library(lib lib.c)\nadd_library(two lib.c)\ntarget_compile_definitions(two PRIVATE VALUE=2)");
    let base = json!({ "name": "base", "hidden": true, "vendor": { "preset-build/1": { "link": "two", "cfg": { "a": "0" } } } });
    let release = json!({ "name": "release", "inherits": "base", "vendor": { "preset-build/1": { "cfg": { "a": "1" } } } });
    krate
        .presets(json!({ "link": "lib" }), json!({ "configurePresets": [base, release] }))
        .printing(&["value()", "cfg!(a)"])
        .prints("2 true");
}
