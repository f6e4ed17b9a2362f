//! The bounds that keep any input quick to read or to refuse.

use crate::Diagnostic;

pub(crate) const FILE_BYTES: usize = 16 << 20;
pub(crate) const NESTING: usize = 128;
pub(crate) const INCLUDED_FILES: usize = 1000;
pub(crate) const VALUE_BYTES: usize = 1 << 20;
pub(crate) const EXPANSION_BYTES: usize = 256 << 20;
pub(crate) const PROBLEMS: usize = 100;

pub(crate) fn too_deep(what: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} is nested past the limit of {NESTING} levels"))
}

pub(crate) fn too_large(what: &str, limit: usize) -> Diagnostic {
    Diagnostic::error(format!("{what} is past the limit of {} MiB", limit >> 20))
}
