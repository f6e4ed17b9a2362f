//! A build tree on disk: how much of it is still good.

mod discard;
mod inputs;
mod stale;
mod state;
mod used;

use std::path::Path;

use preset_shared::support::files;

pub(crate) use self::discard::{
    discard, discard_all, discard_objects, forget_checks, newly_generated, restore,
};
pub(crate) use self::inputs::Inputs;
pub(crate) use self::stale::{keeps_checks, staleness, Evidence, Previous, Stale};
pub(crate) use self::state::{Fingerprints, State};
pub(crate) use self::used::Used;

/// Whether the project in this folder seems to read files above it, which a copy would lack.
pub fn reaches_above(folder: &Path) -> bool {
    // It is for CMake to say what is wrong with a file that cannot be read.
    let text = files::read(&folder.join("CMakeLists.txt")).unwrap_or_default();
    let mut code = text.lines().filter_map(|line| line.split('#').next());
    code.any(|line| line.contains("/..") || line.contains("../"))
}
