//! Finds a copy with `find_package`, in a project of our own that the usual probe then reads.

use std::path::{Path, PathBuf};

use preset_core::internal::{is_off, to_cmake};
use preset_core::{Diagnostic, Presets};
use preset_provider_cmake::Cmake;
use preset_shared::library::{Kind, Library, Link};
use preset_shared::recipe::{Calls, Recipe};
use preset_shared::support::{files, Result};
use preset_shared::Request;

use super::{InstalledCopy, Requirements};

const PROJECT: &str = include_str!("package.cmake");
const PRESETS: &str = r#"{ "version": 3, "configurePresets": [{ "name": "system" }] }"#;

pub(super) fn find(request: &Request, wanted: &Requirements) -> Result<InstalledCopy> {
    let Request { recipe, target, env, notes, .. } = request;
    let name = recipe.system.package.clone().unwrap_or_default();
    env.watch(root_variables(&name));
    // A tree would remember that the package was missing.
    let work_dir = request.work_dir.join("package");
    files::remove(&work_dir)?;
    let source = work_dir.join("project");
    files::write(&source.join("CMakeLists.txt"), PROJECT)?;

    let presets = Presets::parse(source.join("CMakePresets.json"), PRESETS, env.host())?;
    let mut finder =
        Recipe::new(&calls(request, &name, wanted)?, presets, &recipe.root, None, target, env)?;
    finder.is_published = recipe.is_published;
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
    let title = format!("the package {name}");
    let version = variable("VERSION").or(variable("VERSION_STRING")).unwrap_or_default();
    super::check_version(&title, &version, &recipe.system)?;

    let own = Vec::from_iter(
        facts.variable("PRESET_BUILD_OWN").unwrap_or_default().split_terminator(';').map(Path::new),
    );
    let is_shared = |file: &&&Path| !matches!(files::extension(file), "a" | "lib");
    if let Some(file) = own.iter().find(is_shared).filter(|_| wanted.is_static) {
        let problem = Diagnostic::error(format!(
            "{title} gives the shared library {}, and no archive",
            file.display()
        ));
        return Err(problem
            .help("if it has a target for the archive, name that in \"link\" of \"system\"")
            .into());
    }

    let mut library = cmake.library(&[])?;
    if wanted.is_static && !target.is_static_linux() {
        share_system_dependencies(&mut library, &own);
    }
    let root = prefix_of(&library, &own).unwrap_or(work_dir);
    for usage in [&mut library.c, &mut library.cxx] {
        usage.include_dirs.retain(|folder| *folder != source);
        // CMake leaves out a folder that the compiler searches unasked.
        usage.include_dirs.extend(
            Some(root.join("include"))
                .filter(|folder| usage.include_dirs.is_empty() && folder.is_dir()),
        );
    }
    let library = Library { root: Some(root), build_dir: None, ..library };
    Ok(InstalledCopy { name: title, version, library })
}

/// Where the package would be in each prefix that is likely to get it.
pub(super) fn places(
    Request { recipe, target, env, .. }: &Request,
    wanted: &Requirements,
) -> Vec<PathBuf> {
    let Some(name) = &recipe.system.package else { return Vec::new() };
    let lists = root_variables(name).into_iter().filter_map(|name| target.var(env, &name));
    let mut prefixes = Vec::from_iter(wanted.prefix.clone());
    for list in lists {
        prefixes.extend(std::env::split_paths(&list));
    }
    prefixes.extend(["/usr/local", "/usr"].map(PathBuf::from));

    let machine = format!("lib/{}", target.triple.replace("-unknown-", "-"));
    let mut places = Vec::new();
    for folder in prefixes
        .iter()
        .flat_map(|prefix| ["lib", "lib64", "share", &machine].map(|lib| prefix.join(lib)))
    {
        for name in [name.clone(), name.to_lowercase()] {
            places.extend(
                [format!("cmake/{name}"), format!("lib{name}.so"), format!("lib{name}.a")]
                    .map(|file| folder.join(file)),
            );
        }
    }
    places.sort();
    places.dedup();
    places
}

fn root_variables(name: &str) -> [String; 4] {
    [
        format!("{name}_ROOT"),
        format!("{}_ROOT", name.to_uppercase()),
        format!("{name}_DIR"),
        "CMAKE_PREFIX_PATH".to_owned(),
    ]
}

/// The folder above the headers, or else above the library.
fn prefix_of(library: &Library, own: &[&Path]) -> Option<PathBuf> {
    let paths = library.c.include_dirs.iter().map(PathBuf::as_path).chain(own.iter().copied());
    let below = paths
        .flat_map(Path::ancestors)
        .find(|part| matches!(files::name(part), "include" | "lib" | "lib64"))?;
    Some(below.parent()?.to_owned())
}

/// A search for archives also finds those of the dependencies. As with pkg-config, one in the
/// system's folders is linked in its shared form.
fn share_system_dependencies(library: &mut Library, own: &[&Path]) {
    for link in &mut library.links {
        let Link::Library(kind @ Kind::Archive, name) = link else { continue };
        let is_it = |file: &&PathBuf| {
            files::name(file) == format!("lib{name}.a") && !own.contains(&file.as_path())
        };
        if library.foreign.iter().find(is_it).is_some_and(|file| file.with_extension("so").exists())
        {
            *kind = Kind::Shared;
        }
    }
}

/// The package to find, and those of the crate's settings that say with what and where.
fn calls(
    Request { recipe, target, env, .. }: &Request,
    name: &str,
    wanted: &Requirements,
) -> Result<Calls> {
    let mut calls = Calls::new("system".to_owned());
    for variable in recipe.preset.cache_variables() {
        let starts = ["CMAKE_", "VCPKG_", "ANDROID_", name, &name.to_uppercase()];
        if starts.iter().any(|start| variable.name().starts_with(start))
            && !variable.name().starts_with("CMAKE_PROJECT_")
        {
            calls.defines.push((variable.name().to_owned(), variable.value().to_owned()));
        }
    }
    let toolchain = recipe.toolchain_file(target, env)?;
    calls
        .defines
        .extend(toolchain.map(|file| ("CMAKE_TOOLCHAIN_FILE".to_owned(), to_cmake(&file))));
    calls.env = recipe
        .preset
        .environment()
        .map(|variable| (variable.name().to_owned(), variable.value().to_owned()))
        .collect();
    let mut define = |key: &str, value: String| {
        calls.defines.push((format!("PRESET_BUILD_{key}:INTERNAL"), value))
    };
    define("PACKAGE", name.to_owned());
    define("STATIC", wanted.is_static.to_string());
    define("CROSS", target.is_cross().to_string());
    define("PREFIX", wanted.prefix.as_deref().map(to_cmake).unwrap_or_default());
    let targets = &recipe.system.targets;
    calls.link =
        Some(if targets.is_empty() { vec![format!("{name}::{name}")] } else { targets.clone() });
    Ok(calls)
}
