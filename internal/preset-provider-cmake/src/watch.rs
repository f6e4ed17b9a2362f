//! What a build read, as the paths that Cargo must watch, and what it wrote among its sources.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use preset_shared::support::sources::{Exclusions, Sources};
use preset_shared::support::Result;

use super::reply::{CmakeTarget, Reply};

/// The files that the project wrote among its sources, from a scan before its build and one after.
pub(super) fn written(
    before: &Sources,
    after: &Sources,
    last_time: &BTreeSet<String>,
) -> BTreeSet<String> {
    let mut written = BTreeSet::new();
    for change in after.changes(&before.files) {
        // A file that changed once may have been saved by a person while the build ran.
        if last_time.contains(&change.path) || change.before.is_none() || change.now.is_none() {
            written.insert(change.path);
        }
    }
    written
}

/// What the build reads outside the `known` folders: compilers, CMake files, sources and headers.
pub(super) fn surroundings(
    reply: &Reply,
    targets: &[&CmakeTarget],
    known: &[&Path],
    exclusions: &Exclusions,
    globs: bool,
) -> Result<Vec<PathBuf>> {
    let is_outside = |path: &Path| !known.iter().any(|folder| path.starts_with(folder));
    let mut watch: Vec<PathBuf> =
        reply.inputs.iter().filter(|path| is_outside(path)).cloned().collect();
    watch.extend(reply.toolchains.iter().map(|toolchain| toolchain.compiler.clone()));

    let mut folders: Vec<&Path> = Vec::new();
    for target in targets {
        for (folder, is_system) in &target.includes {
            if !is_system || folder.starts_with(exclusions.root) {
                folders.push(folder);
            }
        }
        folders.extend(target.sources.iter().filter_map(|source| source.parent()));
    }
    let mut scanned = Vec::new();
    for folder in folders {
        let is_system = folder.starts_with("/usr") && !folder.starts_with(exclusions.root);
        if is_outside(folder) && !is_system && !scanned.contains(&folder) {
            scanned.push(folder);
            watch.extend(Sources::scan(folder, exclusions)?.watch(&BTreeSet::new(), globs));
        }
    }
    Ok(watch)
}
