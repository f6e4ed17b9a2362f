//! A record serves only where it fits. CMake's own build on a changed machine is the judge.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use preset_tests::{
    cmake, differences, seeds, write, Cmake, Crate, LookingProject, Machine, Ran, Run, LOOKS,
};
use serde_json::json;

use crate::experiments::deciding;
use crate::frozen::{freeze, set_cmake, tells};

/// How often the machine is changed under each frozen project.
const CHANGES: usize = 5;

/// Each run starts with an empty `OUT_DIR`, and without compiling the script again.
const SCRIPT: &str = r#"
    println!("cargo:rerun-if-env-changed=RUN");
    let out = std::env::var("OUT_DIR").unwrap();
    std::fs::remove_dir_all(&out).and_then(|()| std::fs::create_dir(&out)).unwrap();
    println!("cargo:rustc-env=PROVIDER={}", preset_build::configure("release").provider());"#;

const MAIN: &str = r#"extern "C" { fn value() -> i32; }
    fn main() { println!("{} {}", unsafe { value() }, env!("PROVIDER")); }"#;

fn run(krate: &mut Crate, has_cmake: bool) -> Ran {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    (krate.cmake, krate.ninja) = (has_cmake.then_some(Cmake::Newest), has_cmake);
    krate.env("RUN", RUNS.fetch_add(1, Ordering::Relaxed).to_string()).cargo("run")
}

/// The value from CMake alone, with none of our code.
fn judged(krate: &mut Crate) -> u32 {
    (krate.cmake, krate.ninja) = (Some(Cmake::Newest), true);
    let script = r#"rm -rf "$1" && cmake -G Ninja -S vendor -B "$1" >&2 && ninja -C "$1" judge >&2 && "$1/judge""#;
    krate
        .command("sh")
        .args(["-c", script, "sh"])
        .arg(krate.beside("judge"))
        .ran()
        .ok()
        .out
        .parse()
        .unwrap()
}

fn value(ran: &Ran) -> Option<u32> {
    ran.out.split(' ').next()?.parse().ok()
}

fn warns(ran: &Ran) -> bool {
    ran.err.contains("with CMake installed")
}

/// What is wrong on the machine that made the record.
fn fault_where_frozen(krate: &mut Crate, has_assumption: bool) -> Option<String> {
    let expected = judged(krate);
    let ran = run(krate, !has_assumption);
    let serves = ran.out == format!("{expected} frozen\n") && warns(&ran) == has_assumption;
    (!serves).then(|| {
        format!("on the unchanged machine CMake gives {expected}, and we {}{}", ran.out, ran.err)
    })
}

/// What is wrong on a machine where the `changed` looks give another answer.
fn fault_elsewhere(
    krate: &mut Crate,
    project: &LookingProject,
    changed: &BTreeSet<usize>,
) -> Option<String> {
    let expected = judged(krate);
    let with = run(krate, true);
    let without = run(krate, false);
    if value(&with) != Some(expected) {
        return Some(format!(
            "with CMake installed we give {:?}, and CMake {expected}\n{}",
            with.out, with.err
        ));
    }
    let is_named = |index: &usize| without.err.contains(LOOKS[*index].name);
    let is_vague =
        |index: &usize| !LOOKS[*index].is_askable || LOOKS[*index].name.ends_with("VERSION");
    let is_right = match value(&without) {
        Some(value) if value == expected => true,
        // A mild difference adds no source and no library, unless it could not be asked.
        Some(value) => {
            let lacks_part = [1, 10]
                .iter()
                .any(|weight| expected / weight % 10 == 2 && value / weight % 10 != 2);
            warns(&without) && (!lacks_part || project.looks.iter().any(is_vague))
        }
        None => changed.iter().any(is_named) || without.err.contains("CMAKE_C_FLAGS"),
    };
    (!is_right).then(|| {
        format!("without CMake we give {:?}, and CMake {expected}\n{}", without.out, without.err)
    })
}

