//! Gathers the libraries of a link in one folder under `OUT_DIR`, where Cargo's loader path has them.

use std::path::{Path, PathBuf};

use preset_core::Diagnostic;

use crate::library::{Kind, Link};
use crate::memory::memory;
use crate::support::{archive, cannot, files, Result};
use crate::toolchain::{quiet_cc, Target};

/// An archive of ours under one of these names would hide the library from Rust's own link.
const OF_STD: [&str; 10] =
    ["c", "m", "dl", "rt", "pthread", "util", "gcc", "gcc_s", "gcc_eh", "unwind"];

/// The files to put in place, and what links them.
pub struct Linkage {
    folder: PathBuf,
    msvc: bool,
    /// The archives that go into the crate. They are named last, once all other names are known.
    archives: Vec<Archive>,
    /// Other files, each with the name that it gets. A crate then never depends on the build tree.
    copies: Vec<(PathBuf, String)>,
    /// The shared libraries among those, by their name for the linker.
    shared: Vec<String>,
    /// Files and folders of other prefixes, each with the name of our link to it.
    references: Vec<(PathBuf, String)>,
    /// The line's folders in which a library was found by its name.
    pub(super) used_folders: Vec<PathBuf>,
    /// Whether the line has a group of libraries that need each other, or repeats an archive.
    pub(super) has_group: bool,
    has_repeat: bool,
    may_merge: bool,
    /// The name of one archive with the members of all that are bundled, and those archives.
    merged: Option<(String, Vec<String>)>,
    /// The files on the line that are not the project's own.
    pub(super) foreign: Vec<PathBuf>,
    pub links: Vec<Link>,
    pub(super) notes: Vec<String>,
}

struct Archive {
    /// An archive, or object files, which rustc takes only in one.
    inputs: Vec<PathBuf>,
    is_loose: bool,
    name: String,
}

impl Linkage {
    pub(super) fn new(folder: &Path, target: &Target) -> Self {
        Linkage {
            folder: folder.to_owned(),
            msvc: target.is_msvc(),
            archives: Vec::new(),
            copies: Vec::new(),
            shared: Vec::new(),
            references: Vec::new(),
            used_folders: Vec::new(),
            has_group: false,
            has_repeat: false,
            may_merge: target.may_have_gnu_ld(),
            merged: None,
            foreign: Vec::new(),
            links: vec![Link::Folder(folder.to_owned())],
            notes: Vec::new(),
        }
    }

    /// Adds an option, or anything else that is not there yet.
    pub(super) fn push(&mut self, link: Link) {
        if matches!(link, Link::LinkerOption(_) | Link::DriverOption(_))
            || !self.links.contains(&link)
        {
            self.links.push(link);
        }
    }

    /// rustc takes a name once. The first mention supplies the symbols, and the last sets the place.
    pub(super) fn link(&mut self, mut kind: Kind, name: &str) {
        let is_framework = kind == Kind::Framework;
        let is_same = |link: &Link| match link {
            Link::Library(other, seen) => {
                seen == name && (*other == Kind::Framework) == is_framework
            }
            _ => false,
        };
        if let Some(at) = self.links.iter().position(is_same) {
            match self.links.remove(at) {
                Link::Library(first, _) if kind != Kind::WholeArchive => kind = first,
                _ => {}
            }
        }
        self.links.push(Link::Library(kind, name.to_owned()));
    }

    pub(super) fn bundle(&mut self, path: &Path, whole: bool) {
        let Some(index) = self.archives.iter().position(|archive| archive.inputs == [path]) else {
            let name = self.stem(files::name(path)).replace([':', '=', ',', '"'], "_");
            return self
                .add(Archive { inputs: vec![path.to_owned()], is_loose: false, name }, whole);
        };
        // CMake repeats archives that need each other.
        self.has_repeat = true;
        let plain = Link::Library(Kind::Bundled, unnamed(index));
        if let Some(link) = self.links.iter_mut().find(|link| whole && **link == plain) {
            *link = Link::Library(Kind::WholeBundled, unnamed(index));
        }
    }

    pub(super) fn object(&mut self, path: &Path) {
        match self.archives.iter_mut().find(|archive| archive.is_loose) {
            Some(archive) if archive.inputs.iter().any(|seen| seen == path) => {}
            Some(archive) => archive.inputs.push(path.to_owned()),
            None => {
                let name = "preset_build_objects".to_owned();
                self.add(Archive { inputs: vec![path.to_owned()], is_loose: true, name }, true);
            }
        }
    }

    fn add(&mut self, archive: Archive, whole: bool) {
        let kind = if whole { Kind::WholeBundled } else { Kind::Bundled };
        self.links.push(Link::Library(kind, unnamed(self.archives.len())));
        self.archives.push(archive);
    }

