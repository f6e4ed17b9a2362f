//! Looks again where `find_library` and its kin would look.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_shared::support::{files, Result};
use preset_shared::toolchain::which;
use preset_shared::Request;

use super::places::Places;
use super::record::{Search, Subject, NOTHING};

use super::unit::RecordReader;

/// Where CMake looks on a Unix system, after all that the user names.
const SYSTEM_PREFIXES: [&str; 6] = ["/usr/local", "/usr", "/", "/usr/X11R6", "/usr/pkg", "/opt"];

/// Stands in the answer for a file that is in no usual folder.
const ELSEWHERE: &str = " in the folder with digest ";

pub(super) struct Finder<'a> {
    pub(super) search: &'a Search,
    pub(super) reader: RecordReader<'a>,
    pub(super) request: &'a Request,
}

/// The reader's places, and what its searches find in a prefix of the user's where the author had
/// the system's copy. CMake would build with that, so a replay does too.
pub(super) fn with_finds(reader: RecordReader, request: &Request) -> Places {
    let mut places = reader.places.clone();
    for probe in reader.stored.record.probes.iter().filter(|probe| probe.steps.is_empty()) {
        if ["", NOTHING].contains(&probe.answer.as_str()) || probe.answer.contains(ELSEWHERE) {
            continue;
        }
        // A search that fails here is a difference when its probe is asked.
        match &probe.subject {
            Subject::Library(search) => {
                let finder = Finder { search, reader, request };
                let found =
                    finder.library_file().ok().flatten().filter(|path| !finder.is_usual(path));
                let name = probe.answer.strip_prefix("lib").unwrap_or(&probe.answer);
                places.found_libraries.extend(found.map(|path| (name.to_owned(), path)));
            }
            Subject::Header(search) => {
                let found = Finder { search, reader, request }.header_file().ok().flatten();
                let found = found.filter(|path| path.ends_with(&probe.answer));
                let depth = Path::new(&probe.answer).iter().count();
                let folder = found.as_ref().and_then(|path| path.ancestors().nth(depth));
                if let Some(folder) =
                    folder.filter(|it| !places.include_dirs.iter().any(|known| known == it))
                {
                    places.include_dirs.insert(0, folder.to_owned());
                    places.found_dirs.push(folder.to_owned());
                }
            }
            _ => {}
        }
    }
    places
}

