//! The CMake scripts that run inside the project, and the files that they read and write.

use preset_core::internal::{Fact, Facts};
use preset_core::Diagnostic;
use preset_shared::support::{files, Result};

use super::plan::Layout;

pub(super) const FILES: &[(&str, &str)] = &[
    ("hook.cmake", include_str!("hook.cmake")),
    ("environment.cmake", include_str!("environment.cmake")),
    ("checks.cmake", include_str!("checks.cmake")),
    ("fit.cmake", include_str!("fit.cmake")),
    ("probe.cmake", include_str!("probe.cmake")),
    ("facts.cmake", include_str!("facts.cmake")),
];

/// The names of which someone wants to know whether they are targets, one a line.
const ASKED: &str = "asked-targets.txt";

/// The project's libraries, as the hook saw them.
#[derive(Default)]
pub(crate) struct Libraries {
    pub(crate) all: Vec<String>,
    /// Those that might be meant where none is named.
    pub(crate) candidates: Vec<String>,
    /// The names in `link` that are libraries, and their real names, which an alias lacks.
    pub(crate) accepted: Vec<String>,
    pub(crate) wanted: Vec<String>,
    /// Those whose device code a program must link, in CUDA.
    pub(crate) separable: Vec<String>,
    /// Each target that was asked about, and its real name.
    pub(crate) aliases: Vec<(String, String)>,
}

pub(super) fn prepare(layout: &Layout, asked: &[String]) -> Result<()> {
    files::remove(&layout.hook.join("out"))?;
    let mut text = asked_before(layout);
    for name in asked {
        if !text.lines().any(|line| line == name) {
            text = text + name + "\n";
        }
    }
    files::write(&layout.hook.join(ASKED), &text)?;
    FILES.iter().try_for_each(|(name, text)| files::write(&layout.hook.join(name), text))
}

/// Whether the last configure step was asked about each of these.
pub(super) fn has_answered(layout: &Layout, asked: &[String]) -> bool {
    let text = asked_before(layout);
    asked.iter().all(|name| text.lines().any(|line| line == name))
}

/// Nothing, for a new tree. A question that is lost is only asked again.
fn asked_before(layout: &Layout) -> String {
    files::read(&layout.hook.join(ASKED)).unwrap_or_default()
}

/// The project as it was at the end of its top directory.
pub(super) fn facts(layout: &Layout, may_have_aliases: bool) -> Result<Facts> {
    let mut facts = Facts::parse(&read(layout, "facts.txt")?);
    if may_have_aliases {
        facts.set(Fact::Aliases, "", "");
    }
    Ok(facts)
}

pub(super) fn libraries(layout: &Layout) -> Result<Libraries> {
    let mut libraries = Libraries::default();
    for line in read(layout, "libraries.txt")?.lines() {
        let (list, name) = match line.split_once(' ') {
            Some(("library", name)) => (&mut libraries.all, name),
            Some(("candidate", name)) => (&mut libraries.candidates, name),
            Some(("accepted", name)) => (&mut libraries.accepted, name),
            Some(("wanted", name)) => (&mut libraries.wanted, name),
            Some(("separable", name)) => (&mut libraries.separable, name),
            Some(("alias", pair)) => {
                libraries
                    .aliases
                    .extend(pair.split_once(' ').map(|(alias, real)| (alias.into(), real.into())));
                continue;
            }
            _ => continue,
        };
        list.push(name.to_owned());
    }
    Ok(libraries)
}

/// What a probe's libraries hand to a consumer in one language, free of any directory's own.
#[derive(Default)]
pub(super) struct Interface {
    pub(super) definitions: Vec<String>,
    pub(super) precompiled: Vec<String>,
    /// The DLLs that the program needs.
    pub(super) loaded: Vec<String>,
}

pub(super) fn interface(
    layout: &Layout,
    probe: &str,
    configuration: &str,
    language: &str,
) -> Interface {
    // The hook writes none for a language that no consumer could have.
    let text = read(layout, &format!("{probe}-{configuration}-{language}.txt")).unwrap_or_default();
    let mut interface = Interface::default();
    for line in text.lines() {
        let (list, value) = match line.split_once(' ') {
            Some(("define", value)) => (&mut interface.definitions, value),
            Some(("precompile", value)) => (&mut interface.precompiled, value),
            Some(("load", value)) => (&mut interface.loaded, value),
            _ => continue,
        };
        if !value.is_empty() && !list.iter().any(|seen| seen == value) {
            list.push(value.to_owned());
        }
    }
    interface
}

/// Has the next configure step add a probe for this candidate.
pub(super) fn choose(layout: &Layout, candidate: &str) -> Result<()> {
    files::write(&layout.hook.join("chosen.txt"), candidate)
}

/// One of the hook's reports.
fn read(layout: &Layout, name: &str) -> Result<String> {
    files::read(&layout.hook.join("out").join(name)).map_err(|_| {
        Diagnostic::error("the project did not run the script that CMAKE_PROJECT_INCLUDE names")
            .help("if the project or its toolchain file sets that variable, have it append instead")
            .into()
    })
}
