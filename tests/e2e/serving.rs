//! Frozen records serve users whose builds are not quite the author's.

use preset_tests::{write, Crate, Run};
use serde_json::json;

use crate::frozen::{freeze, set_cmake, stored, tells};

const CALLS_ZLIB: &str = "#include <zlib.h>\nint value(void) { return zlibVersion()[0] - '0'; }";

fn records(krate: &Crate) -> Vec<String> {
    stored(krate).into_keys().filter(|path| path.contains('+')).collect()
}

#[test]
#[ignore = "slow"]
fn the_nearest_build_type_serves_without_cmake_and_a_refusal_names_the_real_difference() {
    let mut krate = Crate::new();
    tells(&krate, json!({ "providers": ["vendored"] }));
    assert!(!freeze(&krate).ok().err.contains("warning"));
    // The level of optimisation is the app's alone, so that our crates are not compiled again.
    let manifest = krate.read("Cargo.toml");
    let at_level = |krate: &Crate, level: &str| {
        _ = krate.file(
            "Cargo.toml",
            format!("{manifest}[profile.dev.package.app]\nopt-level = {level}\n"),
        )
    };
    at_level(&krate, "3");
    set_cmake(&mut krate, false).fails(&["configuration is \"Release\" here and \"Debug\" there"]);
    freeze(set_cmake(&mut krate, true)).ok();
    at_level(&krate, "\"s\"");
    krate.prints("1 cmake");
    set_cmake(&mut krate, false)
        .prints("1 frozen")
        .says(&["is for Release, and Cargo's profile is like MinSizeRel"]);

    at_level(&krate, "3");
    let other = krate.tool("other-cc", r#"gcc "$@" | sed 's/^is GNU/is Clang/'"#);
    let refused = set_cmake(krate.env("CC", other), false)
        .fails(&["the C compiler is Clang here and GNU there"]);
    assert!(!refused.err.contains("configuration is"), "{}", refused.err);
}

#[test]
#[ignore = "slow"]
fn the_author_is_told_of_records_that_no_user_would_get_or_try() {
    let krate = Crate::new();
    krate.project(
        "file(COPY data DESTINATION .)\ninclude(.CMake/more.cmake)\nadd_library(lib lib.c)",
    );
    krate
        .file("vendor/.CMake/more.cmake", "")
        .file("vendor/data/.gitignore", "x")
        .file("vendor/data/a.txt", "");
    tells(&krate, json!({ "providers": ["cmake"] }));
    let told = [
        "no order of providers tries the frozen records",
        "would leave out vendor/.CMake/more.cmake, which",
    ];
    freeze(&krate).ok().says(&told);
    krate.cli(&["check"]).ok().says(&told);
    krate
        .manifest("include = [\"vendor\", \"vendor/.CMake\", \"src\", \"build.rs\"]")
        .cli(&["check"])
        .ok()
        .says(&["would leave out frozen/"]);

    let mut krate = krate;
    tells(&krate, json!({ "providers": ["vendored"] }));
    set_cmake(&mut krate, false).remove("vendor/data/.gitignore").prints("1 frozen");
    krate.remove("vendor/.CMake").fails(&["more.cmake is missing"]);
}

#[test]
#[ignore = "slow"]
fn an_empty_include_folder_is_made_and_one_projects_archive_reaches_the_next() {
    let mut krate = Crate::new();
    krate.project("file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/dummy)\nfile(WRITE ${PROJECT_BINARY_DIR}/config.h \"#define N 4\")\n\
        add_library(lib lib.c)\ntarget_include_directories(lib PRIVATE ${PROJECT_BINARY_DIR}/dummy)");
    krate.file("vendor/lib.c", "#include \"../config.h\"\nint inner(void) { return N; }");
    krate.file("second/CMakeLists.txt", "cmake_minimum_required(VERSION 3.22)\nproject(q C)\nadd_library(top top.c)\ntarget_link_libraries(top ${INNER})");
    krate.file("second/top.c", "int inner(void);\nint value(void) { return 10 * inner(); }");
    krate.script(r#"let first = preset_build::configure("release");
        preset_build::Config::new("release").source_dir("second").define("INNER", first.libraries()[0].to_str().unwrap()).build();
        for name in std::collections::HashSet::from(["a", "b", "c", "d", "e", "f"]) { println!("cargo:rustc-cfg={name}"); }"#);
    freeze(&krate).ok();
    set_cmake(&mut krate, false).prints("40");
}

#[test]
#[ignore = "needs zlib"]
fn a_library_of_the_system_is_looked_for_again_and_may_be_another_crates_here() {
    let mut krate = Crate::new();
    krate.project("find_package(ZLIB)\nadd_library(lib lib.c)\nif(ZLIB_FOUND)\ntarget_sources(lib PRIVATE z.c)\ntarget_link_libraries(lib PRIVATE ZLIB::ZLIB)\n\
        target_compile_definitions(lib PRIVATE value=unused)\nendif()\ninclude(CheckLibraryExists)\nset(CMAKE_REQUIRED_LIBRARIES ${ZLIB_LIBRARY})\n\
        check_library_exists(m zlibVersion \"\" WORKS)\ntarget_compile_definitions(lib PRIVATE WORKS=${WORKS})");
    krate.file("vendor/z.c", format!("#undef value\n{CALLS_ZLIB}"));
    tells(&krate, json!({ "dependsOn": "z" }));
    krate.manifest("[dependencies.app-z]\npath = \"z\"");
    krate
        .file(
            "z/Cargo.toml",
            "[package]\nname = \"app-z\"\nversion = \"0.1.0\"\nedition = \"2021\"\nlinks = \"z\"",
        )
        .file("z/src/lib.rs", "");
    krate.file("z/build.rs", r#"fn main() { println!("cargo:rerun-if-env-changed=OWN_ZLIB"); if let Ok(root) = std::env::var("OWN_ZLIB") { println!("cargo:root={root}\ncargo:include={root}/include") } }"#);
    assert!(!freeze(&krate).ok().err.contains("warning"));
    assert!(stored(&krate).values().all(|text| !text.contains("/usr/lib")));
    set_cmake(&mut krate, true).prints("1 frozen");

    let own = krate.beside("own");
    write(
        &own.join("include/zlib.h"),
        "#define ZLIB_VERSION \"7.0.0\"\nconst char *zlibVersion(void);",
    );
    write(&own.join("z.c"), "const char *zlibVersion(void) { return \"7.0.0\"; }");
    krate
        .command("sh")
        .args(["-ec", "mkdir lib && cc -fPIC -c z.c && ar rc lib/libz.a z.o"])
        .current_dir(&own)
        .ran()
        .ok();
    set_cmake(krate.env("OWN_ZLIB", &own), false).prints("7 frozen");
    freeze(set_cmake(&mut krate, true).remove("frozen")).ok();
    set_cmake(krate.env("OWN_ZLIB", ""), false).prints("1 frozen");

    // Where the library is missing, CMake builds without it.
    krate.edit(
        "vendor/CMakeLists.txt",
        "find_package(ZLIB)",
        "find_library(ZLIB_LIBRARY only_there)\nif(ZLIB_LIBRARY)\nfind_package(ZLIB)\nendif()",
    );
    std::fs::copy(own.join("lib/libz.a"), own.join("lib/libonly_there.a")).unwrap();
    krate.edit("vendor/CMakeLists.txt", "set(CMAKE_REQUIRED_LIBRARIES ${ZLIB_LIBRARY})", "");
    freeze(set_cmake(krate.env("OWN_ZLIB", &own), true)).ok();
    set_cmake(krate.env("OWN_ZLIB", ""), true).prints("1 cmake");
    set_cmake(&mut krate, false).fails(&["ZLIB_LIBRARY"]);
}

#[test]
#[ignore = "needs clang and a cross compiler"]
fn the_freeze_key_records_each_combination_and_holds_the_folder_to_its_list() {
    let krate = Crate::new();
    krate.manifest("[features]\ndefault = [\"fast\"]\nfast = []");
    let list = |targets: &[&str], features| {
        tells(
            &krate,
            json!({ "features": { "fast": "FAST" }, "freeze": { "targets": targets, "features": features } }),
        )
    };
    let [here, arm, windows] =
        ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "aarch64-pc-windows-msvc"];
    list(&[here, arm, windows], json!([["default"], []]));
    freeze(&krate).ok().says(&[
        "cannot record aarch64-pc-windows-msvc",
        "with Clang",
        "features []",
    ]);
    let count = |part: &str| records(&krate).iter().filter(|name| name.contains(part)).count();
    assert_eq!(
        (
            count(&format!("{here}+debug-gnu")),
            count(&format!("{here}+debug-clang")),
            count(&format!("{arm}+debug-gnu"))
        ),
        (2, 2, 2)
    );

    list(&[here, windows], json!([["default"]]));
    let check = || krate.cli(&["freeze", "--check", "--profile=dev"]);
    check().fails(&["there is no record for aarch64-pc-windows-msvc", "no longer has"]);
    list(&[here], json!([["default"]]));
    freeze(&krate).ok();
    assert_eq!(records(&krate).len(), 2);
    check().ok();
}

#[test]
#[ignore = "slow"]
fn frozen_builds_share_cargos_jobs_and_a_cache_keeps_their_objects() {
    let mut krate = Crate::new();
    krate.project("file(GLOB all *.c)\nadd_library(lib ${all})");
    (0..6).for_each(|number| {
        _ = krate.file(&format!("vendor/s{number}.c"), format!("int s{number};"))
    });
    freeze(&krate).ok();
    let members = ["app-a", "app-b"].map(|name| {
        krate.command("sh").args(["-ec", "mkdir -p $0/src && touch $0/src/lib.rs && cp -r build.rs CMakePresets.json vendor frozen $0", name]).ran().ok();
        krate.file(&format!("{name}/Cargo.toml"), Crate::manifest_for(name, ""));
        format!("[dependencies.{name}]\npath = \"{name}\"\n")
    });
    krate.manifest(&members.concat());
    // Each compilation notes how many are running beside it.
    let counting = r#"case "$*" in *vendor/*) mkdir -p "$0.running/$$"; sleep 0.1; ls "$0.running" | wc -l >> "$0.log"; rmdir "$0.running/$$";; esac; exec gcc "$@""#;
    let compiler = krate.tool("cc", counting);
    let counts = || {
        Vec::from_iter(
            std::fs::read_to_string(compiler.with_extension("log"))
                .unwrap()
                .lines()
                .map(|line| line.parse::<usize>().unwrap()),
        )
    };
    let cache = krate.beside("cache");
    krate.env("CC", &compiler).env("CARGO_BUILD_JOBS", "3").env("PRESET_BUILD_CACHE_DIR", cache);
    set_cmake(&mut krate, false).prints("1");
    assert_eq!((counts().len(), counts().into_iter().max()), (21, Some(3)));

    set_cmake(&mut krate, false).prints("1");
    assert_eq!(counts().len(), 21);
    set_cmake(&mut krate, false).edit("vendor/lib.c", "return ", "return 1 + ").prints("2");
    assert_eq!(counts().len(), 22);
}

#[test]
#[ignore = "slow"]
fn arguments_that_are_too_long_for_a_command_go_through_a_file() {
    let mut krate = Crate::new();
    krate.project("add_library(lib lib.c)\nforeach(n RANGE 1500)\ntarget_compile_definitions(lib PRIVATE \"A_LONG_NAME_${n}=\\\"a \\\\\\\\ b\\\"\")\nendforeach()\n\
        target_compile_definitions(lib PRIVATE \"VALUE=sizeof A_LONG_NAME_1500\")");
    freeze(&krate).ok();
    set_cmake(&mut krate, false).prints("6");
    assert_eq!(krate.outputs("lib.c.rsp").len(), 1);
}
