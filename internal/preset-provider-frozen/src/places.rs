//! How a record names what differs from one machine to the next: `@{crate}/vendor/a.c`.

use std::fmt;
use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Host};
use preset_shared::support::names::after_path;
use preset_shared::support::shell::{longest_first, SHORTEST_SECRET};
use preset_shared::support::Result;
use preset_shared::toolchain::library_in;
use preset_shared::Request;

use super::shape::{member, Map};

/// What a record names, and leaves to each machine. It displays as the record spells it.
#[derive(Clone, Copy, PartialEq)]
pub enum Place<'a> {
    Crate,
    /// Where the record is made or replayed.
    Tree,
    OutDir,
    /// The folder of one check.
    Check,
    /// The folder of an earlier build of the script.
    Build(usize),
    /// The prefix of the `dependsOn` crate with this `links` key.
    Root(&'a str),
    /// One of its include folders.
    Include(&'a str, usize),
    /// The compiler's or a dependency's folder that has the file after it.
    AnyInclude,
    /// A library that the project found.
    Library(&'a str),
    /// The folder that the search for a header puts in this variable.
    Header(&'a str),
    /// A variable of the environment.
    Variable(&'a str),
    /// Cargo's target folder, which no record may name.
    Elsewhere,
}

impl<'a> Place<'a> {
    fn name(self) -> String {
        match self {
            Place::Crate => "crate".to_owned(),
            Place::Tree => "tree".to_owned(),
            Place::OutDir => "out".to_owned(),
            Place::Check => "check".to_owned(),
            Place::Build(index) => format!("build {index}"),
            Place::Root(links) => format!("{links} root"),
            Place::Include(links, index) => format!("{links} include {index}"),
            Place::AnyInclude => "include".to_owned(),
            Place::Library(name) => format!("library {name}"),
            Place::Header(name) => format!("header {name}"),
            Place::Variable(name) => format!("env {name}"),
            Place::Elsewhere => "elsewhere".to_owned(),
        }
    }

    /// The inverse of `name`.
    pub fn named(name: &'a str) -> Option<Self> {
        use Place::*;
        match name.split_once(' ') {
            None => [Crate, Tree, OutDir, Check, AnyInclude, Elsewhere]
                .into_iter()
                .find(|place| place.name() == name),
            Some(("env", name)) => Some(Variable(name)),
            Some(("library", name)) => Some(Library(name)),
            Some(("header", name)) => Some(Header(name)),
            Some((links, "root")) => Some(Root(links)),
            Some((first, rest)) => match rest.strip_prefix("include ") {
                Some(index) => Some(Include(first, index.parse().ok()?)),
                None => Some(Build(rest.parse().ok()?)),
            },
        }
    }

    /// The place that a text starts with, and the rest.
    pub fn split(text: &'a str) -> Option<(Self, &'a str)> {
        let (name, rest) = text.strip_prefix("@{")?.split_once('}')?;
        Some((Place::named(name)?, rest))
    }

    /// What follows this place and a slash, in a path that starts so.
    pub fn below(self, path: &'a str) -> Option<&'a str> {
        Place::split(path).filter(|(place, _)| *place == self)?.1.strip_prefix('/')
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{{{}}}", self.name())
    }
}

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
    /// Each library that a search found in a prefix of the user's, and its file.
    pub(super) found_libraries: Vec<(String, PathBuf)>,
    /// The folders of the headers that a search found there.
    pub(super) found_dirs: Vec<PathBuf>,
    /// Each [`Place::Header`] that is none of the compiler's own folders.
    pub(super) headers: Map<String>,
    /// Has the value for any other `@{env NAME}`.
    host: Host,
}

impl Places {
    /// `tree` is where the record is made or replayed.
    pub fn of(request: &Request, tree: &Path) -> Self {
        let mut places = Places::of_folders(request, tree);
        let preset = &request.recipe.preset;
        for name in preset.cache_variables().chain(preset.environment()).flat_map(|it| it.reads()) {
            let value = request.env.peek(name).filter(|value| value.len() >= SHORTEST_SECRET);
            if let Some(value) = value.filter(|value| places.hide(value) == *value) {
                places.named.push((Place::Variable(name).name(), value));
            }
        }
        longest_first(&mut places.named);
        places
    }

    /// The same without the variables that the preset reads.
    pub fn of_folders(request: &Request, tree: &Path) -> Self {
        let Request { recipe, env, .. } = request;
        let mut named = Vec::new();
        let mut add = |place: Place, path: &Path| named.push((place.name(), to_cmake(path)));
        add(Place::Crate, &recipe.root);
        add(Place::Tree, tree);
        if let Some(out_dir) = env.peek("OUT_DIR") {
            add(Place::OutDir, out_dir.as_ref());
        }
        for (index, folder) in request.earlier_work_dirs.iter().enumerate() {
            add(Place::Build(index), folder);
        }
        let mut dependencies = Vec::new();
        let mut dependency_dirs = Vec::new();
        for dependency in &recipe.dependencies {
            let links = &dependency.links;
            if let Some(root) = &dependency.root {
                add(Place::Root(links), root);
            }
            for (index, folder) in dependency.own_include_dirs().enumerate() {
                add(Place::Include(links, index), folder);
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

    /// Whether a word names a folder that CMake would leave out: one of the compiler's own, or one of
    /// a `dependsOn` crate that here uses the system's library.
    pub fn is_absent(&self, word: &str) -> bool {
        match word.find("@{").and_then(|at| Place::split(&word[at..])) {
            Some((place @ (Place::Root(links) | Place::Include(links, _)), _)) => {
                self.dependencies.iter().any(|(known, _)| known == links)
                    && self.value(place).is_none()
            }
            Some((Place::Header(name), _)) => member(&self.headers, name).is_none(),
            _ => false,
        }
    }

    pub fn value(&self, place: Place) -> Option<&String> {
        member(&self.named, &place.name())
    }

    /// A library that the project found: a file in a prefix or of a `dependsOn` crate, or else the linker's to find.
    fn library(&self, name: &str) -> String {
        if let Some(file) = member(&self.found_libraries, name) {
            return to_cmake(file);
        }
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
        self.include_dirs.iter().find(has_it).map_or("/usr/include".to_owned(), |it| to_cmake(it))
    }

    /// Puts each place's name for its value.
    pub fn hide(&self, text: &str) -> String {
        let mut hidden = String::new();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            // `/src/app` is not the start of `/src/apple`.
            let is_here = |value: &str| {
                after_path(rest, value, cfg!(windows)).is_some_and(|after| {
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
            let value = match Place::named(name) {
                Some(Place::Header(name)) => member(&self.headers, name),
                _ => member(&self.named, name),
            };
            shown += &match (value, Place::named(name)) {
                // The compiler's `__FILE__` has a path as it was spelt.
                (Some(value), _) if cfg!(windows) && rest.starts_with('\\') => {
                    value.replace('/', "\\")
                }
                (Some(value), _) => value.clone(),
                (None, None) if name.is_empty() => "@{".to_owned(),
                (None, Some(Place::AnyInclude)) => self.include_dir(rest),
                (None, Some(Place::Variable(name))) => {
                    self.host.var(name).unwrap_or_default().to_string_lossy().into_owned()
                }
                (None, Some(Place::Library(name))) => self.library(name),
                _ => {
                    let message = format!("the record names \"{name}\", which this build lacks");
                    return Err(Diagnostic::error(message).into());
                }
            };
            shown += rest;
        }
        Ok(shown)
    }

    /// A path that must stay within the place that it starts with.
    pub(super) fn path(&self, text: &str) -> Result<PathBuf> {
        self.path_in(Place::split(text).map_or(Place::Crate, |(place, _)| place), text)
    }

    /// A path that must stay within `place`.
    pub(super) fn path_in(&self, place: Place, text: &str) -> Result<PathBuf> {
        let is_inside = Place::split(text) == Some((place, "")) || place.below(text).is_some();
        if !is_inside || text.split(['/', '\\']).any(|part| part == "..") {
            let message = format!("the record's path {text} leaves its folder");
            return Err(Diagnostic::error(message).into());
        }
        Ok(self.show(text)?.into())
    }

    /// The same places, with this folder for `place`.
    pub fn with(&self, place: Place, path: &Path) -> Self {
        self.clone().with_text(place, to_cmake(path))
    }

    pub fn with_text(mut self, place: Place, value: String) -> Self {
        self.named.retain(|(known, _)| *known != place.name());
        self.named.push((place.name(), value));
        longest_first(&mut self.named);
        self
    }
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
        assert!(places("/a").path_in(Place::Tree, "@{tree}/build/x.h").is_ok());
        for path in [
            "/etc/x",
            "x",
            "@{crate}/x",
            "@{tree}/../x",
            "@{tree}/a\\..\\..",
            "@{tree}x/y",
            "@{}/x",
        ] {
            assert!(places("/a").path_in(Place::Tree, path).is_err(), "{path}");
        }
    }
}
