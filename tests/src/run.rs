//! Runs a command and asserts on what it did.

use std::path::Path;
use std::process::{Command, Stdio};

/// Writes a file, and the folders above it.
pub fn write(path: &Path, content: impl AsRef<[u8]>) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, content).unwrap();
}

/// A path as CMake code spells it.
pub fn slashed(path: &Path) -> String {
    path.to_str().unwrap().replace('\\', "/")
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    /// Its exit code, unless a signal ended it.
    pub code: Option<i32>,
    /// Its standard output.
    pub out: String,
    /// Its standard error.
    pub err: String,
}

/// Runs a command to its end.
pub trait Run {
    /// Panics only if the command cannot start.
    fn ran(&mut self) -> Ran;
}

impl Run for Command {
    fn ran(&mut self) -> Ran {
        let output = self
            .stdin(Stdio::null())
            .output()
            .unwrap_or_else(|why| panic!("cannot run {self:?}: {why}"));
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran { code: output.status.code(), out, err }
    }
}

impl Ran {
    /// Asserts success.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}\n{}", self.out, self.err);
        self
    }

    /// Asserts success and this output.
    #[track_caller]
    pub fn prints(self, expected: &str) -> Self {
        let ran = self.ok();
        assert_eq!(ran.out.trim_end(), expected, "{}", ran.err);
        ran
    }

    /// Asserts a failure that is no panic, and whose message has each of `parts`.
    #[track_caller]
    pub fn fails(self, parts: &[&str]) -> Self {
        assert!(
            self.code.is_some_and(|code| code != 0),
            "it did not fail:\n{}\n{}",
            self.out,
            self.err
        );
        assert!(!self.err.contains("panicked"), "{}", self.err);
        self.says(parts)
    }

    /// Asserts that standard error has each of `parts`.
    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        for part in parts {
            let is_path = || cfg!(windows) && self.err.replace('\\', "/").contains(part);
            assert!(self.err.contains(part) || is_path(), "{part:?} is not in:\n{}", self.err);
        }
        self
    }
}
