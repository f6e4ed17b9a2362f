//! Link options and odd libraries: each is honoured, or named in a warning.

use preset_tests::{Crate, Run};
use serde_json::json;

fn demo(rest: &str) -> Crate {
    let krate = Crate::new();
    krate.project(&format!(
        "add_library(demo lib.c)\ntarget_compile_definitions(demo PRIVATE VALUE=42)\n{rest}"
    ));
    krate.presets(json!({ "link": "demo" }), json!({}));
    krate
}

fn link_args(krate: &Crate) -> Vec<String> {
    let output = krate.output("output");
    output
        .lines()
        .filter_map(|line| Some(line.strip_prefix("cargo:rustc-link-arg=")?.to_owned()))
        .collect()
}

fn program(krate: &Crate, tool: &str) -> String {
    krate
        .command("sh")
        .args(["-c", &format!("{tool} \"$0\"")])
        .arg(krate.target.join("debug/app"))
        .ran()
        .ok()
        .out
}

#[test]
fn an_option_keeps_its_argument_whether_or_not_we_know_it() {
    let krate = demo("target_link_options(demo INTERFACE LINKER:--exclude-libs,ALL LINKER:--exclude-libs,libdemo.a)");
    krate.prints("42").says(&["-Wl,--exclude-libs,ALL, which Cargo does not pass on"]);
    assert_eq!(link_args(&krate), ["-Wl,--exclude-libs,ALL", "-Wl,--exclude-libs,libdemo.a"]);

    // No linker here takes these, so the crate is only checked.
    let krate = demo("target_link_options(demo INTERFACE -Wl,-U,_sym \"SHELL:--js-library glue.js\" -ObjC -sFETCH=1)
        target_link_libraries(demo INTERFACE -weak-lY)");
    krate.cargo("check").ok().says(&["--js-library glue.js", "-ObjC", "-sFETCH=1", "-weak-lY"]);
    assert_eq!(link_args(&krate)[..3], ["-Wl,-U,_sym", "--js-library", "glue.js"]);
}

#[test]
fn an_option_that_names_a_generated_file_survives_the_cache() {
    let mut krate = demo("file(WRITE ${CMAKE_BINARY_DIR}/more.ld \"EXTERN(value)\")\ntarget_link_options(demo INTERFACE ${CMAKE_BINARY_DIR}/more.ld)");
    krate.env("PRESET_BUILD_CACHE_DIR", krate.beside("cache")).prints("42");
    std::fs::remove_dir_all(krate.beside("cache")).unwrap();
    krate.edit("src/main.rs", "fn main", "\nfn main").prints("42").says(&["more.ld"]);
}

#[test]
fn an_option_that_the_linker_never_sees_is_dropped_and_one_for_rustc_is_named() {
    let krate = demo("target_link_options(demo INTERFACE -O2 -fvisibility=hidden -no-pie)");
    assert!(!krate.prints("42").says(&["-no-pie, which is left out"]).err.contains("visibility"));
    assert!(link_args(&krate).is_empty());
}

#[test]
fn flags_for_the_projects_own_programs_never_reach_rust() {
    let mut krate = demo("set(CMAKE_C_LINK_FLAGS -Wl,-z,norelro)");
    krate.env("LDFLAGS", "-Wl,-z -Wl,norelro -s").prints("42");
    assert!(link_args(&krate).is_empty() && program(&krate, "readelf -l").contains("GNU_RELRO"));
}

#[test]
fn a_shared_library_that_only_has_a_constructor_is_kept() {
    let krate = demo("add_library(backend SHARED backend.c)\ntarget_link_libraries(demo INTERFACE -Wl,--no-as-needed backend)");
    krate.file("vendor/backend.c", "#include <stdlib.h>\n__attribute__((constructor)) static void f(void) { setenv(\"N\", \"42\", 1); }");
    krate.file(
        "vendor/lib.c",
        "#include <stdlib.h>\nint value(void) { return getenv(\"N\") ? 42 : 0; }",
    );
    krate.prints("42").says(&["keep the shared library backend", "dependent crate"]);
}

fn with_cxx(rest: &str) -> Crate {
    let krate = demo(&format!(
        "enable_language(CXX)\nset_property(TARGET demo PROPERTY SOURCES lib.cpp)\n{rest}"
    ));
    krate.file(
        "vendor/lib.cpp",
        "#include <string>\nextern \"C\" int value() { return std::stoi(std::to_string(VALUE)); }",
    );
    krate
}

#[test]
fn a_static_cxx_runtime_is_honoured_for_dependents_too() {
    let krate = with_cxx("target_link_options(demo INTERFACE -static-libstdc++)");
    krate.as_dependency();
    krate.prints("42");
    assert!(!program(&krate, "ldd").contains("libstdc++"));
}

#[test]
#[ignore = "needs clang and libc++"]
fn the_cxx_runtime_is_the_one_that_cmakes_link_would_have() {
    let mut krate = with_cxx("target_compile_options(demo PUBLIC -stdlib=libc++)\ntarget_link_options(demo PUBLIC -stdlib=libc++)");
    krate.env("CC", "clang").env("CXX", "clang++").prints("42");
    let loaded = program(&krate, "ldd");
    assert!(loaded.contains("libc++.so") && !loaded.contains("libstdc++"), "{loaded}");
}

const SHIM: &str =
    "extern \"C\" { fn shim() -> i32; }\nfn main() { println!(\"{}\", unsafe { shim() }); }";

#[test]
fn a_shim_links_with_gnu_ld() {
    let krate = demo("target_link_libraries(demo PRIVATE m)");
    krate.file("vendor/lib.c", "#include <math.h>\n#include <stdlib.h>\nvolatile double n = 74088;\nint value(void) { return atexit(0 ? 0 : (void (*)(void))rand) + cbrt(n) + 0.5; }");
    krate
        .file("shim.c", "int value(void);\nint shim(void) { return value(); }")
        .file("src/main.rs", SHIM);
    krate.script(r#"preset_build::configure("release").cc_build().file("shim.c").compile("shim"); println!("cargo:rustc-link-arg=-fuse-ld=bfd");"#);
    krate.prints("42");
}

#[test]
fn each_language_gets_what_a_cmake_consumer_gets() {
    let krate = with_cxx(
        "target_compile_features(demo INTERFACE cxx_std_20)\ntarget_compile_options(demo INTERFACE -fshort-enums -fconserve-stack)
         target_compile_definitions(demo INTERFACE $<$<COMPILE_LANGUAGE:CXX>:N=20> \"$<$<COMPILE_LANGUAGE:C>:N=sizeof \\\"a\\\\n b\\\"-4>\")",
    );
    krate.file("c.c", "enum e { a };\nint of_c(void) { return N + sizeof(enum e) - 1; }");
    krate.file("x.cpp", "#include <span>\nenum e { a };\nextern \"C\" int NAME() { return N + sizeof(e) - 1 + std::span<int>().size(); }");
    krate.script(
        r#"let out = preset_build::configure("release");
           out.cc_build().file("c.c").compile("c_shim");
           out.cc_build().cpp(true).define("NAME", "one").file("x.cpp").compile("one");
           out.cxx_build().define("NAME", "two").file("x.cpp").compile("two");
           let c = out.clang_args().join(" ");
           let cxx = out.cxx_clang_args().join(" ");
           assert!(c.contains("-DN=sizeof") && c.ends_with("-fshort-enums"), "{c}");
           assert!(cxx.ends_with("-DN=20 -fshort-enums -x c++ -std=gnu++20"), "{cxx}");"#,
    );
    krate.file("src/main.rs", "extern \"C\" { fn of_c() -> i32; fn one() -> i32; fn two() -> i32; }\nfn main() { println!(\"{:?}\", unsafe { [of_c(), one(), two()] }); }");
    krate.prints("[1, 20, 20]");
}

#[test]
fn a_callers_newer_standard_wins_over_a_projects_old_one() {
    let krate = with_cxx("set(CMAKE_CXX_STANDARD 11)");
    krate
        .file("shim.cpp", "extern \"C\" int shim() { return __cplusplus / 100; }")
        .file("src/main.rs", SHIM);
    krate.script(r#"preset_build::configure("release").cc_build().cpp(true).std("c++17").file("shim.cpp").compile("shim");"#).prints("2017");
    krate
        .script(
            r#"preset_build::configure("release").cxx_build().file("shim.cpp").compile("shim");"#,
        )
        .prints("2011");
}

#[test]
fn a_public_precompiled_cxx_header_builds_no_probe() {
    with_cxx("target_precompile_headers(demo PUBLIC <string>)").prints("42");
}

#[test]
fn two_builds_in_one_script_may_have_archives_of_one_name() {
    let krate = Crate::new();
    krate.project("add_library(crypto lib.c)\ntarget_compile_definitions(crypto PRIVATE value=${NAME} VALUE=21)\ntarget_link_libraries(crypto -Wl,-Bstatic -lanl -Wl,-Bdynamic)");
    krate.script(r#"for name in ["one", "two"] { preset_build::Config::new("release").define("NAME", name).build(); }"#);
    krate.file("src/main.rs", "extern \"C\" { fn one() -> i32; fn two() -> i32; }\nfn main() { println!(\"{}\", unsafe { one() + two() }); }");
    krate.prints("42");
}

#[test]
fn a_thin_archive_and_a_linker_script_stand_by_themselves_once_staged() {
    let thin = "set(CMAKE_C_ARCHIVE_CREATE \"<CMAKE_AR> qcT <TARGET> <OBJECTS>\")";
    let script = "add_library(real lib.c)\ntarget_compile_definitions(real PRIVATE VALUE=42)\nadd_dependencies(demo real)
        file(WRITE ${CMAKE_BINARY_DIR}/libfake.a \"/* x */ GROUP(libreal.a)\")\nset_property(TARGET demo PROPERTY COMPILE_DEFINITIONS value=unused)
        target_link_libraries(demo INTERFACE ${CMAKE_BINARY_DIR}/libfake.a)";
    for rest in [thin, script] {
        let krate = demo(rest);
        krate.as_dependency();
        krate.prints("42");
    }
}

#[test]
fn a_library_that_is_named_in_two_ways_gets_one_directive() {
    let krate = demo("find_library(DL dl)\nfind_library(M libm.a)\ntarget_link_libraries(demo ${DL} ${CMAKE_DL_LIBS} m ${M})");
    krate.prints("42");
    assert_eq!(
        krate
            .output("output")
            .lines()
            .filter(|line| line.ends_with("=dl") || line.ends_with("=m"))
            .count(),
        2
    );
}

#[test]
fn a_shared_library_in_another_prefix_loads_in_a_dependent_crate() {
    let krate = demo("find_package(PkgConfig)\npkg_check_modules(FAR REQUIRED IMPORTED_TARGET far)\ntarget_link_libraries(demo PkgConfig::FAR)");
    let prefix = krate.beside("prefix");
    preset_tests::write(
        &prefix.join("far.pc"),
        format!("Name: far\nDescription:\nVersion: 1\nLibs: -L{} -lfar\n", prefix.display()),
    );
    let make = "echo 'int far(void) { return 42; }' | cc -shared -fPIC -xc - -Wl,-soname,libfar.so.1 -o libfar.so.1 && ln -s libfar.so.1 libfar.so";
    krate.command("sh").args(["-c", make]).current_dir(&prefix).ran().ok();
    krate.file("vendor/lib.c", "int far(void);\nint value(void) { return far(); }");
    krate.as_dependency();
    let mut krate = krate;
    krate.env("PKG_CONFIG_PATH", prefix).prints("42");
}

#[test]
fn our_shared_library_loads_under_a_build_dir_and_dependents_are_told_how() {
    let mut krate = demo("");
    krate.edit("vendor/CMakeLists.txt", "demo lib.c", "demo SHARED lib.c");
    krate.env("CARGO_BUILD_BUILD_DIR", krate.target.clone());
    krate.env("CARGO_TARGET_DIR", krate.beside("programs"));
    krate.prints("42").says(&["build.build-dir", "to LD_LIBRARY_PATH"]);
}
