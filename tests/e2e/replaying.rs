//! Records with the tools that Linux has: shell scripts as compilers, and compilers for other targets.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering};

use preset_tests::{differences, root, seeds, Cmake, Crate, Project, Run};

use crate::frozen::{freeze, set_cmake};
use crate::judge::{crate_for, verdict};
use crate::targets::Cross;

#[test]
fn the_users_compiler_launcher_and_flags_hold_and_an_edit_compiles_one_file() {
    let mut krate = Crate::new();
    krate.project("add_library(lib lib.c other.c)").file("vendor/other.c", "int other;");
    freeze(&krate).ok();
    let log = krate.beside("log");
    let note =
        |name: &str| format!("case \"$*\" in *vendor/*) echo {name} >> {};; esac", log.display());
    let launcher = krate.tool("launch", &(note("launcher") + "\nexec \"$@\""));
    let compiler = krate.tool("my-gcc", &(note("cc") + "\nexec gcc \"$@\""));
    krate.env("CMAKE_C_COMPILER_LAUNCHER", launcher).env("CC", compiler).env("CFLAGS", "-DVALUE=9");
    set_cmake(&mut krate, false).prints("9");
    krate.edit("vendor/lib.c", "return ", "return 1 + ").prints("10");
    let log = fs::read_to_string(log).unwrap();
    assert_eq!((log.matches("launcher").count(), log.matches("cc").count()), (3, 3));
}

/// That record stands for those that users have stored, so it must not be made anew.
#[test]
fn the_example_has_a_record_of_format_1_that_still_serves() {
    let mut krate = Crate::new();
    krate.remove("vendor").copy(&root().join("examples/frozen"), ".").manifest("");
    set_cmake(&mut krate, false).prints("the checksum of \"frozen\" is 151388821");
}

/// `./dev targets` also runs a program under Wine.
#[test]
#[ignore = "needs cross compilers"]
fn a_record_for_another_target_serves_it() {
    for target in [
        "aarch64-unknown-linux-gnu",
        "x86_64-pc-windows-gnu",
        "x86_64-pc-windows-msvc",
        "aarch64-apple-darwin",
    ] {
        let mut cross = Cross::new(target);
        let project = "include(CheckTypeSize)\nset(HAVE_SYS_TYPES_H 0)\ncheck_type_size(long SIZE)\nadd_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE VALUE=${SIZE})";
        cross.krate.edit("vendor/lib.c", "#ifndef", "#include <stddef.h>\n#ifndef");
        cross.krate.project(project).cli(&["freeze", "--profile=dev", "--target", target]).ok();
        set_cmake(&mut cross.krate, false);
        assert!(cross.links().starts_with("static=lib"));
        if target.contains("linux") {
            let krate = &cross.krate;
            let archive = cross.file("*/out/*/lib/liblib.a");
            krate.file("main.c", "int value(void);\nint main(void) { return value(); }");
            krate
                .command("aarch64-linux-gnu-gcc")
                .args(["-static", "main.c"])
                .arg(archive)
                .ran()
                .ok();
            assert_eq!(krate.command("qemu-aarch64").arg("a.out").ran().code, Some(8));
        }
    }
}

#[test]
#[ignore = "needs clang, libc++ and NASM"]
fn generated_projects_are_frozen_to_the_same_code_or_refused_by_name() {
    let refused = AtomicUsize::new(0);
    let seeds = seeds(4);
    let found = differences(seeds.clone(), &|seed| {
        // Most projects have a shared or a ready-made library, and one in four such is enough.
        let is_carried = |project: &Project| {
            project
                .files
                .iter()
                .all(|(_, text)| !text.contains("SHARED") && !text.contains("libpre"))
        };
        let mut projects = (0..).map(|number| Project::generate(seed * 1000 + number));
        let project = projects.find(|project| seed % 4 == 0 || is_carried(project)).unwrap();
        let project = Project { cmake: Cmake::Newest, ninja: true, ..project };
        let mut krate = crate_for(&project, "cxx_build()");
        let expected = verdict(&krate, &project)?;
        let frozen = freeze(&krate);
        if let Some(line) = frozen.err.lines().find(|line| line.contains("error: cannot freeze")) {
            eprintln!("seed {seed}: {line}");
            refused.fetch_add(1, Ordering::Relaxed);
            return Some(Ok(()));
        }
        let ran = set_cmake(&mut krate, false).cargo("run");
        Some(if ran.out.trim() == expected {
            Ok(())
        } else {
            Err(format!(
                "seed {seed}: CMake prints {expected}\n{}\n{}{}",
                frozen.err, ran.out, ran.err
            ))
        })
    });
    assert_eq!(found.len(), 0);
    assert!(refused.into_inner() * 2 <= seeds.count(), "too many projects were refused");
}

#[test]
#[ignore = "needs cross compilers"]
fn a_framework_of_the_sdk_is_a_probe_and_is_linked_by_its_name() {
    let target = "aarch64-apple-darwin";
    let mut cross = Cross::new(target);
    cross.krate.project(
        "add_library(lib lib.c)\nfind_library(IT Mock REQUIRED)\ntarget_link_libraries(lib ${IT})",
    );
    let told = cross.krate.cli(&["freeze", "--profile=dev", "--target", target]).ok().err;
    assert!(told.contains("IT, in CMakeLists.txt") && !told.contains("assumptions"), "{told}");
    set_cmake(&mut cross.krate, false);
    assert!(cross.links().contains("framework=Mock"));
}
