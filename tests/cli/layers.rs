//! The folders of each library form layers, and none imports one above it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_tests::root;

fn sources(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else { return vec![path.with_extension("rs")] };
    let paths = entries.map(|entry| entry.unwrap().path());
    let code = paths.filter(|path| path.is_dir() || path.extension().unwrap() == "rs");
    code.flat_map(|path| sources(&path)).collect()
}

/// The first name of each path that follows `prefix`, outside comments and tests.
fn imports(text: &str, prefix: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    let code: String = code.filter(|line| !line.trim_start().starts_with("//")).collect();
    let first = |path: &str| {
        path.trim().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect::<String>()
    };
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        match rest.strip_prefix('{') {
            Some(list) => names.extend(list.split('}').next().unwrap().split(',').map(first)),
            None => names.push(first(rest)),
        }
    }
    names
}

#[track_caller]
fn assert_layers(folder: &str, order: &str) {
    let folder = root().join(folder);
    let order: Vec<&str> = order.split(' ').collect();
    let top = ["lib.rs", "mod.rs"].map(|name| fs::read_to_string(folder.join(name)));
    let top = top.into_iter().flatten().next().unwrap();

    // What the top file exports counts as its home module.
    let mut homes: BTreeMap<String, &str> = order.iter().map(|&name| (name.into(), name)).collect();
    for &module in &order {
        homes.extend(
            imports(&top, &format!("use crate::{module}::")).into_iter().map(|name| (name, module)),
        );
    }
    for entry in fs::read_dir(&folder).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned();
        assert!(["lib", "mod"].contains(&&*name) || order.contains(&&*name), "{name} has no layer");
    }
    for (rank, module) in order.iter().enumerate() {
        for file in sources(&folder.join(module)).iter().filter(|file| !file.ends_with("tests.rs"))
        {
            let text = fs::read_to_string(file).unwrap();
            let mut names = imports(&text, "crate::");
            if file.parent().unwrap() == folder || file.ends_with(format!("{module}/mod.rs")) {
                names.extend(imports(&text, "super::"));
            }
            for used in names.iter().filter_map(|name| homes.get(name)) {
                assert!(order[..=rank].contains(used), "{} imports {used}", file.display());
            }
        }
    }
}

#[test]
fn preset_core_has_layers() {
    let order = "boolean keyword paths version kind host source diagnostic json pattern schema \
                 preset model read resolve presets expr constants handoff";
    assert_layers("preset-core/src", order);
}

#[test]
fn preset_build_has_layers() {
    assert_layers("preset-build/src", "provider cargo script error output system config");
}

#[test]
fn what_the_providers_share_has_layers() {
    assert_layers(
        "internal/preset-shared/src",
        "support cache toolchain recipe request library link guard",
    );
}

#[test]
fn the_cmake_provider_has_layers() {
    let order =
        "tools plan cross hook reply tree wanted steps headers line usage watch library standalone";
    assert_layers("internal/preset-provider-cmake/src", order);
}
