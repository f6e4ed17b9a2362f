//! What the commands for a crate's author share. Not public API.

// A plain field or function may go without a comment, as a private one does.
#![allow(missing_docs)]

pub mod cargo;
pub mod screen;

pub mod builds;
pub mod package;
pub mod script;

use std::path::{Path, PathBuf};

use preset_core::{Json, Kind, Presets};
use preset_shared::support::Env;
use preset_shared::toolchain::which;

pub use self::cargo::CargoOptions;

/// Our vendor map at the root of the presets, and that of each configure preset.
pub fn vendor_maps(presets: &Presets) -> impl Iterator<Item = &Json> {
    let of_presets = presets
        .declared(Kind::Configure)
        .iter()
        .filter_map(|preset| preset.vendor("preset-build/1"));
    presets.vendor("preset-build/1").into_iter().chain(of_presets)
}

/// The program of this name on `PATH`.
pub fn find_program(name: &str, folder: &Path) -> Option<PathBuf> {
    which(name, &Env::new(std::env::vars_os()).peek("PATH")?, folder)
}
