//! What becomes of one library on a link line: a copy in the crate, or a name for the linker.

use std::path::{Path, PathBuf};

use super::line::{self, is_object, Item, Mode};
use super::{Linkage, Linker, Runtime, PARTS_OF_LIBC};
use crate::library::{Kind, Link};
use crate::support::archive::linker_script;
use crate::support::files;
use crate::toolchain::elf::Dynamic;

pub(super) struct Resolver<'a> {
    pub(super) linker: &'a Linker<'a>,
    pub(super) runtime: &'a Runtime<'a>,
    /// Where the line tells the linker to look.
    pub(super) folders: &'a [PathBuf],
    /// Where it tells the loader to.
    pub(super) run_path: &'a [PathBuf],
}

impl Resolver<'_> {
    /// A file as the line spells it. Microsoft's linker searches for one that has no folder.
    pub(super) fn named_file(&self, text: &str, mode: Mode, linkage: &mut Linkage) {
        let path = self.linker.resolve(text);
        if !self.linker.target.is_msvc() || text.contains(['/', '\\']) || is_object(text) {
            return self.file(&path, mode, linkage);
        }
        let stem = if text.to_ascii_lowercase().ends_with(".lib") {
            &text[..text.len() - 4]
        } else {
            text
        };
        let name = format!("{stem}.lib");
        let built = self.linker.built().find(|file| **file == path);
        match built.or_else(|| {
            self.linker.built().find(|file| files::name(file).eq_ignore_ascii_case(&name))
        }) {
            Some(file) => self.file(file, mode, linkage),
            None => self.name(stem, mode, linkage),
        }
    }

    /// `-lname`. If one of the line's own folders has it, it is that file.
    pub(super) fn name(&self, name: &str, mode: Mode, linkage: &mut Linkage) {
        let endings: &[&str] = if mode.archive { &["a"] } else { &["so", "dylib", "dll.a", "a"] };
        let names = match name.strip_prefix(':') {
            Some(exact) => vec![exact.to_owned()],
            None if self.linker.target.is_msvc() => vec![format!("{name}.lib")],
            None => endings.iter().map(|ending| format!("lib{name}.{ending}")).collect(),
        };
        for folder in self.folders {
            let found = names.iter().map(|name| folder.join(name)).find(|path| path.exists());
            match found {
                Some(path) if self.runtime.is_implicit(folder) => {
                    if !PARTS_OF_LIBC.contains(&name) {
                        linkage.foreign.push(path);
                    }
                    break;
                }
                Some(path) => {
                    linkage.used_folders.push(folder.clone());
                    return self.file(&path, mode, linkage);
                }
                None => {}
            }
        }
        match name.strip_prefix(':') {
            Some(exact) => linkage.link(Kind::Verbatim, exact),
            None if mode.whole && self.linker.target.is_msvc() => {
                linkage.link(Kind::WholeArchive, name)
            }
            None if mode.archive || (mode.whole && !self.runtime.has_shared(name)) => {
                self.system_archive(name, mode, linkage)
            }
            None => {
                self.runtime.system(name, linkage);
                self.keep_if_needed(name, mode, false, linkage);
            }
        }
    }

    fn file(&self, path: &Path, mode: Mode, linkage: &mut Linkage) {
        let Linker { line, owned, .. } = self.linker;
        let name = files::name(path);
        let folder = path.parent().unwrap_or(path);
        let is_owned = owned.iter().any(|folder| path.starts_with(folder));
        let is_implicit = self.runtime.is_implicit(folder);
        let built = line.shared.iter().find(|files| files.iter().any(|file| file == path));
        let is_import = name.ends_with(".dll.a")
            || (name.ends_with(".lib") && (!is_owned || dll_of(path).is_some()));

        if !is_owned && path.is_file() && !PARTS_OF_LIBC.contains(&&*linkage.stem(name)) {
            linkage.foreign.push(path.to_owned());
        }
        if line.archives.iter().any(|archive| archive == path) {
            linkage.bundle(path, mode.whole);
        } else if let Some(bundle) =
            path.ancestors().find(|part| files::extension(part) == "framework")
        {
            self.framework_at(bundle, linkage);
        } else if let Some(files) = built {
            let stem = linkage.own_shared(path, files);
            self.keep_if_needed(&stem, mode, true, linkage);
        } else if is_object(name) {
            linkage.object(path);
        } else if let Some(words) = linker_script(path).filter(|_| !is_implicit) {
            self.script(&words, folder, mode, linkage);
        } else if matches!(files::extension(path), "a" | "lib") && (!is_import || mode.whole) {
            if is_implicit {
                self.system_archive(&linkage.stem(name), mode, linkage)
            } else {
                linkage.bundle(path, mode.whole)
            }
        } else if is_owned {
            let stem = linkage.own_shared(path, &Vec::from_iter(dll_of(path)));
            self.keep_if_needed(&stem, mode, true, linkage);
        } else {
            self.foreign_shared(path, mode, linkage);
        }
    }

    /// A text file in a library's place, which names the real ones.
    fn script(&self, words: &[String], folder: &Path, mode: Mode, linkage: &mut Linkage) {
        for word in words {
            let beside = folder.join(word);
            match word.strip_prefix("-l") {
                Some(name) => self.name(name, mode, linkage),
                // A script within a script is left to the linker, so that no cycle can form.
                None if beside.exists() && linker_script(&beside).is_none() => {
                    self.file(&beside, mode, linkage)
                }
                None => {
                    self.search(beside.parent().unwrap_or(folder), linkage);
                    linkage.link(Kind::Verbatim, files::name(&beside));
                }
            }
        }
        linkage.has_group = true;
    }

    fn system_archive(&self, name: &str, mode: Mode, linkage: &mut Linkage) {
        if mode.whole {
            linkage.link(Kind::WholeArchive, name);
        } else if self.runtime.has_only_archive(name) {
            // The plain form finds it too, and cannot clash with another mention of the name.
            self.runtime.system(name, linkage);
        } else {
            self.runtime.link(name, Kind::Archive, linkage);
        }
    }

    fn foreign_shared(&self, path: &Path, mode: Mode, linkage: &mut Linkage) {
        let name = files::name(path);
        let folder = path.parent().unwrap_or(path);
        let stem = linkage.stem(name);
        let dynamic = Dynamic::read(path).filter(|_| !self.runtime.is_loaded_unaided(folder));
        if dynamic.is_none() {
            self.search(folder, linkage);
        }
        let endings = ["so", "dylib", "tbd", "dll.a", "lib"];
        if self.linker.target.is_apple()
            || endings.iter().any(|end| name == linkage.file_name(&stem, end))
        {
            self.runtime.system(&stem, linkage);
            self.keep_if_needed(&stem, mode, false, linkage);
        } else {
            linkage.link(Kind::Verbatim, name);
            self.keep_if_needed(&format!(":{name}"), mode, false, linkage);
        }
        if let Some(dynamic) = dynamic {
            return self.stage_elf(path, dynamic, linkage);
        }
        match dll_of(path) {
            Some(dll) => _ = linkage.keep(&dll, files::name(&dll).to_owned()),
            None if name.ends_with(".tbd") => {}
            None => self.load_from(folder, linkage),
        }
    }

    /// Stages links to a library and to those that it needs. Its whole folder would also have other
    /// libraries, which could hide those of another crate.
    fn stage_elf(&self, path: &Path, dynamic: Dynamic, linkage: &mut Linkage) {
        let name = files::name(path);
        let folder = path.parent().unwrap_or(path);
        // What CMake's program does not load from a folder is a stub, as for a GPU's driver.
        let mut loaded = self.run_path.iter().chain(&linkage.used_folders);
        let is_stub = files::name(folder) == "stubs"
            || (self.linker.line.has_run_path
                && !loaded.any(|known| files::is_same(known, folder)));
        if is_stub && dynamic.soname.as_ref().map_or(true, |soname| soname == name) {
            return self.search(folder, linkage);
        }
        linkage.refer(path, name);
        if is_stub {
            return;
        }
        self.load_from(folder, linkage);
        linkage.refer(path, dynamic.soname.as_deref().unwrap_or(name));
        let mut pending = vec![dynamic];
        while let Some(Dynamic { needed, run_path, .. }) = pending.pop() {
            let named = run_path.iter().chain(self.run_path).chain(self.folders);
            let folders = named.map(PathBuf::as_path).chain([folder]).filter(|folder| {
                !self.runtime.is_loaded_unaided(folder) && files::name(folder) != "stubs"
            });
            for name in &needed {
                let file =
                    folders.clone().map(|folder| folder.join(name)).find(|file| file.is_file());
                if let Some(file) = file.filter(|file| linkage.refer(file, name)) {
                    pending.extend(Dynamic::read(&file));
                }
            }
        }
    }

    /// rustc drops a shared library that nothing calls, where this link might have kept it.
    fn keep_if_needed(&self, name: &str, mode: Mode, is_own: bool, linkage: &mut Linkage) {
        let target = self.linker.target;
        if !target.is_elf()
            || self.linker.system_kind() != Kind::Shared
            || self.runtime.is_part_of_libc(name)
        {
            return;
        }
        if mode.needed.unwrap_or_else(|| is_own && self.runtime.keeps_unused()) {
            // The only library is one that the crate calls, so its dependents need no warning.
            let is_alone = mode.needed.is_none()
                && self.linker.line.shared.len() + self.linker.line.archives.len() == 1;
            linkage.push(Link::Needed { name: name.to_owned(), may_be_unused: !is_alone });
        }
    }

    pub(super) fn framework(&self, name: &str, linkage: &mut Linkage) {
        let bundle = format!("{name}.framework");
        match self.linker.built().find(|file| file.iter().any(|part| *part == *bundle)) {
            Some(file) => self.file(file, Mode::default(), linkage),
            None => linkage.link(Kind::Framework, name),
        }
    }

    fn framework_at(&self, bundle: &Path, linkage: &mut Linkage) {
        let name = files::name(bundle);
        let mut folder = bundle.parent().unwrap_or(bundle).to_owned();
        if bundle.starts_with(self.linker.build) {
            folder = linkage.keep(bundle, name.to_owned());
            folder.pop();
            linkage.push(Link::LoaderFolder(folder.clone()));
        }
        linkage.push(Link::FrameworkFolder(folder));
        linkage.link(Kind::Framework, name.trim_end_matches(".framework"));
    }

    pub(super) fn search(&self, folder: &Path, linkage: &mut Linkage) {
        if !self.runtime.is_implicit(folder) && !folder.starts_with(self.linker.build) {
            linkage.push(Link::Folder(folder.to_owned()));
        }
    }

    /// Has programs load shared libraries from a folder, where they will run on this machine.
    pub(super) fn load_from(&self, folder: &Path, linkage: &mut Linkage) {
        let Linker { target, build, .. } = self.linker;
        let is_shared = |path: &PathBuf| {
            line::is_library(files::name(path)) && !matches!(files::extension(path), "a" | "o")
        };
        // A folder that cannot be listed may still let a program open its files.
        let has_shared = || files::entries(folder).map_or(true, |all| all.iter().any(is_shared));
        if !self.runtime.is_loaded_unaided(folder)
            && !folder.starts_with(build)
            && target.os != "windows"
            && !target.is_foreign()
            && has_shared()
        {
            linkage.push(Link::LoaderFolder(folder.to_owned()));
            if target.is_elf() {
                linkage.push(Link::Loaded(folder.to_owned()));
            } else {
                linkage.load_from(folder);
            }
        }
    }

    /// A shared library's own dependencies are not on the line, but the loader needs them.
    pub(super) fn indirect(&self, linkage: &mut Linkage) {
        for files in &self.linker.line.shared {
            let is_import = |file: &&PathBuf| matches!(files::extension(file), "lib" | "a");
            let file = files.iter().find(is_import).or(files.first());
            if let Some(file) = file.filter(|file| !linkage.has_copy_of(file)) {
                self.file(file, Mode { needed: Some(false), ..Mode::default() }, linkage);
            }
        }
        for file in &self.linker.line.loaded {
            linkage.keep(file, files::name(file).to_owned());
        }
    }
}

/// The DLL of an import library, if it lies where projects put it.
fn dll_of(import: &Path) -> Option<PathBuf> {
    let name = files::name(import);
    let stem = name.strip_suffix(".dll.a").or(name.strip_suffix(".lib"))?;
    let folder = import.parent()?;
    let mut names = vec![stem];
    names.extend(stem.strip_prefix("lib"));
    let folders = [folder.to_owned(), folder.with_file_name("bin")];
    let mut places = folders
        .iter()
        .flat_map(|folder| names.iter().map(move |name| folder.join(format!("{name}.dll"))));
    places.find(|dll| dll.is_file())
}

/// The name of a library that a compiler adds to a link.
pub(super) fn name_of(item: &Item) -> &str {
    match item {
        Item::Library(name, _) => name,
        Item::File(path, _) => files::name(Path::new(path)),
        _ => "",
    }
}
