//! Other platforms: the real build script, cross compiler and CMake, with assertions on the objects
//! and the directives. `./dev targets` goes on to link and run.

use std::collections::BTreeMap;
use std::path::PathBuf;

use preset_tests::{root, Crate, Ran, Run};
use serde_json::json;

const MSVC: &str = "x86_64-pc-windows-msvc";
const MINGW: &str = "x86_64-pc-windows-gnu";
const MUSL: &str = "x86_64-unknown-linux-musl";
const ARM: &str = "aarch64-unknown-linux-gnu";
const MACOS: &str = "aarch64-apple-darwin";

fn variables(name: &str) -> BTreeMap<String, String> {
    let text = std::fs::read_to_string(root().join(".tools/platforms/variables.json"));
    let mut all: BTreeMap<String, _> =
        serde_json::from_str(&text.expect("`./dev extra` installs the toolchains")).unwrap();
    all.remove(name).unwrap()
}

/// A crate for another target. It has no `core`, so that it needs nothing of Rust's for that target.
pub(crate) struct Cross {
    pub(crate) krate: Crate,
    target: &'static str,
}

impl Cross {
    pub(crate) fn new(target: &'static str) -> Self {
        let mut krate = Crate::new();
        krate.edit(
            "Cargo.toml",
            "[dependencies.preset-macros]",
            "[dev-dependencies.preset-macros]",
        );
        krate.remove("src").file("src/lib.rs", "#![feature(no_core)]\n#![no_core]\n");
        for (name, mut value) in variables(target) {
            if name == "PATH" {
                value = format!(
                    "{value}:{}",
                    krate.command("sh").args(["-c", "echo $PATH"]).ran().out.trim()
                );
            }
            krate.env(&name, value);
        }
        krate.env("RUSTC_BOOTSTRAP", "app");
        Cross { krate, target }
    }

    pub(crate) fn check(&self) -> Ran {
        self.krate.cargo(&format!("check --target {}", self.target))
    }

    pub(crate) fn file(&self, pattern: &str) -> PathBuf {
        let folder = self.krate.target.join(self.target).join("debug/build");
        let found = self.krate.command("find").arg(folder).args(["-path", pattern]).ran().ok().out;
        let files = found.lines().map(PathBuf::from);
        files
            .max_by_key(|file| file.metadata().unwrap().modified().unwrap())
            .unwrap_or_else(|| panic!("no {pattern}"))
    }

