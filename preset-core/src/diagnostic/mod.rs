//! Problems as values: what is wrong, where, and what to do.

pub(crate) mod limits;
mod render;
mod report;
mod suggest;

use std::fmt;

pub(crate) use self::report::Report;
pub use self::suggest::{listing, suggest};
use crate::Location;

/// How much a [`Diagnostic`] matters.
///
/// ```
/// use preset_core::{Host, Presets, Severity};
///
/// let presets = Presets::parse("p.json", r#"{ "version": 3, }"#, &Host::default())?;
/// assert_eq!(presets.warnings()[0].severity(), Severity::Incompatible);
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// Probably not what the author meant.
    Warning,
    /// We read it, but CMake rejects it: a comment, a trailing comma, or UTF-16.
    Incompatible,
    /// The work cannot go on.
    Error,
}

/// One problem. It displays in rustc's manner, with a snippet and advice.
///
/// ```
/// use preset_core::Diagnostic;
///
/// let problem = Diagnostic::error("no compiler").help("install one");
/// assert_eq!(problem.to_string(), "error: no compiler\n  = help: install one");
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    location: Option<Location>,
    remarks: Vec<(&'static str, String)>,
}

impl Diagnostic {
    /// A problem of any severity.
    #[doc(hidden)]
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Diagnostic { severity, message: message.into(), location: None, remarks: Vec::new() }
    }

    /// An error that says what is wrong.
    pub fn error(message: impl Into<String>) -> Self {
        Diagnostic::new(Severity::Error, message)
    }

    /// Points at the cause.
    #[must_use]
    pub fn at<'a>(self, location: impl Into<Option<&'a Location>>) -> Self {
        Diagnostic { location: location.into().cloned(), ..self }
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.remarks.push(("note", text.into()));
        self
    }

    /// Adds what to do.
    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.remarks.push(("help", text.into()));
        self
    }

    /// Adds "did you mean", if one of `known` is close to `name`.
    #[must_use]
    pub fn suggesting<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match suggest(name, known) {
            Some(close) => self.help(format!("did you mean \"{close}\"?")),
            None => self,
        }
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is wrong, if there is one place.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// The notes and advice, in order.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        self.remarks.iter().map(|(_, text)| text.as_str())
    }
}

impl std::error::Error for Diagnostic {}

/// Every problem that stopped an operation. `Debug` reads like `Display`.
///
/// ```
/// use preset_core::{Host, Presets};
///
/// let text = r#"{ "version": 3, "vendr": {}, "include": [] }"#;
/// let error = Presets::parse("p.json", text, &Host::default()).unwrap_err();
/// assert_eq!(error.diagnostics().len(), 2);
/// assert!(error.to_string().contains(r#"did you mean "vendor"?"#));
/// ```
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// The problems, of which at least one is an error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&rendered.join("\n\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
