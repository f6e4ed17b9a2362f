//! The project's checks as a record has them, from what the stand-in for Ninja saw.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::{outcome, outcome_of_run, FAILS};
use preset_core::Diagnostic;
use serde_json::{json, Map, Value};

use super::carry::{groups, Carrier};
use super::ninja::Edge;
use super::{cannot, file_name, files_in, Result};
use crate::screen;

/// What CMake's configure log says of a check.
#[derive(Default)]
struct Logged {
    variable: String,
    /// The exit code and the output of one that was run.
    run: Option<(String, String)>,
}

/// The checks, and the files that they read besides their own.
pub(super) fn checks(carrier: &Carrier, scratch: &Path) -> Result<(Value, Vec<PathBuf>)> {
    let (account, folder) = (carrier.account, scratch.join("checks"));
    if let Ok(failure) = fs::read_to_string(folder.join("failure")) {
        return Err(Diagnostic::error(failure));
    }
    let log = fs::read_to_string(account.build.join("CMakeFiles/CMakeConfigureLog.yaml"))
        .unwrap_or_default();
    let (logged, mut checks, mut read) = (logged(&log), Vec::new(), Vec::new());
    for path in files_in(&folder)
        .iter()
        .filter(|path| path.extension().is_some_and(|ending| ending == "json"))
    {
        let seen: Value = serde_json::from_slice(&fs::read(path).map_err(cannot("read", path))?)
            .unwrap_or_default();
        let here = PathBuf::from(seen["folder"].as_str().unwrap_or_default());
        let edges: Vec<Edge> =
            seen["edges"].as_array().into_iter().flatten().map(Edge::from_json).collect();
        // A record names its target and compilers, which is all that CMake learns from its own checks.
        let is_of_cmake = |edge: &Edge| {
            file_name(&edge.input).contains("CompilerABI.")
                || file_name(&edge.input).starts_with("test")
                    && file_name(&edge.input).contains("Compiler.")
        };
        let is_ours = here
            .canonicalize()
            .unwrap_or(here.clone())
            .starts_with(account.tree.canonicalize().unwrap_or_default());
        if !is_ours || edges.iter().any(is_of_cmake) {
            continue;
        }
        let places = account.places.with("check", &here);
        let unlogged = Logged {
            variable: edges.first().map(|edge| file_name(&edge.input)).unwrap_or_default(),
            run: None,
        };
        let logged = logged.get(seen["target"].as_str().unwrap_or_default()).unwrap_or(&unlogged);
        let built = fs::read(path.with_extension("built")).unwrap_or_default();
        let check = check(&Carrier { places: &places, ..*carrier }, &seen, &edges, logged, &built)?;
        if !checks.contains(&check) {
            checks.push(check);
        }
        let headers = seen["headers"].as_array().into_iter().flatten().filter_map(Value::as_str);
        read.extend(headers.map(PathBuf::from).filter(|path| {
            !path.starts_with(&here)
                && !seen["files"].as_object().is_some_and(|own| {
                    own.keys().any(|own| Path::new(own) == path && !account.is_in_crate(path))
                })
        }));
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
    Ok((checks.into(), read))
}

fn check(
    carrier: &Carrier,
    seen: &Value,
    edges: &[Edge],
    logged: &Logged,
    built: &[u8],
) -> Result<Value> {
    let what = format!("the check {}", logged.variable);
    // A file that is not the crate's goes with the check, since it may be gone or changed later.
    let place = |path: &Path| match carrier.path(path, "") {
        Ok(path)
            if ["@{check}", "@{crate}", "@{tree}/source/"]
                .iter()
                .any(|start| path.starts_with(start)) =>
        {
            path
        }
        _ => format!("@{{check}}/{}", file_name(path)),
    };
    let mut files = Map::new();
    for (path, text) in seen["files"].as_object().into_iter().flatten() {
        if let Some(path) = Some(place(path.as_ref())).filter(|path| path.starts_with("@{check}")) {
            files.insert(
                path,
                carrier.text(text.as_str().unwrap_or_default(), &what)?.lines().collect(),
            );
        }
    }

    let mut moved = Vec::new();
    for (path, text) in seen["named"].as_object().into_iter().flatten() {
        if Path::new(path).starts_with(&carrier.account.build) {
            files.insert(
                place(path.as_ref()),
                carrier.text(text.as_str().unwrap_or_default(), &what)?.lines().collect(),
            );
            moved.push((carrier.places.hide(path), place(path.as_ref())));
        }
    }
    let relocate = |words: Vec<String>| -> Vec<String> {
        let relocated =
            |word: String| moved.iter().fold(word, |word, (from, to)| word.replace(from, to));
        words.into_iter().map(relocated).collect()
    };

    let (mut units, mut arguments) = (Vec::new(), Vec::new());
    for edge in edges.iter().filter(|edge| edge.compiles()) {
        units.push((
            edge.language().unwrap_or_default().to_owned(),
            relocate(carrier.arguments(edge, true)?),
            place(&edge.input),
        ));
        arguments.extend(carrier.after_compiler(edge)?);
    }
    let mut check = json!({ "name": logged.variable, "outcome": FAILS, "groups": groups(units), "files": files });
    if let Some(edge) = edges.iter().find(|edge| edge.links_program()) {
        let (language, words) =
            (edge.language().unwrap_or_default(), carrier.after_compiler(edge)?);
        let is_own = |word: &String| word.contains(seen["target"].as_str().unwrap_or_default());
        let first_object = words
            .iter()
            .position(|word| edges.iter().any(|edge| edge.output == *word))
            .unwrap_or(words.len());
        let carried = |words: &[String]| {
            let mut kept: Vec<String> = Vec::new();
            for word in words {
                match is_own(word) {
                    true if kept.last().is_some_and(|last| last == "-o" || last == "-Xlinker") => {
                        _ = kept.pop()
                    }
                    true => {}
                    false => kept.push(word.clone()),
                }
            }
            carrier.words(&kept, language, &what).map(relocate)
        };
        check["link"] = json!({ "language": language, "flags": carried(&words[..first_object])?, "libraries": carried(&words[first_object..])? });
        arguments.extend(words);
    }
    if seen["passed"] == true {
        // Ninja shows each command, and a compiler has not said that.
        let said = seen["output"]
            .as_str()
            .unwrap_or_default()
            .lines()
            .filter(|line| !line.starts_with('['));
        let mut result = outcome(&arguments, &Vec::from_iter(said).join("\n"), built);
        if let Some((code, output)) = logged.run.as_ref().filter(|_| result != FAILS) {
            result += &outcome_of_run(code, output);
            check["runs"] = true.into();
        }
        check["outcome"] = carrier.text(&result, &what)?.into();
    }
    Ok(check)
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
