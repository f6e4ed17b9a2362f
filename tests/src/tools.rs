//! The tools that `./dev` installs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use crate::Run;

/// One of the two CMakes that we test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cmake {
    /// 4.5.1, the judge.
    Newest,
    /// 3.22.6.
    Oldest,
}

/// The checkout. The tests may have been compiled on another system than the one that runs them.
pub fn root() -> &'static Path {
    static ROOT: OnceLock<PathBuf> = OnceLock::new();
    let own =
        || std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    ROOT.get_or_init(|| PathBuf::from(own())).parent().unwrap()
}

/// The path of Cargo.
pub fn cargo() -> PathBuf {
    std::env::var_os("CARGO").unwrap_or(env!("CARGO").into()).into()
}

/// The checkout whose crates are tested. `PRESET_TEST_CHECKOUT` may name that of a release, to show
/// that a generator finds its faults.
pub(crate) fn product() -> PathBuf {
    std::env::var_os("PRESET_TEST_CHECKOUT").map_or(root().to_owned(), PathBuf::from)
}

/// The path of a CMake. `ctest` is beside it.
pub fn cmake(which: Cmake) -> PathBuf {
    let version = if which == Cmake::Newest { "4.5.1" } else { "3.22.6" };
    tool(&format!("cmake-{version}/cmake/data/bin/cmake"))
}

/// The path of Ninja.
pub fn ninja() -> PathBuf {
    tool("ninja-1.13.2/bin/ninja")
}

fn tool(path: &str) -> PathBuf {
    let path = root().join(".tools").join(path).with_extension(std::env::consts::EXE_EXTENSION);
    assert!(path.is_file(), "{} is missing; `./dev test` installs it", path.display());
    path
}

/// The workspace's target folder, in whose `debug/deps` the running test is.
pub(crate) fn target_dir() -> PathBuf {
    std::env::current_exe().unwrap().ancestors().nth(3).unwrap().to_owned()
}

/// The `cargo-preset` program: the one that `PRESET_TEST_COMMAND` names, or else the checkout's.
pub fn cli() -> &'static Path {
    static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
    let build = || {
        let mut cargo = Command::new(cargo());
        // With a test among the targets, the dependencies are those that `cargo test` has compiled.
        cargo.args(["build", "--workspace", "--bin=cargo-preset", "--test=cli"]);
        cargo.arg("--target-dir").arg(target_dir());
        cargo.current_dir(product()).ran().ok();
        target_dir().join("debug/cargo-preset").with_extension(std::env::consts::EXE_EXTENSION)
    };
    PROGRAM
        .get_or_init(|| std::env::var_os("PRESET_TEST_COMMAND").map_or_else(build, PathBuf::from))
}
