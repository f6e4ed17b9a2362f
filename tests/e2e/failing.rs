//! Each failure names its cause and its fix, and none is a panic.

use preset_tests::{Cmake, Crate, Run};
use serde_json::json;

#[test]
fn an_unknown_hidden_or_disabled_preset_is_explained() {
    let krate = Crate::new();
    let with = |first| {
        krate.presets(json!({}), json!({ "configurePresets": [first, { "name": "debug" }] }))
    };
    with(json!({ "name": "relaese" })).fails(&[
        "no configure preset \"release\"",
        "did you mean \"relaese\"?",
        "exit status: 1",
    ]);
    with(json!({ "name": "release", "hidden": true })).fails(&[
        "it is hidden",
        "CMakePresets.json:",
        "usable configure presets are \"debug\"",
    ]);
    let condition =
        json!({ "type": "equals", "lhs": "${hostSystemName}$env{SDK}", "rhs": "Windows" });
    with(json!({ "name": "release", "condition": condition }))
        .fails(&["disabled by its condition (the host is Linux; SDK is not set)", "\"debug\""]);
}

#[test]
fn malformed_json_is_shown_in_place() {
    let krate = Crate::new();
    krate.file("CMakePresets.json", "{\n  \"version\": 3\n  \"vendor\": {}\n}");
    krate.fails(&[
        "malformed JSON: expected `,` or `}`",
        "CMakePresets.json:3:3",
        "3 |   \"vendor\": {}",
    ]);
}

#[test]
fn a_missing_presets_file_says_where_it_was_looked_for() {
    let krate = Crate::new();
    krate.remove("CMakePresets.json");
    krate.fails(&["cannot find CMakePresets.json", "two folders below", "cargo preset init"]);
}

#[test]
fn a_missing_or_old_tool_says_what_was_tried_and_how_to_get_one() {
    let mut krate = Crate::new();
    krate.cmake = None;
    krate.fails(&["cannot find CMake", "`cmake`, on PATH", "pip install cmake", "CMAKE variable"]);
    krate.env("CMAKE", "/no/cmake").fails(&["`/no/cmake`, which the CMAKE variable names"]);
    krate.env("CMAKE", "").cmake = Some(Cmake::Oldest);
    krate.presets(json!({}), json!({ "cmakeMinimumRequired": { "major": 3, "minor": 30 } }));
    krate.fails(&["require CMake 3.30.0", "in use is 3.22.6", "install a newer"]);
    krate.preset(json!({ "generator": "Nonesuch" })).fails(&["Nonesuch", "name another generator"]);
    krate.preset(json!({}));
    for cmake in [Cmake::Oldest, Cmake::Newest] {
        krate.cmake = Some(cmake);
        krate.env("CC", "no-such-cc").fails(&["no-such-cc", "install a compiler", "CC and CXX"]);
    }
}

#[test]
fn an_empty_vendored_folder_points_to_the_submodule() {
    let krate = Crate::new();
    std::fs::create_dir(krate.dir.join("empty")).unwrap();
    krate
        .presets(json!({ "sourceDir": "empty" }), json!({}))
        .fails(&["is empty", "git submodule update --init"]);
    krate
        .presets(json!({}), json!({ "include": ["empty/CMakePresets.json"] }))
        .fails(&["git submodule update --init"]);
    krate
        .presets(json!({ "sourceDir": "src" }), json!({}))
        .fails(&["has no CMakeLists.txt", "sourceDir"]);
}

#[test]
fn a_path_built_from_an_unset_variable_names_it() {
    let krate = Crate::new();
    krate
        .preset(json!({ "toolchainFile": "$env{VCPKG_ROOT}/vcpkg.cmake" }))
        .fails(&["/vcpkg.cmake", "VCPKG_ROOT is not set"]);
    krate
        .preset(json!({ "cacheVariables": { "CMAKE_C_COMPILER": "$env{SDK}/bin/no-gcc" } }))
        .fails(&["SDK is not set"]);
}

#[test]
fn a_failed_step_gives_its_first_error_its_log_and_a_command_that_repeats_it() {
    let mut krate = Crate::new();
    krate.preset(json!({ "environment": { "TOKEN": "$penv{SECRET}" } }));
    krate.env("SECRET", "hunter2");
    let configure = krate.project("message(FATAL_ERROR \"no luck\")").fails(&[
        "configure step failed",
        "CMakeLists.txt:3",
        "no luck",
        "configure.log",
    ]);
    let build = krate
        .project("add_library(lib lib.c)")
        .file("vendor/lib.c", "int x = oops;")
        .fails(&["lib.c:1:9: error:", "build.log"]);
    assert!(
        krate.output("build.log").contains("oops")
            && !build.err.contains("hunter2")
            && !configure.err.contains("hunter2")
    );
    let command = build.err.lines().map(str::trim).find(|line| line.starts_with("cd ")).unwrap();
    assert!(krate.command("sh").args(["-c", command]).ran().out.contains("oops"));
    krate.file("vendor/lib.c", "int value(void) { return 3; }").prints("3");
}

#[test]
fn werror_says_how_to_override_it_and_that_works() {
    let mut krate = Crate::new();
    krate.project("add_library(lib lib.c)\ntarget_compile_options(lib PRIVATE -Wall -Werror)");
    krate
        .file("vendor/lib.c", "int value(void) { int unused; return 1; }")
        .fails(&["add -Wno-error=unused-variable to CFLAGS"]);
    krate.env("CFLAGS", "-Wno-error=unused-variable").prints("1");
}

#[test]
fn a_failed_download_says_how_to_use_a_local_copy_and_that_works() {
    let mut krate = Crate::new();
    krate.project("include(FetchContent)\nFetchContent_Declare(dep GIT_REPOSITORY file:///no/such/repository)\nFetchContent_MakeAvailable(dep)\nadd_library(lib lib.c)");
    krate
        .file("dep/CMakeLists.txt", "")
        .fails(&["-DFETCHCONTENT_SOURCE_DIR_<NAME>=<folder> to APP_CMAKE_ARGS"]);
    krate
        .env("APP_CMAKE_ARGS", format!("-DFETCHCONTENT_SOURCE_DIR_DEP={}/dep", krate.dir.display()))
        .prints("1");
}

#[test]
fn mistakes_in_the_vendor_map_get_a_suggestion() {
    let krate = Crate::new();
    krate
        .presets(json!({ "lnik": "lib" }), json!({}))
        .fails(&["unknown field \"lnik\"", "did you mean \"link\"?"]);
    krate.presets(json!({ "link": "lob" }), json!({})).fails(&[
        "no library target \"lob\"",
        "did you mean \"lib\"?",
        "CMakePresets.json:",
    ]);
    krate
        .manifest("[features]\nsimd = []")
        .presets(json!({ "features": { "smid": "X" } }), json!({}));
    krate.fails(&["\"smid\" is not a feature", "did you mean \"simd\"?"]);
    krate.presets(json!({ "buildPreset": "none" }), json!({})).fails(&["no build preset \"none\""]);
}

#[test]
fn try_build_returns_an_error_whose_debug_is_its_display() {
    let krate = Crate::new();
    krate.script(r#"let e = preset_build::Config::new("nope").try_build().unwrap_err(); assert_eq!(format!("{e:?}"), e.to_string()); preset_build::configure("release");"#);
    krate.prints("1");
}
