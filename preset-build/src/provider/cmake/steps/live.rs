//! Shows a step's output as it comes, for a person who watches `cargo preset`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::process::{Command, ExitStatus, Stdio};

/// Runs a command. Its standard output goes to ours only if it `is_result`.
pub(super) fn run(command: &mut Command, log: &File, is_result: bool) -> io::Result<ExitStatus> {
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

/// Copies as the bytes come. A reader that has gone away does not stop the tool.
fn tee(mut from: impl Read, mut log: &File, screen: &mut dyn Write) {
    let mut buffer = [0; 4096];
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        _ = log.write_all(&buffer[..count]);
        _ = screen.write_all(&buffer[..count]).and_then(|()| screen.flush());
    }
}
