//! Whether a record was made for this build: its settings, and the files that CMake read.

use std::collections::BTreeMap;
use std::fs;

use preset_core::{field, Diagnostic, Variable};

use super::places::Places;
use super::record::Record;
use super::shape::{member, Map};
use super::stored::{digest, StoredRecord};
use crate::provider::request::Request;
use crate::support::sources::{is_native, Sources};
use crate::support::Result;

/// All that CMake would be told, but for the compilers and the flags of this machine.
pub(super) fn settings(request: &Request, places: &Places) -> BTreeMap<String, String> {
    let Request { recipe, target, env, .. } = request;
    let mut settings = BTreeMap::new();
    let mut set = |name: String, value: String| _ = settings.insert(name, value);
    let concealed = |value: &str| format!("digest {}", digest(places.hide(value).as_bytes()));
    let value_of = |variable: &Variable| match variable.reads().next() {
        Some(_) => concealed(variable.value()),
        None => places.hide(variable.value()),
    };
    set("target".into(), target.triple.clone());
    set("static C runtime".into(), target.static_crt.to_string());
    set("configuration".into(), recipe.configuration(env));
    set(
        "source folder".into(),
        places.hide(&preset_core::internal::to_cmake(recipe.presets.source_dir())),
    );
    set("copySource".into(), recipe.copy_source.to_string());
    if let Some(link) = &recipe.link {
        set("link".into(), Vec::from_iter(link.iter().map(|name| name.text.as_str())).join(";"));
    }
    if let Some(targets) =
        recipe.build_preset.as_ref().and_then(|preset| preset.get(field::build::TARGETS))
    {
        set("build targets".into(), targets.join(";"));
    }
    for variable in recipe.preset.cache_variables() {
        set(format!("cache variable {}", variable.name()), value_of(variable));
    }
    // PATH differs on every machine, and what is found on it is checked by itself.
    for variable in recipe.preset.environment().filter(|variable| variable.name() != "PATH") {
        set(format!("environment variable {}", variable.name()), value_of(variable));
    }
    for dependency in &recipe.dependencies {
        let (root, folders) =
            (usize::from(dependency.root.is_some()), dependency.own_include_dirs().count());
        set(format!("dependsOn {}", dependency.links), format!("{root} root, {folders} include"));
    }
    if !recipe.arguments.is_empty() {
        set("arguments for CMake".into(), concealed(&recipe.arguments.join(" ")));
    }
    if let Some(file) = target.var(env, "CMAKE_TOOLCHAIN_FILE") {
        set("CMAKE_TOOLCHAIN_FILE".into(), concealed(&file));
    }
    if env.peek("CARGO_ENCODED_RUSTFLAGS").is_some_and(|flags| flags.contains("linker-plugin-lto"))
    {
        set("linker-plugin-lto".into(), "true".into());
    }
    settings
}

/// Each setting that the record has otherwise, in words.
pub(super) fn other_settings(record: &Record, here: &BTreeMap<String, String>) -> Vec<String> {
    let names =
        record.settings.iter().map(|(name, _)| name).filter(|name| !here.contains_key(*name));
    let mut differences = Vec::new();
    for name in names.chain(here.keys()) {
        let (ours, theirs) = (here.get(name), member(&record.settings, name));
        let said = |value: Option<&String>| {
            value.map_or("not set".to_owned(), |value| format!("\"{value}\""))
        };
        if ours != theirs {
            differences.push(format!("{name} is {} here and {} there", said(ours), said(theirs)));
        }
    }
    differences
}

/// Fails if a file that went into the record has changed, or if the project would find a new one.
pub(super) fn check_inputs(
    stored: &StoredRecord,
    places: &Places,
    sources: &Sources,
) -> Result<()> {
    let stale = |what: String| {
        let problem = Diagnostic::error(format!("{what} since {} was made", stored.path.display()));
        Err(problem.help("the crate's author can run `cargo preset freeze` again").into())
    };
    for (name, recorded) in stored.part::<Map<String>>(&stored.record.inputs)? {
        let path = places.path(&name, "")?;
        if fs::read(&path).ok().map(|bytes| digest(&bytes)) != Some(recorded) {
            return stale(format!("{} has changed", path.display()));
        }
    }
    if let Some(list) = &stored.record.sources {
        let list = stored.text(list)?;
        // Both are in order.
        let mut known = list.lines();
        if let Some(new) = native_files(sources).find(|name| !known.any(|line| line == *name)) {
            return stale(format!(
                "the project looks for files by a pattern, and {new} has been added"
            ));
        }
    }
    Ok(())
}

pub(super) fn native_files(sources: &Sources) -> impl Iterator<Item = &str> {
    sources.names().filter(|name| is_native(name.as_ref()))
}
