//! What the build script told of its build through CMake.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::Places;

use super::{cannot, Result};

/// The name of a place that no record may have.
pub(super) const ELSEWHERE: &str = "elsewhere";

pub(super) struct Account {
    /// Tells apart the builds of one script.
    pub(super) name: String,
    pub(super) places: Places,
    /// The folder of CMake's build tree, and of its copy of the sources.
    pub(super) tree: PathBuf,
    pub(super) build: PathBuf,
    pub(super) root: PathBuf,
    rows: BTreeMap<String, Vec<Vec<String>>>,
}

impl Account {
    /// `target_dir` is Cargo's, which may lie in the crate and is no part of it.
    pub(super) fn read(path: &Path, target_dir: &Path) -> Result<Account> {
        let mut rows: BTreeMap<String, Vec<Vec<String>>> = BTreeMap::new();
        for line in std::fs::read_to_string(path).map_err(cannot("read", path))?.lines() {
            let mut words = line.split(' ');
            rows.entry(words.next().unwrap_or_default().to_owned())
                .or_default()
                .push(words.map(unhex).collect());
        }
        let pairs: Vec<(String, String)> = rows
            .get("place")
            .into_iter()
            .flatten()
            .map(|row| (row[0].clone(), row[1].clone()))
            .collect();
        let place = |wanted: &str| {
            PathBuf::from(
                pairs.iter().find(|(name, _)| name == wanted).map_or("", |(_, value)| value),
            )
        };
        Ok(Account {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            tree: place("tree"),
            build: place("tree").join("build"),
            root: place("crate"),
            places: Places::new(pairs).with(ELSEWHERE, target_dir),
            rows,
        })
    }

    pub(super) fn rows(&self, key: &str) -> &[Vec<String>] {
        self.rows.get(key).map_or(&[], Vec::as_slice)
    }

    /// The first value of each row.
    pub(super) fn values(&self, key: &str) -> impl Iterator<Item = &str> {
        self.rows(key).iter().map(|row| row[0].as_str())
    }

    pub(super) fn path(&self, key: &str) -> PathBuf {
        self.values(key).next().unwrap_or_default().into()
    }

    /// The second value of each row that starts with `first`.
    pub(super) fn of(&self, key: &str, first: &str) -> Vec<String> {
        self.rows(key).iter().filter(|row| row[0] == first).map(|row| row[1].clone()).collect()
    }

    /// A variable of the configured project, or nothing.
    pub(super) fn variable(&self, name: &str) -> &str {
        let row = self
            .rows("fact")
            .iter()
            .find(|row| row[1] == name && (row[0] == "variable" || row[0] == "cache"));
        row.map_or("", |row| &row[2])
    }

    /// The file among the project's sources that `path` is, or is a copy of.
    pub(super) fn original(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.tree.join("source"))
            .map_or(path.to_owned(), |within| self.path("source").join(within))
    }

    /// Whether a file is published with the crate, and is no product of a build.
    pub(super) fn is_in_crate(&self, path: &Path) -> bool {
        let hidden = self.places.hide(&preset_core::internal::to_cmake(path));
        // The script may have made the sources, from originals in the crate.
        hidden.starts_with("@{crate}")
            || (hidden.starts_with("@{out}")
                && path.starts_with(self.path("source"))
                && !self.root.starts_with(self.path("source")))
    }
}

fn unhex(word: &str) -> String {
    let byte = |at: usize| u8::from_str_radix(word.get(at..at + 2)?, 16).ok();
    String::from_utf8_lossy(&Vec::from_iter((0..word.len()).step_by(2).filter_map(byte)))
        .into_owned()
}
