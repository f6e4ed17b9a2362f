//! The project's probes, as the trace shows them.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_provider_frozen::format::{Form, Operation, Subject};

use super::value::{has_unknown, ProbeId, Taint, Value};
use super::Flow;

#[derive(Clone, PartialEq)]
pub(crate) enum Question {
    /// What a replay can ask again. The subject may be a result of the check with this number.
    Askable { subject: Subject, steps: Vec<Operation>, check: Option<usize> },
    /// Whether the check with this number builds.
    Check(usize),
    /// What a program does. The first word of each of its commands is given.
    Program(Vec<String>),
    /// Anything else, in words.
    Unaskable(String),
}

pub(crate) struct TracedProbe {
    /// What the project calls it.
    pub(crate) name: String,
    pub(crate) question: Question,
    /// The file of the project that led to it.
    pub(crate) file: PathBuf,
    /// The module of CMake's that took it, if one did.
    pub(crate) module: Option<PathBuf>,
    /// The outermost package that the project was looking for.
    pub(crate) package: Option<String>,
    /// For a search, what CMake found, where that is known. It is empty if CMake found nothing.
    pub(crate) found: Option<String>,
    /// The texts that the project compared its answer with.
    pub(crate) compared_with: Vec<String>,
}

impl TracedProbe {
    /// What a replay would look at, and the steps that it would take with that.
    pub(super) fn asked(&self) -> Option<(&Subject, &[Operation])> {
        let Question::Askable { subject, steps, .. } = &self.question else { return None };
        Some((subject, steps))
    }

    pub(crate) fn subject(&self) -> Option<&Subject> {
        self.asked().map(|(subject, _)| subject)
    }

    /// Its subject, unless it asks for something that the project made of that.
    pub(crate) fn whole_subject(&self) -> Option<&Subject> {
        self.asked().and_then(|(subject, steps)| steps.is_empty().then_some(subject))
    }

    /// The number of the check that it is the outcome or a result of.
    pub(crate) fn check(&self) -> Option<usize> {
        match self.question {
            Question::Check(number) | Question::Askable { check: Some(number), .. } => Some(number),
            _ => None,
        }
    }

    /// Whether a text may hold the folder of a library, a header or a program that this probe found.
    /// A replay tells such a file by its name, unless it is asked for the [`Form::Path`].
    pub(crate) fn may_be_in(&self, text: &str) -> bool {
        let found = self.found.as_deref();
        let folder = match self.whole_subject() {
            Some(Subject::Header(_)) => found,
            Some(Subject::Library(_) | Subject::Program(_)) => {
                found.map(|path| path.rsplit_once('/').map_or(path, |it| it.0))
            }
            _ => return false,
        };
        folder.is_none_or(|it| it.len() > 1 && (has_unknown(text) || text.contains(it)))
    }

    /// Whether a replay can tell only if it finds something, and not the path that CMake would give.
    pub(crate) fn is_search(&self) -> bool {
        use Subject::{Compiler, Header, Library, Package, Program};
        let Some(subject) = self.subject() else { return false };
        matches!(subject, Library(_) | Header(_) | Program(_) | Package(_) | Compiler(_))
    }
}

/// A `try_compile` or `try_run` as the trace has it.
pub(crate) struct TracedCheck {
    /// The target that CMake built for it.
    pub(crate) target: String,
    /// How many earlier checks had a target of that name.
    pub(crate) namesakes: usize,
    /// The variable that holds its outcome.
    pub(crate) variable: String,
    /// The patterns with which its module searches the output for a failure.
    pub(crate) fails_on: Vec<String>,
    /// The patterns of the flags that its module leaves out.
    pub(crate) without_flags: Vec<String>,
    /// The variables of the searches whose headers it is given.
    pub(crate) found_headers: Vec<String>,
    /// The arguments of its program, if that is run.
    pub(crate) run_arguments: Option<Vec<String>>,
}

