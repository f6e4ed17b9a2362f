//! What reaches CMake, and where its output goes.

use preset_tests::{Cmake, Crate, Run};
use serde_json::json;

const PASS_VALUE: &str =
    "add_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE VALUE=${VALUE})";

#[test]
fn a_project_older_than_cmake_4_allows_still_builds() {
    Crate::new().edit("vendor/CMakeLists.txt", "3.22", "2.8.12").prints("1");
}

#[test]
fn flags_from_every_source_add_up_and_the_preset_has_the_last_word() {
    for toolchain in [
        "set(CMAKE_C_FLAGS_INIT \"-DA=1 -DLAST=1\")",
        "set(CMAKE_C_FLAGS \"-DA=1 -DLAST=1\" CACHE STRING \"\")",
        "set(CMAKE_C_FLAGS \"-DA=1 -DLAST=1\")",
    ] {
        let mut krate = Crate::new();
        krate.file("vendor/toolchain.cmake", toolchain);
        krate.file(
            "vendor/lib.c",
            "#ifdef NDEBUG\nint value(void) { return A + B + C + D + E + LAST; }\n#endif",
        );
        krate.preset(json!({
            "toolchainFile": "toolchain.cmake",
            "environment": { "CFLAGS": "-DB=10" },
            "cacheVariables": { "CMAKE_BUILD_TYPE": "Release", "CMAKE_C_FLAGS": "-DC=100 -ULAST -DLAST=200000" },
        }));
        krate.env("CFLAGS", "-DD=1000").env("HOST_CFLAGS", "-DE=10000").prints("211111");
    }
}

