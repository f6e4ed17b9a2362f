//! Has Cargo run the crate's real build script, so that its builder calls count.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::SystemTime;

use preset_build::command::{find_program, PROVE, RECORD};
use preset_core::Diagnostic;
use serde_json::Value;

use super::{cannot, files_in, shim, Account, Result};
use crate::args::CargoOptions;
use crate::{cargo, screen};

/// Flags for every build on this machine would bend the checks, and the users will not have them.
const LEFT_OUT: [&str; 5] = ["CFLAGS", "CXXFLAGS", "CPPFLAGS", "ASMFLAGS", "LDFLAGS"];

pub(super) struct Script {
    /// The folder of this run, which goes with it.
    pub(super) scratch: PathBuf,
    pub(super) ninja: PathBuf,
    root: PathBuf,
    target_dir: PathBuf,
    package: Value,
    arguments: Vec<String>,
    _turn: Box<dyn Send>,
}

/// What a run of the script left.
pub(super) struct Ran {
    pub(super) accounts: Vec<Account>,
    /// Cargo's message with its directives.
    directives: Value,
}

impl Script {
    pub(super) fn new(root: &Path, options: &CargoOptions) -> Result<Script> {
        let (package, target_dir) = cargo::package(root)?;
        let name = package["name"].as_str().unwrap_or_default();
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        let ours = dependencies
            .filter(|each| each["name"] == "preset-build")
            .find(|each| each["kind"] == "build");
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

        let feature = format!("{}/cli", ours["rename"].as_str().unwrap_or("preset-build"));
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
        Ok(Script {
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
    pub(super) fn record(&self, profile: &str) -> Result<Ran> {
        screen::note(&format!("building the {profile} profile with CMake"));
        for old in self.files("account").into_iter().chain(self.files("proved")) {
            fs::remove_file(&old).map_err(cannot("remove", &old))?;
        }
        _ = fs::remove_dir_all(self.scratch.join("checks"));
        let directives = self.run(RECORD, profile)?;
        let accounts = self
            .files("account")
            .iter()
            .map(|path| Account::read(path, &self.target_dir))
            .collect::<Result<Vec<_>>>()?;
        if accounts.is_empty() {
            return Err(Diagnostic::error(
                "the build script builds no library, so there is nothing to freeze",
            ));
        }
        Ok(Ran { accounts, directives })
    }

    /// Builds from the new records, and fails unless Cargo is told the same as `before`.
    pub(super) fn prove(&self, profile: &str, before: &Ran) -> Result<()> {
        screen::note("building from the record, to prove it");
        let unproved = |why: Diagnostic| {
            why.note("this is the build from the new record, so no record was stored")
        };
        let directives = self.run(PROVE, profile).map_err(unproved)?;
        if let Some(account) = before
            .accounts
            .iter()
            .find(|account| !self.scratch.join(format!("{}.proved", account.name)).exists())
        {
            return Err(unproved(Diagnostic::error(format!(
                "the build script did not build {} again",
                account.name
            ))));
        }
        for (key, what) in [("linked_libs", "libraries"), ("cfgs", "cfgs")] {
            // The name of our own linker script tells its folder.
            let [theirs, ours] = [&before.directives, &directives].map(|all| {
                let names = all[key].as_array().into_iter().flatten().filter_map(Value::as_str);
                Vec::from_iter(names.map(|name| {
                    name.split("_group_")
                        .next()
                        .filter(|start| start.ends_with("preset_build"))
                        .unwrap_or(name)
                }))
                .join(", ")
            });
            if theirs != ours {
                return Err(super::refusal(format!(
                    "this build: its {what} are [{theirs}] with CMake, and [{ours}] from the record"
                )));
            }
        }
        Ok(())
    }

    fn files(&self, extension: &str) -> Vec<PathBuf> {
        let mut files = files_in(&self.scratch);
        files.retain(|file| file.extension().is_some_and(|found| found == extension));
        files
    }

    /// The crate itself need not compile, as it cannot where the target's Rust library is missing.
    fn run(&self, variable: &str, profile: &str) -> Result<Value> {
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
        let name = self.package["name"].as_str().unwrap_or_default();
        command
            .env(variable, format!("{name} {}", self.scratch.display()))
            .env(shim::NINJA, &self.ninja);
        if std::env::var_os("SOURCE_DATE_EPOCH").is_none() {
            command.env("SOURCE_DATE_EPOCH", "315532800");
        }
        let output = command
            .output()
            .map_err(|why| Diagnostic::error(format!("cannot run cargo: {why}")))?;

        let text = String::from_utf8_lossy(&output.stdout);
        let messages: Vec<Value> =
            text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let ran = messages.iter().find(|message| {
            message["reason"] == "build-script-executed"
                && message["package_id"] == self.package["id"]
        });
        ran.cloned().ok_or_else(|| {
            let said = String::from_utf8_lossy(&output.stderr);
            let of_rustc = messages
                .iter()
                .filter(|each| each["message"]["level"] == "error")
                .filter_map(|each| each["message"]["rendered"].as_str());
            let said = said
                .split_once("--- stderr")
                .map_or(of_rustc.collect::<String>() + &said, |(_, ours)| {
                    ours.replace("\n  ", "\n")
                });
            Diagnostic::error("the build script failed").note(said.trim())
        })
    }
}

impl Drop for Script {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.scratch);
    }
}