impl Flow<'_> {
    /// The number of a probe. One that was taken before keeps its number.
    pub(super) fn probe(&mut self, name: &str, question: Question) -> ProbeId {
        let file = self.project_file();
        let can_be_shared = matches!(question, Question::Askable { .. });
        let is_same = |probe: &TracedProbe| {
            // An experiment changes a search through its variable.
            let is_its_own = probe.is_search() && probe.name != name;
            probe.question == question && (can_be_shared || probe.file == file) && !is_its_own
        };
        self.probes.iter().position(is_same).unwrap_or_else(|| {
            self.probes.push(TracedProbe {
                name: name.to_owned(),
                question,
                file,
                module: self.module_file(),
                package: self.frames.iter().find_map(|frame| frame.package.clone()),
                found: None,
                compared_with: Vec::new(),
            });
            self.probes.len() - 1
        })
    }

    pub(super) fn ask(&mut self, name: &str, subject: Subject, steps: Vec<Operation>) -> ProbeId {
        self.probe(name, Question::Askable { subject, steps, check: None })
    }

    pub(super) fn unaskable(&mut self, name: &str, what: impl Into<String>) -> Taint {
        match self.untaken {
            Some(_) => Taint::default(),
            None => Taint::of(self.probe(name, Question::Unaskable(what.into()))),
        }
    }

    /// What a step makes of a value. Where the value is a subject, the result is one too.
    pub(super) fn after_step(&mut self, value: &Value, step: Operation) -> Value {
        let is_presence = step == Operation::Test("VALUE".to_owned());
        let probe = value.source.map(|source| &self.probes[source.probe]);
        let Some((name, Question::Askable { subject, mut steps, check })) =
            probe.map(|probe| (probe.name.clone(), probe.question.clone()))
        else {
            return Value::unknown(if is_presence {
                value.taint.clone()
            } else {
                self.taken_apart(value)
            });
        };
        let mut taint = value.other_taint();
        if probe.is_some_and(TracedProbe::is_search) && steps.is_empty() && !is_presence {
            if !matches!(subject, Subject::Library(_)) {
                return Value::unknown(self.taken_apart(value));
            }
            (steps, taint) = (vec![Operation::As(Form::Path)], value.taint.clone());
        }
        steps.push(step);
        let probe = self.probe(&name, Question::Askable { subject, steps, check });
        Value::of_probe(probe, super::value::UNKNOWN).with(&taint)
    }

    /// What a value depends on where the project looks into it: on the whole of each found path in it.
    pub(super) fn taken_apart(&mut self, value: &Value) -> Taint {
        let mut taint = value.taint.clone();
        for id in value.taint.probes() {
            let probe = &self.probes[id];
            let is_in_it = probe.may_be_in(&value.text) && !self.is_in_module();
            if let (true, Some(subject)) = (is_in_it, probe.subject()) {
                let (name, steps) = (probe.name.clone(), vec![Operation::As(Form::Path)]);
                taint.add(&Taint::of(self.ask(&name, subject.clone(), steps)));
            }
        }
        taint
    }

    pub(super) fn subject(&self, probe: ProbeId) -> Option<&Subject> {
        self.probes[probe].subject()
    }

    /// A taint without the probes for which `is_dropped` holds.
    pub(super) fn except(&self, taint: &Taint, is_dropped: fn(&TracedProbe) -> bool) -> Taint {
        let dropped = taint.probes().filter(|&id| is_dropped(&self.probes[id]));
        dropped.fold(taint.clone(), Taint::without)
    }

    /// How a record names a path that the project looks at, and what else that depends on. A path
    /// may start in a variable of the environment, or in a folder where a header was found.
    pub(super) fn recorded_path(&mut self, path: &Path, taint: &Taint) -> (String, Taint) {
        let text = to_cmake(&self.build.original(path));
        let hidden = self.build.places.hide(&text);
        for probe in taint.probes() {
            match self.subject(probe) {
                Some(Subject::Environment(name)) if !hidden.starts_with("@{") => {
                    let value = std::env::var(name).ok().filter(|value| value.len() > 1);
                    let rest = value.and_then(|it| text.strip_prefix(it.trim_end_matches('/')));
                    if let Some(rest) = rest {
                        return (format!("@{{env {name}}}{rest}"), taint.clone().without(probe));
                    }
                }
                Some(Subject::Header(_)) => {
                    if let Some(rest) = self.build.below_include_dirs(path) {
                        return (format!("@{{include}}/{rest}"), taint.clone());
                    }
                }
                _ => {}
            }
        }
        (hidden, self.taken_apart(&Value::plain(text).with(taint)))
    }
}