#[test]
fn no_flag_of_ours_changes_what_a_check_finds() {
    let krate = Crate::new();
    krate.project(&format!(
        "include(CheckCSourceCompiles)\nset(CMAKE_REQUIRED_FLAGS \"-Wall -Werror\")
         check_c_source_compiles(\"int main(void) {{ int unused; return 0; }}\" SILENT)\nset(VALUE 5${{SILENT}})\n{PASS_VALUE}"
    ));
    krate.prints("5");
}

#[test]
fn a_missing_ninja_is_replaced_unless_the_presets_pass_it_options() {
    let mut krate = Crate::new();
    krate.ninja = false;
    krate
        .preset(json!({ "generator": "Ninja" }))
        .prints("1")
        .says(&["names Ninja, which is not installed"]);
    let build = json!([{ "name": "release", "configurePreset": "release", "nativeToolOptions": ["-k", "0"] }]);
    krate.presets(json!({}), json!({ "configurePresets": [{ "name": "release", "generator": "Ninja" }], "buildPresets": build }));
    krate.fails(&["cannot find Ninja", "passes options", "pip install ninja"]);
}

#[test]
fn the_build_type_follows_cargo_where_the_preset_names_none() {
    let krate = Crate::new();
    krate.project("add_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE $<$<CONFIG:Debug>:VALUE=2> $<$<CONFIG:Release>:VALUE=3>)");
    krate.prints("2");
    krate.manifest("[profile.dev.package.app]\nopt-level = 3").prints("3");
}

#[test]
fn only_the_linked_targets_are_built_and_only_the_installed_ones_added() {
    let krate = Crate::new();
    krate
        .file("vendor/broken.c", "#error not wanted")
        .file("vendor/tool.c", "int main(void) { return 0; }");
    krate.project("add_library(lib lib.c)\nadd_executable(example broken.c)\nadd_executable(tool tool.c)\ninstall(TARGETS tool)").prints("1");
    assert!(krate.outputs("tool").is_empty());
    krate.presets(json!({ "install": true }), json!({})).prints("1");
    assert!(krate.outputs("tool").iter().any(|path| path.ends_with("install/bin/tool")));
}

#[test]
fn output_stays_under_out_dir() {
    let mut krate = Crate::new();
    let outside = krate.beside("outside");
    krate.project("add_library(lib lib.c)\ninstall(TARGETS lib)");
    let preset = json!({ "name": "release", "binaryDir": outside, "installDir": outside, "graphviz": outside.join("g.dot") });
    krate.presets(json!({ "install": true }), json!({ "configurePresets": [preset] }));
    krate.env("DESTDIR", &outside).prints("1");
    assert!(!outside.exists());
    assert!(krate
        .outputs("liblib.a")
        .iter()
        .any(|path| path.to_str().unwrap().contains("/install/lib")));
}

#[test]
fn a_project_that_writes_into_its_sources_is_pointed_to_copy_source_which_works() {
    let krate = Crate::new();
    krate.project(
        "file(WRITE ${CMAKE_SOURCE_DIR}/made.h \"#define MADE ${N}\")\nadd_library(lib lib.c)",
    );
    krate.file("vendor/lib.c", "#include \"made.h\"\nint value(void) { return MADE; }");
    let presets = |copy: bool| {
        krate.presets(
            json!({ "copySource": copy }),
            json!({ "configurePresets": [{ "name": "release", "cacheVariables": { "N": "4" } }] }),
        )
    };
    presets(false).prints("4").says(&["wrote made.h into its sources", "copySource"]);
    assert!(!krate.runs_script());

    krate.remove("vendor/made.h");
    presets(true).prints("4");
    krate.edit("vendor/lib.c", "MADE;", "MADE + 1;").prints("5");
    assert!(!krate.dir.join("vendor/made.h").exists() && !krate.runs_script());
}

#[test]
fn read_only_sources_get_an_error_that_points_to_copy_source() {
    // Even root cannot write through this link.
    let krate = Crate::new();
    std::os::unix::fs::symlink("/proc/sys/kernel/ostype", krate.dir.join("vendor/made.h")).unwrap();
    krate
        .project("file(WRITE ${CMAKE_SOURCE_DIR}/made.h \"\")\nadd_library(lib lib.c)")
        .fails(&["copySource"]);
    krate.presets(json!({ "copySource": true }), json!({})).prints("1");
}

#[test]
fn a_wrapper_becomes_the_compiler_launcher() {
    let mut krate = Crate::new();
    let log = krate.beside("launched");
    let wrapper =
        krate.tool("sccache", &format!("echo \"$@\" >> '{}'\nexec \"$@\"", log.display()));
    for (name, value) in [
        ("CC", format!("{} gcc", wrapper.display())),
        ("RUSTC_WRAPPER", wrapper.display().to_string()),
    ] {
        krate.env(name, value).prints("1");
        assert!(std::fs::read_to_string(&log).unwrap().contains("vendor/lib.c"));
        assert!(krate
            .output("CMakeCache.txt")
            .contains(&format!("CMAKE_C_COMPILER_LAUNCHER:UNINITIALIZED={}", wrapper.display())));
        std::fs::remove_file(&log).unwrap();
        krate.env(name, "").forget_builds();
    }
}

#[test]
fn odd_characters_in_paths_and_values_arrive_unchanged() {
    for ninja in [true, false] {
        let mut krate = Crate::in_folder("my crate's é=1 (x)");
        krate.ninja = ninja;
        let values = [
            "a b",
            "say \"hi\"",
            "a;b=c",
            "é\\n",
            "'quoted'",
            "trailing ",
            "${x} $ENV{HOME} @y@",
            "one\ncargo:rustc-cfg=evil\n\") message(FATAL_ERROR",
        ];
        let variables: serde_json::Map<_, _> = values
            .iter()
            .enumerate()
            .map(|(n, value)| (format!("V{n}"), json!(value.replace('$', "${dollar}"))))
            .collect();
        krate.preset(json!({ "cacheVariables": variables }));
        krate.project("foreach(n RANGE 7)\nfile(WRITE ${CMAKE_BINARY_DIR}/v${n}.txt \"${V${n}}\")\nendforeach()
                       message(STATUS \"\\ncargo:rustc-cfg=evil\")\nadd_library(lib lib.c)");
        krate
            .printing(&["value()", "cfg!(evil)", "presets::active::cache::V7"])
            .prints(&format!("1 false {:?}", values[7]));
        for (n, value) in values.iter().enumerate() {
            assert_eq!(krate.output(&format!("v{n}.txt")), *value);
        }
    }
}

#[test]
fn a_semicolon_or_quote_in_the_crates_path_builds() {
    for folder in ["a;b", "a\"b"] {
        let krate = Crate::in_folder(folder);
        krate.prints("1");
        krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
    }
}

#[test]
fn cargos_job_limit_holds() {
    for ninja in [true, false] {
        let mut krate = Crate::new();
        krate.ninja = ninja;
        // The launcher fails if another compiler is running.
        let turn = krate.beside("turn");
        let launcher = krate.tool(
            "alone",
            &format!("mkdir '{0}' || exit 1\nsleep 0.2\n\"$@\" && rmdir '{0}'", turn.display()),
        );
        for name in ["a", "b", "c"] {
            krate.file(&format!("vendor/{name}.c"), format!("int {name};"));
        }
        krate.project(&format!("add_library(lib lib.c a.c b.c c.c)\nset_property(TARGET lib PROPERTY C_COMPILER_LAUNCHER {})", launcher.display()));
        krate
            .env("CMAKE_BUILD_PARALLEL_LEVEL", if ninja { "8" } else { "" })
            .cargo("run -j1")
            .prints("1");
        krate.forget_builds();
        krate.cargo("build -j8").fails(&["the build step failed"]);
    }
}

#[test]
fn each_layer_of_settings_wins_over_the_last() {
    let mut krate = Crate::new();
    krate.project(PASS_VALUE).printing(&[
        "value()",
        "presets::active::cache::VALUE",
        "presets::active::NAME",
    ]);
    let presets = [("release", "2"), ("other", "3")]
        .map(|(name, value)| json!({ "name": name, "cacheVariables": { "VALUE": value } }));
    krate.presets(json!({}), json!({ "configurePresets": presets })).prints("2 2 \"release\"");
    krate.env("APP_PRESET", "other").prints("3 3 \"other\"");
    krate
        .script(r#"preset_build::Config::new("release").define("VALUE", "4").build();"#)
        .prints("4 4 \"other\"");
    krate.env("APP_CMAKE_ARGS", "-D VALUE=5 -G 'Unix Makefiles' -Wno-dev").prints("5 5 \"other\"");
    assert!(krate.output("CMakeCache.txt").contains("Unix Makefiles"));
}

#[test]
fn cmake_executable_is_honoured_and_the_cmake_variable_wins() {
    let mut krate = Crate::new();
    krate.project(&format!("set(VALUE ${{CMAKE_MAJOR_VERSION}})\n{PASS_VALUE}"));
    krate.preset(json!({ "cmakeExecutable": "$penv{OLD}" }));
    krate.env("OLD", preset_tests::cmake(Cmake::Oldest)).prints("3");
    krate
        .env("CMAKE_x86_64_unknown_linux_gnu", preset_tests::cmake(Cmake::Newest))
        .env("CMAKE", preset_tests::cmake(Cmake::Newest))
        .prints("4");
}

#[test]
fn the_presets_own_project_include_and_the_projects_deferred_calls_still_run() {
    let krate = Crate::new();
    krate
        .file("first.cmake", "set(VALUE 6)")
        .preset(json!({ "cacheVariables": { "CMAKE_PROJECT_INCLUDE": "${fileDir}/first.cmake" } }));
    krate
        .project(&format!(
            "function(late)\n{PASS_VALUE}\nendfunction()\ncmake_language(DEFER CALL late)"
        ))
        .prints("6");
    krate.file("first.cmake", "set(VALUE 7)").prints("7");
}

#[test]
fn a_vendored_presets_file_is_found_without_its_user_presets() {
    let krate = Crate::new();
    krate.remove("CMakePresets.json");
    krate.file("vendor/CMakePresets.json", r#"{ "version": 3, "configurePresets": [{ "name": "release", "cacheVariables": { "VALUE": "8" } }] }"#);
    krate.file("vendor/CMakeUserPresets.json", "not JSON").project(PASS_VALUE).prints("8");
}

#[test]
fn docs_rs_needs_no_cmake() {
    let mut krate = Crate::new();
    krate.cmake = None;
    krate.presets(json!({ "cfg": { "has_lib": "TARGET lib" } }), json!({}));
    krate.file("src/main.rs", "mod p { preset_macros::include_presets!(); }\nconst _: () = assert!(!cfg!(has_lib) && !p::active::NAME.is_empty());\nfn main() {}");
    krate
        .env("DOCS_RS", "1")
        .cargo("check")
        .ok()
        .says(&["TARGET lib", "under DOCS_RS it is false"]);
    assert!(krate.outputs("CMakeCache.txt").is_empty() && !krate.outputs("presets.rs").is_empty());
    assert!(krate
        .command("find")
        .arg(&krate.dir)
        .args(["-name", "CMakeCache.txt"])
        .ran()
        .out
        .is_empty());
}
