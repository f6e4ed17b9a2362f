//! A package preset as arguments of CPack.

use std::path::{Path, PathBuf};

use preset_core::field::package::*;
use preset_core::internal::{absolute, to_cmake};
use preset_core::{field, Preset};

use super::{Invocation, Planner};

impl Planner<'_> {
    pub(crate) fn package(
        &self,
        cpack: &Path,
        preset: &Preset,
        configurations: &[String],
    ) -> Invocation {
        let mut run = self.invocation(cpack, &self.layout.build, preset);
        run.option("-G", preset.get(GENERATORS).map(|names| names.join(";")))
            .option("-C", Some(configurations.join(";")))
            .arg_if(preset.get(DEBUG) == Some(true), "--debug")
            .arg_if(preset.get(VERBOSE) == Some(true), "--verbose")
            .option("-P", preset.get(PACKAGE_NAME))
            .option("-R", preset.get(PACKAGE_VERSION))
            .option("--vendor", preset.get(VENDOR_NAME));
        for setting in preset.settings().iter().filter(|setting| setting.field() == "variables") {
            let value = self.in_our_tree(setting.value().as_str().unwrap_or_default());
            run.option("-D", setting.key().map(|name| format!("{name}={value}")));
        }
        let file = preset.get(CONFIG_FILE).filter(|file| !file.is_empty());
        run.option("--config", file.map(|file| self.path_from_binary_dir(&file)));

        // A folder elsewhere keeps only its last name, so that packages never land among the sources.
        let folder = PathBuf::from(
            self.path_from_binary_dir(&preset.get(PACKAGE_DIRECTORY).unwrap_or_default()),
        );
        let folder = if folder.starts_with(&self.layout.build) {
            folder
        } else {
            self.layout.build.join(folder.file_name().unwrap_or_default())
        };
        run.option("-B", Some(to_cmake(&folder)));
        run
    }

    /// CPack runs in the preset's build folder, for which ours stands.
    fn path_from_binary_dir(&self, path: &str) -> String {
        let theirs = self.recipe.preset.get(field::configure::BINARY_DIR).map(PathBuf::from);
        self.in_our_tree(&to_cmake(&absolute(
            theirs.as_ref().unwrap_or(&self.layout.build),
            path.as_ref(),
        )))
    }

    fn in_our_tree(&self, value: &str) -> String {
        let theirs = self.recipe.preset.get(field::configure::BINARY_DIR);
        let ours = to_cmake(&self.layout.build);
        let item = |item: &str| match theirs.as_ref().and_then(|folder| item.strip_prefix(folder)) {
            Some(rest) if rest.is_empty() || rest.starts_with('/') => format!("{ours}{rest}"),
            _ => self.relocate(item),
        };
        Vec::from_iter(value.split(';').map(item)).join(";")
    }
}
