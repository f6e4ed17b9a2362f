//! An edit redoes only what it can have changed, and a check finds what it would in a new tree.

use preset_tests::{Cmake, Crate, Run};
use serde_json::json;

/// A crate whose compiler notes each check and each compilation of the library.
fn watched(body: &str) -> Crate {
    let mut krate = Crate::new();
    let log = krate.beside("log").display().to_string();
    let note = format!("case \"$*\" in *CompilerABI*|*CompilerId*) ;; *' -c '*vendor/lib.c) echo lib >> {log};; *' -c '*) echo check >> {log};; esac");
    let compiler = krate.tool("noting-gcc", &format!("{note}\nexec gcc \"$@\""));
    krate
        .env("CC", compiler)
        .project(&format!("include(CheckCSourceCompiles)\ninclude(CheckTypeSize)\n{body}"));
    krate
}

/// Asserts what the program prints, and how many checks and compilations it took.
#[track_caller]
fn takes(krate: &Crate, expected: &str, checks: usize, compilations: usize) {
    std::fs::write(krate.beside("log"), "").unwrap();
    krate.prints(expected);
    let log = std::fs::read_to_string(krate.beside("log")).unwrap();
    assert_eq!((log.matches("check").count(), log.matches("lib").count()), (checks, compilations));
}

const LIBRARY: &str =
    "file(CONFIGURE OUTPUT made.h CONTENT \"#define VALUE (${TEXT})\")\nadd_library(lib lib.c)\n\
                       target_compile_options(lib PRIVATE -include ${PROJECT_BINARY_DIR}/made.h)";

#[test]
fn a_check_runs_again_only_if_its_source_or_flags_change() {
    for (cmake, ninja) in [(Cmake::Newest, true), (Cmake::Oldest, false)] {
        let mut krate = watched(&format!(
            "set(HAVE_SYS_TYPES_H 0)\nset(HAVE_STDINT_H 0)\nset(HAVE_STDDEF_H 1)\ncheck_type_size(wchar_t WIDE)\n\
             check_c_source_compiles(\"int main(void) {{ return ONE; }}\" KNOWN)\nset(TEXT \"${{WIDE}}0 + 0${{KNOWN}}\")\n{LIBRARY}"
        ));
        (krate.cmake, krate.ninja) = (Some(cmake), ninja);
        takes(&krate, "40", 2, 1);
        takes(
            krate.edit("vendor/CMakeLists.txt", "add_library", "# a comment\nadd_library"),
            "40",
            0,
            0,
        );
        takes(krate.preset(json!({ "cacheVariables": { "UNUSED": "1" } })), "40", 0, 0);
        takes(
            krate.edit(
                "vendor/CMakeLists.txt",
                "check_c_",
                "set(CMAKE_REQUIRED_DEFINITIONS -DONE=1)\ncheck_c_",
            ),
            "41",
            1,
            1,
        );
        takes(krate.edit("vendor/CMakeLists.txt", "return ONE", "return TWO"), "40", 1, 1);
        takes(
            krate.edit(
                "vendor/CMakeLists.txt",
                "check_type_",
                "add_library(other INTERFACE)\nset(CMAKE_C_FLAGS -fshort-wchar)\ncheck_type_",
            ),
            "20",
            2,
            1,
        );
    }
}