    /// Links a copy of a shared library, with the files that go with it. Returns its name.
    pub(super) fn own_shared(&mut self, path: &Path, companions: &[PathBuf]) -> String {
        let name = files::name(path);
        let stem = self.stem(name);
        let ending = ["dll.a", "lib", "dylib", "tbd"]
            .into_iter()
            .find(|end| name.ends_with(&format!(".{end}")));
        let linked = self.file_name(&stem, ending.unwrap_or("so"));
        if !self.shared.contains(&linked) {
            self.shared.push(linked.clone());
        }
        self.keep(path, linked);
        let all = companions.iter().map(PathBuf::as_path).chain([path]);
        for file in all.filter(|file| files::extension(file) != "pdb") {
            self.keep(file, files::name(file).to_owned());
        }
        self.push(Link::Loaded(self.folder.clone()));
        self.link(Kind::Shared, &stem);
        stem
    }

    /// Copies a file or folder, and returns where it will be.
    pub(super) fn keep(&mut self, from: &Path, name: String) -> PathBuf {
        let to = self.folder.join(&name);
        if self.copies.iter().all(|(_, taken)| *taken != name) {
            self.copies.push((from.to_owned(), name));
        }
        to
    }

    pub(super) fn has_copy_of(&self, path: &Path) -> bool {
        self.copies.iter().any(|(from, _)| path.starts_with(from))
    }

    pub(super) fn has_taken_from(&self, folder: &Path) -> bool {
        self.inputs()
            .iter()
            .any(|file| file.parent().is_some_and(|own| files::is_same(own, folder)))
    }

    /// Links to a file under `name`. Returns whether that name was still free.
    pub(super) fn refer(&mut self, original: &Path, name: &str) -> bool {
        let is_free = !name.contains('/') && self.references.iter().all(|(_, taken)| taken != name);
        self.references.extend(is_free.then(|| (original.to_owned(), name.to_owned())));
        is_free
    }

    /// Cargo puts a folder on the loader's path only if it is under `OUT_DIR`, as a link to it is.
    pub(super) fn load_from(&mut self, folder: &Path) {
        let name = format!("prefix-{:x}", files::fingerprint(&folder) as u32);
        if cfg!(unix) && self.refer(folder, &name) {
            self.links
                .extend([Link::Folder(self.folder.join(name)), Link::Loaded(folder.to_owned())]);
        }
    }

    /// GNU ld reads each archive once, but goes round within one. So those that need each other
    /// become one, which a C program that links a `staticlib` need not hear of.
    fn resolve_cycles(&mut self) {
        let names_of = |wanted: Kind| {
            let name = |link: &Link| match link {
                Link::Library(kind, name) if *kind == wanted => Some(name.clone()),
                _ => None,
            };
            Vec::from_iter(self.links.iter().filter_map(name))
        };
        let parts = names_of(Kind::Bundled);
        let unbundled = names_of(Kind::Archive);
        if self.has_group && !(unbundled.is_empty() && names_of(Kind::Verbatim).is_empty()) {
            self.push(Link::Cycle);
        }
        if (self.has_group || self.has_repeat) && self.may_merge && parts.len() > 1 {
            let name = format!("{}-merged", parts[0]);
            let is_part = |link: &Link| matches!(link, Link::Library(Kind::Bundled, _));
            let first = self.links.iter().position(is_part).unwrap_or_default();
            self.links.retain(|link| !is_part(link));
            self.links.insert(first, Link::Library(Kind::Bundled, name.clone()));
            self.merged = Some((name, parts));
        }
    }

    /// Gives each archive a name that no other library of this script has.
    pub(super) fn finish(mut self) -> Self {
        let bundled = &mut memory().archives;
        bundled.retain(|(folder, _)| *folder != self.folder);
        let mut taken: Vec<String> = bundled.iter().map(|(_, name)| name.clone()).collect();
        taken.extend(OF_STD.map(str::to_owned));
        for link in &self.links {
            if let Link::Library(_, name) = link {
                taken.push(name.clone());
            }
        }
        for (index, archive) in self.archives.iter_mut().enumerate() {
            let stem = archive.name.clone();
            let mut count = 1;
            while taken.iter().any(|name| name.eq_ignore_ascii_case(&archive.name)) {
                count += 1;
                archive.name = format!("{stem}-{count}");
            }
            taken.push(archive.name.clone());
            bundled.push((self.folder.clone(), archive.name.clone()));
            for link in &mut self.links {
                match link {
                    Link::Library(_, name) if *name == unnamed(index) => {
                        name.clone_from(&archive.name)
                    }
                    _ => {}
                }
            }
        }
        self.resolve_cycles();
        self
    }