/// The faults of one project, and of [`CHANGES`] other machines for it.
fn faults(seed: u64) -> Vec<String> {
    let project = LookingProject::generate(seed);
    let mut krate = Crate::new();
    let mut random = fastrand::Rng::with_seed(!seed);
    let machine = Machine::new(&krate);
    project.write(&krate, &machine);
    krate.presets(json!({ "link": "lib" }), json!({})).script(SCRIPT).file("src/main.rs", MAIN);

    // An author's flags are part of the compiler, so a project cannot see them.
    let can_start_on =
        |index: &usize| !["CMAKE_C_FLAGS", "-DREMOVED"].contains(&LOOKS[*index].name);
    let at_first: BTreeSet<usize> =
        project.looks.iter().copied().filter(can_start_on).filter(|_| random.bool()).collect();
    machine.set(&mut krate, &at_first, &at_first);
    let frozen = krate.cli(&["freeze", "--profile=dev"]);
    if frozen.code != Some(0) {
        return vec![frozen.err];
    }
    let has_assumption = frozen.err.contains("have assumptions");
    let mut faults = Vec::from_iter(fault_where_frozen(&mut krate, has_assumption));
    if has_assumption && project.is_askable() {
        faults.push(format!("it has a needless assumption\n{}", frozen.err));
    }
    for change in 0..CHANGES {
        let mut changed: BTreeSet<usize> =
            project.looks.iter().copied().filter(|_| change > 0 && random.bool()).collect();
        changed.extend(random.choice(&project.looks));
        machine.set(&mut krate, &(&at_first ^ &changed), &at_first);
        let names = Vec::from_iter(changed.iter().map(|&index| LOOKS[index].name));
        faults.extend(
            fault_elsewhere(&mut krate, &project, &changed)
                .map(|fault| format!("with {names:?} changed, {fault}")),
        );
    }
    faults
}

#[test]
#[ignore = "slow"]
fn a_frozen_build_on_a_changed_machine_is_cmakes_or_says_why_not() {
    let failed = AtomicUsize::new(0);
    let found = differences(seeds(2), &|seed| {
        let faults = faults(seed);
        let is_silent = |fault: &&String| fault.contains("changed, with CMake installed");
        failed.fetch_add(faults.iter().filter(is_silent).count(), Ordering::Relaxed);
        Some(if faults.is_empty() {
            Ok(())
        } else {
            Err(format!("seed {seed}: {}", faults.join("\n")))
        })
    });
    assert_eq!(found.len(), 0, "{} changed machines differ in silence", failed.into_inner());
}

