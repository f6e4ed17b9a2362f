//! Looks again where `find_library` and its kin would look.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_shared::support::{files, Result};
use preset_shared::toolchain::which;
use preset_shared::Request;

use super::places::Places;
use super::record::{Subject, NOTHING};
use super::search_path::{Finder, Kind};
use super::shape::member;
use super::unit::RecordReader;

/// Stands in the answer for a file that is in no usual folder.
pub const ELSEWHERE: &str = " in the folder with digest ";

/// The reader's places, and what its searches find in a prefix of the user's where the author had
/// the system's copy. CMake would build with that, so a replay does too.
pub(super) fn with_finds(reader: RecordReader, request: &Request) -> Places {
    let mut places = reader.places.clone();
    let record = &reader.stored.record;
    for probe in record.probes.iter().filter(|probe| probe.steps.is_empty()) {
        let finder = |search| Finder { search, reader, request };
        // A search that fails here is a difference when its probe is asked.
        match &probe.subject {
            Subject::Library(search) => {
                let finder = finder(search);
                let Ok(Some(path)) = finder.file(Kind::Library) else { continue };
                let name = probe.answer.strip_prefix("lib").unwrap_or(&probe.answer);
                let was_usual = !["", NOTHING].contains(&name) && !name.contains(ELSEWHERE);
                let can_link = finder.is_compilers(&path) || !record.names_library(name);
                if was_usual && !finder.is_usual(&path) && can_link {
                    places.found_libraries.push((name.to_owned(), path));
                }
            }
            Subject::Header(search) if record.takes_found_headers() => {
                let Ok(Some(path)) = finder(search).file(Kind::Header) else { continue };
                let new = folder_of(&path, &probe.answer);
                if let Some(folder) = new.filter(|it| !places.include_dirs.contains(it)) {
                    places.include_dirs.insert(0, folder.clone());
                    places.found_dirs.push(folder);
                }
                let mut names = search.names.iter().flat_map(|names| names.split('|'));
                let Some(result) = names.find_map(|name| folder_of(&path, name)) else { continue };
                if !reader.tools.iter().any(|tool| tool.include_dirs.contains(&result)) {
                    places.headers.push((probe.name.clone(), to_cmake(&result)));
                }
            }
            _ => {}
        }
    }
    places
}

/// The folder in which `#include <name>` finds this header.
fn folder_of(header: &Path, name: &str) -> Option<PathBuf> {
    let folder = header.ancestors().nth(Path::new(name).iter().count())?;
    (folder != header && header.ends_with(name)).then(|| folder.to_owned())
}

