//! Does what a record says: its checks and its compilations side by side, and then its archives.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use preset_core::{field, Diagnostic};

use super::record::Check;
use super::shape::member;
use super::unit::{Reader, Unit};
use super::verdict::{judge, Doubt};
use super::{check, fit};
use crate::provider::request::Request;
use crate::support::files::{self, Stamp};
use crate::support::sources::Sources;
use crate::support::Result;
use crate::toolchain::{quiet_cc, AMBIENT};

/// An archive of the record, and its members in order.
pub(super) struct Archive<'a> {
    pub(super) file: PathBuf,
    pub(super) units: Vec<Unit<'a>>,
}

pub(super) struct Replay<'a> {
    pub(super) request: &'a Request,
    pub(super) reader: Reader<'a>,
    pub(super) tree: &'a Path,
    pub(super) sources: &'a Sources,
    /// Whether CMake could take over. It is asked only when there is a doubt.
    pub(super) has_cmake: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Replay<'a> {
    pub(super) fn run(&self) -> Result<Vec<Archive<'a>>> {
        let (Reader { stored, places, .. }, build) = (self.reader, self.tree.join("build"));
        let warnings = Mutex::new(BTreeSet::new());
        let doubt = |doubt: Doubt| -> Result<()> {
            let warning = judge(&doubt, (self.has_cmake)())?;
            warnings.lock().unwrap_or_else(PoisonError::into_inner).insert(warning);
            Ok(())
        };
        self.older_compilers().into_iter().try_for_each(doubt)?;

        // A tree is kept only if all of its checks agreed, so they need not run again.
        let (key, stamp) = (self.key(), self.tree.join("key"));
        let is_known = files::read(&stamp).is_ok_and(|old| old == key);
        if !is_known {
            files::remove(self.tree)?;
        }
        files::create_dir(&build)?;
        self.lay_out()?;

        let mut archives = Vec::new();
        for archive in &stored.record.archives {
            let file = places.path(&archive.file, "tree}")?;
            archives.push(Archive {
                file,
                units: self.reader.units(&archive.groups, &self.tree.join("objects"))?,
            });
        }
        // The largest go first, so that no job is left to run alone at the end.
        let mut units: Vec<(u64, &Unit)> = Vec::new();
        for unit in archives.iter().flat_map(|archive| &archive.units) {
            let size = Stamp::of(&unit.source).size;
            let place = units.partition_point(|(other, _)| *other > size);
            if !units[place..]
                .iter()
                .take_while(|(other, _)| *other == size)
                .any(|(_, other)| other.object == unit.object)
            {
                units.insert(place, (size, unit));
            }
        }

        let checks: Vec<Check> = stored.part(&stored.record.checks)?;
        let checks = if is_known { &[] } else { &checks[..] };
        let everything = files::fingerprint(&self.sources.files);
        in_parallel(checks.len() + units.len(), self.jobs(), &|index| match checks.get(index) {
            Some(check) => {
                let folder = self.tree.join(format!("checks/{index}"));
                check::run(check, self.reader, self.request, &folder)?
                    .map_or(Ok(()), |difference| doubt(Doubt::Check(difference)))
            }
            None => units[index - checks.len()].1.compile(&build, everything),
        })?;
        files::remove(&self.tree.join("checks"))?;
        archives.iter().try_for_each(|archive| self.archive(archive))?;

        let warnings = warnings.into_inner().unwrap_or_else(PoisonError::into_inner);
        if warnings.is_empty() {
            files::write(&stamp, &key)?;
        }
        warnings.iter().for_each(|warning| self.request.notes.add(warning));
        Ok(archives)
    }

    fn older_compilers(&self) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        for tool in self.reader.tools {
            let recorded = member(&self.reader.stored.record.compilers, &tool.language);
            let recorded = recorded.and_then(|id| preset_core::Version::parse(&id.version));
            if let Some(recorded) = recorded.filter(|&recorded| tool.version < recorded) {
                doubts.push(Doubt::OlderCompiler {
                    language: tool.language.clone(),
                    recorded,
                    here: tool.version,
                });
            }
        }
        doubts
    }

    /// Stands for all that could change a check's outcome, or which header an `#include` finds.
    fn key(&self) -> String {
        let tools = self.reader.tools.iter().map(|tool| {
            let program = &tool.compiler.program;
            (program, Stamp::of(program), tool.version, &tool.compiler.leading, &tool.flags)
        });
        let ambient: Vec<_> = AMBIENT.iter().map(|name| self.request.env.get(name)).collect();
        let names: Vec<&str> = fit::native_files(self.sources).collect();
        let release = env!("CARGO_PKG_VERSION");
        files::fingerprint(&(
            release,
            &self.reader.stored.path,
            Vec::from_iter(tools),
            ambient,
            names,
        ))
        .to_string()
    }

    /// Writes the files that CMake or a command of the project generated.
    pub(super) fn lay_out(&self) -> Result<()> {
        let Reader { stored, places, .. } = self.reader;
        let mut generated = Vec::new();
        for (path, name) in &stored.record.generated {
            let path = places.path(path, "tree}")?;
            files::write(&path, &places.show(&stored.text(name)?)?)?;
            generated.push(path);
        }
        if self.request.recipe.copy_source {
            let removed = &stored.record.removed;
            for (name, stamp) in &self.sources.files {
                let (original, copy) = (
                    self.request.recipe.presets.source_dir().join(name),
                    self.tree.join("source").join(name),
                );
                let is_current = Stamp::of(&copy).size == stamp.size
                    && std::fs::read(&copy).ok() == std::fs::read(&original).ok();
                if !is_current && !generated.contains(&copy) && !removed.contains(name) {
                    files::copy(&original, &copy)?;
                }
            }
        }
        Ok(())
    }

    /// The jobs that the build preset or the environment wants, within Cargo's limit.
    fn jobs(&self) -> usize {
        let Request { recipe, env, .. } = self.request;
        let number = |name: &str| env.peek(name).and_then(|jobs| jobs.parse().ok());
        let of_preset =
            recipe.build_preset.as_ref().and_then(|preset| preset.get(field::build::JOBS));
        let limits = [of_preset.or(number("CMAKE_BUILD_PARALLEL_LEVEL")), number("NUM_JOBS")];
        limits.into_iter().flatten().filter(|&jobs| jobs > 0).min().map_or(1, |jobs| jobs as usize)
    }

    fn archive(&self, archive: &Archive) -> Result<()> {
        let (target, folder) = (&self.request.target, self.tree.join("archive"));
        files::create_dir(&folder)?;
        let objects = archive.units.iter().map(|unit| &unit.object);
        if archive.units.is_empty() {
            return files::write(&archive.file, "!<arch>\n");
        }
        quiet_cc(target, &folder).objects(objects).try_compile("made").map_err(|why| {
            Diagnostic::error(format!(
                "cannot make the archive {}: {why}",
                files::name(&archive.file)
            ))
        })?;
        files::copy(&folder.join("libmade.a"), &archive.file)?;
        files::remove(&folder)
    }
}

/// Does each of `count` tasks in order, on `jobs` threads. The first failure starts no more.
fn in_parallel(
    count: usize,
    jobs: usize,
    task: &(dyn Fn(usize) -> Result<()> + Sync),
) -> Result<()> {
    let (next, failures) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let work = || loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        if index >= count {
            return;
        }
        if let Err(failure) = task(index) {
            next.store(count, Ordering::Relaxed);
            failures.lock().unwrap_or_else(PoisonError::into_inner).push((index, failure));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..jobs.min(count) {
            scope.spawn(work);
        }
        work();
    });
    let failures = failures.into_inner().unwrap_or_else(PoisonError::into_inner);
    failures.into_iter().min_by_key(|(index, _)| *index).map_or(Ok(()), |(_, failure)| Err(failure))
}
