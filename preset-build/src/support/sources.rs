//! The files of a project, and the fewest paths with which Cargo can watch them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::files::{self, Stamp};
use crate::support::Result;

/// What lies among the sources and is not part of them.
pub(crate) struct Exclusions<'a> {
    /// The crate, whose Rust files are not the project's.
    pub(crate) root: &'a Path,
    /// Folders that builds write to.
    pub(crate) outputs: Vec<&'a Path>,
}

pub(crate) struct Sources {
    folder: PathBuf,
    /// By their path from the folder, with forward slashes.
    pub(crate) files: BTreeMap<String, Stamp>,
    /// Paths that change with every build. No folder above one can be watched whole.
    outputs: Vec<String>,
    /// Paths whose changes should not start a build.
    unrelated: Vec<String>,
}

impl Sources {
    pub(crate) fn scan(folder: &Path, exclusions: &Exclusions) -> Sources {
        let mut sources = Sources {
            folder: folder.to_owned(),
            files: BTreeMap::new(),
            outputs: Vec::new(),
            unrelated: Vec::new(),
        };
        let has_rust = exclusions.root.starts_with(folder) || folder == exclusions.root.join("src");
        sources.enter(folder, "", has_rust, exclusions, &mut Vec::from_iter(folder.canonicalize()));
        sources
    }

    fn enter(
        &mut self,
        folder: &Path,
        prefix: &str,
        has_rust: bool,
        exclusions: &Exclusions,
        above: &mut Vec<PathBuf>,
    ) {
        for path in files::entries(folder) {
            let (name, Ok(metadata)) = (files::name(&path), path.metadata()) else { continue };
            let relative = format!("{prefix}{name}");
            let of_cargo = name.ends_with(".rs")
                || name.starts_with("Cargo.")
                || name == ".cargo_vcs_info.json";
            if name.is_empty()
                || name == ".git"
                || (has_rust && (of_cargo || (name.starts_with('.') && metadata.is_dir())))
            {
                self.unrelated.push(relative);
            } else if metadata.is_file() {
                self.files.insert(relative, Stamp::from(&metadata));
            } else if is_output(&path, exclusions) {
                self.outputs.push(relative);
            } else if let Ok(real) = path.canonicalize() {
                if !above.iter().any(|up| up.starts_with(&real)) {
                    above.push(real);
                    self.enter(&path, &format!("{relative}/"), has_rust, exclusions, above);
                    above.pop();
                } else if !real.starts_with(&above[0]) {
                    // Cargo would follow this link out of the project, and perhaps into `target`.
                    self.outputs.push(relative);
                }
            }
        }
    }

    /// The files that differ from those of an earlier scan, each as it was and as it is.
    pub(crate) fn differences(
        &self,
        earlier: &BTreeMap<String, Stamp>,
    ) -> BTreeMap<String, (Option<Stamp>, Option<Stamp>)> {
        // Both are in order, so one pass does, with no search for each of many files.
        let (mut old, mut differences) = (earlier.iter().peekable(), BTreeMap::new());
        for (path, stamp) in &self.files {
            while let Some((gone, stamp)) = old.next_if(|(other, _)| *other < path) {
                differences.insert(gone.clone(), (Some(*stamp), None));
            }
            let before = old.next_if(|(other, _)| *other == path).map(|(_, stamp)| *stamp);
            if before != Some(*stamp) {
                differences.insert(path.clone(), (before, Some(*stamp)));
            }
        }
        for (gone, stamp) in old {
            differences.insert(gone.clone(), (Some(*stamp), None));
        }
        differences
    }

    /// The paths of those files.
    pub(crate) fn changed_since(&self, earlier: &BTreeMap<String, Stamp>) -> BTreeSet<String> {
        self.differences(earlier).into_keys().collect()
    }

    /// Brings a copy that was made from the `earlier` files up to date.
    pub(crate) fn mirror(&self, earlier: &BTreeMap<String, Stamp>, copy: &Path) -> Result<()> {
        self.changed_since(earlier).iter().try_for_each(|path| {
            match self.files.contains_key(path) {
                true => files::copy(&self.folder.join(path), &copy.join(path)),
                false => files::remove(&copy.join(path)),
            }
        })
    }

    /// Whole folders where that is safe, since only then does Cargo notice a new file.
    ///
    /// `written` are files that the project itself writes. A project that `globs` would rather
    /// have a folder of its sources watched with the Rust files in it than miss a new source.
    pub(crate) fn watch(&self, written: &BTreeSet<String>, globs: bool) -> Vec<PathBuf> {
        let with_sources: BTreeSet<&str> = self
            .files
            .keys()
            .filter(|path| globs && is_native(path.as_ref()))
            .filter_map(|path| folders(path).last())
            .collect();
        let mut split: BTreeSet<&str> =
            self.outputs.iter().chain(written).flat_map(|path| folders(path)).collect();
        split.extend(
            self.unrelated
                .iter()
                .flat_map(|path| folders(path))
                .filter(|folder| !with_sources.contains(folder)),
        );

        let watched = self.files.keys().filter(|&path| !written.contains(path));
        let watched = watched
            .map(|path| folders(path).find(|folder| !split.contains(folder)).unwrap_or(path));
        watched
            .collect::<BTreeSet<&str>>()
            .into_iter()
            .map(|path| self.folder.join(path).components().collect())
            .collect()
    }
}

/// The folders above a relative path, from `""` down.
fn folders(path: &str) -> impl Iterator<Item = &str> {
    std::iter::once("").chain(path.match_indices('/').map(|(at, _)| &path[..at]))
}

/// Whether a folder is a target folder of Cargo's, a build tree of CMake's, or ours.
fn is_output(folder: &Path, exclusions: &Exclusions) -> bool {
    exclusions
        .outputs
        .iter()
        .any(|output| output.starts_with(folder) && !exclusions.root.starts_with(folder))
        || ["CACHEDIR.TAG", "CMakeCache.txt"].iter().any(|mark| folder.join(mark).exists())
}

/// Whether a compiler might read the file.
pub fn is_native(path: &Path) -> bool {
    #[rustfmt::skip]
    const EXTENSIONS: &[&str] = &[
        "asm", "c", "c++", "cc", "cpp", "cu", "cuh", "cxx", "def", "f", "f90", "h", "h++", "hh",
        "hpp", "hxx", "inc", "inl", "ipp", "m", "mm", "s", "tcc", "tpp",
    ];
    let extension = files::extension(path);
    EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(extension))
}
