//! Presets files as they are written. `read` fills this in, and `resolve` works on it.

pub(crate) mod declaration;
pub(crate) mod entry;
mod file;
mod inherited;
pub(crate) mod macros;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

pub use self::declaration::{Declaration, Unusable};
pub(crate) use self::entry::Layer;
pub(crate) use self::file::File;
pub(crate) use self::inherited::Inherited;
use crate::diagnostic::Report;
use crate::{Diagnostic, Json, Kind};

/// The files of one project, before any inheritance.
pub(crate) struct Project {
    pub(crate) files: Vec<File>,
    /// By kind, in CMake's order: a file's own presets come before those that it includes.
    pub(crate) declarations: [Vec<Declaration>; Kind::ALL.len()],
    index: [HashMap<String, usize>; Kind::ALL.len()],
    pub(crate) source_dir: PathBuf,
    pub(crate) named_source_dir: Option<Json>,
    /// Our vendor keys at the roots of the files.
    pub(crate) vendor: Inherited,
    /// The environment variables that the paths of includes draw on.
    pub(crate) reads: BTreeSet<String>,
    /// Whether a file or preset was unreadable, so that a missing name may be no mistake.
    pub(crate) incomplete: bool,
}

impl Project {
    pub(crate) fn new(source_dir: PathBuf) -> Self {
        Project {
            files: Vec::new(),
            declarations: Default::default(),
            index: Default::default(),
            source_dir,
            named_source_dir: None,
            vendor: Inherited::default(),
            reads: BTreeSet::new(),
            incomplete: false,
        }
    }

    pub(crate) fn position(&self, kind: Kind, name: &str) -> Option<usize> {
        self.index[kind as usize].get(name).copied()
    }

    pub(crate) fn of(&self, kind: Kind) -> &[Declaration] {
        &self.declarations[kind as usize]
    }

    pub(crate) fn get(&self, kind: Kind, name: &str) -> Option<&Declaration> {
        Some(&self.of(kind)[self.position(kind, name)?])
    }

    pub(crate) fn declare(&mut self, preset: Declaration, report: &mut Report) {
        let kind = preset.kind();
        let name = preset.name();
        if let Some(first) = self.get(kind, name) {
            let problem =
                Diagnostic::error(format!("there are two {kind} presets named \"{name}\""));
            let note = format!("the first is at {}", first.location());
            return report
                .push(problem.at(preset.location()).note(note).help("rename one of them"));
        }
        self.index[kind as usize].insert(name.to_owned(), self.declarations[kind as usize].len());
        self.declarations[kind as usize].push(preset);
    }
}