    /// Runs the build script, and gives the libraries and options that it names.
    #[track_caller]
    pub(crate) fn links(&self) -> String {
        self.check().ok();
        let output = std::fs::read_to_string(self.file("*/output")).unwrap();
        let named = output.lines().filter_map(|line| {
            line.strip_prefix("cargo:rustc-link-lib=")
                .or(line.strip_prefix("cargo:rustc-link-arg="))
        });
        // CMake gives every Windows program the libraries from kernel32 to advapi32.
        let of_windows =
            "kernel32 user32 gdi32 winspool shell32 ole32 oleaut32 uuid comdlg32 advapi32";
        let is_usual =
            |name: &str| of_windows.split(' ').any(|usual| name == format!("dylib={usual}"));
        named
            .filter(|name| !name.contains("preset_build_group") && !is_usual(name))
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn read_object(&self, option: &str, name: &str) -> String {
        let file = self.file(&format!("*/out/*/lib/{name}"));
        self.krate.command("llvm-readobj").arg(option).arg(file).ran().ok().out
    }
}

#[test]
#[ignore = "needs cross compilers"]
fn every_target_gets_its_own_objects_and_the_libraries_that_it_has() {
    let bare = "static:-bundle=gcc static:-bundle=c";
    // A target, LLVM's name for its objects, and what follows the archives of C and of C++.
    let targets = [
        (MSVC, "COFF-x86-64", "", Some("")),
        (MINGW, "COFF-x86-64", "dylib=m", Some("dylib=stdc++")),
        (MUSL, "elf64-x86-64", "", None),
        (ARM, "elf64-littleaarch64", "dylib=m", Some("dylib=stdc++")),
        ("i686-unknown-linux-gnu", "elf32-i386", "dylib=m", Some("dylib=stdc++")),
        ("wasm32-wasip1", "WASM", "", Some("dylib=c++ dylib=c++abi")),
        ("wasm32-unknown-emscripten", "WASM", "dylib=m", Some("dylib=c++ dylib=c++abi")),
        ("wasm32-unknown-unknown", "WASM", "", None),
        (
            "thumbv7em-none-eabihf",
            "elf32-littlearm",
            &format!("dylib=m {bare}"),
            Some("dylib=stdc++"),
        ),
        (MACOS, "Mach-O arm64", "dylib=m", Some("dylib=c++")),
        ("aarch64-apple-ios", "Mach-O arm64", "dylib=m", None),
        ("aarch64-apple-ios-macabi", "Mach-O arm64", "dylib=m", None),
    ];
    for (target, format, of_c, of_cxx) in targets {
        let cross = Cross::new(target);
        cross.krate.remove("vendor").copy(&root().join("tests/targets/native"), "vendor");
        let archive = if target == MSVC { "demo.lib" } else { "libdemo.a" };
        let build = |kind: &str| {
            let preset = json!({ "name": "release", "cacheVariables": { "KIND": kind } });
            cross.krate.presets(json!({ "link": "demo" }), json!({ "configurePresets": [preset] }));
            let links = cross.links();
            assert!(
                cross.read_object("--file-header", archive).contains(&format!("Format: {format}")),
                "{target} {kind}"
            );
            links
        };
        assert_eq!(build("c"), format!("static=demo static=inner {of_c}").trim(), "{target}");
        assert!(build("asm").starts_with("static=demo"), "{target}");
        if let Some(runtime) = of_cxx {
            let links = build("cxx");
            assert!(
                links.starts_with(format!("static=demo {runtime}").trim()),
                "{target}: {links}"
            );
        }
    }
}

#[test]
#[ignore = "needs cross compilers"]
fn msvc_names_are_the_projects_own_first_and_its_runtime_is_rusts() {
    let mut cross = Cross::new(MSVC);
    let arguments = variables(MSVC)["APP_CMAKE_ARGS"].replace("=Release", "=Debug");
    cross.krate.env("APP_CMAKE_ARGS", arguments).presets(json!({ "link": "lib" }), json!({})).project(
        "set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreadedDebugDLL)\nset(CMAKE_INTERPROCEDURAL_OPTIMIZATION ON)
         add_library(plugin lib.c)\nset_property(TARGET plugin PROPERTY MSVC_RUNTIME_LIBRARY MultiThreadedDebug)\ntarget_compile_options(plugin PRIVATE /MTd)
         add_library(lib lib.c)\ntarget_link_libraries(lib PRIVATE plugin ws2_32)\ntarget_link_options(lib INTERFACE /WHOLEARCHIVE:plugin /INCLUDE:value)",
    );
    assert_eq!(
        cross.links(),
        "static:+whole-archive=plugin /INCLUDE:value static=lib dylib=ws2_32"
    );
    for archive in ["lib.lib", "plugin.lib"] {
        assert!(cross.read_object("--coff-directives", archive).contains("/DEFAULTLIB:msvcrt.lib"));
    }
    let rules = std::fs::read_to_string(cross.file("*/build/build.ninja")).unwrap();
    assert!(rules.contains("Z7") && !rules.contains("/Zi") && !rules.contains("-Zi"));

    cross
        .krate
        .env("CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS", "-Ctarget-feature=+crt-static");
    cross.check().ok();
    assert!(cross.read_object("--coff-directives", "lib.lib").contains("/DEFAULTLIB:libcmt.lib"));
}

#[test]
#[ignore = "needs cross compilers"]
fn another_msvc_runtime_is_an_error_unless_the_preset_insists() {
    let cross = Cross::new(MSVC);
    cross.krate.project(
        "add_library(lib lib.c)\nset_property(SOURCE lib.c PROPERTY COMPILE_OPTIONS /MTd)",
    );
    cross.check().fails(&[
        "uses the C runtime MultiThreadedDebug",
        MSVC,
        "clang-cl, by the variable TARGET_CC",
    ]);
    cross
        .krate
        .project("add_library(lib lib.c)")
        .preset(json!({ "cacheVariables": { "CMAKE_MSVC_RUNTIME_LIBRARY": "MultiThreaded" } }));
    cross.check().ok().says(&["Rust links MultiThreadedDLL"]);
    assert!(cross.read_object("--coff-directives", "lib.lib").contains("/DEFAULTLIB:libcmt.lib"));
}

#[test]
#[ignore = "needs cross compilers"]
fn a_dll_is_staged_whether_it_is_built_or_vendored() {
    for (target, import) in [(MSVC, "far.lib"), (MINGW, "libfar.dll.a")] {
        let cross = Cross::new(target);
        cross
            .krate
            .file("vendor/sdk/far.def", "LIBRARY far.dll\nEXPORTS\nfar")
            .file("vendor/sdk/far.dll", "");
        let make = ["-m", "i386:x86-64", "-d", "far.def", "-l", import];
        cross
            .krate
            .command("llvm-dlltool")
            .args(make)
            .current_dir(cross.krate.dir.join("vendor/sdk"))
            .ran()
            .ok();
        cross.krate.file("vendor/lib.c", "__declspec(dllexport) int value(void) { return 1; }");
        cross.krate.project(&format!("add_library(lib SHARED lib.c)\ntarget_link_libraries(lib INTERFACE ${{CMAKE_SOURCE_DIR}}/sdk/{import})"));
        assert!(cross.links().starts_with("dylib=lib dylib=far"));
        assert!(cross.file("*/lib/far.dll").is_file() && cross.file("*/lib/*lib.dll").is_file());
    }
}

#[test]
#[ignore = "needs cross compilers"]
fn musl_is_static_unless_rustflags_say_otherwise() {
    let mut cross = Cross::new(MUSL);
    cross.krate.project("find_package(Threads)\nadd_library(lib lib.c)\ntarget_link_libraries(lib m rt Threads::Threads -pthread ${CMAKE_DL_LIBS} other)");
    assert_eq!(cross.links(), "static=lib static:-bundle=other");
    cross
        .krate
        .env("CARGO_TARGET_X86_64_UNKNOWN_LINUX_MUSL_RUSTFLAGS", "-Ctarget-feature=-crt-static");
    assert_eq!(cross.links(), "static=lib dylib=other");
}

#[test]
#[ignore = "needs cross compilers"]
fn a_compiler_that_a_preset_or_a_silent_toolchain_file_names_builds_for_the_target() {
    let clang = "set(CMAKE_C_COMPILER clang)";
    for (file, fields) in [
        ("", json!({ "cacheVariables": { "CMAKE_C_COMPILER": "clang" } })),
        ("", json!({ "environment": { "CC": "clang" } })),
        ("set(ANYTHING 1)", json!({ "toolchainFile": "file.cmake" })),
        (clang, json!({ "toolchainFile": "file.cmake" })),
    ] {
        let cross = Cross::new(ARM);
        cross
            .krate
            .file("vendor/file.cmake", file)
            .file("vendor/more.cpp", "int more;")
            .preset(fields);
        cross.krate.project("enable_language(CXX)\nadd_library(lib lib.c more.cpp)");
        cross.check().ok();
        assert_eq!(
            cross
                .read_object("--file-header", "liblib.a")
                .matches("Format: elf64-littleaarch64")
                .count(),
            2
        );
    }
}

#[test]
#[ignore = "needs cross compilers"]
fn objects_for_another_machine_are_an_error_that_names_the_setting() {
    let cross = Cross::new(ARM);
    cross.krate.preset(json!({ "cacheVariables": { "CMAKE_C_COMPILER": "gcc" } }));
    let failed = cross.check().fails(&[
        "lib.c.o in liblib.a is x86_64 ELF code",
        ARM,
        "/gcc, by CMAKE_C_COMPILER from preset \"release\"",
    ]);
    assert!(!failed.err.contains("rustc-link-lib"));

    let cross = Cross::new("aarch64-apple-ios");
    cross.krate.project("add_library(lib lib.c)\ntarget_compile_options(lib PRIVATE --target=arm64-apple-ios14-simulator)");
    cross.check().fails(&["is aarch64 ios-simulator Mach-O code"]);
}

#[test]
#[ignore = "needs cross compilers"]
fn a_generator_for_the_host_sees_the_users_own_environment() {
    let mut cross = Cross::new(ARM);
    cross.krate.file(
        "vendor/tool/CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.22)\nproject(t C CXX)\nadd_executable(tool tool.c)",
    );
    cross.krate.file(
        "vendor/tool/tool.c",
        "#if defined(FOR_TARGET) || !defined(MINE)\n#error\n#endif\nint main(void) { return 0; }",
    );
    cross.krate.project(
        "execute_process(COMMAND ${CMAKE_COMMAND} -S ${CMAKE_SOURCE_DIR}/tool -B ${CMAKE_BINARY_DIR}/tool COMMAND_ERROR_IS_FATAL ANY)
         execute_process(COMMAND ${CMAKE_COMMAND} --build ${CMAKE_BINARY_DIR}/tool COMMAND_ERROR_IS_FATAL ANY)
         execute_process(COMMAND ${CMAKE_BINARY_DIR}/tool/tool COMMAND_ERROR_IS_FATAL ANY)\nadd_library(lib lib.c)",
    );
    cross.krate.env("CFLAGS", "-DMINE").env("TARGET_CFLAGS", "-DFOR_TARGET -march=armv8-a");
    assert_eq!(cross.links(), "static=lib");
}

#[test]
#[ignore = "needs cross compilers"]
fn a_check_runs_where_the_host_can_run_it() {
    let mut cross = Cross::new("i686-unknown-linux-gnu");
    cross.krate.file("vendor/size.c", "int main(void) { return sizeof(void *); }");
    cross.krate.project("try_run(SIZE BUILT ${CMAKE_BINARY_DIR} ${CMAKE_SOURCE_DIR}/size.c)\nadd_library(lib lib.c)\nset_property(TARGET lib PROPERTY OUTPUT_NAME size${SIZE})");
    // These programs are static, since the host has no loader for them.
    cross.krate.env("TARGET_CC", "i686-linux-gnu-gcc -static");
    assert_eq!(cross.links(), "static=size4");
}

#[test]
#[ignore = "needs cross compilers"]
fn apples_options_and_frameworks_are_honoured() {
    let cross = Cross::new(MACOS);
    cross.krate.presets(json!({ "link": "lib" }), json!({})).project(
        "add_library(Kit SHARED lib.c)\nset_property(TARGET Kit PROPERTY FRAMEWORK ON)\nadd_library(lib lib.c)
         target_link_libraries(lib Kit \"-weak_framework Metal\")\ntarget_link_options(lib INTERFACE -Wl,-U,_sym -ObjC)",
    );
    let links = cross.links();
    assert!(links.starts_with("-Wl,-U,_sym -ObjC static=lib -Wl,-rpath,"), "{links}");
    assert!(links.ends_with("framework=Kit framework=Metal -Wl,-weak_framework,Metal"), "{links}");
    assert!(cross.file("*/lib/Kit.framework/Kit").is_file());
}

#[test]
#[ignore = "needs cross compilers"]
fn an_emcc_that_is_a_script_elsewhere_is_followed() {
    let mut cross = Cross::new("wasm32-unknown-emscripten");
    let wrapper = cross.krate.tool("emcc", "exec /usr/bin/emcc \"$@\"");
    let path = cross.krate.command("sh").args(["-c", "echo $PATH"]).ran().out;
    cross.krate.env("PATH", format!("{}:{}", wrapper.parent().unwrap().display(), path.trim()));
    assert_eq!(cross.links(), "static=lib");
    assert!(std::fs::read_to_string(cross.file("*/CMakeCache.txt"))
        .unwrap()
        .contains("Platform/Emscripten.cmake"));
}

#[test]
#[ignore = "needs zig"]
fn zig_keeps_its_own_target_and_brings_its_own_cxx_runtime() {
    let mut krate = Crate::new();
    let zig = &variables("zig")["ZIG"];
    krate
        .env("CC", format!("{zig} cc -target x86_64-linux-gnu.2.28"))
        .env("CXX", format!("{zig} c++ -target x86_64-linux-gnu.2.28"));
    krate.env("ZIG_GLOBAL_CACHE_DIR", root().join(".tools/platforms/zig-cache"));
    krate
        .preset(json!({ "cacheVariables": { "CMAKE_BUILD_TYPE": "Release" } }))
        .project("enable_language(CXX)\nadd_library(lib lib.cpp)");
    krate.file("vendor/lib.cpp", "#include <string>\nextern \"C\" int value() { try { throw std::to_string(42); } catch (std::string &text) { return std::stoi(text); } }");
    krate.prints("42");
}
