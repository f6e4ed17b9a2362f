//! What the crate's Rust bindings are made from.

use preset_core::Json;

use super::Located;

/// The `bindings` of the vendor map, or of the build script.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    pub headers: Vec<String>,
    /// Flags of bindgen's command line.
    pub args: Vec<String>,
    pub prefixes: Vec<String>,
    /// Each pattern for the names of macros, and their Rust type.
    pub macro_types: Vec<(String, String)>,
}

impl Bindings {
    /// Takes the keys that a `bindings` object has. Its lists of builds are for the command.
    pub fn update(&mut self, json: &Json) {
        for (key, value) in json.members() {
            match key {
                "header" => self.headers = Located::texts(value),
                "args" => self.args = Located::texts(value),
                "stripPrefix" => self.prefixes = Located::texts(value),
                "macroTypes" => {
                    let pair = |(key, value): (&str, _)| (key.into(), Located::from(value).text);
                    self.macro_types = value.members().map(pair).collect();
                }
                _ => {}
            }
        }
    }
}
