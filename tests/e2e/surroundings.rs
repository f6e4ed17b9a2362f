//! A packager describes their world with variables, a sysroot or a wrapper, and every provider hears it.

use preset_tests::{Crate, Run};
use serde_json::json;

use crate::frozen::{freeze, set_cmake, tells};

/// A frozen crate whose library gives 1, or `VALUE` if the `body` or a flag defines that.
fn frozen(body: &str) -> Crate {
    let krate = Crate::new();
    tells(krate.project(&format!("add_library(lib lib.c)\n{body}")), json!({ "link": "lib" }));
    freeze(&krate).ok();
    krate
}

#[track_caller]
fn both_give(krate: &mut Crate, value: u32) {
    set_cmake(krate, true).env("APP_PROVIDERS", "cmake").prints(&format!("{value} cmake"));
    assert!(!set_cmake(krate, false)
        .env("APP_PROVIDERS", "")
        .prints(&format!("{value} frozen"))
        .err
        .contains("warning"));
}

/// The value is 1 with the host's `stdlib.h` found, and else what the header that is found defines.
const SEARCH: &str = "find_path(DIR stdlib.h REQUIRED)\ntarget_include_directories(lib PRIVATE ${DIR})\ntarget_compile_options(lib PRIVATE -include stdlib.h)";

#[test]
#[ignore = "slow"]
fn arguments_for_every_crate_lose_to_a_crates_own_and_stop_no_record_that_ignores_them() {
    let mut krate =
        frozen("if(LEVEL)\n target_compile_definitions(lib PRIVATE VALUE=${LEVEL})\nendif()");
    both_give(
        krate.env(
            "PRESET_BUILD_CMAKE_ARGS",
            "-DOF_ANOTHER_CRATE=ON -Wno-dev -DCMAKE_VERBOSE_MAKEFILE=ON",
        ),
        1,
    );
    krate.env("PRESET_BUILD_CMAKE_ARGS", "-DLEVEL=2").fails(&["LEVEL"]);
    set_cmake(&mut krate, true).prints("2 cmake");
    krate.env("APP_CMAKE_ARGS", "-DLEVEL=3").prints("3 cmake");
}

