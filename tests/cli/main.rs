//! `cargo preset` on presets files alone, and through it the reader.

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

    /// The command with no environment. Words are split at spaces, except between `'` and `'`.
    fn command(&self, arguments: &str) -> Command {
        let mut command =
            Command::new(if cfg!(target_os = "linux") { "/bin/sh".as_ref() } else { cli() });
        if cfg!(target_os = "linux") {
            // It gets 1 GiB of memory and a minute of processor time.
            command.args(["-c", "ulimit -v 1048576; ulimit -t 60; exec \"$0\" \"$@\""]).arg(cli());
        }
        for (index, part) in arguments.split('\'').enumerate() {
            command.args(if index % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            });
        }
        command.current_dir(self.0.path()).env_clear().env("PATH", "/no-tools");
        command.envs(std::env::var_os("SystemRoot").map(|folder| ("SystemRoot", folder)));
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).ran()
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).ok().out).unwrap()
    }
}
