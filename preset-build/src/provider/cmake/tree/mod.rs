//! A build tree on disk: who may use it, and how much of it is still good.

mod cache;
mod discard;
mod inputs;
mod lock;
mod stale;
mod state;
mod used;

pub(crate) use self::cache::Cache;
pub(crate) use self::discard::{discard, discard_objects, forget_checks, newly_generated, restore};
pub(crate) use self::inputs::Inputs;
pub(crate) use self::lock::Lock;
pub(crate) use self::stale::{keeps_checks, staleness, Evidence, Previous, Stale};
pub(crate) use self::state::{Key, State};
pub(crate) use self::used::Used;

use std::path::Path;

use crate::support::files;

/// Whether the project in this folder seems to read files above it, which a copy would lack.
pub(crate) fn reaches_above(folder: &Path) -> bool {
    let text = files::read(&folder.join("CMakeLists.txt")).unwrap_or_default();
    let mut code = text.lines().filter_map(|line| line.split('#').next());
    code.any(|line| line.contains("/..") || line.contains("../"))
}
