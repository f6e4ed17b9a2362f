//! CMake as the judge of the native side: if a program that it links against the targets prints a
//! value, the crate prints the same, and so do a dependent crate and a shim.
//!
//! `PRESET_TEST_CASES` and `PRESET_TEST_SEED` choose the projects.

use preset_tests::{differences, root, seeds, Crate, Project, Ran, Run};
use serde_json::json;

use crate::released::{released, RELEASES};

const DECLARE: &str = r#"extern "C" { fn value() -> i32; fn from_c() -> i32; fn from_cxx() -> i32; }
    pub fn line() -> String { unsafe { format!("{} {} {}", value(), from_c(), from_cxx()) } }"#;

const LOAD: &str = r#"use std::ffi::{c_char, c_void};
    extern "C" { fn dlopen(name: *const c_char, how: i32) -> *mut c_void; fn dlsym(library: *mut c_void, name: *const c_char) -> Option<extern "C" fn()>; }
    fn main() { unsafe { dlsym(dlopen(c"libapp.so".as_ptr(), 2), c"show".as_ptr()).unwrap()() } }"#;

/// A crate for the project, whose program prints what the judge would.
pub(crate) fn crate_for(project: &Project, cxx: &str) -> Crate {
    let mut krate = Crate::new();
    (krate.cmake, krate.ninja) = (Some(project.cmake), project.ninja);
    for (name, value) in &project.env {
        krate.env(name, value);
    }
    for (path, text) in &project.files {
        krate.file(&format!("vendor/{path}"), text);
    }
    let preset = json!({ "name": "release", "cacheVariables": project.variables });
    krate.presets(json!({ "link": "demo" }), json!({ "configurePresets": [preset] }));
    krate.script(&format!(
        r#"let out = preset_build::configure("release");
           out.cc_build().file("vendor/shim.c").compile("shim");
           out.{cxx}.file("vendor/shim.cpp").compile("shim_cxx");"#
    ));
    krate.file("src/main.rs", format!("{DECLARE}\nfn main() {{ println!(\"{{}}\", line()); }}"));
    krate
}

/// What CMake's own program prints. None if CMake cannot build the project.
pub(crate) fn verdict(krate: &Crate, project: &Project) -> Option<String> {
    let tree = krate.beside("judge");
    let mut configure = krate.command("cmake");
    configure
        .args(["-S", "vendor", "-DJUDGE=ON", "-DCMAKE_POSITION_INDEPENDENT_CODE=ON", "-B"])
        .arg(&tree);
    configure.args(project.variables.iter().map(|(name, value)| format!("-D{name}={value}")));
    configure.args(project.ninja.then_some("-GNinja")).ran();
    let built = krate.command("cmake").arg("--build").arg(&tree).args(["--target", "judge"]).ran();
    let ran = (built.code == Some(0)).then(|| krate.command(tree.join("judge")).ran())?;
    (ran.code == Some(0)).then(|| ran.out.trim().to_owned())
}

/// Runs the Rust side as a program, a test, a dependent crate or a cdylib.
fn rust_side(krate: &Crate, form: u64, gnu_ld: bool) -> Ran {
    let linker = if gnu_ld {
        r#"fn main() { println!("cargo:rustc-link-arg=-fuse-ld=bfd");"#
    } else {
        "fn main() {"
    };
    krate.edit("build.rs", "fn main() {", linker);
    match form {
        0 => krate.cargo("run"),
        1 => {
            let test = format!("{DECLARE}\n#[test] fn t() {{ println!(\"\\n{{}}\", line()); }}");
            krate.remove("src/main.rs").file("src/lib.rs", test).cargo("test --lib -- --nocapture")
        }
        2 => {
            let manifest = krate
                .read("Cargo.toml")
                .replace("[workspace]", "")
                .replace("\"app\"", "\"app-sys\"");
            krate.file("sys/Cargo.toml", manifest).file("sys/src/lib.rs", DECLARE);
            for name in ["build.rs", "CMakePresets.json", "vendor"] {
                std::fs::rename(krate.dir.join(name), krate.dir.join("sys").join(name)).unwrap();
            }
            krate.file("Cargo.toml", "[workspace]\n[package]\nname = \"app\"\nedition = \"2021\"\n[dependencies]\napp-sys.path = \"sys\"");
            krate.file("build.rs", format!("{linker} }}"));
            krate
                .file("src/main.rs", "fn main() { println!(\"{}\", app_sys::line()); }")
                .cargo("run")
        }
        _ => {
            krate.edit(
                "Cargo.toml",
                "[workspace]",
                "[workspace]\n[lib]\ncrate-type = [\"cdylib\"]",
            );
            krate.file("src/lib.rs", format!("{DECLARE}\n#[no_mangle] pub extern \"C\" fn show() {{ println!(\"{{}}\", line()); }}"));
            let built = krate.file("src/main.rs", LOAD).cargo("build --lib");
            if built.code == Some(0) {
                krate.cargo("run")
            } else {
                built
            }
        }
    }
}

/// How the crate differs from CMake's program. None if CMake has no program for this seed.
fn difference(seed: u64, adjust: &dyn Fn(&mut Crate)) -> Option<Result<(), String>> {
    let project = Project::generate(seed);
    let mut krate = crate_for(
        &project,
        if seed.is_multiple_of(3) { "cxx_build()" } else { "cc_build().cpp(true)" },
    );
    let expected = verdict(&krate, &project)?;
    adjust(&mut krate);
    let form = seed % 4;
    let gnu_ld = seed % 8 < 4;
    let ran = rust_side(&krate, form, gnu_ld);

    let is_excused =
        form == 2 && project.needs_link_option && ran.err.contains("Cargo does not pass on");
    let problem = if !ran.out.lines().any(|line| line == expected) && !is_excused {
        let errors = ran.err.lines().filter(|line| {
            ["error", "undefined"].iter().any(|sign| line.contains(sign)) && line.len() < 400
        });
        format!(
            "CMake prints {expected}, and we print {:?}\n{}",
            ran.out.trim(),
            errors.take(6).collect::<Vec<_>>().join("\n")
        )
    } else if krate.outputs("output").iter().any(|file| {
        std::fs::read_to_string(file)
            .unwrap()
            .lines()
            .any(|line| line.starts_with("cargo:") && line.contains("norelro"))
    }) {
        "a flag for the project's own programs reaches Rust".to_owned()
    } else {
        return Some(Ok(()));
    };
    Some(Err(format!("seed {seed}: {problem}")))
}

#[test]
#[ignore = "needs clang and libc++"]
fn generated_projects_print_what_cmakes_own_program_prints() {
    assert_eq!(differences(seeds(6), &|seed| difference(seed, &|_| {})).len(), 0);
}

#[test]
#[ignore = "needs clang and libc++"]
fn the_judge_finds_the_faults_of_the_released_commit() {
    let holder = Crate::new();
    let new = root().display().to_string();
    let old = released(&holder, RELEASES[0]).display().to_string();
    let with_old = |krate: &mut Crate| {
        krate.env("CARGO_NET_OFFLINE", "false").edit("Cargo.toml", &new, &old);
        krate.file(
            "build.rs",
            krate.read("build.rs").replace("cxx_build()", "cc_build().cpp(true)"),
        );
    };
    assert!(differences(seeds(8), &|seed| difference(seed, &with_old)).len() >= 3);
}
