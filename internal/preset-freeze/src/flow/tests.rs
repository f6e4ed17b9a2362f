//! The analysis, on traces that CMake writes for a few lines.

use std::process::Command;

use preset_core::internal::to_cmake;
use serde_json::json;

use super::syntax::Piece;
use super::*;

/// The `body` follows a line that makes `lib`, the library that is linked. `config.h` is in the record.
fn analysed(body: &str) -> Analysis {
    let scratch = tempfile::tempdir().unwrap();
    let root = to_cmake(scratch.path());
    let head = "cmake_minimum_required(VERSION 3.26)\nproject(p NONE)\nadd_library(lib INTERFACE)";
    std::fs::write(format!("{root}/CMakeLists.txt"), format!("{head}\n{body}\n")).unwrap();
    let (binary, trace) = (format!("{root}/tree/build"), format!("{root}/trace"));
    let mut cmake = Command::new("cmake");
    cmake.args(["-GNinja", "-S", &root, "-B", &binary, "--trace-expand", "--trace-format=json-v1"]);
    preset_author::cargo::output(cmake.arg(format!("--trace-redirect={trace}"))).unwrap();

    let cache = std::fs::read_to_string(format!("{binary}/CMakeCache.txt")).unwrap();
    let modules = cache.lines().find_map(|line| line.strip_prefix("CMAKE_ROOT:INTERNAL=")).unwrap();
    let handover = json!({
        "places": { "crate": root, "tree": format!("{root}/tree") },
        "facts": { "variable": { "CMAKE_ROOT": modules, "CMAKE_SOURCE_DIR": root, "CMAKE_BINARY_DIR": binary } },
        "records": root, "source": root, "trace": trace,
        "link": { "language": "C" }, "targets": ["lib"], "probeTarget": "",
    });
    let file = scratch.path().join("0.handover");
    std::fs::write(&file, handover.to_string()).unwrap();
    let build = CmakeBuild::read(&file, &scratch.path().join("target")).unwrap();
    analyse(&build, &[format!("{binary}/config.h").into()], &BTreeSet::new()).unwrap()
}

/// The most that a probe of the variable `ASKED` decides.
fn reach(body: &str) -> Reach {
    let Analysis { probes, reach, .. } = analysed(body);
    probes.iter().zip(reach).filter(|it| it.0.name == "ASKED").map(|it| it.1).max().unwrap()
}

#[test]
fn a_branch_that_did_not_run_is_graded_by_what_it_would_do() {
    let if_asked = |command: &str| reach(&format!("if(DEFINED ENV{{ASKED}})\n{command}\nendif()"));
    assert_eq!(if_asked("target_link_libraries(lib INTERFACE m)"), Reach::Contents);
    assert_eq!(if_asked("target_compile_definitions(lib INTERFACE A)"), Reach::Detail);
    assert_eq!(if_asked("message(FATAL_ERROR no)"), Reach::Failure);
    assert_eq!(
        if_asked("add_executable(test test.c)\ntarget_link_libraries(test lib)"),
        Reach::Nothing
    );
}

#[test]
fn a_value_is_followed_through_functions_and_files() {
    let copy = "function(copy out)\nstring(TOUPPER \"$ENV{ASKED}\" v)\nset(${out} ${v} PARENT_SCOPE)\nendfunction()\ncopy(text)";
    let into =
        |file| reach(&format!("{copy}\nfile(WRITE ${{CMAKE_BINARY_DIR}}/{file} \"${{text}}\")"));
    assert_eq!(into("config.h"), Reach::Detail);
    assert_eq!(into("lib.pc"), Reach::Nothing);
}

#[test]
fn a_term_that_cannot_change_a_condition_does_not_count() {
    let under = |condition| {
        reach(&format!("if({condition})\ntarget_link_libraries(lib INTERFACE m)\nendif()"))
    };
    assert_eq!(under("UNSET AND DEFINED ENV{ASKED}"), Reach::Nothing);
    assert_eq!(under("(DEFINED ENV{OTHER} AND DEFINED ENV{ASKED}) OR UNSET"), Reach::Contents);
}

#[test]
fn what_follows_a_return_depends_on_its_condition() {
    for condition in ["DEFINED ENV{ASKED}", "NOT DEFINED ENV{ASKED}"] {
        let body =
            format!("if({condition})\nreturn()\nendif()\ntarget_link_libraries(lib INTERFACE m)");
        assert_eq!(reach(&body), Reach::Contents, "{condition}");
    }
}

#[test]
fn only_a_variable_that_always_holds_an_answer_carries_it() {
    let body = "set(own \"$ENV{ASKED}\")\nset(reused \"${own}\")\nmessage(\"${reused}\")\nset(reused 1)\nmessage(${reused})";
    assert_eq!(Vec::from_iter(analysed(body).project.carriers.into_iter().map(|it| it.0)), ["own"]);
}

#[test]
fn a_file_is_parsed_into_blocks_arguments_and_references() {
    let text =
        "IF(a) # )\n#[[ else()\n]] set(x \"a b\" [=[${c}]=] -D\"d e\" ${f_${g}})\nelse()\nendif()";
    let file = ListFile::parse(PathBuf::new(), text).unwrap();
    let outline = Vec::from_iter(file.commands.iter().map(|it| (&*it.name, it.line, it.end)));
    assert_eq!(outline, [("if", 1, 2), ("set", 3, 1), ("else", 4, 3), ("endif", 5, 3)]);
    let is_reference = |it: &syntax::Argument| matches!(it.pieces[..], [Piece::Reference(..)]);
    let kinds = Vec::from_iter(
        file.commands[1].arguments.iter().map(|it| (it.is_quoted, is_reference(it))),
    );
    assert_eq!(
        kinds,
        [(false, false), (true, false), (true, false), (false, false), (false, true)]
    );
}
