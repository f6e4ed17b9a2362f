//! Builds and links a vendored CMake library from one line of `build.rs`.
//!
//! ```no_run
//! preset_build::configure("release");
//! ```
//!
//! The options come from a `CMakePresets.json` beside `Cargo.toml`, whose vendor map names the
//! project and what to link:
//!
//! ```json
//! {
//!   "version": 3,
//!   "vendor": { "preset-build/1": { "sourceDir": "vendor/codec", "link": "codec" } },
//!   "configurePresets": [{ "name": "release", "cacheVariables": { "CMAKE_BUILD_TYPE": "Release" } }]
//! }
//! ```
//!
//! [`Config`] sets the same things from code, and [`Output`] has what bindgen or a C shim needs.

mod config;
mod directive;
mod environment;
mod error;
mod files;
mod link;
mod native;
mod output;
mod plan;
mod recipe;
mod script;
mod shell;
mod standalone;
mod target;
mod tools;
mod tree;

/// The version of `cc` whose `Build` [`Output::cc_build`] returns.
pub use cc;
pub use preset_core::{field, Preset, Variable};

pub use crate::config::Config;
pub use crate::error::Error;
pub use crate::output::Output;

/// Shared with `cargo-preset`, which pins this crate's exact version. Not public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::standalone::{cmake_version, Standalone, Survey};
    pub use crate::tree::{Cache, CachedTree};
}

/// Builds and links the crate's CMake project with the configure preset `name`.
///
/// It also writes the preset's constants to `$OUT_DIR/presets.rs` and sets the vendor map's cfgs.
/// With no CMake project, that is all it does. On failure it prints the problem and exits with 1.
///
/// ```no_run
/// let codec = preset_build::configure("release");
/// codec.cc_build().file("src/shim.c").compile("shim");
/// ```
pub fn configure(name: &str) -> Output {
    Config::new(name).build()
}
