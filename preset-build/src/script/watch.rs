//! Turns paths into `rerun-if-changed`, so that a crate is rebuilt when it must be and then rests.
//!
//! Cargo reruns a script for ever if it watches a missing path, or one that the script writes.

use std::path::Path;

use super::Session;
use crate::directive::Directive;
use crate::Config;

/// The presets files, and those whose coming would change which ones are read.
pub(super) fn presets(config: &Config, session: &Session) -> Vec<Directive> {
    let recipe = &session.recipe;
    let mut directives: Vec<Directive> =
        recipe.presets.files().filter_map(|path| existing(path, session)).collect();
    let searched = ["CMakeUserPresets.json", "CMakePresets.json"]
        .into_iter()
        .filter(|_| config.presets_file.is_none());
    let possible = searched
        .map(|name| recipe.root.join(name))
        .chain([recipe.presets.source_dir().join("CMakeLists.txt")]);
    directives.extend(
        possible.filter(|path| !path.exists()).filter_map(|path| absent(&path, &session.out_dir)),
    );
    directives
}

/// A path is given from the crate where it can be, so that a moved checkout watches its own files.
pub(super) fn existing(path: &Path, session: &Session) -> Option<Directive> {
    let short = path.strip_prefix(&session.recipe.root).unwrap_or(path);
    let short = if short.as_os_str().is_empty() { Path::new(".") } else { short };
    (path.exists() && !path.starts_with(&session.out_dir))
        .then(|| Directive::WatchPath(short.to_owned()))
}

/// A path that an expression looked at. Cargo would walk all of a folder, so those are left out.
pub(super) fn checked(path: &Path, session: &Session) -> Option<Directive> {
    match path.metadata() {
        Ok(found) if found.is_file() && !path.starts_with("/proc") && !path.starts_with("/sys") => {
            existing(path, session)
        }
        Err(_) if path.is_absolute() && !path.starts_with(&session.out_dir) => {
            absent(path, &session.out_dir)
        }
        _ => None,
    }
}

/// Watches for a file to appear, through an old folder with a link to it. Cargo passes over a
/// link that leads nowhere, and sees it as new once it leads somewhere.
#[cfg(unix)]
fn absent(path: &Path, out_dir: &Path) -> Option<Directive> {
    let folder = out_dir.join("absent").join(format!("{:016x}", crate::files::fingerprint(&path)));
    crate::files::remove(&folder).and_then(|()| crate::files::create_dir(&folder)).ok()?;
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
