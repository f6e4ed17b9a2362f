//! CMake's regular expressions, translated onto the `regex` or the `regex-lite` crate.
//!
//! The dialect works on bytes and knows only `^ $ . [] () | * + ?`. A backslash makes any
//! character literal, and is itself literal inside brackets.

use std::fmt::Write;
use std::ops::Range;

use crate::Diagnostic;

/// CMake has 32 slots for matches, and the first is the whole one.
const GROUPS: usize = 31;
/// CMake refuses an expression whose compiled form reaches this size, so we count as it does.
const PROGRAM_BYTES: usize = 65535;
const NODE_BYTES: usize = 3;

/// A compiled regular expression in CMake's dialect.
pub struct Pattern(engine::Engine);

/// Where the whole expression and each group matched.
pub(crate) type Captures = Vec<Option<Range<usize>>>;

impl Pattern {
    /// Compiles exactly what CMake compiles.
    pub fn new(pattern: &str) -> Result<Self, Diagnostic> {
        let invalid = |why: &str| {
            Diagnostic::error(format!("invalid regular expression: {why}"))
                .note("CMake's dialect has only `^ $ . [] () | * + ?`, and `\\` makes a character literal")
        };
        let mut translator =
            Translator { rest: c_string(pattern), out: String::new(), groups: 0, size: 1 };
        translator.alternatives().map_err(invalid)?;
        if !translator.rest.is_empty() {
            return Err(invalid("`)` closes nothing"));
        }
        if translator.size >= PROGRAM_BYTES {
            return Err(invalid("it compiles to more than CMake's limit of 64 KiB"));
        }
        engine::Engine::new(&translator.out).map(Pattern)
    }

    /// The first match in `text`, as byte offsets.
    pub fn find(&self, text: &str) -> Option<Captures> {
        self.0.find(c_string(text))
    }
}

#[cfg(feature = "regex")]
mod engine {
    use super::{Captures, Diagnostic};

    pub(super) struct Engine(regex::bytes::Regex);

    impl Engine {
        pub(super) fn new(translated: &str) -> Result<Self, Diagnostic> {
            let regex = regex::bytes::Regex::new(&format!("(?s-u){translated}"));
            regex.map(Engine).map_err(|why| Diagnostic::error(why.to_string()))
        }

        pub(super) fn find(&self, text: &[u8]) -> Option<Captures> {
            Some(
                self.0
                    .captures(text)?
                    .iter()
                    .map(|group| group.map(|group| group.range()))
                    .collect(),
            )
        }
    }
}

/// This one knows only characters, so each byte becomes the character with its number.
#[cfg(all(feature = "regex-lite", not(feature = "regex")))]
mod engine {
    use super::{Captures, Diagnostic};

    pub(super) struct Engine(regex_lite::Regex);

    impl Engine {
        pub(super) fn new(translated: &str) -> Result<Self, Diagnostic> {
            // Each of CMake's 31 groups may nest a choice, a sequence and a repetition.
            let regex = regex_lite::RegexBuilder::new(translated)
                .dot_matches_new_line(true)
                .nest_limit(250)
                .build();
            regex.map(Engine).map_err(|why| Diagnostic::error(why.to_string()))
        }

        pub(super) fn find(&self, text: &[u8]) -> Option<Captures> {
            let mapped: String = text.iter().map(|&byte| char::from(byte)).collect();
            let offset = |at: usize| mapped[..at].chars().count();
            let captures = self.0.captures(&mapped)?;
            Some(
                captures
                    .iter()
                    .map(|group| group.map(|group| offset(group.start())..offset(group.end())))
                    .collect(),
            )
        }
    }
}

#[cfg(not(any(feature = "regex", feature = "regex-lite")))]
mod engine {
    use super::{Captures, Diagnostic};

    pub(super) enum Engine {}

    impl Engine {
        pub(super) fn new(_: &str) -> Result<Self, Diagnostic> {
            Err(Diagnostic::error("regular expressions are switched off")
                .help("enable the `regex-lite` or `regex` feature of preset-build, preset-macros or preset-core"))
        }

        pub(super) fn find(&self, _: &[u8]) -> Option<Captures> {
            match *self {}
        }
    }
}

fn c_string(text: &str) -> &[u8] {
    text.split('\0').next().unwrap_or_default().as_bytes()
}

struct Translator<'a> {
    rest: &'a [u8],
    out: String,
    groups: usize,
    size: usize,
}

/// Whether a part always consumes a byte, or why it is invalid.
type Consumes = Result<bool, &'static str>;

