//! Tells whether a check that fails here would add a source or a library where it passes.
//!
//! The analysis knows only that it may change one. So CMake configures again with the other
//! outcome in its cache, which takes about a second, and the two builds are compared.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use preset_author::cargo::output;

use super::{cannot, read_text, shim, CmakeBuild, Result};

/// Those of the `variables` whose being true adds nothing, and leads to no further check.
pub(super) fn harmless(
    variables: &[&str],
    build: &CmakeBuild,
    ninja: &Path,
) -> Result<BTreeSet<String>> {
    let cache = build.binary_dir.join("CMakeCache.txt");
    let mut harmless = BTreeSet::new();
    if variables.is_empty() {
        return Ok(harmless);
    }
    let original = read_text(&cache)?;
    let ingredients_before = ingredients(build, ninja)?;
    for &variable in variables {
        let entry = format!("{variable}:INTERNAL=1");
        // A check that no module guards runs again, and so overwrites the entry.
        if configure(build, ninja, Some(&entry)).is_ok() {
            let now = read_text(&cache)?;
            if now.lines().any(|line| line == entry)
                && entries(&now).is_subset(&entries(&original))
                && ingredients(build, ninja)?.is_subset(&ingredients_before)
            {
                harmless.insert(variable.to_owned());
            }
        }
        fs::write(&cache, &original).map_err(cannot("write", &cache))?;
    }
    // The project may have written the other outcome among its sources.
    configure(build, ninja, None)?;
    Ok(harmless)
}

fn configure(build: &CmakeBuild, ninja: &Path, entry: Option<&str>) -> Result<String> {
    let mut command = Command::new(&build.command[0]);
    command.args(build.command[1..].iter().filter(|word| !word.starts_with("--trace")));
    command.args(entry.map(|entry| format!("-D{entry}"))).current_dir(&build.binary_dir);
    command.env(shim::FLIPPED, "1");
    output(command.envs(build.environment.iter().cloned()).env(shim::NINJA, ninja))
}

fn entries(cache: &str) -> BTreeSet<&str> {
    let lines =
        cache.lines().filter(|line| !line.starts_with(['#', '/']) && !line.contains("-ADVANCED:"));
    lines.filter_map(|line| Some(line.split_once(':')?.0)).collect()
}

/// The files and the libraries in all the commands that a consumer's program needs.
fn ingredients(build: &CmakeBuild, ninja: &Path) -> Result<BTreeSet<String>> {
    let mut command = Command::new(ninja);
    let commands = output(
        command.args(["-t", "commands", &build.probe_target]).current_dir(&build.binary_dir),
    )?;
    let is_ingredient =
        |word: &&str| !word.starts_with('-') || word.starts_with("-l") || *word == "-pthread";
    Ok(commands.split_whitespace().filter(is_ingredient).map(str::to_owned).collect())
}
