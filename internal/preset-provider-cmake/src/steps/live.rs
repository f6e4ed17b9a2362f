//! Shows a step's log as it grows, for a person who watches.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

/// Hands each line of the log to `show`, until the tool ends. A pipe would not do, since a server
/// that the tool starts, as sccache does, would keep it open.
pub(super) fn follow(mut tool: Child, log: &Path, show: &dyn Fn(&str)) -> io::Result<ExitStatus> {
    let mut log = BufReader::new(File::open(log)?);
    let mut line = Vec::new();
    loop {
        let status = tool.try_wait()?;
        while log.read_until(b'\n', &mut line)? > 0 && (line.ends_with(b"\n") || status.is_some()) {
            show(&String::from_utf8_lossy(&std::mem::take(&mut line)));
        }
        match status {
            Some(status) => return Ok(status),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

/// Whether Cargo may show what this script prints as it comes. Without `-vv` it shows nothing, and
/// then all of it above an error. It does not tell a script which, so we look at how it was started.
pub(super) fn cargo_may_show() -> bool {
    let count = |word: &str| match word.strip_prefix('-') {
        Some("-verbose") => 1,
        // Any other letter starts an option that takes a value, as in `-vvj2`.
        Some(letters) => {
            letters.chars().take_while(|&c| "vqr".contains(c)).filter(|&c| c == 'v').count()
        }
        None => 0,
    };
    parent_command()
        .map_or(true, |words| words.split(['\0', ' ', '\n']).map(count).sum::<usize>() > 1)
}

fn parent_command() -> Option<String> {
    #[cfg(unix)]
    let parent = Some(std::os::unix::process::parent_id());
    #[cfg(not(unix))]
    let parent = None::<u32>;
    let of_ps = |id: u32| {
        Command::new("ps")
            .args(["-o", "args=", "-p", &id.to_string()])
            .output()
            .map(|ran| ran.stdout)
    };
    let bytes =
        std::fs::read(format!("/proc/{}/cmdline", parent?)).ok().or_else(|| of_ps(parent?).ok())?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}
