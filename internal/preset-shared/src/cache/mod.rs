//! `PRESET_BUILD_CACHE_DIR`: build trees that outlive a target folder.
//!
//! ```text
//! preset-build-1/NAME.lock    held by whoever uses or removes the tree
//! preset-build-1/NAME/about   marks the tree as ours; its time is the last use
//! ```

mod lock;
mod tree;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use preset_core::internal::absolute;
use preset_core::Diagnostic;

pub use self::lock::Lock;
pub use self::tree::{BuildTree, TreeChoice};
use crate::support::{cannot, files, Env, Result};

const MARK: &str = "A build tree of preset-build. It is safe to delete.";
const DEFAULT_LIMIT: u64 = 5 << 30;

/// The file in which a provider notes its last run in a tree.
const STATE: &str = "state";

/// The shared folder of build trees.
#[derive(Clone)]
pub struct Cache {
    /// The part of the user's folder that is ours.
    pub folder: PathBuf,
    /// The bytes that it may hold.
    pub limit: u64,
}

/// One tree in the [`Cache`].
pub struct CachedTree {
    pub path: PathBuf,
    /// Its size at its last use.
    pub bytes: u64,
    pub used: SystemTime,
    /// The configure preset and the project that it was built from, a line each.
    pub label: String,
}

impl Cache {
    /// Neither variable is watched: where a library was built does not change it.
    pub fn new(env: &Env) -> Result<Option<Cache>> {
        let Some(folder) = env.peek("PRESET_BUILD_CACHE_DIR").map(PathBuf::from) else {
            return Ok(None);
        };
        if folder.is_relative() {
            return Err(Diagnostic::error("PRESET_BUILD_CACHE_DIR must be an absolute path")
                .note("each build script runs in the folder of its own crate")
                .help("in .cargo/config.toml, set it with `relative = true`")
                .into());
        }
        let limit = env
            .peek("PRESET_BUILD_CACHE_SIZE")
            .map_or(Ok(DEFAULT_LIMIT), |text| Cache::parse_size(&text))?;
        Ok(Some(Cache { folder: absolute(&folder, Path::new("preset-build-1")), limit }))
    }

    /// Reads a size such as `500M` or `5GiB`.
    pub fn parse_size(text: &str) -> Result<u64> {
        let (number, unit) =
            text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        let unit = unit.trim().to_ascii_uppercase();
        let power = ["", "K", "M", "G", "T"]
            .iter()
            .position(|&known| known == unit.trim_end_matches(['I', 'B']));
        let bytes = number
            .parse::<u64>()
            .ok()
            .zip(power)
            .and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
        let problem = || Diagnostic::error(format!("{text:?} is not a size for the cache"));
        Ok(bytes
            .ok_or_else(|| problem().help("write a whole number and a unit, such as 500M or 5G"))?)
    }

    /// Waits for the tree of this name, and marks it as ours before anything else is in it.
    fn open(&self, name: &str, preset: &str, source: &Path) -> Result<(PathBuf, Lock)> {
        let root = self.folder.join(name);
        let lock = Lock::acquire(&root.with_extension("lock"))?;
        if read_about(&root).is_none() {
            files::create_dir(&root)?;
            let lines =
                [preset, &source.to_string_lossy()].map(|text| text.replace(['\n', '\r'], " "));
            write_about(&root, 0, &lines.join("\n"))?;
        }
        Ok((root, lock))
    }

    /// Records the size and the use of a tree that the caller holds.
    fn measure(&self, root: &Path) -> Result<()> {
        let mut bytes = 0;
        files::walk(root, &|_| true, &mut |file| {
            bytes += file.symlink_metadata().map_or(0, |found| found.len());
            Ok(())
        })?;
        read_about(root).map_or(Ok(()), |tree| write_about(root, bytes, &tree.label))
    }

    /// The trees, the one used last first.
    pub fn trees(&self) -> Result<Vec<CachedTree>> {
        let mut trees: Vec<CachedTree> = Vec::new();
        for folder in files::entries(&self.folder)?.iter().filter(|path| files::is_folder(path)) {
            if let Some(tree) = read_about(folder) {
                trees.insert(trees.partition_point(|other| other.used > tree.used), tree);
            }
        }
        Ok(trees)
    }

    /// Removes the trees used longest ago until the rest fit `limit`, and returns them.
    /// A tree in use stays.
    pub fn prune(&self, limit: u64) -> Result<Vec<CachedTree>> {
        let trees = self.trees()?;
        let mut total: u64 = trees.iter().fold(0, |sum, tree| sum.saturating_add(tree.bytes));
        let mut removed = Vec::new();
        for tree in trees.into_iter().rev() {
            if total <= limit && limit > 0 {
                break;
            }
            let lock_file = tree.path.with_extension("lock");
            let Some(_lock) = Lock::attempt(&lock_file).map_err(cannot("lock", &lock_file))? else {
                continue;
            };
            // The state goes first and the mark last, so half a tree is ours and matches nothing.
            files::remove(&tree.path.join(STATE))?;
            for path in files::entries(&tree.path)?.iter().filter(|path| !path.ends_with("about")) {
                files::remove(path)?;
            }
            files::remove(&tree.path)?;
            // Windows keeps a file that is held, and an empty one does no harm.
            _ = fs::remove_file(&lock_file);
            total = total.saturating_sub(tree.bytes);
            removed.push(tree);
        }
        Ok(removed)
    }
}

/// None for a folder without a whole mark, which is not ours to count or remove.
fn read_about(root: &Path) -> Option<CachedTree> {
    let path = root.join("about");
    let text = fs::read_to_string(&path).ok()?;
    let mut lines = text.lines();
    lines.next().filter(|&line| line == MARK)?;
    Some(CachedTree {
        path: root.to_owned(),
        bytes: lines.next()?.parse().ok()?,
        label: format!("{}\n{}", lines.next()?, lines.next()?),
        used: path.metadata().ok()?.modified().ok()?,
    })
}

/// Replaces the mark in one step, so that a full disk cannot leave a tree without one.
fn write_about(root: &Path, bytes: u64, label: &str) -> Result<()> {
    let path = root.join("about");
    let draft = root.join("about.new");
    let written = fs::write(&draft, format!("{MARK}\n{bytes}\n{label}\n"));
    written.and_then(|()| fs::rename(&draft, &path)).map_err(cannot("write", &path))
}
