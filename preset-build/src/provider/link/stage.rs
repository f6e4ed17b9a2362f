//! Puts the libraries of a link into one folder under `OUT_DIR`, where Cargo's loader path has them.

use std::path::{Path, PathBuf};

use preset_core::Diagnostic;

use super::Linkage;
use crate::support::{files, Result};
use crate::toolchain::{quiet_cc, Target};

/// The archive that loose object files go into.
pub(super) const OBJECTS: &str = "preset_build_objects";

impl Linkage {
    /// Returns the copies, one for each library, in link order.
    pub(crate) fn stage(&self, folder: &Path, target: &Target) -> Result<Vec<PathBuf>> {
        files::remove(folder)?;
        files::create_dir(folder)?;
        let mut libraries = Vec::new();
        for (index, (from, name)) in self.copies.iter().enumerate() {
            if !from.is_file() {
                return Err(Diagnostic::error(format!(
                    "the library {} does not exist",
                    from.display()
                ))
                .help("if a target makes it, name that target in a build preset's \"targets\"")
                .into());
            }
            files::copy(from, &folder.join(name))?;
            if self.copies[..index].iter().all(|(earlier, _)| earlier != from) {
                libraries.push(folder.join(name));
                copy_links(from, folder)?;
            }
        }
        if !self.objects.is_empty() {
            let archived = quiet_cc(target, folder).objects(&self.objects).try_compile(OBJECTS);
            archived.map_err(|why| {
                Diagnostic::error(format!("cannot archive the library's object files: {why}"))
            })?;
        }
        Ok(libraries)
    }
}

/// Copies a shared library under its other names, one of which the loader will ask for.
fn copy_links(library: &Path, folder: &Path) -> Result<()> {
    let (Some(beside), Ok(real)) = (library.parent(), library.canonicalize()) else {
        return Ok(());
    };
    if matches!(files::extension(library), "a" | "lib") {
        return Ok(());
    }
    let mut names = files::entries(beside).into_iter();
    names.try_for_each(|name| match name.canonicalize().is_ok_and(|found| found == real) {
        true => files::copy(&name, &folder.join(files::name(&name))),
        false => Ok(()),
    })
}
