//! The one error type.

use std::path::Path;
use std::{fmt, io};

use preset_core::Diagnostic;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a build failed, and what to do.
pub struct Error {
    pub problems: Vec<Diagnostic>,
    pub cause: Cause,
}

/// What is at fault, which tells what is worth another try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The work itself.
    Work,
    /// The disk. The same work might succeed in another folder.
    Storage,
    /// Perhaps the generator. The same work might succeed under another.
    Generator,
}

impl Error {
    /// The message of the first problem.
    pub fn summary(&self) -> &str {
        self.problems.first().map_or("", Diagnostic::message)
    }

    /// All the problems of several errors.
    pub fn join(errors: Vec<Error>) -> Error {
        let problems = errors.into_iter().flat_map(|error| error.problems).collect();
        Error { problems, cause: Cause::Work }
    }

    /// Prints it and ends the build script.
    pub fn exit(&self) -> ! {
        eprintln!("{self}");
        std::process::exit(1)
    }

    pub fn caused_by(self, cause: Cause) -> Self {
        Error { cause, ..self }
    }
}

/// Words a failure of the file system as "cannot `verb` `path`".
pub fn cannot<'a>(verb: &'a str, path: &'a Path) -> impl FnOnce(io::Error) -> Error + 'a {
    move |why| {
        Error::from(Diagnostic::error(format!("cannot {verb} {}: {why}", path.display())))
            .caused_by(Cause::Storage)
    }
}

impl From<preset_core::Error> for Error {
    fn from(problems: preset_core::Error) -> Self {
        Error { problems: problems.diagnostics().to_vec(), cause: Cause::Work }
    }
}

impl From<Diagnostic> for Error {
    fn from(problem: Diagnostic) -> Self {
        preset_core::Error::from(problem).into()
    }
}

/// For the commands, which report one problem.
impl From<Error> for Diagnostic {
    fn from(why: Error) -> Self {
        Diagnostic::error(why.summary())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<String> = self.problems.iter().map(Diagnostic::to_string).collect();
        f.write_str(&rendered.join("\n\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
