//! Asks CMake what a probe decides: it configures again with the other answer, and compares the builds.
//!
//! The other answers stay in its cache, so each trial takes about a second.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use preset_author::cargo::output;
use preset_author::script::EPOCH;
use preset_core::internal::{is_off, to_cmake, Fact};
use preset_provider_frozen::format::Subject;
use preset_shared::support::sources::is_native;

use super::checks::SeenChecks;
use super::flow::{Analysis, Look, LookId, Question, Reach};
use super::{cannot, files_in, read_text, remove, shim, CmakeBuild, Result};

/// Says yes to any version that is asked for.
const ANY_VERSION: &str = "set(PACKAGE_VERSION 999)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)\n";

/// The other answer to one probe.
#[derive(Clone)]
enum Change {
    /// An entry of the cache. A check that runs all the same is turned round by the stand-in for Ninja.
    Check {
        entry: String,
        number: Option<usize>,
    },
    Entry(String),
    Environment(String, String),
}

/// All that a consumer's program would be made from.
#[derive(PartialEq)]
struct Outcome {
    commands: String,
    files: BTreeMap<PathBuf, Vec<u8>>,
}

/// A configured tree, which each trial leaves as it found it.
pub(super) struct Laboratory<'a> {
    build: &'a CmakeBuild,
    ninja: &'a Path,
    /// The files that the record carries, and the include folders in the tree.
    files: &'a [PathBuf],
    folders: &'a BTreeSet<PathBuf>,
    cache: String,
    originals: BTreeMap<PathBuf, Vec<u8>>,
    /// What the tree gives with no change, once a trial has needed that.
    usual: Option<Outcome>,
}

impl<'a> Laboratory<'a> {
    pub(super) fn new(
        build: &'a CmakeBuild,
        ninja: &'a Path,
        files: &'a [PathBuf],
        folders: &'a BTreeSet<PathBuf>,
    ) -> Result<Self> {
        let cache = read_text(&build.binary_dir.join("CMakeCache.txt"))?;
        let mut laboratory = Laboratory {
            build,
            ninja,
            files,
            folders,
            cache,
            originals: BTreeMap::new(),
            usual: None,
        };
        laboratory.originals = laboratory.contents()?;
        Ok(laboratory)
    }

    /// Gives each probe that seems to decide nothing its other answer: by itself, and with all the
    /// others that change nothing. Where the build is then another, the probe counts after all.
    pub(super) fn confirm(&mut self, analysis: &mut Analysis, seen: &SeenChecks) -> Result<()> {
        let mut idle: Vec<(LookId, Change)> = Vec::new();
        for id in (0..analysis.looks.len())
            .filter(|&id| analysis.reach[id] == Reach::Nothing)
            .collect::<Vec<_>>()
        {
            let Some(change) = self.other_answer(&analysis.looks[id], analysis, seen)? else {
                continue;
            };
            // A project may stop at a tool that is only a name, and a frozen build needs no tool.
            let is_tool = matches!(
                analysis.looks[id].question,
                Question::Probe { subject: Subject::Program(_), .. }
            );
            match self.effect(&[&change])? {
                Reach::Nothing => idle.push((id, change)),
                Reach::Failure if is_tool => {}
                // Our stand-in may be at fault, so this shows only that the probe is not idle.
                reach => analysis.reach[id] = reach.max(Reach::Detail),
            }
        }
        while idle.len() > 1 {
            let mut effect =
                |count: usize| self.effect(&Vec::from_iter(idle[..count].iter().map(|(_, it)| it)));
            let reach = effect(idle.len())?;
            if reach == Reach::Nothing {
                break;
            }
            // Halving finds a probe that matters together with those before it.
            let (mut harmless, mut harmful) = (1, idle.len());
            while harmful - harmless > 1 {
                let middle = (harmless + harmful) / 2;
                *if effect(middle)? == Reach::Nothing { &mut harmless } else { &mut harmful } =
                    middle;
            }
            analysis.reach[idle.remove(harmless).0] = reach.max(Reach::Detail);
        }
        Ok(())
    }

    /// Whether a check that fails here would add no source, no library and no further check if it passed.
    pub(super) fn is_harmless_if_true(&mut self, variable: &str) -> Result<bool> {
        let entry = format!("{variable}:INTERNAL=1");
        if matches!(
            self.effect(&[&Change::Entry(entry.clone())])?,
            Reach::Contents | Reach::Failure
        ) {
            return Ok(false);
        }
        // A check that no module guards runs again, and so overwrites the entry.
        let now = read_text(&self.build.binary_dir.join("CMakeCache.txt"))?;
        Ok(now.lines().any(|line| line == entry) && entries(&now).is_subset(&entries(&self.cache)))
    }

    /// Leaves the tree as CMake built it. The project may have written another answer among its sources.
    pub(super) fn close(self) -> Result<()> {
        if self.usual.is_some() {
            self.configure(&[])?;
            self.restore()?;
        }
        Ok(())
    }

