//! Debian's own libraries, shared and static. The judge is a program that the compiler links with
//! pkg-config's answer, or that CMake links. `./dev installed` installs and runs all of the list.

use std::collections::BTreeSet;
use std::path::Path;

use preset_tests::{differences, seeds, write, Crate, Run};
use serde_json::json;

const SCRIPT: &str = r#"
    let how = std::env::var("HOW").unwrap();
    let is_static = std::env::var("STATIC").is_ok();
    println!("cargo:rerun-if-env-changed=HOW\ncargo:rerun-if-env-changed=STATIC");
    let system = match how.split_once(' ') {
        Some((package, target)) => preset_build::System::new().package(package).link(target),
        None => preset_build::System::new().pkg_config(how),
    };
    let found = preset_build::Config::new("release").system(system.link_static(is_static)).build();
    found.cxx_build().file("show.cpp").compile("show");"#;

/// Links the module's own libraries as archives, if asked to, and their dependencies as usual.
const WITH_PKG_CONFIG: &str = r#"
    libs=$(pkg-config --libs ${STATIC:+--static} "$HOW")
    for own in ${STATIC:+$(pkg-config --libs-only-l "$HOW")}; do
        case $own in -lm|-lpthread|-ldl|-lrt) ;; *) libs=$(echo " $libs " | sed "s/ $own / -Wl,-Bstatic,$own,-Bdynamic /g");; esac
    done
    c++ -DJUDGE show.cpp -o "$1/judge" -Wl,--as-needed $(pkg-config --cflags "$HOW") $libs"#;

const WITH_CMAKE: &str = r#"
    cmake -G Ninja -S judge -B "$1" -DPACKAGE="${HOW% *}" -DWANTED="${HOW#* }" -DSTATIC="$STATIC" && cmake --build "$1""#;

const PROJECT: &str = "cmake_minimum_required(VERSION 3.22)
    project(judge C CXX)
    if(STATIC)
      list(PREPEND CMAKE_FIND_LIBRARY_SUFFIXES .a)
    endif()
    find_package(${PACKAGE} REQUIRED)
    add_executable(judge ../show.cpp)
    target_compile_definitions(judge PRIVATE JUDGE)
    target_link_libraries(judge -Wl,--as-needed ${WANTED})";

/// What a program prints, and the files that it loads beyond the runtimes of C, C++ and Rust.
fn behaviour(krate: &Crate, program: &Path) -> (String, BTreeSet<String>) {
    let listed = krate.command("ldd").arg(program).ran().ok().out;
    let paths = listed.lines().filter_map(|line| line.split_once("=> ")?.1.split(' ').next());
    let is_runtime = |path: &&str| {
        ["/libc.", "/libm.", "/libgcc_s.", "/libstdc++."].iter().any(|name| path.contains(name))
    };
    (
        krate.command(program).ran().ok().out,
        paths.filter(|path| !is_runtime(path)).map(str::to_owned).collect(),
    )
}

fn compare(krate: &mut Crate, how: &str, is_static: bool) -> Result<&'static str, String> {
    let folder = krate.beside(&format!("judge-{}-{is_static}", how.len()));
    let is_cmake = how.contains(' ');
    write(&folder.join("made"), "");
    krate.env("HOW", how).env("STATIC", if is_static { "1" } else { "" });
    let script = if is_cmake { WITH_CMAKE } else { WITH_PKG_CONFIG };
    let judge = krate.command("sh").args(["-ec", script, "sh"]).arg(&folder).ran();
    let built = krate.cargo("build");
    let theirs = (judge.code == Some(0)).then(|| behaviour(krate, &folder.join("judge")));
    let ours = (built.code == Some(0)).then(|| behaviour(krate, &krate.target.join("debug/app")));
    match (theirs, ours) {
        (Some(theirs), Some(ours)) if theirs == ours => Ok("agrees"),
        // CMake's program has the archives of the dependencies too, where we take the system's shared ones.
        (Some(theirs), Some(ours)) if is_cmake && is_static && theirs.0 == ours.0 => {
            Ok("agrees, with shared dependencies")
        }
        (Some(theirs), None)
            if is_static && !theirs.1.is_empty() && built.err.contains("and no archive") =>
        {
            Ok("has no archive")
        }
        (None, None) if is_static => Ok("links for neither"),
        (theirs, ours) => Err(format!(
            "{how}, static {is_static}: {theirs:?}, and we {ours:?}\n{}{}",
            judge.err, built.err
        )),
    }
}

#[test]
#[ignore = "needs Debian's libraries"]
fn an_installed_library_prints_and_loads_what_its_judge_does() {
    let rows =
        Vec::from_iter(include_str!("installed.txt").lines().filter(|line| !line.starts_with('#')));
    let wanted = seeds(3);
    let found = differences(wanted.start..wanted.end.min(rows.len() as u64), &|index| {
        let cells = Vec::from_iter(rows[index as usize].split('|').map(str::trim));
        let [_, module, package, header, value] = cells[..] else { panic!("{cells:?}") };
        let mut krate = Crate::new();
        krate
            .presets(json!({ "providers": ["system"] }), json!({}))
            .script(SCRIPT)
            .file("judge/CMakeLists.txt", PROJECT);
        krate.file("src/main.rs", "extern \"C\" { fn show(); }\nfn main() { unsafe { show() } }");
        krate.file("show.cpp", format!(
            "#include <cstdio>\n#include <iostream>\n#include <{header}>\nextern \"C\" void show() {{ std::cout << ({value}) << std::endl; }}
             #ifdef JUDGE\nint main() {{ show(); }}\n#endif"
        ));
        let cases = [module, package]
            .into_iter()
            .filter(|how| !how.is_empty())
            .flat_map(|how| [(how, false), (how, true)]);
        Some(cases.into_iter().try_for_each(|(how, is_static)| {
            compare(&mut krate, how, is_static)
                .map(|outcome| eprintln!("{how}, static {is_static}: {outcome}"))
        }))
    });
    assert_eq!(found.len(), 0);
}
