//! From the link line that CMake would use to directives for Cargo.
//!
//! Everything becomes `rustc-link-lib` where it can, since that alone reaches dependent crates.

mod line;
mod runtime;
mod stage;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};

pub(crate) use self::line::is_object;
use self::line::Item;
pub(crate) use self::runtime::cxx_override;
use crate::directive::Directive;
use crate::environment::split_words;
use crate::error::Result;
use crate::files;
use crate::native::Toolchain;
use crate::target::Target;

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

/// The files to put in place, and what to tell Cargo of them.
#[derive(Default)]
pub(crate) struct Linkage {
    /// Each file, and the name that it gets. A crate then never depends on the build tree.
    copies: Vec<(PathBuf, String)>,
    /// Object files, which rustc takes only in an archive.
    objects: Vec<PathBuf>,
    pub(crate) directives: Vec<Directive>,
    pub(crate) notes: Vec<String>,
}

const OBJECTS: &str = "preset_build_objects";

impl Linker<'_> {
    pub(crate) fn plan(&self, fragments: &[String]) -> Result<Linkage> {
        let words = self.words(fragments);
        let own_flags = line::linker_words(self.words(std::slice::from_ref(&self.program_flags)));
        let items = line::parse(line::linker_words(words.clone()), self.target.is_msvc());
        let folders: Vec<PathBuf> =
            items.iter().filter_map(Item::folder).map(|path| self.resolve(path)).collect();

        let mut linkage = Linkage::default();
        linkage.push(Directive::Search("native", self.folder.clone()));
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
                Item::Framework(name) => linkage.push(Directive::Link("framework", name)),
                Item::FrameworkFolder(path) => {
                    linkage.push(Directive::Search("framework", self.resolve(&path)))
                }
                Item::Option(words)
                    if words.iter().all(|word| own_flags.iter().any(|own| own.text == *word)) => {}
                Item::Option(words) => self.option(&words, &mut linkage),
            }
        }
        // A shared library's own dependencies are not on the line, but the loader needs them.
        for files in &self.shared {
            let is_linked = |file: &&PathBuf| matches!(files::extension(file), "lib" | "a");
            files
                .iter()
                .find(is_linked)
                .or(files.first())
                .into_iter()
                .for_each(|file| self.file(file, false, &mut linkage));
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
            linkage.push(Directive::Search("native", folder.to_owned()));
        }
    }

    /// `-lname`. If one of the project's own folders has it, it is one of its files.
    fn library(
        &self,
        name: &str,
        archive: bool,
        whole: bool,
        folders: &[PathBuf],
        linkage: &mut Linkage,
    ) {
        let names = match name.strip_prefix(':') {
            Some(exact) => vec![exact.to_owned()],
            None if self.target.is_msvc() => vec![format!("{name}.lib")],
            None => ["so", "dylib", "dll.a", "a"][if archive { 3 } else { 0 }..]
                .iter()
                .map(|end| format!("lib{name}.{end}"))
                .collect(),
        };
        let mut paths =
            folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        if let Some(path) = paths
            .find(|path| (self.exists)(path))
            .filter(|path| !self.is_implicit(path.parent().unwrap_or(path)))
        {
            return self.file(&path, whole, linkage);
        }
        match name.strip_prefix(':') {
            Some(exact) => linkage.push(Directive::Link("dylib:+verbatim", exact.to_owned())),
            None if whole => {
                linkage.push(Directive::Link("static:-bundle,+whole-archive", name.to_owned()))
            }
            None if archive => linkage.push(Directive::Link("static:-bundle", name.to_owned())),
            None => self.system(name, linkage),
        }
    }

    fn file(&self, path: &Path, whole: bool, linkage: &mut Linkage) {
        let (name, folder) = (files::name(path), path.parent().unwrap_or(path));
        let built = self.shared.iter().find(|files| files.iter().any(|file| file == path));
        let is_import =
            name.ends_with(".dll.a") || (name.ends_with(".lib") && !self.is_owned(path));
        let is_archive =
            matches!(files::extension(path), "a" | "lib") && !is_import && built.is_none();
        if let Some(bundle) = path.ancestors().find(|part| files::extension(part) == "framework") {
            linkage
                .push(Directive::Search("framework", bundle.parent().unwrap_or(bundle).to_owned()));
            linkage.push(Directive::Link(
                "framework",
                files::name(bundle).trim_end_matches(".framework").to_owned(),
            ));
        } else if is_object(name) {
            linkage.objects.push(path.to_owned());
            linkage.push(Directive::Link("static:+whole-archive", OBJECTS.to_owned()));
        } else if is_archive && !self.is_implicit(folder) {
            self.archive(path, whole, linkage);
        } else if is_archive {
            // The system's archives stay where they are: some are linker scripts.
            linkage.push(Directive::Link(
                if whole { "static:-bundle,+whole-archive" } else { "static:-bundle" },
                self.stem(name),
            ));
        } else if built.is_some() || self.is_owned(path) {
            let stem = self.stem(name);
            let extension = ["dll.a", "lib", "dylib", "tbd"]
                .into_iter()
                .find(|end| name.ends_with(&format!(".{end}")));
            linkage.copy(path, self.file_name(&stem, extension.unwrap_or("so")));
            for file in built
                .map_or(&[path.to_owned()][..], Vec::as_slice)
                .iter()
                .filter(|file| files::extension(file) != "pdb")
            {
                linkage.copy(file, files::name(file).to_owned());
            }
            linkage.push(Directive::Link("dylib", stem));
        } else {
            self.foreign_shared(folder, name, linkage);
        }
    }

    fn foreign_shared(&self, folder: &Path, name: &str, linkage: &mut Linkage) {
        let stem = self.stem(name);
        self.search(folder, linkage);
        let plain = ["so", "dylib", "tbd", "dll.a", "lib"]
            .iter()
            .any(|end| name == self.file_name(&stem, end));
        match plain || self.target.is_apple() {
            true => self.system(&stem, linkage),
            false => linkage.push(Directive::Link("dylib:+verbatim", name.to_owned())),
        }
        if !self.is_implicit(folder)
            && self.target.os != "windows"
            && !self.target.is_foreign()
            && !name.ends_with(".tbd")
        {
            linkage.push(Directive::LinkArg(format!("-Wl,-rpath,{}", to_cmake(folder))));
        }
    }

    /// Bundles an archive into the crate, under a name that no other has.
    fn archive(&self, path: &Path, whole: bool, linkage: &mut Linkage) {
        let stem: String = self.stem(files::name(path)).replace([':', '=', ','], "_");
        let extension = if self.target.is_msvc() { "lib" } else { "a" };
        let is_free = |name: &String| {
            linkage
                .copies
                .iter()
                .all(|(_, taken)| !taken.eq_ignore_ascii_case(&self.file_name(name, extension)))
        };
        let name = [stem.clone()]
            .into_iter()
            .chain((2..).map(|n| format!("{stem}-{n}")))
            .find(is_free)
            .unwrap_or(stem);
        // CMake repeats archives that need each other, but rustc keeps one mention of a name.
        let kind = match linkage.copies.iter().find(|(from, _)| from == path) {
            None if whole => "static:+whole-archive",
            None => "static",
            Some((_, first)) if whole => {
                let first = Directive::Link("static", self.stem(first));
                for directive in
                    linkage.directives.iter_mut().filter(|directive| **directive == first)
                {
                    if let Directive::Link(kind, _) = directive {
                        *kind = "static:+whole-archive";
                    }
                }
                return;
            }
            Some(_) => "static:-bundle",
        };
        linkage.copy(path, self.file_name(&name, extension));
        linkage.push(Directive::Link(kind, name));
    }

    fn option(&self, words: &[String], linkage: &mut Linkage) {
        let argument = if self.target.is_msvc() {
            words.join(" ")
        } else {
            format!("-Wl,{}", words.join(","))
        };
        linkage.notes.push(format!("the library asks for the linker option {argument}, which Cargo does not pass on to dependent crates"));
        linkage.push(Directive::LinkArg(argument));
    }

    /// `libz.so.1` gives `z`.
    fn stem(&self, name: &str) -> String {
        let ends = [".dll.a", ".a", ".lib", ".dylib", ".tbd", ".so"];
        let stem = ends
            .iter()
            .find_map(|end| name.strip_suffix(end))
            .or(name.split(".so.").next())
            .unwrap_or(name);
        stem.strip_prefix("lib").filter(|_| !self.target.is_msvc()).unwrap_or(stem).to_owned()
    }

    fn file_name(&self, stem: &str, extension: &str) -> String {
        format!("{}{stem}.{extension}", if self.target.is_msvc() { "" } else { "lib" })
    }
}

impl Linkage {
    /// Adds a directive once. A library that is named again moves to the later place.
    fn push(&mut self, directive: Directive) {
        match self.directives.iter().position(|seen| *seen == directive) {
            Some(at) if matches!(directive, Directive::Link(..)) => {
                self.directives[at..].rotate_left(1)
            }
            Some(_) => {}
            None => self.directives.push(directive),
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
