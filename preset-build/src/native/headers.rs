//! The include folders that a consumer of the linked targets needs.

use std::path::{Path, PathBuf};

use super::configure::Project;
use super::reply::Model;
use super::wanted::Wanted;
use crate::error::Result;
use crate::files;
use crate::tree::is_native;

impl Project<'_> {
    pub(super) fn include_dirs(
        &self,
        model: &Model,
        wanted: &Wanted,
        prefix: Option<&Path>,
    ) -> Result<Vec<PathBuf>> {
        let layout = &self.tree.layout;
        let mut folders: Vec<PathBuf> =
            wanted.probe.includes.iter().map(|(path, _)| path.clone()).collect();
        // Old projects publish no folder, and some do only as a subproject. Their own must serve.
        let is_source = |folder: &PathBuf| {
            folder.starts_with(&layout.source) && !folder.starts_with(&layout.build)
        };
        if !folders.iter().any(is_source) {
            for target in wanted.names.iter().filter_map(|name| model.target(name).transpose()) {
                let target = target?;
                folders.extend(target.includes.into_iter().map(|(path, _)| path));
            }
        }
        if !folders.iter().any(is_source) {
            let usual = layout.source.join("include");
            folders.push(if usual.is_dir() { usual } else { layout.source.clone() });
        }
        folders
            .extend(prefix.map(|prefix| prefix.join("include")).filter(|folder| folder.is_dir()));

        let copies = self.tree.native.home.join("include");
        files::remove(&copies)?;
        let mut kept: Vec<PathBuf> = Vec::new();
        for folder in folders {
            let folder = self.keep(folder, &copies)?;
            kept.extend((!kept.contains(&folder)).then_some(folder));
        }
        Ok(kept)
    }

    /// Copies the headers of a folder in a cached tree, which may be gone before they are read.
    fn keep(&self, folder: PathBuf, copies: &Path) -> Result<PathBuf> {
        let root = &self.tree.layout.root;
        let Some(within) =
            folder.strip_prefix(root).ok().filter(|_| *root != self.tree.native.home)
        else {
            return Ok(folder);
        };
        let enter = |folder: &Path| !matches!(files::name(folder), "CMakeFiles" | ".cmake");
        files::create_dir(&copies.join(within))?;
        files::walk(&folder, &enter, &mut |file| {
            let is_header = is_native(file)
                || !files::name(file).contains('.') && files::Stamp::of(file).size < 1 << 16;
            match file.strip_prefix(root) {
                Ok(within) if is_header && file.is_file() => {
                    files::copy(file, &copies.join(within))
                }
                _ => Ok(()),
            }
        })?;
        Ok(copies.join(within))
    }
}
