//! Runs one command of the plan.
//!
//! Its output goes to a log and never to a build script's stdout, where a line that starts with
//! `cargo:` would be obeyed.

use std::fs::File;
use std::io::{self, Read, Write};
use std::process::{ExitStatus, Stdio};

use preset_core::Diagnostic;

use super::configure::Tree;
use super::explain;
use crate::error::{cannot, Error, Result};
use crate::files;
use crate::plan::Invocation;

impl Tree<'_> {
    /// Runs the step `step`: `configure`, `build`, `install` or `test`.
    pub(super) fn run(&self, step: &str, invocation: &Invocation) -> Result<()> {
        invocation.notes.iter().for_each(|note| self.native.note(note.clone()));
        invocation
            .reports
            .iter()
            .filter_map(|report| report.parent())
            .try_for_each(files::create_dir)?;
        let path = self.native.home.join(format!("{step}.log"));
        let log = File::create(&path).map_err(cannot("write", &path))?;
        let status = self.spawn(invocation, &log, step == "test").map_err(|why| {
            Diagnostic::error(format!("cannot run {}: {why}", invocation.program.display()))
        })?;
        if status.success() {
            return Ok(());
        }
        let output = files::read(&path)?;
        let signalled = ["Killed", "Terminated", "Interrupt", "interrupted", "Subprocess killed"];
        self.damaged
            .set(status.code().is_none() || signalled.iter().any(|sign| output.contains(sign)));
        let full =
            ["No space left on device", "Disk quota exceeded", "not enough space on the disk"];
        let problem = explain::failure(step, invocation, &output, &path, self.native);
        Err(Error::from(problem)
            .of_storage(step != "test" && full.iter().any(|sign| output.contains(sign))))
    }

    fn spawn(
        &self,
        invocation: &Invocation,
        log: &File,
        is_result: bool,
    ) -> io::Result<ExitStatus> {
        let mut command = invocation.command();
        command.stdin(self.lock.share());
        if !self.native.is_live() {
            return command.stdout(log.try_clone()?).stderr(log.try_clone()?).status();
        }
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (output, errors) = (child.stdout.take(), child.stderr.take());
        std::thread::scope(|scope| {
            scope.spawn(|| errors.map(|errors| tee(errors, log, &mut io::stderr())));
            match is_result {
                true => output.map(|output| tee(output, log, &mut io::stdout())),
                false => output.map(|output| tee(output, log, &mut io::stderr())),
            }
        });
        child.wait()
    }
}

/// Copies as the bytes come. A reader that has gone away does not stop the tool.
fn tee(mut from: impl Read, mut log: &File, screen: &mut dyn Write) {
    let mut buffer = [0; 4096];
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        _ = log.write_all(&buffer[..count]);
        _ = screen.write_all(&buffer[..count]).and_then(|()| screen.flush());
    }
}
