//! The syntax of macros, and the table of those that exist.

use super::{File, Project};
use crate::{limits, paths, Diagnostic, Host, Json};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Macro {
    SourceDir,
    SourceParentDir,
    SourceDirName,
    PresetName,
    ConfigurePresetName,
    Generator,
    HostSystemName,
    FileDir,
    Dollar,
    PathListSep,
}

/// Each `${name}`, and the schema version that brought it.
const MACROS: &[(&str, Macro, u8)] = &[
    ("sourceDir", Macro::SourceDir, 1),
    ("sourceParentDir", Macro::SourceParentDir, 1),
    ("sourceDirName", Macro::SourceDirName, 1),
    ("presetName", Macro::PresetName, 1),
    ("configurePresetName", Macro::ConfigurePresetName, 13),
    ("generator", Macro::Generator, 1),
    ("hostSystemName", Macro::HostSystemName, 3),
    ("fileDir", Macro::FileDir, 4),
    ("dollar", Macro::Dollar, 1),
    ("pathListSep", Macro::PathListSep, 5),
];

const NAMESPACES: [&str; 4] = ["", "env", "penv", "vendor"];

/// Stands for a version in which a value is sure to expand, where there is none.
pub(crate) const UNSETTLED: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(crate) enum Piece<'a> {
    Text(&'a str),
    /// A macro that exists, with its name and the version that it needs.
    Macro(Macro, &'a str, u8),
    Env(&'a str),
    ParentEnv(&'a str),
    Vendor,
    Unknown(&'a str),
    EmptyName,
    Unclosed,
}

/// Splits a string into its [`Piece`]s.
pub(crate) struct Pieces<'a>(pub(crate) &'a str);

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        let text = self.0;
        let Some(tail) = text.strip_prefix('$') else {
            let (literal, rest) = text.split_at(text.find('$').unwrap_or(text.len()));
            self.0 = rest;
            return (!text.is_empty()).then_some(Piece::Text(literal));
        };
        let opens =
            |namespace: &&str| tail.strip_prefix(*namespace).is_some_and(|t| t.starts_with('{'));
        let Some(namespace) = NAMESPACES.into_iter().find(opens) else {
            // CMake swallows the character that rules out every namespace, even if it is a `$`.
            let mut ends = tail.char_indices().map(|(at, c)| at + c.len_utf8());
            let end =
                ends.find(|&end| !NAMESPACES.iter().any(|name| name.starts_with(&tail[..end])));
            let (literal, rest) = text.split_at(1 + end.unwrap_or(tail.len()));
            self.0 = rest;
            return Some(Piece::Text(literal));
        };
        let Some((name, rest)) = tail[namespace.len() + 1..].split_once('}') else {
            self.0 = "";
            return Some(Piece::Unclosed);
        };
        self.0 = rest;
        Some(match namespace {
            "vendor" => Piece::Vendor,
            _ if name.is_empty() => Piece::EmptyName,
            "env" => Piece::Env(name),
            "penv" => Piece::ParentEnv(name),
            _ => match MACROS.iter().find(|(known, ..)| *known == name) {
                Some(&(_, known, since)) => Piece::Macro(known, name, since),
                None => Piece::Unknown(name),
            },
        })
    }
}

impl Piece<'_> {
    /// The error for a piece that is wrong in every file.
    pub(crate) fn problem(self, template: &Json) -> Diagnostic {
        let problem = match self {
            Piece::Unknown(name) => {
                let problem = Diagnostic::error(format!("unknown macro ${{{name}}}"))
                    .suggesting(name, MACROS.iter().map(|&(known, ..)| known));
                if problem.remarks().next().is_some() {
                    problem
                } else {
                    problem.help(format!(
                        "write $env{{{name}}} for an environment variable, \
                         or ${{dollar}}{{{name}}} for this text"
                    ))
                }
            }
            Piece::Unclosed => Diagnostic::error("a macro has no closing brace"),
            _ => Diagnostic::error("a macro has no name"),
        };
        problem.at(template.location())
    }
}

/// The schema version from which a template is sure to expand, whoever inherits it.
pub(crate) fn settled_from(template: &str, in_environment: bool) -> u8 {
    let each = Pieces(template).map(|piece| match piece {
        // An environment entry may come to be part of a cycle.
        Piece::Env(_) if in_environment => UNSETTLED,
        Piece::Text(_) | Piece::Env(_) | Piece::ParentEnv(_) => 0,
        Piece::Macro(_, _, since) => since,
        _ => UNSETTLED,
    });
    each.max().unwrap_or(0)
}

/// From version 12, binds `${fileDir}` to the file that has it, not to the preset in use.
///
/// CMake 4.5 does so only where the string has no other macro, whatever its manual says.
pub(crate) fn bind_file_dir(template: &Json, file: &File) -> Result<String, Diagnostic> {
    let mut bound = String::new();
    for piece in Pieces(template.text()) {
        match piece {
            Piece::Text(text) => bound.push_str(text),
            Piece::Macro(Macro::FileDir, ..) if file.version >= 12 => bound.push_str(&file.folder),
            Piece::Unclosed => return Err(piece.problem(template)),
            _ => return Ok(template.text().to_owned()),
        }
        if bound.len() > limits::VALUE_BYTES {
            return Err(
                limits::too_large("this value", limits::VALUE_BYTES).at(template.location())
            );
        }
    }
    Ok(bound)
}

/// The value of a macro that needs no preset.
pub(crate) fn shared_value(
    known: Macro,
    file: &File,
    project: &Project,
    host: &Host,
) -> Option<String> {
    let source_dir = paths::to_cmake(&project.source_dir);
    let value = match known {
        Macro::SourceDir => &source_dir,
        Macro::SourceParentDir => paths::split(&source_dir).0,
        Macro::SourceDirName => paths::split(&source_dir).1,
        Macro::HostSystemName => host.system_name(),
        Macro::FileDir => &file.folder,
        Macro::Dollar => "$",
        Macro::PathListSep if host.is_windows() => ";",
        Macro::PathListSep => ":",
        Macro::PresetName | Macro::ConfigurePresetName | Macro::Generator => return None,
    };
    Some(value.to_owned())
}
