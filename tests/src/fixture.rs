//! A throwaway crate outside the checkout, built as a user would build it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{json, Value};

use crate::path::path_with;
use crate::tools::product;
use crate::{cmake, ninja, slashed, write, Cmake, Ran, Run};

const MAIN: &str =
    "extern \"C\" { fn value() -> i32; }\nfn main() { println!(\"{}\", unsafe { value() }); }\n";

/// A crate whose program prints `value()` from the C library in `vendor`, which is 1 or `VALUE`.
pub struct Crate {
    /// The crate's folder.
    pub dir: PathBuf,
    /// Its target folder, which later tests reuse so that our crates are compiled once.
    pub target: PathBuf,
    /// The CMake on its PATH, if any.
    pub cmake: Option<Cmake>,
    /// Whether Ninja is on its PATH.
    pub ninja: bool,
    /// Further folders for its PATH.
    pub more_path: Vec<PathBuf>,
    env: BTreeMap<String, OsString>,
    _scratch: tempfile::TempDir,
    _turn: File,
}

impl Crate {
    /// The usual crate, named `app`.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Crate::in_folder("app")
    }

    /// The usual crate, in a folder of this name.
    pub fn in_folder(name: &str) -> Self {
        let all =
            std::env::var_os("PRESET_TEST_TMP").map_or_else(std::env::temp_dir, PathBuf::from);
        let scratch = tempfile::tempdir_in(all).unwrap();
        let real = scratch.path().canonicalize().unwrap();
        let dir = if cfg!(windows) { scratch.path() } else { &real }.join(name);
        let (target, _turn) = free_target();
        let krate = Crate {
            dir,
            target,
            cmake: Some(Cmake::Newest),
            ninja: true,
            more_path: Vec::new(),
            env: BTreeMap::new(),
            _scratch: scratch,
            _turn,
        };
        krate.forget_builds();
        krate
            .manifest("")
            .script(r#"preset_build::configure("release");"#)
            .file("src/main.rs", MAIN);
        krate.file("Cargo.lock", fs::read(product().join("Cargo.lock")).unwrap());
        krate.project("add_library(lib lib.c)").preset(json!({}));
        krate.file(
            "vendor/lib.c",
            "#ifndef VALUE\n#define VALUE 1\n#endif\nint value(void) { return VALUE; }\n",
        );
        krate
    }

    /// Writes a file of the crate.
    pub fn file(&self, path: &str, content: impl AsRef<[u8]>) -> &Self {
        write(&self.dir.join(path), content);
        self
    }

    /// Copies a folder into the crate.
    pub fn copy(&self, from: &Path, to: &str) -> &Self {
        for file in files_in(from).into_iter().filter(|file| !file.is_dir()) {
            let copy = self.dir.join(to).join(file.strip_prefix(from).unwrap());
            fs::create_dir_all(copy.parent().unwrap()).unwrap();
            fs::copy(file, copy).unwrap();
        }
        self
    }

    /// Removes a file or folder of the crate.
    pub fn remove(&self, path: &str) -> &Self {
        let path = self.dir.join(path);
        fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).unwrap();
        self
    }

    /// The text of a file of the crate.
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.dir.join(path)).unwrap()
    }

    /// The files below a folder of the crate, by their paths from the crate.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let files = files_in(&self.dir.join(folder)).into_iter().filter(|path| path.is_file());
        files.map(|path| slashed(path.strip_prefix(&self.dir).unwrap())).collect()
    }

    /// Replaces text in a file of the crate.
    pub fn edit(&self, path: &str, old: &str, new: &str) -> &Self {
        let text = self.read(path);
        assert!(text.contains(old), "{old:?} is not in {path}");
        self.file(path, text.replace(old, new))
    }

    /// Writes `Cargo.toml`, with `extra` after the keys of `[package]`.
    pub fn manifest(&self, extra: &str) -> &Self {
        self.file("Cargo.toml", Crate::manifest_for("app", extra) + "[workspace]\n")
    }

    /// The manifest of a crate that uses us.
    pub fn manifest_for(name: &str, extra: &str) -> String {
        let ours =
            |section, name| format!("[{section}.{name}]\npath = {:?}\n", product().join(name));
        let package = format!(
            "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{extra}\n"
        );
        package
            + &ours("dependencies", "preset-macros")
            + &ours("build-dependencies", "preset-build")
    }

    /// Writes the body of the build script.
    pub fn script(&self, body: &str) -> &Self {
        self.file("build.rs", format!("fn main() {{ {body} }}"))
    }

    /// Writes a program that prints these values, with `value()` and `presets` in scope.
    pub fn printing(&self, values: &[&str]) -> &Self {
        let line = values
            .iter()
            .map(|value| format!("format!(\"{{:?}}\", {value})"))
            .collect::<Vec<_>>()
            .join(", ");
        let prelude = "#![allow(unused)]\nmod presets { preset_macros::include_presets!(); }\nextern \"C\" { fn value() -> i32; }";
        self.file("src/main.rs", format!("{prelude}\nfn main() {{ println!(\"{{}}\", unsafe {{ [{line}] }}.join(\" \")); }}\n"))
    }

    /// Writes the C project, from after its `project()` call.
    pub fn project(&self, body: &str) -> &Self {
        self.file(
            "vendor/CMakeLists.txt",
            format!("cmake_minimum_required(VERSION 3.22)\nproject(p C)\n{body}\n"),
        )
    }

    /// Writes the presets file, with these fields in its one preset, `release`.
    pub fn preset(&self, fields: Value) -> &Self {
        self.presets(
            json!({}),
            json!({ "configurePresets": [merged(json!({ "name": "release" }), fields)] }),
        )
    }

    /// Writes the presets file, with these keys in our vendor map and these fields at its root.
    pub fn presets(&self, vendor: Value, fields: Value) -> &Self {
        let vendor = json!({ "preset-build/1": merged(json!({ "sourceDir": "vendor" }), vendor) });
        let file =
            json!({ "version": 13, "vendor": vendor, "configurePresets": [{ "name": "release" }] });
        self.file("CMakePresets.json", format!("{:#}", merged(file, fields)))
    }

    /// Moves the library into a crate `app-sys`, on which the program then depends.
    pub fn as_dependency(&self) -> &Self {
        self.manifest("[dependencies.app-sys]\npath = \"sys\"");
        self.file("sys/Cargo.toml", Crate::manifest_for("app-sys", "links = \"sys\""));
        self.file("sys/src/lib.rs", "extern \"C\" { pub fn value() -> i32; }");
        self.file("src/main.rs", "fn main() { println!(\"{}\", unsafe { app_sys::value() }); }");
        for name in ["build.rs", "CMakePresets.json", "vendor"] {
            fs::rename(self.dir.join(name), self.dir.join("sys").join(name)).unwrap();
        }
        self
    }

    /// Sets an environment variable for later commands. An empty value removes it.
    pub fn env(&mut self, name: &str, value: impl Into<OsString>) -> &mut Self {
        self.env.insert(name.to_owned(), value.into());
        self.env.retain(|_, value| !value.is_empty());
        self
    }

    /// A path beside the crate, which goes with it.
    pub fn beside(&self, name: &str) -> PathBuf {
        self.dir.with_file_name(name)
    }

    /// Writes a shell script beside the crate. Another process writes it, since a file that is
    /// open in one of our threads may be open in a child of another, and then cannot be run.
    #[cfg(unix)]
    pub fn tool(&self, name: &str, body: &str) -> PathBuf {
        let install = r#"printf '#!/bin/sh\n%s\n' "$2" > "$1" && chmod +x "$1""#;
        Command::new("sh").args(["-c", install, "sh"]).arg(self.beside(name)).arg(body).ran().ok();
        self.beside(name)
    }

    /// A command in the crate's folder, with nothing in its environment that a new machine lacks.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        let is_kept = |name: &str| {
            // Other systems find their compilers and SDKs through variables of their own.
            (!cfg!(target_os = "linux")
                && !name.starts_with("CARGO")
                && !name.eq_ignore_ascii_case("PATH"))
                || ["HOME", "TMPDIR", "CARGO_HOME"].contains(&name)
                || ["RUSTUP_", "CARGO_HTTP", "CARGO_REGISTR", "SSL_"]
                    .iter()
                    .any(|start| name.starts_with(start))
                || name.to_lowercase().ends_with("_proxy")
        };
        command.env_clear().envs(std::env::vars().filter(|(name, _)| is_kept(name)));
        let tools = self.cmake.map(cmake).into_iter().chain(self.ninja.then(ninja));
        let folders = tools.map(|tool| tool.with_file_name("")).chain(self.more_path.clone());
        command
            .env("PATH", path_with(folders.collect()))
            .env("CARGO_TARGET_DIR", &self.target)
            .env("CARGO_NET_OFFLINE", "true");
        command.envs([
            ("CARGO_INCREMENTAL", "0"),
            ("CARGO_PROFILE_DEV_DEBUG", "0"),
            ("CARGO_PROFILE_DEV_BUILD_OVERRIDE_DEBUG", "0"),
        ]);
        command.envs(&self.env).current_dir(&self.dir);
        command
    }

    /// Runs Cargo, verbosely.
    pub fn cargo(&self, arguments: &str) -> Ran {
        self.command(crate::cargo()).arg("-v").args(arguments.split(' ')).ran()
    }

    /// Runs Cargo without the power to ignore permissions, which root has.
    #[cfg(target_os = "linux")]
    pub fn cargo_without_privileges(&self, arguments: &[&str]) -> Ran {
        let drop = r#"[ "$(id -u)" != 0 ] || set -- setpriv --bounding-set=-dac_override,-dac_read_search,-fowner "$@"; exec "$@""#;
        self.command("sh").args(["-c", drop, "sh", env!("CARGO")]).args(arguments).ran()
    }

    /// Runs the program, and asserts its output.
    #[track_caller]
    pub fn prints(&self, expected: &str) -> Ran {
        self.cargo("run").prints(expected)
    }

    /// Asserts that the build fails cleanly, with each of `parts` in its message.
    #[track_caller]
    pub fn fails(&self, parts: &[&str]) -> Ran {
        self.cargo("build").fails(parts)
    }

    /// Builds, and tells whether Cargo ran the build script.
    pub fn runs_script(&self) -> bool {
        self.cargo("build").ok().err.lines().any(|line| {
            line.contains("Running") && line.replace(".exe", "").ends_with("build-script-build`")
        })
    }

    /// Whether the built program loads a shared library whose path has this text.
    #[cfg(target_os = "linux")]
    pub fn loads(&self, name: &str) -> bool {
        self.command("ldd").arg(self.target.join("debug/app")).ran().ok().out.contains(name)
    }

    /// Runs `cargo-preset`.
    pub fn cli(&self, arguments: &[&str]) -> Ran {
        self.command(crate::tools::cli()).args(arguments).ran()
    }

    /// The files of this name that the crate's build script left, the newest first.
    pub fn outputs(&self, name: &str) -> Vec<PathBuf> {
        let mut found: Vec<PathBuf> =
            self.builds("debug/build").iter().flat_map(|folder| files_in(folder)).collect();
        found.retain(|path| path.ends_with(name));
        found.sort_by_key(|path| {
            std::cmp::Reverse(path.symlink_metadata().unwrap().modified().unwrap())
        });
        found
    }

    /// The text of the newest such file.
    pub fn output(&self, name: &str) -> String {
        fs::read_to_string(
            self.outputs(name).first().unwrap_or_else(|| panic!("there is no {name}")),
        )
        .unwrap()
    }

    /// Does what `cargo clean -p` would, for every package whose name starts with `app`.
    pub fn forget_builds(&self) {
        // A build with `--target` has a folder of its own.
        for entry in fs::read_dir(&self.target).into_iter().flatten().map(Result::unwrap) {
            if entry.file_name().to_string_lossy().matches('-').count() > 1 {
                fs::remove_dir_all(entry.path()).unwrap();
            }
        }
        for path in ["debug/build", "debug/.fingerprint", "debug/deps"]
            .into_iter()
            .flat_map(|folder| self.builds(folder))
        {
            fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path)).unwrap();
        }
    }

    fn builds(&self, folder: &str) -> Vec<PathBuf> {
        let entries =
            fs::read_dir(self.target.join(folder)).into_iter().flatten().map(Result::unwrap);
        let ours = entries.filter(|entry| {
            entry.file_name().to_string_lossy().trim_start_matches("lib").starts_with("app")
        });
        ours.map(|entry| entry.path()).collect()
    }
}

/// All that is below a folder. Links are not followed.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map(Result::unwrap);
    let below = |entry: fs::DirEntry| {
        if entry.file_type().unwrap().is_dir() {
            [vec![entry.path()], files_in(&entry.path())].concat()
        } else {
            vec![entry.path()]
        }
    };
    entries.flat_map(below).collect()
}

fn merged(mut base: Value, over: Value) -> Value {
    base.as_object_mut().unwrap().extend(over.as_object().unwrap().clone());
    base
}

/// A target folder that no other test is using, and the lock that keeps it so.
fn free_target() -> (PathBuf, File) {
    let pool: &Path = &crate::tools::target_dir().join("fixtures");
    fs::create_dir_all(pool).unwrap();
    let slots = (0..).map(|slot| {
        (pool.join(slot.to_string()), File::create(pool.join(format!("{slot}.lock"))).unwrap())
    });
    slots.into_iter().find(|(_, lock)| lock.try_lock().is_ok()).unwrap()
}