#[test]
#[ignore = "slow"]
fn condas_arguments_are_read_only_in_its_builds_and_where_the_preset_is_silent() {
    let mut krate = frozen(SEARCH);
    let prefix = krate.beside("prefix").display().to_string();
    krate.file("../prefix/include/stdlib.h", "#define VALUE 2");
    let arguments = format!(
        "-DCMAKE_BUILD_TYPE=None -DCMAKE_INSTALL_PREFIX=/none -DCMAKE_INSTALL_LIBDIR=lib \
         -DCMAKE_FIND_ROOT_PATH={prefix};/none -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY"
    );
    both_give(krate.env("CMAKE_ARGS", arguments), 1);
    both_give(krate.env("CONDA_BUILD", "1"), 2);
    assert!(!krate.output("presets.rs").contains(&prefix));
    set_cmake(&mut krate, true)
        .env("APP_CMAKE_ARGS", "-DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=NEVER")
        .prints("1 cmake");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn a_sysroot_in_the_compilers_command_or_flags_keeps_the_host_out() {
    let mut krate = frozen(&format!("{SEARCH}\nfind_path(OF_HOST math.h)\nfind_path(MINE mine.h)\nif(NOT OF_HOST AND MINE)\n target_compile_definitions(lib PRIVATE ALONE=10)\nendif()"));
    krate.file(
        "../board/usr/include/stdlib.h",
        "#ifndef ALONE\n#define ALONE 0\n#endif\n#define VALUE (2 + ALONE)",
    );
    krate.file("../board/usr/include/math.h", "");
    let board = krate.beside("board");
    for folder in ["lib", "lib64", "usr/lib"] {
        std::os::unix::fs::symlink(format!("/{folder}"), board.join(folder)).unwrap();
    }
    both_give(krate.env("CC", format!("cc --sysroot={}", board.display())), 2);
    both_give(krate.env("CC", "").env("CFLAGS", format!("--sysroot {}", board.display())), 2);

    krate.remove("../board/usr/include/math.h").file("../prefix/include/mine.h", "");
    let prefix = krate.beside("prefix");
    set_cmake(&mut krate, true).env("CMAKE_PREFIX_PATH", prefix).prints("12 cmake");
}

#[test]
#[ignore = "slow"]
fn a_wrapper_that_changes_its_flags_gives_a_clean_builds_objects() {
    let mut krate = frozen("");
    let wrapper = krate.tool("wrapper", r#"exec cc $NIX_CFLAGS_COMPILE $OTHER_FLAGS "$@""#);
    let cache = krate.beside("cache");
    krate.env("CC", wrapper).env("PRESET_BUILD_CACHE_DIR", cache);
    for provider in ["cmake", "frozen"] {
        krate.env("APP_PROVIDERS", provider).env("OTHER_FLAGS", "");
        krate.env("NIX_CFLAGS_COMPILE", "-DVALUE=2").prints(&format!("2 {provider}"));
        krate.env("NIX_CFLAGS_COMPILE", "-DVALUE=3").prints(&format!("3 {provider}"));
        // Cargo does not watch this one, and the cache must still not serve the old objects.
        krate.env("OTHER_FLAGS", "-UVALUE -DVALUE=4").forget_builds();
        krate.prints(&format!("4 {provider}"));
    }
}

#[test]
#[ignore = "slow"]
fn a_cmake_file_that_is_dated_tomorrow_is_configured_once() {
    let krate = Crate::new();
    krate
        .project("add_library(lib lib.c)\nfile(APPEND ${CMAKE_BINARY_DIR}/runs x)")
        .preset(json!({ "generator": "Ninja" }));
    let tomorrow = std::time::SystemTime::now() + std::time::Duration::from_secs(86_400);
    std::fs::File::open(krate.dir.join("vendor/CMakeLists.txt"))
        .unwrap()
        .set_modified(tomorrow)
        .unwrap();
    krate.prints("1");
    assert_eq!(krate.output("runs"), "x");
}

#[test]
#[ignore = "slow"]
fn new_file_times_in_a_folder_of_cargo_vendor_start_no_rebuild_unless_it_is_a_path() {
    let krate = Crate::new();
    let touch = || krate.command("sh").args(["-c", "find sys -type f -exec touch {} +"]).ran().ok();
    krate.as_dependency().file("sys/.cargo-checksum.json", r#"{"files":{}}"#).prints("1");
    touch();
    assert!(krate.runs_script());

    // A crate from a registry has no dependency by path, so ours come by a patch.
    let manifest = "[package]\nname = \"app-sys\"\nversion = \"0.1.0\"\nedition = \"2021\"\n[build-dependencies]\npreset-build = \"0.1\"\n";
    krate.file("sys/Cargo.toml", manifest).manifest(&format!(
        "[dependencies.app-sys]\nversion = \"0.1\"\nregistry = \"other\"\n[patch.crates-io]\npreset-build.path = {:?}",
        preset_tests::root().join("preset-build")
    ));
    std::fs::create_dir(krate.dir.join("vendored")).unwrap();
    std::fs::rename(krate.dir.join("sys"), krate.dir.join("vendored/sys")).unwrap();
    krate.file(".cargo/config.toml", "[registries.other]\nindex = \"file:///none\"\n[source.other]\nregistry = \"file:///none\"\nreplace-with = \"here\"\n[source.here]\ndirectory = \"vendored\"\n");
    krate.prints("1");
    krate.command("sh").args(["-c", "find vendored -type f -exec touch {} +"]).ran().ok();
    assert!(!krate.runs_script());
}

#[test]
#[ignore = "slow"]
fn cargos_debug_decides_whether_c_has_debug_information() {
    let mut krate = frozen("");
    let profile = |level: &str, debug: bool| {
        format!("--config profile.dev.package.app.opt-level={level} --config profile.dev.package.app.debug={debug}")
    };
    let has_it = |krate: &mut Crate, provider: &str, level: &str, debug: bool| {
        set_cmake(krate, provider == "cmake")
            .env("APP_PROVIDERS", provider)
            .cargo(&format!("build {}", profile(level, debug)))
            .ok();
        let archive = std::fs::read(&krate.outputs("liblib.a")[0]).unwrap();
        String::from_utf8_lossy(&archive).contains("debug_info")
    };
    for (level, debug) in [("\"z\"", true), ("\"z\"", false), ("0", true), ("0", false)] {
        assert_eq!(has_it(&mut krate, "cmake", level, debug), debug, "{level}");
    }
    for debug in [true, false] {
        assert_eq!(has_it(&mut krate, "frozen", "0", debug), debug);
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
#[ignore = "needs Clang and its runtime"]
fn llvms_built_in_functions_are_linked_where_rusts_linker_has_no_libgcc() {
    let mut krate = Crate::new();
    krate.file("vendor/lib.c", "int value(void) { return !!__builtin_cpu_supports(\"sse2\"); }");
    krate.env("CC", "clang --rtlib=compiler-rt").prints("1");
    assert!(krate.output("output").contains("clang_rt.builtins"));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs a cross compiler"]
fn a_check_that_cannot_run_names_the_variable_for_a_runner() {
    let krate = Crate::new();
    krate.project("add_library(lib lib.c)\nfile(WRITE ${CMAKE_BINARY_DIR}/t.c \"int main(void) { return 0; }\")\ntry_run(R C ${CMAKE_BINARY_DIR}/t ${CMAKE_BINARY_DIR}/t.c)");
    krate
        .cargo("build --keep-going --target aarch64-unknown-linux-gnu")
        .fails(&["CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER"]);
}
