//! Runs a tool to its end.

use std::path::Path;
use std::process::{Command, Output, Stdio};

use preset_core::Diagnostic;

use crate::support::Result;

/// Fails if the tool cannot start or is killed, which is no verdict on its input.
pub fn output(command: &mut Command) -> Result<Output> {
    let why = match command.stdin(Stdio::null()).output() {
        // A script that wraps a tool ends with these where it cannot start that.
        Ok(output) if matches!(output.status.code(), None | Some(126 | 127)) => {
            format!("{}\n{}", output.status, printed(&output))
        }
        Ok(output) => return Ok(output),
        Err(why) => why.to_string(),
    };
    let program = Path::new(command.get_program()).display();
    Err(Diagnostic::error(format!("cannot run {program}: {}", why.trim())).into())
}

/// Both of its streams.
pub fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

/// The start of what it says of its failure.
pub fn complaint(output: &Output) -> String {
    let printed = printed(output);
    let first = printed.lines().position(|line| line.contains("error")).unwrap_or(0);
    Vec::from_iter(printed.lines().skip(first).take(12)).join("\n")
}
