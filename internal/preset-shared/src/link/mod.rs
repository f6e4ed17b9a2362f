//! From the link line that a C compiler would be given to what a [`Library`] links.
//!
//! Everything becomes a library by name where it can, since that alone reaches dependent crates.

mod driver;
mod instrumentation;
mod library;
mod line;
mod options;
mod runtime;
mod stage;

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, is_full_path};
use preset_core::Diagnostic;

pub use self::driver::Toolchain;
use self::line::Item;
pub use self::line::{is_object, Word};
use self::runtime::Runtime;
pub use self::runtime::PARTS_OF_LIBC;
pub use self::stage::Linkage;
use crate::library::{Kind, Library, Link};
use crate::support::shell::split_words;
use crate::support::{Env, Notes, Result};
use crate::toolchain::Target;

/// How a program would be linked against the libraries.
#[derive(Clone, Default)]
pub struct Line {
    /// The language whose compiler would link it.
    pub language: String,
    pub words: Vec<Word>,
    /// The words for a program that links nothing, whose flags are no business of a consumer.
    pub baseline: Vec<Word>,
    /// The flags that the libraries were compiled with.
    pub compile_flags: Vec<String>,
    /// The archives that the project builds for this link.
    pub archives: Vec<PathBuf>,
    /// The files of each shared library that it builds.
    pub shared: Vec<Vec<PathBuf>>,
    /// Other files that the program needs when it starts, such as an imported library's DLL.
    pub loaded: Vec<PathBuf>,
    /// Whether the words name each folder that the program would load a library from.
    pub has_run_path: bool,
    /// Archives of objects that belong in the program itself.
    pub objects: Vec<PathBuf>,
}

/// All that the reading of a line depends on.
pub struct Linker<'a> {
    pub line: &'a Line,
    pub target: &'a Target,
    pub env: &'a Env,
    pub toolchains: &'a [Toolchain],
    /// What relative paths start from. No directive may point into it.
    pub build: &'a Path,
    /// The folders whose libraries are the project's own.
    pub owned: &'a [&'a Path],
}

/// Splits pieces of a command as the host's shell would.
pub fn words<S: AsRef<str>>(
    fragments: impl IntoIterator<Item = S>,
    target: &Target,
) -> Result<Vec<String>> {
    let mut words = Vec::new();
    for fragment in fragments {
        words.extend(split_flags(fragment.as_ref(), "the build's flags", target)?);
    }
    Ok(words)
}

/// The same for one piece. `source` names it in an error.
pub fn split_flags(text: &str, source: &str, target: &Target) -> Result<Vec<String>> {
    split_words(text, target.host_is_windows()).ok_or_else(|| {
        let problem = Diagnostic::error(format!("cannot read {source}: a quote is not closed"));
        problem.help("write the flags as a shell would take them, as in -DOWNER=D\\'Arcy").into()
    })
}

impl Linker<'_> {
    /// Puts the libraries into `folder`. The result has what links them, and the files to watch.
    pub fn stage(&self, folder: &Path, notes: &Notes) -> Result<Library> {
        let linkage = self.plan(folder)?;
        for note in &linkage.notes {
            notes.add(note);
        }
        Ok(Library {
            files: linkage.stage(self.target)?,
            watch: linkage.inputs(),
            foreign: linkage.foreign,
            links: linkage.links,
            ..Library::default()
        })
    }

    /// Decides what to do, and stages nothing. It may run the compiler, in a folder beside `folder`.
    pub fn plan(&self, folder: &Path) -> Result<Linkage> {
        let own = self.parse(&line::difference(&self.line.words, &self.line.baseline));
        let baseline = self.parse(&self.line.baseline);
        let runtime = Runtime::ask(self, &own, &baseline, folder);
        let mut folders = Vec::new();
        let mut run_path = Vec::new();
        for item in baseline.iter().chain(&own) {
            match item {
                Item::Folder(path) => folders.push(self.resolve(path)),
                Item::LoaderFolder(path) => run_path.push(self.resolve(path)),
                _ => {}
            }
        }

        let mut linkage = Linkage::new(folder, self.target);
        // A sanitizer's runtime must be the first shared library of the process.
        runtime.sanitizers(&mut linkage)?;
        for archive in &self.line.objects {
            linkage.bundle(archive, true);
        }
        // The project's libraries may count on one that all its programs get, such as libatomic.
        let standard = baseline.into_iter().filter(|item| match item {
            Item::File(path, _) => !is_object(path),
            item => {
                matches!(item, Item::Library(..) | Item::Framework(_) | Item::FrameworkFolder(_))
            }
        });
        let libraries = library::Resolver {
            linker: self,
            runtime: &runtime,
            folders: &folders,
            run_path: &run_path,
        };
        let mut searched = Vec::new();
        for item in own.into_iter().chain(standard) {
            match item {
                Item::File(path, mode) => libraries.named_file(&path, mode, &mut linkage),
                Item::Library(name, mode) => libraries.name(&name, mode, &mut linkage),
                Item::Folder(path) => searched.push(self.resolve(&path)),
                Item::LoaderFolder(path) => libraries.load_from(&self.resolve(&path), &mut linkage),
                Item::Framework(name) => libraries.framework(&name, &mut linkage),
                Item::FrameworkFolder(path) if self.resolve(&path).starts_with(self.build) => {}
                Item::FrameworkFolder(path) => {
                    linkage.push(Link::FrameworkFolder(self.resolve(&path)))
                }
                Item::Group => linkage.has_group = true,
                Item::LinkerOption(words) => options::for_linker(words, self.build, &mut linkage),
                Item::DriverOption(words) => {
                    options::for_driver(words, self, &runtime, &mut linkage)
                }
            }
        }
        // A folder whose libraries were taken has served, and the rest of it could hide another crate's.
        searched.retain(|folder| !(self.target.is_elf() && linkage.has_taken_from(folder)));
        for folder in &searched {
            libraries.search(folder, &mut linkage);
        }
        libraries.indirect(&mut linkage);
        runtime.libraries(&mut linkage);
        Ok(linkage.finish())
    }

    fn parse(&self, words: &[Word]) -> Vec<Item> {
        if self.target.is_msvc() {
            line::parse_microsoft(words)
        } else {
            line::parse(words, &|path| self.built().any(|file| *file == self.resolve(path)))
        }
    }

    /// Every file that the project builds for this link.
    fn built(&self) -> impl Iterator<Item = &PathBuf> {
        self.line.archives.iter().chain(self.line.shared.iter().flatten())
    }

    fn resolve(&self, path: &str) -> PathBuf {
        let windows = self.target.host_is_windows();
        let path = if windows { path.replace('\\', "/") } else { path.to_owned() };
        let base = if is_full_path(&path, windows) { Path::new("") } else { self.build };
        absolute(base, path.as_ref())
    }

    /// A static program must not be handed a shared library.
    fn system_kind(&self) -> Kind {
        if self.target.is_static_linux() {
            Kind::Archive
        } else {
            Kind::Shared
        }
    }
}
