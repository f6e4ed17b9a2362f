//! From the link line that a C compiler would be given to what a [`Library`](crate::library::Library) links.
//!
//! Everything becomes a library by name where it can, since that alone reaches dependent crates.

mod library;
mod line;
mod runtime;
mod stage;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use preset_core::internal::absolute;

pub(crate) use self::line::is_object;
use self::line::Item;
pub(crate) use self::runtime::cxx_override;
use crate::library::{Kind, Link};
use crate::support::shell::split_words;
use crate::support::{files, Result};
use crate::toolchain::Target;

/// A compiler that could link the program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Toolchain {
    pub(crate) language: String,
    /// Such as `GNU` or `Clang`.
    pub(crate) id: String,
    pub(crate) compiler: PathBuf,
    /// What the compiler links unasked, and where it looks for that.
    pub(crate) libraries: Vec<String>,
    pub(crate) folders: Vec<PathBuf>,
}

/// All that the reading of a link line depends on.
pub(crate) struct Linker<'a> {
    pub(crate) target: &'a Target,
    pub(crate) toolchains: &'a [Toolchain],
    /// The language whose compiler CMake would link with.
    pub(crate) language: &'a str,
    /// What relative paths start from.
    pub(crate) build: &'a Path,
    /// The folders whose libraries are the project's own.
    pub(crate) owned: Vec<&'a Path>,
    /// The files of each shared library that the project builds for this link.
    pub(crate) shared: Vec<Vec<PathBuf>>,
    /// An archive of objects that belong in the program itself.
    pub(crate) objects: Option<PathBuf>,
    /// The flags that the libraries were compiled with.
    pub(crate) compile_flags: Vec<String>,
    /// The flags for the project's own programs, which are no business of a consumer.
    pub(crate) program_flags: String,
    /// `CXXSTDLIB`, if it is set.
    pub(crate) cxx_runtime: Option<String>,
    pub(crate) rust_flags: String,
    /// Where the libraries are copied to.
    pub(crate) folder: PathBuf,
    pub(crate) exists: &'a dyn Fn(&Path) -> bool,
}

/// The files to put in place, and what links them.
#[derive(Default)]
pub(crate) struct Linkage {
    /// Each file, and the name that it gets. A crate then never depends on the build tree.
    copies: Vec<(PathBuf, String)>,
    /// Object files, which rustc takes only in an archive.
    objects: Vec<PathBuf>,
    pub(crate) links: Vec<Link>,
}

impl Linker<'_> {
    pub(crate) fn plan(&self, fragments: &[String]) -> Result<Linkage> {
        let words = self.words(fragments);
        let own_flags = line::linker_words(self.words(std::slice::from_ref(&self.program_flags)));
        let items = line::parse(line::linker_words(words.clone()), self.target.is_msvc());
        let folders: Vec<PathBuf> =
            items.iter().filter_map(Item::folder).map(|path| self.resolve(path)).collect();

        let mut linkage = Linkage::default();
        linkage.push(Link::Folder(self.folder.clone()));
        let flags = [words, self.words(&self.compile_flags)].concat();
        // A sanitizer's runtime must be the first shared library of the process.
        self.sanitizers(&flags, &mut linkage)?;
        if let Some(archive) = &self.objects {
            self.archive(archive, true, &mut linkage);
        }
        for item in items {
            match item {
                Item::File { path, whole } => self.file(&self.resolve(&path), whole, &mut linkage),
                Item::Library { name, archive, whole } => {
                    self.library(&name, archive, whole, &folders, &mut linkage)
                }
                Item::Folder(path) => self.search(&self.resolve(&path), &mut linkage),
                Item::Framework(name) => linkage.push(Link::Library(Kind::Framework, name)),
                Item::FrameworkFolder(path) => {
                    linkage.push(Link::FrameworkFolder(self.resolve(&path)))
                }
                Item::Option(words)
                    if words.iter().all(|word| own_flags.iter().any(|own| own.text == *word)) => {}
                Item::Option(words) => linkage.push(Link::Option(words)),
            }
        }
        // A shared library's own dependencies are not on the line, but the loader needs them.
        for files in &self.shared {
            let is_linked = |file: &&PathBuf| matches!(files::extension(file), "lib" | "a");
            if let Some(file) = files.iter().find(is_linked).or(files.first()) {
                self.file(file, false, &mut linkage);
            }
        }
        self.runtimes(&flags, &mut linkage);
        Ok(linkage)
    }

    fn words(&self, fragments: &[String]) -> Vec<String> {
        let split = |fragment: &String| {
            split_words(fragment, self.target.host_is_windows()).unwrap_or_default()
        };
        fragments.iter().flat_map(split).collect()
    }

    fn resolve(&self, path: &str) -> PathBuf {
        let path =
            if self.target.host_is_windows() { path.replace('\\', "/") } else { path.to_owned() };
        match preset_core::internal::is_full_path(&path, self.target.host_is_windows()) {
            true => absolute(Path::new(""), path.as_ref()),
            false => absolute(self.build, path.as_ref()),
        }
    }

    fn is_owned(&self, path: &Path) -> bool {
        self.owned.iter().any(|folder| path.starts_with(folder))
    }

    /// Whether the linker looks in a folder unasked.
    fn is_implicit(&self, folder: &Path) -> bool {
        self.toolchains
            .iter()
            .any(|toolchain| toolchain.folders.iter().any(|known| known == folder))
    }

    fn search(&self, folder: &Path, linkage: &mut Linkage) {
        if !self.is_implicit(folder) && !folder.starts_with(self.build) {
            linkage.push(Link::Folder(folder.to_owned()));
        }
    }
}

impl Linkage {
    /// Adds a link once. A library that is named again moves to the later place.
    fn push(&mut self, link: Link) {
        match self.links.iter().position(|seen| *seen == link) {
            Some(at) if matches!(link, Link::Library(..)) => self.links[at..].rotate_left(1),
            Some(_) => {}
            None => self.links.push(link),
        }
    }

    fn copy(&mut self, from: &Path, name: String) {
        if self.copies.iter().all(|(_, taken)| *taken != name) {
            self.copies.push((from.to_owned(), name));
        }
    }

    /// The files that it takes in.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = PathBuf> + '_ {
        self.copies.iter().map(|(from, _)| from).chain(&self.objects).cloned()
    }
}
