//! Looks again where `find_library` and its kin would look.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_shared::support::{files, Result};
use preset_shared::toolchain::which;
use preset_shared::Request;

use super::places::Places;
use super::record::{Search, Subject, NOTHING};

use super::unit::RecordReader;

/// Where CMake looks on a Unix system, after all that the user names.
const SYSTEM_PREFIXES: [[&str; 3]; 2] =
    [["/usr/local", "/usr", "/"], ["/usr/X11R6", "/usr/pkg", "/opt"]];

/// Stands in the answer for a file that is in no usual folder.
pub const ELSEWHERE: &str = " in the folder with digest ";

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
        // Apple's frameworks come first, and CMake links one of the SDK by its name.
        let folders = self.reader.places.include_dirs.iter().map(|folder| to_cmake(folder));
        for folder in
            folders.filter_map(|it| Some(it.strip_suffix(" (framework directory)")?.to_owned()))
        {
            let files = self.search.names.iter().flat_map(|names| names.split('|'));
            let mut names = files.filter_map(|file| file.strip_prefix("lib")?.strip_suffix(".tbd"));
            if let Some(name) =
                names.find(|name| Path::new(&format!("{folder}/{name}.framework")).is_dir())
            {
                return Ok(Some(format!("{name}.framework")));
            }
        }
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
        let mut folders = Vec::new();
        let below = self.with_architecture("lib");
        for folder in self.folders("LIBRARY", &below, self.reader.library_dirs())? {
            if has_lib64(self.request) {
                folders.push((to_cmake(&folder) + "/").replace("/lib/", "/lib64/").into());
            }
            folders.push(folder);
        }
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
        let folders = self.folders(
            "INCLUDE",
            &self.with_architecture("include"),
            &self.reader.places.include_dirs,
        )?;
        Ok(self.first(&folders, &|path| path.exists()))
    }

    /// Only the name of a program is told, since each system has its own folders.
    pub(super) fn program(&self) -> Result<Option<String>> {
        let below = ["bin".to_owned(), "sbin".to_owned()];
        let folders = self.folders("PROGRAM", &below, &[])?;
        let is_program = |path: &Path| which(&to_cmake(path), "", Path::new("")).is_some();
        Ok(self.first(&folders, &is_program).map(|path| files::name(&path).to_owned()))
    }

    /// Each file that configures a package of one of the names, since CMake goes on to the next if
    /// one has the wrong version.
    pub(super) fn package(&self) -> Result<Option<String>> {
        let mut levels = self.with_architecture("lib");
        levels.extend(["lib64", "share", "cmake", "CMake", "cps"].map(str::to_owned));
        levels.extend_from_slice(&self.search.suffixes);
        let mut found = Vec::new();
        for folder in self.folders("PACKAGE", &[], &[])? {
            for name in &self.search.names {
                configurations(&absolute(&folder, "".as_ref()), name, &levels, 5, &mut found);
            }
        }
        let told = Vec::from_iter(found.iter().map(|file| self.elsewhere(file)));
        Ok((!told.is_empty()).then(|| told.join(", ")))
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
                    let mut paths =
                        name.split('|').map(|name| absolute(&folder.join(suffix), name.as_ref()));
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
    /// `usual` are the compiler's.
    fn plain_folders(
        &self,
        kind: &str,
        below: &[String],
        usual: &[PathBuf],
    ) -> Result<Vec<PathBuf>> {
        let Finder { search, request, .. } = self;
        let within = |prefixes: Vec<PathBuf>| -> Vec<PathBuf> {
            let mut folders = Vec::new();
            for prefix in prefixes {
                folders.extend(below.iter().map(|name| prefix.join(name)));
                folders.push(prefix);
            }
            folders
        };
        let [hints, paths] = [self.named(&search.hints)?, self.named(&search.paths)?];
        if search.no_default_path {
            return Ok([hints, paths].concat());
        }
        let mut prefixes = Vec::new();
        for name in search.packages.iter().flat_map(|name| [name.clone(), name.to_uppercase()]) {
            prefixes.extend(self.list(&format!("{name}_ROOT")));
        }
        prefixes.extend(self.roots().cloned().chain(self.named(&search.prefixes)?));
        let mut folders = within([prefixes, self.cached("CMAKE_PREFIX_PATH")].concat());

        let variable = &format!("CMAKE_{kind}_PATH");
        folders.extend(self.cached(variable));
        match (kind, search.packages.first()) {
            ("INCLUDE", _) => folders.extend_from_slice(&self.reader.places.dependency_dirs),
            ("PACKAGE", Some(name)) => folders.extend(self.list(&format!("{name}_DIR"))),
            _ => {}
        }
        folders.extend(within(self.list("CMAKE_PREFIX_PATH")));
        let is_program = kind == "PROGRAM";
        folders.extend(self.list(variable));
        folders.extend(self.list(if is_program {
            "CMAKE_APPBUNDLE_PATH"
        } else {
            "CMAKE_FRAMEWORK_PATH"
        }));
        if kind == "PACKAGE" {
            folders.extend(self.list("CMAKE_APPBUNDLE_PATH"));
        }
        folders.extend(hints);

        match kind {
            "LIBRARY" => folders.extend(self.list("LIB")),
            "INCLUDE" => folders.extend(self.list("INCLUDE")),
            _ => {}
        }
        for folder in self.list("PATH") {
            let names_prefix = kind == "PACKAGE" && ["bin", "sbin"].contains(&files::name(&folder));
            folders.push(if names_prefix { folder.with_file_name("") } else { folder });
        }
        if let ("PACKAGE", Some(name)) = (kind, search.packages.first()) {
            for home in self.list("HOME") {
                for entry in files::entries(&home.join(".cmake/packages").join(name))? {
                    folders.push(files::read(&entry)?.trim().into());
                }
            }
        }
        // CMake's own prefix counts as one of the system's.
        let cmake = which("cmake", &request.env.peek("PATH").unwrap_or_default(), Path::new(""));
        let own = cmake.and_then(|path| Some(path.canonicalize().ok()?.ancestors().nth(2)?.into()));
        let [first, last] = SYSTEM_PREFIXES.map(|list| list.map(PathBuf::from));
        folders.extend(within(first.into_iter().chain(own).chain(last).collect()));
        // CMake knows nothing of the folders that these add to the compiler's.
        let added = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH"];
        let added = added.map(|name| self.list(name)).concat();
        folders.extend(
            usual.iter().filter(|it| !added.iter().any(|own| it.starts_with(own))).cloned(),
        );
        Ok([folders, paths].concat())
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
        listed(variable, self.request)
    }

    fn roots(&self) -> impl Iterator<Item = &PathBuf> {
        self.request.recipe.dependencies.iter().filter_map(|dependency| dependency.root.as_ref())
    }

    /// A folder below a prefix, after the one for the target, such as `lib/x86_64-linux-gnu`.
    fn with_architecture(&self, folder: &str) -> Vec<String> {
        let own = architecture(self.reader).map(|name| format!("{folder}/{name}"));
        own.into_iter().chain([folder.to_owned()]).collect()
    }
}

