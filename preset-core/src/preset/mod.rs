//! A resolved preset.

mod expanded;
mod rust_type;
mod variable;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub(crate) use self::expanded::Expanded;
pub(crate) use self::rust_type::RustType;
pub use self::variable::{Origin, Variable};
use crate::json::Data;
use crate::{field, paths, FieldType, Host, Json, Key, Kind};

/// A usable preset of any kind, with inheritance applied and macros expanded.
///
/// ```
/// use preset_core::{field, Host, Kind, Presets};
///
/// let text = r#"{ "version": 3,
///   "configurePresets": [{ "name": "dev", "environment": { "LOG": "${presetName}.log" } }],
///   "buildPresets": [{ "name": "fast", "configurePreset": "dev", "jobs": 8 }]
/// }"#;
/// let fast = Presets::parse("p.json", text, &Host::default())?.resolve(Kind::Build, "fast")?;
/// assert_eq!(fast.get(field::build::JOBS), Some(8));
/// assert_eq!(fast.environment_variable("LOG").unwrap().value(), "fast.log");
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Preset {
    kind: Kind,
    name: String,
    settings: Vec<Setting>,
    cache: BTreeMap<String, Variable>,
    environment: BTreeMap<String, Variable>,
    /// Each variable that a field drew on. The field `""` is the choice of files and the condition.
    reads: Vec<(&'static str, String)>,
}

impl Preset {
    /// Its kind.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of a field. As in CMake, an empty string or list counts as none.
    pub fn get<T: FieldType>(&self, key: Key<T>) -> Option<T> {
        T::from_json(self.setting(key)?.value())
    }

    /// The value of a field, with its origin.
    pub fn setting<T>(&self, key: Key<T>) -> Option<&Setting> {
        self.settings.iter().find(|setting| setting.field == key.path())
    }

    /// Every value but the cache variables and the environment.
    pub fn settings(&self) -> &[Setting] {
        &self.settings
    }

    /// The cache variables, by name. As in CMake, `installDir` and `toolchainFile` are among them.
    pub fn cache_variables(&self) -> impl Iterator<Item = &Variable> {
        self.cache.values()
    }

    /// One cache variable.
    pub fn cache_variable(&self, name: &str) -> Option<&Variable> {
        self.cache.get(name)
    }

    /// What the preset adds to the environment, by name.
    pub fn environment(&self) -> impl Iterator<Item = &Variable> {
        self.environment.values()
    }

    /// One entry of the preset's environment.
    pub fn environment_variable(&self, name: &str) -> Option<&Variable> {
        self.environment.get(name)
    }

    /// The variables of the process's environment that it depends on, other than through its
    /// `environment` entries, for which see [`Variable::reads`].
    pub fn reads(&self) -> BTreeSet<&str> {
        let of_settings = self.reads.iter().map(|(_, name)| name.as_str());
        let mut names = BTreeSet::new();
        names.extend(of_settings);
        for variable in self.cache.values() {
            names.extend(variable.reads());
        }
        names
    }

    /// Sets a cache variable from outside the presets files. `by` says what set it.
    #[doc(hidden)]
    pub fn define(&mut self, name: &str, cache_type: Option<&str>, value: &str, by: &str) {
        let variable = Variable::overriding(self.cache.get(name), name, cache_type, value, by);
        self.cache.insert(name.to_owned(), variable);
    }

    /// Removes a cache variable.
    #[doc(hidden)]
    pub fn undefine(&mut self, name: &str) {
        self.cache.remove(name);
    }

    /// Sets an environment entry from outside the presets files. `by` says what set it.
    #[doc(hidden)]
    pub fn set_env(&mut self, name: &str, value: &str, by: &str) {
        self.environment.insert(name.to_owned(), Variable::overriding(None, name, None, value, by));
    }

    /// Lays a clause's cache variable over the preset's. A language's flags add up.
    pub(crate) fn overlay(&mut self, setting: &Setting, expanded: Expanded) {
        let name = setting.key().unwrap_or_default();
        let old = self.cache.remove(name);
        if setting.value.is_null() {
            return;
        }
        let language = name.strip_prefix("CMAKE_").and_then(|rest| rest.strip_suffix("_FLAGS"));
        let adds = language.is_some_and(|language| !language.contains("LINK"));
        self.cache
            .insert(name.to_owned(), Variable::written(name, setting, expanded).over(old, adds));
    }

    /// Says where an environment entry came from, if it stands at that place.
    pub(crate) fn credit_environment(&mut self, name: &str, origin: Origin) {
        if let Some(variable) = self.environment.get_mut(name) {
            if variable.origin.location() == origin.location() {
                variable.origin = origin;
            }
        }
    }

    /// Adds to a cache variable of flags.
    #[doc(hidden)]
    pub fn append(&mut self, name: &str, flags: &str, by: &str) {
        let added =
            Variable::overriding(None, name, None, flags, by).over(self.cache.remove(name), true);
        self.cache.insert(name.to_owned(), added);
    }

    pub(crate) fn new(kind: Kind, name: &str, reads: Vec<String>) -> Self {
        let cache = BTreeMap::new();
        let environment = BTreeMap::new();
        let reads = reads.into_iter().map(|name| ("", name)).collect();
        Preset { kind, name: name.to_owned(), settings: Vec::new(), cache, environment, reads }
    }

    pub(crate) fn insert(&mut self, setting: Setting, expanded: Expanded) {
        let variables = match setting.field {
            "cacheVariables" => &mut self.cache,
            "environment" => &mut self.environment,
            field => {
                self.reads.extend(expanded.reads.into_iter().map(|name| (field, name)));
                // The keys of our own vendor map are settings of their own.
                if setting.key() != Some("preset-build/1") {
                    self.settings.push(setting);
                }
                return;
            }
        };
        let name = setting.key().unwrap_or_default();
        variables.insert(name.to_owned(), Variable::written(name, &setting, expanded));
    }

    /// Makes the folders absolute, and turns the fields that are cache variables into them.
    pub(crate) fn derive_paths(&mut self, source_dir: &Path, host: &Host) {
        use field::configure::{BINARY_DIR, INSTALL_DIR, TOOLCHAIN_FILE};
        for setting in &mut self.settings {
            let text = setting.value.text();
            let is_folder = setting.field == INSTALL_DIR.path()
                || (setting.field == BINARY_DIR.path() && !text.is_empty());
            if is_folder {
                if paths::after_home(text).is_some() {
                    self.reads.push((setting.field, "HOME".to_owned()));
                }
                let home = host.var("HOME").unwrap_or_default().to_string_lossy();
                let folder = paths::full_folder(source_dir, text, &home);
                setting.value = setting.value.with(Data::Text(folder.into()));
            }
        }
        let derived = [
            (INSTALL_DIR, "CMAKE_INSTALL_PREFIX", "PATH"),
            (TOOLCHAIN_FILE, "CMAKE_TOOLCHAIN_FILE", "FILEPATH"),
        ];
        for (key, name, cache_type) in derived {
            if let Some(setting) =
                self.setting(key).filter(|setting| !setting.value.text().is_empty())
            {
                let reads = self.reads.iter().filter(|(field, _)| *field == key.path());
                let reads = reads.map(|(_, name)| name.clone()).collect();
                let expanded = Expanded { reads, ..Expanded::default() };
                let variable = Variable::written(name, setting, expanded).typed(cache_type);
                self.cache.insert(name.to_owned(), variable);
            }
        }
    }
}

/// One value of a preset, and where it came from.
///
/// ```
/// use preset_core::{field, Host, Kind, Presets};
///
/// let text = r#"{ "version": 3, "configurePresets": [
///   { "name": "base", "hidden": true, "generator": "Ninja" }, { "name": "dev", "inherits": "base" }
/// ] }"#;
/// let dev = Presets::parse("p.json", text, &Host::default())?.resolve(Kind::Configure, "dev")?;
/// let generator = dev.setting(field::configure::GENERATOR).unwrap();
/// assert_eq!(generator.value().as_str(), Some("Ninja"));
/// assert_eq!(generator.origin().preset(), Some("base"));
/// # Ok::<(), preset_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Setting {
    pub(crate) field: &'static str,
    pub(crate) key: Option<Json>,
    pub(crate) value: Json,
    pub(crate) origin: Origin,
}

impl Setting {
    /// The path of its field, such as `output.quiet` or `cacheVariables`.
    pub fn field(&self) -> &str {
        self.field
    }

    /// Its key, where the field is a map that is inherited key by key.
    pub fn key(&self) -> Option<&str> {
        self.key.as_ref().map(Json::text)
    }

    /// The field and the key, joined by a dot.
    pub fn name(&self) -> String {
        self.key().map_or(self.field.to_owned(), |key| format!("{}.{key}", self.field))
    }

    /// Its value.
    pub fn value(&self) -> &Json {
        &self.value
    }

    /// Where it came from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }
}
