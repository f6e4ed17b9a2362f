//! The `option()` calls of a project's top `CMakeLists.txt`, and of `cmake/*Options*.cmake`.
//!
//! They are needed before the project has configured, and where it cannot, so this reads the text.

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

/// Each name, and whether it is plainly off by default.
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
        // These only give hints. It is for CMake to say what is wrong with a file that cannot be read.
        let bytes = files
            .iter()
            .flat_map(|file| fs::read(file).unwrap_or_default().into_iter().chain(*b"\n"));
        let text = String::from_utf8_lossy(&bytes.collect::<Vec<u8>>()).into_owned();
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
        Options(starts.filter_map(|at| option(&text[at..])).collect())
    }

    /// The options that add tests, examples and the like, and may be on.
    pub(super) fn extras(&self) -> impl Iterator<Item = &str> {
        self.possibly_on().filter(|name| has_word(name, EXTRAS) && !has_word(name, NEGATIONS))
    }

    /// The options that may make a project build archives, the likeliest first.
    pub(super) fn for_archives(&self, failure: &str) -> Vec<String> {
        let is_candidate = |name: &&String| {
            has_word(name, &["STATIC", "ARCHIVE"])
                && !has_word(name, NEGATIONS)
                && !has_word(name, &["RUNTIME", "CRT"])
        };
        let mut names =
            Vec::from_iter(self.0.iter().map(|(name, _)| name).filter(is_candidate).cloned());
        names.sort_by_key(|name| (!failure.contains(name), !has_word(name, &["BUILD", "ENABLE"])));
        names
    }

    /// The options that a failure's text seems to be about, or else all that may be on.
    pub(super) fn suspects(&self, failure: &str) -> Vec<&str> {
        let failure = failure.to_uppercase();
        let all: Vec<&str> = self.possibly_on().collect();
        // A word that many options share, such as the project's name, tells nothing.
        let is_telling = |word: &str| {
            word.len() > 2 && all.iter().filter(|name| has_word(name, &[word])).count() <= 2
        };
        let is_named = |name: &&str| {
            name.split('_').any(|word| is_telling(word) && failure.contains(&word.to_uppercase()))
        };
        let named: Vec<&str> = all.iter().copied().filter(is_named).collect();
        if named.is_empty() {
            all
        } else {
            named
        }
    }

    fn possibly_on(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|(_, is_off)| !is_off).map(|(name, _)| name.as_str())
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
        "option" => {
            let default = last_argument(rest)?;
            Some((
                name.to_owned(),
                default.ends_with('"') || preset_core::internal::is_off(default),
            ))
        }
        // Projects wrap `option()` in commands of their own, whose default may stand anywhere.
        command if command.ends_with("_option") && !command.contains(['#', ' ']) => {
            Some((name.to_owned(), false))
        }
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
