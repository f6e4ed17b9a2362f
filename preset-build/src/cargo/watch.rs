//! Turns paths into `rerun-if-changed`, so that a crate is rebuilt when it must be and then rests.
//!
//! Cargo reruns a script for ever if it watches a missing path, or one that the script writes.

use std::path::Path;

use preset_shared::recipe::Recipe;
use preset_shared::support::Env;

use super::Directive;

/// The folders that decide how a path can be watched.
pub(crate) struct Watcher<'a> {
    /// The crate's folder.
    pub(crate) root: &'a Path,
    pub(crate) out_dir: &'a Path,
    pub(crate) is_published: bool,
    /// Whether Cargo takes the crate's files never to change.
    pub(crate) is_sealed: bool,
}

/// Whether the crate is in a folder of `cargo vendor`, whose files Cargo holds to their checksums.
/// A cache in CI gives them new times, which must start no rebuild. One that a `[patch]` names by
/// its path may be edited, and then the lock file gives it no source.
pub(crate) fn is_sealed(root: &Path, out_dir: &Path, env: &Env) -> bool {
    let [name, version] =
        ["NAME", "VERSION"].map(|part| env.peek(&format!("CARGO_PKG_{part}")).unwrap_or_default());
    let entry = format!("name = \"{name}\"\nversion = \"{version}\"\n");
    let has_source = |folder: &Path| {
        let lock = std::fs::read_to_string(folder.join("Cargo.lock")).ok()?.replace('\r', "");
        Some(lock.split_once(&entry)?.1.starts_with("source = "))
    };
    root.join(".cargo-checksum.json").exists()
        && out_dir.ancestors().chain(root.ancestors().skip(1)).find_map(has_source) == Some(true)
}

impl Watcher<'_> {
    /// The presets files, and those whose coming would change which ones are read.
    pub(crate) fn presets(&self, recipe: &Recipe, was_searched: bool) -> Vec<Directive> {
        let mut directives: Vec<Directive> =
            recipe.presets.files().filter_map(|path| self.existing(path)).collect();
        let mut possible = Vec::new();
        if was_searched {
            possible.push(self.root.join("CMakeUserPresets.json"));
            possible.push(self.root.join("CMakePresets.json"));
        }
        possible.push(recipe.presets.source_dir().join("CMakeLists.txt"));
        directives.extend(recipe.checked.iter().filter_map(|path| self.checked(path)));
        for path in possible {
            if !path.exists() {
                directives.extend(self.absent(&path));
            }
        }
        directives
    }

    /// A path is given from the crate where it can be, so that a moved checkout watches its own files.
    pub(crate) fn existing(&self, path: &Path) -> Option<Directive> {
        let short = path.strip_prefix(self.root).unwrap_or(path);
        let short = if short.as_os_str().is_empty() { Path::new(".") } else { short };
        (path.exists()
            && !path.starts_with(self.out_dir)
            && !(self.is_sealed && path.starts_with(self.root)))
        .then(|| Directive::WatchPath(short.to_owned()))
    }

    /// A path that an expression looked at. Cargo would walk all of a folder, so those are left out.
    pub(crate) fn checked(&self, path: &Path) -> Option<Directive> {
        let is_virtual = path.starts_with("/proc") || path.starts_with("/sys");
        match path.metadata() {
            Ok(found) if found.is_file() && !is_virtual => self.existing(path),
            Err(_) if path.is_absolute() && !path.starts_with(self.out_dir) => self.absent(path),
            _ => None,
        }
    }

    /// A place where a library may be installed later. A published crate can watch only a folder
    /// that exists, and one of the system would rebuild it for every package that comes.
    pub(crate) fn awaited(&self, path: &Path) -> Option<Directive> {
        let is_small = |folder: &&Path| folder.ends_with("pkgconfig") || folder.ends_with("cmake");
        let folder = || {
            path.parent()
                .filter(is_small)
                .filter(|_| self.is_published && !path.starts_with("/usr"))
        };
        self.existing(path).or_else(|| self.absent(path)).or_else(|| self.existing(folder()?))
    }

    /// That takes a link that leads nowhere, which a published crate may not leave.
    fn absent(&self, path: &Path) -> Option<Directive> {
        (!self.is_published && path.is_absolute()).then(|| absent(path, self.out_dir))?
    }
}

/// Watches for a file to appear, through an old folder with a link to it. Cargo passes over a
/// link that leads nowhere, and sees it as new once it leads somewhere. A file system with no links
/// does without, as Windows does.
#[cfg(unix)]
fn absent(path: &Path, out_dir: &Path) -> Option<Directive> {
    use preset_shared::support::files;

    let folder = out_dir.join("absent").join(format!("{:016x}", files::fingerprint(&path)));
    files::remove(&folder).and_then(|()| files::create_dir(&folder)).ok()?;
    std::os::unix::fs::symlink(path, folder.join("link")).ok()?;
    let long_ago = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30);
    std::fs::File::open(&folder).and_then(|folder| folder.set_modified(long_ago)).ok()?;
    Some(Directive::WatchPath(folder))
}

/// Making a link takes a privilege on Windows.
#[cfg(not(unix))]
fn absent(_: &Path, _: &Path) -> Option<Directive> {
    None
}
