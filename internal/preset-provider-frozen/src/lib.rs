//! The provider that builds from a record of `cargo preset freeze`, with nothing but compilers.
//!
//! `record` is what a record holds, and `stored` reads one. `choice` picks the best: `fit` compares
//! the settings, `probe` and `check` ask the machine again, and `verdict` weighs the differences.
//! Then `replay` compiles, and `library` links the result. Not public API.

// A plain field or method may go without a comment, as a private one does.
#![allow(missing_docs)]

mod archiver;
pub mod check;
pub mod choice;
pub mod compilers;
pub mod fit;
mod jobs;
mod jobserver;
mod library;
pub mod places;
pub mod probe;
pub mod record;
mod replay;
pub mod search;
mod search_path;
pub mod shape;
pub mod stored;
mod unit;
mod verdict;

use std::path::{Path, PathBuf};

use preset_core::Diagnostic;
use preset_shared::cache::{BuildTree, Cache, TreeChoice};
use preset_shared::library::Library;
use preset_shared::support::sources::{Exclusions, Sources};
use preset_shared::support::{files, Result};
use preset_shared::Request;

use self::choice::Candidate;
use self::compilers::FoundTools;
use self::places::Place;
use self::replay::Replay;
use self::unit::RecordReader;

/// What the writer of records must do as their reader does.
#[cfg(feature = "cli")]
pub mod format {
    pub use super::check::{Answer, CheckResult};
    pub use super::compilers::LANGUAGES;
    pub use super::places::{Place, Places};
    pub use super::probe::holds;
    pub use super::record::*;
    pub use super::search::ELSEWHERE;
    pub use super::shape::{member, Map, Missing, Part, Shape};
    pub use super::stored::{StoredRecord, LARGEST, SHARED};
}

/// `has_cmake` tells whether CMake would take over from a record that is in doubt.
pub fn provide(request: &Request, has_cmake: &dyn Fn() -> bool) -> Result<Library> {
    let tools = FoundTools::default();
    let sources = scan(request)?;
    let candidates = candidates(&tools, &sources, request)?;
    let cache = Cache::new(&request.env)?;
    // Checks that agreed need not be built again, unless they could read a user's files.
    let proof = |candidate: &Candidate| {
        let name = format!("checks-{}", replay::key(candidate.reader(), &sources, request).trim());
        let is_closed = candidate.tools.iter().all(|tool| !tool.names_folders(request));
        let cached = cache.as_ref().map(|cache| cache.folder.join(cache_name(candidate, request)));
        is_closed.then(|| cached.unwrap_or(tree(request)).join(name))
    };
    let is_proved = |candidate: &Candidate| proof(candidate).is_some_and(|file| file.exists());
    let chosen = choice::best(candidates, request, has_cmake, &is_proved)?;
    let library = build(&chosen, &sources, cache.as_ref(), request)?;
    if let Some(file) = proof(&chosen).filter(|file| {
        chosen.differences.is_empty() && file.parent().is_some_and(BuildTree::has_state)
    }) {
        // Without this mark, the checks only run again.
        _ = files::write(&file, "");
    }
    for each in &chosen.differences {
        request.notes.add(&verdict::warning(each));
    }
    Ok(library)
}

pub fn build(
    chosen: &Candidate,
    sources: &Sources,
    cache: Option<&Cache>,
    request: &Request,
) -> Result<Library> {
    let reader = chosen.reader();
    let tree = &tree(request);
    let recipe = &request.recipe;
    let name = &cache_name(chosen, request);
    let choice = TreeChoice { cache, name, own: tree, recipe, notes: &request.notes };
    let here = Replay { request, reader, tree, sources };
    let read = choice.work(&|held| {
        if held.root == *tree {
            here.run(held)
        } else {
            replay_in_cache(held, &here)
        }
    })?;
    let mut library = library::link(reader, request, tree)?;

    let record = &reader.stored.record;
    let source_dir = recipe.presets.source_dir();
    let inputs = record.inputs.value.iter().flat_map(|(name, _)| chosen.places.path(name));
    let is_beside =
        |path: &PathBuf| path.starts_with(&recipe.root) && !path.starts_with(source_dir);
    library.watch.extend(read.into_iter().chain(inputs).filter(is_beside));
    library.watch.extend(sources.watch(&Default::default(), record.sources.is_some()));
    library.watch.extend(chosen.tools.iter().map(|tool| tool.compiler.program.clone()));
    Ok(library)
}

/// Compiles in a tree of the cache, and copies the archives to the tree in `OUT_DIR`.
fn replay_in_cache(cached: &BuildTree, here: &Replay) -> Result<Vec<PathBuf>> {
    let places = &here.reader.places.with(Place::Tree, &cached.root);
    let reader = RecordReader { places, ..here.reader };
    let read = Replay { reader, tree: &cached.root, ..*here }.run(cached)?;
    BuildTree::forget(here.tree)?;
    files::remove(&here.tree.join("build"))?;
    here.lay_out()?;
    for archive in &reader.stored.record.archives {
        let to = here.reader.places.path_in(Place::Tree, &archive.file)?;
        files::copy(&places.path_in(Place::Tree, &archive.file)?, &to)?;
    }
    Ok(read)
}

fn cache_name(candidate: &Candidate, request: &Request) -> String {
    let tools = candidate.tools.iter().map(|tool| (&tool.compiler.program, &tool.flags));
    let identity =
        (files::name(&candidate.stored.path), &request.recipe.root, Vec::from_iter(tools));
    format!("frozen-{:016x}", files::fingerprint(&identity))
}

/// What a consumer compiles with. Nothing is compiled.
pub fn headers(request: &Request) -> Result<Library> {
    let tools = FoundTools::default();
    let sources = &scan(request)?;
    let candidates = candidates(&tools, sources, request)?;
    let reader = candidates[0].reader();
    Replay { request, reader, tree: &tree(request), sources }.lay_out()?;
    library::headers(reader, request)
}

/// The record that would be tried first.
#[cfg(feature = "cli")]
pub fn offer(request: &Request) -> Result<String> {
    let tools = FoundTools::default();
    let candidates = candidates(&tools, &scan(request)?, request)?;
    Ok(format!("the record {}, if its probes agree", files::name(&candidates[0].stored.path)))
}

/// At least one.
fn candidates<'a>(
    tools: &'a FoundTools,
    sources: &Sources,
    request: &Request,
) -> Result<Vec<Candidate<'a>>> {
    if request.recipe.install {
        return Err(Diagnostic::error("\"install\" needs a build tree of CMake's").into());
    }
    request.recipe.require_project()?;
    choice::candidates(&request.recipe.frozen_dir(), tools, sources, request)
}

pub fn tree(request: &Request) -> PathBuf {
    request.work_dir.join("frozen")
}

pub fn scan(request: &Request) -> Result<Sources> {
    let recipe = &request.recipe;
    let records = request.recipe.frozen_dir();
    let outputs: Vec<&Path> = vec![&request.work_dir, &records];
    Sources::scan(recipe.presets.source_dir(), &Exclusions { root: &recipe.root, outputs })
}
