//! What ends an expansion early: a mistake, or the bound on all expansion together.

use crate::{limits, Diagnostic, Json, Location};

pub(super) enum Stop {
    /// A `$vendor{}` macro, which makes the preset unusable and leaves the file valid.
    Vendor(Location),
    /// A mistake in one value.
    Invalid(Diagnostic),
    /// A cycle or a limit, which other values of the preset would only run into again.
    Fatal(Diagnostic),
}

impl Stop {
    pub(super) fn into_diagnostic(self) -> Diagnostic {
        match self {
            Stop::Vendor(place) => Diagnostic::error("cannot expand a $vendor{} macro").at(&place),
            Stop::Invalid(problem) | Stop::Fatal(problem) => problem,
        }
    }
}

/// The work that all expansion together has done.
#[derive(Default)]
pub(super) struct Budget {
    spent: usize,
}

impl Budget {
    pub(super) fn is_spent(&self) -> bool {
        self.spent > limits::EXPANSION_BYTES
    }

    pub(super) fn spend(&mut self, bytes: usize, on: &Json) -> Result<(), Stop> {
        self.spent = self.spent.saturating_add(bytes);
        if !self.is_spent() {
            return Ok(());
        }
        let problem = limits::too_large("all macro expansion together", limits::EXPANSION_BYTES);
        Err(Stop::Fatal(problem.at(on.location())))
    }
}
