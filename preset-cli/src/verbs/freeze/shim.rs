//! This program stands in for Ninja while CMake configures, and so sees each check before CMake
//! removes it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use serde_json::{json, Map, Value};

use super::ninja::Graph;
use super::{cannot, file_name, files_in, Result};

/// Holds the real Ninja's path.
pub(super) const NINJA: &str = "PRESET_BUILD_FREEZE_NINJA";

/// Puts this program into `scratch` as `bin/ninja`.
pub(super) fn install(scratch: &Path) -> Result<()> {
    let path = scratch.join("bin/ninja").with_extension(env::consts::EXE_EXTENSION);
    let installed = fs::create_dir_all(scratch.join("bin"))
        .and_then(|()| env::current_exe())
        .and_then(|ours| {
            #[cfg(unix)]
            return std::os::unix::fs::symlink(ours, &path);
            #[cfg(not(unix))]
            fs::copy(ours, &path).map(drop)
        });
    installed.map_err(cannot("write", &path))
}

/// Does Ninja's job, if this program was started under that name.
pub(crate) fn run() -> Option<ExitCode> {
    let own = PathBuf::from(env::args_os().next()?);
    let ninja = PathBuf::from(
        env::var_os(NINJA).filter(|_| own.file_stem().is_some_and(|name| name == "ninja"))?,
    );
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let mut command = Command::new(&ninja);
    command.args(&arguments);
    let target =
        arguments.iter().filter_map(|word| word.to_str()).find(|word| word.starts_with("cmTC_"));
    let passed = match target {
        None => command.status().is_ok_and(|status| status.success()),
        Some(target) => command.env("LC_ALL", "C").output().is_ok_and(|output| {
            _ = std::io::stdout().write_all(&output.stdout);
            _ = std::io::stderr().write_all(&output.stderr);
            let folder = own.with_file_name("../checks");
            if let Err(problem) = keep(target, &output, &ninja, &folder) {
                // The check itself must go as it would have. The command finds this, and stops.
                _ = fs::write(folder.join("failure"), problem.message());
            }
            output.status.success()
        }),
    };
    Some(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Writes down the check in the current folder, and copies what it built.
fn keep(target: &str, output: &std::process::Output, ninja: &Path, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(cannot("create", folder))?;
    let here = env::current_dir().map_err(cannot("read", folder))?;
    let graph = Graph::read(ninja, &here)?;
    let edges: Vec<_> = graph.edges().filter(|edge| edge.language().is_some()).collect();

    let mut files = Map::new();
    let beside = files_in(&here).into_iter().filter(|path| preset_build::command::is_native(path));
    for path in
        edges.iter().filter(|edge| edge.compiles()).map(|edge| edge.input.clone()).chain(beside)
    {
        let text = fs::read(&path).unwrap_or_default();
        files.insert(preset_core::internal::to_cmake(&path), String::from_utf8_lossy(&text).into());
    }
    // An option may name a file that the project writes for this check alone, such as a linker script.
    let named = edges
        .iter()
        .flat_map(|edge| edge.command.split(|c: char| c.is_whitespace() || ",=\"'@".contains(c)));
    let mut options = Map::new();
    for path in named.filter(|word| Path::new(word).is_absolute() && !files.contains_key(*word)) {
        let is_small =
            fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() < 1 << 16);
        options.extend(
            is_small
                .then(|| fs::read_to_string(path).ok())
                .flatten()
                .map(|text| (path.to_owned(), text.into())),
        );
    }
    let number = format!("{:06}", files_in(folder).len());
    let links = edges.iter().any(|edge| edge.links_program());
    let products =
        edges.iter().filter(|edge| if links { edge.links_program() } else { edge.compiles() });
    let built: Vec<u8> =
        products.flat_map(|edge| fs::read(here.join(&edge.output)).unwrap_or_default()).collect();
    let check = json!({
        "target": target,
        "folder": here,
        "passed": output.status.success(),
        "output": String::from_utf8_lossy(&output.stdout),
        "edges": Value::from_iter(edges.iter().map(|edge| edge.to_json())),
        "headers": Vec::from_iter(graph.headers()?.into_values().flatten()),
        "files": files,
    "named": options,
    });
    let path = folder.join(number).with_extension("json");
    fs::write(path.with_extension("built"), built)
        .and_then(|()| fs::write(&path, check.to_string()))
        .map_err(cannot("write", Path::new(&file_name(&path))))
}
