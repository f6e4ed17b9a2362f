//! How much of a tree is still good. The decision is a pure function.

use std::path::Path;

use preset_shared::support::files;
use preset_shared::support::sources::{is_native, Change};

/// How much of a tree must go before its build can equal a clean one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stale {
    Nothing,
    /// What CMake worked out. The native tool knows which objects are still good.
    Configuration,
    Everything,
}

/// All that the decision depends on.
pub(crate) struct Evidence<'a> {
    /// Whether the tree was made here, by this release, with these tools, flags and environment.
    pub(crate) same_tools: bool,
    /// Whether the project's own cache variables, and the targets to link, are the same too.
    pub(crate) same_settings: bool,
    /// Whether its last run was cut short, and may have left half a file.
    pub(crate) interrupted: bool,
    /// What the last configure step left, if it succeeded.
    pub(crate) previous: Option<Previous>,
    /// Whether the project is built from a copy of its sources.
    pub(crate) copies: bool,
    /// The source files that differ from those of the last run.
    pub(crate) changed: &'a [Change],
    /// Names among those that came or went which an object used or may have looked for.
    pub(crate) used: &'a [&'a str],
    /// When the last run ended.
    pub(crate) ended: u128,
}

#[derive(Clone, Copy)]
pub(crate) struct Previous {
    pub(crate) same_compilers: bool,
    /// Whether the files and variables that CMake read are as they were.
    pub(crate) same_inputs: bool,
    /// Whether the project may look for files by a pattern.
    pub(crate) globs: bool,
    pub(crate) uses_ninja: bool,
}

pub(crate) fn staleness(evidence: &Evidence) -> Stale {
    let stale = match evidence.previous {
        _ if !evidence.same_tools => Stale::Everything,
        None if evidence.interrupted => Stale::Everything,
        // A failed configure step leaves no reply, but the objects from before it are good.
        None => of_sources(evidence, true).max(Stale::Configuration),
        Some(previous) if !previous.same_compilers => Stale::Everything,
        // Ninja's log knows which outputs were finished. Other tools trust any that exists.
        Some(previous) if evidence.interrupted && !previous.uses_ninja => Stale::Everything,
        Some(previous)
            if evidence.interrupted || !previous.same_inputs || !evidence.same_settings =>
        {
            of_sources(evidence, previous.globs).max(Stale::Configuration)
        }
        Some(previous) => of_sources(evidence, previous.globs),
    };
    // A project that writes into its copy must find it untouched whenever it is configured.
    if evidence.copies && stale > Stale::Nothing {
        return Stale::Everything;
    }
    stale
}

/// What changes to the sources spoil, beyond those that the native tool will see for itself.
fn of_sources(evidence: &Evidence, globs: bool) -> Stale {
    let mut stale = Stale::Nothing;
    for Change { path: name, before, now } in evidence.changed {
        let path = Path::new(name);
        stale = stale.max(match (before, now) {
            // An older time, as from an archive, would pass for no change.
            (Some(_), Some(new)) if new.modified < evidence.ended => Stale::Everything,
            (Some(_), Some(_)) => Stale::Nothing,
            _ if files::name(path).starts_with(['.', '#']) || name.ends_with('~') => Stale::Nothing,
            // A new header can hide one that an object was built with.
            _ if evidence.used.contains(&files::name(path)) => Stale::Everything,
            // The project may have asked whether the file exists.
            _ if globs || is_native(path) || matches!(files::extension(path), "cmake" | "txt") => {
                Stale::Configuration
            }
            _ => Stale::Nothing,
        });
    }
    stale
}

/// Whether a check with the same sources and flags may keep its outcome. After a failure, what was
/// missing may have been installed.
pub(crate) fn keeps_checks(evidence: &Evidence) -> bool {
    evidence.same_tools
        && !evidence.interrupted
        && evidence.previous.is_some_and(|previous| previous.same_compilers)
}

#[cfg(test)]
mod tests {
    use preset_shared::support::files::Stamp;

    use super::Stale::{Configuration, Everything, Nothing};
    use super::*;

    /// Decides for a tree that ended at time 10 with `a.c` from time 5, after these events.
    /// Its object used `a.h`. Returns what is stale, and whether the checks are kept.
    fn after(events: &str) -> (Stale, bool) {
        let has = |event: &str| events.split(", ").any(|one| one == event);
        let mut changed = Vec::new();
        for (verb, name) in events.split(", ").filter_map(|event| event.split_once(' ')) {
            let stamp = |modified| Some(Stamp { size: 1, modified });
            let now = match verb {
                "write" => stamp(20),
                "unpack" => stamp(2),
                "remove" => None,
                _ => continue,
            };
            changed.push(Change {
                path: name.to_owned(),
                before: stamp(5).filter(|_| name == "a.c"),
                now,
            });
        }
        let previous = Previous {
            same_compilers: !has("new compiler"),
            same_inputs: !has("CMake file edited"),
            globs: has("globs"),
            uses_ninja: !has("Make"),
        };
        let evidence = Evidence {
            same_tools: !has("new flags"),
            same_settings: !has("new variable"),
            interrupted: has("killed"),
            previous: Some(previous).filter(|_| !has("configure failed")),
            copies: has("copySource"),
            changed: &changed,
            used: &["a.c", "a.h"],
            ended: 10,
        };
        (staleness(&evidence), keeps_checks(&evidence))
    }

    #[test]
    fn each_event_spoils_what_it_must_and_no_more() {
        let cases = [
            ("", Nothing),
            ("new flags", Everything),
            ("new variable", Configuration),
            ("new compiler", Everything),
            ("CMake file edited", Configuration),
            ("configure failed", Configuration),
            ("configure failed, killed", Everything),
            ("killed", Configuration),
            ("killed, Make", Everything),
            ("write a.c", Nothing),
            ("unpack a.c", Everything),
            ("remove a.c", Everything),
            ("write new.h", Configuration),
            ("write nearer/a.h", Everything),
            ("write .new.h", Nothing),
            ("write a.c~, globs", Nothing),
            ("write notes.md", Nothing),
            ("write notes.md, globs", Configuration),
            ("write optional.cmake", Configuration),
            ("write a.c, copySource", Nothing),
            ("CMake file edited, copySource", Everything),
        ];
        for (events, expected) in cases {
            let forgets = ["new flags", "new compiler", "failed", "killed"]
                .iter()
                .any(|event| events.contains(event));
            assert_eq!(after(events), (expected, !forgets), "{events}");
        }
    }
}