/// The target's name in Debian's folders.
pub(super) fn architecture(reader: RecordReader<'_>) -> Option<&str> {
    let is_debians = |it: &&PathBuf| it.parent().is_some_and(|parent| parent.ends_with("usr/lib"));
    reader.library_dirs().iter().find(is_debians).map(|folder| files::name(folder))
}

/// A native build on one of these two systems leaves `lib64` out.
pub(super) fn has_lib64(request: &Request) -> bool {
    let marks = ["/etc/debian_version", "/etc/arch-release"];
    request.target.is_foreign() || marks.iter().all(|mark| !Path::new(mark).exists())
}

/// The folders in a variable of the environment that CMake would get.
pub(super) fn listed(variable: &str, request: &Request) -> Vec<PathBuf> {
    let of_preset = request.recipe.environment(variable).map(str::to_owned);
    let value = of_preset.or_else(|| match variable {
        "CMAKE_PREFIX_PATH" => request.target.var(&request.env, variable),
        _ => request.env.get_even_empty(variable),
    });
    value.iter().flat_map(std::env::split_paths).filter(|path| path.is_absolute()).collect()
}

/// CMake enters folders that are named for the package, and those in `levels`.
fn configurations(
    folder: &Path,
    name: &str,
    levels: &[String],
    depth: u8,
    found: &mut Vec<PathBuf>,
) {
    let lower = name.to_lowercase();
    for file in
        [format!("{name}Config.cmake"), format!("{lower}-config.cmake"), format!("{name}.cps")]
    {
        let file = folder.join(file);
        if file.is_file() && !found.iter().any(|known| files::is_same(known, &file)) {
            found.push(file);
        }
    }
    // CMake passes over a folder that it cannot list, too.
    let mut below = files::entries(folder).unwrap_or_default();
    below.retain(|path| files::name(path).to_lowercase().starts_with(&lower));
    below.extend(levels.iter().map(|level| folder.join(level)));
    for path in below.iter().filter(|path| depth > 0 && path.is_dir()) {
        configurations(path, name, levels, depth - 1, found);
    }
}
