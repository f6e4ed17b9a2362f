//! Splits an expression into arguments, by the grammar of a CMake command.

use std::path::Path;

use crate::source::Source;
use crate::{Diagnostic, Location};

/// What stands round a token.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Quoting {
    None,
    Quotes,
    Brackets,
}

/// An argument, a parenthesis, or the name of a command.
#[allow(missing_docs)]
pub struct Token {
    /// Without its delimiters, and with its escapes still in it.
    pub text: String,
    pub quoting: Quoting,
    pub location: Location,
}

/// What stands directly before a token.
#[derive(PartialEq)]
enum Before {
    Space,
    Argument,
    Brackets,
}

/// The tokens of an expression, or of a whole file of commands.
pub fn tokens(text: &str) -> Result<Vec<Token>, Diagnostic> {
    let source = Source::new(Path::new(""), "expression", text.to_owned());
    let mut tokens = Vec::new();
    let mut open = Vec::new();
    let mut at = 0;
    let mut before = Before::Space;
    while let Some(first) = source.text[at..].chars().next() {
        let start = at;
        let rest = &source.text[at..];
        let error = |message: &str| {
            Diagnostic::error(message).at(&source.at(start..start + first.len_utf8()))
        };
        let unclosed = || error("this bracket is not closed");
        let (text, length, quoting) = match first {
            ' ' | '\t' | '\r' | '\n' => {
                (at, before) = (at + 1, Before::Space);
                continue;
            }
            '#' if bracket_level(&rest[1..]).is_some() => {
                (at, before) =
                    (at + 1 + bracketed(&rest[1..]).ok_or_else(unclosed)?.1, Before::Brackets);
                continue;
            }
            '#' => {
                at += rest.find('\n').unwrap_or(rest.len());
                continue;
            }
            '(' | ')' => {
                match first {
                    '(' => open.push(source.at(at..at + 1)),
                    _ => _ = open.pop().ok_or_else(|| error("this parenthesis closes nothing"))?,
                }
                before = Before::Space;
                (rest[..1].to_owned(), 1, Quoting::None)
            }
            '"' => {
                let (text, length) =
                    quoted(rest).ok_or_else(|| error("this quote is not closed"))?;
                (text, length, Quoting::Quotes)
            }
            '[' if bracket_level(rest).is_some() => {
                let (text, length) = bracketed(rest).ok_or_else(unclosed)?;
                (text.to_owned(), length, Quoting::Brackets)
            }
            _ => match unquoted(rest.as_bytes()) {
                0 => return Err(error("this character cannot stand here")),
                length => (rest[..length].to_owned(), length, Quoting::None),
            },
        };
        if before == Before::Brackets
            || (before == Before::Argument && quoting == Quoting::Brackets)
        {
            return Err(error("this argument needs a space before it"));
        }
        before = match quoting {
            Quoting::Brackets => Before::Brackets,
            _ if first == '(' => Before::Space,
            _ => Before::Argument,
        };
        at += length;
        tokens.push(Token { text, quoting, location: source.at(start..at) });
    }
    match open.pop() {
        Some(place) => Err(Diagnostic::error("this parenthesis is not closed").at(&place)),
        None => Ok(tokens),
    }
}

/// The number of `=` in an opening bracket such as `[==[`.
fn bracket_level(text: &str) -> Option<usize> {
    let inner = text.strip_prefix('[')?;
    let level = inner.bytes().take_while(|&byte| byte == b'=').count();
    inner[level..].starts_with('[').then_some(level)
}

/// The content of a bracket argument, and its length with the brackets.
fn bracketed(text: &str) -> Option<(&str, usize)> {
    let level = bracket_level(text)?;
    let body = &text[level + 2..];
    let content = &body[..body.find(&format!("]{}]", "=".repeat(level)))?];
    Some((content.strip_prefix('\n').unwrap_or(content), content.len() + 2 * (level + 2)))
}

/// The content of a quoted argument, and its length with the quotes.
fn quoted(text: &str) -> Option<(String, usize)> {
    let mut content = String::new();
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, '"') => return Some((content, at + 1)),
            (_, '\\') => match characters.next()?.1 {
                '\n' => {}
                escaped => content.extend(['\\', escaped]),
            },
            (_, c) => content.push(c),
        }
    }
}

/// The length of an unquoted argument, in which CMake also allows `$(NAME)` and `a"b c"`.
fn unquoted(text: &[u8]) -> usize {
    let element = |rest: &[u8]| plain(rest).or_else(|| inner_quotes(rest));
    let mut at = match text {
        [b'=', ..] => 1,
        [b'[', rest @ ..] => {
            let equals = rest.iter().take_while(|&&byte| byte == b'=').count();
            match element(&rest[equals..]) {
                Some(length) => 1 + equals + length,
                None => return 1,
            }
        }
        _ => plain(text).unwrap_or(0),
    };
    while at > 0 {
        match &text[at..] {
            [b'[' | b'=', ..] => at += 1,
            rest => match element(rest) {
                Some(length) => at += length,
                None => break,
            },
        }
    }
    at
}

/// The length of an ordinary byte, an escape or a `$(NAME)`.
fn plain(text: &[u8]) -> Option<usize> {
    match text {
        [b'$', b'(', rest @ ..] => {
            let name = rest
                .iter()
                .take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_')
                .count();
            Some(if rest.get(name) == Some(&b')') { name + 3 } else { 1 })
        }
        [b'\\', escaped, ..] if !b"\0\n".contains(escaped) => Some(2),
        [byte, ..] if !b" \0\t\r\n()#\\\"[=".contains(byte) => Some(1),
        _ => None,
    }
}

fn inner_quotes(text: &[u8]) -> Option<usize> {
    let mut rest = text.strip_prefix(b"\"")?;
    loop {
        rest = match rest {
            [b'"', after @ ..] => return Some(text.len() - after.len()),
            [b' ' | b'\t' | b'[' | b'=', after @ ..] => after,
            _ => &rest[plain(rest)?..],
        };
    }
}

/// The items of a CMake list, empty ones too. A `;` inside square brackets separates nothing.
pub fn list_items(list: &str) -> Vec<String> {
    let mut items = Vec::new();
    let mut item = String::new();
    let mut depth = 0_isize;
    let mut characters = list.chars().peekable();
    while let Some(c) = characters.next() {
        depth += isize::from(c == '[') - isize::from(c == ']');
        match c {
            '\\' => item.push(characters.next_if_eq(&';').unwrap_or('\\')),
            ';' if depth == 0 => items.push(std::mem::take(&mut item)),
            c => item.push(c),
        }
    }
    items.push(item);
    items
}
