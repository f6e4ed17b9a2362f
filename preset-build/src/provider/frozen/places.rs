//! How a record names what differs from one machine to the next: `@{crate}/vendor/a.c`.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Preset};

use crate::provider::request::Request;
use crate::support::shell::longest_first;
use crate::support::Result;

/// A variable whose value is shorter could be in any text by chance.
const SHORTEST_SECRET: usize = 8;

/// Each name, and its value here. The longest value comes first, since one may start another.
pub struct Places(Vec<(String, String)>);

impl Places {
    /// `tree` is where the record is made or replayed.
    pub(crate) fn of(request: &Request, tree: &Path) -> Self {
        let Request { recipe, env, .. } = request;
        let mut places =
            vec![("crate".to_owned(), to_cmake(&recipe.root)), ("tree".to_owned(), to_cmake(tree))];
        places.extend(env.peek("OUT_DIR").map(|out| ("out".to_owned(), to_cmake(out.as_ref()))));
        for dependency in &recipe.dependencies {
            let links = &dependency.links;
            places.extend(
                dependency.root.iter().map(|root| (format!("{links} root"), to_cmake(root))),
            );
            for (index, folder) in dependency.own_include_dirs().enumerate() {
                places.push((format!("{links} include {index}"), to_cmake(folder)));
            }
        }
        let mut places = Places::new(places);
        for name in variables_read(&recipe.preset) {
            let value = env.peek(name).filter(|value| value.len() >= SHORTEST_SECRET);
            if let Some(value) = value.filter(|value| places.hide(value) == *value) {
                places.0.push((format!("env {name}"), value));
            }
        }
        Places::new(places.0)
    }

    /// From names and their values.
    pub fn new(mut places: Vec<(String, String)>) -> Self {
        longest_first(&mut places);
        Places(places)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn pairs(&self) -> &[(String, String)] {
        &self.0
    }

    /// Puts each place's name for its value.
    pub fn hide(&self, text: &str) -> String {
        let (mut hidden, mut rest) = (String::new(), text);
        while let Some(first) = rest.chars().next() {
            // `/src/app` is not the start of `/src/apple`.
            let is_here = |value: &str| {
                rest.strip_prefix(value).is_some_and(|after| {
                    !after.starts_with(|c: char| c.is_alphanumeric() || c == '-' || c == '_')
                })
            };
            let (name, length) = match self.0.iter().find(|(_, value)| is_here(value)) {
                Some((name, value)) => (name.as_str(), value.len()),
                None if rest.starts_with("@{") => ("", 2),
                None => {
                    hidden.push(first);
                    rest = &rest[first.len_utf8()..];
                    continue;
                }
            };
            hidden = hidden + "@{" + name + "}";
            rest = &rest[length..];
        }
        hidden
    }

    /// Puts each place's value for its name.
    pub(super) fn show(&self, text: &str) -> Result<String> {
        let mut pieces = text.split("@{");
        let mut shown = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (name, rest) = piece.split_once('}').unwrap_or((piece, ""));
            shown += match self.0.iter().find(|(known, _)| known == name) {
                Some((_, value)) => value,
                None if name.is_empty() => "@{",
                None => {
                    return Err(Diagnostic::error(format!(
                        "the record names \"{name}\", which this build lacks"
                    ))
                    .into())
                }
            };
            shown += rest;
        }
        Ok(shown)
    }

    /// A path that must stay within the place that it starts with, whose name must start with `within`.
    pub(super) fn path(&self, text: &str, within: &str) -> Result<PathBuf> {
        let is_inside = text.strip_prefix("@{").is_some_and(|rest| {
            rest.starts_with(within)
                && !rest.starts_with('}')
                && rest
                    .split_once('}')
                    .is_some_and(|(_, path)| path.is_empty() || path.starts_with('/'))
        });
        if !is_inside || text.split(['/', '\\']).any(|part| part == "..") {
            return Err(
                Diagnostic::error(format!("the record's path {text} leaves its folder")).into()
            );
        }
        Ok(self.show(text)?.into())
    }

    /// The same places and one more.
    pub fn with(&self, name: &str, path: &Path) -> Self {
        Places::new([self.0.clone(), vec![(name.to_owned(), to_cmake(path))]].concat())
    }
}

fn variables_read(preset: &Preset) -> Vec<&str> {
    let variables = preset.cache_variables().chain(preset.environment());
    variables.flat_map(|variable| variable.reads()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(root: &str) -> Places {
        Places::new(vec![
            ("crate".into(), root.into()),
            ("tree".into(), format!("{root}/target/t")),
        ])
    }

    #[test]
    fn text_moves_to_another_machine_and_nothing_else_changes() {
        let hidden = places("/a").hide("-I/a/target/t/x /a /ab @{crate} @{ é\"/a\"");
        assert_eq!(hidden, "-I@{tree}/x @{crate} /ab @{}crate} @{} é\"@{crate}\"");
        assert_eq!(
            places("/b").show(&hidden).unwrap(),
            "-I/b/target/t/x /b /ab @{crate} @{ é\"/b\""
        );
    }

    #[test]
    fn a_path_cannot_leave_its_place() {
        assert!(places("/a").path("@{tree}/build/x.h", "tree}").is_ok());
        for path in [
            "/etc/x",
            "x",
            "@{crate}/x",
            "@{tree}/../x",
            "@{tree}/a\\..\\..",
            "@{tree}x/y",
            "@{}/x",
        ] {
            assert!(places("/a").path(path, "tree}").is_err(), "{path}");
        }
    }
}
