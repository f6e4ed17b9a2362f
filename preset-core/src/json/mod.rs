//! JSON as CMake reads it, in which every value knows its place.

mod decode;
mod parse;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub(crate) use self::decode::decode;
pub(crate) use self::parse::parse;
use crate::diagnostic::Report;
use crate::source::Source;
use crate::{Error, Location};

/// A JSON value and the place where it was written. It is cheap to clone, and displays as JSON.
///
/// ```
/// use preset_core::{Host, Presets};
///
/// let text = r#"{ "version": 3, "vendor": { "example.com/ide": { "tabs": [2, 4] } } }"#;
/// let presets = Presets::parse("p.json", text, &Host::default())?;
/// let tabs = presets.vendor("example.com/ide").and_then(|ide| ide.get("tabs")).unwrap();
/// assert_eq!(tabs.items()[1].as_i64(), Some(4));
/// assert_eq!(tabs.to_string(), "[2, 4]");
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Json {
    pub(crate) data: Data,
    location: Location,
}

#[derive(Clone)]
pub(crate) enum Data {
    Null,
    Bool(bool),
    Number(f64),
    Text(Arc<str>),
    Array(Arc<Vec<Json>>),
    Object(Arc<Vec<(Json, Json)>>),
}

impl Json {
    pub(crate) fn new(data: Data, location: &Location) -> Json {
        Json { data, location: location.clone() }
    }

    /// Where it was written.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Whether it is `null`.
    pub fn is_null(&self) -> bool {
        matches!(self.data, Data::Null)
    }

    /// The value of a boolean.
    pub fn as_bool(&self) -> Option<bool> {
        match self.data {
            Data::Bool(value) => Some(value),
            _ => None,
        }
    }

    /// The value of a number with no fraction, be it written `3` or `3.0`.
    pub fn as_i64(&self) -> Option<i64> {
        match self.data {
            Data::Number(value) if value.fract() == 0.0 && value.abs() < 9e18 => Some(value as i64),
            _ => None,
        }
    }

    /// The value of a string.
    pub fn as_str(&self) -> Option<&str> {
        match &self.data {
            Data::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The items of an array. Any other value has none.
    pub fn items(&self) -> &[Json] {
        match &self.data {
            Data::Array(items) => items,
            _ => &[],
        }
    }

    /// The members of an object, as written. Any other value has none.
    pub fn members(&self) -> impl Iterator<Item = (&str, &Json)> {
        self.pairs().iter().map(|(key, value)| (key.text(), value))
    }

    /// The member of an object with this name.
    pub fn get(&self, name: &str) -> Option<&Json> {
        self.members().find(|&(key, _)| key == name).map(|(_, value)| value)
    }

    /// The members of an object, with keys that know their place.
    pub(crate) fn pairs(&self) -> &[(Json, Json)] {
        match &self.data {
            Data::Object(pairs) => pairs,
            _ => &[],
        }
    }

    /// The value of what the schema has shown to be a string.
    pub(crate) fn text(&self) -> &str {
        self.as_str().unwrap_or_default()
    }

    pub(crate) fn is_object(&self) -> bool {
        matches!(self.data, Data::Object(_))
    }

    /// Another value in the same place.
    pub(crate) fn with(&self, data: Data) -> Json {
        Json::new(data, &self.location)
    }
}

/// Parses JSON that a tool wrote, such as a reply of CMake's File API.
pub fn parse_json(path: &Path, text: String) -> Result<Json, Error> {
    let source = Source::new(path, &path.to_string_lossy(), text);
    Ok(parse(&source, &mut Report::default())?)
}

/// A text as a JSON string. The digests of frozen records rest on this very spelling.
pub fn quote_json(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\t' => quoted.extend(c.escape_default()),
            c if c.is_control() => quoted += &format!("\\u{:04x}", u32::from(c)),
            c => quoted.push(c),
        }
    }
    quoted + "\""
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.data {
            Data::Null => f.write_str("null"),
            Data::Bool(value) => write!(f, "{value}"),
            Data::Number(value) if value.is_finite() => write!(f, "{value}"),
            Data::Number(value) => write!(f, "{:e}", f64::MAX.copysign(*value)),
            Data::Text(text) => f.write_str(&quote_json(text)),
            Data::Array(items) => {
                let items: Vec<String> = items.iter().map(Json::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Data::Object(pairs) => {
                let pairs: Vec<String> = pairs.iter().map(|(k, v)| format!("{k}: {v}")).collect();
                write!(f, "{{{}}}", pairs.join(", "))
            }
        }
    }
}

impl fmt::Debug for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
