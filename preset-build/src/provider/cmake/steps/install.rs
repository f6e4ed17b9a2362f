//! Installs the project into a prefix under `OUT_DIR`.

use std::fs;
use std::path::{Component, Path, PathBuf};

use preset_core::internal::to_cmake;

use super::{Builder, Step};
use crate::support::{cannot, files, Result};

/// Installs below `folder`, and returns the prefix. `configured` is the one that CMake has, which a
/// project may have forced.
pub(crate) fn install(builder: &Builder, folder: &Path, configured: &Path) -> Result<PathBuf> {
    let (stage, prefix) = (folder.join("stage"), folder.join("install"));
    files::remove(&stage)?;
    files::remove(&prefix)?;
    let invocation = builder.planner.install(builder.configuration, &stage);
    if builder.runner.run(Step::Install, &invocation).is_err() {
        // It may install a file, such as a manual, that only the default targets make.
        builder.default_targets(false)?;
        builder.runner.run(Step::Install, &invocation)?;
    }

    let names = configured.components().filter(|part| matches!(part, Component::Normal(_)));
    let staged = stage.join(names.collect::<PathBuf>());
    files::create_dir(&staged)?;
    fs::rename(&staged, &prefix).map_err(cannot("create", &prefix))?;
    if configured != prefix {
        repoint(&prefix, configured)?;
    }
    Ok(prefix)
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
