//! Finds each look that a project takes at the machine, and whether it decides the build.
//!
//! The analysis follows CMake's trace beside the parsed files. A look taints the value that it
//! gives. Taint flows into each value made from that one, and into all that happens under a
//! condition on it. Where such a condition kept a branch from running, `imagine` reads the branch
//! and taints what it could have written. A look decides the build if its taint reaches a linked
//! target or a file that the record carries. What is not understood is taken to decide everything.

mod syntax;
mod trace;
mod value;
mod vocabulary;

mod effects;
mod looks;
mod store;

mod builtin;
mod call;
mod condition;
mod files;
mod find;
mod follow;
mod imagine;
mod processes;
mod strings;
mod targets;
mod variables;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use preset_provider_frozen::format::{Operation, Subject};

pub(super) use self::effects::Reach;
use self::effects::{Effects, ALWAYS};
pub(super) use self::looks::{Look, Question, TracedCheck};
use self::store::{Guard, Guards, Store};
use self::syntax::ListFile;
use self::trace::Event;
pub(super) use self::value::LookId;
use self::value::{Taint, Value};
use self::vocabulary::Vocabulary;
use super::{CmakeBuild, Result};

/// The flags by which a user changes the standard that a compiler has by default.
pub(super) const STANDARD_FLAG: &str = "-std=[^ ]*|-ansi";

/// What a project saw of the machine, and what came of it.
pub(super) struct Analysis {
    pub(super) looks: Vec<Look>,
    /// For each look, the most that it decides.
    pub(super) reach: Vec<Reach>,
    pub(super) checks: Vec<TracedCheck>,
    /// The files that it read by name, and the folders that it copied.
    pub(super) read: BTreeSet<PathBuf>,
    /// Whether it looked for files of the crate by a pattern.
    pub(super) globs: bool,
    /// The looks that each variable of the top directory depends on, where it has any.
    pub(super) variables: BTreeMap<String, Taint>,
}

impl Analysis {
    /// The check that a look is the outcome of.
    pub(super) fn check_of(&self, look: LookId) -> Option<&TracedCheck> {
        match self.looks[look].question {
            Question::Check(number) => Some(&self.checks[number]),
            _ => None,
        }
    }

    /// Whether a look is the user's flags, which a replay passes on.
    pub(super) fn is_flags(&self, look: LookId) -> bool {
        let Look { name, question, .. } = &self.looks[look];
        let Question::Probe { subject: Subject::Variable(_), steps, .. } = question else {
            return false;
        };
        name.ends_with("_FLAGS") && steps.is_empty()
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
    let asks_for_standard = flow.asks_for_standard();
    flow.follow_project();
    for language in asks_for_standard {
        let name = format!("CMAKE_{language}_FLAGS");
        let steps = vec![Operation::Match(STANDARD_FLAG.to_owned())];
        let look = flow.probe(&name, Subject::Variable(name.clone()), steps);
        flow.effects.add(ALWAYS, Reach::Detail, &Taint::of(look));
    }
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
            flow.effects.add(&name, Reach::Detail, &flow.programs);
        }
        roots.push(name);
    }
    Ok(Analysis {
        reach: flow.effects.reach(roots, flow.looks.len()),
        looks: flow.looks,
        checks: flow.checks,
        read: flow.read,
        globs: flow.globs,
        variables,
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
    imagined: Option<imagine::Imagined>,
    unknowns: u32,

    looks: Vec<Look>,
    checks: Vec<TracedCheck>,
    /// The looks that are programs which the project has run.
    programs: Taint,
    /// What each `COPY_FILE` holds.
    built_files: HashMap<PathBuf, Value>,
    effects: Effects,
    read: BTreeSet<PathBuf>,
    globs: bool,
    /// The variables of the environment that the project itself has set.
    own_environment: BTreeSet<String>,
    /// The names of the targets that imagined code has made up.
    imagined_targets: HashSet<String>,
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
            imagined: None,
            unknowns: 0,
            looks: Vec::new(),
            checks: Vec::new(),
            programs: Taint::default(),
            built_files: HashMap::new(),
            effects: Effects::default(),
            read: BTreeSet::new(),
            globs: false,
            own_environment: BTreeSet::new(),
            imagined_targets: HashSet::new(),
        };
        flow.define_settings();
        flow
    }

    /// The languages for which CMake adds a flag or none, by the standard that the compiler has
    /// under the user's flags.
    fn asks_for_standard(&self) -> Vec<&'static str> {
        let of_project = self.events.iter().filter(|event| {
            !self.is_cmakes(&event.file) && !event.file.starts_with(self.build.tree.join("hook"))
        });
        let calls =
            Vec::from_iter(of_project.filter(|event| event.name == "target_compile_features"));
        let is_asked = |start: &str| {
            calls
                .iter()
                .flat_map(|call| call.arguments.iter().skip(2))
                .any(|word| word.split(';').any(|it| it.starts_with(start)))
        };
        let languages = [("C", "c_"), ("CXX", "cxx_")].into_iter();
        let used = languages.filter(|(language, _)| {
            !self.build.variable(&format!("CMAKE_{language}_COMPILER_ID")).is_empty()
        });
        used.filter(|(_, start)| is_asked(start)).map(|(language, _)| language).collect()
    }

    /// The looks on which it depends that the current command runs at all.
    fn control(&self) -> Taint {
        match &self.imagined {
            Some(imagined) => imagined.cause.clone(),
            None => {
                self.guards.iter().fold(Taint::default(), |taint, guard| taint.with(&guard.taint))
            }
        }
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
        if !self.imagined_targets.contains(name) {
            self.effects.add(name, reach, &self.control().with(taint));
        }
    }

    /// For what is not understood.
    fn decide_everything(&mut self, taint: &Taint) {
        self.affect(ALWAYS, Reach::Contents, taint);
    }

    fn parse(&mut self, path: &Path) -> Option<Rc<ListFile>> {
        let read =
            || Some(Rc::new(ListFile::parse(path.to_owned(), &super::read_text(path).ok()?)));
        self.parsed.entry(path.to_owned()).or_insert_with(read).clone()
    }

    /// Whether a file is one of CMake's own modules.
    fn is_cmakes(&self, path: &Path) -> bool {
        path.starts_with(self.build.variable("CMAKE_ROOT"))
    }
}
