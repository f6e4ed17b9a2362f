//! The project's checks as a record has them, from what the stand-in for Ninja saw.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::{member, outcome, outcome_of_run, Check, CheckLink, FAILS};
use preset_core::internal::to_cmake;
use preset_core::Diagnostic;

use super::ninja::Edge;
use super::portable::{add_to_groups, Portable};
use super::shim::SeenCheck;
use super::{cannot, file_name, files_in, parse, read_text, Result};
use crate::screen;

/// What CMake's configure log says of a check.
#[derive(Default)]
struct Logged {
    variable: String,
    /// The exit code and the output of one that was run.
    run: Option<(String, String)>,
}

/// The checks, and the files that they read besides their own.
pub(super) fn checks(portable: &Portable, scratch: &Path) -> Result<(Vec<Check>, Vec<PathBuf>)> {
    let (build, folder) = (portable.build, scratch.join("checks"));
    if let Ok(failure) = fs::read_to_string(folder.join("failure")) {
        return Err(Diagnostic::error(failure));
    }
    let log = read_text(&build.binary_dir.join("CMakeFiles/CMakeConfigureLog.yaml"))?;
    let (logged, mut checks, mut read) = (logged(&log), Vec::new(), Vec::new());
    for path in files_in(&folder)?
        .iter()
        .filter(|path| path.extension().is_some_and(|ending| ending == "json"))
    {
        let seen: SeenCheck = parse(&read_text(path)?, "a check")?;
        let (here, edges) = (&seen.folder, &seen.edges);
        // A record names its target and compilers, which is all that CMake learns from its own checks.
        let is_of_cmake = |edge: &Edge| {
            file_name(&edge.input).contains("CompilerABI.")
                || file_name(&edge.input).starts_with("test")
                    && file_name(&edge.input).contains("Compiler.")
        };
        let is_ours = here
            .canonicalize()
            .unwrap_or(here.clone())
            .starts_with(build.tree.canonicalize().unwrap_or_default());
        if !is_ours || edges.iter().any(is_of_cmake) {
            continue;
        }
        let places = build.places.with("check", here);
        let unlogged = Logged {
            variable: edges.first().map(|edge| file_name(&edge.input)).unwrap_or_default(),
            run: None,
        };
        let logged = logged.get(&seen.target).unwrap_or(&unlogged);
        let built = fs::read(path.with_extension("built")).map_err(cannot("read", path))?;
        let check = check(&Portable { places: &places, ..*portable }, &seen, logged, &built)?;
        if !checks.contains(&check) {
            checks.push(check);
        }
        let is_own = |path: &PathBuf| {
            path.starts_with(here) || (seen.sources.contains_key(path) && !build.is_in_crate(path))
        };
        read.extend(seen.headers.iter().filter(|path| !is_own(path)).cloned());
    }
    let projects = log
        .split("\n  -\n")
        .filter(|event| event.contains("kind: \"try_compile") && !event.contains("cmTC_"))
        .count();
    if projects > 0 {
        screen::note(&format!(
            "{} of whole projects will not run again on a user's machine",
            screen::plural(projects, "check")
        ));
    }
    Ok((checks, read))
}

fn check(portable: &Portable, seen: &SeenCheck, logged: &Logged, built: &[u8]) -> Result<Check> {
    let what = format!("the check {}", logged.variable);
    let mut check = commands(portable, seen, &what)?;
    check.name.clone_from(&logged.variable);
    check.outcome = FAILS.to_owned();
    if seen.passed {
        let mut arguments = Vec::new();
        for edge in &seen.edges {
            arguments.extend(portable.after_compiler(edge)?);
        }
        // Ninja shows each command, and a compiler has not said that.
        let said = seen.output.lines().filter(|line| !line.starts_with('['));
        let mut result = outcome(&arguments, &Vec::from_iter(said).join("\n"), built);
        if let Some((code, output)) = logged.run.as_ref().filter(|_| result != FAILS) {
            result += &outcome_of_run(code, output);
            check.runs = true;
        }
        check.outcome = portable.text(&result, &what)?;
    }
    Ok(check)
}

