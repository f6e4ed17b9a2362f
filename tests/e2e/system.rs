//! An installed copy, and the choice between providers.

use std::path::PathBuf;

use preset_tests::{write, Crate, Run};
use serde_json::{json, Value};

use crate::targets::Cross;

/// Installs version 1.5 of a library whose value is 42, shared and static, with a private dependency.
pub(crate) fn install(krate: &Crate) -> PathBuf {
    let source = krate.beside("upstream");
    let prefix = krate.beside("prefix");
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

fn far(krate: &Crate, more: Value) -> &Crate {
    let mut system = json!({ "pkgConfig": "far" });
    system.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    krate.presets(json!({ "system": system }), json!({}))
}

#[test]
fn a_range_of_versions_holds_and_other_text_is_an_error() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    krate.env("APP_PREFIX", prefix);
    for (version, value) in
        [("1.2...<2", "42"), ("1...<1.5", "1"), ("1...1.5", "42"), ("1.6...2", "1")]
    {
        far(&krate, json!({ "version": version })).prints(value);
    }
    for version in ["1.x", "1.2..2", "2...1", ">=1"] {
        far(&krate, json!({ "version": version }))
            .cli(&["check"])
            .fails(&["is no version and no range"]);
    }
}

/// The `pkg-config` crate is the judge: the same script asks it, with the same variables.
#[test]
#[ignore = "needs the registry"]
fn each_variable_of_the_pkg_config_crate_has_its_effect() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    let triple = "x86_64_unknown_linux_gnu";
    let folder = prefix.join("lib/pkgconfig").display().to_string();
    let tool = krate
        .tool("own", &format!("PKG_CONFIG_PATH={folder} exec pkg-config \"$@\""))
        .display()
        .to_string();
    krate
        .env("CARGO_NET_OFFLINE", "false")
        .manifest("[build-dependencies.pkg-config]\nversion = \"0.3\"");
    krate.script(r#"_ = pkg_config::probe_library("far");"#);
    let judge = krate.read("build.rs");
    far(&krate, json!({}));
    let path = ("PKG_CONFIG_PATH", &*folder);
    let for_target = format!("PKG_CONFIG_PATH_{triple}");
    let for_host = "HOST_PKG_CONFIG_PATH";
    let cases: [&[(&str, &str)]; 11] = [
        &[],
        &[path],
        &[(&for_target, &folder)],
        &[(for_host, &folder)],
        &[("PKG_CONFIG_LIBDIR", &folder)],
        &[("PKG_CONFIG", &tool)],
        &[path, ("FAR_NO_PKG_CONFIG", "1")],
        &[path, ("FAR_STATIC", "1"), ("PKG_CONFIG_ALL_DYNAMIC", "1")],
        &[path, ("FAR_DYNAMIC", "1"), ("PKG_CONFIG_ALL_STATIC", "1")],
        &[path, ("PKG_CONFIG_ALL_STATIC", "1")],
        &[path, ("PKG_CONFIG_ALL_DYNAMIC", "1")],
    ];
    let [theirs, ours] =
        [&*judge, "fn main() { preset_build::configure(\"release\"); }"].map(|script| {
            krate.file("build.rs", script);
            cases.map(|variables| {
                for (name, value) in variables.iter() {
                    krate.env(name, value);
                }
                krate.cargo("check").ok();
                for (name, _) in variables.iter() {
                    krate.env(name, "");
                }
                let output = krate.output("output");
                ["lib=static=far\n", "lib=far\n"]
                    .map(|line| output.replace("dylib=", "").contains(line))
            })
        });
    assert_eq!(ours, theirs);
    assert!(ours.contains(&[true, false]) && ours.contains(&[false, true]));
}

#[test]
fn an_archive_alone_brings_its_private_libraries_from_a_prefix_of_any_name() {
    let mut krate = Crate::new();
    let plain = install(&krate);
    let prefix = krate.beside("josé da silva");
    std::fs::rename(plain, &prefix).unwrap();
    std::fs::remove_file(prefix.join("lib/libfar.so")).unwrap();
    let file = prefix.join("lib/pkgconfig/far.pc");
    write(
        &file,
        std::fs::read_to_string(&file)
            .unwrap()
            .replace("${pcfiledir}/../..", &prefix.display().to_string().replace(' ', "\\ ")),
    );
    far(krate.env("APP_PREFIX", &prefix), json!({})).prints("42");
    assert!(krate.output("output").contains(&format!("cargo:root={}\n", prefix.display())));
    krate.env("FAR_NO_PKG_CONFIG", "1").prints("1");
}

#[test]
fn a_package_whose_target_is_shared_gives_way_where_an_archive_is_wanted() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    krate.env("APP_PREFIX", prefix).env("PKG_CONFIG_ALL_STATIC", "1");
    krate.presets(json!({ "system": { "package": "far" } }), json!({})).prints("1");
    krate
        .presets(json!({ "system": { "package": "far", "link": "far::archive" } }), json!({}))
        .prints("42");
}

