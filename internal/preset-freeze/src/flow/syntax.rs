//! Parses a CMake file. The trace has what each argument became, and only the file tells which
//! variables it was made from, and what the branches that did not run would do.

use std::iter::Peekable;
use std::path::PathBuf;
use std::str::Chars;

pub(super) struct ListFile {
    pub(super) path: PathBuf,
    pub(super) commands: Vec<Command>,
}

pub(super) struct Command {
    /// In lower case.
    pub(super) name: String,
    pub(super) arguments: Vec<Argument>,
    pub(super) line: usize,
    /// Where a command opens a block or an arm of an `if`, the index of the one that closes it.
    pub(super) end: usize,
}

pub(super) struct Argument {
    pub(super) pieces: Vec<Piece>,
    pub(super) is_quoted: bool,
}

pub(super) enum Piece {
    Text(String),
    Reference(Namespace, Vec<Piece>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Namespace {
    Variable,
    Cache,
    Environment,
}

impl ListFile {
    pub(super) fn parse(path: PathBuf, text: &str) -> ListFile {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let mut lexer = Lexer { rest: &text, line: 1 };
        let mut commands = Vec::<Command>::new();
        let mut open: Vec<usize> = Vec::new();
        while let Some(command) = lexer.command() {
            let index = commands.len();
            let name = command.name.as_str();
            let opens = |name: &str| {
                ["if", "foreach", "while", "function", "macro", "block"].contains(&name)
            };
            let is_arm = matches!(name, "elseif" | "else");
            if is_arm || name.strip_prefix("end").is_some_and(opens) {
                if let Some(start) = open.pop() {
                    commands[start].end = index;
                }
            }
            open.extend((is_arm || opens(name)).then_some(index));
            commands.push(Command { end: index, ..command });
        }
        ListFile { path, commands }
    }

    pub(super) fn index_at(&self, line: usize) -> Option<usize> {
        self.commands.binary_search_by_key(&line, |command| command.line).ok()
    }

    /// The `endif` of the `if` that has the arm at `index`.
    pub(super) fn endif(&self, mut index: usize) -> usize {
        while self.commands[index].end != index {
            index = self.commands[index].end;
        }
        index
    }
}

struct Lexer<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Lexer<'a> {
    fn command(&mut self) -> Option<Command> {
        self.skip_space();
        let line = self.line;
        let name = self.take(self.rest.find('(')? + 1).trim_end_matches('(').trim().to_lowercase();
        let mut arguments = Vec::new();
        let mut depth = 0;
        loop {
            self.skip_space();
            let literal = |text: &str, is_quoted| Argument {
                pieces: vec![Piece::Text(text.to_owned())],
                is_quoted,
            };
            arguments.push(match self.rest.chars().next()? {
                ')' if depth == 0 => break,
                parenthesis @ ('(' | ')') => {
                    depth += if parenthesis == '(' { 1 } else { -1 };
                    literal(self.take(1), false)
                }
                '"' => {
                    let text = self.take(quoted_length(self.rest)?);
                    Argument { pieces: pieces(&text[1..text.len() - 1]), is_quoted: true }
                }
                _ => match self.bracket() {
                    Some(text) => literal(text, true),
                    None => Argument {
                        pieces: pieces(self.take(unquoted_length(self.rest))),
                        is_quoted: false,
                    },
                },
            });
        }
        self.take(1);
        Some(Command { name, arguments, line, end: 0 })
    }

    fn skip_space(&mut self) {
        loop {
            self.take(
                self.rest.len() - self.rest.trim_start_matches([' ', '\t', '\r', '\n']).len(),
            );
            if !self.rest.starts_with('#') {
                return;
            }
            self.take(1);
            if self.bracket().is_none() {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            }
        }
    }

    /// The text of `[==[…]==]`, if that comes next.
    fn bracket(&mut self) -> Option<&'a str> {
        let after = self.rest.strip_prefix('[')?.trim_start_matches('=').strip_prefix('[')?;
        let width = self.rest.len() - after.len();
        let length = after.find(&format!("]{}]", "=".repeat(width - 2)))?;
        let text = &self.take(length + 2 * width)[width..width + length];
        Some(text.strip_prefix('\n').unwrap_or(text))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.matches('\n').count();
        taken
    }
}

/// With both of its quotes.
fn quoted_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        match c {
            '\\' => _ = characters.next(),
            '"' => return Some(at + 1),
            _ => {}
        }
    }
    None
}

/// For the sake of old projects, such an argument may hold `"a b"` and `$(NAME)`.
fn unquoted_length(text: &str) -> usize {
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let is_make_variable =
            |inside: &str| inside.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        at += match (c, rest.strip_prefix("$(").and_then(|rest| rest.split_once(')'))) {
            (_, Some((inside, _))) if is_make_variable(inside) => inside.len() + 3,
            ('\\', _) => rest.chars().take(2).map(char::len_utf8).sum(),
            ('"', _) => match quoted_length(rest)
                .filter(|&length| !rest[..length].contains(['\n', '(', ')', '#']))
            {
                Some(length) => length,
                None => break,
            },
            (' ' | '\t' | '\r' | '\n' | '(' | ')' | '#', _) => break,
            _ => c.len_utf8(),
        };
    }
    at
}

/// The text and the references of an argument.
pub(super) fn pieces(text: &str) -> Vec<Piece> {
    pieces_until(&mut text.chars().peekable(), false)
}

fn pieces_until(characters: &mut Peekable<Chars>, is_inside: bool) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut text = String::new();
    while let Some(c) = characters.next() {
        let openings = [
            ("{", Namespace::Variable),
            ("ENV{", Namespace::Environment),
            ("CACHE{", Namespace::Cache),
        ];
        let is_next = |opening: &str| characters.clone().take(opening.len()).eq(opening.chars());
        match (c, openings.into_iter().find(|(opening, _)| c == '$' && is_next(opening))) {
            (_, Some((opening, namespace))) => {
                characters.nth(opening.len() - 1);
                pieces.extend((!text.is_empty()).then(|| Piece::Text(std::mem::take(&mut text))));
                pieces.push(Piece::Reference(namespace, pieces_until(characters, true)));
            }
            ('}', _) if is_inside => break,
            ('\\', _) => match characters.next() {
                Some('n') => text.push('\n'),
                Some('t') => text.push('\t'),
                Some('r') => text.push('\r'),
                Some(';') => text.push_str("\\;"),
                Some('\n') | None => {}
                Some(other) => text.push(other),
            },
            _ => text.push(c),
        }
    }
    pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
    pieces
}
