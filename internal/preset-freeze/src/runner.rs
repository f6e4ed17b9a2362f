//! Runs the crate's build script twice: through CMake, and from the new records.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use cargo_metadata::BuildScript;
use preset_author::script::{read_shape, Script};
use preset_author::{cargo, find_program, screen};
use preset_core::Diagnostic;
use preset_handover::freeze::{Observations, PROVE, RECORD};
use preset_shared::support::{cannot, files};

use super::plan::Combination;
use super::{files_in, refusal, shim, CmakeBuild, Result};

pub(super) struct ScriptRunner {
    /// The folder of this run, which goes with it.
    pub(super) scratch: PathBuf,
    pub(super) ninja: PathBuf,
    script: Script,
}

/// What a run of the script left.
pub(super) struct ScriptRun {
    pub(super) builds: Vec<CmakeBuild>,
    /// Cargo's message with its directives.
    directives: BuildScript,
}

impl ScriptRunner {
    pub(super) fn new(root: &Path) -> Result<ScriptRunner> {
        let script = Script::new(root, "preset-freeze")?;
        let ninja = ["ninja", "ninja-build"].iter().find_map(|name| find_program(name, root));
        let help = "install it with `apt install ninja-build`, `brew install ninja` \
                    or `pip install ninja`";
        let ninja = ninja.ok_or_else(|| Diagnostic::error("freezing needs Ninja").help(help))?;

        shim::install(&script.scratch)?;
        Ok(ScriptRunner { scratch: script.scratch.clone(), ninja, script })
    }

    /// Builds through CMake.
    pub(super) fn record(&self, combination: &Combination) -> Result<ScriptRun> {
        screen::progress("building with CMake");
        for old in self.files("handover")?.into_iter().chain(self.files("proved")?) {
            files::remove(&old)?;
        }
        files::remove(&self.scratch.join("checks"))?;
        let directives = self.run(RECORD, combination)?;
        let read = |path: &PathBuf| CmakeBuild::read(path, &self.script.folder);
        let mut builds = self.files("handover")?.iter().map(read).collect::<Result<Vec<_>>>()?;
        builds.sort_by_key(|build| build.name.len());
        if builds.is_empty() {
            let why = "the build script builds no library, so there is nothing to freeze";
            return Err(Diagnostic::error(why));
        }
        Ok(ScriptRun { builds, directives })
    }

    /// Builds from the new records, and fails unless Cargo is told the same as `before`.
    pub(super) fn prove(&self, combination: &Combination, before: &ScriptRun) -> Result<()> {
        screen::progress("building from the record, to prove it");
        let unproved = |why: Diagnostic| {
            why.note("this is the build from the new record, so no record was stored")
        };
        let directives = self.run(PROVE, combination).map_err(unproved)?;
        let is_proved =
            |build: &CmakeBuild| self.scratch.join(format!("{}.proved", build.name)).exists();
        if let Some(build) = before.builds.iter().find(|build| !is_proved(build)) {
            let why = format!("the build script did not build {} again", build.source.display());
            return Err(unproved(Diagnostic::error(why)));
        }
        let of_each = |directives: &BuildScript| {
            // The name of our own linker script tells its folder.
            let names = directives.linked_libs.iter().map(|name| name.as_str());
            let libraries = names.filter_map(|name| name.split("preset_build_group_").next());
            // A script may print its cfgs in any order.
            let mut cfgs = directives.cfgs.clone();
            cfgs.sort();
            [Vec::from_iter(libraries).join(", "), cfgs.join(", ")]
        };
        let pairs = of_each(&before.directives).into_iter().zip(of_each(&directives));
        for (what, (theirs, ours)) in ["libraries", "cfgs"].into_iter().zip(pairs) {
            if theirs != ours {
                let both = format!("[{theirs}] with CMake, and [{ours}] from the record");
                let help = "have the script tell Cargo the same whichever provider serves";
                return Err(refusal(format!("this build: its {what} are {both}")).help(help));
            }
        }
        Ok(())
    }

    fn files(&self, extension: &str) -> Result<Vec<PathBuf>> {
        let mut files = files_in(&self.scratch)?;
        files.retain(|file| file.extension().is_some_and(|found| found == extension));
        Ok(files)
    }

    /// Where the script looks for the record to prove.
    pub(super) fn draft_path(&self, build: &CmakeBuild) -> PathBuf {
        self.scratch.join(format!("drafts/{}.json", build.name))
    }

    /// What the probes of that record gave.
    pub(super) fn observations(&self, build: &CmakeBuild) -> Result<Observations> {
        read_shape(&self.scratch.join(format!("{}.proved", build.name)))
    }

    /// Runs Cargo, and says now and then that it is still at work.
    fn run(&self, variable: &str, combination: &Combination) -> Result<BuildScript> {
        let Combination { profile, cargo: options, compilers } = combination;
        let mut command = self.script.command(options, profile, variable, &self.scratch);
        command.arg("--target-dir").arg(&self.script.folder).env(shim::NINJA, &self.ninja);
        let target = options.target.as_deref().unwrap_or(cargo::HOST);
        for (name, program) in ["CC", "CXX"].iter().zip(compilers.iter().flatten()) {
            command.env(format!("{name}_{target}"), program);
        }
        let start = Instant::now();
        // The ticks end when this is dropped.
        let (_running, ended) = mpsc::channel::<()>();
        std::thread::spawn(move || {
            while ended.recv_timeout(Duration::from_secs(5)) == Err(RecvTimeoutError::Timeout) {
                screen::progress(&format!("  {} s", start.elapsed().as_secs()));
            }
        });
        self.script.outcome(&command.output().map_err(cannot("run", "cargo".as_ref()))?)
    }
}
