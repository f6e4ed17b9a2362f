//! Installs the project into a prefix under `OUT_DIR`.

use std::fs;
use std::path::{Component, Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::Diagnostic;
use preset_shared::support::{cannot, files, Result};

use super::{Builder, Step};

/// Installs below `folder`, and returns the prefix. `configured` is the one that CMake has, which a
/// project may have forced.
pub(crate) fn install(builder: &Builder, folder: &Path, configured: &Path) -> Result<PathBuf> {
    let stage = folder.join("stage");
    let prefix = folder.join("install");
    files::remove(&stage)?;
    files::remove(&prefix)?;
    let invocation = builder.planner.install(builder.configuration, &stage);
    if builder.runner.run(Step::Install, &invocation).is_err() {
        // It may install a file, such as a manual, that only the default targets make.
        builder.default_targets(false)?;
        builder.runner.run(Step::Install, &invocation)?;
    }

    let staged = stage.join(without_root(configured));
    files::create_dir(&staged)?;
    fs::rename(&staged, &prefix).map_err(cannot("create", &prefix))?;
    place_others(builder, &stage)?;
    if configured != prefix {
        repoint(&prefix, configured)?;
    }
    Ok(prefix)
}

/// Moves what was installed outside the prefix to where the project wants it, if that is ours to write to.
fn place_others(builder: &Builder, stage: &Path) -> Result<()> {
    let out_dir = builder.planner.env.peek("OUT_DIR").map(PathBuf::from);
    files::walk(stage, &|_| true, &mut |file| {
        let within = file.strip_prefix(stage).unwrap_or(file);
        let message =
            format!("the project installs /{}, outside its prefix and OUT_DIR", to_cmake(within));
        let Some(out_dir) = &out_dir else {
            builder.runner.notes.add(&format!("{message}; it is in {}", stage.display()));
            return Ok(());
        };
        let Ok(rest) = within.strip_prefix(without_root(out_dir)) else {
            let help = "give the project's option for that folder a relative path, \
                        or one in $env{OUT_DIR}";
            return Err(Diagnostic::error(message).help(help).into());
        };
        let place = out_dir.join(rest);
        files::create_dir(place.parent().unwrap_or(out_dir))?;
        fs::rename(file, &place).map_err(cannot("write", &place))
    })
}

/// A path as `DESTDIR` is put before it.
fn without_root(path: &Path) -> PathBuf {
    path.components().filter(|part| matches!(part, Component::Normal(_))).collect()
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
