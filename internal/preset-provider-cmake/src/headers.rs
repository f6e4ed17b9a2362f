//! The include folders that a consumer of the linked targets needs.

use std::path::{Path, PathBuf};

use preset_shared::support::{headers, Result};

use super::plan::Layout;
use super::reply::CmakeTarget;

/// `published` are the folders that the `linked` targets hand to a consumer.
pub(super) fn include_dirs(
    published: &[(PathBuf, bool)],
    linked: &[CmakeTarget],
    layout: &Layout,
    prefix: Option<&Path>,
) -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> = published.iter().map(|(path, _)| path.clone()).collect();
    // Old projects publish no folder, and some do only as a subproject. Their own must serve.
    let is_source =
        |folder: &PathBuf| folder.starts_with(&layout.source) && !folder.starts_with(&layout.build);
    if !folders.iter().any(is_source) {
        for target in linked {
            folders.extend(target.includes.iter().map(|(path, _)| path.clone()));
        }
    }
    if !folders.iter().any(is_source) {
        let usual = layout.source.join("include");
        folders.push(if usual.is_dir() { usual } else { layout.source.clone() });
    }
    folders.extend(prefix.map(|prefix| prefix.join("include")).filter(|folder| folder.is_dir()));
    folders
}

/// Each folder once. One in a cached `tree`, which may be gone before it is read, is copied.
pub(super) fn keep(
    folders: Vec<PathBuf>,
    tree: Option<&Path>,
    copies: &Path,
) -> Result<Vec<PathBuf>> {
    let mut kept: Vec<PathBuf> = Vec::new();
    for mut folder in folders {
        if let Some(tree) = tree.filter(|tree| folder.starts_with(tree)) {
            folder = headers::copy(&folder, tree, copies, &[])?;
        }
        if !kept.contains(&folder) {
            kept.push(folder);
        }
    }
    Ok(kept)
}
