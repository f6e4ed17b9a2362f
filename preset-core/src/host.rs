//! The machine that presets are resolved for.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fmt;

/// What presets may ask of the machine: its environment variables and its system name.
///
/// The default is this operating system with an empty environment.
///
/// ```
/// use preset_core::Host;
///
/// let here = Host::new(std::env::vars_os());
/// let elsewhere = Host::new([("SDK", "C:/sdk")]).with_system_name("Windows");
/// assert_eq!(elsewhere.var("sdk").unwrap(), "C:/sdk");
/// ```
#[derive(Clone)]
pub struct Host {
    system_name: String,
    variables: HashMap<OsString, OsString>,
}

impl Host {
    /// This operating system, with the given environment. A later entry replaces an earlier one.
    pub fn new<K, V>(variables: impl IntoIterator<Item = (K, V)>) -> Self
    where
        K: Into<OsString>,
        V: Into<OsString>,
    {
        let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
        Host { variables: variables.collect(), ..Host::default() }
    }

    /// Sets what `${hostSystemName}` gives, such as `Linux`, `Darwin` or `Windows`.
    #[must_use]
    pub fn with_system_name(self, name: impl Into<String>) -> Self {
        Host { system_name: name.into(), ..self }
    }

    /// The name of the operating system, as CMake spells it.
    pub fn system_name(&self) -> &str {
        &self.system_name
    }

    /// An environment variable. On Windows the case of its name does not matter.
    pub fn var(&self, name: &str) -> Option<&OsStr> {
        // Of several spellings, the same one wins in every run.
        let any_case = || {
            let variables = self.variables.iter().filter(|_| self.is_windows());
            variables
                .filter(|(key, _)| key.eq_ignore_ascii_case(name))
                .min()
                .map(|(_, value)| value)
        };
        self.variables.get(OsStr::new(name)).or_else(any_case).map(OsString::as_os_str)
    }

    pub(crate) fn is_windows(&self) -> bool {
        self.system_name == "Windows"
    }
}

impl Default for Host {
    fn default() -> Self {
        let system_name = match std::env::consts::OS {
            "aix" => "AIX",
            "android" => "Android",
            "dragonfly" => "DragonFly",
            "freebsd" => "FreeBSD",
            "haiku" => "Haiku",
            "illumos" | "solaris" => "SunOS",
            "linux" => "Linux",
            "macos" => "Darwin",
            "netbsd" => "NetBSD",
            "openbsd" => "OpenBSD",
            "windows" => "Windows",
            other => other,
        };
        Host { system_name: system_name.to_owned(), variables: HashMap::new() }
    }
}

/// Leaves the environment out, because it may hold secrets.
impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host").field("system_name", &self.system_name).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_spelling_wins_every_time_on_windows() {
        for _ in 0..64 {
            let host = Host::new([("Path", "b"), ("PATH", "a")]).with_system_name("Windows");
            assert_eq!(host.var("path").unwrap(), "a");
        }
    }
}
