//! A record keeps what decides the build, however the answer gets there. CMake's build is the judge.

use preset_tests::{Crate, Run};
use serde_json::json;

use crate::frozen::{freeze, set_cmake, stored, tells};

/// A crate whose library gives 1, or `VALUE` if the `body` defines that. `${M}` is a folder beside it.
pub(crate) fn deciding(body: &str) -> Crate {
    let mut krate = Crate::new();
    let machine = krate.beside("machine");
    let body = format!("add_library(lib lib.c)\nset(M {})\n{body}", machine.display());
    tells(krate.project(&body), json!({ "link": "lib" }));
    krate.env("CMAKE_PREFIX_PATH", machine);
    krate
}

/// The record serves, until the `change` makes CMake build 2. Without CMake, the `name` is then said.
#[track_caller]
fn is_noticed(mut krate: Crate, change: impl FnOnce(&mut Crate), name: &str) {
    assert!(!freeze(&krate).ok().err.contains("assumptions"));
    set_cmake(&mut krate, true).prints("1 frozen");
    change(&mut krate);
    set_cmake(&mut krate, true).prints("2 cmake");
    set_cmake(&mut krate, false).cargo("build").says(&[name]);
}

pub(crate) const TWO: &str = "target_compile_definitions(lib PRIVATE VALUE=2)";
const CHECK: &str = "include(CheckCSourceCompiles)\ncheck_c_source_compiles(\"int main(void) { return NEW; }\" HAS_NEW)";

#[test]
#[ignore = "slow"]
fn a_check_counts_that_reaches_a_header_through_a_copy() {
    let krate = deciding(&format!(
        "{CHECK}\nconfigure_file(value.in temporary)\n\
         execute_process(COMMAND ${{CMAKE_COMMAND}} -E copy_if_different temporary value.h WORKING_DIRECTORY ${{CMAKE_BINARY_DIR}})\n\
         target_compile_options(lib PRIVATE -include ${{CMAKE_BINARY_DIR}}/value.h)"
    ));
    krate.file("vendor/value.in", "#cmakedefine01 HAS_NEW\n#define VALUE (1 + HAS_NEW)\n");
    is_noticed(krate, |krate| _ = krate.env("CFLAGS", "-DNEW=0"), "HAS_NEW");
}

#[test]
#[ignore = "slow"]
fn a_check_counts_that_picks_a_keyword() {
    let krate = deciding(&format!(
        "{CHECK}\nfunction(tune)\n cmake_parse_arguments(A \"FAST;SLOW\" \"\" \"\" ${{ARGN}})\n if(A_FAST)\n  {TWO}\n endif()\nendfunction()\n\
         set(how SLOW)\nif(HAS_NEW)\n set(how FAST)\nendif()\ntune(${{how}})"
    ));
    is_noticed(krate, |krate| _ = krate.env("CFLAGS", "-DNEW=0"), "HAS_NEW");
}

#[test]
#[ignore = "slow"]
fn a_programs_output_counts_that_reaches_a_header_only_while_the_project_is_built() {
    // The trace does not show that a generator expression reads this property.
    let krate = deciding(
        "execute_process(COMMAND echo 1 OUTPUT_VARIABLE said OUTPUT_STRIP_TRAILING_WHITESPACE)\n\
         add_library(holder INTERFACE)\nset_target_properties(holder PROPERTIES FOLDER \"${said}\")\n\
         file(GENERATE OUTPUT value.tmp CONTENT \"#define VALUE $<TARGET_PROPERTY:holder,FOLDER>\")\n\
         add_custom_command(OUTPUT value.h COMMAND ${CMAKE_COMMAND} -E copy value.tmp value.h)\n\
         target_sources(lib PRIVATE value.h)\ntarget_compile_options(lib PRIVATE -include ${CMAKE_BINARY_DIR}/value.h)",
    );
    freeze(&krate).ok().says(&["they assume what the program `echo` did"]);
}

#[test]
#[ignore = "slow"]
fn two_searches_count_that_decide_only_together() {
    let krate = deciding(&format!(
        "find_path(ONE one.h)\nfind_path(OTHER other.h)\n\
         if(ONE)\n macro(act)\n  {TWO}\n endmacro()\nelse()\n macro(act)\n endmacro()\nendif()\nif(OTHER)\n act()\nendif()"
    ));
    let install = |krate: &mut Crate| {
        _ = krate.file("../machine/include/one.h", "").file("../machine/include/other.h", "")
    };
    is_noticed(krate, install, "the probe O");
}