#[test]
fn a_copy_that_is_installed_or_named_later_is_noticed() {
    for (system, variable) in
        [(json!({ "pkgConfig": "far" }), "APP_PREFIX"), (json!({ "package": "far" }), "far_ROOT")]
    {
        let mut krate = Crate::new();
        let prefix = krate.beside("prefix");
        krate.presets(json!({ "system": system }), json!({})).prints("1");
        krate.env(variable, &prefix).prints("1");
        assert!(!krate.runs_script());
        install(&krate);
        krate.prints("42");
    }
}

#[test]
fn another_library_of_the_prefix_does_not_hide_a_vendored_one_and_an_indirect_one_loads() {
    let mut krate = Crate::new();
    let script = r#"mkdir -p ../prefix/lib/pkgconfig && cd ../prefix/lib
        echo 'int value(void) { return 0; }' | cc -shared -fPIC -xc - -Wl,-soname,liblib.so -o liblib.so
        echo 'int deep(void) { return 40; }' | cc -shared -fPIC -xc - -Wl,-soname,libdeep.so.1 -o libdeep.so.1
        echo 'int deep(void); int far(void) { return deep(); }' | cc -shared -fPIC -xc - -xnone libdeep.so.1 -o libfar.so
        printf 'Name: far\nDescription:\nVersion: 1\nLibs: -L%s -lfar\n' "$PWD" > pkgconfig/far.pc"#;
    krate.command("sh").args(["-ec", script]).ran().ok();
    far(&krate, json!({})).as_dependency().edit("sys/src/lib.rs", "value", "far");
    krate
        .project("add_library(lib SHARED lib.c)")
        .preset(json!({}))
        .script(r#"preset_build::configure("release");"#);
    krate.file("vendor/lib.c", "int value(void) { return 2; }");
    krate.file("src/main.rs", r#"extern "C" { fn value() -> i32; } fn main() { println!("{}", unsafe { value() + app_sys::far() }); }"#);
    let prefix = krate.beside("prefix");
    krate.env("APP_SYS_PREFIX", prefix).prints("42");
    assert!(
        !krate.outputs("lib/libdeep.so.1").is_empty()
            && krate.outputs("liblib.so").iter().all(|file| !file.is_symlink())
    );
}

#[test]
#[ignore = "needs libpng"]
fn the_compilers_own_folder_keeps_its_place_for_a_dependent() {
    for (system, header) in
        [(json!({ "pkgConfig": "libpng" }), "png.h"), (json!({ "package": "ZLIB" }), "zlib.h")]
    {
        let krate = Crate::new();
        krate
            .presets(json!({ "system": system, "providers": ["system"] }), json!({}))
            .cargo("check")
            .ok();
        let output = krate.output("output");
        let include = output.lines().find_map(|line| line.strip_prefix("cargo:include=")).unwrap();
        assert!(PathBuf::from(include).join(header).exists());
        krate.file("a.cpp", format!("#include <{header}>\n#include <stdlib.h>\nstatic_assert(sizeof abs(-1.5) == sizeof(double));"));
        krate.command("c++").args(["-fsyntax-only", "a.cpp", "-I", include]).ran().ok();
    }
}

#[test]
#[ignore = "needs cross compilers"]
fn no_likely_setting_gives_another_target_the_hosts_copy() {
    for target in
        ["x86_64-unknown-linux-musl", "aarch64-unknown-linux-gnu", "x86_64-pc-windows-gnu"]
    {
        let mut cross = Cross::new(target);
        if target.ends_with("musl") {
            // CMake only tries this compiler, and for that zig would build its whole C++ runtime.
            cross.krate.env("TARGET_CXX", "musl-gcc");
        }
        let prefix = install(&cross.krate);
        write(&prefix.join("bin/tool"), "");
        let path = cross.krate.command("sh").args(["-c", "echo $PATH"]).ran().out;
        cross.krate.env("PATH", format!("{}/bin:{}", prefix.display(), path.trim()));
        cross
            .krate
            .env("PKG_CONFIG_ALLOW_CROSS", "1")
            .env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"));
        for system in [
            json!({ "pkgConfig": "libffi" }),
            json!({ "pkgConfig": "zlib", "package": "ZLIB" }),
            json!({ "pkgConfig": "far", "package": "far" }),
        ] {
            cross.krate.presets(json!({ "system": system }), json!({}));
            assert_eq!(cross.links(), "static=lib", "{target} {system}");
        }
        cross.krate.env("CMAKE_PREFIX_PATH", &prefix).env("APP_PREFIX", &prefix);
        assert_eq!(cross.links(), "static=lib", "{target}");
    }
}

#[test]
#[ignore = "needs cross compilers"]
fn pkg_configs_words_are_translated_for_microsofts_linker() {
    let mut cross = Cross::new("x86_64-pc-windows-msvc");
    let prefix = cross.krate.beside("prefix");
    write(
        &prefix.join("lib/pkgconfig/far.pc"),
        "Name: far\nDescription:\nVersion: 1\nLibs: -lusb-1.0 -lm -pthread\n",
    );
    far(cross.krate.env("APP_PREFIX", prefix), json!({}));
    assert_eq!(cross.links(), "dylib=usb-1.0");
}
