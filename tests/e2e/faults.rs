//! A failure of a file, a process or a parse is told by its cause, and never passes for an answer.

use preset_tests::{Crate, Run};

use crate::frozen::{freeze, set_cmake, stored};

const CHECKED: &str = "include(CheckCSourceCompiles)
check_c_source_compiles(\"int main(void) { return 0; }\" WORKS)
add_library(lib lib.c)
target_compile_definitions(lib PRIVATE VALUE=${WORKS})";

fn frozen_with_no_cmake() -> Crate {
    let mut krate = Crate::new();
    freeze(krate.project(CHECKED)).ok();
    set_cmake(&mut krate, false);
    krate
}

#[test]
fn flags_with_an_open_quote_are_an_error_and_are_not_dropped() {
    let mut krate = frozen_with_no_cmake();
    krate
        .env("CFLAGS", "-DFAST -DOWNER=D'Arcy")
        .fails(&["cannot read CFLAGS: a quote is not closed"]);
    krate.env("CFLAGS", "").env("LDFLAGS", "-L\"a").fails(&["cannot read LDFLAGS"]);
}

#[test]
fn a_compiler_that_cannot_start_is_named_and_is_no_check_that_fails() {
    let mut krate = frozen_with_no_cmake();
    let wrapper = krate.tool(
        "wrapper",
        r#"case "$*" in *" -c "*) exec absent-launcher cc "$@";; esac; exec cc "$@""#,
    );
    let ran = krate.env("CC", wrapper).fails(&["cannot run", "absent-launcher"]);
    assert!(!ran.err.contains("fails here"), "{}", ran.err);
}

#[test]
fn a_folder_that_cannot_be_read_is_named_and_is_not_empty() {
    let krate = frozen_with_no_cmake();
    krate.file("vendor/private/a.h", "");
    for folder in ["frozen", "vendor/private"] {
        krate.command("chmod").args(["311", folder]).ran().ok();
        let ran = krate.cargo_without_privileges(&["build"]);
        krate.command("chmod").args(["755", folder]).ran().ok();
        ran.fails(&[&format!("cannot read {}", krate.dir.join(folder).display())]);
    }
}

#[test]
fn a_probe_that_cannot_be_recorded_is_assumed_for_its_true_reason() {
    let krate = Crate::new();
    let twice =
        "set(CMAKE_C_COMPILE_OBJECT \"<CMAKE_C_COMPILER> -o <OBJECT> -c <SOURCE> && true\")";
    krate.file("vendor/twice.cmake", twice).file("vendor/check.c", "int main(void) { return 0; }");
    krate.project(
        "try_compile(WORKS SOURCES ${PROJECT_SOURCE_DIR}/check.c CMAKE_FLAGS -DCMAKE_USER_MAKE_RULES_OVERRIDE=${PROJECT_SOURCE_DIR}/twice.cmake)
        add_library(lib lib.c)
        if(WORKS)\ntarget_compile_definitions(lib PRIVATE VALUE=2)\nendif()",
    );
    freeze(&krate).ok().says(&["the check WORKS (check.c, which takes more than one command)"]);
    assert!(stored(&krate).values().all(|text| !text.contains("author's machine")));
}