impl Finder<'_> {
    /// A library in a folder of the compiler's or of a `dependsOn` crate's is told by its name alone.
    pub(super) fn library(&self) -> Result<Option<String>> {
        Ok(self.library_file()?.map(|path| {
            let is_adopted =
                self.reader.places.found_libraries.iter().any(|(_, file)| *file == path);
            match files::name(&path).split_once('.') {
                Some((name, _)) if is_adopted || self.is_usual(&path) => name.to_owned(),
                _ => self.elsewhere(&path),
            }
        }))
    }

    fn library_file(&self) -> Result<Option<PathBuf>> {
        let folders = self.folders("LIBRARY", &self.lib_names(), self.reader.library_dirs())?;
        Ok(self.first(&folders, &|path| path.is_file()))
    }

    /// Whether Rust's linker finds this library by its name. It may know nothing of a sysroot.
    fn is_usual(&self, library: &Path) -> bool {
        let folder = library.parent().unwrap_or(library);
        let is_compilers =
            self.reader.library_dirs().iter().any(|usual| files::is_same(usual, folder));
        (is_compilers && self.other_roots().is_empty())
            || self.roots().any(|root| library.starts_with(root))
    }

    /// The same holds for a header.
    pub(super) fn header(&self) -> Result<Option<String>> {
        let usual = &self.reader.places.include_dirs;
        Ok(self.header_file()?.map(|path| {
            let within = usual.iter().filter_map(|folder| path.strip_prefix(folder).ok());
            match within.min_by_key(|rest| rest.as_os_str().len()) {
                Some(within) => to_cmake(within),
                None => self.elsewhere(&path),
            }
        }))
    }

    fn header_file(&self) -> Result<Option<PathBuf>> {
        let folders =
            self.folders("INCLUDE", &["include".to_owned()], &self.reader.places.include_dirs)?;
        Ok(self.first(&folders, &|path| path.exists()))
    }

    /// Only the name of a program is told, since each system has its own folders.
    pub(super) fn program(&self) -> Result<Option<String>> {
        let below = ["bin".to_owned(), "sbin".to_owned()];
        let folders = self.folders("PROGRAM", &below, &[])?;
        let is_program = |path: &Path| which(&to_cmake(path), "", Path::new("")).is_some();
        Ok(self.first(&folders, &is_program).map(|path| files::name(&path).to_owned()))
    }

    /// The file that configures a package of one of the names.
    pub(super) fn package(&self) -> Result<Option<String>> {
        let mut folders = self.folders("PACKAGE", &[], &[])?;
        if !self.search.no_default_path && self.mode("PACKAGE") != "ONLY" {
            let programs =
                self.list("PATH").into_iter().filter(|path| files::name(path).ends_with("bin"));
            folders.extend(programs.filter_map(|path| Some(path.parent()?.to_owned())));
        }
        let mut levels = self.lib_names();
        levels.extend(["share", "cmake", "CMake"].map(str::to_owned));
        for name in &self.search.names {
            let places = self.list(&format!("{name}_DIR"));
            for folder in places.iter().chain(&folders) {
                if let Some(file) = configuration_below(folder, name, &levels, 4) {
                    return Ok(Some(self.elsewhere(&file)));
                }
            }
        }
        Ok(None)
    }

    /// Any other path may be the author's secret.
    fn elsewhere(&self, path: &Path) -> String {
        let hidden = self.reader.places.hide(&to_cmake(path));
        format!("{}{ELSEWHERE}{}", files::name(path), files::digest(hidden.as_bytes()))
    }

    fn first(&self, folders: &[PathBuf], is_it: &dyn Fn(&Path) -> bool) -> Option<PathBuf> {
        for name in &self.search.names {
            // Alternatives such as `libz.so|libz.a` are tried in each folder before the next.
            for folder in folders {
                for suffix in self.search.suffixes.iter().map(String::as_str).chain([""]) {
                    let mut paths = name.split('|').map(|name| folder.join(suffix).join(name));
                    if let Some(path) = paths.find(|path| is_it(path)) {
                        return Some(path);
                    }
                }
            }
        }
        None
    }

    /// The folders for a `kind` of file, below each root that a packager names.
    fn folders(&self, kind: &str, below: &[String], usual: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let plain = self.plain_folders(kind, below, usual)?;
        let mut folders = Vec::new();
        let others = self.other_roots();
        if others.is_empty() || self.mode(kind) == "NEVER" {
            return Ok(plain);
        }
        for root in self.roots().chain(&others) {
            for folder in &plain {
                let rest = folder.strip_prefix(root).or(folder.strip_prefix("/"));
                folders.extend(rest.map(|rest| root.join(rest)));
            }
        }
        Ok(if self.mode(kind) == "ONLY" { folders } else { [folders, plain].concat() })
    }

    fn mode(&self, kind: &str) -> &str {
        self.request.recipe.variable(&format!("CMAKE_FIND_ROOT_PATH_MODE_{kind}")).unwrap_or("BOTH")
    }

    fn other_roots(&self) -> Vec<PathBuf> {
        [self.cached("CMAKE_FIND_ROOT_PATH"), self.cached("CMAKE_SYSROOT")].concat()
    }

    /// The folders that a cache variable lists.
    fn cached(&self, variable: &str) -> Vec<PathBuf> {
        let list =
            self.request.recipe.variable(variable).into_iter().flat_map(|list| list.split(';'));
        list.map(PathBuf::from).filter(|path| path.is_absolute()).collect()
    }

    /// The folders in CMake's order. Each prefix is tried with each of `below`, and then by itself.
    fn plain_folders(
        &self,
        kind: &str,
        below: &[String],
        usual: &[PathBuf],
    ) -> Result<Vec<PathBuf>> {
        let variable =
            &format!("CMAKE_{}_PATH", if kind == "PACKAGE" { "FRAMEWORK" } else { kind });
        let Finder { search, request, .. } = self;
        let within = |prefixes: Vec<PathBuf>| -> Vec<PathBuf> {
            let mut folders = Vec::new();
            for prefix in prefixes {
                folders.extend(below.iter().map(|name| prefix.join(name)));
                folders.push(prefix);
            }
            folders
        };
        let hints = self.named(&search.hints)?;
        let paths = self.named(&search.paths)?;
        if search.no_default_path {
            return Ok([hints, paths].concat());
        }
        let mut prefixes = Vec::new();
        for package in &search.packages {
            prefixes.extend(self.list(&format!("{package}_ROOT")));
            prefixes.extend(self.list(&format!("{}_ROOT", package.to_uppercase())));
        }
        prefixes.extend(self.roots().cloned());
        prefixes.extend(self.named(&search.prefixes)?);
        prefixes.extend(self.cached("CMAKE_PREFIX_PATH"));
        let of_user = request.target.var(&request.env, "CMAKE_PREFIX_PATH");
        prefixes.extend(of_user.iter().flat_map(std::env::split_paths));
        let of_system = within(SYSTEM_PREFIXES.map(PathBuf::from).to_vec());
        let own = [self.cached(variable), self.list(variable)].concat();
        let on_path = self.list("PATH");
        Ok([within(prefixes), own, hints, on_path, of_system, usual.to_vec(), paths].concat())
    }

    /// The folders that the project names. `ENV NAME` stands for those in that variable.
    fn named(&self, texts: &[String]) -> Result<Vec<PathBuf>> {
        let mut folders = Vec::new();
        for text in texts {
            match text.strip_prefix("ENV ") {
                Some(name) => folders.extend(self.list(name)),
                None => folders.push(self.reader.locate(text, self.request)?.into()),
            }
        }
        Ok(folders)
    }

    fn list(&self, variable: &str) -> Vec<PathBuf> {
        let value = self.request.env.get_even_empty(variable);
        value.iter().flat_map(std::env::split_paths).filter(|path| path.is_absolute()).collect()
    }

    fn roots(&self) -> impl Iterator<Item = &PathBuf> {
        self.request.recipe.dependencies.iter().filter_map(|dependency| dependency.root.as_ref())
    }

    /// The folders for libraries below a prefix, such as `lib/x86_64-linux-gnu`.
    fn lib_names(&self) -> Vec<String> {
        let of_compiler = self.reader.library_dirs().iter();
        let mut names: Vec<String> = of_compiler
            .filter(|folder| folder.parent().is_some_and(|parent| parent.ends_with("usr/lib")))
            .map(|folder| format!("lib/{}", files::name(folder)))
            .collect();
        names.extend(["lib64", "lib"].map(str::to_owned));
        names
    }
}

/// CMake enters folders that are named for the package, and those in `levels`.
fn configuration_below(folder: &Path, name: &str, levels: &[String], depth: u8) -> Option<PathBuf> {
    let lower = name.to_lowercase();
    let files =
        [format!("{name}Config.cmake"), format!("{lower}-config.cmake"), format!("{name}.cps")];
    if let Some(file) = files.iter().map(|file| folder.join(file)).find(|file| file.is_file()) {
        return Some(file);
    }
    // CMake passes over a folder that it cannot list, too.
    let mut below = files::entries(folder).unwrap_or_default();
    below.retain(|path| files::name(path).to_lowercase().starts_with(&lower));
    below.extend(levels.iter().map(|level| folder.join(level)));
    below.retain(|path| depth > 0 && path.is_dir());
    below.iter().find_map(|path| configuration_below(path, name, levels, depth - 1))
}
