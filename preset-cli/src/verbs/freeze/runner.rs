//! Has Cargo run the crate's real build script, so that its builder calls count.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::SystemTime;

use cargo_metadata::diagnostic::DiagnosticLevel;
use cargo_metadata::{BuildScript, DependencyKind, Message, Package};
use preset_build::command::find_program;
use preset_build::command::frozen::{PROVE, RECORD};
use preset_core::Diagnostic;

use super::{cannot, files_in, shim, CmakeBuild, Result};
use crate::args::CargoOptions;
use crate::{cargo, screen};

/// Flags for every build on this machine would bend the checks, and the users will not have them.
const LEFT_OUT: [&str; 5] = ["CFLAGS", "CXXFLAGS", "CPPFLAGS", "ASMFLAGS", "LDFLAGS"];

pub(super) struct ScriptRunner {
    /// The folder of this run, which goes with it.
    pub(super) scratch: PathBuf,
    pub(super) ninja: PathBuf,
    root: PathBuf,
    target_dir: PathBuf,
    package: Package,
    arguments: Vec<String>,
    _turn: Box<dyn Send>,
}

/// What a run of the script left.
pub(super) struct ScriptRun {
    pub(super) builds: Vec<CmakeBuild>,
    /// Cargo's message with its directives.
    directives: BuildScript,
}

impl ScriptRunner {
    pub(super) fn new(root: &Path, options: &CargoOptions) -> Result<ScriptRunner> {
        let (package, target_dir) = cargo::package(root)?;
        let name = &package.name;
        let mut dependencies = package.dependencies.iter();
        let ours = dependencies
            .find(|each| each.name == "preset-build" && each.kind == DependencyKind::Build);
        let ours = ours.ok_or_else(|| {
            Diagnostic::error(format!(
                "{name} does not have preset-build among its [build-dependencies]"
            ))
        })?;
        let ninja = ["ninja", "ninja-build"].iter().find_map(|name| find_program(name, root)).ok_or_else(|| {
            Diagnostic::error("freezing needs Ninja").help("install it with `apt install ninja-build`, `brew install ninja` or `pip install ninja`")
        })?;

        let folder = target_dir.join("preset-freeze").join(name);
        fs::create_dir_all(&folder).map_err(cannot("create", &folder))?;
        let _turn = preset_build::command::lock(&folder.join("lock"))?;
        _ = fs::remove_dir_all(folder.join("runs"));
        // A new name makes Cargo run the script again.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let scratch = folder.join(format!("runs/{now:x}"));
        shim::install(&scratch)?;

        let feature = format!("{}/cli", ours.rename.as_deref().unwrap_or("preset-build"));
        let mut arguments = vec![format!("--target-dir={}", folder.display())];
        arguments.extend(
            options.features.iter().chain([&feature]).map(|name| format!("--features={name}")),
        );
        arguments.extend(options.all_features.then(|| "--all-features".to_owned()));
        arguments.extend(options.no_default_features.then(|| "--no-default-features".to_owned()));
        arguments.extend(options.target.iter().map(|target| format!("--target={target}")));
        for name in LEFT_OUT.iter().filter(|name| std::env::var_os(name).is_some()) {
            screen::note(&format!(
                "{name} is left out; flags that a target needs belong in TARGET_{name}"
            ));
        }
        Ok(ScriptRunner {
            scratch,
            ninja,
            root: root.to_owned(),
            target_dir: folder,
            package,
            arguments,
            _turn,
        })
    }

    /// Builds through CMake.
    pub(super) fn record(&self, profile: &str) -> Result<ScriptRun> {
        screen::note(&format!("building the {profile} profile with CMake"));
        for old in self.files("handover")?.into_iter().chain(self.files("proved")?) {
            fs::remove_file(&old).map_err(cannot("remove", &old))?;
        }
        _ = fs::remove_dir_all(self.scratch.join("checks"));
        let directives = self.run(RECORD, profile)?;
        let builds = self
            .files("handover")?
            .iter()
            .map(|path| CmakeBuild::read(path, &self.target_dir))
            .collect::<Result<Vec<_>>>()?;
        if builds.is_empty() {
            return Err(Diagnostic::error(
                "the build script builds no library, so there is nothing to freeze",
            ));
        }
        Ok(ScriptRun { builds, directives })
    }

