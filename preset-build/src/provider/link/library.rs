//! What becomes of one library on a link line: a copy in the crate, or a name for the linker.

use std::path::{Path, PathBuf};

use super::stage::OBJECTS;
use super::{is_object, Linkage, Linker};
use crate::library::{Kind, Link};
use crate::support::files;

impl Linker<'_> {
    /// `-lname`. If one of the project's own folders has it, it is one of its files.
    pub(super) fn library(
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
            Some(exact) => linkage.push(Link::Library(Kind::Verbatim, exact.to_owned())),
            None if whole => linkage.push(Link::Library(Kind::WholeArchive, name.to_owned())),
            None if archive => linkage.push(Link::Library(Kind::Archive, name.to_owned())),
            None => self.system(name, linkage),
        }
    }

    pub(super) fn file(&self, path: &Path, whole: bool, linkage: &mut Linkage) {
        let (name, folder) = (files::name(path), path.parent().unwrap_or(path));
        let built = self.shared.iter().find(|files| files.iter().any(|file| file == path));
        let is_import =
            name.ends_with(".dll.a") || (name.ends_with(".lib") && !self.is_owned(path));
        let is_archive =
            matches!(files::extension(path), "a" | "lib") && !is_import && built.is_none();
        if let Some(bundle) = path.ancestors().find(|part| files::extension(part) == "framework") {
            linkage.push(Link::FrameworkFolder(bundle.parent().unwrap_or(bundle).to_owned()));
            linkage.push(Link::Library(
                Kind::Framework,
                files::name(bundle).trim_end_matches(".framework").to_owned(),
            ));
        } else if is_object(name) {
            linkage.objects.push(path.to_owned());
            linkage.push(Link::Library(Kind::WholeBundled, OBJECTS.to_owned()));
        } else if is_archive && !self.is_implicit(folder) {
            self.archive(path, whole, linkage);
        } else if is_archive {
            // The system's archives stay where they are: some are linker scripts.
            linkage.push(Link::Library(
                if whole { Kind::WholeArchive } else { Kind::Archive },
                self.stem(name),
            ));
        } else if built.is_some() || self.is_owned(path) {
            self.own_shared(path, built.map_or(&[], Vec::as_slice), linkage);
        } else {
            self.foreign_shared(folder, name, linkage);
        }
    }

    /// Copies a shared library under its name for the linker, and with the files that go with it.
    fn own_shared(&self, path: &Path, artifacts: &[PathBuf], linkage: &mut Linkage) {
        let name = files::name(path);
        let stem = self.stem(name);
        let ends = ["dll.a", "lib", "dylib", "tbd"];
        let extension = ends.into_iter().find(|end| name.ends_with(&format!(".{end}")));
        linkage.copy(path, self.file_name(&stem, extension.unwrap_or("so")));
        let all = artifacts.iter().map(PathBuf::as_path).chain([path]);
        for file in all.filter(|file| files::extension(file) != "pdb") {
            linkage.copy(file, files::name(file).to_owned());
        }
        linkage.push(Link::Library(Kind::Shared, stem));
    }

    fn foreign_shared(&self, folder: &Path, name: &str, linkage: &mut Linkage) {
        let stem = self.stem(name);
        self.search(folder, linkage);
        let plain = ["so", "dylib", "tbd", "dll.a", "lib"]
            .iter()
            .any(|end| name == self.file_name(&stem, end));
        match plain || self.target.is_apple() {
            true => self.system(&stem, linkage),
            false => linkage.push(Link::Library(Kind::Verbatim, name.to_owned())),
        }
        if !self.is_implicit(folder)
            && self.target.os != "windows"
            && !self.target.is_foreign()
            && !name.ends_with(".tbd")
        {
            linkage.push(Link::LoaderFolder(folder.to_owned()));
        }
    }

    /// Bundles an archive into the crate, under a name that no other has.
    pub(super) fn archive(&self, path: &Path, whole: bool, linkage: &mut Linkage) {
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
            None if whole => Kind::WholeBundled,
            None => Kind::Bundled,
            Some((_, first)) if whole => {
                let plain = Link::Library(Kind::Bundled, self.stem(first));
                if let Some(directive) = linkage.links.iter_mut().find(|seen| **seen == plain) {
                    *directive = Link::Library(Kind::WholeBundled, self.stem(first));
                }
                return;
            }
            Some(_) => Kind::Archive,
        };
        linkage.copy(path, self.file_name(&name, extension));
        linkage.push(Link::Library(kind, name));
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
