//! Reads the trace in which CMake wrote down each command that it ran.

use std::path::{Path, PathBuf};

use preset_shared::support::files;
use serde::Deserialize;

use crate::{parse, Result};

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
    let mut events: Vec<Event> = Vec::new();
    // The first line has the trace's version.
    for line in files::read(path)?.lines().skip(1) {
        let mut event: Event = parse(line, "CMake's trace")?;
        event.name.make_ascii_lowercase();
        let is_check = |last: &Event| matches!(last.name.as_str(), "try_compile" | "try_run");
        match events.last_mut() {
            Some(check) if is_check(check) && event.depth > check.depth => {
                let target =
                    event.arguments.into_iter().next().filter(|it| it.starts_with("cmTC_"));
                check.check_target = target.or(check.check_target.take());
            }
            _ => events.push(event),
        }
    }
    Ok(events)
}