    /// Builds from the new records, and fails unless Cargo is told the same as `before`.
    pub(super) fn prove(&self, profile: &str, before: &ScriptRun) -> Result<()> {
        screen::note("building from the record, to prove it");
        let unproved = |why: Diagnostic| {
            why.note("this is the build from the new record, so no record was stored")
        };
        let directives = self.run(PROVE, profile).map_err(unproved)?;
        if let Some(build) = before
            .builds
            .iter()
            .find(|build| !self.scratch.join(format!("{}.proved", build.name)).exists())
        {
            return Err(unproved(Diagnostic::error(format!(
                "the build script did not build {} again",
                build.name
            ))));
        }
        let of_each = |directives: &BuildScript| {
            // The name of our own linker script tells its folder.
            let libraries = directives.linked_libs.iter().map(|name| {
                match name.as_str().split_once("preset_build_group_") {
                    Some((kind, _)) => kind,
                    None => name.as_str(),
                }
            });
            [Vec::from_iter(libraries).join(", "), directives.cfgs.join(", ")]
        };
        let pairs = of_each(&before.directives).into_iter().zip(of_each(&directives));
        for (what, (theirs, ours)) in ["libraries", "cfgs"].into_iter().zip(pairs) {
            if theirs != ours {
                return Err(super::refusal(format!(
                    "this build: its {what} are [{theirs}] with CMake, and [{ours}] from the record"
                )));
            }
        }
        Ok(())
    }

    fn files(&self, extension: &str) -> Result<Vec<PathBuf>> {
        let mut files = files_in(&self.scratch)?;
        files.retain(|file| file.extension().is_some_and(|found| found == extension));
        Ok(files)
    }

    /// The crate itself need not compile, as it cannot where the target's Rust library is missing.
    fn run(&self, variable: &str, profile: &str) -> Result<BuildScript> {
        let mut command = cargo::command();
        command.args([
            "check",
            "--quiet",
            "--keep-going",
            "--message-format=json",
            "--profile",
            profile,
        ]);
        command.args(&self.arguments).current_dir(&self.root).stdin(Stdio::null());
        for name in LEFT_OUT.iter().chain(&["DOCS_RS", RECORD, PROVE]) {
            command.env_remove(name);
        }
        let name = &self.package.name;
        command
            .env(variable, format!("{name} {}", self.scratch.display()))
            .env(shim::NINJA, &self.ninja);
        if std::env::var_os("SOURCE_DATE_EPOCH").is_none() {
            command.env("SOURCE_DATE_EPOCH", "315532800");
        }
        let output = command
            .output()
            .map_err(|why| Diagnostic::error(format!("cannot run cargo: {why}")))?;

        let mut of_rustc = String::new();
        for message in Message::parse_stream(&output.stdout[..]) {
            match message.map_err(cannot("read", "Cargo's messages".as_ref()))? {
                Message::BuildScriptExecuted(ran) if ran.package_id == self.package.id => {
                    return Ok(ran)
                }
                Message::CompilerMessage(told) if told.message.level == DiagnosticLevel::Error => {
                    of_rustc.extend(told.message.rendered)
                }
                _ => {}
            }
        }
        let of_cargo = String::from_utf8_lossy(&output.stderr);
        let reason = match of_cargo.split_once("--- stderr") {
            Some((_, of_script)) => of_script.replace("\n  ", "\n"),
            None => of_rustc + &of_cargo,
        };
        Err(Diagnostic::error("the build script failed").note(reason.trim()))
    }
}

impl Drop for ScriptRunner {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.scratch);
    }
}
