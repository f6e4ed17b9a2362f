//! The verdict, the usable presets, their values, and what their commands really receive.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use preset_core::{field, Host, Kind, Preset, Presets, Severity, Version};
use preset_tests::{cmake, write, Cmake, Ran, Run};

use crate::{compare, generate, Outcome};

const PARENT: [(&str, &str); 3] =
    [("E_B", "parent's ${presetName}"), ("E_D", "d"), ("PATH", "/usr/bin:/bin")];

#[test]
fn generated_projects_read_as_in_cmake() {
    let expected =
        ["valid", "invalid", "configure values", "build environment", "test environment"];
    compare(400, &expected, |rng| {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().canonicalize().unwrap().join("project");
        let files = generate::project(rng);
        for (path, text) in files.iter() {
            write(&folder.join(path), text);
        }
        project(&folder).map_err(|difference| {
            files.iter().fold(difference, |all, (path, text)| format!("{all}\n{path}: {text}"))
        })
    });
}

fn run(program: &str, folder: &Path, arguments: &[&str]) -> Ran {
    Command::new(cmake(Cmake::Newest).with_file_name(program))
        .args(arguments)
        .current_dir(folder)
        .env_clear()
        .envs(PARENT)
        .ran()
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, ours: T, theirs: T) -> Result<(), String> {
    if ours == theirs {
        Ok(())
    } else {
        Err(format!("{what}: we have {ours:?}, CMake has {theirs:?}"))
    }
}

fn project(folder: &Path) -> Outcome {
    let listing = run("cmake", folder, &["--list-presets=all-defined"]);
    let ours = Presets::find(folder, &Host::new(PARENT));
    let ours =
        ours.and_then(|presets| presets.require_cmake(Version::new(4, 5, 1)).map(|()| presets));
    let presets = match (ours, listing.code == Some(0)) {
        (Err(_), false) => return Ok(vec!["invalid"]),
        (Err(error), true) => return Err(format!("only we reject it: {error}")),
        (Ok(_), false) => return Err(format!("only CMake rejects it: {}", listing.err)),
        (Ok(presets), true) => presets,
    };
    assert!(presets.warnings().iter().all(|warning| warning.severity() == Severity::Warning));
    if listing.out.contains("is not available") {
        return Ok(vec!["unknown generator"]);
    }
    let mut compared = vec!["valid"];
    let tree = spy_tree(folder);
    for &kind in Kind::ALL {
        same(
            &format!("usable {kind} presets"),
            presets.usable(kind).collect(),
            available(&listing.out, kind),
        )?;
        // The last presets inherit the most.
        for name in presets.usable(kind).collect::<Vec<_>>().into_iter().rev().take(2) {
            let preset = presets.resolve(kind, name).map_err(|error| error.to_string())?;
            compared.extend(match kind {
                Kind::Configure => configure(folder, &preset)?,
                Kind::Build => build(folder, &tree, &preset)?,
                Kind::Test => test(folder, &tree, &preset)?,
                _ => None,
            });
        }
    }
    Ok(compared)
}

fn available(listing: &str, kind: Kind) -> Vec<&str> {
    let section = listing
        .split("Defined ")
        .find(|section| section.starts_with(kind.name()))
        .unwrap_or_default();
    let entries = section.split("\n  \"").skip(1).filter(|entry| !entry.contains("Unavailable:"));
    entries.map(|entry| entry.split('"').next().unwrap()).collect()
}

fn configure(folder: &Path, preset: &Preset) -> Result<Option<&'static str>, String> {
    let shown = run("cmake", folder, &["--preset", preset.name(), "-N", "--log-level=VERBOSE"]);
    let ours = preset.cache_variables().chain(preset.environment()).map(|variable| {
        let cache_type = variable.cache_type().map(|name| format!(":{name}")).unwrap_or_default();
        format!("  {}{cache_type}=\"{}\"", variable.name(), variable.value())
    });
    let theirs = shown.out.lines().filter(|line| line.starts_with("  ")).map(str::to_owned);
    same(preset.name(), ours.collect::<Vec<_>>(), theirs.collect())
        .map(|()| Some("configure values"))
}

/// A build tree whose build tool and only test both write down what they receive.
fn spy_tree(folder: &Path) -> String {
    let tree = folder.with_file_name("tree");
    let spy = folder.with_file_name("spy");
    // A link to a script that exists already: a new one may still be open in another thread's child.
    std::os::unix::fs::symlink(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("differential/spy.sh"),
        &spy,
    )
    .unwrap();
    write(&tree.join("CMakeCache.txt"), format!("CMAKE_GENERATOR:INTERNAL=Ninja\nCMAKE_PROJECT_NAME:STATIC=p\nCMAKE_MAKE_PROGRAM:FILEPATH={}\n", spy.display()));
    write(&tree.join("CTestTestfile.cmake"), format!("add_test(spy \"{}\")", spy.display()));
    tree.to_str().unwrap().to_owned()
}

/// Compares the environment that the spy saw, and returns its arguments. None if it did not run.
fn spied(tree: &str, preset: &Preset) -> Result<Option<Vec<String>>, String> {
    let path = Path::new(tree).with_file_name("spy.txt");
    let Ok(report) = std::fs::read_to_string(&path) else { return Ok(None) };
    std::fs::remove_file(path).unwrap();
    let mut ours: BTreeMap<&str, &str> = PARENT.into();
    ours.extend(preset.environment().map(|variable| (variable.name(), variable.value())));
    ours.retain(|name, _| name.starts_with("E_"));
    let theirs = report
        .lines()
        .filter(|line| line.starts_with("E_"))
        .filter_map(|line| line.split_once('='));
    same(
        &format!("environment of {} preset {}", preset.kind(), preset.name()),
        ours,
        theirs.collect(),
    )?;
    Ok(Some(
        report
            .lines()
            .filter_map(|line| line.strip_prefix("argument "))
            .map(str::to_owned)
            .collect(),
    ))
}

fn build(folder: &Path, tree: &str, preset: &Preset) -> Result<Option<&'static str>, String> {
    run("cmake", folder, &["--build", tree, "--preset", preset.name()]);
    let Some(arguments) = spied(tree, preset)? else { return Ok(None) };
    let ours = [field::build::NATIVE_TOOL_OPTIONS, field::build::TARGETS]
        .map(|key| preset.get(key).unwrap_or_default());
    let ours: Vec<String> =
        ours.concat().into_iter().filter(|argument| !argument.is_empty()).collect();
    same(
        "build arguments",
        ours,
        arguments.into_iter().filter(|argument| !argument.is_empty()).collect(),
    )?;
    Ok(Some("build environment"))
}

fn test(folder: &Path, tree: &str, preset: &Preset) -> Result<Option<&'static str>, String> {
    run("ctest", folder, &["--test-dir", tree, "--preset", preset.name()]);
    let Some(arguments) = spied(tree, preset)? else { return Ok(None) };
    same(
        "test arguments",
        preset.get(field::test::TEST_PASSTHROUGH_ARGUMENTS).unwrap_or_default(),
        arguments,
    )?;
    Ok(Some("test environment"))
}
