//! CMake's `if()` language: split into arguments, substitute variables, then reduce.

mod builtin;
mod compare;
mod facts;
mod files;
mod lex;
mod platform;
mod reduce;
mod spelling;
mod substitute;

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};

pub use self::facts::{Fact, Facts};
pub use self::lex::{list_items, tokens, Quoting, Token};
pub use self::platform::{Platform, SYSTEMS};
use crate::{paths, Diagnostic, Error, Host, Preset, Presets};

/// The variables that an `if()` expression sees.
///
/// `TARGET`, `TEST`, `RULE` and a project's own `COMMAND` are errors here, because only a
/// configured project could answer them.
///
/// ```
/// use preset_core::{Host, Scope};
///
/// let mut scope = Scope::new(&Host::default());
/// scope.define("BLOCK", "64");
/// assert!(scope.evaluate("BLOCK GREATER 32 AND NOT DEFINED ENV{CI}")?);
/// assert!(!scope.evaluate("1 OR 0 AND 0")?);
/// assert!(scope.evaluate("TARGET codec").is_err());
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Scope {
    host: Host,
    facts: Facts,
    /// The variables of the process behind each entry of the preset's environment.
    draws_on: HashMap<String, Vec<String>>,
    /// What a relative path in a file check starts from.
    base: PathBuf,
    assumes_no: bool,
}

/// The value of an expression, and all that it depended on.
#[derive(Default)]
pub struct Trace {
    /// What the expression gives if every open question is answered "no".
    pub value: bool,
    /// The variables of the process's environment that it read.
    pub environment: BTreeSet<String>,
    /// The CMake variables that it read, set or not.
    pub variables: BTreeSet<String>,
    /// What CMake accepts, but the author cannot have meant.
    pub warnings: Vec<Diagnostic>,
    /// The paths that it checked.
    pub paths: Vec<PathBuf>,
    /// Each name that the scope could not answer for, and the error that says so.
    pub open: Vec<(String, Diagnostic)>,
}

impl Trace {
    /// The value, unless a question stayed open.
    pub fn certain(&self) -> Result<bool, Diagnostic> {
        self.open.first().map_or(Ok(self.value), |(_, problem)| Err(problem.clone()))
    }
}

impl Scope {
    /// A scope with the host's environment, and `UNIX`, `WIN32`, `APPLE` and `LINUX` as `cmake -P` has them.
    pub fn new(host: &Host) -> Self {
        let mut scope = Scope {
            host: host.clone(),
            facts: Facts::default(),
            draws_on: HashMap::new(),
            base: PathBuf::new(),
            assumes_no: false,
        };
        scope.facts.set(Fact::Variable, "CMAKE_HOST_SYSTEM_NAME", host.system_name());
        scope.set_platform("CMAKE_HOST_", host.system_name());
        scope.set_platform("", host.system_name());
        scope
    }

    /// A scope with a preset's cache variables and environment, and `CMAKE_SOURCE_DIR`.
    ///
    /// ```
    /// # use preset_core::*;
    /// let text = r#"{ "version": 3, "configurePresets": [
    ///   { "name": "dev", "cacheVariables": { "CODECS": "opus;flac" } }
    /// ] }"#;
    /// let presets = Presets::parse("p.json", text, &Host::default())?;
    /// let scope = Scope::of(&presets, &presets.resolve(Kind::Configure, "dev")?);
    /// assert!(scope.evaluate("flac IN_LIST CODECS")?);
    /// # Ok::<(), preset_core::Error>(())
    /// ```
    pub fn of(presets: &Presets, preset: &Preset) -> Self {
        let mut scope = Scope::new(&presets.host);
        for name in ["CMAKE_SOURCE_DIR", "CMAKE_CURRENT_SOURCE_DIR"] {
            scope.facts.set(Fact::Variable, name, &paths::to_cmake(presets.source_dir()));
        }
        for variable in preset.cache_variables() {
            scope.define(variable.name(), variable.value());
        }
        for variable in preset.environment() {
            let fact =
                if variable.reads().next().is_some() { Fact::Private } else { Fact::Environment };
            scope.facts.set(fact, variable.name(), variable.value());
            scope
                .draws_on
                .insert(variable.name().to_owned(), variable.reads().map(str::to_owned).collect());
        }
        scope
    }

    /// Sets a cache variable, as `cmake -D` does.
    pub fn define(&mut self, name: &str, value: &str) {
        self.facts.remove(Fact::Variable, name);
        self.facts.set(Fact::Cache, name, value);
    }

    /// Evaluates what would stand between the parentheses of `if()`, under CMake 4.5's policies.
    pub fn evaluate(&self, expression: &str) -> Result<bool, Error> {
        Ok(self.trace(expression)?.certain()?)
    }

    /// Evaluates an expression, and tells what it depended on.
    #[doc(hidden)]
    pub fn trace(&self, expression: &str) -> Result<Trace, Diagnostic> {
        let mut run = reduce::Run::new(self);
        let arguments = substitute::arguments(tokens(expression)?, &mut run)?;
        run.finish(arguments)
    }

    /// Sets what relative paths start from.
    #[doc(hidden)]
    pub fn set_base(&mut self, base: &Path) {
        base.clone_into(&mut self.base);
    }

    /// Describes the system that code is built for, where no CMake project does.
    #[doc(hidden)]
    pub fn set_target(&mut self, platform: Platform) {
        self.facts.set(Fact::Variable, "CMAKE_SYSTEM_NAME", platform.system_name());
        self.set_platform("", platform.system_name());
        for (name, value) in platform.variables() {
            if !value.is_empty() {
                self.set_default(name, value);
            }
        }
    }

    /// Sets a plain variable, unless the preset or the project has one of that name.
    #[doc(hidden)]
    pub fn set_default(&mut self, name: &str, value: &str) {
        if self.variable(name).is_none() {
            self.facts.set(Fact::Variable, name, value);
        }
    }

    /// Answers "no" to what only a configured project could answer.
    #[doc(hidden)]
    pub fn assume_empty_project(&mut self) {
        self.assumes_no = true;
    }

    /// Takes in the facts of a configured project, or of another scope.
    #[doc(hidden)]
    pub fn learn(&mut self, facts: &Facts) {
        self.facts.learn(facts);
    }

    /// All that the scope knows, but for values that came from the process's environment.
    #[doc(hidden)]
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// A cache variable.
    #[doc(hidden)]
    pub fn cache_variable(&self, name: &str) -> Option<&str> {
        self.facts.get(Fact::Cache, name)
    }

    /// A variable, or the cache variable of that name.
    #[doc(hidden)]
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.facts.variable(name)
    }

    fn set_platform(&mut self, prefix: &str, system: &str) {
        for (name, holds) in platform::system_flags(system) {
            if holds {
                self.facts.set(Fact::Variable, &format!("{prefix}{name}"), "1")
            } else {
                self.facts.remove(Fact::Variable, &format!("{prefix}{name}"))
            }
        }
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
