//! Reads, checks and resolves [CMake presets] exactly as CMake 4.5 does.
//!
//! This crate prints nothing and starts no process. It is handed its environment as a [`Host`],
//! so an editor or a linter can use it alone.
//!
//! ```
//! use preset_core::{field, Host, Kind, Presets};
//!
//! let text = r#"{
//!   "version": 3,
//!   "configurePresets": [
//!     { "name": "base", "hidden": true, "cacheVariables": { "FLAVOUR": "${presetName}" } },
//!     { "name": "release", "inherits": "base", "generator": "Ninja" }
//!   ]
//! }"#;
//! let presets = Presets::parse("CMakePresets.json", text, &Host::default())?;
//! let release = presets.resolve(Kind::Configure, "release")?;
//! assert_eq!(release.get(field::configure::GENERATOR).as_deref(), Some("Ninja"));
//!
//! let flavour = release.cache_variable("FLAVOUR").unwrap();
//! assert_eq!(flavour.value(), "release");
//! assert_eq!(flavour.origin().to_string(), r#"preset "base" at CMakePresets.json:4"#);
//! # Ok::<(), preset_core::Error>(())
//! ```
//!
//! [CMake presets]: https://cmake.org/cmake/help/latest/manual/cmake-presets.7.html

mod boolean;
mod constants;
mod diagnostic;
mod expr;
mod handoff;
mod host;
mod json;
mod keyword;
mod kind;
mod model;
mod paths;
mod pattern;
mod preset;
mod presets;
mod read;
mod resolve;
mod schema;
mod source;
mod version;

use crate::diagnostic::limits;
pub use crate::diagnostic::{Diagnostic, Error, Severity};
pub use crate::expr::Scope;
pub use crate::host::Host;
pub use crate::json::Json;
pub use crate::kind::Kind;
pub use crate::model::{Declaration, Unusable};
pub use crate::preset::{Origin, Preset, Setting, Variable};
pub use crate::presets::Presets;
pub use crate::schema::{field, FieldType, Key};
pub use crate::source::Location;
pub use crate::version::Version;

/// Shared with the sibling crates, which pin this crate's exact version. Not public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::boolean::is_off;
    pub use crate::constants::{preset_file, preset_items, preset_modules};
    pub use crate::diagnostic::{listing, suggest};
    pub use crate::expr::{list_items, tokens, Quoting, Token};
    pub use crate::expr::{Fact, Facts, Platform, Trace, SYSTEMS};
    pub use crate::handoff::Handoff;
    pub use crate::json::{parse_json, quote_json};
    pub use crate::paths::{absolute, is_full as is_full_path, to_cmake};
    pub use crate::pattern::Pattern;
    pub use crate::schema::{cfg_name_problem, metadata_key_problem, version_problem};
}
