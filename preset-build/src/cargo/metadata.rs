//! What dependent crates get as `DEP_<LINKS>_<KEY>`.

use std::path::{Path, PathBuf};

use preset_core::internal::{to_cmake, Fact};
use preset_core::{Diagnostic, Scope};
use preset_shared::library::Library;
use preset_shared::recipe::Provider;
use preset_shared::support::{files, headers, variable_name, Result};
use preset_shared::Request;

use super::Directive;

/// The crate's own `metadata`, and our `root` and `include` where it has none.
pub(crate) fn metadata(
    request: &Request,
    library: &Library,
    scope: &Scope,
) -> Result<Vec<Directive>> {
    let own = &request.recipe.metadata;
    let mut directives = Vec::new();
    let is_ours = |key: &str| own.iter().all(|(other, _)| variable_name(other) != key);
    if let Some(root) = library.root.as_ref().filter(|_| is_ours("ROOT")) {
        directives.push(Directive::Metadata("root".to_owned(), root.display().to_string()));
    }
    if library.root.is_some() && is_ours("INCLUDE") {
        let include = one_folder(library, request)?;
        directives.push(Directive::Metadata("include".to_owned(), include.display().to_string()));
    }
    for (key, value) in own {
        directives.push(match expand(&value.text, library, scope) {
            Ok(text) => Directive::Metadata(key.clone(), text),
            Err(name) if scope.facts().has(Fact::Configured, "") => {
                let known = [Fact::Variable, Fact::Cache]
                    .into_iter()
                    .flat_map(|kind| scope.facts().all(kind));
                let problem = Diagnostic::error(format!(
                    "the project has no variable \"{name}\" for the metadata \"{key}\""
                ));
                return Err(problem
                    .at(value.location.as_ref())
                    .suggesting(name, known.map(|(name, _)| name))
                    .into());
            }
            Err(name) => Directive::Warning(format!(
                "the metadata \"{key}\" is left out: only a configured project has {name}"
            )),
        });
    }
    Ok(directives)
}

/// Replaces each `${NAME}`, or gives the name of one that is not defined.
fn expand<'a>(mut text: &'a str, library: &Library, scope: &Scope) -> Result<String, &'a str> {
    let mut expanded = String::new();
    while let Some((before, (name, after))) =
        text.split_once("${").and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        expanded += before;
        // An installation is moved out of the tree that CMake knows.
        match library.install_dir.as_ref().filter(|_| name == "CMAKE_INSTALL_PREFIX") {
            Some(prefix) => expanded += &to_cmake(prefix),
            None => expanded += scope.variable(name).ok_or(name)?,
        }
        text = after;
    }
    Ok(expanded + text)
}

/// Dependents pass the value to one `-I`, so several folders are merged.
fn one_folder(
    library: &Library,
    Request { recipe, env, work_dir, .. }: &Request,
) -> Result<PathBuf> {
    let merged = work_dir.join("headers");
    let copies = work_dir.join("kept-headers");
    files::remove(&merged)?;
    files::remove(&copies)?;
    let out_dir = PathBuf::from(env.cargo("OUT_DIR")?);
    let mut folders = Vec::new();
    let mut seen = Vec::new();
    for folder in library.c.include_dirs.iter().chain(&library.cxx.include_dirs) {
        if !seen.contains(&folder) {
            seen.push(folder);
            let is_in_crate = folder.starts_with(&recipe.root) && !folder.starts_with(&out_dir);
            folders.push(if recipe.is_published && is_in_crate {
                headers::copy(folder, &recipe.root, &copies, headers::SOURCES)?
            } else {
                folder.clone()
            });
        }
    }
    // A compiler ignores `-I` for the folder of its C library, but would not know a copy of that,
    // whose headers would then hide C++'s own.
    let has_libc = |folder: &PathBuf| {
        ["stdlib.h", "stdio.h", "errno.h"].iter().all(|name| folder.join(name).exists())
    };
    if library.provider == Provider::System && !folders.iter().all(has_libc) {
        folders.retain(|folder| !has_libc(folder));
    }
    if let [only] = folders.as_slice() {
        return Ok(only.clone());
    }
    merge(&folders, &merged, &merged)?;
    Ok(merged)
}

/// As for a compiler, the first folder that has a file wins.
fn merge(folders: &[PathBuf], into: &Path, top: &Path) -> Result<()> {
    files::create_dir(into)?;
    for (index, folder) in folders.iter().enumerate() {
        for entry in files::entries(folder)? {
            let name = files::name(&entry);
            let place = into.join(name);
            let is_output = top.starts_with(&entry)
                || name == "CMakeFiles"
                || entry.join("CACHEDIR.TAG").exists();
            if name.is_empty()
                || name.starts_with('.')
                || is_output
                || place.symlink_metadata().is_ok()
            {
                continue;
            }
            if !entry.is_dir() {
                add_header(&entry, &place)?;
                continue;
            }
            let same: Vec<PathBuf> = folders[index..]
                .iter()
                .map(|folder| folder.join(name))
                .filter(|other| other.is_dir())
                .collect();
            if same.len() == 1 && cfg!(unix) {
                files::link(&entry, &place)?
            } else {
                merge(&same, &place, top)?
            }
        }
    }
    Ok(())
}

/// A header that includes one above it must be read where it stands.
fn add_header(header: &Path, place: &Path) -> Result<()> {
    let extension = files::extension(header);
    if matches!(extension, "a" | "lib" | "o" | "obj" | "so" | "ninja") || !header.is_file() {
        return Ok(());
    }
    if extension.starts_with('h') && files::read(header)?.contains("\"../") {
        return files::write(place, &format!("#include \"{}\"\n", to_cmake(header)));
    }
    files::link(header, place)
}
