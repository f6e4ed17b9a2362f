//! The shared build trees, for `cargo preset cache`.

use std::path::Path;
use std::time::SystemTime;

use crate::provider::cmake::Cache;
use crate::support::{Env, Result};

/// The folder that `PRESET_BUILD_CACHE_DIR` names.
pub struct CacheFolder(Cache);

/// One tree in the [`CacheFolder`].
pub struct CachedTree {
    /// Its size at its last use.
    pub bytes: u64,
    /// The configure preset that it was built with.
    pub preset: String,
    /// The project that it was built from.
    pub source: String,
    /// Its last use.
    pub used: SystemTime,
}

impl CacheFolder {
    /// The cache that this process's environment names.
    pub fn of_process() -> Result<Option<Self>> {
        Ok(Cache::new(&Env::new(std::env::vars_os()))?.map(CacheFolder))
    }

    /// The part of the user's folder that is ours.
    pub fn path(&self) -> &Path {
        &self.0.folder
    }

    /// The bytes that it may hold.
    pub fn limit(&self) -> u64 {
        self.0.limit
    }

    /// The trees, the one used last first.
    pub fn trees(&self) -> Vec<CachedTree> {
        self.0.trees().iter().map(|tree| describe(tree.bytes, &tree.label, tree.used)).collect()
    }

    /// Removes the trees used longest ago, down to `size` or else the limit, and returns them.
    pub fn prune(&self, size: Option<&str>) -> Result<Vec<CachedTree>> {
        let removed = self.0.prune(size.map_or(Ok(self.0.limit), Cache::parse_size)?)?;
        Ok(removed.iter().map(|tree| describe(tree.bytes, &tree.label, tree.used)).collect())
    }
}

fn describe(bytes: u64, label: &str, used: SystemTime) -> CachedTree {
    let (preset, source) = label.split_once('\n').unwrap_or_default();
    CachedTree { bytes, preset: preset.to_owned(), source: source.to_owned(), used }
}
