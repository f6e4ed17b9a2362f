//! Removes what is stale of a tree, and keeps the times of the files that come back the same.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use preset_shared::cache::BuildTree;
use preset_shared::support::{cannot, files, Result};

use super::Stale;
use crate::plan::Layout;

/// CMake's cache never survives a new configure step, because it would keep a variable that the
/// preset dropped, and the result of a check that would now go otherwise.
pub(crate) fn discard(layout: &Layout, stale: Stale) -> Result<()> {
    let mut set_aside = |file: &Path| match file.strip_prefix(&layout.build) {
        _ if is_kept(file) => Ok(()),
        Ok(within) if may_return(within) => {
            let place = aside(layout).join(within);
            files::create_dir(place.parent().unwrap_or(&place))?;
            fs::rename(file, &place)
                .or_else(|_| fs::remove_file(file))
                .map_err(cannot("remove", file))
        }
        _ => files::remove(file),
    };
    match stale {
        Stale::Nothing => Ok(()),
        Stale::Configuration => {
            let mut visit =
                || files::walk(&layout.build, &|folder| !is_kept(folder), &mut set_aside);
            visit().or_else(|_| {
                files::make_writable(&layout.build);
                visit()
            })
        }
        Stale::Everything => ["build", "source", "hook", "aside"]
            .into_iter()
            .try_for_each(|name| files::remove(&layout.root.join(name))),
    }
}

/// Keeps nothing, not even the outcomes of checks.
pub(crate) fn discard_all(layout: &Layout) -> Result<()> {
    BuildTree::forget(&layout.root)?;
    forget_checks(layout)?;
    discard(layout, Stale::Everything)
}

/// Makes the project run each of its checks again.
pub(crate) fn forget_checks(layout: &Layout) -> Result<()> {
    files::remove(&layout.root.join("checks"))
}

/// After a configure step: puts back each file that it wrote with the same content as before, so
/// that nothing is compiled again for it.
pub(crate) fn restore(layout: &Layout) -> Result<()> {
    let aside = aside(layout);
    files::walk(&aside, &|_| true, &mut |old| {
        let new = layout.build.join(old.strip_prefix(&aside).unwrap_or(old));
        let kind = |path: &Path| {
            path.symlink_metadata()
                .ok()
                .filter(fs::Metadata::is_file)
                .map(|found| (found.len(), found.permissions()))
        };
        if kind(&new).is_some()
            && kind(old) == kind(&new)
            && fs::read(old).ok() == fs::read(&new).ok()
        {
            // In a read-only folder the new file stays, which only costs a compilation.
            _ = fs::rename(old, &new);
        } else if kind(&new).is_some() {
            // `file(COPY)` gives a copy the time of its original, which may be older than an object.
            // A read-only file keeps its time, as it does under plain CMake.
            _ = fs::File::options()
                .append(true)
                .open(&new)
                .and_then(|file| file.set_modified(SystemTime::now()));
        }
        Ok(())
    })?;
    files::remove(&aside)
}

/// The names of the files that a configure step has made, and the one before it did not.
pub(crate) fn newly_generated(layout: &Layout) -> Result<Vec<String>> {
    let mut names = Vec::new();
    files::walk(&layout.build, &|folder| !is_kept(folder), &mut |file| {
        let within = file.strip_prefix(&layout.build).unwrap_or(file);
        if !is_kept(file)
            && may_return(within)
            && aside(layout).join(within).symlink_metadata().is_err()
        {
            names.push(files::name(file).to_owned());
        }
        Ok(())
    })?;
    Ok(names)
}

/// Makes the native tool compile everything again.
pub(crate) fn discard_objects(layout: &Layout) -> Result<()> {
    files::walk(&layout.build, &|_| true, &mut |file| {
        let is_compiled = matches!(files::extension(file), "o" | "obj" | "gch" | "pch");
        let is_of_target = file.iter().any(|part| part.to_string_lossy().ends_with(".dir"));
        if is_compiled && is_of_target {
            files::remove(file)
        } else {
            Ok(())
        }
    })
}

/// The objects, the native tool's memory of them, and what was downloaded.
fn is_kept(path: &Path) -> bool {
    let name = files::name(path);
    name.ends_with(".dir") || name.starts_with(".ninja_") || name == "_deps"
}

/// Not CMake's own files: by their times, the native tool tells whether CMake must run again.
fn may_return(path: &Path) -> bool {
    !path.iter().any(|part| part == "CMakeFiles" || part == ".cmake")
        && !matches!(files::extension(path), "ninja" | "cmake")
        && !matches!(files::name(path), "Makefile" | "CMakeCache.txt")
}

fn aside(layout: &Layout) -> PathBuf {
    layout.root.join("aside")
}
