//! `cargo preset` on presets files alone, and through it the reader.
#![cfg(unix)]

mod diagnostics;
mod input;
mod layers;
mod schema;
mod verbs;

use std::process::Command;

use preset_tests::{cli, write, Ran, Run};
use serde_json::Value;

/// A folder with a `CMakePresets.json`.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new(presets: impl AsRef<[u8]>) -> Self {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.file("CMakePresets.json", presets);
        folder
    }

    fn of(presets: Value) -> Self {
        Folder::new(format!("{presets:#}"))
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        write(&self.0.path().join(name), content);
        self
    }

    /// The command, with no environment, 1 GiB of memory and a minute of processor time.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command.arg("-c").arg(format!("ulimit -v 1048576; ulimit -t 60; exec \"$0\" {arguments}"));
        command.arg(cli()).current_dir(self.0.path()).env_clear().env("PATH", "/no-tools");
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).ran()
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).ok().out).unwrap()
    }
}
