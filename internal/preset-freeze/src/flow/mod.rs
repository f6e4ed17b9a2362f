//! Finds each probe in CMake's trace, and where its answer may go. This can only keep a probe in a
//! record: to leave one out takes an experiment.
//!
//! The analysis follows the trace beside the parsed files. A probe taints the value that it gives.
//! Taint flows into each value made from that one, and into all that happens under a condition on
//! it. Where such a condition kept a branch from running, `untaken` reads the branch and taints what
//! it could have written. So it sees probes that matter only in a combination that no trial has.

mod builtin;
mod call;
mod condition;
mod effects;
mod files;
mod find;
mod follow;
mod probes;
mod processes;
mod store;
mod strings;
mod syntax;
mod targets;
#[cfg(test)]
mod tests;
mod trace;
mod untaken;
mod value;
mod variables;
mod vocabulary;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::IndexMap;
use preset_provider_frozen::format::Subject;
use preset_shared::support::files::read;

pub(super) use self::effects::Reach;
use self::effects::{Effects, ALWAYS};
pub(super) use self::probes::{Question, TracedCheck, TracedProbe};
use self::store::{Guard, Guards, Store};
use self::syntax::ListFile;
use self::trace::Event;
pub(super) use self::value::ProbeId;
use self::value::{Taint, Value};
use self::vocabulary::Vocabulary;
use super::{CmakeBuild, Result};

/// What a project saw of the machine, and what came of it.
pub(super) struct Analysis {
    pub(super) probes: Vec<TracedProbe>,
    /// For each probe, the most that it decides.
    pub(super) reach: Vec<Reach>,
    pub(super) checks: Vec<TracedCheck>,
    /// The probes that each variable of the top directory depends on, where it has any.
    pub(super) variables: BTreeMap<String, Taint>,
    /// The probes of each language's default standard, which CMake reads outside the trace.
    pub(super) standards: Vec<(&'static str, [ProbeId; 2])>,
    pub(super) project: Accesses,
}

/// What the project does with files, variables and programs.
#[derive(Default)]
pub(super) struct Accesses {
    /// The files that it read by name, and the folders that it copied.
    pub(super) read: BTreeSet<PathBuf>,
    /// Whether it looked for files of the crate by a pattern.
    pub(super) globs: bool,
    /// The probes that a condition in the project's own files depends on.
    pub(super) tested: Taint,
    /// The variables that those files read, in order, each with the probes that it always holds.
    pub(super) carriers: IndexMap<String, Taint>,
    /// The variables that were read while they were not set.
    pub(super) unset: BTreeSet<String>,
    /// The entries of the cache that the project works out itself.
    pub(super) cached: BTreeSet<String>,
    /// The variables of the environment that it has set.
    environment: BTreeSet<String>,
    /// The probes that are programs which it has run.
    programs: Taint,
    /// What each `COPY_FILE` holds.
    built_files: HashMap<PathBuf, Value>,
}

impl Analysis {
    /// Whether a record must rest on a probe.
    pub(super) fn decides(&self, id: ProbeId) -> bool {
        let probe = &self.probes[id];
        let is_about_tools = match probe.question {
            Question::Program(_) | Question::Askable { subject: Subject::Program(_), .. } => true,
            // Such a variable, as VIRTUAL_ENV is, tells one of CMake's modules where to search.
            Question::Askable { subject: Subject::Environment(_), .. } => probe.module.is_some(),
            _ => false,
        };
        // A project stops if a tool is missing or fails, and a frozen build needs no tool.
        self.reach[id] > if is_about_tools { Reach::Failure } else { Reach::Nothing }
    }

    pub(super) fn deciding(&self) -> impl Iterator<Item = ProbeId> + '_ {
        (0..self.probes.len()).filter(|&id| self.decides(id))
    }

    /// The outcome of the check whose output or program a probe reads.
    pub(super) fn check_behind(&self, id: ProbeId) -> Option<ProbeId> {
        let Question::Askable { check, .. } = self.probes[id].question else { return None };
        let outcome = Question::Check(check?);
        self.probes.iter().position(|probe| probe.question == outcome)
    }

    /// Whether a probe is the user's flags, which a replay passes on.
    pub(super) fn is_flags(&self, probe: ProbeId) -> bool {
        let subject = self.probes[probe].whole_subject();
        matches!(subject, Some(Subject::Variable(name)) if name.ends_with("_FLAGS"))
    }
}

