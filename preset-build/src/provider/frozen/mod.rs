//! The provider that builds from a record of `cargo preset freeze`, with nothing but compilers.
//!
//! `record` is its shape, `stored` reads one, `fit` tells whether it is for this build, `replay` runs its checks and its
//! compilations, `verdict` weighs the checks, and `library` links the result.

mod places;

#[cfg(feature = "cli")]
mod written;

mod shape;

mod record;

mod stored;

mod compilers;

mod fit;

mod unit;

mod check;

mod verdict;

mod replay;

mod library;

#[cfg(feature = "cli")]
pub(crate) mod handover;

use std::path::{Path, PathBuf};

use preset_core::Diagnostic;

use self::compilers::Tool;
use self::places::Places;
use self::record::Record;
use self::replay::Replay;
use self::shape::Map;
use self::stored::StoredRecord;
use self::unit::Reader;
use crate::library::Library;
use crate::provider::request::Request;
use crate::support::sources::{Exclusions, Sources};
use crate::support::{Error, Result};

/// What the writer of records must do as their reader does.
#[cfg(feature = "cli")]
pub mod format {
    pub use super::check::{outcome, outcome_of_run, FAILS};
    pub use super::compilers::LANGUAGES;
    pub use super::handover::{HandedCompiler, Handover, PROVE, RECORD};
    pub use super::places::Places;
    pub use super::record::*;
    pub use super::shape::{member, Lack, Map, Shape};
    pub use super::stored::{digest, StoredRecord, LARGEST, SHARED};
    pub use crate::support::shell::split_words;
}

/// A record that is for this build.
struct Choice {
    stored: StoredRecord,
    places: Places,
    tools: Vec<Tool>,
    sources: Sources,
}

impl Choice {
    fn reader(&self) -> Reader<'_> {
        Reader { stored: &self.stored, places: &self.places, tools: &self.tools }
    }
}

/// `has_cmake` tells whether CMake would take over from a record that is in doubt.
pub(super) fn provide(request: &Request, has_cmake: &(dyn Fn() -> bool + Sync)) -> Result<Library> {
    provide_from(&request.recipe.frozen_dir(), request, has_cmake)
}

fn provide_from(
    folder: &Path,
    request: &Request,
    has_cmake: &(dyn Fn() -> bool + Sync),
) -> Result<Library> {
    let (choice, tree) = (choose(folder, request)?, &tree(request));
    let (reader, sources, recipe) = (choice.reader(), &choice.sources, &request.recipe);
    let archives = Replay { request, reader, tree, sources, has_cmake }.run()?;
    let mut library = library::link(reader, &archives, request, tree)?;

    let globs = reader.stored.record.sources.is_some();
    library.watch.extend(sources.watch(&Default::default(), globs));
    library.watch.extend(choice.tools.iter().map(|tool| tool.compiler.program.clone()));
    let known = [&tree.join("build"), tree, recipe.presets.source_dir()];
    library.watch.extend(library::surroundings(&archives, &recipe.root, &known));
    for (name, _) in reader.stored.part::<Map<String>>(&reader.stored.record.inputs)? {
        library.watch.extend(
            Some(choice.places.path(&name, "")?).filter(|path| !path.starts_with(known[2])),
        );
    }
    library.watch.sort();
    library.watch.dedup();
    Ok(library)
}

/// What a consumer compiles with. Nothing is compiled.
pub(super) fn headers(request: &Request) -> Result<Library> {
    let choice = choose(&request.recipe.frozen_dir(), request)?;
    let (reader, sources) = (choice.reader(), &choice.sources);
    Replay { request, reader, tree: &tree(request), sources, has_cmake: &|| false }.lay_out()?;
    library::headers(reader, request)
}

/// The record that would be replayed.
#[cfg(feature = "cli")]
pub(super) fn offer(request: &Request) -> Result<String> {
    let path = choose(&request.recipe.frozen_dir(), request)?.stored.path;
    Ok(format!("the record {}, if its checks agree", crate::support::files::name(&path)))
}

fn tree(request: &Request) -> PathBuf {
    request.work_dir.join("frozen")
}

fn scan(request: &Request) -> Sources {
    let (recipe, records) = (&request.recipe, request.recipe.frozen_dir());
    let exclusions = Exclusions { root: &recipe.root, outputs: vec![&request.work_dir, &records] };
    Sources::scan(recipe.presets.source_dir(), &exclusions)
}

fn choose(folder: &Path, request: &Request) -> Result<Choice> {
    let Request { recipe, target, work_dir, notes, .. } = request;
    if recipe.install {
        return Err(Diagnostic::error("\"install\" needs a build tree of CMake's").into());
    }
    recipe.require_project()?;
    let places = Places::of(request, &tree(request));
    let (settings, sources) = (fit::settings(request, &places), scan(request));

    // What the author should mend is said even if CMake then serves.
    let mut faults: Vec<Error> = Vec::new();
    let mut nearest: Option<Vec<String>> = None;
    let mut tools: Vec<Tool> = Vec::new();
    for stored in StoredRecord::all(folder, &target.triple) {
        let mut examine = |stored: &StoredRecord| -> Result<Vec<String>> {
            let differences = fit::other_settings(&stored.record, &settings);
            if !differences.is_empty() {
                return Ok(differences);
            }
            fit::check_inputs(stored, &places, &sources)?;
            Ok(other_compilers(&stored.record, &mut tools, request, &work_dir.join("compilers")))
        };
        match stored.and_then(|stored| Ok((examine(&stored)?, stored))) {
            Ok((differences, stored)) if differences.is_empty() => {
                let compilers = &stored.record.compilers;
                tools.retain(|tool| shape::member(compilers, &tool.language).is_some());
                return Ok(Choice { stored, places, tools, sources });
            }
            Ok((differences, _))
                if nearest.as_ref().map_or(true, |best| differences.len() < best.len()) =>
            {
                nearest = Some(differences)
            }
            Ok(_) => {}
            Err(fault) => faults.push(fault),
        }
    }
    if let Some(fault) = faults.into_iter().next() {
        notes.add(fault.summary());
        return Err(fault);
    }
    let message = match nearest {
        Some(differences) => {
            format!("no frozen record fits; beside the nearest, {}", differences.join(", and "))
        }
        None => format!("there is no frozen record for {}", target.triple),
    };
    Err(Diagnostic::error(message)
        .help(
            "install CMake, or ask the crate's author to run `cargo preset freeze` for this build",
        )
        .into())
}

/// Adds the record's compilers to `tools`, and says which are missing or of another family.
fn other_compilers(
    record: &Record,
    tools: &mut Vec<Tool>,
    request: &Request,
    scratch: &Path,
) -> Vec<String> {
    let mut differences = Vec::new();
    for (language, recorded) in &record.compilers {
        if tools.iter().all(|tool| tool.language != *language) {
            match Tool::find(language, request, scratch) {
                Ok(tool) => tools.push(tool),
                Err(why) => differences.push(why.summary().to_owned()),
            }
        }
        let family = &recorded.family;
        if let Some(tool) =
            tools.iter().find(|tool| tool.language == *language && tool.family != *family)
        {
            differences.push(format!(
                "the {language} compiler is {} here and {family} there",
                tool.family
            ));
        }
    }
    differences
}
