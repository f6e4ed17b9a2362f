//! Has CMake configure the built tree again with some answers changed, and compares the builds.
//!
//! The other answers stay in its cache, so each trial takes about a second.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use preset_author::cargo::output;
use preset_author::script::EPOCH;
use preset_core::internal::{absolute, to_cmake};
use preset_shared::support::sources::is_native;
use preset_shared::support::{cannot, files};

use super::flow::{Analysis, Reach};
use super::ninja::Graph;
use super::required::Required;
use super::{files_in, ninja, shim, CmakeBuild, Result};

/// Replaces the value of each listed variable whenever a file of the project reads it.
const WATCH: &str = r#"
macro(_preset_build_replace name access value file)
  string(FIND "${file}" "${CMAKE_ROOT}/" _preset_build_at)
  if("${access}" MATCHES "READ_ACCESS$" AND NOT _preset_build_at EQUAL 0)
    set("${name}" "${PRESET_BUILD_TRIAL_${name}}")
  endif()
endmacro()
foreach(_preset_build_name IN LISTS PRESET_BUILD_TRIAL)
  variable_watch("${_preset_build_name}" _preset_build_replace)
endforeach()
"#;

/// Another answer to one probe.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Change {
    /// An entry of the cache. A check that runs all the same is turned round by the stand-in for Ninja.
    Check {
        entry: String,
        number: Option<usize>,
    },
    Entry(String),
    /// A variable of the environment goes.
    Environment(String),
    /// A variable of the project has this text.
    Variable(String, String),
}

/// All that a consumer's program would be made from.
#[derive(PartialEq)]
struct Outcome {
    commands: BTreeSet<String>,
    files: BTreeMap<PathBuf, Vec<u8>>,
}

/// A configured tree, which each trial leaves as it found it.
pub(super) struct Trials<'a> {
    pub(super) build: &'a CmakeBuild,
    ninja: &'a Path,
    /// The files that the record carries or makes those from, and the include folders in the tree.
    files: Vec<PathBuf>,
    folders: &'a BTreeSet<PathBuf>,
    cache: String,
    /// The same without what the project works out itself, which would hide a change.
    answers: String,
    originals: BTreeMap<PathBuf, Vec<u8>>,
    /// What the tree gives with no change, once a trial has needed that.
    usual: Option<Outcome>,
}

impl<'a> Trials<'a> {
    pub(super) fn new(
        build: &'a CmakeBuild,
        ninja: &'a Path,
        carried: &[PathBuf],
        required: &'a Required,
        analysis: &Analysis,
    ) -> Result<Self> {
        let cache = files::read(&build.binary_dir.join("CMakeCache.txt"))?;
        let is_answer = |line: &&str| {
            let name = line.split([':', '-']).next().unwrap_or(line);
            let is_probe = || analysis.probes.iter().any(|probe| probe.name == name);
            !line.starts_with("//") && (!analysis.project.cached.contains(name) || is_probe())
        };
        let answers = cache.split_inclusive('\n').filter(is_answer).collect();
        // A trial builds nothing, so what a custom command would read stands for what it would write.
        let mut files = carried.to_vec();
        for line in commands(build, ninja)?.lines().filter(|line| line.contains("cd ")) {
            let words = ninja::words(line)?.into_iter().skip_while(|word| word != "cd").skip(1);
            let mut words = words.skip_while(|word| word == "/D");
            let folder = PathBuf::from(words.next().unwrap_or_default());
            let named = words.map(|word| absolute(&folder, word.as_ref()));
            files.extend(named.filter(|path| path.starts_with(&build.tree)));
        }
        let folders = &required.folders;
        let originals = contents(&files, folders)?;
        Ok(Trials { build, ninja, files, folders, cache, answers, originals, usual: None })
    }

    /// How much of the build is another with these changes.
    pub(super) fn effect(&mut self, changes: &[&Change]) -> Result<Reach> {
        self.usual()?;
        let Ok(outcome) = self.configure(changes) else { return Ok(Reach::Failure) };
        Ok(match self.usual()? {
            usual if outcome == *usual => Reach::Nothing,
            usual if ingredients(&outcome).is_subset(&ingredients(usual)) => Reach::Detail,
            _ => Reach::Contents,
        })
    }

    fn usual(&mut self) -> Result<&Outcome> {
        let usual = self.usual.take().map_or_else(|| self.configure(&[]), Ok).or_else(|_| {
            // The project cannot work some entry out a second time.
            self.answers.clone_from(&self.cache);
            self.configure(&[])
        })?;
        Ok(self.usual.insert(usual))
    }

