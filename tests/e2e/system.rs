//! An installed copy, and the choice between providers.

use std::path::PathBuf;

use preset_tests::{write, Crate, Run};
use serde_json::{json, Value};

use crate::targets::Cross;

/// Installs version 1.5 of a library whose value is 42, shared and static, with a private dependency.
fn install(krate: &Crate) -> PathBuf {
    let (source, prefix) = (krate.beside("upstream"), krate.beside("prefix"));
    write(&source.join("far.h"), "int value(void);");
    write(
        &source.join("far.c"),
        "#include <math.h>\nvolatile double n = 74088;\nint value(void) { return cbrt(n) + 0.5; }",
    );
    write(&source.join("far.pc"), "prefix=${pcfiledir}/../..\nName: far\nDescription:\nVersion: 1.5\nLibs: -L${prefix}/lib -lfar\nLibs.private: -lm\nCflags: -I${prefix}/include -DFAR=1 -fshort-enums\n");
    write(
        &source.join("CMakeLists.txt"),
        "cmake_minimum_required(VERSION 3.22)\nproject(far VERSION 1.5 LANGUAGES C)\nadd_library(far SHARED far.c)\nadd_library(archive STATIC far.c)
         set_target_properties(archive PROPERTIES OUTPUT_NAME far POSITION_INDEPENDENT_CODE ON)\ntarget_link_libraries(far PRIVATE m)
         target_compile_definitions(far INTERFACE FAR=1)\ntarget_compile_options(far INTERFACE -fshort-enums)
         install(TARGETS far archive EXPORT e DESTINATION lib INCLUDES DESTINATION include)\ninstall(EXPORT e FILE farConfig.cmake NAMESPACE far:: DESTINATION lib/cmake/far)
         include(CMakePackageConfigHelpers)\nwrite_basic_package_version_file(farConfigVersion.cmake COMPATIBILITY ExactVersion)
         install(FILES ${CMAKE_BINARY_DIR}/farConfigVersion.cmake DESTINATION lib/cmake/far)\ninstall(FILES far.h DESTINATION include)\ninstall(FILES far.pc DESTINATION lib/pkgconfig)",
    );
    let script = "cmake -B b -DCMAKE_INSTALL_PREFIX=../prefix && cmake --build b --target install";
    krate.command("sh").args(["-ec", script]).current_dir(source).ran().ok();
    prefix
}

fn system(krate: &Crate, system: Value) -> &Crate {
    let cfg = json!({ "installed": "PRESET_BUILD_PROVIDER STREQUAL system" });
    krate.presets(
        json!({ "system": system, "cfg": cfg, "metadata": { "version": "${PROJECT_VERSION}" } }),
        json!({}),
    )
}

#[test]
fn an_installed_copy_serves_first_and_gives_shims_and_dependents_the_same() {
    for (how, variable) in [
        (json!({ "pkgConfig": "far", "version": "1.3" }), "PKG_CONFIG_PATH"),
        (json!({ "pkgConfig": "none", "package": "far", "version": "1.3" }), "CMAKE_PREFIX_PATH"),
    ] {
        let mut krate = Crate::new();
        let prefix = install(&krate);
        krate.project("project(p VERSION 2)\nadd_library(lib lib.c)");
        system(&krate, how).printing(&["value()", "cfg!(installed)"]).prints("1 false");
        krate.env("APP_PREFIX", &prefix).prints("42 true");

        // A distribution deletes the vendored folder, and pkg-config needs no CMake.
        krate.env("APP_PREFIX", "").env(
            variable,
            prefix.join(if variable == "PKG_CONFIG_PATH" { "lib/pkgconfig" } else { "" }),
        );
        krate.cmake = krate.cmake.filter(|_| variable != "PKG_CONFIG_PATH");
        krate.file("shim.c", "#include <far.h>\nenum e { a };\nint shim(void) { return value() + FAR - sizeof(enum e); }");
        krate.script(r#"let out = preset_build::configure("release"); assert!(out.provider() == "system"); out.cc_build().file("../shim.c").compile("shim");"#);
        krate.as_dependency();
        krate.remove("sys/vendor").edit(
            "sys/src/lib.rs",
            "pub fn value",
            "#[link_name = \"shim\"] pub fn value",
        );
        krate.script(r#"let var = |name| std::env::var(name).unwrap(); assert!(var("DEP_SYS_VERSION") == "1.5" && std::path::Path::new(&var("DEP_SYS_INCLUDE")).join("far.h").exists());"#);
        krate.prints("42");
    }
}

#[test]
fn static_links_the_archive_with_its_private_dependencies() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    system(krate.env("APP_PREFIX", &prefix), json!({ "pkgConfig": "far", "static": true }))
        .prints("42");
    assert!(!krate.loads("libfar"));
    std::fs::remove_file(prefix.join("lib/libfar.a")).unwrap();
    krate.env("APP_PROVIDERS", "system").fails(&["has no archive libfar.a"]);
}

#[test]
fn a_copy_that_is_too_old_gives_way_and_where_all_fail_each_has_its_reason() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    krate.project("project(p VERSION 2)\nadd_library(lib lib.c)");
    system(
        krate.env("APP_PREFIX", &prefix),
        json!({ "pkgConfig": "far", "package": "far", "version": "1.10" }),
    )
    .prints("1");
    let explained = krate.cli(&["explain", "release"]).ok().out;
    assert!(
        explained.contains("provider = cmake")
            && explained.contains("system cannot serve: pkg-config's far is version 1.5"),
        "{explained}"
    );

    krate.env("PRESET_BUILD_PROVIDERS", "system").fails(&[
        "the package far is version 1.5, but 1.10 or later",
        "--> CMakePresets.json:",
        "by PRESET_BUILD_PROVIDERS",
    ]);
    krate.cmake = None;
    krate.env("APP_PROVIDERS", "system,cmake").fails(&[
        "no provider can",
        "system: pkg-config's far is version 1.5",
        "cmake: cannot find CMake",
    ]);
    krate
        .env("APP_PROVIDERS", "cmkae")
        .fails(&["APP_PROVIDERS names \"cmkae\"", "did you mean \"cmake\"?"]);
}

#[test]
fn the_general_variable_passes_over_a_crate_that_has_none_of_its_providers() {
    let mut krate = Crate::new();
    krate.env("PRESET_BUILD_PROVIDERS", "system").prints("1");
    krate.env("APP_PROVIDERS", "system").fails(&["does not say how to find an installed copy"]);
}

#[test]
#[ignore = "needs cross compilers"]
fn a_cross_build_never_takes_the_hosts_copy() {
    let mut cross = Cross::new("aarch64-unknown-linux-gnu");
    let prefix = install(&cross.krate);
    cross.krate.presets(json!({ "system": { "pkgConfig": "far", "package": "far" } }), json!({}));
    cross
        .krate
        .env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"))
        .env("CMAKE_PREFIX_PATH", &prefix);
    assert_eq!(cross.links(), "static=lib");
    cross.krate.env("PKG_CONFIG_ALLOW_CROSS", "1");
    assert_eq!(cross.links(), "static=lib");
    cross.krate.env("APP_PROVIDERS", "system");
    cross.check().fails(&["libfar.so is x86_64 ELF code"]);
}
