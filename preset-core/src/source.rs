//! Text that was read, and places in it.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub(crate) struct Source {
    path: PathBuf,
    /// The short name that messages use.
    name: String,
    pub(crate) text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub(crate) fn new(path: &Path, name: &str, text: String) -> Arc<Self> {
        let path = path.to_owned();
        let name = name.to_owned();
        Arc::new(Source { path, name, text, line_starts: OnceLock::new() })
    }

    pub(crate) fn at(self: &Arc<Self>, range: Range<usize>) -> Location {
        let narrow = |offset: usize| u32::try_from(offset.min(self.text.len())).unwrap_or(u32::MAX);
        Location { source: Arc::clone(self), start: narrow(range.start), end: narrow(range.end) }
    }

    /// The zero-based number of the line that holds `offset`, and where that line starts.
    fn line_of(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let after_newlines = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(after_newlines).collect()
        });
        let line = starts.partition_point(|&start| start <= offset) - 1;
        (line, starts[line])
    }
}

/// A stretch of text in a presets file or an expression. It displays as `file:line:column`.
///
/// ```
/// use preset_core::{Host, Presets};
///
/// let error = Presets::parse("p.json", "{\n  \"version\": 99 }", &Host::default()).unwrap_err();
/// let place = error.diagnostics()[0].location().unwrap();
/// assert_eq!((place.line(), place.column(), place.text()), (2, 14, "99"));
/// assert_eq!(place.to_string(), "p.json:2:14");
/// ```
#[derive(Clone)]
pub struct Location {
    source: Arc<Source>,
    start: u32,
    end: u32,
}

impl Location {
    /// The file. Empty for a place in an expression.
    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The file's short name: its path from the project's folder, where it lies inside.
    pub fn file_name(&self) -> &str {
        &self.source.name
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_of(self.range().start).0 + 1
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.split_line().0.chars().count() + 1
    }

    /// The text that it covers.
    pub fn text(&self) -> &str {
        self.source.text.get(self.range()).unwrap_or_default()
    }

    /// The offsets in the text, once that is decoded to UTF-8 with no byte-order mark.
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Where `inner` stands, which is a place in the value of the JSON string here. If the string
    /// has escapes before that, it is the whole string.
    #[doc(hidden)]
    #[must_use]
    pub fn narrowed(&self, inner: &Location) -> Location {
        let value = &inner.source.text;
        let Range { start, end } = inner.range();
        let first = self.range().start + 1;
        match self.text().get(1..=end) {
            Some(written) if value.starts_with(written) => {
                self.source.at(first + start..first + end)
            }
            _ => self.clone(),
        }
    }

    /// Its first line, cut where it starts.
    pub(crate) fn split_line(&self) -> (&str, &str) {
        let text = &self.source.text;
        let start = self.range().start;
        let before = text.get(self.source.line_of(start).1..start).unwrap_or_default();
        let after = text.get(start..).and_then(|rest| rest.lines().next()).unwrap_or_default();
        (before, after)
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.range() == other.range()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file_name(), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
