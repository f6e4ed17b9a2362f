//! The files that the project generated and a record must bring, and what they were made from.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::Map;
use preset_build::command::is_native;
use preset_core::internal::to_cmake;

use super::inputs::Inputs;
use super::ninja::Graph;
use super::portable::{outside, Portable};
use super::store::Shared;
use super::{cannot, file_name, files_in, refusal, Result};

/// What the recorded build reads.
#[derive(Default)]
pub(super) struct Required {
    pub(super) files: BTreeSet<PathBuf>,
    /// Folders whose headers another compiler, or a consumer, may include.
    pub(super) folders: BTreeSet<PathBuf>,
    pub(super) objects: BTreeSet<PathBuf>,
}

/// The files of the tree that the build required. What they were made from is added to `inputs`.
pub(super) fn generated(
    portable: &Portable,
    graph: &Graph,
    required: &Required,
    inputs: &mut Inputs,
    shared: &mut Shared,
) -> Result<Map<String>> {
    let (build, headers) = (portable.build, graph.headers()?);
    let mut files = required.files.clone();
    for (object, read) in &headers {
        // What a precompiled header includes is listed for it alone.
        if required.objects.contains(object) || file_name(object).starts_with("cmake_pch") {
            read.iter().try_for_each(|header| check_header(portable, header))?;
            files.extend(
                read.iter()
                    .filter(|path| {
                        !matches!(
                            path.extension().and_then(|ending| ending.to_str()),
                            Some("gch" | "pch")
                        )
                    })
                    .cloned(),
            );
        }
    }
    let is_header = |path: &PathBuf| {
        is_native(path)
            && path
                .extension()
                .is_some_and(|ending| ending.to_string_lossy().starts_with(['h', 'i']))
    };
    for folder in required.folders.iter().filter(|folder| folder.starts_with(&build.tree)) {
        files.extend(files_in(folder)?.into_iter().filter(is_header));
    }

    let (mut generated, custom) = (Map::new(), graph.custom_outputs()?);
    for path in files.iter().filter(|path| path.starts_with(&build.tree) && path.is_file()) {
        let (bytes, original) =
            (fs::read(path).map_err(cannot("read", path))?, build.original(path));
        if original != *path && fs::read(&original).is_ok_and(|same| same == bytes) {
            continue;
        }
        let what = format!("the generated file {}", file_name(path));
        let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
        let text = text.ok_or_else(|| refusal(format!("{what}, which is no UTF-8 text")))?;
        generated.push((
            portable.path(path, "")?,
            shared.text(&file_name(path), portable.text(&text, &what)?),
        ));
        // A link may lead from it to a file of the crate.
        inputs.add(build, &path.canonicalize().map_err(cannot("read", path))?);
    }
    let log = fs::read_to_string(build.binary_dir.join(".ninja_log")).unwrap_or_default();
    let has_run: BTreeSet<&str> = log.lines().filter_map(|line| line.split('\t').nth(3)).collect();
    // A command need not declare what it writes, so each that has run counts.
    for file in
        custom.iter().filter(|file| files.contains(*file) || has_run.contains(&*to_cmake(file)))
    {
        let (made_from, commands) = graph.ancestry(file)?;
        let included = made_from.iter().filter_map(|object| headers.get(object)).flatten();
        let named = commands
            .split(|c: char| c.is_whitespace() || "\"'=<".contains(c))
            .map(PathBuf::from)
            .filter(|path| path.is_absolute());
        made_from
            .iter()
            .chain(included)
            .cloned()
            .chain(named)
            .for_each(|path| inputs.add(build, &path));
    }
    Ok(generated)
}

/// Fails for a header that is in no place of the record's, and in no folder of the compiler's own.
fn check_header(portable: &Portable, header: &Path) -> Result<()> {
    let lists = ["C", "CXX"].map(|language| {
        portable.build.variable(&format!("CMAKE_{language}_IMPLICIT_INCLUDE_DIRECTORIES"))
    });
    let mut folders = lists
        .iter()
        .flat_map(|list| list.split(';'))
        .filter(|folder| !matches!(*folder, "" | "/usr/local/include"))
        .peekable();
    // An option such as `-stdlib` chooses another of the compiler's C++ libraries.
    let is_standard = to_cmake(header).contains("/include/c++/");
    if folders.peek().is_none() || is_standard || portable.path(header, "").is_ok() {
        return Ok(());
    }
    // The compiler's folder may hold only links, and it names their targets.
    let real = header.canonicalize().ok();
    let leads_there = |folder: &str| {
        let mut ends =
            header.ancestors().skip(1).filter_map(|above| header.strip_prefix(above).ok());
        header.starts_with(folder)
            || ends.any(|end| Path::new(folder).join(end).canonicalize().ok() == real)
    };
    match folders.any(leads_there) {
        true => Ok(()),
        false => Err(outside("the header", header)),
    }
}
