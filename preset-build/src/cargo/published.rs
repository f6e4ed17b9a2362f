//! Makes `OUT_DIR` stand alone, for a published crate. A sandbox such as Bazel's takes the sources away
//! before the dependents are built, and rejects a link that leads nowhere.

use std::path::{Path, PathBuf};

use preset_core::internal::absolute;
use preset_provider::support::sources::is_native;
use preset_provider::support::{files, Result};

/// Copies the headers of an include folder of the crate at `root` into `copies`, where the same
/// relative paths hold. Returns the folder's copy.
pub(super) fn keep_headers(folder: &Path, root: &Path, copies: &Path) -> Result<PathBuf> {
    let copy_of = |path: &Path| Some(copies.join(path.strip_prefix(root).ok()?));
    let mut pending = Vec::new();
    let enter =
        |folder: &Path| !copies.starts_with(folder) && !files::name(folder).starts_with('.');
    files::walk(folder, &enter, &mut |file| {
        let is_source =
            matches!(files::extension(file), "c" | "cc" | "cpp" | "cxx" | "s" | "S" | "asm");
        let is_bare = !files::name(file).contains('.') && files::Stamp::of(file).size < 1 << 18;
        pending.extend(((is_native(file) && !is_source) || is_bare).then(|| file.to_owned()));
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

/// Removes each link below `work_dir` that leads nowhere, and puts a copy for each that leads into the
/// crate. Returns whether there was any.
pub(crate) fn settle_links(work_dir: &Path, root: &Path, out_dir: &Path) -> Result<bool> {
    let [root, out_dir] =
        [root, out_dir].map(|path| path.canonicalize().unwrap_or(path.to_owned()));
    let mut has_changed = false;
    files::walk(work_dir, &|_| true, &mut |path| {
        let original = match path.is_symlink().then(|| path.canonicalize()) {
            Some(Ok(real)) if real.starts_with(&root) && !real.starts_with(&out_dir) => Some(real),
            Some(Err(_)) => None,
            _ => return Ok(()),
        };
        has_changed = true;
        files::remove(path)?;
        original
            .filter(|real| !out_dir.starts_with(real))
            .map_or(Ok(()), |real| files::copy_all(&real, path))
    })?;
    Ok(has_changed)
}
