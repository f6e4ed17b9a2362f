//! The error that a build script gets.

use std::fmt;

use preset_core::Diagnostic;
use preset_shared::support;

/// Why a build failed, and what to do. `Debug` reads like `Display`, so `main` can return it.
///
/// ```no_run
/// fn main() -> Result<(), preset_build::Error> {
///     preset_build::Config::new("release").try_build()?;
///     Ok(())
/// }
/// ```
pub struct Error(pub(crate) support::Error);

impl From<preset_core::Error> for Error {
    fn from(problems: preset_core::Error) -> Self {
        Error(problems.into())
    }
}

impl From<Diagnostic> for Error {
    fn from(problem: Diagnostic) -> Self {
        Error(problem.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
