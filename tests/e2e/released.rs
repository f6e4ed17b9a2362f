//! The two promises: what was written against a release, and what it stored, work today.

use std::path::PathBuf;

use preset_tests::{root, Crate, Run};
use serde_json::json;

use crate::frozen::set_cmake;

/// The commits that count as releases 0.1.0, 0.1.1 and 0.1.2.
pub(crate) const RELEASES: [&str; 3] = ["577b2bb", "644548c", "db222af"];

/// Makes each of these functions a test for each release.
macro_rules! for_each_release {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            #[ignore = "slow"]
            fn release_0_1_0() {
                super::$test(super::RELEASES[0]);
            }

            #[test]
            #[ignore = "slow"]
            fn release_0_1_1() {
                super::$test(super::RELEASES[1]);
            }

            #[test]
            #[ignore = "slow"]
            fn release_0_1_2() {
                super::$test(super::RELEASES[2]);
            }
        }
    )*};
}

for_each_release![
    the_released_examples_print_and_pass_what_they_did,
    the_examples_in_the_released_documentation_compile_and_pass,
    the_command_gives_the_released_json_for_the_released_presets_files,
    a_released_tree_or_cache_is_reused_or_rebuilt_and_never_misread,
];

/// Release 0.1.2 wrote that record, which stands for those that users have stored. It is never made anew.
#[test]
fn a_record_of_format_2_still_serves_and_still_notices_another_machine() {
    let mut krate = Crate::new();
    krate.remove("vendor").copy(&root().join("tests/format-2"), ".");
    assert!(!set_cmake(&mut krate, false).prints("42").err.contains("warning"));
    krate.env("FORMAT_2_MODE", "other").fails(&["the environment variable FORMAT_2_MODE"]);
}

/// The same holds for this one.
#[test]
fn a_record_that_names_only_the_first_copy_of_a_package_still_serves() {
    let mut krate = Crate::new();
    krate.remove("vendor").copy(&root().join("tests/format-2-package"), ".");
    assert!(!set_cmake(&mut krate, false).prints("42").err.contains("warning"));
}

/// The workspace as it was released, out of this repository's history. Its files get new times,
/// so that Cargo does not take them for those of another release.
pub(crate) fn released(krate: &Crate, release: &str) -> PathBuf {
    let folder = krate.beside("released");
    let unpack = r#"mkdir "$2" && git -C "$1" archive -o "$2/all.tar" "$3" && tar -C "$2" -xmf "$2/all.tar""#;
    krate
        .command("sh")
        .args(["-ec", unpack, "sh"])
        .arg(root())
        .arg(&folder)
        .arg(release)
        .ran()
        .ok();
    folder
}