/// Where a replay has a file of a check. One that is not the crate's goes with the check, since it
/// may be gone or changed later.
fn place(portable: &Portable, path: &Path) -> String {
    let lasts = |path: &String| {
        ["@{check}", "@{crate}", "@{tree}/source/"].iter().any(|start| path.starts_with(start))
    };
    let lasting = portable.path(path, "").ok().filter(lasts);
    lasting.unwrap_or_else(|| format!("@{{check}}/{}", file_name(path)))
}

/// The files of a check, and the commands that build it.
fn commands(portable: &Portable, seen: &SeenCheck, what: &str) -> Result<Check> {
    let mut check = Check::default();
    let named =
        || seen.named.iter().filter(|(path, _)| path.starts_with(&portable.build.binary_dir));
    for (path, text) in seen.sources.iter().chain(named()) {
        let path = place(portable, path);
        if path.starts_with("@{check}") && member(&check.files, &path).is_none() {
            check
                .files
                .push((path, portable.text(text, what)?.lines().map(str::to_owned).collect()));
        }
    }
    let relocate = |mut words: Vec<String>| {
        for (path, _) in named() {
            let (from, to) = (portable.places.hide(&to_cmake(path)), place(portable, path));
            words.iter_mut().for_each(|word| *word = word.replace(&from, &to));
        }
        words
    };
    for edge in seen.edges.iter().filter(|edge| edge.compiles()) {
        let arguments = relocate(portable.arguments(edge, true)?);
        add_to_groups(&mut check.groups, edge, arguments, place(portable, &edge.input));
    }
    if let Some(edge) = seen.edges.iter().find(|edge| edge.links_program()) {
        let (language, words) =
            (edge.language().unwrap_or_default(), portable.after_compiler(edge)?);
        let is_object = |word: &String| seen.edges.iter().any(|edge| edge.output == *word);
        let (before, after) =
            words.split_at(words.iter().position(is_object).unwrap_or(words.len()));
        let recorded = |words| {
            portable.words(&without_files(words, &seen.target), language, what).map(relocate)
        };
        let (flags, libraries) = (recorded(before)?, recorded(after)?);
        check.link = Some(CheckLink { language: language.to_owned(), flags, libraries });
    }
    Ok(check)
}

/// The words of a link, less the files that are named for its target.
fn without_files(words: &[String], target: &str) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for word in words {
        if !word.contains(target) {
            kept.push(word.clone());
        } else if kept.last().is_some_and(|last| last == "-o" || last == "-Xlinker") {
            kept.pop();
        }
    }
    kept
}

/// The checks of the log, by the name of their target.
fn logged(log: &str) -> BTreeMap<String, Logged> {
    let mut checks = BTreeMap::new();
    for event in log.split("\n  -\n") {
        let Some((_, results)) = event.split_once("\n    buildResult:\n") else { continue };
        let Some(target) = results.find("cmTC_").and_then(|at| results.get(at..at + 10)) else {
            continue;
        };
        let value = |text: &str, key: &str| {
            Some(
                text.lines()
                    .find_map(|line| line.strip_prefix("      ")?.strip_prefix(key))?
                    .trim_matches('"')
                    .to_owned(),
            )
        };
        let run = results.split_once("\n    runResult:\n").and_then(|(_, run)| {
            let printed: Vec<&str> =
                run.lines().filter_map(|line| line.strip_prefix("        ")).collect();
            Some((
                value(run, "exitCode: ")?,
                printed.join("\n").replace("\\\\", "\\").replace("\\x0d", ""),
            ))
        });
        let ran =
            results.split_once("\n    runResult:\n").and_then(|(_, run)| value(run, "variable: "));
        let mut variable = value(results, "variable: ").unwrap_or_default();
        if let Some(name) = ran.filter(|name| !name.ends_with("_EXITCODE")) {
            variable = name;
        }
        checks.insert(
            target.to_owned(),
            Logged { variable: variable.trim_end_matches("_COMPILED").to_owned(), run },
        );
    }
    checks
}