#[test]
#[ignore = "slow"]
fn what_cannot_be_asked_again_is_an_assumption_until_the_author_accepts_it() {
    let mut krate = deciding("include(cmake/Count.cmake)\ntarget_compile_definitions(lib PRIVATE VALUE=${N})\nexecute_process(COMMAND date OUTPUT_VARIABLE now)\nmessage(STATUS ${now})");
    krate.file("vendor/cmake/Count.cmake", "find_program(EXPR expr REQUIRED)\nexecute_process(COMMAND ${EXPR} 6 * 7 OUTPUT_VARIABLE N OUTPUT_STRIP_TRAILING_WHITESPACE)");
    let told =
        freeze(&krate).ok().says(&["the program `expr`", r#""assume": ["cmake/Count.cmake"]"#]);
    assert!(!told.err.contains("date"), "{}", told.err);
    set_cmake(&mut krate, false).prints("42 frozen").says(&["assumes what the program `expr` did"]);
    set_cmake(&mut krate, true).prints("42 cmake");

    tells(&krate, json!({ "link": "lib", "freeze": { "assume": ["cmake/Count.cmake"] } }));
    assert!(!freeze(&krate).ok().err.contains("warning"));
    set_cmake(&mut krate, true).prints("42 frozen");

    // The analysis does not follow `variable_watch`, as it would not a command of a later CMake.
    let body = "add_library(lib lib.c)\nvariable_watch(X)\n\
                set(ENV{OUT} ${CMAKE_BINARY_DIR}/made.h)\n\
                try_run(MAKES built SOURCES ${CMAKE_SOURCE_DIR}/make.c)\n\
                get_cmake_property(names CACHE_VARIABLES)\nlist(FILTER names INCLUDE REGEX ^WITH_)\n\
                target_compile_definitions(lib PRIVATE CODE=${MAKES} ${names})\n\
                target_compile_options(lib PRIVATE -include $ENV{OUT})";
    let make = "#include <stdio.h>\n#include <stdlib.h>\nint main(void) { return !fopen(getenv(\"OUT\"), \"w\"); }";
    freeze(krate.project(body).file("vendor/make.c", make)).ok().says(&[
        "what the command variable_watch does",
        "what a check gives with ENV{OUT} set",
        "what the program of the check MAKES writes",
        "the list of CACHE_VARIABLES",
    ]);
}

#[test]
#[ignore = "slow"]
fn what_reaches_only_an_installation_or_a_tools_failure_is_no_probe() {
    let body = r#"
        include(GNUInstallDirs)
        target_include_directories(lib INTERFACE "$<INSTALL_INTERFACE:$<INSTALL_PREFIX>/${CMAKE_INSTALL_LIBDIR}>")

        set(FOLDER lib CACHE STRING "")
        if(CMAKE_INSTALL_LIBDIR)
          set_property(CACHE FOLDER PROPERTY TYPE PATH)
        endif()
        get_property(kind TARGET lib PROPERTY TYPE)
        target_compile_definitions(lib PRIVATE ${kind})

        execute_process(COMMAND true RESULT_VARIABLE failed)
        if(failed)
          message(FATAL_ERROR "the tool is broken")
          return()
        endif()
        target_compile_definitions(lib PRIVATE VALUE=42)"#;
    let mut krate = deciding(body);
    let told = freeze(&krate).ok().err;
    assert!(!told.contains("decide a") && !told.contains("assume"), "{told}");
    set_cmake(&mut krate, true).prints("42 frozen");
}

#[test]
#[ignore = "slow"]
fn another_value_of_a_variable_that_the_preset_reads_is_another_setting() {
    let mut krate = deciding(
        "if(BACKEND STREQUAL hardened)\ntarget_compile_definitions(lib PRIVATE VALUE=2)\nendif()",
    );
    krate.preset(json!({ "cacheVariables": { "BACKEND": "$env{BACKEND}" } }));
    freeze(krate.env("BACKEND", "portable")).ok();
    krate.prints("1 frozen");
    set_cmake(krate.env("BACKEND", "hardened"), true).prints("2 cmake");
    set_cmake(&mut krate, false).fails(&["cache variable BACKEND"]);
}

#[test]
#[ignore = "slow"]
fn a_warning_fails_only_a_check_whose_module_says_so() {
    let mut krate = deciding("string(APPEND CMAKE_C_FLAGS \" -fno-rtti\")\ninclude(CheckTypeSize)\ncheck_type_size(wchar_t SIZE)\ntarget_compile_definitions(lib PRIVATE VALUE=${SIZE})");
    freeze(&krate).ok();
    krate.env("CFLAGS", "-fno-rtti").prints("4 frozen");
    set_cmake(krate.env("CFLAGS", "-fshort-wchar"), true).prints("2 cmake");
}

#[test]
#[ignore = "slow"]
fn a_file_that_only_a_generators_depfile_names_is_an_input() {
    let mut krate = deciding("add_custom_command(OUTPUT made.h DEPFILE made.d COMMAND sh ${PROJECT_SOURCE_DIR}/make.sh ${PROJECT_SOURCE_DIR})\n\
        target_sources(lib PRIVATE made.h)\ntarget_compile_options(lib PRIVATE -include ${PROJECT_BINARY_DIR}/made.h)");
    krate
        .file("vendor/make.sh", "cp $1/table.in made.h; echo made.h: $1/table.in > made.d")
        .file("vendor/table.in", "#define VALUE 5\n");
    freeze(&krate).ok();
    set_cmake(&mut krate, false).prints("5 frozen");
    krate.edit("vendor/table.in", "5", "6").fails(&["table.in has changed"]);

    let old = format!(
        "if [ \"$2\" = inputs ]; then echo unknown tool >&2; exit 1; fi\nexec {} \"$@\"",
        preset_tests::ninja().display()
    );
    std::fs::create_dir(krate.beside("old")).unwrap();
    let folder = krate.tool("old/ninja", &old).with_file_name("");
    let path = format!(
        "{}:{}:{}",
        folder.display(),
        cmake(Cmake::Newest).with_file_name("").display(),
        std::env::var("PATH").unwrap()
    );
    freeze(krate.env("PATH", path)).fails(&["unknown tool", "Ninja 1.11"]);
}

#[test]
#[ignore = "slow"]
fn a_check_that_finds_more_is_mild_only_if_it_adds_no_source_and_records_stand_side_by_side() {
    let mut krate = deciding("include(CheckIncludeFiles)\ncheck_include_files(sound.h USE_SOUND)\ncheck_include_files(newer.h HAVE_NEWER)\n\
        if(USE_SOUND)\ntarget_sources(lib PRIVATE sound.c)\ntarget_compile_definitions(lib PRIVATE VALUE=2)\nendif()\n\
        if(NOT HAVE_NEWER)\ntarget_sources(lib PRIVATE fallback.c)\nendif()");
    krate.file("vendor/sound.c", "int sound;").file("vendor/fallback.c", "int fallback;");
    let headers = krate.beside("headers");
    freeze(krate.env("CPATH", &headers))
        .ok()
        .says(&["may decide a source or a library", "USE_SOUND"]);
    write(&headers.join("newer.h"), "");
    set_cmake(&mut krate, false).prints("1 frozen").says(&["the check HAVE_NEWER passes here"]);
    write(&headers.join("sound.h"), "");
    set_cmake(&mut krate, false).fails(&["the check USE_SOUND passes here"]);

    freeze(set_cmake(&mut krate, true)).ok();
    krate.prints("2 frozen");
    std::fs::remove_dir_all(&headers).unwrap();
    set_cmake(&mut krate, true).prints("1 frozen");
    krate.cli(&["freeze", "--check", "--profile=dev"]).ok();
}

#[test]
#[ignore = "slow"]
fn a_warning_flag_that_a_newer_compiler_takes_is_mild_though_a_later_check_gets_it() {
    let mut krate = deciding(
        r#"
        include(CheckCCompilerFlag)
        check_c_compiler_flag(-Wof-the-future HAVE_WARNING)
        if(HAVE_WARNING)
          string(APPEND CMAKE_C_FLAGS " -Wof-the-future")
        endif()
        try_compile(WORKS SOURCE_FROM_CONTENT works.c "int main(void) { return !1; }")
        if(NOT WORKS)
          target_sources(lib PRIVATE fallback.c)
        endif()"#,
    );
    freeze(krate.file("vendor/fallback.c", "")).ok();
    let newer = krate.tool("cc", r#"for word; do shift; [ "$word" = -Wof-the-future ] || set -- "$@" "$word"; done; exec gcc "$@""#);
    set_cmake(krate.env("CC", newer), false).prints("1 frozen").says(&["HAVE_WARNING passes here"]);
}

#[test]
#[ignore = "slow"]
fn an_expression_never_gets_the_authors_answer_for_a_probe_that_was_left_out() {
    let mut krate = deciding(
        "if(DEFINED ENV{ONE})\nset(HAS_ONE 1)\nendif()\nfind_file(HAS_TWO two PATHS ENV TWO)",
    );
    krate.presets(json!({ "link": "lib", "cfg": { "one": "HAS_ONE" } }), json!({}));
    krate.script(r#"let out = preset_build::configure("release");
        let name = std::env::var("ASK").unwrap_or("UNIX".into());
        println!("cargo:rustc-env=PROVIDER={} {}", out.provider(), out.eval(&name).unwrap_or_else(|why| { eprintln!("{why}"); std::process::exit(1) }));"#);
    freeze(&krate).ok();
    set_cmake(krate.env("ONE", "1"), true).prints("1 cmake true");
    let folder = krate.file("two", "").dir.clone();
    set_cmake(krate.env("ONE", "").env("TWO", folder).env("ASK", "HAS_TWO"), true)
        .prints("1 frozen true");
    set_cmake(&mut krate, false).fails(&["CMake"]);
}

#[test]
#[ignore = "slow"]
fn a_freeze_that_is_killed_leaves_the_old_records_whole() {
    let mut krate = deciding("");
    freeze(&krate).ok();
    let old = crate::frozen::stored(&krate);
    // The compiler kills the command when it is run to prove the new record.
    let kills = r#"if [ -n "$PRESET_BUILD_PROVE" ]; then kill -9 "$(cat "$0.pid")"; exit 1; fi; exec gcc "$@""#;
    let compiler = krate.tool("cc", kills);
    krate.env("CC", &compiler).project("add_library(lib lib.c)\nadd_compile_definitions(VALUE=2)");
    let script = r#"echo $$ > "$CC.pid"; exec "$0" freeze --profile=dev"#;
    assert_eq!(krate.command("sh").args(["-c", script]).arg(preset_tests::cli()).ran().code, None);
    assert_eq!(crate::frozen::stored(&krate), old);
    freeze(krate.env("CC", "")).ok();
    set_cmake(&mut krate, false).prints("2 frozen");
}
