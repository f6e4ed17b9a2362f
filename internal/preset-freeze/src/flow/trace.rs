//! Reads the trace in which CMake wrote down each command that it ran.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::{parse, read_text, Result};

/// One command.
#[derive(Deserialize)]
pub(super) struct Event {
    /// In lower case.
    #[serde(rename = "cmd")]
    pub(super) name: String,
    /// One for each in the file, with its references expanded.
    #[serde(rename = "args")]
    pub(super) arguments: Vec<String>,
    pub(super) file: PathBuf,
    pub(super) line: usize,
    /// One more than that of the command that led to it.
    #[serde(rename = "global_frame")]
    pub(super) depth: usize,
    /// For a `try_compile`, the target of the project that CMake wrote for it.
    #[serde(skip)]
    pub(super) check_target: Option<String>,
}

/// The commands in order, less those of the projects that `try_compile` configures.
pub(super) fn read(path: &Path) -> Result<Vec<Event>> {
    #[derive(Deserialize)]
    struct Arguments {
        args: Vec<String>,
    }
    let mut events: Vec<Event> = Vec::new();
    // The first line has the trace's version.
    for line in read_text(path)?.lines().skip(1) {
        let check = events
            .last_mut()
            .filter(|last| matches!(last.name.as_str(), "try_compile" | "try_run"));
        // Most lines are a check's, so those are not parsed whole.
        if let Some(check) = check.filter(|check| depth(line) > Some(check.depth)) {
            if line.starts_with(r#"{"args":["cmTC_"#) {
                check.check_target =
                    parse::<Arguments>(line, "CMake's trace")?.args.into_iter().next();
            }
            continue;
        }
        let mut event: Event = parse(line, "CMake's trace")?;
        event.name.make_ascii_lowercase();
        events.push(event);
    }
    Ok(events)
}

fn depth(line: &str) -> Option<usize> {
    line.rsplit_once(r#""global_frame":"#)?.1.split(',').next()?.parse().ok()
}
