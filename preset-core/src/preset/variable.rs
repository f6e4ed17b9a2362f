//! Cache variables and environment entries, and where values come from.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::{Expanded, RustType};
use crate::{Json, Location, Setting};

/// A cache variable or an environment entry of a resolved preset.
///
/// ```
/// use preset_core::{Host, Kind, Presets};
///
/// let text = r#"{ "version": 3, "configurePresets": [
///   { "name": "dev", "cacheVariables": { "FAST": true, "SDK": "$env{HOME}/sdk" } }
/// ] }"#;
/// let host = Host::new([("HOME", "/home/me")]);
/// let dev = Presets::parse("p.json", text, &host)?.resolve(Kind::Configure, "dev")?;
/// let (fast, sdk) = (dev.cache_variable("FAST").unwrap(), dev.cache_variable("SDK").unwrap());
/// assert_eq!((fast.cache_type(), fast.value()), (Some("BOOL"), "TRUE"));
/// assert_eq!(sdk.value(), "/home/me/sdk");
/// assert!(sdk.reads().eq(["HOME"]));
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Variable {
    name: String,
    value: String,
    cache_type: Option<&'static str>,
    pub(crate) rust_type: RustType,
    reads: BTreeSet<String>,
    pub(super) origin: Origin,
}

impl Variable {
    pub(crate) fn written(name: &str, setting: &Setting, expanded: Expanded) -> Self {
        let json = &setting.value;
        let value = json.get("value").unwrap_or(json);
        let value = match value.as_bool() {
            Some(true) => "TRUE",
            Some(false) => "FALSE",
            None => value.text(),
        };
        let cache_type =
            json.as_bool().map(|_| "BOOL").or_else(|| cache_type(json.get("type").map(Json::text)));
        Variable {
            name: name.to_owned(),
            value: value.to_owned(),
            cache_type,
            rust_type: RustType::of(cache_type, value, expanded.had_macros),
            reads: expanded.reads,
            origin: setting.origin.clone(),
        }
    }

    /// An override keeps the types of what it replaces where it can, so that Rust code that
    /// compiles with the preset's value compiles with the new one.
    pub(crate) fn overriding(
        old: Option<&Self>,
        name: &str,
        written_type: Option<&str>,
        value: &str,
        by: &str,
    ) -> Self {
        let cache_type = cache_type(written_type).or(old.and_then(|old| old.cache_type));
        let kept = old.map(|old| old.rust_type).filter(|kept| kept.can_hold(value));
        Variable {
            name: name.to_owned(),
            value: value.to_owned(),
            cache_type,
            rust_type: kept.unwrap_or(RustType::of(cache_type, value, false)),
            reads: BTreeSet::new(),
            origin: Origin(Cause::Outside(by.to_owned())),
        }
    }

    /// In the place of an `old` one, whose type it keeps where it can, and whose value if it `adds`.
    pub(super) fn over(mut self, old: Option<Self>, adds: bool) -> Self {
        let Some(old) = old else { return self };
        if adds {
            self.value = format!("{} {}", old.value, self.value).trim().to_owned();
            self.rust_type = RustType::Str;
            self.reads.extend(old.reads);
        } else if old.rust_type.can_hold(&self.value) {
            self.rust_type = old.rust_type;
        }
        Variable { cache_type: self.cache_type.or(old.cache_type), ..self }
    }

    pub(crate) fn typed(self, cache_type: &'static str) -> Self {
        Variable { cache_type: Some(cache_type), rust_type: RustType::Str, ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its value, as CMake receives it.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// Its type in CMake's cache, such as `BOOL`. As in CMake, an unknown type reads as `STRING`.
    pub fn cache_type(&self) -> Option<&str> {
        self.cache_type
    }

    /// The variables of the process's environment that its value draws on, set or not.
    pub fn reads(&self) -> impl Iterator<Item = &str> {
        self.reads.iter().map(String::as_str)
    }

    /// Where it came from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }
}

fn cache_type(written: Option<&str>) -> Option<&'static str> {
    let written = written.filter(|&name| !name.is_empty() && name != "UNINITIALIZED")?;
    let known = ["BOOL", "PATH", "FILEPATH", "INTERNAL", "STATIC"];
    Some(known.into_iter().find(|&name| name == written).unwrap_or("STRING"))
}

/// Where a value came from. It displays as `preset "base" at CMakePresets.json:9`.
///
/// ```
/// use preset_core::{Host, Kind, Presets};
///
/// let text = r#"{ "version": 3, "configurePresets": [
///   { "name": "dev", "cacheVariables": { "A": "1" } }
/// ] }"#;
/// let dev = Presets::parse("p.json", text, &Host::default())?.resolve(Kind::Configure, "dev")?;
/// let origin = dev.cache_variable("A").unwrap().origin();
/// assert_eq!((origin.preset(), origin.location().unwrap().line()), (Some("dev"), 2));
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Origin(Cause);

#[derive(Clone, Debug)]
enum Cause {
    Written(Option<Arc<str>>, Location),
    /// By a `when` clause with this condition.
    Clause(String, Location),
    Outside(String),
}

impl Origin {
    pub(crate) fn of_clause(condition: &str, location: &Location) -> Self {
        Origin(Cause::Clause(condition.to_owned(), location.clone()))
    }

    pub(crate) fn written(preset: Option<Arc<str>>, location: &Location) -> Self {
        Origin(Cause::Written(preset, location.clone()))
    }

    /// The preset that wrote it. None for the root of a file, a Cargo feature or an override.
    pub fn preset(&self) -> Option<&str> {
        match &self.0 {
            Cause::Written(preset, _) => preset.as_deref(),
            Cause::Clause(..) | Cause::Outside(_) => None,
        }
    }

    /// Its place in a presets file. None for a Cargo feature or an override.
    pub fn location(&self) -> Option<&Location> {
        match &self.0 {
            Cause::Written(_, location) | Cause::Clause(_, location) => Some(location),
            Cause::Outside(_) => None,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Cause::Written(Some(preset), at) => {
                write!(f, "preset {preset:?} at {}:{}", at.file_name(), at.line())
            }
            Cause::Written(None, at) => {
                write!(f, "the vendor map at {}:{}", at.file_name(), at.line())
            }
            Cause::Clause(condition, at) => {
                write!(f, "the clause {condition:?} at {}:{}", at.file_name(), at.line())
            }
            Cause::Outside(by) => f.write_str(by),
        }
    }
}
