//! What a build read, as the paths that Cargo must watch, and what it wrote among its sources.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::configure::Project;
use super::wanted::Wanted;
use crate::tree::Sources;

impl Project<'_> {
    /// The paths with which Cargo can watch the sources, less what the project writes among them.
    pub(super) fn watch_sources(&self) -> Vec<PathBuf> {
        let after = self.tree.scan();
        // A file that changed once may have been saved by a person while the build ran.
        let mut written = after.changed_since(&self.before.files);
        written.retain(|path| {
            self.touched_before.contains(path)
                || self.before.files.contains_key(path) != after.files.contains_key(path)
        });
        if let Some(path) = written.first().filter(|_| !self.tree.native.recipe.copy_source) {
            self.tree.native.note(format!(
                "the project wrote {path} into its sources, which `cargo package` rejects; \
                 set \"copySource\": true in the vendor map"
            ));
        }
        after.watch(&written, self.inputs.globs)
    }

    /// Whether the project has added to its copy of the sources, or changed a file's size there.
    pub(super) fn has_changed_copy(&self) -> bool {
        let native = self.tree.native;
        if !native.recipe.copy_source {
            return false;
        }
        let copy = Sources::scan(&self.tree.layout.source, &native.fence());
        let [now, before] = [&copy, &self.before]
            .map(|sources| sources.files.iter().map(|(path, stamp)| (path, stamp.size)));
        now.ne(before)
    }

    /// What the build reads outside the source folder: tools, CMake files, sources and headers.
    pub(super) fn watch_surroundings(&self, wanted: &Wanted) -> Vec<PathBuf> {
        let native = self.tree.native;
        let (fence, source_dir) = (native.fence(), native.recipe.presets.source_dir());
        let outside = |path: &&Path| {
            !path.starts_with(source_dir) && !path.starts_with(&self.tree.layout.root)
        };
        let mut watch: Vec<PathBuf> = self
            .reply
            .inputs
            .iter()
            .map(PathBuf::as_path)
            .filter(outside)
            .map(Path::to_owned)
            .collect();
        watch.extend(self.reply.toolchains.iter().map(|toolchain| toolchain.compiler.clone()));
        watch.push(native.tools.cmake.clone());

        let targets = wanted.dependencies.iter().chain([&wanted.probe]);
        let folders = targets.flat_map(|target| {
            let own = target
                .includes
                .iter()
                .filter(|(path, system)| !system || path.starts_with(fence.root));
            own.map(|(path, _)| path.as_path())
                .chain(target.sources.iter().filter_map(|source| source.parent()))
        });
        let is_system = |path: &Path| path.starts_with("/usr") && !path.starts_with(fence.root);
        let mut scanned = Vec::new();
        for folder in folders.filter(outside) {
            if !is_system(folder) && !scanned.contains(&folder) {
                scanned.push(folder);
                watch.extend(
                    Sources::scan(folder, &fence).watch(&BTreeSet::new(), self.inputs.globs),
                );
            }
        }
        watch
    }
}
