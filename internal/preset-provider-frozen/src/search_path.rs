//! The folders in which CMake would look, in its order.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_shared::support::{files, Result};
use preset_shared::toolchain::which;
use preset_shared::Request;

use super::record::Search;
use super::unit::RecordReader;

/// What a search is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Library,
    Header,
    Program,
    Package,
}

pub(super) struct Finder<'a> {
    pub(super) search: &'a Search,
    pub(super) reader: RecordReader<'a>,
    pub(super) request: &'a Request,
}

impl Finder<'_> {
    /// The folders for a `kind` of file, below each root that a packager names.
    pub(super) fn folders(&self, kind: Kind) -> Result<Vec<PathBuf>> {
        let word = match kind {
            Kind::Library => "LIBRARY",
            Kind::Header => "INCLUDE",
            Kind::Program => "PROGRAM",
            Kind::Package => "PACKAGE",
        };
        let mut folders = self.named(&self.search.hints)?;
        if !self.search.no_default_path {
            folders = [self.of_user(kind, word)?, folders, self.of_system(kind)?].concat();
        }
        folders.extend(self.named(&self.search.paths)?);

        let mode = self.request.recipe.variable(&format!("CMAKE_FIND_ROOT_PATH_MODE_{word}"));
        let others = self.other_roots();
        if !others.is_empty() && mode != Some("NEVER") {
            let mut rooted = Vec::new();
            for root in self.roots().chain(&others) {
                for folder in &folders {
                    let rest = folder.strip_prefix(root).or(folder.strip_prefix("/"));
                    rooted.extend(rest.map(|rest| root.join(rest)));
                }
            }
            folders = if mode == Some("ONLY") { rooted } else { [rooted, folders].concat() };
        }
        if kind == Kind::Library && has_lib64(self.request) {
            let wide = |folder: &Path| (to_cmake(folder) + "/").replace("/lib/", "/lib64/").into();
            folders = folders.into_iter().flat_map(|folder| [wide(&folder), folder]).collect();
        }
        Ok(folders)
    }

    /// What comes before the hints. `word` is the kind in the names of CMake's variables.
    fn of_user(&self, kind: Kind, word: &str) -> Result<Vec<PathBuf>> {
        let Finder { search, reader, request } = self;
        let mut prefixes = Vec::new();
        for name in search.packages.iter().flat_map(|name| [name.clone(), name.to_uppercase()]) {
            prefixes.extend(listed(&[&format!("{name}_ROOT")], request));
        }
        prefixes.extend(self.roots().cloned().chain(self.named(&search.prefixes)?));
        let mut folders =
            self.within(kind, [prefixes, cached("CMAKE_PREFIX_PATH", self.request)].concat());

        let own = &format!("CMAKE_{word}_PATH");
        folders.extend(cached(own, self.request));
        match (kind, search.packages.first()) {
            (Kind::Header, _) => folders.extend_from_slice(&reader.places.dependency_dirs),
            (Kind::Package, Some(it)) => folders.extend(listed(&[&format!("{it}_DIR")], request)),
            _ => {}
        }
        folders.extend(self.within(kind, listed(&["CMAKE_PREFIX_PATH"], request)));
        let variables = match kind {
            Kind::Library | Kind::Header => [own, "CMAKE_FRAMEWORK_PATH"],
            Kind::Program => [own, "CMAKE_APPBUNDLE_PATH"],
            Kind::Package => ["CMAKE_FRAMEWORK_PATH", "CMAKE_APPBUNDLE_PATH"],
        };
        Ok([folders, listed(&variables, request)].concat())
    }

    /// What comes after the hints.
    fn of_system(&self, kind: Kind) -> Result<Vec<PathBuf>> {
        let Finder { search, reader, request } = self;
        let (variables, of_compiler): (&[&str], &[PathBuf]) = match kind {
            Kind::Library => (&["LIB", "PATH"], reader.library_dirs()),
            Kind::Header => (&["INCLUDE", "PATH"], &reader.places.include_dirs),
            Kind::Program | Kind::Package => (&["PATH"], &[]),
        };
        let mut folders = listed(variables, request);
        if let (Kind::Package, Some(name)) = (kind, search.packages.first()) {
            for folder in folders.iter_mut().filter(|it| ["bin", "sbin"].contains(&files::name(it)))
            {
                folder.pop();
            }
            for home in listed(&["HOME"], request) {
                for entry in files::entries(&home.join(".cmake/packages").join(name))? {
                    folders.push(files::read(&entry)?.trim().into());
                }
            }
        }
        // CMake's own prefix counts as one of the system's.
        let cmake = which("cmake", &request.env.peek("PATH").unwrap_or_default(), Path::new(""));
        let own = cmake.and_then(|path| Some(path.canonicalize().ok()?.ancestors().nth(2)?.into()));
        let first = ["/usr/local", "/usr", "/"].map(PathBuf::from);
        let last = ["/usr/X11R6", "/usr/pkg", "/opt"].map(PathBuf::from);
        folders.extend(self.within(kind, first.into_iter().chain(own).chain(last).collect()));
        // CMake knows nothing of the folders that these add to the compiler's.
        let added =
            listed(&["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH"], request);
        let is_known = |folder: &&PathBuf| !added.iter().any(|own| folder.starts_with(own));
        folders.extend(of_compiler.iter().filter(is_known).cloned());
        Ok(folders)
    }

    /// The usual folders of each prefix, and then the prefix itself.
    fn within(&self, kind: Kind, prefixes: Vec<PathBuf>) -> Vec<PathBuf> {
        let below = match kind {
            Kind::Library => self.with_architecture("lib"),
            Kind::Header => self.with_architecture("include"),
            Kind::Program => vec!["bin".to_owned(), "sbin".to_owned()],
            Kind::Package => Vec::new(),
        };
        let mut folders = Vec::new();
        for prefix in prefixes {
            folders.extend(below.iter().map(|name| prefix.join(name)));
            folders.push(prefix);
        }
        folders
    }

    pub(super) fn other_roots(&self) -> Vec<PathBuf> {
        [cached("CMAKE_FIND_ROOT_PATH", self.request), cached("CMAKE_SYSROOT", self.request)]
            .concat()
    }

    /// The folders that the project names. `ENV NAME` stands for those in that variable.
    fn named(&self, texts: &[String]) -> Result<Vec<PathBuf>> {
        let mut folders = Vec::new();
        for text in texts {
            match text.strip_prefix("ENV ") {
                Some(name) => folders.extend(listed(&[name], self.request)),
                None => folders.push(self.reader.locate(text, self.request)?.into()),
            }
        }
        Ok(folders)
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = &PathBuf> {
        self.request.recipe.dependencies.iter().filter_map(|dependency| dependency.root.as_ref())
    }

    /// A folder below a prefix, after the one for the target, such as `lib/x86_64-linux-gnu`.
    pub(super) fn with_architecture(&self, folder: &str) -> Vec<String> {
        let own = architecture(self.reader).map(|name| format!("{folder}/{name}"));
        own.into_iter().chain([folder.to_owned()]).collect()
    }
}

