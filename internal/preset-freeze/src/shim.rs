//! This program stands in for Ninja while CMake configures, and so sees each check before CMake
//! removes it.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use preset_shared::support::sources::is_native;
use preset_shared::support::{cannot, files};
use serde::{Deserialize, Serialize};

use super::ninja::{Edge, Graph};
use super::{files_in, parse, Result};

/// Holds the real Ninja's path.
pub(super) const NINJA: &str = "PRESET_BUILD_FREEZE_NINJA";

/// Set in an experiment. Among its words are the numbers of the checks to turn round.
pub(super) const TURNED: &str = "PRESET_BUILD_FREEZE_TURNED";

/// One build of a `try_compile`, as Ninja had it.
#[derive(Deserialize, Serialize)]
pub(super) struct SeenCheck {
    pub(super) target: String,
    pub(super) folder: PathBuf,
    pub(super) passed: bool,
    pub(super) output: String,
    pub(super) edges: Vec<Edge>,
    pub(super) headers: Vec<PathBuf>,
    /// The text of its sources, and of the headers beside them.
    pub(super) sources: BTreeMap<PathBuf, String>,
    /// The text of the small files that its options name, such as a linker script.
    pub(super) named: BTreeMap<PathBuf, String>,
}

/// Puts this program into `scratch` as `bin/ninja`.
pub(super) fn install(scratch: &Path) -> Result<()> {
    let path = scratch.join("bin/ninja").with_extension(env::consts::EXE_EXTENSION);
    let ours = env::current_exe().map_err(cannot("write", &path))?;
    Ok(files::link(&ours, &path)?)
}

/// Does Ninja's job, if this program was started under that name.
pub fn run() -> Option<ExitCode> {
    let own = PathBuf::from(env::args_os().next()?);
    let is_called = own.file_stem().is_some_and(|name| name == "ninja");
    let ninja = PathBuf::from(env::var_os(NINJA).filter(|_| is_called)?);
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let mut command = Command::new(&ninja);
    command.args(&arguments);
    let target =
        arguments.iter().filter_map(|word| word.to_str()).find(|word| word.starts_with("cmTC_"));
    let passed = match target {
        None => command.status().is_ok_and(|status| status.success()),
        Some(target) => command.env("LC_ALL", "C").output().is_ok_and(|output| {
            // These fail only if CMake has gone.
            _ = std::io::stdout().write_all(&output.stdout);
            _ = std::io::stderr().write_all(&output.stderr);
            let folder = own.with_file_name("../checks");
            let check = see(target, &output, &ninja);
            if let Ok(turned) = env::var(TURNED) {
                let pretended = check.ok().and_then(|check| pretended(&check, &turned, &folder));
                return pretended.unwrap_or(output.status.success());
            }
            if let Err(problem) = check.and_then(|check| keep(&check, &folder)) {
                // The check itself must go as it would have. The command finds this, and stops.
                return fs::write(folder.join("failure"), problem.message()).is_ok()
                    && output.status.success();
            }
            output.status.success()
        }),
    };
    Some(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The outcome that a check has in an experiment, unless that is its true one.
fn pretended(check: &SeenCheck, turned: &str, folder: &Path) -> Option<bool> {
    // The command has read these before.
    let kept = kept(folder).ok()?;
    let is_same = |earlier: &&SeenCheck| earlier.sources.values().eq(check.sources.values());
    let mut turned = turned.split(' ').filter_map(|number| kept.get(number.parse::<usize>().ok()?));
    if let Some(earlier) = turned.find(is_same) {
        return Some(!earlier.passed);
    }
    // This compiler may lack what we pretend that it has, such as a flag that the project now adds.
    let mut same = kept.iter().filter(is_same).peekable();
    (same.peek().is_some() && same.all(|earlier| earlier.passed)).then_some(true)
}

/// The checks that have been written down in `folder`, in order.
pub(super) fn kept(folder: &Path) -> Result<Vec<SeenCheck>> {
    files_in(folder)?.iter().map(|path| parse(&files::read(path)?, "a check")).collect()
}

fn keep(check: &SeenCheck, folder: &Path) -> Result<()> {
    let path = folder.join(format!("{:06}.json", files_in(folder)?.len()));
    let text = serde_json::to_string(check).map_err(|why| cannot("write", &path)(why.into()))?;
    Ok(files::write(&path, &text)?)
}

/// The check in the current folder.
fn see(target: &str, output: &std::process::Output, ninja: &Path) -> Result<SeenCheck> {
    let here = env::current_dir().map_err(cannot("read", Path::new(".")))?;
    let graph = Graph::read(ninja, &here)?;
    let edges: Vec<Edge> =
        graph.edges().filter(|edge| edge.language().is_some()).cloned().collect();

    let compiled = edges.iter().filter(|edge| edge.compiles()).map(|edge| edge.input.clone());
    // The commands name the folder as CMake does, which may be through a link.
    let is_here = |folder: &&Path| folder.canonicalize().is_ok_and(|real| real == here);
    let named_here = edges.iter().filter_map(|edge| edge.input.parent()).find(is_here);
    let beside = files_in(named_here.unwrap_or(&here))?.into_iter().filter(|path| is_native(path));
    let mut sources = BTreeMap::new();
    for path in compiled.chain(beside) {
        sources.insert(path.clone(), files::read(&path)?);
    }
    let mut named = files_in_options(&edges);
    named.retain(|path, _| !sources.contains_key(path));

    Ok(SeenCheck {
        target: target.to_owned(),
        folder: here.clone(),
        passed: output.status.success(),
        output: String::from_utf8_lossy(&output.stdout).into_owned(),
        headers: graph.headers()?.into_values().flatten().collect(),
        edges,
        sources,
        named,
    })
}

/// An option may name a file that the project writes for this check alone.
fn files_in_options(edges: &[Edge]) -> BTreeMap<PathBuf, String> {
    let separates = |c: char| c.is_whitespace() || ",=\"'@".contains(c);
    let paths = edges.iter().flat_map(|edge| edge.command.split(separates)).map(Path::new);
    let is_small = |path: &&Path| {
        path.is_absolute()
            && fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() < 1 << 16)
    };
    let with_text = |path: &Path| Some((path.to_owned(), fs::read_to_string(path).ok()?));
    paths.filter(is_small).filter_map(with_text).collect()
}
