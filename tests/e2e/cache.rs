//! `PRESET_BUILD_CACHE_DIR`.

use std::fs;
use std::path::PathBuf;

use preset_tests::{write, Crate, Run};
use serde_json::json;

/// A crate with a cache, whose compiler counts its runs and obeys a `hook` script if there is one.
fn cached() -> Crate {
    let mut krate = Crate::new();
    let folder = krate.beside("");
    let launcher = krate.tool("count", &format!("cd_='{}'\nprintf x >> \"$cd_/compiles\"\n[ -f \"$cd_/hook\" ] && . \"$cd_/hook\"\nexec \"$@\"", folder.display()));
    krate.project(&format!(
        "configure_file(lib.c gen/made.h COPYONLY)\nadd_library(lib lib.c)\ntarget_include_directories(lib PUBLIC . ${{CMAKE_BINARY_DIR}}/gen)
         target_compile_definitions(lib PRIVATE $<$<BOOL:${{FAST}}>:VALUE=9>)\nset_property(TARGET lib PROPERTY C_COMPILER_LAUNCHER {})",
        launcher.display()
    ));
    let release = json!({ "name": "release", "cacheVariables": { "CMAKE_BUILD_TYPE": "Release" } });
    krate.manifest("[features]\nfast = []").presets(
        json!({ "features": { "fast": "FAST" } }),
        json!({ "configurePresets": [release] }),
    );
    krate.env("PRESET_BUILD_CACHE_DIR", krate.beside("cache"));
    krate
}

fn compiles(krate: &Crate) -> usize {
    fs::read(krate.beside("compiles")).unwrap().len()
}

fn trees(krate: &Crate) -> Vec<PathBuf> {
    let entries = fs::read_dir(krate.beside("cache/preset-build-1")).unwrap();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.join("state").exists()).collect()
}

#[test]
fn a_library_is_built_once_for_every_profile_and_after_a_clean() {
    let krate = cached();
    krate.prints("1");
    krate.forget_builds();
    krate.prints("1");
    krate.cargo("run --config profile.dev.package.app.opt-level=2").prints("1");
    assert_eq!(compiles(&krate), 1);
    krate.cargo("run --features fast").prints("9");
    krate.forget_builds();
    krate.prints("1");
    assert_eq!((compiles(&krate), trees(&krate).len()), (2, 2));
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
}

