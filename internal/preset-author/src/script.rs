//! Has Cargo run the crate's real build script, so that its builder calls count.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::SystemTime;

use cargo_metadata::diagnostic::DiagnosticLevel;
use cargo_metadata::{BuildScript, DependencyKind, Message, Package};
use preset_core::internal::parse_json;
use preset_core::Diagnostic;
use preset_handover::{Missing, Shape, VARIABLES};
use preset_shared::cache::Lock;
use preset_shared::support::files;

use crate::{cargo, screen, CargoOptions};

/// Flags for every build on this machine would bend the result, and the users will not have them.
const LEFT_OUT: [&str; 5] = ["CFLAGS", "CXXFLAGS", "CPPFLAGS", "ASMFLAGS", "LDFLAGS"];

/// The same holds for these, which say how this machine packages any crate.
const OF_PACKAGERS: [&str; 3] = ["DOCS_RS", "PRESET_BUILD_CMAKE_ARGS", "CONDA_BUILD"];

/// The time that a project sees, unless the author has set one: the start of 1980.
pub const EPOCH: (&str, &str) = ("SOURCE_DATE_EPOCH", "315532800");

/// One command's turn at a crate's script.
pub struct Script {
    /// The folder of this run, which goes with it.
    pub scratch: PathBuf,
    /// The command's folder in the crate's target folder.
    pub folder: PathBuf,
    root: PathBuf,
    package: Package,
    /// The feature of preset-build with which the script does its part.
    feature: String,
    _turn: Lock,
}

impl Script {
    /// `folder` names the command's folder.
    pub fn new(root: &Path, folder: &str) -> Result<Script, Diagnostic> {
        let (package, target_dir) = cargo::package(root)?;
        let name = &package.name;
        let mut dependencies = package.dependencies.iter();
        let ours = dependencies
            .find(|each| each.name == "preset-build" && each.kind == DependencyKind::Build);
        let lack = format!("{name} does not have preset-build among its [build-dependencies]");
        let ours = ours.ok_or_else(|| Diagnostic::error(lack))?;
        let feature = format!("{}/cli", ours.rename.as_deref().unwrap_or("preset-build"));

        let folder = target_dir.join(folder).join(name);
        // A new name makes Cargo run the script again.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let scratch = folder.join(format!("runs/{now:x}"));
        files::create_dir(&folder)?;
        let _turn = Lock::acquire(&folder.join("lock"))?;
        files::remove(&folder.join("runs"))?;
        files::create_dir(&scratch)?;
        for name in LEFT_OUT.iter().filter(|name| std::env::var_os(name).is_some()) {
            screen::note(&format!(
                "{name} is left out; flags that a target needs belong in TARGET_{name}"
            ));
        }
        Ok(Script { scratch, folder, root: root.to_owned(), package, feature, _turn })
    }

    /// Runs the script with `variable` naming a `folder` for its answers. The crate itself need not
    /// compile, as it cannot where the target's Rust library is missing.
    pub fn command(
        &self,
        options: &CargoOptions,
        profile: &str,
        variable: &str,
        folder: &Path,
    ) -> Command {
        let mut command = cargo::command();
        command.args(["check", "--quiet", "--keep-going", "--message-format=json"]);
        command.args(["--profile", profile]).current_dir(&self.root).stdin(Stdio::null());
        let features = options.features.iter().chain([&self.feature]);
        command.args(features.map(|name| format!("--features={name}")));
        command.args(options.all_features.then_some("--all-features"));
        command.args(options.no_default_features.then_some("--no-default-features"));
        command.args(options.target.iter().map(|target| format!("--target={target}")));
        for name in LEFT_OUT.iter().chain(&VARIABLES).chain(&OF_PACKAGERS) {
            command.env_remove(name);
        }
        if std::env::var_os(EPOCH.0).is_none() {
            command.env(EPOCH.0, EPOCH.1);
        }
        command.env(variable, format!("{} {}", self.package.name, folder.display()));
        command
    }

    /// The script's directives, from what that command printed.
    pub fn outcome(&self, output: &Output) -> Result<BuildScript, Diagnostic> {
        let mut of_rustc = String::new();
        let unread = |why| Diagnostic::error(format!("cannot read Cargo's messages: {why}"));
        for message in Message::parse_stream(&output.stdout[..]) {
            match message.map_err(unread)? {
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

impl Drop for Script {
    fn drop(&mut self) {
        // The next run removes what stays.
        _ = std::fs::remove_dir_all(&self.scratch);
    }
}

/// Reads a file that the script has left.
pub fn read_shape<T: Shape>(path: &Path) -> Result<T, Diagnostic> {
    let json = parse_json(path, files::read(path)?).map_err(|_| unfit("it is no JSON"))?;
    T::read(Some(&json)).map_err(|Missing(what)| unfit(&format!("it lacks {what}")))
}

pub fn unfit(why: &str) -> Diagnostic {
    Diagnostic::error(format!("cannot read what the build script handed over: {why}"))
        .help("use the same version of preset-build and of cargo-preset")
}