#[test]
#[ignore = "slow"]
fn a_packages_version_file_counts() {
    let krate = deciding(&format!(
        "find_package(Zip 3.0 CONFIG QUIET)\nif(NOT Zip_FOUND)\n {TWO}\nendif()"
    ));
    let file = "../machine/lib/cmake/Zip/ZipConfigVersion.cmake";
    krate.file("../machine/lib/cmake/Zip/ZipConfig.cmake", "");
    krate.file(file, "set(PACKAGE_VERSION 3.1)\nif(PACKAGE_VERSION VERSION_GREATER PACKAGE_FIND_VERSION)\n set(PACKAGE_VERSION_COMPATIBLE TRUE)\nendif()");
    is_noticed(krate, |krate| _ = krate.edit(file, "3.1", "2.2"), "ZipConfigVersion.cmake");
}

#[test]
#[ignore = "slow"]
fn what_feeds_a_search_counts() {
    let krate = deciding(&format!("set(Zip_ROOT $ENV{{ZIP_HOME}})\ncmake_policy(SET CMP0074 NEW)\nfind_package(Zip CONFIG QUIET)\nif(Zip_FOUND)\n {TWO}\nendif()"));
    krate.file("../zip/ZipConfig.cmake", "");
    let home = krate.beside("zip");
    is_noticed(krate, |krate| _ = krate.env("ZIP_HOME", home), "ZIP_HOME");

    let krate = deciding(&format!(
        "find_package(PkgConfig)\npkg_check_modules(PC QUIET zip)\nfind_library(Z zip_of_test HINTS ${{PC_LIBRARY_DIRS}})\nif(Z)\n {TWO}\nendif()"
    ));
    let module =
        format!("Name: z\nDescription: z\nVersion: 1\nLibs: -L{}\n", krate.beside("zip").display());
    let install = |krate: &mut Crate| {
        _ = krate
            .file("../zip/libzip_of_test.a", "")
            .file("../machine/lib/pkgconfig/zip.pc", module)
    };
    is_noticed(krate, install, "zip");
}

#[test]
#[ignore = "slow"]
fn a_standard_in_the_users_flags_counts_where_the_project_asks_for_one() {
    let mut krate = deciding("target_compile_features(lib PRIVATE c_std_11)");
    let source = "int value(void) { return __STDC_VERSION__ == 201112 ? 2 : 1; }";
    freeze(krate.file("vendor/lib.c", source)).ok();
    set_cmake(&mut krate, true).prints("1 frozen");
    krate.env("CC", "cc -std=gnu99").prints("2 cmake");
    krate.env("CC", "cc").env("CFLAGS", "-std=gnu99").prints("2 cmake");
    set_cmake(&mut krate, false).cargo("build").says(&["CMAKE_C_FLAGS"]);

    let krate = deciding("set_property(TARGET lib PROPERTY C_EXTENSIONS ON)");
    let source = "#if __STDC_VERSION__ == 199901 && !defined __STRICT_ANSI__
#define OLD 1
#else
#define OLD 0
#endif
";
    krate.file("vendor/lib.c", format!("{source}int value(void) {{ return 1 + OLD; }}"));
    is_noticed(krate, |krate| _ = krate.env("CFLAGS", "-std=c99"), "CMAKE_C_FLAGS");
}

#[test]
#[ignore = "slow"]
fn a_search_in_a_form_that_a_replay_lacks_is_an_assumption() {
    for (search, reason) in [
        ("set(CMAKE_FIND_ROOT_PATH ${M})\nfind_path(IT it.h)", "CMAKE_FIND_ROOT_PATH set"),
        ("find_path(IT it.h PATHS /opt/*/include)", "a pattern"),
        ("find_path(IT it.h NO_CMAKE_SYSTEM_PATH)", "NO_CMAKE_SYSTEM_PATH"),
        ("set(ENV{PKG_CONFIG_PATH} ${M})\nfind_package(PkgConfig)\npkg_check_modules(M it)\nset(IT ${M_FOUND})", "ENV{PKG_CONFIG_PATH}"),
        ("set(ENV{CPATH} ${M})\ninclude(CheckIncludeFile)\ncheck_include_file(it.h IT)", "ENV{CPATH}"),
        ("file(GLOB IT LIST_DIRECTORIES false ${M}/*)", "which files there are"),
    ] {
        freeze(&deciding(&format!("{search}\nif(IT)\n {TWO}\nendif()"))).ok().says(&["assumptions", reason]);
    }
}

#[test]
#[ignore = "slow"]
fn the_account_tells_where_a_probe_is_and_what_settles_it() {
    let krate = deciding("find_package(Zip CONFIG QUIET)\nif(Zip_FOUND)\n target_link_libraries(lib PRIVATE m)\nendif()");
    freeze(&krate)
        .ok()
        .says(&["the package Zip, in CMakeLists.txt", "\"CMAKE_DISABLE_FIND_PACKAGE_Zip\": true"]);
}

