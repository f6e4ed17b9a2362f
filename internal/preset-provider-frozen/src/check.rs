//! Runs one of the project's `try_compile` or `try_run` checks again.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Arc;

use preset_core::internal::{to_cmake, Pattern};
use preset_core::Diagnostic;
use preset_shared::link::split_flags;
use preset_shared::support::{cannot, files, process, Result};
use preset_shared::toolchain::which;
use preset_shared::Request;

use super::places::Place;
use super::probe::{self, Content};
use super::record::{Check, CheckPart, FAILS, PASSES};
use super::unit::RecordReader;
use crate::shapes;

shapes! {
    /// What a check gave on this machine.
    struct CheckResult {
        outcome: String = "outcome",
        answers: Vec<Answer> = "answers",
    }

    /// What a probe gave on this machine.
    enum Answer {
        Is(String) = "is",
        /// Why it could not be asked.
        Unknown(String) = "unknown",
    }
}

impl From<Result<String>> for Answer {
    fn from(answer: Result<String>) -> Self {
        answer.map_or_else(|why| Answer::Unknown(why.summary().to_owned()), Answer::Is)
    }
}

/// A check that has been built, or has failed to.
#[derive(Default)]
struct Attempt {
    passed: bool,
    /// Each command and what it printed, as a project would get them.
    log: String,
    /// What the commands printed alone.
    output: String,
    arguments: Vec<String>,
    products: Vec<PathBuf>,
}

/// Runs the check in `folder`, which is its own.
pub fn run(
    check: &Check,
    reader: RecordReader,
    request: &Request,
    folder: &Path,
) -> Result<CheckResult> {
    let places = reader.places.with(Place::Check, folder);
    let reader = RecordReader { places: &places, ..reader };
    files::remove(folder)?;
    files::create_dir(folder)?;
    for (path, lines) in &check.files {
        let text = places.show(&(lines.join("\n") + "\n"))?;
        files::write(&places.path_in(Place::Check, path)?, &text)?;
    }
    let attempt = build(check, reader, request, folder)?;
    let can_run = !request.target.is_foreign();
    let mut ran = None;
    if check.runs && attempt.passed && can_run {
        let arguments = check.run_arguments.iter().map(|word| places.show(word));
        let mut program = Command::new(&attempt.products[0]);
        program.args(arguments.collect::<Result<Vec<_>>>()?).stdin(Stdio::null());
        program.envs(request.recipe.preset.environment().map(|it| (it.name(), it.value())));
        // For a program that cannot start, the project gets FAILED_TO_RUN.
        ran = program.current_dir(folder).env("LC_ALL", "C").output().ok();
    }
    if reader.stored.record.format == 1 {
        let outcome = attempt.outcome_in_format_1(check, ran.as_ref(), can_run)?;
        return Ok(CheckResult { outcome: places.hide(&outcome), answers: Vec::new() });
    }

    let refusal =
        check.fails_on.as_deref().filter(|_| attempt.passed && !attempt.output.is_empty());
    let refusal = refusal.map(Pattern::new).transpose()?;
    let is_refused = refusal.is_some_and(|pattern| pattern.find(&attempt.output).is_some());
    let result = |part: &CheckPart| -> Result<Content> {
        Ok(match part {
            CheckPart::Output => Some(attempt.log.clone().into_bytes()),
            CheckPart::Built => attempt.passed.then(|| attempt.built()).transpose()?,
            _ if attempt.passed && !can_run => {
                return Err(Diagnostic::error("its program cannot run on this machine").into())
            }
            CheckPart::ExitCode => attempt.passed.then(|| exit_code(ran.as_ref()).into_bytes()),
            CheckPart::Stdout => ran.as_ref().map(|ran| ran.stdout.clone()),
            CheckPart::Stderr => ran.as_ref().map(|ran| ran.stderr.clone()),
        })
    };
    let answers =
        check.probes.iter().map(|each| probe::answer(each, reader, request, &result).into());
    let outcome = if attempt.passed && !is_refused { PASSES } else { FAILS };
    Ok(CheckResult { outcome: outcome.to_owned(), answers: answers.collect() })
}

