//! The JSON grammar, with the liberties that CMake's parser takes.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Data, Json};
use crate::diagnostic::Report;
use crate::source::Source;
use crate::{limits, Diagnostic, Severity};

/// Parses a document. Problems that leave its meaning plain go to `report`.
pub(crate) fn parse(source: &Arc<Source>, report: &mut Report) -> Result<Json, Diagnostic> {
    let mut parser = Parser { source, text: &source.text, at: 0, report };
    let value = parser.value(0)?;
    match parser.peek()? {
        // CMake takes a NUL for the end of the file.
        None | Some(0) => Ok(value),
        Some(_) => Err(parser.expected("the end of the file")),
    }
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    text: &'a str,
    at: usize,
    report: &'a mut Report,
}

impl Parser<'_> {
    fn value(&mut self, depth: usize) -> Result<Json, Diagnostic> {
        let first = self.peek()?;
        let start = self.at;
        let data = match first {
            Some(b'{' | b'[') if depth == limits::NESTING => {
                return Err(limits::too_deep("this value").at(&self.source.at(start..start + 1)));
            }
            Some(b'{') => self.object(depth + 1)?,
            Some(b'[') => self.array(depth + 1)?,
            Some(b'"') => Data::Text(self.string()?.into()),
            Some(b'0'..=b'9' | b'-' | b'+') => Data::Number(self.number()?),
            _ if self.eat("true") => Data::Bool(true),
            _ if self.eat("false") => Data::Bool(false),
            _ if self.eat("null") => Data::Null,
            _ => return Err(self.expected("a value")),
        };
        Ok(Json { data, location: self.source.at(start..self.at) })
    }

    fn array(&mut self, depth: usize) -> Result<Data, Diagnostic> {
        self.at += 1;
        let mut items = Vec::new();
        while self.has_more(b']', items.is_empty(), false)? {
            items.push(self.value(depth)?);
        }
        Ok(Data::Array(Arc::new(items)))
    }

    fn object(&mut self, depth: usize) -> Result<Data, Diagnostic> {
        self.at += 1;
        let mut pairs: Vec<(Json, Json)> = Vec::new();
        // CMake's parser overlooks a trailing comma when the last key is empty.
        let excused =
            |pairs: &[(Json, Json)]| pairs.last().is_some_and(|(k, _)| k.text().is_empty());
        while self.has_more(b'}', pairs.is_empty(), excused(&pairs))? {
            if self.peek()? != Some(b'"') {
                return Err(self.expected("a key in double quotes"));
            }
            let key = self.value(depth)?;
            if self.peek()? != Some(b':') {
                return Err(self.expected("`:`"));
            }
            self.at += 1;
            pairs.push((key, self.value(depth)?));
        }
        if pairs.len() > 1 {
            self.report_duplicates(&pairs);
        }
        Ok(Data::Object(Arc::new(pairs)))
    }

    fn report_duplicates(&mut self, pairs: &[(Json, Json)]) {
        let mut seen = HashMap::with_capacity(pairs.len());
        // Keys with undecodable bytes may differ in ways that we no longer see.
        for (key, _) in pairs.iter().filter(|(key, _)| !key.text().contains('\u{FFFD}')) {
            if let Some(first) = seen.insert(key.text(), key.location()) {
                let problem = Diagnostic::error(format!("duplicate key {key}")).at(key.location());
                self.report
                    .push(problem.help(format!("remove it here or on line {}", first.line())));
            }
        }
    }

    /// Steps over the comma before an element, or over the closing bracket.
    fn has_more(&mut self, close: u8, first: bool, excused: bool) -> Result<bool, Diagnostic> {
        if !first && self.peek()? != Some(close) {
            let comma = self.at;
            if !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
            if self.peek()? == Some(close) && !excused {
                self.incompatible("a trailing comma", comma..comma + 1, "remove it");
            }
        }
        let closed = self.peek()? == Some(close);
        self.at += usize::from(closed);
        Ok(!closed)
    }

    fn string(&mut self) -> Result<String, Diagnostic> {
        let open = self.at;
        self.at += 1;
        let mut text = String::new();
        loop {
            let rest = &self.text[self.at..];
            let Some(stop) = plain_length(rest.as_bytes()) else {
                let problem = Diagnostic::error("malformed JSON: this string has no closing quote");
                return Err(problem.at(&self.source.at(open..open + 1)));
            };
            text.push_str(&rest[..stop]);
            self.at += stop;
            if self.eat("\"") {
                return Ok(text);
            }
            let backslash = self.at;
            text.push(self.escape().ok_or_else(|| {
                Diagnostic::error("malformed JSON: invalid escape")
                    .at(&self.source.at(backslash..backslash + 1))
                    .help("write a backslash as `\\\\`, or use `/` in paths")
            })?);
        }
    }

    fn escape(&mut self) -> Option<char> {
        let letter = *self.text.as_bytes().get(self.at + 1)?;
        if letter != b'u' {
            self.at += 2;
            let index = b"\"\\/bfnrt".iter().position(|&known| known == letter)?;
            return Some(b"\"\\/\x08\x0C\n\r\t"[index].into());
        }
        let mut code = self.code_unit()?;
        if (0xD800..0xDC00).contains(&code) {
            code = 0x10000 + ((code & 0x3FF) << 10) + (self.code_unit()? & 0x3FF);
        }
        Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    fn code_unit(&mut self) -> Option<u32> {
        let digits = self.text.get(self.at..self.at + 6)?.strip_prefix("\\u")?;
        self.at += 6;
        digits.chars().try_fold(0, |code, digit| Some(code * 16 + digit.to_digit(16)?))
    }

    /// CMake also takes `+3`, `03`, `3.` and a lone `-`.
    fn number(&mut self) -> Result<f64, Diagnostic> {
        let start = self.at;
        self.at += 1;
        self.digits();
        if self.eat(".") {
            self.digits();
        }
        if self.eat("e") || self.eat("E") {
            _ = self.eat("+") || self.eat("-");
            self.digits();
        }
        match &self.text[start..self.at] {
            "-" => Ok(0.0),
            text => text.parse().map_err(|_| {
                Diagnostic::error("malformed JSON: invalid number")
                    .at(&self.source.at(start..self.at))
            }),
        }
    }

    fn digits(&mut self) {
        self.at += self.text[self.at..].bytes().take_while(u8::is_ascii_digit).count();
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.text[self.at..].starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    /// The next byte that is neither space nor part of a comment.
    fn peek(&mut self) -> Result<Option<u8>, Diagnostic> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t' | b'\r' | b'\n') => self.at += 1,
                Some(b'/') => self.comment()?,
                next => return Ok(next.copied()),
            }
        }
    }

    fn comment(&mut self) -> Result<(), Diagnostic> {
        let start = self.at;
        let rest = &self.text[self.at..];
        let length = match rest.strip_prefix("/*") {
            Some(body) => body.find("*/").map(|end| end + 4),
            None => rest.starts_with("//").then(|| rest.find(['\n', '\r']).unwrap_or(rest.len())),
        };
        self.at += length.ok_or_else(|| self.expected("JSON or a complete comment"))?;
        self.incompatible("a comment", start..self.at, "from version 10, use a \"$comment\" field");
        Ok(())
    }

    fn incompatible(&mut self, what: &str, range: std::ops::Range<usize>, help: &str) {
        let problem =
            Diagnostic::new(Severity::Incompatible, format!("CMake will not read {what}"));
        self.report.push(problem.at(&self.source.at(range)).help(help));
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let (found, length) = match self.text[self.at..].chars().next() {
            Some(c) if c.is_ascii_graphic() => (format!("`{c}`"), 1),
            Some(c) => (format!("{c:?} (U+{:04X})", u32::from(c)), c.len_utf8()),
            None => ("the end of the file".to_owned(), 0),
        };
        Diagnostic::error(format!("malformed JSON: expected {what}, found {found}"))
            .at(&self.source.at(self.at..self.at + length))
    }
}

/// The bytes before the first quote or backslash. Macros and build scripts run unoptimised, and
/// there a loop is several times as quick as `position`.
fn plain_length(bytes: &[u8]) -> Option<usize> {
    let mut rest = bytes;
    while let [first, after @ ..] = rest {
        if matches!(first, b'"' | b'\\') {
            return Some(bytes.len() - rest.len());
        }
        rest = after;
    }
    None
}