#[test]
fn wiping_the_cache_leaves_a_built_crate_whole_and_fresh() {
    let krate = cached();
    krate.edit("CMakePresets.json", "\"Release\"", "\"Release\", \"BUILD_SHARED_LIBS\": true");
    krate.script(r#"let out = preset_build::configure("release"); println!("cargo:rustc-env=GEN={}", out.include_dirs()[1].display());"#);
    krate
        .printing(&["value()", r#"std::path::Path::new(env!("GEN")).join("made.h").exists()"#])
        .prints("1 true");
    fs::remove_dir_all(krate.beside("cache")).unwrap();
    assert!(!krate.edit("src/main.rs", "fn main", "\nfn main").runs_script());
    krate.prints("1 true");
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn two_builds_at_once_share_one_tree() {
    let first = cached();
    let mut second = Crate::new();
    second.prints("1");
    second.forget_builds();
    second.dir.clone_from(&first.dir);
    second.env("PATH", first.command("sh").args(["-c", "echo $PATH"]).ran().out.trim());
    second.env("PRESET_BUILD_CACHE_DIR", first.beside("cache"));
    write(&first.beside("hook"), "sleep 1");
    std::thread::scope(|scope| {
        scope.spawn(|| first.prints("1"));
        second.prints("1");
    });
    assert_eq!((compiles(&first), trees(&first).len()), (1, 1));
}

#[test]
fn a_cache_that_is_deleted_full_or_unusable_costs_only_time() {
    let mut krate = cached();
    let deleted = format!("rm \"$cd_/hook\"; rm -r '{}'", krate.beside("cache").display());
    for hook in [&deleted, "rm \"$cd_/hook\"; echo 'lib.c: No space left on device'; exit 1"] {
        write(&krate.beside("hook"), hook);
        krate.prints("1").says(&["building without the cache"]);
        krate.forget_builds();
    }
    assert!(!krate.prints("1").err.contains("without the cache"));
    krate.forget_builds();
    krate
        .env("PRESET_BUILD_CACHE_DIR", krate.dir.join("Cargo.toml"))
        .prints("1")
        .says(&["building without the cache"]);
}

#[test]
fn a_tree_from_another_release_is_rebuilt() {
    let krate = cached();
    krate.prints("1");
    write(&trees(&krate)[0].join("state"), "format 2");
    write(&trees(&krate)[0].join("build/liblib.a"), "not an archive");
    krate.forget_builds();
    krate.prints("1");
}

#[test]
fn the_size_bound_and_the_command_remove_only_our_trees() {
    let mut krate = cached();
    let strangers =
        ["cache/mine.txt", "cache/preset-build-1/mine/about"].map(|path| krate.beside(path));
    for path in strangers.iter() {
        write(path, "keep");
    }
    krate.prints("1");
    let old = trees(&krate).remove(0);
    let bytes: u64 =
        fs::read_to_string(old.join("about")).unwrap().lines().nth(1).unwrap().parse().unwrap();
    krate
        .env("PRESET_BUILD_CACHE_SIZE", (bytes * 3 / 2).to_string())
        .cargo("run --features fast")
        .prints("9");
    assert!(!old.exists() && trees(&krate).len() == 1);

    let shown = krate.cli(&["cache"]).ok().out;
    assert!(
        shown.contains("1 tree") && shown.contains("release") && shown.contains("app/vendor"),
        "{shown}"
    );
    assert!(krate.cli(&["cache", "--prune"]).ok().out.contains("removed 0 trees"));
    assert!(krate.cli(&["cache", "--clear"]).ok().out.contains("removed 1 tree"));
    assert!(trees(&krate).is_empty() && strangers.iter().all(|path| path.exists()));
    krate.cli(&["cache", "--prune", "lots"]).fails(&["\"lots\" is not a size"]);
}

#[test]
fn an_installation_from_the_cache_names_only_out_dir() {
    let krate = cached();
    krate.project("add_library(lib lib.c)\nfile(WRITE ${CMAKE_BINARY_DIR}/lib.pc prefix=${CMAKE_INSTALL_PREFIX})\ninstall(FILES ${CMAKE_BINARY_DIR}/lib.pc DESTINATION lib)");
    krate.presets(json!({ "install": true }), json!({})).prints("1");
    let prefix = krate.outputs("lib.pc")[0].ancestors().nth(2).unwrap().to_owned();
    assert_eq!(krate.output("lib.pc"), format!("prefix={}", prefix.display()));
}

#[test]
#[ignore = "needs ccache"]
fn ccache_hits_from_a_second_checkout() {
    let store = tempfile::tempdir().unwrap();
    let hits = ["first", "second"].map(|name| {
        let mut krate = Crate::in_folder(name);
        krate.target = krate.dir.join("target");
        krate.preset(json!({ "cacheVariables": { "CMAKE_BUILD_TYPE": "Release" } }));
        krate.env("CCACHE_BASEDIR", krate.dir.clone());
        krate.env("CC", "ccache gcc").env("CCACHE_DIR", store.path());
        krate.env("CCACHE_STATSLOG", krate.beside("log")).prints("1");
        krate
            .command("grep")
            .args(["-A1", "vendor/lib.c"])
            .arg(krate.beside("log"))
            .ran()
            .out
            .contains("cache_hit")
    });
    assert_eq!(hits, [false, true]);
}

#[test]
fn a_generated_header_keeps_what_it_includes_when_the_cache_is_wiped() {
    let krate = cached();
    krate.project(
        r##"file(WRITE ${CMAKE_BINARY_DIR}/gen/made.h "#include \"../config.h\"\n#include \"table.x\"\n")
        file(WRITE ${CMAKE_BINARY_DIR}/config.h "int from_above;\n")
        file(WRITE ${CMAKE_BINARY_DIR}/gen/table.x "int from_table;\n")
        add_library(lib lib.c)
        target_include_directories(lib PUBLIC . ${CMAKE_BINARY_DIR}/gen)"##,
    );
    krate.script(
        r#"let out = preset_build::configure("release");
        println!("cargo:rustc-env=GEN={}", out.include_dirs()[1].display());"#,
    );
    krate.file("src/main.rs", r#"fn main() { print!("{}/made.h", env!("GEN")) }"#);
    let header = krate.cargo("run").ok().out;
    fs::remove_dir_all(krate.beside("cache")).unwrap();
    let expanded = krate.command("cc").args(["-E", &header]).ran().ok().out;
    assert!(expanded.contains("from_above") && expanded.contains("from_table"), "{expanded}");
}
