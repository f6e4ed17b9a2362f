//! Copies of include folders, for when the originals may be gone before they are read.

use std::path::{Path, PathBuf};

use preset_core::internal::absolute;

use crate::support::sources::is_native;
use crate::support::{files, Result};

/// The extensions of files that are compiled, and seldom included.
pub const SOURCES: &[&str] = &["c", "cc", "cpp", "cxx", "s", "S", "asm"];

/// Copies the headers of an include folder below `root` into `copies`, where the same relative
/// paths hold. Returns the folder's copy.
///
/// A file with one of the `skipped` extensions is copied only if another includes it.
pub fn copy(folder: &Path, root: &Path, copies: &Path, skipped: &[&str]) -> Result<PathBuf> {
    let copy_of = |path: &Path| Some(copies.join(path.strip_prefix(root).ok()?));
    let mut pending = Vec::new();
    let enter = |folder: &Path| {
        let name = files::name(folder);
        !copies.starts_with(folder) && !name.starts_with('.') && name != "CMakeFiles"
    };
    files::walk(folder, &enter, &mut |file| {
        let is_bare = !files::name(file).contains('.') && files::Stamp::of(file).size < 1 << 18;
        if is_bare || (is_native(file) && !skipped.contains(&files::extension(file))) {
            pending.push(file.to_owned());
        }
        Ok(())
    })?;
    while let Some(file) = pending.pop() {
        let Some(copy) = copy_of(&file).filter(|copy| file.is_file() && !copy.exists()) else {
            continue;
        };
        files::copy(&file, &copy)?;
        // A header may include a source, or a file above its folder.
        for line in files::read(&file)?.lines().filter(|line| line.contains("include")) {
            let name = line.split(['"', '<', '>']).nth(1).unwrap_or_default().as_ref();
            pending
                .extend([file.parent().unwrap_or(folder), folder].map(|base| absolute(base, name)));
        }
    }
    let copy = copy_of(folder).unwrap_or(folder.to_owned());
    files::create_dir(&copy).map(|()| copy)
}
