//! Replaces escapes and variable references, and splits unquoted lists.

use super::lex::{list_items, Quoting, Token};
use super::reduce::{Argument, Run};
use crate::{limits, Diagnostic};

#[derive(Clone, Copy)]
enum Reference {
    Variable,
    Environment,
    Cache,
}

const OPENINGS: [(&str, Reference); 3] =
    [("{", Reference::Variable), ("ENV{", Reference::Environment), ("CACHE{", Reference::Cache)];

pub(super) fn arguments(tokens: Vec<Token>, run: &mut Run) -> Result<Vec<Argument>, Diagnostic> {
    let mut arguments = Vec::new();
    let mut bytes = 0;
    for Token { text, quoting, location } in tokens {
        let text = match quoting {
            Quoting::Brackets => text,
            _ => substitute(&text, run).map_err(|problem| problem.at(&location))?,
        };
        bytes += text.len();
        if bytes > limits::VALUE_BYTES {
            return Err(too_large().at(&location));
        }
        let quoted = quoting != Quoting::None;
        let items = if quoted { vec![text] } else { list_items(&text) };
        let items = items.into_iter().filter(|item| quoted || !item.is_empty());
        arguments.extend(items.map(|text| Argument { text, quoted, location: location.clone() }));
    }
    Ok(arguments)
}

fn too_large() -> Diagnostic {
    limits::too_large("this expression, once expanded,", limits::VALUE_BYTES)
}

fn substitute(text: &str, run: &mut Run) -> Result<String, Diagnostic> {
    let mut out = String::new();
    let mut characters = text.chars();
    // Each open reference, and where its name starts in `out`.
    let mut open: Vec<(Reference, usize)> = Vec::new();
    while let Some(c) = characters.next() {
        let rest = characters.as_str();
        match (c, open.last().copied()) {
            ('}', Some((reference, start))) => {
                open.pop();
                let name = out.split_off(start);
                let value = match reference {
                    Reference::Variable => run.variable(&name).map(str::to_owned),
                    Reference::Cache => run.scope.cache_variable(&name).map(str::to_owned),
                    Reference::Environment => run.environment(&name),
                };
                out.push_str(&value.unwrap_or_default());
                if out.len() > limits::VALUE_BYTES {
                    return Err(too_large());
                }
            }
            ('$', _) => match OPENINGS.iter().find(|(opening, _)| rest.starts_with(opening)) {
                Some(_) if open.len() == limits::NESTING => {
                    return Err(limits::too_deep("this reference"))
                }
                Some(&(opening, reference)) => {
                    characters = rest[opening.len()..].chars();
                    open.push((reference, out.len()));
                }
                None if rest.trim_start_matches(is_name_character).starts_with('{') => {
                    return Err(Diagnostic::error(
                        "a reference must be ${NAME}, $ENV{NAME} or $CACHE{NAME}",
                    ));
                }
                None => out.push('$'),
            },
            ('\\', inside) => match characters.next() {
                Some('t') => out.push('\t'),
                Some('n') => out.push('\n'),
                Some('r') => out.push('\r'),
                // It stays escaped, for the splitting of lists.
                Some(';') if inside.is_none() => out.push_str("\\;"),
                Some(escaped) if !escaped.is_ascii_alphanumeric() => out.push(escaped),
                _ => {
                    let problem = Diagnostic::error("invalid escape");
                    return Err(
                        problem.help("write a backslash as `\\\\`, or use a [[bracket argument]]")
                    );
                }
            },
            (c, Some(_)) if !is_name_character(c) && c != '\n' => {
                return Err(Diagnostic::error(format!(
                    "{c:?} cannot stand in the name of a variable"
                )));
            }
            (c, _) => out.push(c),
        }
    }
    if open.is_empty() {
        Ok(out)
    } else {
        Err(Diagnostic::error("a reference has no closing brace"))
    }
}

fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || "/_.+-".contains(c)
}
