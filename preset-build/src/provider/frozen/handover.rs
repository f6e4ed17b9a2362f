//! The build script's part in `cargo preset freeze`, which runs it twice.
//!
//! First it builds with CMake and tells what only it knows. The command makes a record of that.
//! Then it builds from the record, in the same place, and the command compares the archives.

use std::path::{Path, PathBuf};

use preset_core::internal::{to_cmake, Fact};
use preset_core::Diagnostic;

use super::compilers::{Tool, LANGUAGES};
use super::places::Places;
use super::{fit, scan, tree};
use crate::library::{Language, Library};
use crate::provider::cmake::Cmake;
use crate::provider::request::Request;
use crate::recipe::Provider;
use crate::support::{files, Result};

/// Holds the package's name and, after a space, the command's folder.
pub const RECORD: &str = "PRESET_BUILD_FREEZE";

/// Holds the same for the second run.
pub const PROVE: &str = "PRESET_BUILD_PROVE";

/// The library, if the command is at work on this package.
pub(crate) fn serve(request: &Request, asked: &[String]) -> Option<Result<Library>> {
    let package = request.env.peek("CARGO_PKG_NAME")?;
    let folder = |variable: &str| {
        // Only this package is to run again when the value changes.
        let value = request.env.peek(variable)?;
        let folder = value.strip_prefix(&package)?.strip_prefix(' ')?;
        request.env.watch([RECORD, PROVE]);
        Some(PathBuf::from(folder))
    };
    let name = files::name(&request.work_dir);
    match (folder(RECORD), folder(PROVE)) {
        (Some(folder), _) => Some(record(request, asked, &folder, name)),
        (_, Some(folder)) => Some(prove(request, &folder, name)),
        _ => None,
    }
}

fn prove(request: &Request, folder: &Path, name: &str) -> Result<Library> {
    let library = super::provide_from(&folder.join("records"), request, &|| true)?;
    files::write(&folder.join(format!("{name}.proved")), "")?;
    Ok(Library { provider: Provider::Frozen, ..library })
}

/// Writes one line for each thing that it tells: a key, and values in hexadecimal.
fn record(request: &Request, asked: &[String], folder: &Path, name: &str) -> Result<Library> {
    let Request { recipe, target, env, work_dir, notes } = request;
    if recipe.install {
        return Err(Diagnostic::error(
            "cannot freeze a build with \"install\", which needs a build tree of CMake's",
        )
        .into());
    }
    let (tree, trace) = (tree(request), folder.join(format!("{name}.trace")));
    files::remove(&tree)?;
    recipe.require_project()?;
    let ninja = folder.join("bin/ninja").with_extension(std::env::consts::EXE_EXTENSION);
    let cmake = Cmake::new(recipe, target, env, &tree, notes)?.traced(ninja, trace.clone())?;
    let (library, line, inputs) = cmake.account(asked)?;

    let mut text = String::new();
    let mut tell = |key: &str, values: &[&str]| {
        let hex = |value: &&str| {
            value.bytes().fold(" ".to_owned(), |hex, byte| hex + &format!("{byte:02x}"))
        };
        text += &format!("{key}{}\n", values.iter().map(hex).collect::<String>());
    };
    let places = Places::of(request, &tree);
    places.pairs().iter().for_each(|(name, value)| tell("place", &[name, value]));
    fit::settings(request, &places)
        .iter()
        .for_each(|(name, value)| tell("setting", &[name, value]));
    let folders = [
        ("records", &*recipe.frozen_dir()),
        ("source", recipe.presets.source_dir()),
        ("trace", &trace),
    ];
    folders.iter().for_each(|(key, path)| tell(key, &[&to_cmake(path)]));
    inputs.iter().for_each(|path| tell("input", &[&to_cmake(path)]));
    let sources = scan(request);
    sources.names().for_each(|name| tell("file", &[name]));
    fit::native_files(&sources).for_each(|name| tell("native", &[name]));

    let facts = library.facts.clone().unwrap_or_default();
    for (fact, kind) in Fact::ALL {
        facts.all(fact).for_each(|(name, value)| tell("fact", &[kind, name, value]));
    }
    for language in LANGUAGES {
        if let Ok(tool) = Tool::find(language, request, &work_dir.join("compilers")) {
            tell("compiler", &[language, &tool.family, &tool.version.to_string()]);
            tool.flags.iter().for_each(|flag| tell("flag", &[language, flag]));
        }
    }

    tell("language", &[&line.language]);
    for (key, words) in [("words", &line.words), ("baseline", &line.baseline)] {
        words.iter().for_each(|word| {
            tell(key, &[if word.among_libraries { "libraries" } else { "flags" }, &word.text])
        });
    }
    line.archives.iter().for_each(|path| tell("archive", &[&to_cmake(path)]));
    line.objects.iter().for_each(|path| tell("objects", &[&to_cmake(path)]));
    line.shared.iter().flatten().for_each(|path| tell("shared", &[&to_cmake(path)]));
    for language in Language::ALL {
        let (usage, language) = (library.usage(language), language.name());
        usage
            .include_dirs
            .iter()
            .for_each(|path| tell("includeDirs", &[language, &to_cmake(path)]));
        usage
            .forced_headers
            .iter()
            .for_each(|path| tell("forcedHeaders", &[language, &to_cmake(path)]));
        usage.definitions.iter().for_each(|text| tell("definitions", &[language, text]));
        usage.options.iter().for_each(|text| tell("options", &[language, text]));
        usage.standard.iter().for_each(|text| {
            tell("standard", &[language, text, &usage.standard_is_old.to_string()])
        });
    }
    files::write(&folder.join(format!("{name}.account")), &text)?;
    // So that a cfg on the provider is the same in both runs.
    Ok(Library { provider: Provider::Frozen, ..library })
}
