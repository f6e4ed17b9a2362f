//! The crates as a user gets them: from git, and from their archives.

use std::fs;
use std::path::{Path, PathBuf};

use preset_tests::{root, Crate, Run};
use serde_json::json;

const CRATES: [&str; 13] = [
    "preset-core",
    "preset-shared",
    "preset-provider-cmake",
    "preset-provider-frozen",
    "preset-provider-system",
    "preset-bindings-check",
    "preset-handover",
    "preset-author",
    "preset-bindings-generate",
    "preset-build",
    "preset-macros",
    "preset-freeze",
    "preset-cli",
];
const VERSION: &str = "0.1.3";

/// A crate that uses the macro and may reach the registry, and an empty folder for what it uses.
/// That folder is new each time, as Cargo takes two archives at one path for the same.
fn user(name: &str) -> (Crate, PathBuf) {
    let mut krate = Crate::new();
    krate.env("CARGO_NET_OFFLINE", "false").printing(&["value()", "presets::active::NAME"]);
    let folder = krate.beside(name);
    fs::create_dir_all(&folder).unwrap();
    (krate, folder)
}

fn shell(krate: &Crate, script: &str, folder: &Path) {
    krate.command("sh").args(["-ec", script, "sh"]).arg(root()).current_dir(folder).ran().ok();
}

#[test]
#[ignore = "slow"]
fn the_command_installs_from_git_and_points_a_new_crate_there() {
    let (krate, repository) = user("git");
    let commit = "tar -C \"$1\" -c --exclude=target --exclude=.git --exclude=.tools --exclude=./fuzz . | tar -x
        git init -q && git add -A && git -c user.name=test -c user.email=test commit -qm test";
    shell(&krate, commit, &repository);
    let url = format!("file://{}", repository.display());
    let prefix = krate.beside("prefix");
    let install = ["install", "--debug", "--locked", "--git", &url, "preset-cli", "--root"];
    krate.command(env!("CARGO")).args(install).arg(&prefix).ran().ok();

    krate.remove("build.rs").remove("CMakePresets.json");
    krate.file("Cargo.toml", "[package]\nname = \"app\"\nedition = \"2021\"\n[workspace]\n");
    shell(&krate, "PATH=$(dirname \"$PWD\")/prefix/bin:$PATH cargo preset init vendor", &krate.dir);
    assert_eq!(krate.read("Cargo.toml").matches(&format!("git = \"{url}\"")).count(), 2);
    krate.prints("1 \"release\"");
}

#[test]
#[ignore = "slow"]
fn the_archives_verify_and_serve_a_crate_that_is_itself_packaged_and_documented() {
    let (mut krate, folder) = user("archives");
    let mut package = krate.command(env!("CARGO"));
    package.args(["package", "--allow-dirty"]).args(CRATES.map(|name| format!("--package={name}")));
    package.env("CARGO_TARGET_DIR", &folder).current_dir(root()).ran().ok();
    shell(&krate, "for archive in package/*.crate; do tar -xzf $archive; done", &folder);

    let mut patches = "[patch.crates-io]\n".to_owned();
    for name in CRATES {
        let unpacked = folder.join(format!("{name}-{VERSION}"));
        for (file, word) in
            [("LICENSE-MIT", "Permission"), ("LICENSE-APACHE", "Apache"), ("README.md", name)]
        {
            assert!(
                fs::read_to_string(unpacked.join(file)).unwrap().contains(word),
                "{name}/{file}"
            );
        }
        patches += &format!("{name}.path = {unpacked:?}\n");
    }
    krate.file("../.cargo/config.toml", patches).file(
        "Cargo.toml",
        format!(
            "[package]\nname = \"app\"\nversion = \"0.1.0\"\nedition = \"2021\"\n\
             [dependencies]\npreset-macros = \"{VERSION}\"\n[build-dependencies]\npreset-build = \"{VERSION}\"\n"
        ),
    );
    krate.prints("1 \"release\"");
    krate.cargo("package").ok().says(&["Verifying app"]);

    krate.project("file(WRITE ${CMAKE_SOURCE_DIR}/made.h \"\")\nadd_library(lib lib.c)");
    krate.cargo("package").fails(&["Source directory was modified"]);
    krate.presets(json!({ "copySource": true }), json!({})).cargo("package").ok();

    (krate.cmake, krate.ninja) = (None, false);
    krate.forget_builds();
    krate.env("DOCS_RS", "1").cargo("doc --no-deps").ok();
    assert!(krate.target.join("doc/app/presets/active/constant.NAME.html").is_file());
}
