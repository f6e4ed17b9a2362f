//! `when`, `metadata` and `dependsOn`, and what a crate that comes from the cmake crate needs.

use preset_tests::{Crate, Run};
use serde_json::{json, Value};

const PASS: &str = "add_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE VALUE=${N})";

fn with(when: Value) -> Crate {
    let krate = Crate::new();
    krate.manifest("[features]\ntls = []\nfull = [\"tls\"]").project(PASS);
    let preset = |name, n| json!({ "name": name, "cacheVariables": { "N": n, "GONE": "x", "CMAKE_C_FLAGS": "-DA=1", "FROM": "$env{E}" } });
    krate.presets(
        json!({ "when": when, "features": { "tls": "TLS" } }),
        json!({ "configurePresets": [preset("release", "1"), preset("other", "2")] }),
    );
    krate
}

#[test]
fn clauses_apply_in_order_after_features_and_before_calls() {
    let mut krate = with(json!([
        { "if": "CARGO_FEATURE_TLS AND TLS", "cacheVariables": { "N": "3", "TLS": "NO" } },
        { "if": "N EQUAL 3 AND NOT TLS", "cacheVariables": { "N": "4" } },
        { "if": "DEFINED ENV{LOG}", "cacheVariables": { "N": "$env{LOG}" } },
    ]));
    krate
        .printing(&["value()", "presets::active::cache::N", "presets::other::cache::N"])
        .prints("1 1 2");
    krate.cargo("run --features full").prints("4 4 2");
    krate.env("LOG", "5").prints("5 5 2");
    krate
        .script(r#"preset_build::Config::new("release").define("N", "6").build();"#)
        .prints("6 6 2");
}

#[test]
fn a_clause_sees_the_target_and_cargo_and_so_does_a_cfg() {
    let system = if cfg!(windows) {
        "WIN32 AND NOT UNIX AND CARGO_CFG_WINDOWS EQUAL 1 AND NOT CARGO_CFG_UNIX"
    } else {
        "UNIX AND NOT MSVC AND CARGO_CFG_UNIX EQUAL 1 AND NOT CARGO_CFG_WINDOWS"
    };
    let condition = format!("{system} AND \"64\" IN_LIST CARGO_CFG_TARGET_HAS_ATOMIC AND CARGO_TARGET STREQUAL CARGO_HOST \
        AND CARGO_PROFILE STREQUAL debug AND CARGO_OPT_LEVEL EQUAL 0 AND NOT CARGO_CFG_TARGET_ABI");
    let krate = with(json!([{ "if": condition, "cacheVariables": { "N": "7" } }]));
    krate.script(&format!(
        r#"preset_build::Config::new("release").cfg("seen", {:?}).build();"#,
        format!("{condition} AND PRESET_BUILD_PROVIDER STREQUAL cmake")
    ));
    krate.printing(&["value()", "cfg!(seen)"]).prints("7 true");
}

#[test]
fn variables_are_as_in_a_preset_and_flags_add_up() {
    let krate = with(json!([{
        "if": "1",
        "environment": { "E": "${presetName}" },
        "cacheVariables": { "GONE": null, "CMAKE_C_FLAGS": "-DB=10", "N": "A+B+C+sizeof(D)", "DIR": "${fileDir}/$env{E}" },
    }]));
    krate.script(
        r#"let out = preset_build::Config::new("release").cflag("-DC=100").cflag("-DD=\"a b\"").define_path("P", std::env::temp_dir()).build();
           assert_eq!([out.cache_variable("GONE"), out.cache_variable("FROM")], [None, Some("release")]);
           assert!(out.cache_variable("DIR").unwrap().ends_with("app/release") && out.cache_variable("P").is_some());"#,
    );
    krate.prints("115");
}

#[test]
fn a_clause_picks_targets_and_the_preset_but_the_users_preset_wins() {
    let mut krate = with(json!([
        { "if": "CARGO_FEATURE_TLS", "link": "tls", "preset": "other" },
        { "if": "NOT CARGO_FEATURE_TLS", "link": ["lib"] },
    ]));
    krate
        .project(&format!(
            "{PASS}\nadd_library(tls lib.c)\ntarget_compile_definitions(tls PRIVATE VALUE=${{N}}0)"
        ))
        .prints("1");
    krate.cargo("run --features tls").prints("20");
    krate.env("APP_PRESET", "release").cargo("run --features tls").prints("10");
}

#[test]
fn a_bad_clause_is_an_error_at_its_place_in_builds_and_in_check() {
    for (clause, parts) in [
        (
            json!({ "if": "N GRAETER 1" }),
            ["expected an operator", "did you mean \"GREATER\"?", "  ^^^^^^^\n"],
        ),
        (
            json!({ "if": "CARGO_FEATURE_TSL" }),
            ["is not a feature", "did you mean \"CARGO_FEATURE_TLS\"?", "^^^"],
        ),
        (
            json!({ "if": "0", "preset": "ohter" }),
            ["no configure preset \"ohter\"", "did you mean \"other\"?", "^^^"],
        ),
        (
            json!({ "if": "0", "providers": ["sytsem"] }),
            ["must be one of", "did you mean \"system\"?", "^^^"],
        ),
        (json!({ "if": "TARGET lib" }), ["only a configured CMake project", "TARGET lib", "^^^"]),
        (
            json!({ "if": "1", "cacheVariables": { "A": "${nope}" } }),
            ["unknown macro", "${nope}", "^^^"],
        ),
        (json!({ "link": "lib" }), ["needs a \"if\" field", "when", "^"]),
    ] {
        let krate = with(json!([clause]));
        krate.fails(&parts).says(&["--> CMakePresets.json:"]);
        krate.cli(&["check"]).fails(&parts);
    }
}

#[test]
fn the_command_takes_cargos_features_and_target() {
    let krate = with(json!([
        { "if": "CARGO_FEATURE_TLS", "cacheVariables": { "N": "3" } },
        { "if": "WIN32 AND CARGO_CFG_TARGET_ENV STREQUAL gnu", "cacheVariables": { "N": "4" } },
    ]));
    let shown = |options: &[&str]| {
        let json: Value = serde_json::from_str(
            &krate.cli(&[&["show", "release", "--json"], options].concat()).ok().out,
        )
        .unwrap();
        json["cacheVariables"]["N"]["value"].clone()
    };
    assert_eq!(
        [shown(&[]), shown(&["--features", "full"]), shown(&["--target", "x86_64-pc-windows-gnu"])],
        ["1", "3", "4"]
    );
    let explained = krate.cli(&["explain", "release", "--features", "tls"]).ok().out;
    for part in [
        "from the clause \"CARGO_FEATURE_TLS\" at CMakePresets.json:",
        "overrides \"1\"",
        "provider = cmake",
    ] {
        assert!(explained.contains(part), "{explained}");
    }
    let tree = krate.cli(&["build", "release", "--features", "tls"]).ok().out;
    assert!(std::fs::read_to_string(format!("{}/CMakeCache.txt", tree.trim()))
        .unwrap()
        .contains("N:UNINITIALIZED=3"));
    krate.cli(&["show", "release", "--features", "tsl"]).fails(&["did you mean \"tls\"?"]);
    krate.command("cmake").arg("--list-presets").ran().ok();
}

#[test]
fn dependents_get_metadata_and_one_folder_with_all_the_headers() {
    let krate = Crate::new();
    krate.project("project(p VERSION 1.2)\nconfigure_file(made.in gen/sub/made.h)\nadd_library(lib lib.c)\ntarget_include_directories(lib PUBLIC inc ${CMAKE_BINARY_DIR}/gen)");
    krate
        .file("vendor/made.in", "#define MADE 40")
        .file("vendor/inc/sub/api.h", "#include <sub/made.h>\n#include \"../../above.h\"")
        .file("vendor/above.h", "#define ABOVE 2");
    krate.presets(
        json!({ "metadata": { "version": "v${PROJECT_VERSION}", "root": "mine" } }),
        json!({}),
    );
    krate.as_dependency();
    krate.file("shim.c", "#include <sub/api.h>\nint shim(void) { return MADE + ABOVE; }").script(
        r#"let var = |name| std::env::var(name).unwrap();
           assert_eq!([var("DEP_SYS_VERSION"), var("DEP_SYS_ROOT")], ["v1.2", "mine"]);
           preset_build::cc::Build::new().include(var("DEP_SYS_INCLUDE")).file("shim.c").compile("shim");"#,
    );
    krate.file("src/main.rs", "extern \"C\" { fn shim() -> i32; }\nfn main() { println!(\"{}\", unsafe { shim() }); }").prints("42");
    krate.edit("sys/CMakePresets.json", "PROJECT_VERSION", "PROJECT_VERSON").fails(&[
        "no variable \"PROJECT_VERSON\"",
        "did you mean",
        "CMakePresets.json:",
    ]);
}

#[test]
fn a_dependency_that_exports_nothing_leaves_the_search_to_the_project() {
    let krate = Crate::new();
    krate
        .manifest("[dependencies.other]\npath = \"other\"")
        .file("other/src/lib.rs", "")
        .file("other/build.rs", "fn main() {}");
    krate.file("other/Cargo.toml", "[package]\nname = \"other\"\nlinks = \"z\"");
    assert!(!krate
        .presets(json!({ "dependsOn": "z" }), json!({}))
        .prints("1")
        .err
        .contains("DEP_Z"));
}

#[test]
fn under_docs_rs_the_headers_are_found_without_compiling() {
    let mut krate = Crate::new();
    krate.project("configure_file(made.in gen/made.h)\nadd_library(lib lib.c)\ntarget_include_directories(lib PUBLIC include ${CMAKE_BINARY_DIR}/gen)");
    krate
        .file("vendor/made.in", "")
        .file("vendor/include/api.h", "")
        .file("vendor/lib.c", "#error");
    let finds = |name: &str| {
        format!(
            r#"assert!(preset_build::configure("release").clang_args().iter().any(|flag| std::path::Path::new(&flag[2..]).join("{name}").exists()));"#
        )
    };
    krate.env("DOCS_RS", "1").script(&finds("made.h")).cargo("check").ok();
    krate.cmake = None;
    krate
        .script(&finds("api.h"))
        .cargo("check")
        .ok()
        .says(&["the include folders are a guess: cannot find CMake"]);
}

#[test]
fn an_edit_to_the_original_of_a_patched_copy_starts_a_build() {
    let krate = Crate::new();
    krate.script(
        r#"let copy = format!("{}/patched", std::env::var("OUT_DIR").unwrap());
           std::process::Command::new("cmake").args(["-E", "copy_directory", "vendor", &copy]).status().unwrap();
           preset_build::Config::new("release").source_dir(copy).build();"#,
    );
    krate.prints("1");
    assert!(!krate.runs_script());
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
}
