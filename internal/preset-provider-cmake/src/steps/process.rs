//! Runs one command of the plan.
//!
//! Its output goes to a log and never to a build script's stdout, where a line that starts with
//! `cargo:` would be obeyed.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use preset_core::Diagnostic;
use preset_shared::cache::BuildTree;
use preset_shared::support::{cannot, files, Cause, Error, Notes, Result};

use super::explain::{self, Hints};
use super::{blame, live};
use crate::plan::{Invocation, Planner};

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
    pub(super) tree: &'a BuildTree,
    planner: Planner<'a>,
    hints: Hints,
    pub(crate) notes: &'a Notes,
    /// Whether the project has commands of its own, once that is known.
    pub(super) has_commands: Cell<bool>,
    killed: Cell<bool>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(
        logs: &'a Path,
        tree: &'a BuildTree,
        planner: Planner<'a>,
        notes: &'a Notes,
    ) -> Self {
        let hints = Hints::new(planner);
        Runner {
            logs,
            tree,
            planner,
            hints,
            notes,
            has_commands: Cell::new(false),
            killed: Cell::new(false),
        }
    }

    /// Whether a tool died in a way that may have left half a file.
    pub(crate) fn was_killed(&self) -> bool {
        self.killed.get()
    }

    pub(crate) fn log(&self, step: Step) -> PathBuf {
        self.logs.join(format!("{}.log", step.name()))
    }

    pub(crate) fn run(&self, step: Step, invocation: &Invocation) -> Result<()> {
        for note in &invocation.notes {
            self.notes.add(note);
        }
        for folder in invocation.reports.iter().filter_map(|report| report.parent()) {
            files::create_dir(folder)?;
        }
        let path = self.log(step);
        let log = File::create(&path).map_err(cannot("write", &path))?;
        let status = self.start(step, invocation, &log).map_err(|why| {
            Diagnostic::error(format!("cannot run {}: {why}", invocation.program.display()))
        })?;
        if status.success() {
            return Ok(());
        }

        let output = files::read(&path)?;
        let says = |signs: &[&str]| signs.iter().any(|sign| output.contains(sign));
        self.killed.set(status.code().is_none() || says(&KILLED));
        let problem = explain::failure(step, invocation, &output, &path, &self.hints);
        let cause = if step != Step::Test && says(&DISK_FULL) {
            Cause::Storage
        } else if !self.killed.get() && self.may_blame_generator(step, &output) {
            Cause::Generator
        } else {
            Cause::Work
        };
        Err(Error::from(problem).caused_by(cause))
    }

    fn start(&self, step: Step, invocation: &Invocation, log: &File) -> io::Result<ExitStatus> {
        let mut command = invocation.command();
        let mut tool = command
            .stdin(self.tree.lock.share())
            .stdout(log.try_clone()?)
            .stderr(log.try_clone()?)
            .spawn()?;
        let is_command = self.planner.env.shows_output;
        if !is_command && !live::cargo_may_show() {
            return tool.wait();
        }
        // A reader that has gone away does not stop the tool.
        live::follow(tool, &self.log(step), &|line| {
            let line = self.hints.conceal(line);
            _ = if is_command && step == Step::Test {
                io::stdout().write_all(line.as_bytes())
            } else {
                io::stderr().write_all(line.as_bytes())
            }
        })
    }

    fn may_blame_generator(&self, step: Step, output: &str) -> bool {
        let layout = self.planner.layout;
        // The libraries are staged there once they have been built.
        let is_untried = self.has_commands.get() && !self.logs.join("lib").exists();
        match step {
            Step::Configure => blame::for_configure(output, &layout.source),
            Step::Build => blame::for_build(output, &layout.build, is_untried),
            _ => false,
        }
    }
}
