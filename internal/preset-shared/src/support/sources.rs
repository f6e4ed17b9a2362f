//! The files of a project, and the fewest paths with which Cargo can watch them.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use std::path::{Path, PathBuf};

use crate::support::files::{self, Stamp};
use crate::support::Result;

/// What lies among the sources and is not part of them.
pub struct Exclusions<'a> {
    /// The crate, whose Rust files are not the project's.
    pub root: &'a Path,
    /// Folders that builds write to.
    pub outputs: Vec<&'a Path>,
}

/// Each file by its path from the folder, with forward slashes, in the order of those paths.
pub type Listing = Vec<(String, Stamp)>;

/// A file that differs between two listings. It has no stamp where it does not exist.
pub struct Change {
    pub path: String,
    pub before: Option<Stamp>,
    pub now: Option<Stamp>,
}

pub struct Sources {
    folder: PathBuf,
    pub files: Listing,
    /// The same for each folder, with a slash at its end.
    folder_stamps: Listing,
    /// Paths that change with every build. No folder above one can be watched whole.
    outputs: Vec<String>,
    /// Paths whose changes should not start a build.
    unrelated: Vec<String>,
}

impl Sources {
    pub fn scan(folder: &Path, exclusions: &Exclusions) -> Result<Sources> {
        let mut sources = Sources {
            folder: folder.to_owned(),
            files: Vec::new(),
            folder_stamps: Vec::new(),
            outputs: Vec::new(),
            unrelated: Vec::new(),
        };
        let has_rust = exclusions.root.starts_with(folder) || folder == exclusions.root.join("src");
        sources.enter(
            folder,
            "",
            has_rust,
            exclusions,
            &mut Vec::from_iter(folder.canonicalize()),
        )?;
        Ok(sources)
    }

    fn enter(
        &mut self,
        folder: &Path,
        prefix: &str,
        has_rust: bool,
        exclusions: &Exclusions,
        above: &mut Vec<PathBuf>,
    ) -> Result<()> {
        self.folder_stamps.push((prefix.to_owned(), Stamp::of(folder)));
        for (entry, stamp) in entries(folder)? {
            let name = entry.strip_suffix('/').unwrap_or(&entry);
            let is_folder = name.len() < entry.len();
            let relative = [prefix, name].concat();
            let of_cargo = || {
                name.ends_with(".rs")
                    || name.starts_with("Cargo.")
                    || name == ".cargo_vcs_info.json"
            };
            if name.is_empty()
                || name == ".git"
                || (has_rust && (of_cargo() || (name.starts_with('.') && is_folder)))
            {
                self.unrelated.push(relative);
            } else if !is_folder {
                self.files.push((relative, stamp));
            } else if is_output(&folder.join(name), exclusions) {
                self.outputs.push(relative);
            } else if let Ok(real) = folder.join(name).canonicalize() {
                if !above.iter().any(|up| up.starts_with(&real)) {
                    above.push(real);
                    let prefix = format!("{relative}/");
                    self.enter(&folder.join(name), &prefix, has_rust, exclusions, above)?;
                    above.pop();
                } else if !real.starts_with(&above[0]) {
                    // Cargo would follow this link out of the project, and perhaps into `target`.
                    self.outputs.push(relative);
                }
            }
        }
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(name, _)| name.as_str())
    }

    /// The files that differ from those of an earlier scan, or that only one of them has.
    pub fn changes(&self, earlier: &Listing) -> Vec<Change> {
        let mut old = &earlier[..];
        let mut new = &self.files[..];
        let mut changes = Vec::new();
        loop {
            let order = match (old, new) {
                ([], []) => return changes,
                ([], _) => Ordering::Greater,
                (_, []) => Ordering::Less,
                _ => old[0].0.cmp(&new[0].0),
            };
            let path = if order.is_le() { &old[0].0 } else { &new[0].0 };
            let before = order.is_le().then(|| old[0].1);
            let now = order.is_ge().then(|| new[0].1);
            if before != now {
                changes.push(Change { path: path.clone(), before, now });
            }
            (old, new) = (&old[usize::from(order.is_le())..], &new[usize::from(order.is_ge())..]);
        }
    }

    /// The folders in which a file has come or gone since an earlier scan, if only for a moment.
    pub fn touched_folders<'a>(
        &'a self,
        earlier: &'a Sources,
    ) -> impl Iterator<Item = String> + 'a {
        let pairs = self.folder_stamps.iter().zip(&earlier.folder_stamps);
        pairs
            .filter(|(now, before)| now.0 == before.0 && now.1 != before.1)
            .map(|(now, _)| now.0.clone())
    }

    /// Brings a copy that was made from the `earlier` files up to date.
    pub fn mirror(&self, earlier: &Listing, copy: &Path) -> Result<()> {
        for Change { path, now, .. } in self.changes(earlier) {
            match now {
                Some(_) => files::copy(&self.folder.join(&path), &copy.join(&path))?,
                None => files::remove(&copy.join(&path))?,
            }
        }
        Ok(())
    }

    /// Whole folders where that is safe, since only then does Cargo notice a new file.
    ///
    /// `written` are files that the project itself writes. A project that `globs` would rather
    /// have a folder of its sources watched with the Rust files in it than miss a new source.
    pub fn watch(&self, written: &BTreeSet<String>, globs: bool) -> Vec<PathBuf> {
        let has_sources = |folder: &str| {
            self.names().any(|path| {
                path.starts_with(folder)
                    && folders(path).last() == Some(folder)
                    && is_native(path.as_ref())
            })
        };
        let mut split = BTreeSet::new();
        for path in self.outputs.iter().chain(written) {
            split.extend(folders(path).map(str::to_owned));
        }
        for folder in self.unrelated.iter().flat_map(|path| folders(path)) {
            if !(split.contains(folder) || globs && has_sources(folder)) {
                split.insert(folder.to_owned());
            }
        }

        let mut watched = Vec::new();
        let mut last = None;
        for path in self.names() {
            let is_covered = last.is_some_and(|folder: &str| {
                folder.is_empty()
                    || path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'))
            });
            if !is_covered && !written.contains(path) {
                let whole = folders(path).find(|folder| !split.contains(*folder)).unwrap_or(path);
                watched.push(self.folder.join(whole).components().collect());
                last = Some(whole);
            }
        }
        watched
    }
}

/// The names in a folder, in order, each folder's with a slash at its end. Links are followed, and
/// one that leads nowhere is no file.
fn entries(folder: &Path) -> Result<Listing> {
    let mut entries = Vec::new();
    for entry in files::listing(folder)? {
        let found = match entry.metadata() {
            Ok(found) if found.is_symlink() => entry.path().metadata(),
            found => found,
        };
        if let Ok(found) = found {
            let name = entry.file_name().into_string().unwrap_or_default();
            entries.push((if found.is_dir() { name + "/" } else { name }, Stamp::from(&found)));
        }
    }
    entries.sort_unstable_by(|one, other| one.0.cmp(&other.0));
    Ok(entries)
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
