//! `cargo preset init`, as a new user meets it.

use preset_tests::{root, Crate};
use serde_json::{json, Value};

const MANIFEST: &str = "# Mine.
[package]
name    = 'app'  # aligned
version = '0.1.0'
edition = '2021'

[dependencies]

[workspace]
";

/// A crate as `cargo new` leaves it, with a library in `vendor`.
fn new_crate() -> Crate {
    let krate = Crate::new();
    krate.remove("build.rs").remove("CMakePresets.json").file("Cargo.toml", MANIFEST);
    krate
}

fn presets(krate: &Crate) -> Value {
    serde_json::from_str(&krate.read("CMakePresets.json")).unwrap()
}

#[test]
fn a_library_is_called_after_init_and_one_declaration() {
    let krate = new_crate();
    krate.remove("vendor").copy(&root().join("examples/codec/vendor/codec"), "vendor/codec");
    krate.edit("src/main.rs", "value", "codec_block");
    let ran = krate.cli(&["init", "vendor/codec", "--link", "codec"]).ok();
    assert!(ran.out.contains(r#"builds and links "codec""#), "{}", ran.out);
    krate.prints("16");
    krate.cli(&["check"]).ok();

    let variables = json!({ "CMAKE_BUILD_TYPE": "Release" });
    assert_eq!(presets(&krate)["configurePresets"][0]["cacheVariables"], variables);
    let manifest = krate.read("Cargo.toml");
    let kept: Vec<&str> = manifest.lines().filter(|line| MANIFEST.contains(line)).collect();
    assert!(kept.join("\n").starts_with(MANIFEST.trim_end()), "{manifest}");
    assert!(manifest.contains("links = \"codec\""), "{manifest}");
}

#[test]
fn of_several_libraries_those_that_no_other_needs_are_taken() {
    let project = "add_library(helper lib.c)\nadd_library(read lib.c)\nadd_library(write lib.c)
target_link_libraries(read helper)\n";
    for (rules, link) in
        [("", json!("read")), ("install(TARGETS helper read write)", json!(["read", "write"]))]
    {
        let krate = new_crate();
        let ran = krate.project(&format!("{project}{rules}")).cli(&["init", "vendor"]).ok();
        assert!(ran.out.contains("That is a guess"), "{}", ran.out);
        assert!(!krate.read("Cargo.toml").contains("links"));
        assert_eq!(presets(&krate)["vendor"]["preset-build/1"]["link"], link);
    }
}

#[test]
fn the_projects_own_preset_is_inherited_and_its_tests_are_switched_off() {
    let krate = new_crate();
    let own = json!({ "version": 3, "configurePresets": [{ "name": "release", "cacheVariables": { "N": "7" } }] });
    krate.file("vendor/CMakePresets.json", own.to_string()).project(
        "option(LIB_BUILD_TESTS \"\" ${PROJECT_IS_TOP_LEVEL})
if(LIB_BUILD_TESTS)
  find_package(NoSuchFramework REQUIRED)
endif()
add_library(lib lib.c)
target_compile_definitions(lib PRIVATE VALUE=${N})",
    );
    krate.cli(&["init", "vendor"]).ok();
    krate.prints("7");
}

#[test]
fn a_project_that_writes_into_its_sources_gets_copy_source() {
    for (code, copies) in
        [("", Value::Null), ("file(WRITE ${CMAKE_SOURCE_DIR}/config.h \"\")", json!(true))]
    {
        let krate = new_crate();
        krate.project(&format!("add_library(lib lib.c)\n{code}")).cli(&["init", "vendor"]).ok();
        assert_eq!(presets(&krate)["vendor"]["preset-build/1"]["copySource"], copies);
        assert!(!krate.dir.join("vendor/config.h").exists());
    }
}

#[test]
fn a_project_below_its_sources_is_not_copied() {
    let krate = new_crate();
    let project = "cmake_minimum_required(VERSION 3.22)\nproject(p C)\nadd_library(lib ${CMAKE_SOURCE_DIR}/../../lib.c)";
    krate
        .file("vendor/build/cmake/CMakeLists.txt", project)
        .cli(&["init", "vendor/build/cmake"])
        .ok();
    krate.prints("1");
    krate.script(r#"preset_build::Config::new("release").copy_source(true).build();"#);
    krate.fails(&["reads files above its folder"]);
}

#[test]
fn a_refusal_leaves_the_crate_as_it_was() {
    let krate = new_crate();
    krate.cli(&["init", "src"]).fails(&["no CMakeLists.txt"]);
    krate.cli(&["init", "vendor", "--link", "lbi"]).fails(&[r#"did you mean "lib"?"#]);
    krate.project("message(FATAL_ERROR broken)").cli(&["init", "vendor"]).fails(&["broken"]);
    krate.file("build.rs", "// mine").cli(&["init", "vendor"]).fails(&["never overwrites"]);
    assert_eq!([krate.read("Cargo.toml"), krate.read("build.rs")], [MANIFEST, "// mine"]);
    assert!(!krate.dir.join("CMakePresets.json").exists());
}

#[test]
fn the_archive_that_is_named_like_the_crate_is_taken_and_every_change_is_listed() {
    let krate = new_crate();
    krate.edit("Cargo.toml", "edition", "build = 'build.rs'\nedition").project(
        "option(APP_BUILD_STATIC \"\" OFF)\noption(APP_TESTS \"\" ON)\noption(APP_EXAMPLES \"\" OFF)\noption(APP_FAST \"\" ON)
add_library(app SHARED lib.c)\ninstall(TARGETS app)
if(APP_BUILD_STATIC)\nadd_library(aaa STATIC lib.c)\nadd_library(libapp_static STATIC lib.c)\nendif()",
    );
    let listed = krate.cli(&["init", "vendor", "--no-macros"]).ok().out;
    for part in [
        "links \"libapp_static\"",
        "links = \"libapp\"",
        "preset-build to [build-dep",
        "APP_BUILD_STATIC = true",
        "APP_TESTS = false",
    ] {
        assert!(listed.contains(part), "{listed}");
    }
    let variables =
        json!({ "CMAKE_BUILD_TYPE": "Release", "APP_TESTS": false, "APP_BUILD_STATIC": true });
    assert_eq!(presets(&krate)["configurePresets"][0]["cacheVariables"], variables);
    assert!(!krate.read("Cargo.toml").contains("preset-macros"));
    krate.prints("1");
}

#[test]
fn a_project_whose_defaults_fail_gets_a_hint_and_takes_definitions() {
    let krate = new_crate();
    krate.project(
        "option(USE_WAYLAND \"\" ON)\noption(USE_FAST \"\" ON)\noption(USE_MORE \"\" ON)\nadd_library(lib lib.c)
if(USE_WAYLAND)\nmessage(FATAL_ERROR \"Failed to find wayland-scanner\")\nendif()",
    );
    krate.cli(&["init", "vendor"]).fails(&["might help: \"USE_WAYLAND\"\n", "-DUSE_WAYLAND=OFF"]);
    krate.cli(&["init", "vendor", "-DUSE_WAYLAND=OFF"]).ok();
    krate.prints("1");
}

#[test]
#[ignore = "needs libclang"]
fn with_bindgen_a_function_is_called_with_nothing_written_by_hand() {
    let mut krate = new_crate();
    krate.remove("vendor").copy(&root().join("examples/codec/vendor/codec"), "vendor/codec");
    krate.cli(&["init", "vendor/codec", "--bindgen", "nope.h"]).fails(&["cannot find the header"]);
    krate.cli(&["init", "vendor/codec", "--bindgen", "codec.h", "--no-macros"]).ok();
    krate.file("src/main.rs", "fn main() { println!(\"{}\", unsafe { app::codec_block() }); }");
    krate.env("CARGO_NET_OFFLINE", "false").prints("16");
}

#[test]
fn the_library_and_the_links_key_follow_the_crates_name() {
    for (package, libraries, link, links) in [
        ("llama-cpp-sys-2", "llama-common llama ggml", "llama", "llama-cpp"),
        ("boringssl-sys", "decrepit crypto ssl", "ssl", "boringssl"),
        ("libgit2-sys", "util git2_static", "git2_static", "git2"),
    ] {
        let krate = new_crate();
        krate.edit("Cargo.toml", "'app'", &format!("'{package}'\ninclude = ['/src']"));
        krate.project(&format!(
            "foreach(name {libraries})\nadd_library(${{name}} lib.c)\nendforeach()"
        ));
        krate.cli(&["init", "vendor"]).ok();
        assert_eq!(presets(&krate)["vendor"]["preset-build/1"]["link"], link);
        assert!(krate.read("Cargo.toml").contains(&format!("links = \"{links}\"")));
        let packaged = krate.cargo("package --list --allow-dirty").ok().out.replace('\\', "/");
        for file in ["CMakePresets.json", "build.rs", "vendor/lib.c"] {
            assert!(packaged.contains(file), "{packaged}");
        }
    }
}

#[test]
fn a_project_that_needs_an_option_for_its_archive_gets_it_or_the_true_cause() {
    let krate = new_crate();
    let project = r#"option(BUILD_SHARED_LIBS "" ON)
        option(P_PLAIN "" OFF)
        if(NOT BUILD_SHARED_LIBS AND NOT P_PLAIN)
          message(FATAL_ERROR "nothing to build")
        endif()
        add_library(lib lib.c)"#;
    krate
        .project(project)
        .cli(&["init", "vendor"])
        .fails(&["does not configure with BUILD_SHARED_LIBS=OFF"]);
    krate.project(&project.replace("P_PLAIN", "USE_STATIC_P")).cli(&["init", "vendor"]).ok();
    assert_eq!(presets(&krate)["configurePresets"][0]["cacheVariables"]["USE_STATIC_P"], true);
}
