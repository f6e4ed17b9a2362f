//! Versions of CMake.

use std::fmt;

/// A version of CMake.
///
/// ```
/// use preset_core::Version;
///
/// assert_eq!(Version::parse("4.5.1-rc2"), Some(Version::new(4, 5, 1)));
/// assert!(Version::new(3, 22, 6) < Version::new(4, 0, 0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version([u32; 3]);

impl Version {
    /// A version from its three numbers.
    pub const fn new(major: u32, minor: u32, patch: u32) -> Self {
        Version([major, minor, patch])
    }

    /// Reads `major.minor.patch`, and ignores what follows it.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).map(|part| part.parse().ok());
        Some(Version([numbers.next()??, numbers.next()??, numbers.next()??]))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, patch] = self.0;
        write!(f, "{major}.{minor}.{patch}")
    }
}