    /// The commands with these changes, if the project can take them.
    pub(super) fn graph(&mut self, changes: &[&Change]) -> Result<Option<Graph<'a>>> {
        self.usual()?;
        let configured = self.configure(changes).ok();
        configured.map(|_| Graph::read(self.ninja, &self.build.binary_dir)).transpose()
    }

    /// Whether a check that fails here would add no source, no library and no further check if it passed.
    pub(super) fn is_harmless_if_true(&mut self, variable: &str) -> Result<bool> {
        let entry = format!("{variable}:INTERNAL=1");
        let reach = self.effect(&[&Change::Entry(entry.clone())])?;
        // A check that no module guards runs again, and so overwrites the entry.
        let now = files::read(&self.build.binary_dir.join("CMakeCache.txt"))?;
        Ok(matches!(reach, Reach::Nothing | Reach::Detail)
            && now.lines().any(|line| line == entry)
            && entries(&now).is_subset(&entries(&self.cache)))
    }

    /// Leaves the tree as CMake built it. The project may have written another answer among its sources.
    pub(super) fn close(self) -> Result<()> {
        if self.usual.is_some() {
            self.configure(&[])?;
            self.restore(&self.cache)?;
        }
        Ok(())
    }

    fn configure(&self, changes: &[&Change]) -> Result<Outcome> {
        let build = self.build;
        self.restore(&self.answers)?;
        let mut command = Command::new(&build.command[0]);
        command.args(build.command[1..].iter().filter(|word| !word.starts_with("--trace")));
        command.envs(std::env::var_os(EPOCH.0).is_none().then_some(EPOCH));
        command.envs(build.environment.iter().cloned()).env(shim::NINJA, self.ninja);
        let mut turned = String::from("checks");
        let mut watched = Vec::new();
        for change in changes {
            match change {
                Change::Check { entry, number } => {
                    turned.extend(number.map(|number| format!(" {number}")));
                    command.arg(format!("-D{entry}"))
                }
                Change::Entry(entry) => command.arg(format!("-D{entry}")),
                Change::Environment(name) => command.env_remove(name),
                Change::Variable(name, text) => {
                    watched.push(name.as_str());
                    command.arg(format!("-DPRESET_BUILD_TRIAL_{name}={text}"))
                }
            };
        }
        if !watched.is_empty() {
            let file = build.tree.join("trial.cmake");
            files::write(&file, WATCH)?;
            let own = build.variable("PRESET_BUILD_PROJECT_INCLUDE");
            let files = format!("{};{own}", to_cmake(&file));
            command.arg(format!("-DPRESET_BUILD_PROJECT_INCLUDE={}", files.trim_end_matches(';')));
            command.arg(format!("-DPRESET_BUILD_TRIAL={}", watched.join(";")));
        }
        output(command.env(shim::TURNED, turned).current_dir(&build.binary_dir))?;
        // CMake lists a target's dependencies in no fixed order.
        let commands = commands(build, self.ninja)?.lines().map(without_archive_folders).collect();
        Ok(Outcome { commands, files: contents(&self.files, self.folders)? })
    }

    fn restore(&self, cache: &str) -> Result<()> {
        let now = contents(&self.files, self.folders)?;
        for path in now.keys().filter(|path| !self.originals.contains_key(*path)) {
            files::remove(path)?;
        }
        for (path, bytes) in self.originals.iter().filter(|it| now.get(it.0) != Some(it.1)) {
            fs::write(path, bytes).map_err(cannot("write", path))?;
        }
        Ok(files::write(&self.build.binary_dir.join("CMakeCache.txt"), cache)?)
    }
}

/// The commands that lead to a program which links the libraries.
fn commands(build: &CmakeBuild, ninja: &Path) -> Result<String> {
    let words = ["-t", "commands", &build.probe_target];
    output(Command::new(ninja).args(words).current_dir(&build.binary_dir))
}

fn contents(files: &[PathBuf], folders: &BTreeSet<PathBuf>) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
    let mut paths = files.to_vec();
    for folder in folders {
        paths.extend(files_in(folder)?.into_iter().filter(|path| is_native(path)));
    }
    let entry = |path: PathBuf| Ok((path.clone(), fs::read(&path).map_err(cannot("read", &path))?));
    paths.into_iter().filter(|path| path.is_file()).map(entry).collect()
}

/// It does not matter where in the tree an archive is made.
fn without_archive_folders(command: &str) -> String {
    let is_archive = |word: &str| word.ends_with(".a") || word.ends_with(".lib");
    let shortened = command.split(' ').map(|word| match word.rsplit_once(['/', '\\']) {
        Some((_, name)) if Path::new(word).is_relative() && is_archive(name) => name,
        _ => word,
    });
    Vec::from_iter(shortened).join(" ")
}

fn entries(cache: &str) -> BTreeSet<&str> {
    let is_entry = |line: &&str| !line.starts_with(['#', '/']) && !line.contains("-ADVANCED:");
    cache.lines().filter(is_entry).filter_map(|line| Some(line.split_once(':')?.0)).collect()
}

/// The files and the libraries in the commands.
fn ingredients(outcome: &Outcome) -> BTreeSet<&str> {
    let is_ingredient =
        |word: &&str| !word.starts_with('-') || word.starts_with("-l") || *word == "-pthread";
    outcome.commands.iter().flat_map(|line| line.split_whitespace()).filter(is_ingredient).collect()
}
