//! Runs one command of the plan.
//!
//! Its output goes to a log and never to a build script's stdout, where a line that starts with
//! `cargo:` would be obeyed.

use std::cell::Cell;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use preset_core::Diagnostic;

use super::explain::{self, Hints};
use crate::provider::cmake::plan::Invocation;
use crate::provider::cmake::tree::Lock;
use crate::support::{cannot, files, Error, Notes, Result};

const KILLED: [&str; 5] = ["Killed", "Terminated", "Interrupt", "interrupted", "Subprocess killed"];
const DISK_FULL: [&str; 3] =
    ["No space left on device", "Disk quota exceeded", "not enough space on the disk"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Configure,
    Build,
    Install,
    Test,
    #[cfg(feature = "cli")]
    Package,
}

impl Step {
    pub(super) fn name(self) -> &'static str {
        match self {
            Step::Configure => "configure",
            Step::Build => "build",
            Step::Install => "install",
            Step::Test => "test",
            #[cfg(feature = "cli")]
            Step::Package => "package",
        }
    }
}

pub(crate) struct Runner<'a> {
    logs: &'a Path,
    lock: &'a Lock,
    hints: Hints,
    pub(crate) notes: &'a Notes,
    spawn: fn(&mut Command, &File, Step) -> io::Result<ExitStatus>,
    killed: Cell<bool>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(logs: &'a Path, lock: &'a Lock, hints: Hints, notes: &'a Notes) -> Self {
        let spawn = |command: &mut Command, log: &File, _| {
            command.stdout(log.try_clone()?).stderr(log.try_clone()?).status()
        };
        Runner { logs, lock, hints, notes, spawn, killed: Cell::new(false) }
    }

    /// Also shows the output as it comes, if a person is watching.
    #[cfg(feature = "cli")]
    pub(crate) fn shown(mut self, is_watched: bool) -> Self {
        if is_watched {
            self.spawn = |command, log, step| super::live::run(command, log, step == Step::Test);
        }
        self
    }

    /// Whether a tool died in a way that may have left half a file.
    pub(crate) fn was_killed(&self) -> bool {
        self.killed.get()
    }

    pub(crate) fn log(&self, step: Step) -> PathBuf {
        self.logs.join(format!("{}.log", step.name()))
    }

    pub(crate) fn run(&self, step: Step, invocation: &Invocation) -> Result<()> {
        invocation.notes.iter().for_each(|note| self.notes.add(note));
        for folder in invocation.reports.iter().filter_map(|report| report.parent()) {
            files::create_dir(folder)?;
        }
        let path = self.log(step);
        let log = File::create(&path).map_err(cannot("write", &path))?;
        let status = (self.spawn)(invocation.command().stdin(self.lock.share()), &log, step)
            .map_err(|why| {
                Diagnostic::error(format!("cannot run {}: {why}", invocation.program.display()))
            })?;
        if status.success() {
            return Ok(());
        }

        let output = files::read(&path)?;
        let says = |signs: &[&str]| signs.iter().any(|sign| output.contains(sign));
        self.killed.set(status.code().is_none() || says(&KILLED));
        let problem = explain::failure(step, invocation, &output, &path, &self.hints);
        let mut error = Error::from(problem).of_storage(step != Step::Test && says(&DISK_FULL));
        let is_early =
            step == Step::Configure || (step == Step::Build && !explain::blames_code(&output));
        error.generator = is_early && !error.storage && !self.killed.get();
        Err(error)
    }
}