/// `generated` are the files of the tree that the record carries, and `asked` the names that the
/// crate's expressions use.
pub(super) fn analyse(
    build: &CmakeBuild,
    generated: &[PathBuf],
    asked: &BTreeSet<String>,
) -> Result<Analysis> {
    let mut flow = Flow::new(build, trace::read(&build.trace)?);
    flow.follow_project();
    for name in asked {
        let taint =
            flow.stored(name).value.taint.with(&flow.global(&format!("target {name}")).value.taint);
        flow.effects.add(ALWAYS, Reach::Detail, &taint);
    }
    let names: BTreeSet<&String> =
        flow.store.names().filter(|name| !name.contains([' ', '{'])).collect();
    let variables = names.into_iter().map(|name| (name.clone(), flow.stored(name).value.taint));
    let variables = variables.filter(|(_, taint)| !taint.is_empty()).collect();

    let mut roots = build.targets.clone();
    for path in generated.iter().filter(|path| !path.iter().any(|part| part == "CMakeFiles")) {
        let name = super::file_name(path);
        // A file that no command wrote is the work of a program.
        if !flow.effects.knows(&name) {
            flow.effects.add(&name, Reach::Detail, &flow.project.programs);
        }
        roots.push(name);
    }
    flow.project.carriers.retain(|_, taint| !taint.is_empty());
    let languages = ["C", "CXX"].into_iter().filter(|it| build.is_enabled(it));
    Ok(Analysis {
        standards: languages.map(|it| (it, flow.default_standard(it))).collect(),
        reach: flow.effects.reach(roots, flow.probes.len()),
        probes: flow.probes,
        checks: flow.checks,
        variables,
        project: flow.project,
    })
}

/// The state of the analysis. Each file of this folder adds the commands of one kind to it.
struct Flow<'a> {
    build: &'a CmakeBuild,
    vocabulary: Vocabulary,
    /// The part of the trace that is still to come.
    events: VecDeque<Event>,
    origins: builtin::Origins,
    parsed: HashMap<PathBuf, Option<Rc<ListFile>>>,
    functions: HashMap<String, Rc<call::Function>>,
    frames: Vec<call::Frame>,
    directories: Vec<targets::Directory>,
    store: Store,
    guards: Guards,
    /// Set while a branch that did not run is read.
    untaken: Option<untaken::Untaken>,

    probes: Vec<TracedProbe>,
    checks: Vec<TracedCheck>,
    effects: Effects,
    project: Accesses,
}

impl<'a> Flow<'a> {
    fn new(build: &'a CmakeBuild, events: Vec<Event>) -> Self {
        let mut flow = Flow {
            build,
            vocabulary: Vocabulary::new(build.variable("CMAKE_BUILD_TYPE")),
            origins: builtin::Origins::new(build, &events),
            events: events.into(),
            parsed: HashMap::new(),
            functions: HashMap::new(),
            frames: Vec::new(),
            directories: Vec::new(),
            store: Store::new(),
            guards: Guards::default(),
            untaken: None,
            probes: Vec::new(),
            checks: Vec::new(),
            effects: Effects::default(),
            project: Accesses::default(),
        };
        flow.define_settings();
        flow
    }

    /// The probes on which it depends that the current command runs at all.
    fn control(&self) -> Taint {
        let of_guards = || self.guards.iter().fold(Taint::default(), |all, it| all.with(&it.taint));
        self.untaken.as_ref().map_or_else(of_guards, |untaken| untaken.cause.clone())
    }

    fn open_guard(&mut self, taint: &Taint) -> Option<Rc<Guard>> {
        let guard = Rc::new(Guard { taint: taint.clone(), is_open: Cell::new(true) });
        (!taint.is_empty()).then(|| {
            Rc::make_mut(&mut self.guards).push(guard.clone());
            guard
        })
    }

    fn close_guard(&mut self, guard: &Guard) {
        guard.is_open.set(false);
        Rc::make_mut(&mut self.guards).retain(|guard| guard.is_open.get());
    }

    /// Notes that the current command changes the target or file `name`, by way of `taint`.
    fn affect(&mut self, name: &str, reach: Reach, taint: &Taint) {
        // A target whose whole name is unknown is a new one, and so none of those that are linked.
        if !name.starts_with(value::UNKNOWN) || name.len() > value::UNKNOWN.len_utf8() {
            self.effects.add(name, reach, &self.control().with(taint));
        }
    }

    /// For what is not understood.
    fn decide_everything(&mut self, taint: &Taint) {
        self.affect(ALWAYS, Reach::Contents, taint);
    }

    fn parse(&mut self, path: &Path) -> Option<Rc<ListFile>> {
        let parse = || ListFile::parse(path.to_owned(), &read(path).ok()?);
        self.parsed.entry(path.to_owned()).or_insert_with(parse).clone()
    }

    /// Whether a file is one of CMake's own modules.
    fn is_cmakes(&self, path: &Path) -> bool {
        path.starts_with(self.build.variable("CMAKE_ROOT"))
    }
}
