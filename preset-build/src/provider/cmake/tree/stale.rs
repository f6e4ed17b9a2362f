//! How much of a tree is still good. The decision is a pure function, and [`discard`] acts on it.

use std::collections::BTreeMap;
use std::path::Path;

use crate::provider::cmake::plan::Layout;
use crate::support::files::{self, Stamp};
use crate::support::sources::is_native;
use crate::support::Result;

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
    /// Whether the tree was made here, by this release, with these settings and tools.
    pub(crate) same_key: bool,
    /// Whether its last run was cut short, and may have left half a file.
    pub(crate) interrupted: bool,
    /// What the last configure step left, if it succeeded.
    pub(crate) previous: Option<Previous>,
    /// Whether the project is built from a copy of its sources.
    pub(crate) copies: bool,
    /// The source files at the last run, and now.
    pub(crate) before: &'a BTreeMap<String, Stamp>,
    pub(crate) now: &'a BTreeMap<String, Stamp>,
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
        _ if !evidence.same_key => Stale::Everything,
        None if evidence.interrupted => Stale::Everything,
        // A failed configure step leaves no reply, but the objects from before it are good.
        None => of_sources(evidence, true).max(Stale::Configuration),
        Some(previous) if !previous.same_compilers => Stale::Everything,
        // Ninja's log knows which outputs were finished. Other tools trust any that exists.
        Some(previous) if evidence.interrupted && !previous.uses_ninja => Stale::Everything,
        Some(previous) if evidence.interrupted || !previous.same_inputs => {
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
    for name in evidence.before.keys().chain(evidence.now.keys()) {
        let path = Path::new(name);
        stale = stale.max(match (evidence.before.get(name), evidence.now.get(name)) {
            // An older time, as from an archive, would pass for no change.
            (Some(old), Some(new)) if old != new && new.modified < evidence.ended => {
                Stale::Everything
            }
            (Some(_), Some(_)) => Stale::Nothing,
            _ if files::name(path).starts_with(['.', '#']) || name.ends_with('~') => Stale::Nothing,
            // A new header can hide one that an object was built with.
            _ if is_native(path) => Stale::Everything,
            _ if globs || matches!(files::extension(path), "cmake" | "txt") => Stale::Configuration,
            _ => Stale::Nothing,
        });
    }
    stale
}

/// Removes what is stale. CMake's cache never survives a new configure step, because it would keep
/// a variable that the preset dropped, and the result of a check that would now go otherwise.
pub(crate) fn discard(layout: &Layout, stale: Stale) -> Result<()> {
    let is_kept = |path: &Path| {
        let name = files::name(path);
        name.ends_with(".dir") || name.starts_with(".ninja_") || name == "_deps"
    };
    match stale {
        Stale::Nothing => Ok(()),
        Stale::Configuration => {
            let mut remove = |file: &Path| if is_kept(file) { Ok(()) } else { files::remove(file) };
            files::walk(&layout.build, &|folder| !is_kept(folder), &mut remove)
        }
        Stale::Everything => ["build", "source", "hook"]
            .into_iter()
            .try_for_each(|name| files::remove(&layout.root.join(name))),
    }
}

#[cfg(test)]
mod tests {
    use super::Stale::{Configuration, Everything, Nothing};
    use super::*;

    /// Decides for a tree that ended at time 10 with `a.c` from time 5, after these events.
    fn after(events: &str) -> Stale {
        let has = |event: &str| events.split(", ").any(|one| one == event);
        let before = BTreeMap::from([("a.c".to_owned(), Stamp { size: 1, modified: 5 })]);
        let mut now = before.clone();
        for event in events.split(", ") {
            let stamp = |modified| Stamp { size: 1, modified };
            match event.split_once(' ') {
                Some(("write", name)) => now.insert(name.to_owned(), stamp(20)),
                Some(("unpack", name)) => now.insert(name.to_owned(), stamp(2)),
                Some(("remove", name)) => now.remove(name),
                _ => None,
            };
        }
        let previous = Previous {
            same_compilers: !has("new compiler"),
            same_inputs: !has("CMake file edited"),
            globs: has("globs"),
            uses_ninja: !has("Make"),
        };
        staleness(&Evidence {
            same_key: !has("new key"),
            interrupted: has("killed"),
            previous: Some(previous).filter(|_| !has("configure failed")),
            copies: has("copySource"),
            before: &before,
            now: &now,
            ended: 10,
        })
    }

    #[test]
    fn each_event_spoils_what_it_must_and_no_more() {
        let cases = [
            ("", Nothing),
            ("new key", Everything),
            ("new compiler", Everything),
            ("CMake file edited", Configuration),
            ("configure failed", Configuration),
            ("configure failed, killed", Everything),
            ("killed", Configuration),
            ("killed, Make", Everything),
            ("write a.c", Nothing),
            ("unpack a.c", Everything),
            ("remove a.c", Everything),
            ("write new.h", Everything),
            ("write .new.h", Nothing),
            ("write a.c~, globs", Nothing),
            ("write notes.md", Nothing),
            ("write notes.md, globs", Configuration),
            ("write optional.cmake", Configuration),
            ("write a.c, copySource", Nothing),
            ("CMake file edited, copySource", Everything),
        ];
        for (events, expected) in cases {
            assert_eq!(after(events), expected, "{events}");
        }
    }
}
