//! Projects that are no plain library, and the surroundings of their build.

use preset_tests::{Crate, Run};
use serde_json::json;

const EXTERNAL: &str = "include(ExternalProject)
    ExternalProject_Add(inner SOURCE_DIR ${CMAKE_SOURCE_DIR}/inner BINARY_DIR inner INSTALL_COMMAND \"\" CMAKE_ARGS -DCMAKE_POSITION_INDEPENDENT_CODE=ON)";

fn with_inner() -> Crate {
    let krate = Crate::new();
    krate.file(
        "vendor/inner/CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.22)\nproject(inner C)\nadd_library(inner ../lib.c)",
    );
    krate
}

#[test]
fn what_cmakes_default_generator_builds_we_build() {
    let krate = with_inner();
    krate.project(&format!(
        "{EXTERNAL}\nadd_library(outer SHARED outer.c)\nadd_dependencies(outer inner)
         target_link_libraries(outer PRIVATE ${{CMAKE_BINARY_DIR}}/inner/libinner.a -Wl,-u,value)"
    ));
    krate.file("vendor/outer.c", "int outer;").prints("1");
    assert!(!krate.runs_script());
}

#[test]
fn a_cxx20_project_needs_no_module_scanner() {
    let krate = Crate::new();
    let project = "cmake_minimum_required(VERSION 3.28)\nproject(p CXX)\nset(CMAKE_CXX_STANDARD 20)
        set(CMAKE_CXX_SCANDEP_SOURCE no-such-scanner)\nset(CMAKE_CXX_MODULE_MAP_FORMAT gcc)\nset(CMAKE_CXX_MODULE_MAP_FLAG -no-such-flag)\nadd_library(lib lib.cpp)";
    krate
        .file("vendor/CMakeLists.txt", project)
        .file("vendor/lib.cpp", "extern \"C\" int value() { return 42; }")
        .prints("42");
    assert!(krate.output("CMakeCache.txt").contains("GENERATOR:INTERNAL=Ninja"));
}

#[test]
fn a_superbuild_links_nothing_and_the_error_says_how() {
    let krate = with_inner();
    krate.file(
        "vendor/CMakeLists.txt",
        format!("cmake_minimum_required(VERSION 3.22)\nproject(p NONE)\n{EXTERNAL}"),
    );
    krate.fails(&["cannot tell which library to link", "\"link\": []"]);
    krate.presets(json!({ "link": [] }), json!({})).script(
        r#"let out = preset_build::configure("release");
           assert!(out.libraries().is_empty());
           println!("cargo:rustc-link-search={}/inner\ncargo:rustc-link-lib=inner", out.build_dir().unwrap().display());"#,
    );
    krate.prints("1");
}

#[test]
fn artifact_builds_a_tool_and_no_library() {
    for cached in [false, true] {
        let mut krate = Crate::new();
        if cached {
            krate.env("PRESET_BUILD_CACHE_DIR", krate.beside("cache"));
        }
        krate.project("add_library(lib broken.c)\nadd_executable(gen EXCLUDE_FROM_ALL ../tool/gen.c)\nadd_executable(p::gen ALIAS gen)\nadd_custom_target(phony)");
        krate.file("vendor/broken.c", "#error").file("tool/gen.c", "int main(void) { return 42; }");
        krate.script(
            r#"let out = preset_build::Config::new("release").link_nothing().build();
               let tool = out.artifact("gen").unwrap();
               assert!(tool.starts_with(std::env::var("OUT_DIR").unwrap()) && out.artifact("p::gen").unwrap().ends_with("gen"));
               assert!(out.artifact("gne").unwrap_err().to_string().contains("did you mean \"gen\"?"));
               assert!(out.artifact("phony").unwrap_err().to_string().contains("no file of its own"));
               println!("cargo:rustc-env=CODE={}", std::process::Command::new(tool).status().unwrap().code().unwrap());"#,
        );
        krate.printing(&["env!(\"CODE\")"]).prints("\"42\"");
        krate.edit("tool/gen.c", "42", "43").prints("\"43\"");
    }
}

#[test]
fn the_installed_library_is_found_among_many() {
    let krate = Crate::new();
    krate.project("foreach(n RANGE 1 12)\nadd_library(l${n} lib.c)\ntarget_compile_definitions(l${n} PRIVATE VALUE=${n})\nendforeach()\nset(name l7)\ninstall(TARGETS ${name})");
    krate.prints("7");
    krate.edit("vendor/CMakeLists.txt", "name l7", "name l8").prints("8");
}

#[test]
fn c_gets_rusts_path_mapping() {
    let mut krate = Crate::new();
    krate.file("vendor/lib.c", "#include <string.h>\nint value(void) { return strcmp(__FILE__, \"/B/vendor/lib.c\") ? 0 : 42; }");
    // With `--target`, the flags leave the build script's own compilation alone.
    let host = krate.command("rustc").arg("--print=host-tuple").ran().ok().out;
    krate.env("RUSTFLAGS", format!("--remap-path-prefix {}=/B", krate.dir.display()));
    krate.edit("Cargo.toml", "[dependencies.preset-macros]", "[dev-dependencies.preset-macros]");
    krate.cargo(&format!("run --target {}", host.trim())).prints("42");
}

#[test]
fn a_missing_assembler_and_a_foreign_message_are_named() {
    let mut krate = Crate::new();
    krate.project("enable_language(ASM_NASM)\nadd_library(lib lib.c)");
    assert!(!krate.env("ASM_NASM", "no-nasm").fails(&["install NASM"]).err.contains("CC and CXX"));

    let german = "echo 'lib.c:1:2: Warnung: egal [-Wunused]'; echo 'lib.c:3:9: Fehler: »oops« nicht deklariert'; seq 40; exit 1";
    let launcher = krate.tool("german", german);
    krate.project(&format!(
        "add_library(lib lib.c)\nset_property(TARGET lib PROPERTY C_COMPILER_LAUNCHER {})",
        launcher.display()
    ));
    krate.fails(&["note: lib.c:3:9: Fehler"]);
}

#[test]
fn what_cc_or_a_compiler_reads_shows_output() {
    let mut krate = Crate::new();
    krate.prints("1");
    krate.env("CPPFLAGS", "-DVALUE=2").prints("2");
    krate.env("HOST_CPPFLAGS", "-UVALUE -DVALUE=3").prints("3");
    for name in ["DEVELOPER_DIR", "WASI_SDK_PATH", "CL", "EMCC_CFLAGS"] {
        assert!(krate.env(name, "/x").runs_script(), "{name}");
    }
}

#[test]
fn the_command_to_paste_names_a_variable_and_not_its_value() {
    let mut krate = Crate::new();
    krate.preset(json!({ "cacheVariables": { "AUTH": "Bearer $env{TOKEN}!", "CMAKE_C_FLAGS": "-DKEY=$penv{TOKEN}" } }));
    krate
        .project("file(WRITE ${CMAKE_SOURCE_DIR}/../../seen \"${AUTH}\")\nmessage(FATAL_ERROR no)");
    let failed = krate.env("TOKEN", "hunter2").fails(&["\"$TOKEN\""]);
    assert!(!failed.err.contains("hunter2"), "{}", failed.err);
    let command = failed.err.lines().map(str::trim).find(|line| line.starts_with("cd ")).unwrap();
    krate.env("TOKEN", "other").command("sh").args(["-c", command]).ran();
    assert_eq!(krate.read("../seen"), "Bearer other!");
}

#[test]
fn a_legacy_encoding_gets_a_warning_in_builds_too() {
    let krate = Crate::new();
    let text = krate.preset(json!({ "displayName": "caf?" })).read("CMakePresets.json");
    krate.file(
        "CMakePresets.json",
        text.bytes().map(|byte| if byte == b'?' { 0xE9 } else { byte }).collect::<Vec<_>>(),
    );
    krate.prints("1").says(&["Windows-1252"]);
    krate.cli(&["show", "release"]).ok().says(&["Windows-1252"]);
}
