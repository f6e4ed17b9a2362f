//! The CMake scripts that run inside the project, and the files that they read and write.

use std::collections::BTreeSet;

use preset_core::Diagnostic;

use crate::error::Result;
use crate::files;
use crate::plan::Layout;

pub(super) const FILES: [(&str, &str); 6] = [
    ("hook.cmake", include_str!("hook.cmake")),
    ("probe.cmake", include_str!("probe.cmake")),
    ("facts.cmake", include_str!("facts.cmake")),
    // These declare no symbol, since the archive that they go into may be linked whole.
    ("probe.c", "typedef int preset_build_probe;\n"),
    ("probe.cpp", "typedef int preset_build_probe;\n"),
    ("probe.f90", "\n"),
];

const QUESTIONS: &str = "questions.txt";

pub(super) fn prepare(layout: &Layout, questions: &BTreeSet<String>) -> Result<()> {
    files::remove(&layout.hook.join("out"))?;
    let all = asked(layout).into_iter().chain(questions.iter().cloned()).collect::<BTreeSet<_>>();
    files::write(
        &layout.hook.join(QUESTIONS),
        &all.into_iter().fold(String::new(), |text, name| text + &name + "\n"),
    )?;
    FILES.iter().try_for_each(|(name, text)| files::write(&layout.hook.join(name), text))
}

pub(super) fn has_new_questions(layout: &Layout, questions: &BTreeSet<String>) -> bool {
    !questions.is_subset(&asked(layout))
}

fn asked(layout: &Layout) -> BTreeSet<String> {
    files::read(&layout.hook.join(QUESTIONS))
        .unwrap_or_default()
        .lines()
        .map(str::to_owned)
        .collect()
}

/// One of the hook's reports.
pub(super) fn read(layout: &Layout, name: &str) -> Result<String> {
    files::read(&layout.hook.join("out").join(name)).map_err(|_| {
        Diagnostic::error("the project did not run the script that CMAKE_PROJECT_INCLUDE names")
            .help("if the project or its toolchain file sets that variable, have it append instead")
            .into()
    })
}

/// The targets that the hook reported in a role: `library`, `candidate`, `accepted` or `wanted`.
pub(super) fn libraries(layout: &Layout, role: &str) -> Result<Vec<String>> {
    let report = read(layout, "libraries.txt")?;
    Ok(report
        .lines()
        .filter_map(|line| line.strip_prefix(role)?.strip_prefix(' '))
        .map(str::to_owned)
        .collect())
}

/// The definitions that a consumer of a probe's libraries must have.
pub(super) fn definitions(
    layout: &Layout,
    probe: &str,
    configuration: &str,
    language: &str,
) -> Vec<String> {
    let text = read(layout, &format!("{probe}-{configuration}-{language}.txt")).unwrap_or_default();
    let mut definitions: Vec<String> = Vec::new();
    for line in text.lines().filter(|line| !line.is_empty()) {
        if !definitions.iter().any(|seen| seen == line) {
            definitions.push(line.to_owned());
        }
    }
    definitions
}
