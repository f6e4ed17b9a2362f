//! `cargo preset freeze`: records the crate's build through CMake, proves the record, and stores it.
//! Not public API.

mod account;
mod build;
mod checks;
mod draft;
mod experiment;
mod facts;
mod flow;
mod generated;
mod inputs;
mod layout;
mod ninja;
mod plan;
mod portable;
mod probes;
mod proof;
mod required;
mod runner;
pub mod shim;
pub mod shipping;
mod store;
mod trial;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use preset_author::builds::feature_set;
use preset_author::{screen, vendor_maps, CargoOptions};
use preset_core::{Diagnostic, Presets};
use preset_provider_frozen::format::{member, Record};
use preset_shared::support::{files, sources};

use self::build::CmakeBuild;
use self::draft::Draft;
use self::plan::{Combination, Plan};
use self::runner::ScriptRunner;
use self::store::Update;

type Result<T> = std::result::Result<T, Diagnostic>;

/// What to record.
pub struct Options {
    /// Write nothing, and fail if a record is missing or differs.
    pub check: bool,
    /// The one build to record, in place of those that the vendor map lists.
    pub cargo: CargoOptions,
    /// The one profile to record, in place of `dev` and `release`.
    pub profile: Option<String>,
}

/// The records that have been proved, by the folder that they belong in.
#[derive(Default)]
struct Proved {
    drafts: BTreeMap<PathBuf, Vec<Draft>>,
    assume: BTreeSet<String>,
    /// Whether any of the builds would try its record.
    is_tried: bool,
}

/// Freezes the crate at `root`, and returns a line for each file of its records.
pub fn run(root: &Path, presets: Option<&Presets>, options: &Options) -> Result<String> {
    let runner = ScriptRunner::new(root)?;
    let key = presets.into_iter().flat_map(vendor_maps).find_map(|map| map.get("freeze"));
    let plan = Plan::new(options, key, &runner.scratch);
    if plan.combinations.is_empty() {
        let reasons = plan.skipped.iter().map(|(target, why)| format!("{target}: {why}"));
        let problem = Diagnostic::error("this machine can record nothing that \"freeze\" lists");
        return Err(reasons.fold(problem, Diagnostic::note));
    }
    // Nothing is stored until every record has been proved.
    let mut proved = Proved::default();
    for (index, combination) in plan.combinations.iter().enumerate() {
        screen::note(&format!("[{}/{}] {combination}", index + 1, plan.combinations.len()));
        proved.add(&runner, combination)?;
    }

    let mut report = String::new();
    for (folder, drafts) in &proved.drafts {
        let new: Vec<_> = drafts.iter().map(|draft| (&draft.record, &draft.shared)).collect();
        let update = Update::new(folder, root, &new, &plan)?;
        report += &if options.check {
            update.check(plan.missing(&Vec::from_iter(update.records())))?
        } else {
            update.apply()?
        };
        let needed = drafts.iter().flat_map(|draft| draft.needed.clone()).collect();
        if let Some(warning) = &shipping::left_out(root, folder, needed)? {
            screen::diagnostic(warning);
        }
        account::coverage(update.records(), &plan);
    }
    account::report(&Vec::from_iter(proved.drafts.values().flatten()), &proved.assume);
    if !proved.is_tried && !presets.is_some_and(shipping::a_clause_tries_records) {
        screen::diagnostic(&shipping::never_tried());
    }
    Ok(report)
}

impl Proved {
    /// Builds through CMake, makes a record of each project, and builds again from the records.
    fn add(&mut self, runner: &ScriptRunner, combination: &Combination) -> Result<()> {
        let through_cmake = runner.record(combination)?;
        let mut drafts = Vec::new();
        let mut originals = Vec::new();
        for build in &through_cmake.builds {
            screen::progress("finding the probes that decide the build");
            let graph = ninja::Graph::read(&runner.ninja, &build.binary_dir)?;
            originals.extend(proof::originals(build, &graph)?);
            let draft = draft::draft(build, &runner.scratch, &graph)?;
            store::write(&runner.draft_path(build), &draft.record, &draft.shared)?;
            drafts.push(draft);
        }
        runner.prove(combination, &through_cmake)?;
        originals.iter().try_for_each(proof::compare)?;

        for (build, mut draft) in through_cmake.builds.iter().zip(drafts) {
            draft.probes.learn(runner.observations(build)?, &draft.analysis, build)?;
            draft.probes.write_to(&mut draft.record);
            self.assume.extend(build.assume.iter().cloned());
            self.is_tried |= build.tries_records;
            let known = self.drafts.entry(build.records.clone()).or_default();
            let is_same = |other: &Draft| {
                draft.record.features.clone_from(&other.record.features);
                draft.record == other.record
            };
            let index = known.iter().position(is_same).unwrap_or(known.len());
            if index == known.len() {
                draft.record.features.clear();
                known.push(draft);
            }
            known[index].record.features.push(feature_set(&combination.cargo));
        }
        Ok(())
    }
}

/// Why something cannot go into a record. The caller adds what the author can do about it.
fn refusal(what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot freeze {what}"))
}

/// One of a record's settings, or nothing.
fn setting<'a>(record: &'a Record, name: &str) -> &'a str {
    member(&record.settings, name).map_or("", |value| value)
}

/// The files below a folder, in order, less those of CMake and of version control.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_wanted = |path: &Path| !["CMakeFiles", ".cmake", ".git"].contains(&files::name(path));
    let mut found = Vec::new();
    files::walk(folder, &is_wanted, &mut |path| {
        found.extend(is_wanted(path).then(|| path.to_owned()));
        Ok(())
    })?;
    Ok(found)
}

fn is_header(path: &Path) -> bool {
    sources::is_native(path) && files::extension(path).starts_with(['h', 'i'])
}

/// Reads JSON that a tool wrote. `what` names it in an error.
fn parse<'a, T: serde::Deserialize<'a>>(text: &'a str, what: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|why| Diagnostic::error(format!("cannot read {what}: {why}")))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
