//! Finds a copy with pkg-config.

use std::path::{Path, PathBuf};

use preset_core::Diagnostic;
use preset_shared::library::{Library, Usage};
use preset_shared::link::{Line, Linker, Toolchain, Word, PARTS_OF_LIBC};
use preset_shared::support::{files, Result};
use preset_shared::toolchain::{library_in, Target};
use preset_shared::Request;

use super::pkg_config::PkgConfig;
use super::{InstalledCopy, Requirements};

pub(super) fn find(request: &Request, wanted: &Requirements) -> Result<InstalledCopy> {
    let Request { recipe, target, env, work_dir, notes, .. } = request;
    let modules = &recipe.system.modules;
    let tool = PkgConfig::new(request, wanted.prefix.as_deref())?;
    tool.check_allowed(modules)?;
    let name = format!("pkg-config's {}", modules[0]);
    let version = tool.text(&["--modversion"], &modules[..1])?;
    super::check_version(&name, &version, &recipe.system)?;

    let toolchains = &Toolchain::of_cc(target, env, work_dir)?;
    let mut answer = LibsOutput {
        words: tool.words(&["--libs"], modules)?,
        implicit: toolchains.iter().flat_map(Toolchain::library_dirs).collect(),
        target,
    };
    let own = answer.libraries();
    answer.check_located(&own)?;
    let has_archive = own.iter().any(|name| {
        answer.locate(name, SHARED).is_none() && answer.locate(name, ARCHIVE).is_some()
    });
    let privately = if wanted.is_static || has_archive { &["--static"][..] } else { &[] };
    if !privately.is_empty() {
        answer.words = tool.words(&["--libs", "--static"], modules)?;
    }
    if wanted.is_static {
        answer.name_archives(&own)?;
    }
    let located = Vec::from_iter(own.iter().filter_map(|name| answer.locate(name, ANY)));
    let line = Line { language: "C".to_owned(), words: answer.for_linker(), ..Line::default() };
    let linker = Linker { line: &line, target, env, toolchains, build: work_dir, owned: &[] };
    let mut staged = linker.stage(&work_dir.join("lib"), notes)?;
    staged.foreign.extend(located);

    let mut usage = usage(tool.words(&[&["--cflags"], privately].concat(), modules)?);
    usage.options.retain(|flag| !(target.is_msvc() && flag == "-pthread"));
    usage.include_dirs.retain(|folder| !(target.is_cross() && folder == Path::new("/usr/include")));
    staged.watch.push(tool.path_in("pcfiledir", &modules[0])?.join(format!("{}.pc", modules[0])));
    let root = tool.path_in("prefix", &modules[0])?;
    let for_language = |is_cxx: bool| Usage {
        standard: usage.standard.clone().filter(|name| name.contains("++") == is_cxx),
        ..usage.clone()
    };
    let library = Library {
        c: for_language(false),
        cxx: for_language(true),
        root: Some(if root.as_os_str().is_empty() { work_dir.clone() } else { root }),
        ..staged
    };
    Ok(InstalledCopy { name, version, library })
}

/// Where the file of each module would be.
pub(super) fn places(request: &Request, wanted: &Requirements) -> Vec<PathBuf> {
    let modules = &request.recipe.system.modules;
    let mut places = Vec::new();
    if !modules.is_empty() {
        // A prefix that cannot be read has been told of, as the reason that no copy serves.
        for folder in
            PkgConfig::new(request, wanted.prefix.as_deref()).iter().flat_map(PkgConfig::folders)
        {
            places.extend(modules.iter().map(|module| folder.join(format!("{module}.pc"))));
        }
    }
    places
}

const SHARED: &[&str] = &["so", "dylib", "tbd", "dll.a"];
const ARCHIVE: &[&str] = &["a"];
const ANY: &[&str] = &["so", "dylib", "tbd", "dll.a", "a"];

/// What `--libs` gave.
struct LibsOutput<'a> {
    words: Vec<String>,
    /// Where the target's linker looks unasked. It is empty if the compiler does not tell.
    implicit: Vec<PathBuf>,
    target: &'a Target,
}

