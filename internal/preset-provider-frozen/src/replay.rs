//! Does what a record says in one tree: writes its files, compiles, and makes its archives.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_shared::cache::BuildTree;
use preset_shared::link::Toolchain;
use preset_shared::support::files::{self, Stamp};
use preset_shared::support::sources::Sources;
use preset_shared::support::{depfile, Result};
use preset_shared::toolchain::{Compiler, AMBIENT};
use preset_shared::Request;

use super::places::Place;
use super::unit::{RecordReader, Unit};
use super::{archiver, fit, jobs};

pub(super) struct Replay<'a> {
    pub(super) request: &'a Request,
    pub(super) reader: RecordReader<'a>,
    pub(super) tree: &'a Path,
    pub(super) sources: &'a Sources,
}

impl Replay<'_> {
    /// Brings the archives up to date. Returns the files that the compilers read.
    pub(super) fn run(&self, held: &BuildTree) -> Result<Vec<PathBuf>> {
        let RecordReader { stored, places, .. } = self.reader;
        let key = key(self.reader, self.sources, self.request);
        let state = held.state();
        let read_before = state.strip_prefix(&key).and_then(|rest| rest.strip_suffix("end"));
        BuildTree::forget(self.tree)?;
        if read_before.is_none() {
            for name in ["build", "objects", "source"] {
                files::remove(&self.tree.join(name))?;
            }
        }
        self.lay_out()?;
        let is_known = read_before.is_some();
        let (read_before, changed) = changes(read_before.unwrap_or_default());

        let mut archives = Vec::new();
        for archive in &stored.record.archives {
            let units = self.reader.units(&archive.groups, &self.tree.join("objects"), None)?;
            archives.push((places.path_in(Place::Tree, &archive.file)?, units));
        }
        let is_whole = archives.iter().all(|(file, _)| file.exists());
        if is_known && is_whole && changed.is_empty() {
            held.save(&state)?;
            return Ok(read_before);
        }
        let units: Vec<&Unit> = archives.iter().flat_map(|(_, units)| units).collect();
        archives.iter().try_for_each(|(file, _)| files::remove(file))?;
        let outcome = self.compile(&units, &changed).and_then(|()| {
            archives.iter().try_for_each(|(file, units)| archiver::make(file, units, self.request))
        });

        let read = self.files_read(&units);
        let lines = read.iter().map(|path| format!("{} {}\n", version_of(path), path.display()));
        held.save(&(key + &lines.collect::<String>() + "end"))?;
        outcome.map(|()| read)
    }

    /// Compiles each unit that has no object, or that read one of the `changed` files.
    fn compile(&self, units: &[&Unit], changed: &[PathBuf]) -> Result<()> {
        let folder = self.tree.join("build");
        let mut seen = BTreeSet::new();
        let mut stale = Vec::new();
        for unit in units.iter().filter(|unit| seen.insert(to_cmake(&unit.object))) {
            let is_fresh = || match files::read(&unit.depfile()) {
                Ok(list) => {
                    depfile::names(&list).iter().all(|name| !changed.contains(&folder.join(name)))
                }
                Err(_) => changed.is_empty(),
            };
            if !(unit.object.exists() && is_fresh()) {
                files::remove(&unit.object)?;
                // The largest go first, so that no job is left to run alone at the end.
                let size = Stamp::of(&unit.source).size;
                stale.insert(stale.partition_point(|(other, _)| *other >= size), (size, unit));
            }
        }
        jobs::in_parallel(stale.len(), self.request, &|index| stale[index].1.compile(&folder))
    }

    /// Where a compiler does not list its headers, all the sources count.
    fn files_read(&self, units: &[&Unit]) -> Vec<PathBuf> {
        let mut lines = BTreeSet::new();
        let mut names = BTreeSet::new();
        let mut lacks_list = false;
        for unit in units {
            names.insert(unit.source.to_string_lossy().into_owned());
            match files::read(&unit.depfile()) {
                Ok(list) => lines.extend(list.lines().map(str::to_owned)),
                Err(_) => lacks_list |= unit.object.exists(),
            }
        }
        names.extend(lines.iter().flat_map(|line| depfile::names(line)));
        let mut read: Vec<PathBuf> =
            names.iter().map(|name| self.tree.join("build").join(name)).collect();
        if lacks_list {
            let folder = self.request.recipe.presets.source_dir();
            read.extend(self.sources.names().map(|name| folder.join(name)));
        }
        read
    }

    /// Writes the files that CMake or a command of the project generated.
    pub(super) fn lay_out(&self) -> Result<()> {
        let RecordReader { stored, places, .. } = self.reader;
        let recipe = &self.request.recipe;
        files::create_dir(&self.tree.join("build"))?;
        for folder in &stored.record.folders {
            files::create_dir(&places.path_in(Place::Tree, folder)?)?;
        }
        let mut generated = Vec::new();
        for (path, lines) in &stored.record.generated {
            let path = places.path_in(Place::Tree, path)?;
            files::write(&path, &places.show(&lines.value.join("\n"))?)?;
            generated.push(path);
        }
        for (name, stamp) in self.sources.files.iter().filter(|_| recipe.copy_source) {
            let original = recipe.presets.source_dir().join(name);
            let copy = self.tree.join("source").join(name);
            let is_current = Stamp::of(&copy).size == stamp.size
                && std::fs::read(&copy).ok() == std::fs::read(&original).ok();
            if !is_current && !generated.contains(&copy) && !stored.record.removed.contains(name) {
                files::copy(&original, &copy)?;
            }
        }
        Ok(())
    }
}

/// Stands for all that could change an object, or which header an `#include` finds. It is one line.
pub(super) fn key(reader: RecordReader, sources: &Sources, request: &Request) -> String {
    let mut tools = Vec::new();
    for tool in reader.tools {
        let Compiler { program, leading, .. } = &tool.compiler;
        let is_c = matches!(&*tool.language, "C" | "CXX") && !request.target.is_msvc();
        let says = is_c.then(|| {
            tool.identity.get_or_init(|| {
                Toolchain::of(&tool.language, "", &tool.compiler).identity(&request.env)
            })
        });
        let flags = (leading, &tool.flags, tool.debug_flag);
        tools.push((program, Stamp::of(program), tool.version, flags, says));
    }
    let ambient: Vec<_> = AMBIENT.iter().map(|name| request.env.get(name)).collect();
    let names: Vec<&str> = fit::native_files(sources).collect();
    // A package that comes or goes gives one of these folders a new time.
    let mut folders = [&reader.places.include_dirs, reader.library_dirs()].concat();
    for folder in &reader.places.include_dirs {
        // A compiler's folder may be missing, and then has none.
        let below = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let below = below.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        folders.extend(below.map(|entry| entry.path()));
    }
    let times: Vec<Stamp> = folders.iter().map(|folder| Stamp::of(folder)).collect();
    let record = (env!("CARGO_PKG_VERSION"), &reader.stored.digest, &request.recipe.root);
    format!("{:016x}\n", files::fingerprint(&(record, tools, ambient, names, folders, times)))
}

/// The files in the lines of a state, and those of them that are no longer as they were.
fn changes(lines: &str) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let mut all = Vec::new();
    let mut changed = Vec::new();
    for (version, path) in lines.lines().filter_map(|line| line.split_once(' ')) {
        if version != version_of(path.as_ref()) {
            changed.push(path.into());
        }
        all.push(path.into());
    }
    (all, changed)
}

fn version_of(path: &Path) -> String {
    let Stamp { size, modified } = Stamp::of(path);
    format!("{size}@{modified}")
}
