//! A command as a value.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use preset_shared::support::shell::quote_word;

#[derive(Hash)]
pub(crate) struct Invocation {
    pub(crate) program: PathBuf,
    pub(crate) arguments: Vec<String>,
    pub(crate) folder: PathBuf,
    /// The variables that it sets in the process's environment, after those that it removes.
    pub(crate) env: BTreeMap<String, String>,
    removed: Vec<String>,
    /// The variables whose values came from the process, which a message must not show.
    pub(crate) private: BTreeSet<String>,
    /// The variables of the process that went into its cache variables, with their values. A
    /// message shows the name in the place of the value.
    pub(crate) secrets: Vec<(String, String)>,
    /// Files that it writes, whose folders must exist.
    pub(crate) reports: Vec<PathBuf>,
    /// Where it departs from the preset, for the user to know.
    pub(crate) notes: Vec<String>,
}

impl Invocation {
    pub(super) fn new(program: &Path, folder: &Path) -> Self {
        Invocation {
            program: program.to_owned(),
            arguments: Vec::new(),
            folder: folder.to_owned(),
            env: BTreeMap::new(),
            removed: Vec::new(),
            private: BTreeSet::new(),
            secrets: Vec::new(),
            reports: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(crate) fn arg(&mut self, argument: impl Into<String>) -> &mut Self {
        self.arguments.push(argument.into());
        self
    }

    pub(super) fn arg_if(&mut self, condition: bool, argument: &str) -> &mut Self {
        self.arguments.extend(condition.then(|| argument.to_owned()));
        self
    }

    /// Adds `flag value`, if there is a value.
    pub(super) fn option(&mut self, flag: &str, value: Option<impl ToString>) -> &mut Self {
        let value = value.map_or(String::new(), |value| value.to_string());
        if !value.is_empty() {
            self.arg(flag).arg(value);
        }
        self
    }

    pub(super) fn set(&mut self, name: &str, value: impl Into<String>) -> &mut Self {
        self.env.insert(name.to_owned(), value.into());
        self
    }

    pub(super) fn unset(&mut self, name: &str) -> &mut Self {
        self.env.remove(name);
        self.removed.push(name.to_owned());
        self
    }

    /// Quotes a value for the shell, with a reference to a variable wherever it has that one's value.
    fn conceal(&self, value: &str) -> String {
        let quote = |text: &str| quote_word(text, cfg!(windows));
        let found = self
            .secrets
            .iter()
            .find_map(|(name, secret)| Some((name, value.split_once(secret.as_str())?)));
        let Some((name, (before, after))) = found else { return quote(value) };
        let side = |text: &str| if text.is_empty() { String::new() } else { self.conceal(text) };
        let reference = if cfg!(windows) { format!("%{name}%") } else { format!("\"${name}\"") };
        format!("{}{reference}{}", side(before), side(after))
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).current_dir(&self.folder);
        for name in &self.removed {
            command.env_remove(name);
        }
        command.envs(&self.env);
        command
    }
}

/// A line to paste into a shell. The jobserver's variable is left out, as it dies with Cargo.
impl fmt::Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quote = |word: &str| quote_word(word, cfg!(windows));
        write!(f, "cd {} && ", quote(&self.folder.to_string_lossy()))?;
        let shown = self
            .env
            .iter()
            .filter(|(name, _)| !self.private.contains(*name) && *name != "MAKEFLAGS");
        for (name, value) in shown {
            if cfg!(windows) {
                write!(f, "set \"{name}={}\" && ", self.conceal(value).trim_matches('"'))?
            } else {
                write!(f, "{name}={} ", self.conceal(value))?
            }
        }
        f.write_str(&quote(&self.program.to_string_lossy()))?;
        for argument in &self.arguments {
            // A name is no secret, even if a short value happens to be part of it.
            match argument.split_once('=').filter(|(name, _)| name.starts_with("-D")) {
                Some((name, value)) if !value.is_empty() => {
                    write!(f, " {}={}", quote(name), self.conceal(value))?
                }
                _ => write!(f, " {}", quote(argument))?,
            }
        }
        Ok(())
    }
}
