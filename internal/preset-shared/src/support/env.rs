//! The one reader of the environment, which also records what Cargo must watch.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::sync::{Mutex, MutexGuard, PoisonError};

use preset_core::{Diagnostic, Host};

use crate::support::names::{is_path_variable, is_same_variable};
use crate::support::Result;

pub struct Env {
    host: Host,
    names: Vec<String>,
    /// The preset's environment, once that is known. It wins over the process's.
    pub of_preset: Vec<(String, String)>,
    consulted: Mutex<BTreeSet<String>>,
    /// Whether Cargo hears what is printed, so that `cc` may name the variables that it reads.
    prints_directives: bool,
    /// Whether a person watches, as under `cargo preset build`.
    pub shows_output: bool,
    /// What `cc` was asked, in silence. Once all is well it is asked again, aloud.
    pub(crate) questions: Mutex<Vec<cc::Build>>,
}

impl Env {
    /// A later entry replaces an earlier one.
    pub fn new<K: Into<OsString>, V: Into<OsString>>(
        variables: impl IntoIterator<Item = (K, V)>,
    ) -> Self {
        let variables: Vec<(OsString, OsString)> =
            variables.into_iter().map(|(k, v)| (k.into(), v.into())).collect();
        let names =
            variables.iter().filter_map(|(name, _)| name.to_str().map(str::to_owned)).collect();
        Env {
            host: Host::new(variables),
            names,
            of_preset: Vec::new(),
            consulted: Mutex::default(),
            prints_directives: false,
            shows_output: false,
            questions: Mutex::default(),
        }
    }

    /// `cc` also prints the values, so none may have a line that would pass for a directive.
    pub fn printing_directives(self, prints_directives: bool) -> Self {
        let is_hostile =
            |name: &String| self.peek(name).is_some_and(|value| value.contains("\ncargo:"));
        Env { prints_directives: prints_directives && !self.names.iter().any(is_hostile), ..self }
    }

    pub fn host(&self) -> &Host {
        &self.host
    }

    /// A variable that the result depends on. An empty one counts as not set.
    pub fn get(&self, name: &str) -> Option<String> {
        self.get_even_empty(name).filter(|value| !value.is_empty())
    }

    /// A variable as a tool of the build would see it: the preset's, or else the process's.
    pub fn get_even_empty(&self, name: &str) -> Option<String> {
        self.watch((!is_path_variable(name)).then_some(name));
        let of_preset = self
            .of_preset
            .iter()
            .find(|(known, _)| is_same_variable(known, name))
            .map(|(_, value)| value.clone());
        of_preset.or_else(|| Some(self.host.var(name)?.to_string_lossy().into_owned()))
    }

    /// A variable of the process that must not cause a rebuild, or that Cargo sets and watches itself.
    pub fn peek(&self, name: &str) -> Option<String> {
        let value = self.host.var(name).filter(|value| !value.is_empty())?;
        Some(value.to_string_lossy().into_owned())
    }

    /// A variable that Cargo gives to every build script.
    pub fn cargo(&self, name: &str) -> Result<String> {
        self.peek(name).ok_or_else(|| {
            Diagnostic::error(format!("{name} is not set"))
                .help("call preset-build from a build script; elsewhere, use `cargo preset build`")
                .into()
        })
    }

    pub fn watch<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) {
        for name in names {
            self.lock().insert(name.as_ref().to_owned());
        }
    }

    /// The jobs that a preset wants, within Cargo's limit. Zero asks for no limit of its own.
    pub fn jobs(&self, wanted: Option<i64>) -> usize {
        let limit = self.peek("NUM_JOBS").and_then(|jobs| jobs.parse().ok());
        let wanted = wanted.and_then(|jobs| usize::try_from(jobs).ok()).filter(|&jobs| jobs > 0);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        wanted.into_iter().chain(limit).min().unwrap_or_else(cores)
    }

    /// The variables to watch.
    pub fn consulted(&self) -> Vec<String> {
        self.lock().iter().filter(|name| !is_for_scripts(name)).cloned().collect()
    }

    /// Has `cc` name the variables that it has read. Any earlier, they would stand above an error.
    pub fn announce_questions(&self) {
        let questions =
            std::mem::take(&mut *self.questions.lock().unwrap_or_else(PoisonError::into_inner));
        for mut build in questions.into_iter().filter(|_| self.prints_directives) {
            // Its answer, or its failure, was dealt with when it was first asked.
            _ = build.cargo_metadata(true).emit_rerun_if_env_changed(true).try_get_compiler();
        }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The variables that a build script has and a macro has not.
    pub fn of_scripts(&self) -> Vec<(String, String)> {
        let names = self.names.iter().filter(|name| is_for_scripts(name));
        names.filter_map(|name| Some((name.clone(), self.peek(name)?))).collect()
    }

    fn lock(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.consulted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_for_scripts(name: &str) -> bool {
    ["TARGET", "HOST", "PROFILE", "OPT_LEVEL", "DEBUG", "NUM_JOBS", "OUT_DIR"].contains(&name)
        || ["CARGO_CFG_", "CARGO_FEATURE_", "DEP_"].iter().any(|prefix| name.starts_with(prefix))
}

/// A name as Cargo spells it in a variable: `my-codec` gives `MY_CODEC`.
pub fn variable_name(name: &str) -> String {
    name.to_uppercase().replace('-', "_")
}
