//! Makes `OUT_DIR` stand alone, for a published crate. A sandbox such as Bazel's takes the sources away
//! before the dependents are built, and rejects a link that leads nowhere.

use std::path::Path;

use preset_shared::support::{files, Result};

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