#[test]
fn a_check_that_reads_a_file_or_a_target_of_the_project_is_never_kept() {
    let krate = watched(&format!(
        "try_compile(BESIDE ${{PROJECT_BINARY_DIR}}/t ${{PROJECT_SOURCE_DIR}}/test.c)
         add_library(far INTERFACE IMPORTED)\nset_property(TARGET far PROPERTY INTERFACE_COMPILE_DEFINITIONS OFF)
         set(CMAKE_REQUIRED_LIBRARIES far)\ncheck_c_source_compiles(\"int main(void) {{ return ON; }}\" OF_TARGET)
         set(CMAKE_REQUIRED_LIBRARIES)\nset(CMAKE_REQUIRED_INCLUDES ${{PROJECT_SOURCE_DIR}})
         check_c_source_compiles(\"#include <own.h>\\nint main(void) {{}}\" FOUND)
         set(TEXT 1000)\nif(BESIDE)\nset(TEXT 1100)\nendif()\nstring(APPEND TEXT \" + 0${{OF_TARGET}} * 10 + 0${{FOUND}}\")\n{LIBRARY}"
    ));
    krate
        .file("vendor/test.c", "#include \"own.h\"\nint main(void) {}")
        .file("vendor/own.h", "#error")
        .prints("1000");
    krate
        .file("vendor/own.h", "")
        .edit("vendor/CMakeLists.txt", "DEFINITIONS OFF", "DEFINITIONS ON")
        .prints("1111");
}

/// CMake by itself is the judge. Under CMP0067, a check gets the project's standard.
#[test]
fn a_check_has_the_policies_and_the_scope_of_its_caller() {
    let check = "set(CMAKE_C_STANDARD 99)\nset(R stale)
        try_compile(R ${CMAKE_CURRENT_BINARY_DIR}/t ${CMAKE_SOURCE_DIR}/test.c COMPILE_DEFINITIONS \"-DA=a;-DB\" OUTPUT_VARIABLE O)
        string(FIND \"${O}\" \"-DA=a -DB\" at)\nstring(COMPARE NOTEQUAL ${at} -1 said)
        set_property(GLOBAL APPEND_STRING PROPERTY SEEN \"${R} $CACHE{R} ${said}, \")";
    let krate = Crate::new();
    let wrap = "function(try_compile)\n_try_compile(${ARGV})\nendfunction()\ninclude(CheckIncludeFile)\ncheck_include_file(stdio.h SEEN)";
    krate.project(&format!("{check}\nadd_subdirectory(old)\n{wrap}\nget_property(all GLOBAL PROPERTY SEEN)\nset(ALL \"${{all}}${{SEEN}}\" CACHE STRING \"\")\nadd_library(lib lib.c)"));
    krate
        .file("vendor/old/CMakeLists.txt", format!("cmake_minimum_required(VERSION 3.6)\n{check}"));
    krate.file(
        "vendor/test.c",
        "#if __STDC_VERSION__ != 199901\n#error\n#endif\nint main(void) { return 0; }",
    );
    krate.command("cmake").args(["-S", "vendor", "-B"]).arg(krate.beside("judge")).ran().ok();
    let all =
        |cache: String| cache.lines().find(|line| line.starts_with("ALL:")).unwrap().to_owned();
    let expected = all(std::fs::read_to_string(krate.beside("judge/CMakeCache.txt")).unwrap());
    assert!(expected.contains("TRUE") && expected.contains("FALSE"), "{expected}");
    for _ in 0..2 {
        krate.edit("vendor/CMakeLists.txt", "add_library", "# a comment\nadd_library").prints("1");
        assert_eq!(all(krate.output("CMakeCache.txt")), expected);
    }
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn a_new_header_matters_only_if_an_object_used_or_looked_for_its_name() {
    for ninja in [true, false] {
        let mut krate =
            watched("add_library(lib lib.c)\ntarget_include_directories(lib PRIVATE near far)");
        krate.ninja = ninja;
        krate.file("vendor/near/other.h", "").file("vendor/far/a.h", "#define A 1");
        krate.file("vendor/lib.c", "#include <a.h>\n#if __has_include(<option>)\n#define B 10\n#else\n#define B 0\n#endif\nint value(void) { return A + B; }");
        takes(&krate, "1", 0, 1);
        takes(krate.file("vendor/near/data.h", ""), "1", 0, 0);
        takes(krate.file("vendor/near/a.h", "#define A 2"), "2", 0, 1);
        takes(krate.file("vendor/far/option", ""), "12", 0, 1);
        takes(krate.remove("vendor/near/a.h"), "11", 0, 1);
        takes(krate.remove("vendor/near/data.h"), "11", 0, 0);
    }
}

#[test]
fn a_header_that_a_new_setting_generates_hides_the_old_one() {
    for ninja in [true, false] {
        let mut krate = Crate::new();
        krate.ninja = ninja;
        krate.project(
            "if(OWN)\nfile(WRITE ${PROJECT_BINARY_DIR}/a.h \"#define A 2\")\nendif()\n\
             add_library(lib lib.c)\ntarget_include_directories(lib PRIVATE ${PROJECT_BINARY_DIR} .)",
        );
        krate
            .file("vendor/a.h", "#define A 1")
            .file("vendor/lib.c", "#include <a.h>\nint value(void) { return A; }")
            .prints("1");
        krate.preset(json!({ "cacheVariables": { "OWN": true } })).prints("2");
        krate.preset(json!({})).prints("1");
    }
}

#[test]
fn an_edit_to_a_file_that_the_project_reads_configures_again() {
    let krate = Crate::new();
    krate.file("vendor/version.h", "#define V 1\n").file("vendor/data/made.h", "#define MADE 10\n");
    krate.file(
        "vendor/lib.c",
        "#include \"version.h\"\n#include <made.h>\nint value(void) { return READ + MADE; }",
    );
    krate.project(
        r#"file(STRINGS version.h line)
        string(REGEX MATCH "[0-9]" digit "${line}")
        file(COPY data/ DESTINATION .)
        add_library(lib lib.c)
        target_include_directories(lib PRIVATE ${PROJECT_BINARY_DIR})
        target_compile_definitions(lib PRIVATE READ=${digit})"#,
    );
    krate.prints("11");
    krate.edit("vendor/version.h", "1", "2").prints("12");
    krate.edit("vendor/data/made.h", "10", "20").prints("22");
}

#[test]
fn a_check_under_an_old_policy_passes_where_deprecation_is_an_error() {
    for cmake in [Cmake::Newest, Cmake::Oldest] {
        let mut krate = Crate::new();
        krate.cmake = Some(cmake);
        // The project has its own way of setting the policy without a complaint.
        krate.file(
            "vendor/CMakeLists.txt",
            "cmake_minimum_required(VERSION 3.12)\nproject(p C)\ntry_compile(OK ${PROJECT_BINARY_DIR}/t ${PROJECT_SOURCE_DIR}/t.c)\nadd_library(lib lib.c)",
        );
        let variables =
            json!({ "CMAKE_POLICY_DEFAULT_CMP0083": "OLD", "CMAKE_POLICY_DEFAULT_CMP0126": "OLD" });
        krate
            .file("vendor/t.c", "int main(void) { return 0; }")
            .preset(json!({ "errors": { "deprecated": true }, "cacheVariables": variables }));
        let theirs = krate
            .command("cmake")
            .args([
                "-S",
                "vendor",
                "-B",
                "../judge",
                "-Werror=deprecated",
                "-DCMAKE_POLICY_DEFAULT_CMP0083=OLD",
                "-DCMAKE_POLICY_DEFAULT_CMP0126=OLD",
            ])
            .ran();
        let ours = krate.cargo("build");
        assert_eq!(ours.code == Some(0), theirs.code == Some(0), "{}{}", theirs.err, ours.err);
    }
}
