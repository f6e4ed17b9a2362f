//! Writes `bindings/preset-build.rs`, in which what the variants share stands once.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::path::Path;

use preset_bindings_check::stored::{Item, Stored, Variant, FORMAT, KEYWORDS, MARK};
use preset_core::Diagnostic;
use preset_shared::support::{cannot, files, Result};

const HEADING: &str = "\
// Written by `cargo preset bindings`. Do not edit.
// The comments above an item say what it needs of C. Each build checks that with the C compiler.
";

/// A variant with its items.
pub(super) struct Made {
    pub(super) variant: Variant,
    pub(super) items: Vec<Item>,
}

impl Made {
    /// The order of items does not count, since each variant shares it with the others.
    pub(super) fn is_same(&self, other: &Made) -> bool {
        let set = |items| HashSet::<&Item>::from_iter(items);
        self.variant == other.variant && set(&self.items) == set(&other.items)
    }
}

pub(super) fn variants_of(stored: &Stored) -> Vec<Made> {
    let made = |(index, variant): (usize, &Variant)| Made {
        variant: variant.clone(),
        items: stored.items_of(index).into_iter().cloned().collect(),
    };
    stored.variants.iter().enumerate().map(made).collect()
}

/// Fails unless the command may replace what is at `path`.
pub(super) fn require_ours(path: &Path) -> Result<()> {
    if !path.exists() {
        return Ok(());
    }
    let text = files::read(path)?.replace('\r', "");
    let format = text.lines().find_map(|line| line.strip_prefix("//@ format "));
    if format.and_then(|format| format.parse::<u64>().ok()) > Some(FORMAT.into()) {
        return Stored::read(path).map(drop);
    }
    if HEADING.starts_with(&text) || text.starts_with(HEADING) || format.is_some() {
        return Ok(());
    }
    let problem = format!("{} was not written by this command", path.display());
    Err(Diagnostic::error(problem).help("move it away").into())
}

pub(super) fn text(all: &[Made]) -> String {
    let mut text = format!("{HEADING}{MARK}format {FORMAT}\n");
    let mut owners: HashMap<&Item, Vec<String>> = HashMap::new();
    // An item that only a later variant has stands after the one that it follows there.
    let mut followers: HashMap<Option<&Item>, Vec<&Item>> = HashMap::new();
    for (index, Made { variant, items }) in all.iter().enumerate() {
        let Variant { target, style, input, machine, features } = variant;
        let number = (index + 1).to_string();
        let words = [&number, target, style, input, &machine.join(",")].map(String::clone);
        _ = writeln!(text, "{MARK}variant {}", [&words[..], features].concat().join(" "));
        let mut previous = None;
        for item in items {
            let known = owners.entry(item).or_default();
            if known.is_empty() {
                followers.entry(previous).or_default().push(item);
            }
            known.extend((known.last() != Some(&number)).then(|| number.clone()));
            previous = Some(item);
        }
    }

    let mut pending = followers.remove(&None).unwrap_or_default();
    while let Some(item) = pending.pop() {
        pending.extend(followers.remove(&Some(item)).into_iter().flatten());
        text.push('\n');
        if owners[item].len() < all.len() {
            _ = writeln!(text, "{MARK}only {}", owners[item].join(" "));
        }
        for claim in &item.claims {
            let word = KEYWORDS.iter().find(|(known, _)| *known == claim.keyword);
            let word = word.map_or("", |(_, word)| word);
            let colon = if claim.detail.is_empty() { "" } else { ": " };
            _ = writeln!(text, "{MARK}{word} {}{colon}{}", claim.subject, claim.detail);
        }
        if !item.rust.is_empty() {
            _ = writeln!(text, "{}", item.rust);
        }
    }
    format!("{text}\n{MARK}end {}\n", files::digest(text.as_bytes()))
}

/// Replaces the file in one step, so that a run which fails or is killed leaves the old one whole.
pub(super) fn replace(path: &Path, text: &str) -> Result<()> {
    // Cargo publishes no file whose name starts with a dot.
    let draft = path.with_file_name(".preset-build.new");
    files::write(&draft, text)?;
    std::fs::rename(&draft, path).map_err(cannot("replace", path))
}
