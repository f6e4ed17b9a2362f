//! Presets that use every field give what `cmake --preset` and `ctest --preset` give.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_tests::{root, Cmake, Crate, Run};

/// The cache entries that docs/differences.md lists, and those that name the build folder.
const OURS: &str = "CMAKE_SUPPRESS_REGENERATION BUILD_SHARED_LIBS CMAKE_EXPORT_NO_PACKAGE_REGISTRY CMAKE_INSTALL_PREFIX \
    CMAKE_POLICY_VERSION_MINIMUM CMAKE_POSITION_INDEPENDENT_CODE CMAKE_PROJECT_INCLUDE";

const PROJECT: &str = r#"cmake_minimum_required(VERSION 3.22...4.5)
project(p C)
foreach(name FLAG PLAIN QUOTED TYPED ODD_TYPE ODD:NAME)
  set(used "${${name}}")
endforeach()
set(SEEN "$ENV{TWICE}" CACHE STRING "")
add_library(lib lib.c)
add_custom_target(stamp COMMAND sh -c "echo $STEP $GREETING > stamp.txt" VERBATIM)
enable_testing()
foreach(name unit1 unit2 unit3 unit4 unit5 unit_broken unit_flaky other network disk)
  add_test(NAME ${name} COMMAND sh -c "echo ${name} $STEP $GREETING $# $* >> ran.txt" sh)
  set_tests_properties(${name} PROPERTIES LABELS fast)
endforeach()
set_tests_properties(unit_flaky PROPERTIES LABELS "fast;flaky")
set_tests_properties(network PROPERTIES FIXTURES_SETUP network)
set_tests_properties(disk PROPERTIES FIXTURES_SETUP disk)
set_tests_properties(unit1 PROPERTIES FIXTURES_REQUIRED disk)
set_tests_properties(unit3 PROPERTIES FIXTURES_REQUIRED network)
"#;

fn every_field() -> Crate {
    let krate = Crate::new();
    krate.file("CMakePresets.json", fs::read(root().join("tests/every-field.json")).unwrap());
    krate.file("CMakeLists.txt", PROJECT).file("lib.c", "int value(void) { return 1; }");
    krate.file("toolchain.cmake", "set(FROM_TOOLCHAIN 1 CACHE STRING \"\")");
    krate.file("resources.json", r#"{ "version": { "major": 1, "minor": 0 }, "local": [{}] }"#);
    krate
}

fn cache(tree: &Path) -> BTreeMap<String, String> {
    let text = fs::read_to_string(tree.join("CMakeCache.txt"))
        .unwrap()
        .replace(tree.to_str().unwrap(), "TREE");
    let entries = text
        .lines()
        .filter(|line| !line.starts_with(['#', '/']))
        .filter_map(|line| line.split_once('='));
    let is_ours = |key: &str| {
        key.starts_with("PRESET_BUILD_")
            || key.starts_with("CMAKE_MAKE_PROGRAM-ADVANCED")
            || OURS.split(' ').any(|name| key.split([':', '-']).next() == Some(name))
    };
    entries
        .filter(|(key, _)| !is_ours(key))
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .collect()
}

fn take(path: PathBuf) -> String {
    let text = fs::read_to_string(&path).unwrap_or_default();
    _ = fs::remove_file(path);
    text
}

#[test]
fn the_cache_the_build_and_the_tests_match_cmakes_own() {
    let mut krate = every_field();
    krate.env("CARGO_TARGET_DIR", krate.beside("target"));
    let ours = PathBuf::from(krate.cli(&["build", "release"]).ok().out.trim());
    let theirs = krate.dir.join("out/release");
    krate.command("cmake").args(["--preset", "release"]).ran().ok();
    krate.command("cmake").args(["--build", "--preset", "release"]).ran().ok();

    let our_cache = cache(&ours);
    let their_cache = cache(&theirs);
    let keys = our_cache.keys().chain(their_cache.keys());
    let differing: BTreeMap<_, _> = keys
        .map(|key| (key, (our_cache.get(key), their_cache.get(key))))
        .filter(|(_, (a, b))| a != b)
        .collect();
    assert!(
        differing.is_empty() && our_cache.contains_key("CMAKE_DIAGNOSTIC_INIT:INTERNAL"),
        "{differing:#?}"
    );
    assert_eq!(take(ours.join("stamp.txt")), "release build hello from release\n");
    assert!(
        ours.join("graph.dot").is_file()
            && take(krate.dir.join("trace.json")).contains("add_library")
    );

    for (preset, tests) in [("release", 8), ("union", 3), ("listing", 0)] {
        let listed = krate.cli(&["test", preset]).ok().out;
        let expected = krate.command("ctest").args(["--preset", preset]).ran().ok().out;
        let ran = take(ours.join("ran.txt"));
        assert_eq!(ran, take(theirs.join("ran.txt")));
        assert_eq!(ran.lines().count(), tests, "{ran}");
        assert_eq!(
            listed.matches("Test ").count(),
            expected.matches("Test ").count(),
            "{listed}\n{expected}"
        );
    }
    assert!(ours.join("junit.xml").is_file() && ours.join("tests.log").is_file());
}

#[test]
fn the_oldest_cmake_gets_translated_flags_and_a_note_for_the_rest() {
    let mut krate = every_field();
    krate.cmake = Some(Cmake::Oldest);
    krate.script(r#"preset_build::configure("release").run_tests("release").unwrap();"#);
    krate.prints("1").says(&[
        "CMake 3.22.6 has no \"warnings.strict\"",
        "CTest 3.22.6 has no \"execution.testPassthroughArguments\"",
    ]);
    assert!(krate
        .output("CMakeCache.txt")
        .contains("CMAKE_SUPPRESS_DEVELOPER_ERRORS:INTERNAL=FALSE"));
    assert!(!krate.dir.join("out").exists() && !krate.dir.join("trace.json").exists());
}
