//! Parses a CMake file. The trace has what each argument became, and only the file tells which
//! variables it was made from, and what the branches that did not run would do.

use std::iter::Peekable;
use std::path::PathBuf;
use std::rc::Rc;
use std::str::Chars;

use preset_core::internal::{tokens, Quoting, Token};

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

/// What follows the `$` of a reference.
const OPENINGS: [(&str, Namespace); 3] =
    [("{", Namespace::Variable), ("ENV{", Namespace::Environment), ("CACHE{", Namespace::Cache)];

impl ListFile {
    /// None for a text that CMake would refuse.
    pub(super) fn parse(path: PathBuf, text: &str) -> Option<Rc<ListFile>> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let mut tokens = tokens(&text).ok()?.into_iter();
        let mut commands = Vec::<Command>::new();
        let mut open: Vec<usize> = Vec::new();
        while let Some(command) = next_command(&mut tokens) {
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
        Some(Rc::new(ListFile { path, commands }))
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

/// Takes the tokens of the next command. Parentheses inside it are arguments.
fn next_command(tokens: &mut impl Iterator<Item = Token>) -> Option<Command> {
    let name = tokens.next()?;
    let mut depth = 0;
    let inside = tokens.take_while(|token| {
        if token.quoting == Quoting::None {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        }
        depth > 0
    });
    let arguments = inside.skip(1).map(|Token { text, quoting, .. }| Argument {
        pieces: if quoting == Quoting::Brackets { vec![Piece::Text(text)] } else { pieces(&text) },
        is_quoted: quoting != Quoting::None,
    });
    let arguments = arguments.collect();
    Some(Command { name: name.text.to_lowercase(), arguments, line: name.location.line(), end: 0 })
}

/// The text and the references of an argument.
pub(super) fn pieces(text: &str) -> Vec<Piece> {
    pieces_until(&mut text.chars().peekable(), false)
}

fn pieces_until(characters: &mut Peekable<Chars>, is_inside: bool) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut text = String::new();
    while let Some(c) = characters.next() {
        let is_next = |opening: &str| characters.clone().take(opening.len()).eq(opening.chars());
        match (c, OPENINGS.into_iter().find(|(opening, _)| c == '$' && is_next(opening))) {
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
                other => text.extend(other),
            },
            _ => text.push(c),
        }
    }
    pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
    pieces
}
