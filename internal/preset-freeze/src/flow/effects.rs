//! Which probes change which targets and files, and which of those the build is made of.

use std::collections::{BTreeMap, BTreeSet};

use super::value::{could_be, has_unknown, Taint};

/// The name of what every build is made of.
pub(super) const ALWAYS: &str = "";

/// How much a probe decides, from the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    Nothing,
    /// Nothing as far as the trace tells, but no experiment could show that.
    Unproved,
    /// Only whether the project stops with an error of its own.
    Failure,
    /// A definition, a flag or the text of a generated file.
    Detail,
    /// A source or a library.
    Contents,
}

#[derive(Default)]
struct Effect {
    by_reach: BTreeMap<Reach, Taint>,
    /// The targets and files that it is made of.
    parts: BTreeSet<String>,
}

/// A target goes by its name, and a file by the last part of its path.
#[derive(Default)]
pub(super) struct Effects(BTreeMap<String, Effect>);

impl Effects {
    pub(super) fn add(&mut self, name: &str, reach: Reach, taint: &Taint) {
        self.0.entry(name.to_owned()).or_default().by_reach.entry(reach).or_default().add(taint);
    }

    pub(super) fn add_parts(&mut self, name: &str, parts: impl IntoIterator<Item = String>) {
        self.0.entry(name.to_owned()).or_default().parts.extend(parts);
    }

    pub(super) fn knows(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// All that a target or file depends on, with its parts.
    pub(super) fn taint(&self, name: &str) -> Taint {
        let effects = self.of_all_parts(vec![name.to_owned()]);
        effects.flat_map(|effect| effect.by_reach.values()).fold(Taint::default(), Taint::with)
    }

    /// The same for every file that a name could be.
    pub(super) fn taint_of_any(&self, pattern: &str) -> Taint {
        let names = self.0.keys().filter(|name| name.contains('.') && could_be(pattern, name));
        names.fold(Taint::default(), |taint, name| taint.with(&self.taint(name)))
    }

    /// The most that each of `count` probes decides of the `roots`.
    pub(super) fn reach(&self, mut roots: Vec<String>, count: usize) -> Vec<Reach> {
        roots.push(ALWAYS.to_owned());
        let mut most = vec![Reach::Nothing; count];
        for effect in self.of_all_parts(roots) {
            for (&reach, taint) in &effect.by_reach {
                for probe in taint.probes() {
                    most[probe] = most[probe].max(reach);
                }
            }
        }
        most
    }

    fn of_all_parts(&self, mut pending: Vec<String>) -> impl Iterator<Item = &Effect> {
        let mut names = BTreeSet::new();
        while let Some(name) = pending.pop() {
            let parts = self.0.get(&name).map(|effect| &effect.parts);
            if names.insert(name) {
                pending.extend(parts.into_iter().flatten().cloned());
            }
        }
        let is_among = move |key: &String| {
            names.contains(key)
                || (has_unknown(key) && names.iter().any(|name| could_be(key, name)))
        };
        self.0.iter().filter(move |(key, _)| is_among(key)).map(|(_, effect)| effect)
    }
}

/// The targets and files that an argument may name, in a generator expression or not.
pub(super) fn names_in(text: &str) -> impl Iterator<Item = String> {
    let text = text.replace("::", "\0");
    let words = text.split(|c: char| c.is_whitespace() || "$<>,;:=\"".contains(c));
    let names =
        words.map(|word| file_key(word).replace('\0', "::")).filter(|name| !name.is_empty());
    Vec::from_iter(names).into_iter()
}

pub(super) fn file_key(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
