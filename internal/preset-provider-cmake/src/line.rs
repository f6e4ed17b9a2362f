//! How CMake would link a program against the wanted targets.

use std::path::PathBuf;

use preset_core::internal::Facts;
use preset_shared::link::{words, Line, Toolchain, Word};
use preset_shared::support::Result;
use preset_shared::toolchain;

use super::reply::{CmakeTarget, Model, TargetKind};
use super::wanted::Wanted;

/// `loaded` are the files that CMake knows the program to need when it starts.
pub(super) fn line(
    model: &Model,
    wanted: &Wanted,
    loaded: Vec<PathBuf>,
    target: &toolchain::Target,
) -> Result<Line> {
    let language = wanted.probe.link_language.clone();
    let bare = model.target(&format!("preset-build-bare-{language}"))?;
    let mut line = Line {
        words: link_words(&wanted.probe, target)?,
        baseline: bare.map_or(Ok(Vec::new()), |bare| link_words(&bare, target))?,
        objects: wanted
            .objects
            .iter()
            .filter_map(|objects| objects.artifacts.first().cloned())
            .collect(),
        language,
        loaded,
        ..Line::default()
    };
    for dependency in &wanted.dependencies {
        match dependency.kind {
            TargetKind::Static => line.archives.extend(dependency.artifacts.first().cloned()),
            TargetKind::Shared => line.shared.push(dependency.artifacts.clone()),
            TargetKind::Object => {}
            _ => continue,
        }
        for flag in words(&dependency.compile_flags, target)? {
            if !line.compile_flags.contains(&flag) {
                line.compile_flags.push(flag);
            }
        }
    }
    Ok(line)
}

fn link_words(probe: &CmakeTarget, target: &toolchain::Target) -> Result<Vec<Word>> {
    let mut all = Vec::new();
    for (fragment, among_libraries) in &probe.link_fragments {
        let texts = words([fragment], target)?;
        all.extend(texts.into_iter().map(|text| Word { text, among_libraries: *among_libraries }));
    }
    Ok(all)
}

/// Adds the words that CMake puts after a compiler's name, which the File API leaves out.
pub(super) fn with_arguments(
    toolchains: &[Toolchain],
    facts: &Facts,
    target: &toolchain::Target,
) -> Result<Vec<Toolchain>> {
    let mut toolchains = toolchains.to_vec();
    for toolchain in &mut toolchains {
        let variable = |name: &str| {
            facts.variable(&format!("CMAKE_{}_{name}", toolchain.language)).unwrap_or_default()
        };
        let mut arguments = words([variable("COMPILER_ARG1")], target)?;
        let sysroot = facts.variable("CMAKE_SYSROOT_LINK").or(facts.variable("CMAKE_SYSROOT"));
        for (option, value) in [
            (variable("COMPILE_OPTIONS_TARGET"), variable("COMPILER_TARGET")),
            (
                variable("COMPILE_OPTIONS_EXTERNAL_TOOLCHAIN"),
                variable("COMPILER_EXTERNAL_TOOLCHAIN"),
            ),
            (variable("COMPILE_OPTIONS_SYSROOT"), sysroot.unwrap_or_default()),
        ] {
            if option.ends_with('=') && !value.is_empty() {
                arguments.push(format!("{option}{value}"));
            }
        }
        toolchain.arguments = arguments;
    }
    Ok(toolchains)
}
