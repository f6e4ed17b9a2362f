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
//! A preset is a named set of CMake options. The vendor map is the part of the file that CMake
//! leaves to other tools. It may stand at the root or in a configure preset, and has these keys:
//!
//! | Key | Example | Meaning |
//! |---|---|---|
//! | `sourceDir` | `"vendor/codec"` | The folder of the CMake project |
//! | `link` | `["ssl", "crypto"]` | The CMake targets to build and link |
//! | `features` | `{ "simd": "CODEC_SIMD" }` | A Cargo feature sets a cache variable to `ON` or `OFF` |
//! | `cfg` | `{ "wide": "BLOCK GREATER 32" }` | A cfg is set where a CMake `if()` expression holds |
//! | `bindings` | `{ "header": "codec.h" }` | The C header whose Rust bindings the crate ships, as for [`Bindings`] |
//! | `system` | `{ "pkgConfig": "codec", "version": "1.2...<2" }` | How to find an installed copy, as for [`System`] |
//! | `providers` | `["system", "vendored"]` | Where to get the library from, in order |
//! | `when` | `[{ "if": "WIN32", "link": "extra" }]` | Settings that apply only where an expression holds |
//! | `dependsOn` | `["z"]` | The `links` keys of -sys crates whose libraries the project may find |
//! | `metadata` | `{ "version": "${PROJECT_VERSION}" }` | What dependent crates get as `DEP_<LINKS>_<KEY>` |
//! | `buildPreset` | `"quick"` | The build preset to follow |
//! | `install` | `true` | Also install the project, under `OUT_DIR` |
//! | `copySource` | `true` | Build from a copy, for a project that writes into its sources |
//! | `freeze` | `{ "targets": ["x86_64-pc-windows-msvc"] }` | What `cargo preset freeze` records, so that users need no CMake |
//!
//! With `bindings`, run `cargo preset bindings` once and commit the folder that it writes. The crate then has the
//! library's functions, and its users need no libclang:
//!
//! ```text
//! include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
//! ```
//!
//! The Cargo feature `bindgen` generates them in the build where the shipped ones do not fit.
//!
//! Whoever builds the crate `codec-sys` can choose with `CODEC_SYS_PROVIDERS`, `CODEC_SYS_PRESET` and
//! `CODEC_SYS_CMAKE_ARGS`. `CC`, `CFLAGS` and `CMAKE` work as usual.
//!
//! [`Config`] sets the same things from code, and [`Output`] has what bindgen or a C shim needs.

// Each of these uses only those before it. docs/architecture.md has the path through them.
mod cargo;

mod bind;

mod provider;

mod script;

mod error;

mod output;

mod bindings;
mod system;

mod config;

/// The version of `cc` whose `Build` [`Output::cc_build`] returns.
pub use cc;
pub use preset_core::{field, Preset, Variable};
/// Which provider supplied a library, as [`Output::provider`] tells.
///
/// ```no_run
/// use preset_build::Provider;
///
/// if preset_build::configure("release").provider() == Provider::System {
///     println!("cargo:warning=using the system's copy");
/// }
/// ```
#[doc(inline)]
pub use preset_shared::recipe::Provider;

pub use crate::bindings::Bindings;
pub use crate::config::Config;
pub use crate::error::Error;
pub use crate::output::Output;
pub use crate::system::System;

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
