//! Looks again where `find_library` and its kin would look.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_shared::support::{files, Result};
use preset_shared::toolchain::which;
use preset_shared::Request;

use super::record::Search;

use super::unit::RecordReader;

/// Where CMake looks on a Unix system, after all that the user names.
const SYSTEM_PREFIXES: [&str; 6] = ["/usr/local", "/usr", "/", "/usr/X11R6", "/usr/pkg", "/opt"];

pub(super) struct Finder<'a> {
    pub(super) search: &'a Search,
    pub(super) reader: RecordReader<'a>,
    pub(super) request: &'a Request,
}

impl Finder<'_> {
    /// A library in a folder of the compiler's or of a `dependsOn` crate's is told by its name alone.
    pub(super) fn library(&self) -> Result<Option<String>> {
        let of_compiler = self.reader.library_dirs();
        let folders = self.folders("CMAKE_LIBRARY_PATH", &self.lib_names(), of_compiler)?;
        Ok(self.first(&folders, &|path| path.is_file()).map(|path| {
            let folder = path.parent().unwrap_or(&path);
            let is_usual = of_compiler.iter().any(|usual| files::is_same(usual, folder))
                || self.roots().any(|root| path.starts_with(root));
            match files::name(&path).split_once('.') {
                Some((name, _)) if is_usual => name.to_owned(),
                _ => self.elsewhere(&path),
            }
        }))
    }

    /// The same holds for a header.
    pub(super) fn header(&self) -> Result<Option<String>> {
        let usual = &self.reader.places.include_dirs;
        let folders = self.folders("CMAKE_INCLUDE_PATH", &["include".to_owned()], usual)?;
        Ok(self.first(&folders, &|path| path.exists()).map(|path| {
            let within = usual.iter().filter_map(|folder| path.strip_prefix(folder).ok());
            match within.min_by_key(|rest| rest.as_os_str().len()) {
                Some(within) => to_cmake(within),
                None => self.elsewhere(&path),
            }
        }))
    }

    /// Only the name of a program is told, since each system has its own folders.
    pub(super) fn program(&self) -> Result<Option<String>> {
        let below = ["bin".to_owned(), "sbin".to_owned()];
        let folders = self.folders("CMAKE_PROGRAM_PATH", &below, &[])?;
        let is_program = |path: &Path| which(&to_cmake(path), "", Path::new("")).is_some();
        Ok(self.first(&folders, &is_program).map(|path| files::name(&path).to_owned()))
    }

    /// The file that configures a package of one of the names.
    pub(super) fn package(&self) -> Result<Option<String>> {
        let mut folders = self.folders("CMAKE_FRAMEWORK_PATH", &[], &[])?;
        if !self.search.no_default_path {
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
        format!(
            "{} in the folder with digest {}",
            files::name(path),
            files::digest(hidden.as_bytes())
        )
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

    /// The folders in CMake's order. Each prefix is tried with each of `below`, and then by itself.
    fn folders(&self, variable: &str, below: &[String], usual: &[PathBuf]) -> Result<Vec<PathBuf>> {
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
        let of_user = request.target.var(&request.env, "CMAKE_PREFIX_PATH");
        prefixes.extend(of_user.iter().flat_map(std::env::split_paths));
        let of_system = within(SYSTEM_PREFIXES.map(PathBuf::from).to_vec());
        let own = self.list(variable);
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
            .filter(|folder| folder.parent() == Some(Path::new("/usr/lib")))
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
