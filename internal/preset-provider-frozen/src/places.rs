//! How a record names what differs from one machine to the next: `@{crate}/vendor/a.c`.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Host, Preset};
use preset_shared::support::shell::{longest_first, SHORTEST_SECRET};
use preset_shared::support::Result;
use preset_shared::toolchain::library_in;
use preset_shared::Request;

/// Each name, and its value here.
#[derive(Clone, Default)]
pub struct Places {
    /// The longest value comes first, since one may start another.
    named: Vec<(String, String)>,
    /// The `links` key of each `dependsOn` crate, and its prefix if it built its library.
    dependencies: Vec<(String, Option<PathBuf>)>,
    /// Where those crates have their headers.
    pub dependency_dirs: Vec<PathBuf>,
    /// The same, and then the compilers' own folders. `@{include}` is the first that has the file.
    pub include_dirs: Vec<PathBuf>,
    /// Has the value for any other `@{env NAME}`.
    host: Host,
}

impl Places {
    /// `tree` is where the record is made or replayed.
    pub fn of(request: &Request, tree: &Path) -> Self {
        let mut places = Places::of_folders(request, tree);
        for name in variables_read(&request.recipe.preset) {
            let value = request.env.peek(name).filter(|value| value.len() >= SHORTEST_SECRET);
            if let Some(value) = value.filter(|value| places.hide(value) == *value) {
                places.named.push((format!("env {name}"), value));
            }
        }
        longest_first(&mut places.named);
        places
    }

    /// The same without the variables that the preset reads.
    pub fn of_folders(request: &Request, tree: &Path) -> Self {
        let Request { recipe, env, .. } = request;
        let mut named =
            vec![("crate".to_owned(), to_cmake(&recipe.root)), ("tree".to_owned(), to_cmake(tree))];
        named.extend(env.peek("OUT_DIR").map(|out| ("out".to_owned(), to_cmake(out.as_ref()))));
        for (index, folder) in request.earlier_work_dirs.iter().enumerate() {
            named.push((format!("build {index}"), to_cmake(folder)));
        }
        let mut dependencies = Vec::new();
        let mut dependency_dirs = Vec::new();
        for dependency in &recipe.dependencies {
            let links = &dependency.links;
            named.extend(
                dependency.root.iter().map(|root| (format!("{links} root"), to_cmake(root))),
            );
            for (index, folder) in dependency.own_include_dirs().enumerate() {
                named.push((format!("{links} include {index}"), to_cmake(folder)));
                dependency_dirs.push(folder.clone());
            }
            dependencies.push((links.clone(), dependency.root.clone()));
        }
        Places {
            dependencies,
            include_dirs: dependency_dirs.clone(),
            dependency_dirs,
            host: env.host().clone(),
            ..Places::new(named)
        }
    }

    /// From names and their values.
    pub fn new(mut named: Vec<(String, String)>) -> Self {
        longest_first(&mut named);
        Places { named, ..Places::default() }
    }

    #[cfg(feature = "cli")]
    pub fn pairs(&self) -> &[(String, String)] {
        &self.named
    }

    /// Whether a word names a folder of a `dependsOn` crate that here uses the system's library.
    pub fn is_of_absent_dependency(&self, word: &str) -> bool {
        let Some((name, _)) = word.split_once("@{").and_then(|(_, rest)| rest.split_once('}'))
        else {
            return false;
        };
        let links = name.split(' ').next().unwrap_or(name);
        links != name
            && self.dependencies.iter().any(|(known, _)| known == links)
            && self.named.iter().all(|(known, _)| known != name)
    }

    /// A library that the project found: a `dependsOn` crate's file, or else the linker's to find.
    fn library(&self, name: &str) -> String {
        for root in self.dependencies.iter().flat_map(|(_, root)| root) {
            for folder in ["lib", "lib64", ""].map(|folder| root.join(folder)) {
                if let Some(file) = library_in(&folder, name, &["so", "dylib", "dll.a", "a"]) {
                    return to_cmake(&file);
                }
            }
        }
        format!("-l{name}")
    }

    /// The include folder that has `below`, a path that starts with a slash.
    fn include_dir(&self, below: &str) -> String {
        let has_it = |folder: &&PathBuf| folder.join(below.trim_start_matches('/')).exists();
        self.include_dirs
            .iter()
            .find(has_it)
            .map_or("/usr/include".to_owned(), |folder| to_cmake(folder))
    }

    /// Puts each place's name for its value.
    pub fn hide(&self, text: &str) -> String {
        let mut hidden = String::new();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            // `/src/app` is not the start of `/src/apple`.
            let is_here = |value: &str| {
                rest.strip_prefix(value).is_some_and(|after| {
                    !after.starts_with(|c: char| c.is_alphanumeric() || c == '-' || c == '_')
                })
            };
            let (name, length) = match self.named.iter().find(|(_, value)| is_here(value)) {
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
    pub fn show(&self, text: &str) -> Result<String> {
        let mut pieces = text.split("@{");
        let mut shown = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (name, rest) = piece.split_once('}').unwrap_or((piece, ""));
            shown += &match self.named.iter().find(|(known, _)| known == name) {
                Some((_, value)) => value.clone(),
                None if name.is_empty() => "@{".to_owned(),
                None if name == "include" => self.include_dir(rest),
                None if name.starts_with("env ") => self
                    .host
                    .var(&name["env ".len()..])
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
                None if name.starts_with("library ") => self.library(&name["library ".len()..]),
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
    pub fn path(&self, text: &str, within: &str) -> Result<PathBuf> {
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

    /// The same places, and a variable of the environment.
    #[cfg(feature = "cli")]
    pub fn with_variable(mut self, name: &str, value: String) -> Self {
        self.named.push((format!("env {name}"), value));
        longest_first(&mut self.named);
        self
    }

    /// The same places, with a value for `name`.
    pub fn with(&self, name: &str, path: &Path) -> Self {
        let mut places = self.clone();
        places.named.retain(|(known, _)| known != name);
        places.named.push((name.to_owned(), to_cmake(path)));
        longest_first(&mut places.named);
        places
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
