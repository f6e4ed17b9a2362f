//! The `option()` calls of a project's top `CMakeLists.txt`.
//!
//! CMake's cache cannot tell an option from the result of a check, and pinning such a result would
//! be wrong on the next machine. So this reads the text.

use std::path::Path;

/// Words for what a crate does not need, and what often downloads a framework.
const EXTRAS: &str =
    "BENCHMARK BENCHMARKS DOC DOCS DOCUMENTATION EXAMPLE EXAMPLES FUZZERS SAMPLES \
    TEST TESTING TESTS";
const NEGATIONS: &str = "DISABLE NO SKIP WITHOUT";

/// Each name, and whether it has the same default on every machine.
pub(super) struct Options(Vec<(String, bool)>);

impl Options {
    pub(super) fn read(project: &Path) -> Self {
        let bytes = std::fs::read(project.join("CMakeLists.txt")).unwrap_or_default();
        Options(String::from_utf8_lossy(&bytes).lines().filter_map(option).collect())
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

fn option(line: &str) -> Option<(String, bool)> {
    let (command, rest) = line.split_once('(')?;
    let name = rest.split([' ', '\t', ')']).find(|word| !word.is_empty())?;
    match command.trim().to_ascii_lowercase().as_str() {
        "include" if name == "CTest" => Some(("BUILD_TESTING".to_owned(), false)),
        _ if name.contains(['$', '"']) => None,
        // An indented option is under a condition, and a computed default may follow the machine.
        "option" => {
            let is_plain = !line.starts_with([' ', '\t']) && !rest.contains("${");
            Some((name.to_owned(), is_plain && rest.contains(')')))
        }
        "cmake_dependent_option" => Some((name.to_owned(), false)),
        _ => None,
    }
}

fn has_word(name: &str, words: &str) -> bool {
    name.split(['_', '-']).any(|part| words.split(' ').any(|word| word.eq_ignore_ascii_case(part)))
}
