//! A build tree on disk: who may use it, and how much of it is still good.

mod cache;
mod lock;
mod sources;
mod state;

use std::path::Path;

pub use self::cache::{Cache, CachedTree};
pub(crate) use self::lock::Lock;
pub(crate) use self::sources::{is_native, reaches_above, Fence, Sources};
pub(crate) use self::state::State;
use crate::error::Result;
use crate::files;
use crate::plan::Layout;

/// How much of a tree must go before its build can equal a clean one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stale {
    Nothing,
    /// What CMake worked out. The native tool knows which objects are still good.
    Configuration,
    Everything,
}

/// Removes what is stale. CMake's cache never survives a new configure step, because it would keep
/// a variable that the preset dropped, and the result of a check that would now go otherwise.
pub(crate) fn discard(layout: &Layout, stale: Stale) -> Result<()> {
    let is_kept = |path: &Path| {
        let name = files::name(path);
        name.ends_with(".dir") || name.starts_with(".ninja_") || name == "_deps"
    };
    match stale {
        Stale::Nothing => Ok(()),
        Stale::Configuration => {
            let mut remove = |file: &Path| if is_kept(file) { Ok(()) } else { files::remove(file) };
            files::walk(&layout.build, &|folder| !is_kept(folder), &mut remove)
        }
        Stale::Everything => ["build", "source", "hook"]
            .into_iter()
            .try_for_each(|name| files::remove(&layout.root.join(name))),
    }
}
