//! How to find an installed copy of the library.

use preset_core::{Json, Location};

use super::Located;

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
        for (key, value) in json.members() {
            match key {
                "pkgConfig" => self.modules = Located::texts(value),
                "package" => self.package = value.as_str().map(str::to_owned),
                "link" => self.targets = Located::texts(value),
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
