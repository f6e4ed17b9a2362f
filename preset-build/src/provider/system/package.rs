//! Finds a copy with `find_package`, in a project of our own that the usual probe then reads.

use std::path::Path;

use preset_core::internal::{is_off, to_cmake};
use preset_core::{Diagnostic, Presets};

use super::Found;
use crate::library::Library;
use crate::provider::cmake::Cmake;
use crate::provider::request::Request;
use crate::recipe::{Calls, Recipe};
use crate::support::{files, Result};

const PROJECT: &str = include_str!("package.cmake");
const PRESETS: &str = r#"{ "version": 3, "configurePresets": [{ "name": "system" }] }"#;

pub(super) fn find(request: &Request, prefix: Option<&Path>) -> Result<Found> {
    let Request { recipe, target, env, notes, .. } = request;
    let name = recipe.system.package.clone().unwrap_or_default();
    // A tree would remember that the package was missing.
    let work_dir = request.work_dir.join("package");
    files::remove(&work_dir)?;
    let source = work_dir.join("project");
    files::write(&source.join("CMakeLists.txt"), PROJECT)?;

    let presets = Presets::parse(source.join("CMakePresets.json"), PRESETS, env.host())?;
    let mut finder =
        Recipe::new(&calls(recipe, &name, prefix), presets, &recipe.root, None, target, env)?;
    finder.dependencies.clone_from(&recipe.dependencies);
    let cmake = Cmake::new(&finder, target, env, &work_dir, notes)?.without_cache();
    let facts = cmake.facts(&[])?;
    let variable = |suffix: &str| {
        let spellings = [format!("{name}_{suffix}"), format!("{}_{suffix}", name.to_uppercase())];
        spellings
            .iter()
            .find_map(|spelling| facts.variable(spelling))
            .filter(|value| !value.is_empty())
            .map(str::to_owned)
    };
    if variable("FOUND").map_or(true, |found| is_off(&found)) {
        let problem = Diagnostic::error(format!("find_package cannot find {name}"));
        return Err(problem.help("install it, or add its prefix to CMAKE_PREFIX_PATH").into());
    }
    let (title, version) = (
        format!("the package {name}"),
        variable("VERSION").or(variable("VERSION_STRING")).unwrap_or_default(),
    );
    super::check_version(&title, &version, &recipe.system)?;

    let mut library = cmake.library(&[])?;
    for usage in [&mut library.c, &mut library.cxx] {
        usage.include_dirs.retain(|folder| *folder != source);
    }
    let above_headers = library
        .c
        .include_dirs
        .first()
        .and_then(|folder| folder.ancestors().find(|part| part.ends_with("include"))?.parent());
    let root = above_headers.map_or(work_dir.clone(), Path::to_owned);
    Ok(Found {
        name: title,
        version,
        library: Library { root: Some(root), build_dir: None, ..library },
    })
}

/// The package to find, and those of the crate's settings that say with what and where.
fn calls(recipe: &Recipe, name: &str, prefix: Option<&Path>) -> Calls {
    let mut calls = Calls::new("system".to_owned());
    for variable in recipe.preset.cache_variables() {
        let starts = ["CMAKE_", "VCPKG_", "ANDROID_", name, &name.to_uppercase()];
        if starts.iter().any(|start| variable.name().starts_with(start))
            && !variable.name().starts_with("CMAKE_PROJECT_")
        {
            calls.defines.push((variable.name().to_owned(), variable.value().to_owned()));
        }
    }
    calls.env = recipe
        .preset
        .environment()
        .map(|variable| (variable.name().to_owned(), variable.value().to_owned()))
        .collect();
    let mut tell = |key: &str, value: String| {
        calls.defines.push((format!("PRESET_BUILD_{key}:INTERNAL"), value))
    };
    tell("PACKAGE", name.to_owned());
    tell("STATIC", recipe.system.is_static.to_string());
    tell("PREFIX", prefix.map(to_cmake).unwrap_or_default());
    let targets = &recipe.system.targets;
    calls.link =
        Some(if targets.is_empty() { vec![format!("{name}::{name}")] } else { targets.clone() });
    calls
}
