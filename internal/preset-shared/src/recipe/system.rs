//! How to find an installed copy of the library.

use preset_core::{Json, Location};

/// The `system` of the vendor map, or of the build script.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub modules: Vec<String>,
    pub package: Option<String>,
    pub targets: Vec<String>,
    pub version: Option<String>,
    /// Where the vendor map has the version.
    pub version_location: Option<Location>,
    /// None leaves it to the environment.
    pub is_static: Option<bool>,
    pub is_unbundled: bool,
}

impl System {
    /// Takes the keys that a `system` object has.
    pub(super) fn update(&mut self, json: &Json) {
        let texts =
            |value: &Json| super::Located::all(value).into_iter().map(|name| name.text).collect();
        for (key, value) in json.members() {
            match key {
                "pkgConfig" => self.modules = texts(value),
                "package" => self.package = value.as_str().map(str::to_owned),
                "link" => self.targets = texts(value),
                "version" => {
                    self.version = value.as_str().map(str::to_owned);
                    self.version_location = Some(value.location().clone());
                }
                "static" => self.is_static = value.as_bool(),
                "bundle" => self.is_unbundled = value.as_bool() == Some(false),
                _ => {}
            }
        }
    }

    pub fn names_anything(&self) -> bool {
        !self.modules.is_empty() || self.package.is_some()
    }
}
