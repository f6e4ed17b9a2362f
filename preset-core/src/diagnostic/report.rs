//! Gathers the problems of one run.

use std::path::Path;

use super::{Diagnostic, Error, Severity};
use crate::limits;

#[derive(Default)]
pub(crate) struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
}

impl Report {
    /// Records a problem. One place is blamed once, however many presets inherit it.
    pub(crate) fn push(&mut self, problem: Diagnostic) {
        let is_error = problem.severity == Severity::Error;
        let room =
            if is_error { !self.is_full() } else { self.diagnostics.len() < limits::PROBLEMS };
        let repeats = |seen: &Diagnostic| {
            seen.location == problem.location && seen.message == problem.message
        };
        if room && !self.diagnostics.iter().any(repeats) {
            self.errors += usize::from(is_error);
            let at = self.diagnostics.partition_point(|seen| place(seen) <= place(&problem));
            self.diagnostics.insert(at, problem);
        }
    }

    /// Whether further errors would be dropped, so that the work of wording them can be skipped.
    pub(crate) fn is_full(&self) -> bool {
        self.errors >= limits::PROBLEMS
    }

    pub(crate) fn errors(&self) -> usize {
        self.errors
    }

    /// The warnings, or everything if there was an error. Each file's problems are in its order.
    pub(crate) fn finish(mut self) -> Result<Vec<Diagnostic>, Error> {
        if self.is_full() {
            let message = format!("stopped at the limit of {} errors", limits::PROBLEMS);
            self.diagnostics.push(Diagnostic::error(message));
        }
        match self.errors {
            0 => Ok(self.diagnostics),
            _ => Err(Error(self.diagnostics)),
        }
    }
}

fn place(problem: &Diagnostic) -> Option<(&Path, usize)> {
    problem.location.as_ref().map(|at| (at.path(), at.range().start))
}