    /// None for a probe whose answer we cannot give CMake.
    fn other_answer(
        &self,
        look: &Look,
        analysis: &Analysis,
        seen: &SeenChecks,
    ) -> Result<Option<Change>> {
        let name = &look.name;
        let stand_ins = self.build.tree.join("stand-ins");
        let stand_in = |file: &str, text: &str| {
            let path = stand_ins.join(file);
            fs::create_dir_all(&stand_ins)
                .and_then(|()| fs::write(&path, text))
                .map_err(cannot("write", &path))
        };
        let subject = match &look.question {
            Question::Check(number) => {
                let traced = &analysis.checks[*number];
                let cached = [name, &traced.variable]
                    .into_iter()
                    .find_map(|name| Some((name, self.build.facts.get(Fact::Cache, name)?)));
                let (name, value) = cached.unwrap_or((name, ""));
                let entry = format!("{name}:INTERNAL={}", if is_off(value) { "1" } else { "" });
                return Ok(Some(Change::Check { entry, number: seen.number(traced) }));
            }
            Question::Probe { subject, steps, .. } if steps.is_empty() => subject,
            _ => return Ok(None),
        };
        let is_found = look.found.as_ref().map(|path| !path.is_empty());
        let entry = match (subject, is_found) {
            (Subject::Library(_) | Subject::Header(_) | Subject::Program(_), Some(true)) => {
                format!("{name}:STRING=")
            }
            (Subject::Library(_) | Subject::Program(_), Some(false)) => {
                stand_in("libother.a", "!<arch>\n")?;
                format!("{name}:FILEPATH={}/libother.a", to_cmake(&stand_ins))
            }
            (Subject::Header(search), Some(false)) => {
                for file in search.names.iter().filter(|file| !file.contains(['/', '\\'])) {
                    stand_in(file, "")?;
                }
                format!("{name}:PATH={}", to_cmake(&stand_ins))
            }
            (Subject::Package(_), Some(true)) => format!("CMAKE_DISABLE_FIND_PACKAGE_{name}=ON"),
            (Subject::Package(search), Some(false)) => {
                for file in search.names.iter().filter(|file| !file.contains(['/', '\\'])) {
                    stand_in(&format!("{file}Config.cmake"), "")?;
                    stand_in(&format!("{file}ConfigVersion.cmake"), ANY_VERSION)?;
                }
                format!("{name}_DIR:PATH={}", to_cmake(&stand_ins))
            }
            (Subject::Environment(name), _) if look.module.is_none() && name != "PATH" => {
                let other = if std::env::var_os(name).is_some() { "" } else { "1" };
                return Ok(Some(Change::Environment(name.clone(), other.to_owned())));
            }
            _ => return Ok(None),
        };
        Ok(Some(Change::Entry(entry)))
    }

    /// How much of the build is another with these changes.
    fn effect(&mut self, changes: &[&Change]) -> Result<Reach> {
        let usual = match self.usual.take() {
            Some(usual) => usual,
            None => self.configure(&[])?,
        };
        let reach = match self.configure(changes) {
            Ok(outcome) if outcome == usual => Reach::Nothing,
            Ok(outcome) if ingredients(&outcome).is_subset(&ingredients(&usual)) => Reach::Detail,
            Ok(_) => Reach::Contents,
            Err(_) => Reach::Failure,
        };
        self.usual = Some(usual);
        Ok(reach)
    }

    fn configure(&self, changes: &[&Change]) -> Result<Outcome> {
        let build = self.build;
        self.restore()?;
        let mut command = Command::new(&build.command[0]);
        command.args(build.command[1..].iter().filter(|word| !word.starts_with("--trace")));
        command.envs(std::env::var_os(EPOCH.0).is_none().then_some(EPOCH));
        command.envs(build.environment.iter().cloned()).env(shim::NINJA, self.ninja);
        let mut turned = String::from("checks");
        for change in changes {
            match change {
                Change::Check { entry, number } => {
                    turned.extend(number.map(|number| format!(" {number}")));
                    command.arg(format!("-D{entry}"))
                }
                Change::Entry(entry) => command.arg(format!("-D{entry}")),
                Change::Environment(name, value) if value.is_empty() => command.env_remove(name),
                Change::Environment(name, value) => command.env(name, value),
            };
        }
        output(command.env(shim::TURNED, turned).current_dir(&build.binary_dir))?;
        let mut ninja = Command::new(self.ninja);
        ninja.args(["-t", "commands", &build.probe_target]).current_dir(&build.binary_dir);
        // CMake lists a target's dependencies in no fixed order.
        let commands = output(&mut ninja)?;
        let commands = Vec::from_iter(BTreeSet::from_iter(commands.lines())).join("\n");
        Ok(Outcome { commands, files: self.contents()? })
    }

    fn contents(&self) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
        let mut paths =
            BTreeSet::from_iter(self.files.iter().filter(|path| path.exists()).cloned());
        for folder in self.folders {
            paths.extend(
                files_in(folder)?.into_iter().filter(|path| is_native(path) && path.is_file()),
            );
        }
        let entry = |path: PathBuf| {
            fs::read(&path).map_err(cannot("read", &path)).map(|bytes| (path, bytes))
        };
        paths.into_iter().map(entry).collect()
    }

    fn restore(&self) -> Result<()> {
        let now = self.contents()?;
        for path in now.keys().filter(|path| !self.originals.contains_key(*path)) {
            remove(path)?;
        }
        for (path, bytes) in
            self.originals.iter().filter(|(path, bytes)| now.get(*path) != Some(bytes))
        {
            fs::write(path, bytes).map_err(cannot("write", path))?;
        }
        let cache = self.build.binary_dir.join("CMakeCache.txt");
        fs::write(&cache, &self.cache).map_err(cannot("write", &cache))
    }
}

fn entries(cache: &str) -> BTreeSet<&str> {
    let lines =
        cache.lines().filter(|line| !line.starts_with(['#', '/']) && !line.contains("-ADVANCED:"));
    lines.filter_map(|line| Some(line.split_once(':')?.0)).collect()
}

/// The files and the libraries in the commands.
fn ingredients(outcome: &Outcome) -> BTreeSet<&str> {
    let is_ingredient =
        |word: &&str| !word.starts_with('-') || word.starts_with("-l") || *word == "-pthread";
    outcome.commands.split_whitespace().filter(is_ingredient).collect()
}
