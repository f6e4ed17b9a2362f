//! The looks that a project takes at the machine.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_provider_frozen::format::{Operation, Subject};

use super::value::{LookId, Source, Taint, Value};
use super::Flow;

#[derive(Clone, PartialEq)]
pub(crate) enum Question {
    /// What a replay can ask again. The subject may be a result of the check with this number.
    Probe { subject: Subject, steps: Vec<Operation>, check: Option<usize> },
    /// Whether the check with this number builds.
    Check(usize),
    /// What a program does. The first word of each of its commands is given.
    Program(Vec<String>),
    /// Anything else, in words.
    Unaskable(String),
}

pub(crate) struct Look {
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

impl Look {
    pub(crate) fn subject(&self) -> Option<&Subject> {
        match &self.question {
            Question::Probe { subject, .. } => Some(subject),
            _ => None,
        }
    }

    /// Whether a replay can tell only if it finds something, and not the path that CMake would give.
    pub(crate) fn is_search(&self) -> bool {
        use Subject::{Compiler, Header, Library, Package, Program};
        matches!(
            self.subject(),
            Some(Library(_) | Header(_) | Program(_) | Package(_) | Compiler(_))
        )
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
    /// The arguments of its program, if that is run.
    pub(crate) run_arguments: Option<Vec<String>>,
}

impl Flow<'_> {
    /// The number of a look. One that was taken before keeps its number.
    pub(super) fn look(&mut self, name: &str, question: Question) -> LookId {
        let file = self.project_file();
        let can_be_shared = matches!(question, Question::Probe { .. });
        let is_same =
            |look: &Look| look.question == question && (can_be_shared || look.file == file);
        self.looks.iter().position(is_same).unwrap_or_else(|| {
            self.looks.push(Look {
                name: name.to_owned(),
                question,
                file,
                module: self.module_file(),
                package: self.frames.iter().find_map(|frame| frame.package.clone()),
                found: None,
                compared_with: Vec::new(),
            });
            self.looks.len() - 1
        })
    }

    pub(super) fn probe(&mut self, name: &str, subject: Subject, steps: Vec<Operation>) -> LookId {
        self.look(name, Question::Probe { subject, steps, check: None })
    }

    pub(super) fn unaskable(&mut self, name: &str, what: impl Into<String>) -> Taint {
        match self.imagined {
            Some(_) => Taint::default(),
            None => Taint::of(self.look(name, Question::Unaskable(what.into()))),
        }
    }

    /// What a step makes of a value. Where the value is a subject, the result is one too.
    pub(super) fn after_step(&mut self, value: &Value, step: Operation) -> Value {
        let look = value.source.map(|Source { look, .. }| &self.looks[look]);
        let Some(Look { name, question: Question::Probe { subject, steps, check }, .. }) = look
        else {
            return Value::unknown(value.taint.clone());
        };
        if look.is_some_and(Look::is_search) && step != Operation::Test("VALUE".to_owned()) {
            return Value::unknown(value.taint.clone());
        }
        let name = name.clone();
        let steps = [&steps[..], &[step]].concat();
        let look =
            self.look(&name, Question::Probe { subject: subject.clone(), steps, check: *check });
        Value::of_look(look, super::value::WILD).with(&value.other_taint())
    }

    pub(super) fn subject(&self, look: LookId) -> Option<&Subject> {
        self.looks[look].subject()
    }

    /// A taint without the looks whose subject `is_dropped`.
    pub(super) fn except(&self, taint: &Taint, is_dropped: fn(&Subject) -> bool) -> Taint {
        let dropped = taint.looks().filter(|&look| self.subject(look).is_some_and(is_dropped));
        dropped.fold(taint.clone(), Taint::without)
    }

    /// How a record names a path that the project looks at, and what else that depends on. A path
    /// may start in a variable of the environment, or in a folder where a header was found.
    pub(super) fn recorded_path(&self, path: &Path, taint: &Taint) -> (String, Taint) {
        let text = to_cmake(&self.build.original(path));
        let hidden = self.build.places.hide(&text);
        for look in taint.looks() {
            match self.subject(look) {
                Some(Subject::Environment(name)) if !hidden.starts_with("@{") => {
                    let value = std::env::var(name).ok().filter(|value| value.len() > 1);
                    if let Some(rest) =
                        value.and_then(|it| text.strip_prefix(it.trim_end_matches('/')))
                    {
                        return (format!("@{{env {name}}}{rest}"), taint.clone().without(look));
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
        (hidden, taint.clone())
    }
}
