//! A folder that a provider builds in: where it is, its lock, its state, and what to try next.

use std::path::{Path, PathBuf};

use super::{Cache, Lock, STATE};
use crate::recipe::Recipe;
use crate::support::files::{self, Stamp};
use crate::support::{cannot, Cause, Error, Notes, Result};

/// Where a build may have its tree.
pub struct TreeChoice<'a> {
    pub cache: Option<&'a Cache>,
    /// The tree's name in the cache.
    pub name: &'a str,
    /// The folder for when there is no cache, or the cache lets us down.
    pub own: &'a Path,
    pub recipe: &'a Recipe,
    pub notes: &'a Notes,
}

/// A tree that this process holds. Its state is what the provider noted of its last run there.
pub struct BuildTree {
    pub root: PathBuf,
    pub lock: Lock,
}

impl TreeChoice<'_> {
    /// Gives what `work` makes of the cache's tree, or else of our own.
    pub fn work<T>(&self, work: &dyn Fn(&BuildTree) -> Result<T>) -> Result<T> {
        if let Some(cache) = self.cache {
            let outcome = self.open(cache).and_then(|tree| {
                let outcome = work(&tree).map_err(|error| tree.blame(error));
                self.note("the cache's sizes may be off", cache.measure(&tree.root).err());
                outcome
            });
            self.note("the cache was not pruned", cache.prune(cache.limit).err());
            match outcome {
                Err(error) if error.cause == Cause::Storage => {
                    self.note("building without the cache", Some(error))
                }
                outcome => return outcome,
            }
        }
        work(&BuildTree { root: self.own.to_owned(), lock: Lock::acquire(&self.own.join("lock"))? })
    }

    fn open(&self, cache: &Cache) -> Result<BuildTree> {
        let Recipe { preset, presets, .. } = self.recipe;
        let (root, lock) = cache.open(self.name, preset.name(), presets.source_dir())?;
        Ok(BuildTree { root, lock })
    }

    fn note(&self, effect: &str, error: Option<Error>) {
        if let Some(error) = error {
            self.notes.add(&format!("{effect}: {}", error.summary()));
        }
    }
}

impl BuildTree {
    /// Empty if there is none, or it cannot be read. The tree is then built anew.
    pub fn state(&self) -> String {
        files::read(&self.root.join(STATE)).unwrap_or_default()
    }

    /// When the state was saved.
    pub fn saved(&self) -> u128 {
        Stamp::of(&self.root.join(STATE)).modified
    }

    pub fn save(&self, state: &str) -> Result<()> {
        let path = self.root.join(STATE);
        std::fs::write(&path, state).map_err(cannot("write", &path))
    }

    /// Whether a run has left its state in the tree at `root`.
    pub fn has_state(root: &Path) -> bool {
        root.join(STATE).exists()
    }

    /// Makes the next run trust nothing in the tree at `root`.
    pub fn forget(root: &Path) -> Result<()> {
        files::remove(&root.join(STATE))
    }

    /// Any failure is the storage's if the tree was taken away meanwhile, or its disk is full.
    fn blame(&self, error: Error) -> Error {
        let probe = self.root.join("room");
        let has_room = std::fs::write(&probe, vec![1; 1 << 20]).is_ok();
        let is_sound = std::fs::remove_file(probe).is_ok() && has_room;
        if is_sound && self.lock.is_intact() && BuildTree::has_state(&self.root) {
            return error;
        }
        error.caused_by(Cause::Storage)
    }
}