/// CMake adds the folders below each prefix to pkg-config's own path.
pub(super) fn of_pkg_config(reader: RecordReader, request: &Request) -> Vec<PathBuf> {
    let roots = request.recipe.dependencies.iter().filter_map(|dependency| dependency.root.clone());
    let variables = ["CMAKE_PREFIX_PATH", "CMAKE_FRAMEWORK_PATH", "CMAKE_APPBUNDLE_PATH"];
    let first = match architecture(reader) {
        _ if has_lib64(request) => "lib64".to_owned(),
        name => format!("lib/{}", name.unwrap_or(".")),
    };
    let mut folders = listed(&["PKG_CONFIG_PATH"], request);
    for prefix in roots.chain(cached(variables[0], request)).chain(listed(&variables, request)) {
        folders.extend([&first, "lib", "share"].map(|name| prefix.join(name).join("pkgconfig")));
    }
    folders
}

/// The target's name in Debian's folders.
fn architecture(reader: RecordReader<'_>) -> Option<&str> {
    let is_debians = |it: &&PathBuf| it.parent().is_some_and(|parent| parent.ends_with("usr/lib"));
    reader.library_dirs().iter().find(is_debians).map(|folder| files::name(folder))
}

/// A native build on one of these two systems leaves `lib64` out.
fn has_lib64(request: &Request) -> bool {
    let marks = ["/etc/debian_version", "/etc/arch-release"];
    request.target.is_foreign() || marks.iter().all(|mark| !Path::new(mark).exists())
}

/// The folders that a cache variable lists.
fn cached(variable: &str, request: &Request) -> Vec<PathBuf> {
    let list = request.recipe.variable(variable).into_iter().flat_map(|list| list.split(';'));
    list.map(PathBuf::from).filter(|path| path.is_absolute()).collect()
}

/// The folders in some variables of the environment that CMake would get.
fn listed(variables: &[&str], request: &Request) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for &variable in variables {
        let of_preset = request.recipe.environment(variable).map(str::to_owned);
        let value = of_preset.or_else(|| match variable {
            "CMAKE_PREFIX_PATH" => request.target.var(&request.env, variable),
            _ => request.env.get_even_empty(variable),
        });
        folders.extend(value.iter().flat_map(std::env::split_paths).filter(|it| it.is_absolute()));
    }
    folders
}
