//! Writes a diagnostic as rustc would.

use std::fmt;

use super::{Diagnostic, Severity};
use crate::Location;

/// Characters shown on each side of the start of a problem. A minified file is one long line.
const CONTEXT: usize = 80;
/// Characters shown of a line of a message, which may quote a huge name.
const LINE: usize = 8000;

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = if self.severity == Severity::Error { "error" } else { "warning" };
        write!(f, "{label}: {}", printable(self.message.chars(), LINE))?;
        let gutter = " ".repeat(self.location.as_ref().map_or(1, |at| at.line().to_string().len()));
        if let Some(location) = &self.location {
            snippet(f, location, &gutter)?;
        }
        for (label, text) in &self.remarks {
            let lines: Vec<String> =
                text.lines().map(|line| printable(line.chars(), LINE)).collect();
            write!(f, "\n{gutter} = {label}: {}", lines.join(&format!("\n{gutter}         ")))?;
        }
        Ok(())
    }
}

fn snippet(f: &mut fmt::Formatter<'_>, location: &Location, gutter: &str) -> fmt::Result {
    let (before, after) = location.split_line();
    let before = match before.char_indices().rev().nth(CONTEXT) {
        Some((cut, _)) => format!("...{}", printable(before[cut..].chars(), LINE)),
        None => printable(before.chars(), LINE),
    };
    let marked = after.get(..location.range().len()).unwrap_or(after);
    let carets = "^".repeat(width(&printable(marked.chars(), CONTEXT)).max(1));
    let line = location.line();
    let after = printable(after.chars(), CONTEXT);
    write!(f, "\n{gutter}--> {location}\n{gutter} |\n{line} | {before}{after}")?;
    write!(f, "\n{gutter} | {}{carets}", " ".repeat(width(&before)))
}

/// At most `most` characters, with none that a terminal would act on.
fn printable(mut characters: impl Iterator<Item = char>, most: usize) -> String {
    let mut text = String::new();
    for c in characters.by_ref().take(most) {
        match c {
            '\t' => text.push_str("    "),
            c if c.is_control() => text.extend(c.escape_default()),
            c => text.push(c),
        }
    }
    if characters.next().is_some() {
        text.push_str("...");
    }
    text
}

/// Terminal columns, near enough to aim a caret: accents take none, and East Asian scripts two.
fn width(text: &str) -> usize {
    let columns = |c: char| match u32::from(c) {
        0x300..=0x36F => 0,
        0x2E80..=0xA4CF | 0xAC00..=0xD7A3 | 0xFF00..=0xFF60 | 0x1F300..=0x1FAFF => 2,
        _ => 1,
    };
    text.chars().map(columns).sum()
}
