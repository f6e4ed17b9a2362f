//! A real library, whose source Cargo downloads.

use std::path::Path;

use preset_tests::{root, Crate};
use serde_json::Value;

#[test]
#[ignore = "needs libclang"]
fn zlib_ng_builds_from_one_line_and_round_trips_data() {
    let mut krate = Crate::new();
    krate.env("CARGO_NET_OFFLINE", "false").manifest("[dependencies]\nlibz-ng-sys = \"=1.1.33\"");
    let metadata: Value =
        serde_json::from_str(&krate.cargo("metadata --format-version=1").ok().out).unwrap();
    let mut packages = metadata["packages"].as_array().unwrap().iter();
    let package = packages.find(|package| package["name"] == "libz-ng-sys").unwrap();
    let sources =
        Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src/zlib-ng");

    krate.manifest("").remove("vendor").copy(&sources, "vendor");
    for name in ["build.rs", "CMakePresets.json", "src/main.rs"] {
        krate.file(name, std::fs::read(root().join("tests/real/zlib-ng").join(name)).unwrap());
    }
    krate.cli(&["bindings"]).ok();
    krate.prints("zlib-ng packed and unpacked 10500 bytes");
}
