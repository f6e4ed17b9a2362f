//! What a configure step depended on, as far as the text of its CMake files tells.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::support::files::{self, Stamp};
use crate::support::Env;

pub(crate) struct Inputs {
    /// Of the files, and of the environment variables that they name. Never zero.
    pub(crate) fingerprint: u64,
    /// Whether the project may look for files by a pattern.
    pub(crate) globs: bool,
    /// Whether the project may have alias targets.
    pub(crate) aliases: bool,
}

impl Inputs {
    pub(crate) fn new(paths: &[PathBuf], env: &Env) -> Self {
        let (mut globs, mut aliases, mut names) = (false, false, BTreeSet::new());
        for path in paths {
            let text = files::read(path).unwrap_or_default();
            let mut words = text
                .split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '-')
                .filter(|word| !word.is_empty())
                .peekable();
            while let Some(word) = words.next() {
                let next = words.peek().copied().unwrap_or_default();
                match word {
                    "GLOB" | "GLOB_RECURSE" | "aux_source_directory" | "AUX_SOURCE_DIRECTORY" => {
                        globs = true
                    }
                    "ALIAS" => aliases = true,
                    "ENV" if next != "PATH" => _ = names.insert(next.to_owned()),
                    "find_package" | "FIND_PACKAGE" => {
                        names.extend([
                            format!("{next}_ROOT"),
                            format!("{}_ROOT", next.to_uppercase()),
                            format!("{next}_DIR"),
                        ]);
                    }
                    _ => {}
                }
            }
        }
        let stamps: Vec<Stamp> = paths.iter().map(|path| Stamp::of(path)).collect();
        let values: Vec<Option<String>> =
            names.iter().filter(|name| !name.is_empty()).map(|name| env.get(name)).collect();
        Inputs { fingerprint: files::fingerprint(&(paths, stamps, values)) | 1, globs, aliases }
    }
}