fn build(check: &Check, reader: RecordReader, request: &Request, folder: &Path) -> Result<Attempt> {
    let mut commands = Vec::new();
    let mut arguments = Vec::new();
    let mut products = Vec::new();
    let left_out = check.without_flags.as_deref().map(Pattern::new).transpose()?;
    let is_left_out =
        |flag: &String| left_out.as_ref().is_some_and(|pattern| pattern.find(flag).is_some());
    for mut unit in reader.units(&check.groups, folder, check.link.as_ref())? {
        Arc::make_mut(&mut unit.arguments)
            .retain(|flag| !(unit.tool.flags.contains(flag) && is_left_out(flag)));
        commands.push(unit.command(true)?);
        arguments.extend_from_slice(&unit.arguments);
        products.push(unit.object);
    }
    if let Some(link) = &check.link {
        let tool = reader.tool(&link.language)?;
        let program = folder.join("check.exe");
        let mut before = reader.words(&link.flags, tool)?;
        let of_user = request.env.get("LDFLAGS").unwrap_or_default();
        before.extend(split_flags(&of_user, "LDFLAGS", &request.target)?);
        let after = reader.words(&link.libraries, tool)?;
        let mut command = tool.command(false);
        if tool.is_microsofts() {
            // clang-cl would take a whole path for an option.
            let objects =
                products.iter().map(|object| object.strip_prefix(folder).unwrap_or(object));
            command.args(&tool.flags).args(objects).arg(format!("-Fe{}", to_cmake(&program)));
            // CMake gives Clang LLVM's linker where there is one.
            let path = request.env.get("PATH").unwrap_or_default();
            let has_lld = tool.family == "ClangCl" && which("lld-link", &path, folder).is_some();
            command.args(has_lld.then_some("-fuse-ld=lld")).arg("-link").args(&before);
        } else {
            command.args(&before).args(&products).arg("-o").arg(&program);
        }
        command.args(&after);
        commands.push(command);
        arguments.extend(before.into_iter().chain(after));
        products = vec![program];
    }
    let mut attempt =
        Attempt { passed: !products.is_empty(), arguments, products, ..Attempt::default() };
    for command in &mut commands {
        let ran = process::output(command.current_dir(folder).env("LC_ALL", "C"))?;
        let words = command.get_args().map(|word| word.to_string_lossy());
        attempt.log += &format!("{}\n{}", Vec::from_iter(words).join(" "), process::printed(&ran));
        attempt.output += &process::printed(&ran);
        if !ran.status.success() {
            attempt.passed = false;
            break;
        }
    }
    Ok(attempt)
}

impl Attempt {
    fn built(&self) -> Result<Vec<u8>> {
        let read = |path: &PathBuf| std::fs::read(path).map_err(cannot("read", path));
        Ok(self.products.iter().map(read).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Format 1 does not tell what the project read. It takes a warning that names a flag for a
    /// failure, and has the size of a type and all that a program gave in the outcome.
    fn outcome_in_format_1(
        &self,
        check: &Check,
        ran: Option<&Output>,
        can_run: bool,
    ) -> Result<String> {
        let is_refused = |flag: &String| {
            let names_it =
                |line: &str| line.contains(&format!("'{flag}'")) && !line.contains("note:");
            flag.starts_with(['-', '/']) && self.output.lines().any(names_it)
        };
        if !self.passed || self.arguments.iter().any(is_refused) {
            return Ok(FAILS.to_owned());
        }
        let mut outcome = PASSES.to_owned();
        for rest in String::from_utf8_lossy(&self.built()?).split("INFO:size[").skip(1) {
            let digits = rest.split(|c: char| !c.is_ascii_digit()).next().unwrap_or(rest);
            let size = digits.trim_start_matches('0');
            if !size.is_empty() && !outcome.ends_with(&format!(" {size}")) {
                outcome += &format!(", size {size}");
            }
        }
        if check.runs && !can_run && check.outcome.starts_with(&outcome) {
            return Ok(check.outcome.clone());
        }
        if check.runs {
            let printed = ran.map_or(String::new(), process::printed);
            let words = Vec::from_iter(printed.split_whitespace()).join(" ");
            outcome += &format!(", exits with {} and prints \"{words}\"", exit_code(ran));
        }
        Ok(outcome)
    }
}

fn exit_code(ran: Option<&Output>) -> String {
    ran.and_then(|ran| ran.status.code())
        .map_or("FAILED_TO_RUN".to_owned(), |code| code.to_string())
}