impl Translator<'_> {
    fn alternatives(&mut self) -> Consumes {
        let mut all_consume = true;
        loop {
            let (mut consumes, mut in_literal, before) = (false, false, self.rest.len());
            while !matches!(self.rest, [] | [b'|' | b')', ..]) {
                consumes |= self.piece(&mut in_literal)?;
            }
            self.size += NODE_BYTES * if self.rest.len() == before { 2 } else { 1 };
            all_consume &= consumes;
            if !self.eat(b'|') {
                self.size += NODE_BYTES;
                return Ok(all_consume);
            }
            self.out.push('|');
        }
    }

    /// An atom and its repetition. A run of plain bytes shares one of CMake's nodes.
    fn piece(&mut self, in_literal: &mut bool) -> Consumes {
        let first = self.rest[0];
        let consumes = self.atom()?;
        let repeat = self.rest.first().copied().filter(|byte| b"*+?".contains(byte));
        let plain = !b"^$.[(\\".contains(&first) && repeat.is_none();
        if plain && *in_literal {
            self.size -= NODE_BYTES + 1;
        }
        *in_literal = plain;
        let Some(repeat) = repeat else { return Ok(consumes) };
        self.rest = &self.rest[1..];
        if !consumes && repeat != b'?' {
            return Err("`*` or `+` repeats something that can be empty");
        }
        if matches!(self.rest, [b'*' | b'+' | b'?', ..]) {
            return Err("one repetition follows another");
        }
        let nodes = match (first, repeat) {
            (_, b'?') => 3,
            (b'(', _) => 4,
            _ => 1,
        };
        self.size += nodes * NODE_BYTES;
        self.out.push(repeat.into());
        Ok(repeat == b'+')
    }

    fn atom(&mut self) -> Consumes {
        self.size += NODE_BYTES;
        match self.next() {
            Some(anchor @ (b'^' | b'$')) => {
                self.out.push_str(if anchor == b'^' { r"(?:\A)" } else { r"(?:\z)" });
                return Ok(false);
            }
            Some(b'(') => return self.group(),
            Some(b'.') => self.out.push('.'),
            Some(b'[') => self.class()?,
            Some(b'*' | b'+' | b'?') | None => return Err("`*`, `+` or `?` follows nothing"),
            Some(byte) => {
                let byte = if byte == b'\\' { self.next().ok_or("it ends in `\\`")? } else { byte };
                self.literal(byte);
                self.size += 1;
            }
        }
        Ok(true)
    }

    fn group(&mut self) -> Consumes {
        self.groups += 1;
        if self.groups > GROUPS {
            return Err("it has more than CMake's limit of 31 groups");
        }
        self.out.push('(');
        let consumes = self.alternatives()?;
        self.out.push(')');
        self.eat(b')').then_some(consumes).ok_or("`(` is not closed")
    }

    fn class(&mut self) -> Result<(), &'static str> {
        let negated = self.eat(b'^');
        self.out.push_str(if negated { "[^" } else { "[" });
        let mut previous = None;
        loop {
            match (self.next().ok_or("`[` is not closed")?, previous) {
                (b']', Some(_)) => break,
                // A range starts at the byte before the dash, even if that ended another range.
                (b'-', Some(low)) if !matches!(self.rest, [] | [b']', ..]) => {
                    let high =
                        self.next().filter(|&high| high >= low).ok_or("a range runs backwards")?;
                    _ = write!(self.out, r"\x{low:02X}-\x{high:02X}");
                    self.size += usize::from(high - low);
                    previous = Some(high);
                }
                (byte, _) => {
                    self.literal(byte);
                    previous = Some(byte);
                }
            }
        }
        self.out.push(']');
        self.size += 1;
        Ok(())
    }

    fn literal(&mut self, byte: u8) {
        _ = write!(self.out, r"\x{byte:02X}");
        self.size += 1;
    }

    fn next(&mut self) -> Option<u8> {
        let (&first, rest) = self.rest.split_first()?;
        self.rest = rest;
        Some(first)
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.rest.first() == Some(&byte) && self.next().is_some()
    }
}

#[cfg(all(test, any(feature = "regex", feature = "regex-lite")))]
mod tests {
    use super::*;

    fn matches(pattern: &str, text: &str) -> bool {
        Pattern::new(pattern).unwrap().find(text).is_some()
    }

    #[test]
    fn syntax_of_other_dialects_is_literal() {
        assert!(matches(r"^\d$", "d") && !matches(r"\d", "1"));
        assert!(matches("^a{2}$", "a{2}") && !matches("a{2}", "aa"));
        assert!(matches("^[[:digit:]]$", "g]") && !matches("[[:digit:]]", "1"));
    }

    #[test]
    fn a_dot_is_one_byte() {
        assert!(matches("^..$", "é") && matches("^.$", "\n"));
    }

    #[test]
    fn groups_nest_as_deep_as_cmake_allows_and_count_in_bytes() {
        let deep = format!("{}é{}", "(x|a".repeat(31), ")+".repeat(31));
        let groups = Pattern::new(&deep).unwrap().find(&format!("é{}é", "a".repeat(31))).unwrap();
        assert_eq!((groups[0].clone(), groups[31].clone()), (Some(2..35), Some(32..35)));
    }

    #[test]
    fn what_cmake_rejects_is_rejected() {
        for pattern in ["a+?", "(?i)a", "(a*)*", "^*", "[b-a]", "[]", "a)", "\\", &"(a)".repeat(32)]
        {
            assert!(Pattern::new(pattern).is_err(), "{pattern}");
        }
    }
}