    /// The files that it takes in.
    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        let archived = self.archives.iter().flat_map(|archive| &archive.inputs);
        let placed = self.copies.iter().chain(&self.references).map(|(from, _)| from);
        placed.chain(archived).cloned().collect()
    }

    /// Puts the files in place. Returns one for each of the project's libraries, in link order.
    pub(super) fn stage(&self, target: &Target) -> Result<Vec<PathBuf>> {
        files::remove(&self.folder)?;
        files::create_dir(&self.folder)?;
        if let Some(missing) = self.inputs().iter().find(|input| !input.exists()) {
            let problem =
                Diagnostic::error(format!("the library {} does not exist", missing.display()));
            return Err(problem
                .help("if a target makes it, name that target in a build preset's \"targets\"")
                .into());
        }
        for archive in &self.archives {
            self.stage_archive(archive, target)?;
        }
        for (from, name) in &self.copies {
            files::copy_all(from, &self.folder.join(name))?;
            if self.shared.contains(name) {
                copy_other_names(from, &self.folder)?;
            }
        }
        for (original, name) in &self.references {
            if !self.folder.join(name).exists() {
                files::link(original, &self.folder.join(name))?;
            }
        }

        let mut staged = Vec::new();
        for link in &self.links {
            let Link::Library(kind, name) = link else { continue };
            match (kind, &self.merged) {
                (Kind::Bundled, Some((merged, parts))) if merged == name => {
                    let parts = Vec::from_iter(parts.iter().map(|part| self.archive_file(part)));
                    self.merge(name, &parts, target)?;
                    staged.extend(parts);
                }
                (Kind::Bundled | Kind::WholeBundled, _) => staged.push(self.archive_file(name)),
                (Kind::Shared, _) => {
                    let file = self.shared.iter().find(|file| self.stem(file) == *name);
                    staged.extend(file.map(|file| self.folder.join(file)));
                }
                _ => {}
            }
        }
        Ok(staged)
    }

    /// A thin archive only points to its members, so it is made anew from them.
    fn stage_archive(&self, archive: &Archive, target: &Target) -> Result<()> {
        let first = &archive.inputs[0];
        let members = match archive::thin_members(first)? {
            _ if archive.is_loose => archive.inputs.clone(),
            Some(members) => members,
            None => return files::copy(first, &self.archive_file(&archive.name)),
        };
        self.make_archive(&archive.name, &members, target)
    }

    fn merge(&self, name: &str, parts: &[PathBuf], target: &Target) -> Result<()> {
        let scratch = self.folder.join("members");
        let mut members = Vec::new();
        files::create_dir(&scratch)?;
        for part in parts {
            for member in archive::members(part, u64::MAX)?.unwrap_or_default() {
                let name = files::name(member.name.as_ref());
                let path = scratch.join(format!("{}-{name}", members.len()));
                std::fs::write(&path, member.data).map_err(cannot("write", &path))?;
                members.push(path);
            }
        }
        self.make_archive(name, &members, target)?;
        files::remove(&scratch)
    }

    fn make_archive(&self, name: &str, members: &[PathBuf], target: &Target) -> Result<()> {
        // `cc` would take a name that starts with `lib` for that of a file.
        let made =
            quiet_cc(target, &self.folder).objects(members).try_compile(&format!("lib{name}.a"));
        Ok(made.map_err(|why| {
            Diagnostic::error(format!("cannot archive the objects of {name}: {why}"))
        })?)
    }

    fn archive_file(&self, name: &str) -> PathBuf {
        self.folder.join(self.file_name(name, if self.msvc { "lib" } else { "a" }))
    }

    /// `libz.so.1` gives `z`.
    pub(super) fn stem(&self, name: &str) -> String {
        let endings = [".dll.a", ".a", ".lib", ".dylib", ".tbd", ".so"];
        let stem = endings.iter().find_map(|ending| name.strip_suffix(ending));
        let stem = stem.or(name.split(".so.").next()).unwrap_or(name);
        let bare = stem.strip_prefix("lib").filter(|rest| !self.msvc && !rest.is_empty());
        bare.unwrap_or(stem).to_owned()
    }

    pub(super) fn file_name(&self, stem: &str, extension: &str) -> String {
        format!("{}{stem}.{extension}", if self.msvc { "" } else { "lib" })
    }
}

/// Stands for an archive until it is named. No library's name has a slash.
fn unnamed(index: usize) -> String {
    format!("/{index}")
}

/// Copies a shared library under its other names, one of which the loader will ask for.
fn copy_other_names(library: &Path, folder: &Path) -> Result<()> {
    let (Some(beside), Ok(real)) = (library.parent(), library.canonicalize()) else {
        return Ok(());
    };
    for other in files::entries(beside)? {
        if other.canonicalize().is_ok_and(|found| found == real) {
            files::copy(&other, &folder.join(files::name(&other)))?;
        }
    }
    Ok(())
}
