//! The `option()` calls of a project's top `CMakeLists.txt`, and of `cmake/*Options*.cmake`.
//!
//! CMake's cache cannot tell an option from the result of a check, and pinning such a result would
//! be wrong on the next machine. So this reads the text.

use std::fs;
use std::path::{Path, PathBuf};

/// Words for what a crate does not need, and what often downloads a framework.
#[rustfmt::skip]
const EXTRAS: &[&str] = &[
    "BENCHMARK", "BENCHMARKS", "DOC", "DOCS", "DOCUMENTATION", "EXAMPLE", "EXAMPLES", "FUZZERS",
    "SAMPLES", "TEST", "TESTING", "TESTS",
];
#[rustfmt::skip]
const NEGATIONS: &[&str] = &[
    "DISABLE", "NO", "SKIP", "WITHOUT",
];

/// Each name, and whether it has the same default on every machine.
pub(super) struct Options(Vec<(String, bool)>);

impl Options {
    pub(super) fn read(project: &Path) -> Self {
        let modules = fs::read_dir(project.join("cmake")).into_iter().flatten().flatten();
        let mut files: Vec<PathBuf> = modules
            .filter(|entry| entry.file_name().to_string_lossy().to_lowercase().contains("option"))
            .map(|entry| entry.path())
            .collect();
        files.sort();
        files.insert(0, project.join("CMakeLists.txt"));
        let bytes = files
            .iter()
            .flat_map(|file| fs::read(file).unwrap_or_default().into_iter().chain(*b"\n"));
        let text = String::from_utf8_lossy(&bytes.collect::<Vec<u8>>()).into_owned();
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
        Options(starts.filter_map(|at| option(&text[at..])).collect())
    }

    pub(super) fn is_portable(&self, name: &str) -> bool {
        name != "BUILD_SHARED_LIBS" && self.0.iter().any(|(known, fixed)| known == name && *fixed)
    }

    /// The options that add tests, examples and the like.
    pub(super) fn extras(&self) -> impl Iterator<Item = &str> {
        let names = self.0.iter().map(|(name, _)| name.as_str());
        names.filter(|name| has_word(name, EXTRAS) && !has_word(name, NEGATIONS))
    }
}

/// The option that the text starts with, if it starts with one.
fn option(text: &str) -> Option<(String, bool)> {
    let (command, _) = text.lines().next()?.split_once('(')?;
    let rest = &text[command.len() + 1..];
    let name = rest.split(|c: char| c.is_whitespace() || c == ')').find(|word| !word.is_empty())?;
    match command.trim().to_ascii_lowercase().as_str() {
        "include" if name == "CTest" => Some(("BUILD_TESTING".to_owned(), false)),
        _ if name.contains(['$', '"']) => None,
        // An indented option is under a condition, and a computed default may follow the machine.
        "option" => {
            let is_plain = !text.starts_with([' ', '\t']) && !last_argument(rest)?.contains('$');
            Some((name.to_owned(), is_plain))
        }
        "cmake_dependent_option" => Some((name.to_owned(), false)),
        _ => None,
    }
}

fn last_argument(arguments: &str) -> Option<&str> {
    let mut quoted = false;
    let end = arguments.find(|c| {
        quoted ^= c == '"';
        c == ')' && !quoted
    })?;
    arguments[..end].split_whitespace().last()
}

fn has_word(name: &str, words: &[&str]) -> bool {
    name.split(['_', '-']).any(|part| words.iter().any(|word| word.eq_ignore_ascii_case(part)))
}
