//! A long build can be watched, and a failure is told at once and at a glance.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use preset_tests::Crate;
use serde_json::json;

use crate::targets::Cross;

#[test]
fn very_verbose_cargo_shows_the_output_as_it_comes_without_secrets_or_directives() {
    let mut krate = Crate::new();
    krate
        .env("TOKEN", "hunter2hunter2")
        .env("PEM", "hunter2 on one line\nhunter2 on the next")
        .preset(json!({
            "cacheVariables": { "KEY": "$penv{TOKEN}" },
            "environment": { "SIGNER": "$penv{PEM}" }
        }));
    // The project waits until the test has seen its first message.
    krate.project(
        r#"message(WARNING "no CUDA, with ${KEY}")
        message("cargo:rustc-cfg=evil")
        message("signed by $ENV{SIGNER}")
        foreach(turn RANGE 600)
          if(EXISTS ${CMAKE_SOURCE_DIR}/../../seen)
            add_library(lib lib.c)
            break()
          endif()
          execute_process(COMMAND sleep 0.1)
        endforeach()"#,
    );
    krate.file("src/main.rs", "fn main() { assert!(!cfg!(evil)); }");
    let mut cargo = krate
        .command(env!("CARGO"))
        .args(["run", "-vvj2"])
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut shown = String::new();
    for line in BufReader::new(cargo.stderr.take().unwrap()).lines().map(Result::unwrap) {
        if line.contains("no CUDA, with $TOKEN") {
            std::fs::write(krate.beside("seen"), "").unwrap();
        }
        shown += &line;
    }
    assert!(cargo.wait().unwrap().success(), "{shown}");
    assert!(shown.contains("Building C object") && shown.contains("signed by $PEM"), "{shown}");
    assert!(!shown.contains("hunter2"), "{shown}");
}

fn tried_make(krate: &Crate) -> bool {
    !krate.outputs("default-generator").is_empty()
}

#[test]
fn only_a_failure_that_the_generator_may_cause_gets_a_turn_with_another() {
    let krate = Crate::new();
    krate.project("add_custom_target(docs COMMAND true)\nadd_library(lib lib.c)").prints("1");
    krate.edit("vendor/lib.c", "#ifndef", "#include <typo.h>\n#ifndef").fails(&["typo.h"]);
    for (mistake, error) in [
        ("message(FATAL_ERROR \"CUDA is needed\")", "CUDA is needed"),
        ("message(STATUS\n${CMAKE_GENERATOR})\nmessage(FATAL_ERROR refused)", "refused"),
        ("if(CMAKE_GENERATOR STREQUAL Xcode)\nendif()\nmessage(FATAL_ERROR refused)", "refused"),
        ("find_package(Absent CONFIG REQUIRED)", "Absent"),
        ("add_libary(lib lib.c)", "add_libary"),
        ("add_library(lib typo.c)", "typo.c"),
    ] {
        krate.project(mistake).fails(&[error]);
        assert!(!tried_make(&krate), "{mistake}");
    }
}

#[test]
fn a_project_that_refuses_ninja_far_from_where_it_asks_is_built_with_make() {
    let krate = Crate::new();
    krate.file("vendor/refuse.cmake", "if(NOT suits)\nmessage(FATAL_ERROR unsupported)\nendif()");
    let asks = "string(COMPARE EQUAL\n\"${CMAKE_GENERATOR}\" \"Unix Makefiles\" suits)";
    let gap = "\n".repeat(100);
    krate.project(&format!("{asks}{gap}include(refuse.cmake)\nadd_library(lib lib.c)")).prints("1");
    assert!(tried_make(&krate));
}

#[test]
fn an_error_in_a_template_ends_the_output_and_names_the_users_line() {
    let krate = Crate::new();
    krate.project("enable_language(CXX)\nadd_library(lib lib.cpp)");
    krate.file(
        "vendor/lib.cpp",
        "#include <algorithm>\nstruct S {} all[2];\nvoid f() { std::sort(all, all + 2); }",
    );
    let said = krate.fails(&["lib.cpp:3:", "operator<"]).err;
    let ours = Vec::from_iter(
        said.lines().skip_while(|line| !line.contains("failed to run custom build command")),
    );
    assert!(
        ours.len() < 25
            && ours[ours.len() - 8..].iter().any(|line| line.contains("error: no match")),
        "{said}"
    );
}

#[test]
fn files_that_are_installed_into_out_dir_land_there_and_no_others_leave_the_prefix() {
    let krate = Crate::new();
    krate.project("add_library(lib lib.c)\nadd_library(plug MODULE lib.c)\ninstall(TARGETS plug DESTINATION ${WHERE})");
    let with = |folder: &str| {
        let preset = json!({ "name": "release", "cacheVariables": { "WHERE": folder } });
        krate.presets(
            json!({ "link": "lib", "install": true }),
            json!({ "configurePresets": [preset] }),
        )
    };
    with("$env{OUT_DIR}/plugins").prints("1");
    assert_eq!(krate.outputs("out/plugins/libplug.so").len(), 1);
    with(krate.beside("elsewhere").to_str().unwrap())
        .fails(&["elsewhere/libplug.so, outside its prefix and OUT_DIR"]);
    assert!(!krate.beside("elsewhere").exists());
}

#[test]
fn a_project_that_touches_its_folder_is_fresh_the_second_time() {
    let krate = Crate::new();
    krate.project("execute_process(COMMAND cc -Wl,-v)\nexecute_process(COMMAND sh -c \"touch t; rm t\")\nadd_library(lib lib.c)");
    assert!(krate.runs_script() && !krate.runs_script());
}

#[test]
fn a_variable_that_one_of_cmakes_find_modules_reads_shows_output() {
    let mut krate = Crate::new();
    krate.project("find_package(OpenAL)\nadd_library(lib lib.c)\nif(OPENAL_INCLUDE_DIR MATCHES sdk)\ntarget_compile_definitions(lib PRIVATE VALUE=2)\nendif()");
    preset_tests::write(&krate.beside("sdk/include/al.h"), "");
    krate.prints("1");
    let sdk = krate.beside("sdk");
    krate.env("OPENALDIR", sdk).prints("2");
}

#[test]
fn a_clauses_environment_counts_as_the_processs_does() {
    let krate = Crate::new();
    krate.project("enable_language(CXX)\nadd_library(lib lib.cpp)");
    krate.file(
        "vendor/lib.cpp",
        "#include <string>\nextern \"C\" int value() { return std::stoi(\"7\"); }",
    );
    krate
        .presets(
            json!({ "when": [{ "if": "UNIX", "environment": { "CXXSTDLIB": "static=stdc++" } }] }),
            json!({}),
        )
        .prints("7");
    assert!(!krate.loads("libstdc++"));
}

#[test]
#[ignore = "needs cross compilers"]
fn a_compiler_that_rejects_the_targets_flags_is_named_with_the_target() {
    let cross = Cross::new("thumbv7em-none-eabihf");
    cross.krate.preset(json!({ "cacheVariables": { "CMAKE_C_COMPILER": "gcc" } }));
    cross.check().fails(&[
        "Cargo builds for thumbv7em-none-eabihf",
        "CMAKE_C_COMPILER from preset \"release\"",
    ]);
}
