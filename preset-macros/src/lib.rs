//! Turns the CMake presets of a crate into typed Rust constants at compile time.
//!
//! ```
//! use preset_macros::{preset_cfg, preset_if};
//!
//! mod release {
//!     preset_macros::include_presets!("release");
//! }
//!
//! #[preset_cfg("release", "CODEC_BLOCK GREATER 32")]
//! type Index = u16;
//!
//! let last: Index = release::cache::CODEC_BLOCK as Index - 1;
//! assert_eq!(last, 63);
//! assert_eq!(preset_if!("release", "WIN32"), cfg!(windows));
//! ```
//!
//! [`include_presets!`] defines constants, [`preset_if!`] is to a CMake `if()` expression what `cfg!`
//! is to a predicate, and [`macro@preset_cfg`] keeps or drops an item. `WIN32`, `UNIX`, `APPLE`,
//! `CMAKE_SYSTEM_NAME` and the other facts of the platform are those of Cargo's target.
//!
//! The macros need no CMake and no build script. Where the crate's build script has called
//! `preset_build::configure`, they repeat its result for that preset, and the name `"active"` stands
//! for it. Only then do the vendor map's `features` and `when` apply.
//!
//! A change to a presets file that was read, or to an environment variable that a result depends
//! on, rebuilds the crate. The examples here read this `CMakePresets.json`, beside `Cargo.toml`:
//!
//! ```json
#![doc = include_str!("../CMakePresets.json")]
//! ```

mod arguments;
mod condition;
mod expand;
mod item;
mod source;
mod track;

use proc_macro::TokenStream;
use syn::Error;

/// Defines constants for the crate's configure presets.
///
/// With no name it gives `NAMES`, a module for each usable preset and, if the build script
/// configured one, `active`.
///
/// ```
/// mod presets {
///     preset_macros::include_presets!();
/// }
///
/// assert_eq!(presets::NAMES, ["release", "x64-debug"]);
/// assert_eq!(presets::x64_debug::cache::CMAKE_BUILD_TYPE, "Debug");
/// ```
///
/// With a name it gives that preset's items in place: `NAME`, `DISPLAY_NAME`, `DESCRIPTION`,
/// `GENERATOR`, `cache::*`, `env::*` and `CACHE_VARIABLES`. Both forms take `file = "…"`, a path
/// from the crate's root.
///
/// ```
/// mod release {
///     preset_macros::include_presets!("release", file = "CMakePresets.json");
/// }
///
/// let block = [0_u8; release::cache::CODEC_BLOCK as usize];
/// assert!(release::cache::CODEC_SIMD && block.len() == 64);
/// ```
#[proc_macro]
pub fn include_presets(input: TokenStream) -> TokenStream {
    expand::include_presets(input.into()).unwrap_or_else(Error::into_compile_error).into()
}

/// The value of a CMake `if()` expression over a preset, as a constant `bool`.
///
/// ```
/// const WIDE: bool = preset_macros::preset_if!("release", "CODEC_BLOCK GREATER 32");
/// assert!(WIDE);
/// ```
#[proc_macro]
pub fn preset_if(input: TokenStream) -> TokenStream {
    expand::preset_if(input.into()).unwrap_or_else(Error::into_compile_error).into()
}

/// Keeps an item where a CMake `if()` expression over a preset holds, and drops it elsewhere.
///
/// It stands on any item of a module, a trait, an `impl` or an `extern` block, before `#[derive]`
/// and `#[test]`. For a field, a variant or a statement, use the vendor map's `cfg` or [`preset_if!`].
///
/// ```
/// use preset_macros::preset_cfg;
///
/// #[preset_cfg("release", "CODEC_SIMD")]
/// fn lanes() -> usize { 8 }
///
/// #[preset_cfg("release", "NOT CODEC_SIMD")]
/// fn lanes() -> usize { 1 }
///
/// assert_eq!(lanes(), 8);
/// ```
#[proc_macro_attribute]
pub fn preset_cfg(input: TokenStream, item: TokenStream) -> TokenStream {
    expand::preset_cfg(input.into(), item.into()).unwrap_or_else(Error::into_compile_error).into()
}
