//! Installs the project into a prefix under `OUT_DIR`.

use std::fs;
use std::path::{Component, Path, PathBuf};

use preset_core::internal::to_cmake;

use super::configure::Project;
use super::reply::Model;
use crate::error::{cannot, Result};
use crate::files;

impl Project<'_> {
    /// Returns the prefix, if the recipe asks for an installation.
    pub(super) fn install(&self, model: &Model) -> Result<Option<PathBuf>> {
        let native = self.tree.native;
        if !native.recipe.install {
            return Ok(None);
        }
        let (stage, prefix) = (native.home.join("stage"), native.home.join("install"));
        [&stage, &prefix].into_iter().try_for_each(|folder| files::remove(folder))?;
        let invocation = self.tree.planner().install(&model.configuration, &stage);
        if self.tree.run("install", &invocation).is_err() {
            // It may install a file, such as a manual, that only the default targets make.
            self.build_default(model, false)?;
            self.tree.run("install", &invocation)?;
        }

        // A project may force a prefix of its own.
        let configured = self
            .scope(&self.facts()?)
            .variable("CMAKE_INSTALL_PREFIX")
            .map_or(self.tree.layout.prefix.clone(), PathBuf::from);
        let names = configured.components().filter(|part| matches!(part, Component::Normal(_)));
        let staged = stage.join(names.collect::<PathBuf>());
        files::create_dir(&staged)?;
        fs::rename(&staged, &prefix).map_err(cannot("create", &prefix))?;
        if configured != prefix {
            repoint(&prefix, &configured)?;
        }
        Ok(Some(prefix))
    }
}

/// Corrects the files that tell other projects where the prefix is.
fn repoint(prefix: &Path, configured: &Path) -> Result<()> {
    files::walk(prefix, &|_| true, &mut |file| match files::extension(file) {
        "pc" | "cmake" if configured.components().count() > 3 => {
            let Ok(text) = fs::read_to_string(file) else { return Ok(()) };
            files::write(file, &text.replace(&to_cmake(configured), &to_cmake(prefix)))
        }
        _ => Ok(()),
    })
}