impl LibsOutput<'_> {
    /// The names after `-l`, but for the parts of the C library.
    fn libraries(&self) -> Vec<String> {
        let names = self.words.iter().filter_map(|word| word.strip_prefix("-l"));
        names
            .filter(|name| !PARTS_OF_LIBC.contains(name) && *name != "c" && !name.starts_with(':'))
            .map(str::to_owned)
            .collect()
    }

    /// The file with one of these endings that the linker would find first.
    fn locate(&self, name: &str, endings: &[&str]) -> Option<PathBuf> {
        let named = self.words.iter().filter_map(|word| word.strip_prefix("-L")).map(Path::new);
        let mut folders = named.chain(self.implicit.iter().map(PathBuf::as_path));
        // The first folder that has the library in any form hides the others.
        library_in(folders.find(|folder| library_in(folder, name, ANY).is_some())?, name, endings)
    }

    /// A module of the host may name no folder, and so look like one for any target.
    fn check_located(&self, own: &[String]) -> Result<()> {
        let can_tell =
            self.target.is_cross() && !self.implicit.is_empty() && !self.target.is_apple();
        match own.iter().find(|name| can_tell && self.locate(name, ANY).is_none()) {
            Some(name) => Err(Diagnostic::error(format!(
                "pkg-config names lib{name}, which is not there for {}",
                self.target.triple
            ))
            .into()),
            None => Ok(()),
        }
    }

    /// Names the archive of each of the `own` libraries, and of each dependency that has one outside
    /// the system's folders.
    fn name_archives(&mut self, own: &[String]) -> Result<()> {
        let is_of_system = |file: &Path| {
            self.implicit
                .iter()
                .any(|folder| file.parent().is_some_and(|own| files::is_same(own, folder)))
        };
        let mut words = self.words.clone();
        for name in self.libraries().into_iter().filter(|_| !self.target.is_msvc()) {
            let archive = match self.locate(&name, ARCHIVE) {
                Some(archive) if !is_of_system(&archive) => archive.display().to_string(),
                _ if !own.contains(&name) => continue,
                Some(archive) if self.target.is_apple() => archive.display().to_string(),
                Some(_) => format!("-Wl,--push-state,-Bstatic,-l{name},--pop-state"),
                None if self.locate(&name, SHARED).is_none() => continue,
                None => {
                    return Err(Diagnostic::error(format!(
                        "the installed copy has no archive lib{name}.a"
                    ))
                    .into())
                }
            };
            for word in words.iter_mut().filter(|word| word.strip_prefix("-l") == Some(&name)) {
                word.clone_from(&archive);
            }
        }
        self.words = words;
        Ok(())
    }

    /// pkg-config speaks in the manner of GCC on every system.
    fn for_linker(&self) -> Vec<Word> {
        let translate = |word: &String| match (word.strip_prefix("-L"), word.strip_prefix("-l")) {
            _ if !self.target.is_msvc() => Some(word.clone()),
            (Some(folder), _) => Some(format!("/LIBPATH:{folder}")),
            (_, Some("m" | "c" | "pthread")) => None,
            (_, Some(name)) => Some(format!("{name}.lib")),
            _ => Some(word.clone()).filter(|word| word != "-pthread"),
        };
        self.words
            .iter()
            .filter_map(translate)
            .map(|text| Word { text, among_libraries: true })
            .collect()
    }
}

fn usage(words: Vec<String>) -> Usage {
    let mut usage = Usage::default();
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        let mut value = |flag: &str| {
            word.strip_prefix(flag).and_then(|rest| {
                if rest.is_empty() {
                    words.next()
                } else {
                    Some(rest.to_owned())
                }
            })
        };
        if let Some(folder) = value("-I").or_else(|| value("-isystem")) {
            usage.include_dirs.push(folder.into());
        } else if let Some(definition) = value("-D") {
            usage.definitions.push(definition);
        } else if let Some(standard) = value("-std=") {
            usage.standard = Some(standard);
        } else {
            usage.options.push(word);
        }
    }
    usage
}
