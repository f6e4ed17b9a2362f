//! What `Output` gives a build script.

use preset_tests::{Cmake, Crate};
use serde_json::json;

#[test]
fn a_shim_compiles_with_what_the_library_publishes_and_nothing_that_leaks() {
    for cmake in [Cmake::Newest, Cmake::Oldest] {
        let mut krate = Crate::new();
        krate.cmake = Some(cmake);
        krate.project(
            "add_definitions(-DLEAK -DBOTH=4)\ninclude_directories(private)\nconfigure_file(made.in gen/made.h)\nset(CACHED 7 CACHE STRING \"\")
             add_library(lib lib.c)\nadd_library(p::lib ALIAS lib)\ntarget_include_directories(lib PUBLIC include ${CMAKE_BINARY_DIR}/gen)
             target_compile_definitions(lib PUBLIC BOTH=4 FLAG \"TEXT=\\\"a b\\\"\" $<$<COMPILE_LANGUAGE:C>:ONLY_C=1> PRIVATE OWN)",
        );
        krate
            .file("vendor/made.in", "#define MADE 30")
            .file("vendor/include/api.h", "int value(void);")
            .file("vendor/private/p.h", "");
        krate.file("shim.c", "#include <api.h>\n#include <made.h>\nint shim(void) { return value() + MADE + BOTH + sizeof TEXT; }");
        krate.script(
            r#"let out = preset_build::configure("release");
               assert_eq!(out.definitions().collect::<Vec<_>>(), [("BOTH", Some("4")), ("FLAG", None), ("TEXT", Some("\"a b\"")), ("ONLY_C", Some("1"))]);
               assert_eq!(out.include_dirs().len(), 2);
               assert!(out.clang_args().contains(&"-DBOTH=4".to_owned()) && out.clang_args()[0].ends_with("vendor/include"));
               assert!(out.libraries().len() == 1 && out.libraries()[0].is_file() && out.install_dir().is_none());
               assert!(out.build_dir().unwrap().join("CMakeCache.txt").is_file());
               assert_eq!((out.cache_variable("CACHED"), out.preset().name()), (Some("7"), "release"));
               assert!(out.eval("TARGET p::lib AND NOT TARGET p::none").unwrap() && out.eval("1 1").is_err());
               out.cc_build().file("shim.c").compile("shim");"#,
        );
        krate.file("src/main.rs", "extern \"C\" { fn shim() -> i32; }\nfn main() { println!(\"{}\", unsafe { shim() }); }").prints("39");
    }
}

#[test]
fn a_library_that_publishes_no_include_folder_lends_its_own() {
    let krate = Crate::new();
    krate.project("include_directories(inc)\nadd_library(lib lib.c)").file("vendor/inc/api.h", "");
    krate.script(r#"assert!(preset_build::configure("release").include_dirs()[0].ends_with("vendor/inc"));"#).prints("1");
}

#[test]
fn one_script_can_build_two_projects() {
    let krate = Crate::new();
    krate
        .file(
            "second/CMakeLists.txt",
            "cmake_minimum_required(VERSION 3.22)\nproject(q C)\nadd_library(two two.c)",
        )
        .file("second/two.c", "int two(void) { return 2; }");
    krate.file("second.json", r#"{ "version": 4, "configurePresets": [{ "name": "other", "cacheVariables": { "WHERE": "${sourceDirName}" } }] }"#);
    krate.script(
        r#"preset_build::Config::new("other").presets_file("second.json").source_dir("second").define("N", "5").build();
           preset_build::configure("release");"#,
    );
    krate.file(
        "src/main.rs",
        r#"mod other { preset_macros::include_presets!("other", file = "second.json"); }
           extern "C" { fn value() -> i32; fn two() -> i32; }
           fn main() { println!("{} {} {}", unsafe { value() + two() }, other::cache::WHERE, other::cache::N); }"#,
    );
    krate.prints("3 second 5");
}

#[test]
fn without_cargo_metadata_nothing_is_printed() {
    let krate = Crate::new();
    krate.script(r#"assert_eq!(preset_build::Config::new("release").cargo_metadata(false).build().libraries().len(), 1);"#);
    krate.printing(&["presets::active::NAME"]).prints("\"release\"");
    assert_eq!(krate.output("output"), "");
}

#[test]
fn run_tests_builds_what_the_tests_need_and_reports_a_failure() {
    let krate = Crate::new();
    krate.project(
        "add_library(lib lib.c)\nadd_executable(example broken.c)\nadd_executable(check EXCLUDE_FROM_ALL check.c)
         target_link_libraries(check lib)\nenable_testing()\nadd_test(NAME is_one COMMAND check)",
    );
    krate
        .file("vendor/broken.c", "#error")
        .file("vendor/check.c", "int value(void);\nint main(void) { return value() != 1; }");
    krate.presets(
        json!({}),
        json!({ "testPresets": [{ "name": "all", "configurePreset": "release" }] }),
    );
    krate.script(r#"if let Err(e) = preset_build::configure("release").run_tests("all") { eprintln!("{e}"); std::process::exit(1) }"#).prints("1");
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").fails(&["the test step failed", "is_one"]);
}

#[test]
fn a_library_that_a_consumer_must_link_directly_hands_on_its_definitions() {
    let krate = Crate::new();
    krate.project(
        "add_compile_definitions(OWN)\nadd_library(lib lib.c)\nadd_library(direct INTERFACE)\n\
         target_compile_definitions(direct INTERFACE HANDED=5)\nset_property(TARGET lib PROPERTY INTERFACE_LINK_LIBRARIES_DIRECT direct)",
    );
    krate.script(r#"assert_eq!(Vec::from_iter(preset_build::configure("release").definitions()), [("HANDED", Some("5"))]);"#);
    krate.prints("1");
}
