//! The files that the project generated and a record must bring, and what they were made from.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_provider_frozen::format::{Map, Part};
use preset_shared::support::depfile;
use preset_shared::support::{cannot, files};

use super::ninja::Graph;
use super::portable::Portable;
use super::required::Required;
use super::store::Shared;
use super::{file_name, refusal, CmakeBuild, Result};

/// Those of `files` that are in the tree, and are no plain copy of a source.
pub(super) fn among<'a>(
    files: impl IntoIterator<Item = &'a PathBuf>,
    build: &CmakeBuild,
) -> Vec<PathBuf> {
    let is_copy = |path: &Path| {
        let original = build.original(path);
        original != path
            && fs::read(original).is_ok_and(|bytes| fs::read(path).is_ok_and(|same| same == bytes))
    };
    let in_tree = files.into_iter().filter(|path| path.starts_with(&build.tree) && path.is_file());
    in_tree.filter(|path| !is_copy(path)).cloned().collect()
}

pub(super) fn contents(
    files: &[PathBuf],
    portable: &Portable,
    shared: &mut Shared,
) -> Result<Map<Part<Vec<String>>>> {
    let mut generated = Vec::new();
    for path in files {
        let what = format!("the generated file {}", file_name(path));
        let text = String::from_utf8(fs::read(path).map_err(cannot("read", path))?).ok();
        let text = text.filter(|text| !text.contains('\0')).ok_or_else(|| {
            refusal(format!("{what}, which is no UTF-8 text"))
                .help("generate it ahead of time, and add it to the crate")
        })?;
        let lines = shared.lines(&file_name(path), &portable.text(&text, &what)?);
        generated.push((portable.path(path, "")?, lines));
    }
    Ok(generated)
}

/// The files that went into the generated ones while the project was built.
pub(super) fn origins(
    files: &[PathBuf],
    required: &Required,
    graph: &Graph,
    build: &CmakeBuild,
) -> Result<BTreeSet<PathBuf>> {
    let mut origins = BTreeSet::new();
    for path in files {
        // A link may lead from it to a file of the crate.
        origins.insert(path.canonicalize().map_err(cannot("read", path))?);
    }
    let log = build.binary_dir.join(".ninja_log");
    let log = if log.exists() { files::read(&log)? } else { String::new() };
    let has_run: BTreeSet<&str> = log.lines().filter_map(|line| line.split('\t').nth(3)).collect();
    // A command need not declare what it writes, so each that has run counts.
    let counts =
        |file: &&PathBuf| required.files.contains(*file) || has_run.contains(&*to_cmake(file));
    for file in graph.custom_outputs()?.iter().filter(counts) {
        let (made_from, commands) = graph.ancestry(file)?;
        let headers = made_from.iter().chain([file]).filter_map(|made| required.headers.get(made));
        origins.extend(headers.flatten().cloned());
        origins.extend(made_from);
        let words = commands.split(|c: char| c.is_whitespace() || "\"'=<".contains(c));
        for word in words.filter(|word| Path::new(word).is_absolute()) {
            origins.insert(word.into());
            // Ninja keeps no list that a command wrote, under an old policy.
            if word.ends_with(".d") && Path::new(word).is_file() {
                let listed = depfile::names(&files::read(word.as_ref())?);
                origins
                    .extend(listed.iter().map(|name| absolute(&build.binary_dir, name.as_ref())));
            }
        }
    }
    Ok(origins)
}
