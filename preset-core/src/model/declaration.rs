//! A preset as its file declares it.

use std::fmt;
use std::sync::Arc;

use super::entry::{templates, Layer};
use super::{macros, File, Inherited};
use crate::diagnostic::Report;
use crate::json::Data;
use crate::schema::{self, check_vendor, field, Checker, Written};
use crate::{Diagnostic, Json, Kind, Location};

/// A preset as its file declares it, usable or not.
///
/// ```
/// use preset_core::{Host, Kind, Presets};
///
/// let text = r#"{ "version": 3, "configurePresets": [
///   { "name": "base", "hidden": true }, { "name": "dev", "inherits": "base" }
/// ] }"#;
/// let presets = Presets::parse("p.json", text, &Host::default())?;
/// let [base, dev] = presets.declared(Kind::Configure) else { panic!() };
/// assert!(base.is_hidden() && dev.unusable().is_none());
/// assert!(dev.inherits().eq(["base"]));
/// # Ok::<(), preset_core::Error>(())
/// ```
pub struct Declaration {
    kind: Kind,
    name: Json,
    /// The position of its file in the project.
    pub(crate) file: usize,
    pub(crate) own: Layer,
    /// Its own entries and, once inheritance has run, those of its ancestors.
    pub(crate) fields: Inherited,
    /// Whether it or an ancestor has an error, so that a missing field may be no mistake.
    pub(crate) damaged: bool,
    pub(crate) unusable: Option<Unusable>,
    /// The environment variables that its condition draws on.
    pub(crate) reads: Vec<String>,
}

impl Declaration {
    /// Checks one element of a file's list of presets. Without a name there is no preset.
    pub(crate) fn new(
        kind: Kind,
        json: &Json,
        index: usize,
        file: &File,
        report: &mut Report,
    ) -> Option<Self> {
        if report.is_full() {
            return None;
        }
        let name = json.get("name").filter(|name| !name.text().is_empty());
        let what = name.map_or(format!("a {kind} preset"), |name| format!("{kind} preset {name}"));
        let errors = report.errors();
        let table = schema::fields(kind);
        let mut written = Checker { version: file.version, report }.check(table, "", &what, json);
        if kind == Kind::Configure {
            written.extend(check_vendor(json, report));
        }
        written
            .retain_mut(|one| prepare(one, file).map_err(|problem| report.push(problem)).is_ok());

        let name = name?.clone();
        let own = Layer::new(kind, Some(name.text()), written);
        let hidden = own.get("hidden").filter(|hidden| hidden.as_bool() == Some(true));
        let unusable = hidden.map(|hidden| Unusable::new("it is hidden", hidden.location()));
        let fields = Inherited::default();
        let damaged = report.errors() > errors;
        Some(Declaration {
            kind,
            name,
            file: index,
            own,
            fields,
            damaged,
            unusable,
            reads: Vec::new(),
        })
    }

    /// Its kind.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Its name.
    pub fn name(&self) -> &str {
        self.name.text()
    }

    /// Its `displayName`.
    pub fn display_name(&self) -> Option<&str> {
        self.own.get(field::identity::DISPLAY_NAME.path())?.as_str()
    }

    /// Where its name is written.
    pub fn location(&self) -> &Location {
        self.name.location()
    }

    /// The names of its parents. The earlier one wins.
    pub fn inherits(&self) -> impl Iterator<Item = &str> {
        self.parents().iter().map(Json::text)
    }

    /// Whether it exists only to be inherited from.
    pub fn is_hidden(&self) -> bool {
        self.own.get("hidden").and_then(Json::as_bool) == Some(true)
    }

    /// A vendor's map in this preset itself.
    pub fn vendor(&self, name: &str) -> Option<&Json> {
        let mut entries = self.own.entries().iter();
        entries.find(|entry| entry.is("vendor") && entry.key() == name).map(|entry| &entry.value)
    }

    /// Why it cannot be used on this host, if it cannot.
    pub fn unusable(&self) -> Option<&Unusable> {
        self.unusable.as_ref()
    }

    pub(crate) fn parents(&self) -> &[Json] {
        self.own.get(field::common::INHERITS.path()).map_or(&[], Json::items)
    }

    /// A field after inheritance, with its macros still in it.
    pub(crate) fn field(&self, path: &str) -> Option<&Json> {
        self.fields.get((schema::rank(self.kind, path), "")).map(|entry| &entry.value)
    }

    /// Such as `configure preset "release"`.
    pub(crate) fn title(&self) -> String {
        format!("{} preset {}", self.kind, self.name)
    }
}

/// What CMake does to a value as it reads the file, before anything inherits it.
fn prepare(written: &mut Written, file: &File) -> Result<(), Diagnostic> {
    let Written { field, key, value } = written;
    match (field.path, key) {
        ("environment", Some(key)) if key.text().is_empty() => {
            Err(Diagnostic::error("an environment variable needs a name").at(key.location()))
        }
        ("vendor.preset-build/1.sourceDir", _) => {
            Err(Diagnostic::error("\"sourceDir\" cannot stand in a preset")
                .at(value.location())
                .help("move it to the vendor map at the root of the top file"))
        }
        (path, _) if path == "environment" || !field.expands => Ok(()),
        _ if templates(value).all(|template| !template.text().contains('$')) => Ok(()),
        _ => {
            *value = map_templates(value, &mut |template| macros::bind_file_dir(template, file))?;
            Ok(())
        }
    }
}

/// A copy of `value` with each of its [`templates`] replaced.
pub(crate) fn map_templates<E>(
    value: &Json,
    replace: &mut dyn FnMut(&Json) -> Result<String, E>,
) -> Result<Json, E> {
    let data = match &value.data {
        Data::Text(_) => Data::Text(replace(value)?.into()),
        Data::Array(items) => {
            let items = items.iter().map(|item| map_templates(item, replace));
            Data::Array(Arc::new(items.collect::<Result<_, E>>()?))
        }
        Data::Object(pairs) => {
            let mut pairs = Vec::clone(pairs);
            for (_, value) in pairs.iter_mut().filter(|(key, _)| key.text() == "value") {
                *value = map_templates(value, replace)?;
            }
            Data::Object(Arc::new(pairs))
        }
        other => other.clone(),
    };
    Ok(value.with(data))
}

impl fmt::Debug for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.title(), self.location())
    }
}

/// Why a preset cannot be used. It displays as a clause, such as "it is hidden".
///
/// ```
/// use preset_core::{Host, Kind, Presets};
///
/// let text = r#"{ "version": 3, "configurePresets": [{ "name": "off", "condition": false }] }"#;
/// let presets = Presets::parse("p.json", text, &Host::default())?;
/// let why = presets.declared(Kind::Configure)[0].unusable().unwrap();
/// assert_eq!(why.to_string(), "it is disabled by its condition");
/// assert_eq!(why.location().text(), "false");
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Unusable {
    reason: String,
    location: Location,
}

impl Unusable {
    pub(crate) fn new(reason: impl Into<String>, location: &Location) -> Self {
        Unusable { reason: reason.into(), location: location.clone() }
    }

    /// The value that causes it.
    pub fn location(&self) -> &Location {
        &self.location
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}
