//! What `if()` may ask of the project, less what describes this machine.

use std::collections::BTreeSet;
use std::path::Path;

use preset_core::internal::{Fact, Facts};
use preset_shared::support::files;
use preset_shared::support::files::extension;

use super::flow::{Analysis, ProbeId};
use super::portable::Portable;
use super::{files_in, CmakeBuild, Result};

/// Stands for a value that a record must not hold. Like a path, it is true.
const CONCEALED: &str = "(known only to CMake)";

/// The starts of names whose values the user's machine has for itself, or that mean nothing there.
const OF_MACHINE: [&str; 4] =
    ["CMAKE_HOST_", "CMAKE_MATCH_", "PRESET_BUILD_", "CMAKE_PROJECT_INCLUDE"];
const NAMES_MACHINE: [&str; 4] = ["CMAKE_SYSTEM", "CMAKE_SYSTEM_VERSION", "SITE", "BUILDNAME"];

/// The calls and macros with which a crate's Rust code asks about the project.
const ASKERS: [&str; 4] = [".eval(", ".cache_variable(", "preset_if!", "preset_cfg("];

/// The words of the crate's expressions. What they name decides the build as a definition does.
/// A name that is missed here and depends on the machine is withheld, so that asking is an error.
pub(super) fn asked_names(build: &CmakeBuild) -> Result<BTreeSet<String>> {
    let mut expressions = build.expressions.clone();
    let mut files = vec![build.root.join("build.rs")];
    for folder in ["src", "build", "tests", "examples", "benches"] {
        files.extend(files_in(&build.root.join(folder))?);
    }
    for file in files.iter().filter(|file| extension(file) == "rs" && file.is_file()) {
        let text = files::read(file)?;
        for rest in ASKERS.iter().flat_map(|asker| text.split(asker).skip(1)) {
            let statement = rest.split([';', ']']).next().unwrap_or(rest);
            expressions.extend(statement.split('"').skip(1).step_by(2).map(str::to_owned));
        }
    }
    let separates = |c: char| !c.is_alphanumeric() && !"_-.:+".contains(c);
    let words = expressions.iter().flat_map(|text| text.split(separates));
    Ok(words.filter(|word| !word.is_empty()).map(str::to_owned).collect())
}

/// The facts that the crate asks for, the project's others, and CMake's. A reviewer need read only
/// the first. `settled` are the probes whose answers the record stands for.
pub(super) fn facts(
    portable: &Portable,
    analysis: &Analysis,
    settled: &BTreeSet<ProbeId>,
    asked: &BTreeSet<String>,
    public_text: &str,
) -> [Facts; 3] {
    let build = portable.build;
    let [mut of_crate, mut of_project, mut of_cmake] = <[Facts; 3]>::default();
    let is_plain = |name: &str| {
        OF_MACHINE.iter().all(|start| !name.starts_with(start))
            && portable.places.hide(name) == name
            && !name.contains('/')
    };
    let is_open = |probe| !settled.contains(&probe) && !analysis.is_flags(probe);
    for (name, taint) in &analysis.variables {
        if is_plain(name) && !asked.contains(name) && taint.probes().any(is_open) {
            of_project.set(Fact::Withheld, name, "");
        }
    }
    for (kind, _) in Fact::ALL {
        for (name, value) in build.facts.all(kind) {
            let is_variable = matches!(kind, Fact::Variable | Fact::Cache);
            let is_withheld = !is_plain(name) || of_project.has(Fact::Withheld, name);
            if name.starts_with("preset-build") || (is_variable && is_withheld) {
                continue;
            }
            let is_cmakes = matches!(kind, Fact::Command | Fact::Policy | Fact::Configured)
                || name.trim_start_matches('_').starts_with("CMAKE_");
            let facts = match () {
                () if asked.contains(name) => &mut of_crate,
                () if is_cmakes => &mut of_cmake,
                () => &mut of_project,
            };
            let value = portable.text(value, "").ok();
            let value = value.filter(|text| !tells_of_machine(name, text, build, public_text));
            facts.set(kind, name, value.as_deref().unwrap_or(CONCEALED));
        }
    }
    [of_crate, of_project, of_cmake]
}

fn tells_of_machine(name: &str, value: &str, build: &CmakeBuild, public_text: &str) -> bool {
    let marks = ["CMAKE_HOST_SYSTEM_VERSION", "SITE"].map(|name| build.variable(name));
    NAMES_MACHINE.contains(&name)
        || value.contains("cmTC_")
        || value.contains("TryCompile-")
        || marks.iter().any(|mark| mark.len() > 5 && value.contains(mark))
        || paths_in(value).any(|path| !public_text.contains(path))
}

/// The words of a value that look like absolute paths, after an option or not.
fn paths_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ";,=\"'[]()".contains(c)).filter_map(|word| {
        let path = if word.starts_with('-') { word.get(2..)? } else { word };
        let has_drive = path.get(1..3).is_some_and(|rest| rest == ":/" || rest == ":\\");
        let is_rooted =
            path.starts_with('/') && (path[1..].contains('/') || Path::new(path).exists());
        (has_drive || (is_rooted && path.len() > 1)).then_some(path)
    })
}