/// Puts today's crates into the released workspace, whose manifests still ask for that release.
fn with_todays_crates(krate: &Crate, release: &str) -> PathBuf {
    let folder = released(krate, release);
    let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap();
    let crates = r#""preset-core", "preset-build", "preset-macros", "preset-cli", "#;
    let mut manifest =
        manifest.replace(crates, "").replace("\"preset-*\", ", "").replace(", \"tests\"]", "]");
    manifest = manifest
        .replace("\"=0.1.", "\"0.1.")
        .replace("path = \"", &format!("path = \"{}/", root().display()));
    std::fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    let point = format!(r#"s|path = "../../|version = "0.1.0", path = "{}/|"#, root().display());
    let script = r#"rm -r preset-* && sed -i "$1" examples/*/Cargo.toml && cp "$2/Cargo.lock" ."#;
    krate
        .command("sh")
        .args(["-ec", script, "sh", &point])
        .arg(root())
        .current_dir(&folder)
        .ran()
        .ok();
    folder
}

fn the_released_examples_print_and_pass_what_they_did(release: &str) {
    let runs = [released as fn(&Crate, &str) -> PathBuf, with_todays_crates].map(|workspace| {
        let mut krate = Crate::new();
        krate.dir = workspace(&krate, release);
        krate.env("CARGO_NET_OFFLINE", "false");
        ["codec", "constants", "player", "words"].map(|name| {
            krate.cargo(&format!("test --tests -p example-{name}")).ok();
            krate.cargo(&format!("run -p example-{name}")).ok().out
        })
    });
    assert!(runs[0].iter().all(|printed| !printed.is_empty()));
    assert_eq!(runs[0], runs[1]);
}

/// The examples in the released docs use every public item.
fn the_examples_in_the_released_documentation_compile_and_pass(release: &str) {
    let krate = Crate::new();
    let folder = released(&krate, release);
    let files = krate
        .command("find")
        .args(["preset-core/src", "preset-build/src", "preset-macros/src", "-name", "*.rs"])
        .current_dir(&folder)
        .ran()
        .ok()
        .out;
    let mut programs = String::new();
    let mut count = 0;
    for file in files.lines() {
        let text = std::fs::read_to_string(folder.join(file)).unwrap();
        let lines = text
            .lines()
            .filter_map(|line| line.trim().strip_prefix("///").or(line.strip_prefix("//!")));
        let docs: String = lines.map(|line| line.replacen(" # ", " ", 1) + "\n").collect();
        for block in docs.split("```").skip(1).step_by(2) {
            let (label, code) = block.split_once('\n').unwrap();
            let end = if code.contains("Ok::<") { "" } else { "; Ok::<(), ()>(())" };
            let call = match label {
                "" => "example().unwrap();",
                "no_run" => "",
                _ => continue,
            };
            programs += &format!("{{ let example = || {{\n{code}{end} }}; {call} }}\n");
            count += 1;
        }
    }
    assert!(count > 50, "{count}");
    let dependencies = ["preset-core", "preset-build"]
        .map(|name| format!("[dependencies.{name}]\npath = {:?}\n", root().join(name)));
    krate.manifest(&dependencies.concat()).remove("build.rs");
    krate.file(
        "CMakePresets.json",
        std::fs::read(folder.join("preset-macros/CMakePresets.json")).unwrap(),
    );
    krate.file(
        "src/main.rs",
        format!("#![allow(warnings)]\nfn main() {{ {programs} println!(\"all\"); }}"),
    );
    assert!(krate.cargo("run").ok().out.ends_with("all\n"));
}

fn the_command_gives_the_released_json_for_the_released_presets_files(release: &str) {
    let mut krate = Crate::new();
    let folder = released(&krate, release);
    krate.env("CARGO_NET_OFFLINE", "false");
    krate
        .command(env!("CARGO"))
        .args(["build", "-p", "preset-cli"])
        .current_dir(&folder)
        .ran()
        .ok();
    // In a crate, `show` has the default features, which the releases wrongly left out. So this
    // one stops being a crate, and leaves the workspace.
    std::fs::rename(folder.join("examples/codec"), folder.join("codec")).unwrap();
    std::fs::remove_file(folder.join("codec/Cargo.toml")).unwrap();
    std::fs::remove_dir_all(folder.join("examples/player")).unwrap();
    for file in
        ["tests/every-field.json", "codec/CMakePresets.json", "examples/words/CMakePresets.json"]
    {
        let file = folder.join(file);
        let place = [
            "--dir",
            file.parent().unwrap().to_str().unwrap(),
            "--presets-file",
            file.to_str().unwrap(),
        ];
        let old = |verb: &[&str]| {
            krate
                .command(krate.target.join("debug/cargo-preset"))
                .args(verb)
                .args(place)
                .ran()
                .ok()
                .out
        };
        let listed: serde_json::Value = serde_json::from_str(&old(&["list", "--json"])).unwrap();
        let name = listed["configure"][0].as_str().unwrap();
        for verb in
            [&["check", "--json"][..], &["list", "--all", "--json"], &["show", name, "--json"]]
        {
            assert_eq!(krate.cli(&[verb, &place].concat()).ok().out, old(verb));
        }
    }
}

fn a_released_tree_or_cache_is_reused_or_rebuilt_and_never_misread(release: &str) {
    let mut krate = Crate::new();
    let old = released(&krate, release).display().to_string();
    for cached in [false, true] {
        krate.file("vendor/lib.c", "int value(void) { return VALUE; }").forget_builds();
        if cached {
            krate.env("PRESET_BUILD_CACHE_DIR", krate.beside("cache"));
        }
        krate.project("add_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE VALUE=${N})");
        krate.presets(
            json!({ "link": "lib", "install": true }),
            json!({ "configurePresets": [{ "name": "release", "cacheVariables": { "N": "4" } }] }),
        );
        let new = root().display().to_string();
        krate.env("CARGO_NET_OFFLINE", "false").edit("Cargo.toml", &new, &old).prints("4");
        let old_out = krate.outputs("presets.rs")[0].parent().unwrap().to_owned();

        // Cargo gives the new script another OUT_DIR, so the old one's contents are put there.
        krate.edit("Cargo.toml", &old, &new).prints("4");
        let new_out = krate.outputs("presets.rs")[0].parent().unwrap().to_owned();
        assert_ne!(old_out, new_out);
        krate
            .command("sh")
            .args(["-ec", r#"rm -r "$2" && cp -a "$1" "$2""#, "sh"])
            .args([old_out, new_out])
            .ran()
            .ok();
        krate.edit("vendor/lib.c", "return VALUE", "return VALUE + 1").prints("5");
        if cached {
            assert!(krate.cli(&["cache"]).ok().out.contains("2 trees"));
            assert!(krate.cli(&["cache", "--clear"]).ok().out.contains("removed 2 trees"));
        }
    }
}
