//! What a tree remembers of the run that last used it.

use std::collections::BTreeSet;

use preset_shared::cache::BuildTree;
use preset_shared::support::files::Stamp;
use preset_shared::support::sources::{Listing, Sources};
use preset_shared::support::Result;

/// Fingerprints of what configures a tree.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fingerprints {
    /// Of all that we tell CMake, and of this release.
    pub(crate) settings: u64,
    /// Of the same but for the project's own variables, which only matter through what it generates.
    pub(crate) tools: u64,
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) key: Fingerprints,
    /// A fingerprint of the compilers that CMake chose.
    pub(crate) compilers: u64,
    /// A fingerprint of what CMake read. Zero if it has not succeeded.
    pub(crate) inputs: u64,
    /// Whether the run was cut short, and may have left half a file.
    pub(crate) busy: bool,
    /// The source files.
    pub(crate) files: Listing,
    /// Those of them that changed while the project was being built.
    pub(crate) touched: BTreeSet<String>,
    /// When it was saved.
    pub(crate) saved: u128,
}

impl State {
    /// A state that is missing, cut off or of another format matches no key.
    pub(crate) fn load(tree: &BuildTree) -> State {
        State { saved: tree.saved(), ..State::parse(&tree.state()).unwrap_or_default() }
    }

    fn parse(text: &str) -> Option<State> {
        let mut records = text.strip_suffix("\0end")?.split('\0');
        let mut state = State {
            key: records.next()?.split_once(' ').and_then(|(settings, tools)| {
                Some(Fingerprints { settings: settings.parse().ok()?, tools: tools.parse().ok()? })
            })?,
            compilers: records.next()?.parse().ok()?,
            inputs: records.next()?.parse().ok()?,
            busy: records.next()?.parse().ok()?,
            ..State::default()
        };
        for record in records {
            let mut words = record.splitn(4, ' ');
            let stamp =
                Stamp { size: words.next()?.parse().ok()?, modified: words.next()?.parse().ok()? };
            let touched = words.next()? == "true";
            let path = words.next()?;
            if touched {
                state.touched.insert(path.to_owned());
            }
            state.files.push((path.to_owned(), stamp));
        }
        Some(state)
    }

    /// Takes in what a build did to the sources.
    pub(crate) fn note_writes(&mut self, after: Sources) {
        self.touched.clear();
        for change in after.changes(&self.files) {
            self.touched.insert(change.path);
        }
        self.files = after.files;
    }

    pub(crate) fn save(&self, tree: &BuildTree) -> Result<()> {
        let mut text = format!(
            "{} {}\0{}\0{}\0{}",
            self.key.settings, self.key.tools, self.compilers, self.inputs, self.busy
        );
        for (path, Stamp { size, modified }) in &self.files {
            text += &format!("\0{size} {modified} {} {path}", self.touched.contains(path));
        }
        tree.save(&(text + "\0end"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_that_is_cut_off_or_foreign_is_not_read() {
        let whole = "1 1\u{0}2\u{0}3\0false\u{0}4 5 true a b.c\0end";
        assert!(State::parse(whole).unwrap().touched.contains("a b.c"));
        assert!((0..whole.len()).all(|length| State::parse(&whole[..length]).is_none()));
        assert!(State::parse("{\"format\": 2}\0end").is_none());
    }
}
