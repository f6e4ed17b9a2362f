//! Runs one of the project's `try_compile` or `try_run` checks again.

use std::path::Path;
use std::process::{Command, Stdio};

use preset_core::internal::to_cmake;

use super::record::Check;
use super::unit::Reader;
use crate::provider::link::words;
use crate::provider::request::Request;
use crate::support::{files, Result};

/// The outcome of a check that does not build.
pub const FAILS: &str = "fails";

/// A check whose outcome is not the recorded one.
pub(super) struct Difference {
    pub(super) name: String,
    pub(super) recorded: String,
    pub(super) here: String,
}

/// The outcome of a check that was built into `files` by commands with these `arguments`, which
/// said `output`. A compiler that only warns of a flag fails a check of CMake's too, and a check of
/// a size leaves its answer as text in what it builds.
pub fn outcome(arguments: &[String], output: &str, files: &[u8]) -> String {
    let is_refused = |flag: &String| {
        flag.starts_with(['-', '/'])
            && output
                .lines()
                .any(|line| line.contains(&format!("'{flag}'")) && !line.contains("note:"))
    };
    if arguments.iter().any(is_refused) {
        return FAILS.to_owned();
    }
    let mut outcome = "passes".to_owned();
    let starts =
        (0..files.len()).filter(|&at| files[at] == b'I' && files[at..].starts_with(b"INFO:size["));
    for at in starts {
        let digits = files[at + 10..].iter().take_while(|byte| byte.is_ascii_digit());
        let size: String =
            digits.map(|&byte| char::from(byte)).skip_while(|&digit| digit == '0').collect();
        if !size.is_empty() && !outcome.ends_with(&format!(" {size}")) {
            outcome += &format!(", size {size}");
        }
    }
    outcome
}

/// What is added to the outcome of a check that is run.
pub fn outcome_of_run(code: &str, output: &str) -> String {
    format!(
        ", exits with {code} and prints \"{}\"",
        Vec::from_iter(output.split_whitespace()).join(" ")
    )
}

/// Runs the check in `folder`, which is its own.
pub(super) fn run(
    check: &Check,
    reader: Reader,
    request: &Request,
    folder: &Path,
) -> Result<Option<Difference>> {
    let places = reader.places.with("check", folder);
    let reader = Reader { places: &places, ..reader };
    files::remove(folder)?;
    files::create_dir(folder)?;
    for (path, lines) in &check.files {
        files::write(&places.path(path, "check}")?, &places.show(&(lines.join("\n") + "\n"))?)?;
    }

    let (units, program) = (reader.units(&check.groups, folder)?, folder.join("check.exe"));
    let (mut commands, mut arguments, mut built) = (Vec::new(), Vec::new(), Vec::new());
    for unit in &units {
        commands.push(unit.command(true)?);
        arguments.extend_from_slice(&unit.arguments);
        built.push(unit.object.clone());
    }
    if let Some(link) = &check.link {
        let tool = reader.tool(&link.language)?;
        let mut before = reader.words(&link.flags, tool)?;
        before.extend(words(&Vec::from_iter(request.env.get("LDFLAGS")), &request.target));
        let (after, mut command) = (reader.words(&link.libraries, tool)?, tool.command(false));
        match tool.is_microsofts() {
            true => command
                .args(&tool.flags)
                .args(&built)
                .arg(format!("-Fe{}", to_cmake(&program)))
                .arg("-link")
                .args(&before),
            false => command.args(&before).args(&built).arg("-o").arg(&program),
        };
        command.args(&after);
        commands.push(command);
        arguments.extend(before.into_iter().chain(after));
        built = vec![program.clone()];
    }

    let mut here = FAILS.to_owned();
    let said: Option<Vec<String>> = commands
        .iter_mut()
        .map(|command| said(command, folder).filter(|(code, _)| code == "0").map(|(_, text)| text))
        .collect();
    if let Some(output) = said {
        let bytes: Vec<u8> =
            built.iter().flat_map(|file| std::fs::read(file).unwrap_or_default()).collect();
        here = outcome(&arguments, &output.concat(), &bytes);
    }
    let recorded = places.show(&check.outcome)?;
    if check.runs && here != FAILS {
        // Where the program cannot run, only its building can be compared.
        if request.target.is_foreign() && recorded.starts_with(&here) {
            return Ok(None);
        }
        let (code, output) = self::said(&mut Command::new(&program), folder)
            .unwrap_or(("FAILED_TO_RUN".to_owned(), String::new()));
        here += &outcome_of_run(&code, &output);
    }
    let name = check.name.clone();
    Ok((here != recorded).then_some(Difference { name, recorded, here }))
}

/// The exit code and the output. None if the program did not start or was killed.
fn said(command: &mut Command, folder: &Path) -> Option<(String, String)> {
    let output =
        command.current_dir(folder).env("LC_ALL", "C").stdin(Stdio::null()).output().ok()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Some((output.status.code()?.to_string(), text))
}