impl Finder<'_> {
    /// A library in a folder of the compiler's or of a `dependsOn` crate's is told by its name alone.
    pub(super) fn library(&self) -> Result<Option<String>> {
        // Apple's frameworks come first, and CMake links one of the SDK by its name.
        for folder in self.reader.tools.iter().flat_map(|tool| &tool.framework_dirs) {
            for file in self.search.names.iter().flat_map(|names| names.split('|')) {
                let name = file.strip_prefix("lib").and_then(|rest| rest.strip_suffix(".tbd"));
                let framework = name.map(|name| format!("{name}.framework"));
                if framework.as_ref().is_some_and(|it| folder.join(it).is_dir()) {
                    return Ok(framework);
                }
            }
        }
        Ok(self.file(Kind::Library)?.map(|path| {
            let name = files::name(&path).split_once('.').map_or("", |it| it.0);
            // A link has one file for a name, so each search must find that one.
            let stem = name.strip_prefix("lib").unwrap_or(name);
            let adopted = member(&self.reader.places.found_libraries, stem);
            if adopted.map_or(self.is_usual(&path) && !name.is_empty(), |file| *file == path) {
                return name.to_owned();
            }
            self.elsewhere(&path)
        }))
    }

    /// Whether Rust's linker finds this library by its name. It may know nothing of a sysroot.
    fn is_usual(&self, library: &Path) -> bool {
        (self.is_compilers(library) && self.other_roots().is_empty())
            || self.roots().any(|root| library.starts_with(root))
    }

    fn is_compilers(&self, library: &Path) -> bool {
        let folder = library.parent().unwrap_or(library);
        self.reader.library_dirs().iter().any(|usual| files::is_same(usual, folder))
    }

    /// The same holds for a header.
    pub(super) fn header(&self) -> Result<Option<String>> {
        let usual = &self.reader.places.include_dirs;
        Ok(self.file(Kind::Header)?.map(|path| {
            let within = usual.iter().filter_map(|folder| path.strip_prefix(folder).ok());
            match within.min_by_key(|rest| rest.as_os_str().len()) {
                Some(within) => to_cmake(within),
                None => self.elsewhere(&path),
            }
        }))
    }

    /// Only the name of a program is told, since each system has its own folders.
    pub(super) fn program(&self) -> Result<Option<String>> {
        Ok(self.file(Kind::Program)?.map(|path| files::name(&path).to_owned()))
    }

    /// Each file that configures a package of one of the names, since CMake goes on to the next if
    /// one has the wrong version.
    pub(super) fn package(&self) -> Result<Option<String>> {
        let mut levels = self.with_architecture("lib");
        levels.extend(["lib64", "share", "cmake", "CMake", "cps"].map(str::to_owned));
        levels.extend_from_slice(&self.search.suffixes);
        let mut found = Vec::new();
        for folder in self.folders(Kind::Package)? {
            for name in &self.search.names {
                configs(&absolute(&folder, "".as_ref()), name, &levels, 5, &mut found);
            }
        }
        found.truncate(if self.search.every_copy { usize::MAX } else { 1 });
        let told = Vec::from_iter(found.iter().map(|file| self.elsewhere(file)));
        Ok((!told.is_empty()).then(|| told.join(", ")))
    }

    /// Any other path may be the author's secret.
    fn elsewhere(&self, path: &Path) -> String {
        let hidden = self.reader.places.hide(&to_cmake(path));
        format!("{}{ELSEWHERE}{}", files::name(path), files::digest(hidden.as_bytes()))
    }

    /// The first file of that kind.
    pub(super) fn file(&self, kind: Kind) -> Result<Option<PathBuf>> {
        let is_it = |path: &PathBuf| match kind {
            Kind::Header => path.exists(),
            Kind::Program => which(&to_cmake(path), "", Path::new("")).is_some(),
            Kind::Library | Kind::Package => path.is_file(),
        };
        let folders = self.folders(kind)?;
        for name in &self.search.names {
            // Alternatives such as `libz.so|libz.a` are tried in each folder before the next.
            for folder in &folders {
                for suffix in self.search.suffixes.iter().map(String::as_str).chain([""]) {
                    let mut paths =
                        name.split('|').map(|name| absolute(&folder.join(suffix), name.as_ref()));
                    if let Some(path) = paths.find(is_it) {
                        return Ok(Some(path));
                    }
                }
            }
        }
        Ok(None)
    }
}

/// CMake enters folders that are named for the package, and those in `levels`.
fn configs(folder: &Path, name: &str, levels: &[String], depth: u8, found: &mut Vec<PathBuf>) {
    let lower = name.to_lowercase();
    let names =
        [format!("{name}Config.cmake"), format!("{lower}-config.cmake"), format!("{name}.cps")];
    for file in names.map(|name| folder.join(name)) {
        if file.is_file() && !found.iter().any(|known| files::is_same(known, &file)) {
            found.push(file);
        }
    }
    // CMake passes over a folder that it cannot list, too.
    let mut below = files::entries(folder).unwrap_or_default();
    below.retain(|path| files::name(path).to_lowercase().starts_with(&lower));
    below.extend(levels.iter().map(|level| folder.join(level)));
    for path in below.iter().filter(|path| depth > 0 && path.is_dir()) {
        configs(path, name, levels, depth - 1, found);
    }
}
