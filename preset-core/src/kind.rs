//! The five kinds of preset.

use std::fmt;

/// A kind of preset. Each kind has its own names.
///
/// ```
/// use preset_core::Kind;
///
/// assert_eq!(Kind::from_name("test"), Some(Kind::Test));
/// assert_eq!(Kind::Test.to_string(), "test");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An entry of `configurePresets`.
    Configure,
    /// An entry of `buildPresets`.
    Build,
    /// An entry of `testPresets`.
    Test,
    /// An entry of `packagePresets`.
    Package,
    /// An entry of `workflowPresets`.
    Workflow,
}

impl Kind {
    /// Every kind, in CMake's order. A kind refers only to those before it.
    pub const ALL: &'static [Kind] =
        &[Kind::Configure, Kind::Build, Kind::Test, Kind::Package, Kind::Workflow];

    /// The word that CMake uses for this kind, such as `configure`.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Configure => "configure",
            Kind::Build => "build",
            Kind::Test => "test",
            Kind::Package => "package",
            Kind::Workflow => "workflow",
        }
    }

    /// The inverse of [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Kind> {
        Kind::ALL.iter().copied().find(|kind| kind.name() == name)
    }

    /// Whether presets of this kind work in the build tree of a configure preset.
    pub(crate) fn follows_configure(self) -> bool {
        matches!(self, Kind::Build | Kind::Test | Kind::Package)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
