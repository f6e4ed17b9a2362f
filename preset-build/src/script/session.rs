//! What lives on in an `Output`: enough to evaluate an expression, run tests and talk to Cargo.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use preset_core::internal::Trace;
use preset_core::{Diagnostic, Scope};

use super::watch;
use crate::directive::Directive;
use crate::environment::Env;
use crate::error::Result;
use crate::native::Native;
use crate::recipe::{Named, Recipe};

pub(crate) struct Session {
    pub(crate) recipe: Arc<Recipe>,
    pub(crate) env: Arc<Env>,
    pub(crate) out_dir: PathBuf,
    pub(crate) scope: Scope,
    /// None where there are only constants.
    pub(crate) native: Option<Native>,
    pub(super) prints: bool,
}

impl Session {
    pub(crate) fn is_docs(&self) -> bool {
        self.env.peek("DOCS_RS").is_some()
    }

    /// The names that the cfgs ask about, so that the first configure step can answer.
    pub(super) fn questions(&self) -> BTreeSet<String> {
        // An expression may be malformed only for want of the project's variables.
        let traces = self
            .recipe
            .cfgs
            .iter()
            .filter_map(|(_, expression)| self.scope.trace(&expression.text).ok());
        traces.flat_map(|trace| open_names(&trace)).collect()
    }

    /// Evaluates an expression, which may be that of a cfg, and adds what Cargo must watch for it.
    pub(crate) fn evaluate(
        &self,
        expression: &str,
        cfg: Option<(&str, &Named)>,
        directives: &mut Vec<Directive>,
    ) -> Result<bool> {
        let in_context = |problem: Diagnostic| match cfg {
            Some((name, Named { location: Some(place), .. })) => {
                problem.note(format!("in the cfg \"{name}\" at {place}"))
            }
            Some((name, _)) => problem.note(format!("in the cfg \"{name}\" of build.rs")),
            None => problem,
        };
        let mut trace = self.scope.trace(expression).map_err(in_context)?;
        if let Some(native) = self.native.as_ref().filter(|_| !trace.open.is_empty()) {
            let mut scope = self.scope.clone();
            scope.learn(&native.ask(&open_names(&trace))?);
            trace = scope.trace(expression).map_err(in_context)?;
            // What is still open is no name that a target could have.
            trace.open.clear();
        }
        self.env.watch(&trace.environment);
        directives.extend(trace.paths.iter().filter_map(|path| watch::checked(path, self)));
        if self.is_docs() {
            let warnings = trace
                .open
                .drain(..)
                .map(|(_, problem)| format!("{}; under DOCS_RS it is false", problem.message()));
            directives.extend(warnings.map(Directive::Warning));
        }
        Ok(trace.certain().map_err(in_context)?)
    }

    /// Prints directives, with the notes and the variables to watch that have come up.
    pub(crate) fn announce(&self, mut directives: Vec<Directive>) -> Result<()> {
        directives.extend(self.native.iter().flat_map(Native::take_notes).map(Directive::Warning));
        directives.extend(self.env.consulted().into_iter().map(Directive::WatchEnv));
        if !self.prints {
            return Ok(());
        }
        let text = directives.iter().map(Directive::render).collect::<Result<String, _>>()?;
        let written = std::io::stdout().write_all(text.as_bytes());
        Ok(written.map_err(|why| Diagnostic::error(format!("cannot write to Cargo: {why}")))?)
    }
}

/// The open questions, less those that CMake allows no target to be named.
fn open_names(trace: &Trace) -> BTreeSet<String> {
    let is_name = |name: &&String| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.+-:".contains(c))
    };
    trace.open.iter().map(|(name, _)| name).filter(is_name).cloned().collect()
}