#[test]
#[ignore = "slow"]
fn private_archives_and_a_path_through_an_empty_folder_freeze_alike_each_time() {
    let mut krate = deciding(
        "add_subdirectory(empty)\nforeach(name a b c d)\n add_library(${name} part.c)\n target_link_libraries(lib PRIVATE ${name})\nendforeach()",
    );
    krate.file("vendor/part.c", "static int unused;").edit("vendor/lib.c", "#ifndef", "#include <made.h>\n#ifndef").file(
        "vendor/empty/CMakeLists.txt",
        "file(WRITE ${CMAKE_BINARY_DIR}/include/made.h \"\")\ntarget_include_directories(lib PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/../include)",
    );
    freeze(&krate).ok();
    let first = stored(&krate);
    for _ in 0..3 {
        freeze(krate.remove("frozen")).ok();
        assert_eq!(stored(&krate), first);
    }
    set_cmake(&mut krate, false).prints("1 frozen");
}

#[test]
#[ignore = "slow"]
fn a_step_that_changes_the_archive_is_named() {
    let krate = deciding("add_custom_command(TARGET lib POST_BUILD COMMAND objcopy --add-symbol extra=0,global $<TARGET_FILE:lib>)");
    freeze(&krate).fails(&["objcopy --add-symbol"]);
}

#[test]
#[ignore = "slow"]
fn a_launcher_that_does_not_exist_is_named() {
    let mut krate = deciding(&format!("{CHECK}\nif(HAS_NEW)\n {TWO}\nendif()"));
    freeze(&krate).ok();
    set_cmake(&mut krate, false)
        .env("CMAKE_C_COMPILER_LAUNCHER", "no-such-launcher")
        .fails(&["no-such-launcher"]);
}

#[test]
#[ignore = "slow"]
fn a_header_in_a_prefix_of_the_users_has_the_place_that_cmake_gives_it() {
    // `first` has the found folder before its own, `last` after it, and `other` has another's alone.
    let mut krate = deciding(
        "find_path(A fenv.h)\nfind_path(B iconv.h)\n\
         foreach(name first last other)\n\
         add_library(${name} OBJECT part.c)\n\
         target_compile_definitions(${name} PRIVATE NAME=${name})\n\
         target_link_libraries(lib PRIVATE ${name})\n\
         endforeach()\n\
         target_include_directories(first PRIVATE ${A} own)\n\
         target_include_directories(last SYSTEM PRIVATE own ${A})\n\
         target_include_directories(other PRIVATE own)\ntarget_compile_options(other PRIVATE -I${B})",
    );
    let sum = "extern int first, last, other;\nint value(void) { return first * 100 + last * 10 + other; }";
    krate.file("vendor/lib.c", sum).file("vendor/part.c", "#include <fenv.h>\nint NAME = WHOSE;");
    freeze(krate.file("vendor/own/fenv.h", "#define WHOSE 1")).ok();
    set_cmake(&mut krate, false).prints("111 frozen");
    krate.file("../machine/include/fenv.h", "#define WHOSE 2");
    set_cmake(&mut krate, true).prints("211 frozen");
    set_cmake(&mut krate, true).env("APP_PROVIDERS", "cmake").prints("211 cmake");
}

#[test]
#[ignore = "needs zlib"]
fn a_library_in_a_prefix_of_the_users_serves_with_its_own_headers() {
    let mut krate =
        deciding("find_package(ZLIB REQUIRED)\ntarget_link_libraries(lib PRIVATE ZLIB::ZLIB)");
    krate.file("vendor/lib.c", "#include <zlib.h>\nint value(void) { return (ZLIB_VERNUM == 7) + (*zlibVersion() == '7') * 10; }");
    freeze(&krate).ok();
    set_cmake(&mut krate, false).prints("0 frozen");
    krate.file(
        "../machine/include/zlib.h",
        "#define ZLIB_VERSION \"7.0.0\"\n#define ZLIB_VERNUM 7\nconst char *zlibVersion(void);",
    );
    krate.file("../machine/lib/z.c", "const char *zlibVersion(void) { return \"7\"; }");
    let build = "cc -fPIC -c z.c && ar rcs libz.a z.o";
    krate.command("sh").args(["-c", build]).current_dir(krate.beside("machine/lib")).ran().ok();
    set_cmake(&mut krate, true).prints("11 frozen");
    set_cmake(&mut krate, true).env("APP_PROVIDERS", "cmake").prints("11 cmake");
}
