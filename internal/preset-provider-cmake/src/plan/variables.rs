//! The cache variables of a configure command.

use std::collections::BTreeMap;

use preset_core::Diagnostic;
use preset_shared::support::Result;

/// Cache variables by name, each with its type, which may be empty, and its value.
#[derive(Default)]
pub(super) struct Variables {
    values: BTreeMap<String, String>,
    types: BTreeMap<String, String>,
}

impl Variables {
    pub(super) fn set(&mut self, name: &str, cache_type: &str, value: impl Into<String>) {
        self.values.insert(name.to_owned(), value.into());
        self.types.insert(name.to_owned(), cache_type.to_owned());
    }

    /// Sets a variable where the preset is silent.
    pub(super) fn set_default(&mut self, name: &str, value: impl Into<String>) {
        if !self.has(name) {
            self.set(name, "", value);
            self.allow_unused(name);
        }
    }

    /// Keeps CMake from reporting that the project does not read a variable.
    pub(super) fn allow_unused(&mut self, name: &str) {
        self.set(
            DEFAULTS,
            "INTERNAL",
            format!("{}{name};", self.get(DEFAULTS).unwrap_or_default()),
        );
    }

    /// Tells the hook something. It reaches CMake as data, never as code.
    pub(super) fn set_for_hook(&mut self, name: &str, value: impl Into<String>) {
        self.set(&format!("PRESET_BUILD_{name}"), "INTERNAL", value);
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    /// The arguments that set them.
    pub(super) fn arguments(&self) -> Result<Vec<String>> {
        self.values.iter().map(|(name, value)| definition(name, &self.types[name], value)).collect()
    }

    pub(super) fn take(&mut self, name: &str) -> Option<String> {
        self.values.remove(name)
    }
}

/// Lists our defaults for the hook, which keeps CMake from reporting them as unused.
const DEFAULTS: &str = "PRESET_BUILD_DEFAULTS";

/// `-Dname:type=value`, written so that CMake reads back the same name and value.
fn definition(name: &str, cache_type: &str, value: &str) -> Result<String> {
    let needs_quotes = name.contains([':', '=']);
    if name.contains('\0') || value.contains('\0') || (name.contains('"') && needs_quotes) {
        return Err(Diagnostic::error(format!(
            "the cache variable {name:?} cannot be passed to CMake"
        ))
        .note("a command line can carry no NUL, nor a name with both `\"` and `:` or `=`")
        .into());
    }
    let name = if needs_quotes { format!("\"{name}\"") } else { name.to_owned() };
    // Without a type, CMake would split even a quoted name at its colon.
    let cache_type =
        if needs_quotes && cache_type.is_empty() { "UNINITIALIZED" } else { cache_type };
    let colon = if cache_type.is_empty() { "" } else { ":" };
    // CMake strips trailing space, and then one pair of single quotes.
    let fragile =
        value.ends_with([' ', '\t', '\r']) || (value.starts_with('\'') && value.ends_with('\''));
    let quote = if fragile { "'" } else { "" };
    Ok(format!("-D{name}{colon}{cache_type}={quote}{value}{quote}"))
}
