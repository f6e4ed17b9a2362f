//! The code in the manual, run as its reader would run it.
//!
//! A fenced block names the file that it replaces after its language, or adds to `Cargo.toml`.
//! A `text output` block is what `cargo run` prints at that point.

use std::fs;

use preset_tests::{root, Crate};

fn follow(page: &str) {
    let krate = Crate::new();
    krate.remove("vendor").copy(&root().join("examples/codec/vendor/codec"), "vendor/codec");
    krate.remove("build.rs").remove("CMakePresets.json").remove("src");
    krate.file("src/main.rs", "fn main() {}");
    krate.file("Cargo.toml", "[workspace]\n[package]\nname = \"app\"\nedition = \"2024\"\n");

    // The pages have the checkout beside the crate. By its real path, it is already compiled.
    let checkout = format!("path = \"{}/", root().display());
    let text = fs::read_to_string(root().join(page)).unwrap();
    let text = text.replace("path = \"../preset-build/", &checkout);
    let mut is_run = false;
    for block in text.split("```").skip(1).step_by(2) {
        let (label, code) = block.split_once('\n').unwrap();
        match label.split_once(' ') {
            Some(("text", "output")) => _ = krate.prints(code.trim_end()),
            Some(("toml", name)) => _ = krate.file(name, krate.read(name) + code),
            Some((_, name)) => _ = krate.file(name, code),
            None if code.starts_with("cargo preset bindings") => _ = krate.cli(&["bindings"]).ok(),
            None if label == "sh" || (label == "rust" && code.contains("cmake::")) => continue,
            None => panic!("a block of {label} in {page} names no file"),
        }
        is_run = label == "text output";
    }
    assert!(is_run, "{page} ends in code that is not run");
}

#[test]
#[ignore = "needs libclang"]
fn the_readme_works() {
    follow("README.md");
}

#[test]
fn the_move_from_the_cmake_crate_works() {
    follow("docs/from-cmake-crate.md");
}

#[test]
fn the_guide_works() {
    follow("docs/guide.md");
}

#[test]
fn the_page_on_macros_works() {
    follow("docs/macros.md");
}
