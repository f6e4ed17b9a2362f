//! A crate is rebuilt when it must be, equals a clean build, and then rests.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use preset_tests::{Cmake, Crate, Run};
use serde_json::json;

const COUNT_CONFIGURES: &str = "file(APPEND ${CMAKE_SOURCE_DIR}/../../configures x)";

fn configures(krate: &Crate) -> usize {
    std::fs::read(krate.beside("configures")).unwrap().len()
}

#[test]
fn cmake_is_configured_once_and_not_again_for_a_source_edit() {
    let krate = Crate::new();
    krate.project(&format!(
        "{COUNT_CONFIGURES}\nadd_library(lib lib.c)\nadd_library(a::b ALIAS lib)"
    ));
    krate
        .presets(json!({ "cfg": { "x": "TARGET a::b AND NOT TARGET c::d" } }), json!({}))
        .prints("1");
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
    assert_eq!(configures(&krate), 1);
    assert!(!krate.runs_script());
}

#[test]
fn a_removed_variable_and_a_changed_default_take_effect() {
    let krate = Crate::new();
    krate.project("set(V 2 CACHE STRING \"\")\nadd_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE VALUE=${V})");
    krate.preset(json!({ "cacheVariables": { "V": "3" } })).prints("3");
    krate.preset(json!({})).prints("2");
    krate.edit("vendor/CMakeLists.txt", "V 2", "V 4").prints("4");
}

#[test]
fn a_cmake_file_edit_keeps_the_objects_that_are_still_good() {
    let krate = Crate::new();
    krate.prints("1");
    let built = || krate.outputs("lib.c.o")[0].metadata().unwrap().modified().unwrap();
    let before = built();
    assert!(krate.project("# a comment\nadd_library(lib lib.c)").runs_script());
    assert_eq!(built(), before);
}

#[test]
fn a_globbed_file_that_comes_or_goes_is_noticed() {
    let krate = Crate::new();
    krate.project("file(GLOB sources *.c)\nadd_library(lib OBJECT ${sources})");
    krate.file("vendor/lib.c", "int n = 1;\nint value(void) { return n; }").prints("1");
    krate
        .file(
            "vendor/new.c",
            "extern int n;\n__attribute__((constructor)) static void f(void) { n = 2; }",
        )
        .prints("2");
    krate.remove("vendor/new.c");
    krate.prints("1");
}

#[test]
fn variables_that_the_preset_or_the_project_consults_are_watched() {
    let mut krate = Crate::new();
    krate.project("add_library(lib lib.c)\ntarget_compile_definitions(lib PRIVATE VALUE=1${V}$ENV{OF_PROJECT}$ENV{PASSED})");
    krate.preset(json!({ "cacheVariables": { "V": "$env{OF_PRESET}" }, "environment": { "PASSED": "$penv{OUTER}" } })).prints("1");
    krate.env("OF_PRESET", "2").prints("12");
    krate.env("OF_PROJECT", "3").prints("123");
    krate.env("OUTER", "4").prints("1234");
}

#[test]
fn sources_and_headers_outside_the_project_are_watched() {
    let krate = Crate::new();
    krate.project(
        "add_library(lib lib.c ../shim/shim.c)\ntarget_include_directories(lib PRIVATE ${CRATE})",
    );
    krate
        .preset(json!({ "cacheVariables": { "CRATE": "${fileDir}" } }))
        .file("config.h", "#define N 1\n");
    krate.file("shim/shim.c", "int shim = 10;").file(
        "vendor/lib.c",
        "#include <config.h>\nextern int shim;\nint value(void) { return N + shim; }",
    );
    krate.prints("11");
    krate.edit("config.h", "N 1", "N 2").prints("12");
    krate.edit("shim/shim.c", "10", "20").prints("22");
    assert!(!krate.edit("src/main.rs", "fn main", "\nfn main").runs_script());
}

#[test]
fn a_user_presets_file_that_appears_is_read() {
    let krate = Crate::new();
    assert!(krate.runs_script() && !krate.runs_script());
    krate.file("CMakeUserPresets.json", "{}").fails(&["CMakeUserPresets.json:1:1"]);
}

#[test]
fn a_path_that_differs_between_editor_and_terminal_rebuilds_nothing() {
    let mut krate = Crate::new();
    krate.project(&format!("{COUNT_CONFIGURES}\nadd_library(lib lib.c)"));
    krate
        .preset(json!({ "environment": { "PATH": "${fileDir}/tools:$penv{PATH}" } }))
        .printing(&["value()"])
        .prints("1");
    let path = krate.command("sh").args(["-c", "echo $PATH"]).ran().out;
    assert!(!krate.env("PATH", format!("{}:/from/an/editor", path.trim())).runs_script());
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
    assert_eq!(configures(&krate), 1);
}

#[test]
fn a_project_at_the_crate_root_beside_target_rests() {
    let mut krate = Crate::new();
    std::os::unix::fs::symlink(&krate.target, krate.dir.join("target")).unwrap();
    krate.target = krate.dir.join("target");
    krate.file(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "release" }] }"#,
    );
    krate.file("CMakeLists.txt", "cmake_minimum_required(VERSION 3.22)\nproject(p C)\nconfigure_file(made.in made.h)\nadd_library(lib src/lib.c)");
    krate.file("made.in", "").file("src/lib.c", "int value(void) { return 1; }").prints("1");
    assert!(!krate.runs_script());
    assert!(!krate
        .edit("src/main.rs", "fn main", "\nfn main")
        .file("src/new.rs", "")
        .runs_script());
    krate.edit("src/lib.c", "1", "2").prints("2");
}

#[test]
fn links_that_lead_back_up_do_not_keep_a_crate_from_resting() {
    let krate = Crate::new();
    for (link, to) in [("vendor/itself", "."), ("vendor/crate", "..")] {
        std::os::unix::fs::symlink(to, krate.dir.join(link)).unwrap();
    }
    krate.prints("1");
    assert!(!krate.edit("src/main.rs", "fn main", "\nfn main").runs_script());
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
}

#[test]
fn a_project_that_rewrites_a_source_in_every_build_comes_to_rest() {
    let krate = Crate::new();
    krate.project("add_custom_target(stamp COMMAND date +%N > ${CMAKE_SOURCE_DIR}/stamp.txt)\nadd_library(lib lib.c)\nadd_dependencies(lib stamp)");
    krate.file("vendor/stamp.txt", "committed").prints("1");
    krate.prints("1");
    assert!(!krate.runs_script());
}

#[test]
fn a_new_compiler_flags_generator_or_cmake_needs_no_clean() {
    let mut krate = Crate::new();
    krate.prints("1");
    krate.env("CFLAGS", "-DVALUE=2").prints("2");
    let compiler = krate.tool("mycc", "exec gcc -DVALUE=3 \"$@\"");
    krate.env("CFLAGS", "").env("CC", compiler).prints("3");
    krate.tool("mycc", "exec gcc -DVALUE=4 \"$@\"");
    krate.prints("4");
    assert!(krate.env("CMAKE_GENERATOR", "Unix Makefiles").runs_script());
    krate.env("CMAKE", preset_tests::cmake(Cmake::Oldest)).prints("4");
    let cache = krate.output("CMakeCache.txt");
    assert!(
        cache.contains("Unix Makefiles") && cache.contains("CMAKE_CACHE_MAJOR_VERSION:INTERNAL=3")
    );
}

#[test]
fn a_moved_target_folder_and_a_moved_crate_build_right() {
    let mut krate = Crate::new();
    krate.prints("1");
    std::os::unix::fs::symlink(&krate.target, krate.beside("elsewhere")).unwrap();
    krate.target = krate.beside("elsewhere");
    krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2").prints("2");
    krate.command("cp").arg("-a").arg(&krate.dir).arg(krate.beside("copy")).ran().ok();
    krate.dir = krate.beside("copy");
    krate.edit("vendor/lib.c", "VALUE 2", "VALUE 3").prints("3");
}

#[test]
fn a_source_replaced_by_an_older_file_is_compiled() {
    let krate = Crate::new();
    krate.prints("1");
    krate.file("old.c", "int value(void) { return 2; }");
    krate
        .command("sh")
        .args(["-c", "touch -t 200001010000 old.c && mv old.c vendor/lib.c"])
        .ran()
        .ok();
    krate.prints("2");
}

/// Starts a build, and kills all of it when `ready` says so.
fn kill_build(krate: &Crate, arguments: &str, ready: impl Fn() -> bool) {
    let mut command = krate.command(env!("CARGO"));
    let mut cargo =
        command.args(arguments.split(' ')).stderr(Stdio::null()).process_group(0).spawn().unwrap();
    while !ready() && cargo.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    Command::new("sh").args(["-c", &format!("kill -9 -{}", cargo.id())]).ran();
    cargo.wait().unwrap();
}

#[test]
fn half_an_object_from_a_killed_build_is_not_trusted() {
    for ninja in [true, false] {
        let mut krate = Crate::new();
        krate.ninja = ninja;
        let arm = krate.beside("arm");
        let fired = krate.beside("fired");
        let half = format!("if rm '{}' 2>/dev/null; then echo half > CMakeFiles/lib.dir/lib.c.o; touch '{}'; sleep 2; exit 1; fi\nexec \"$@\"", arm.display(), fired.display());
        krate.preset(json!({ "cacheVariables": { "CMAKE_C_COMPILER_LAUNCHER": krate.tool("half", &half) } })).prints("1");
        preset_tests::write(&arm, "");
        kill_build(krate.edit("vendor/lib.c", "VALUE 1", "VALUE 2"), "build", || fired.exists());
        assert!(fired.exists());
        krate.prints("2");
    }
}

/// With these, each digit of `value()` comes by another way.
const PROJECT: &str = r##"
set(P 0 CACHE STRING "")
include(CheckTypeSize)
check_type_size("char[${LENGTH}]" SIZE)
try_compile(OWN_CHECK ${CMAKE_BINARY_DIR}/t ${CMAKE_SOURCE_DIR}/check.c)
include(CheckSymbolExists)
check_symbol_exists(OF_TOOLCHAIN stdio.h SEEN)
file(CONFIGURE OUTPUT made.h CONTENT "#define MADE (@D@ * 10 + @P@)\n#define CHECKED (@SIZE@ - 1)")
add_library(lib lib.c)
target_include_directories(lib PRIVATE ${CMAKE_BINARY_DIR} near far)
target_compile_definitions(lib PRIVATE FAST=$<BOOL:${FAST}> PASSES=$<BOOL:${OWN_CHECK}> SEEN=$<BOOL:${SEEN}>)"##;
const VALUE: &str = "int value(void) {
    int first = OWN * 10000000 + HEADER * 1000000 + MADE * 10000 + FLAG * 1000 + FAST * 100 + CHECKED * 10 + HIDING;
    return (unsigned)first * 100 + PASSES * 10 + SEEN;
}";

/// The program prints one digit for each thing that can be edited, so we know what a clean build
/// prints. The last step also makes one. `PRESET_TEST_CASES` sets the number of steps.
#[test]
#[ignore = "slow"]
fn after_random_edits_and_kills_the_program_is_a_clean_builds() {
    let steps: u64 = std::env::var("PRESET_TEST_CASES").map_or(11, |text| text.parse().unwrap());
    for (seed, ninja, cached) in [(1, true, false), (2, false, false), (3, true, true)] {
        let mut krate = Crate::new();
        let mut rng = fastrand::Rng::with_seed(seed);
        krate.ninja = ninja;
        if cached {
            krate.env("PRESET_BUILD_CACHE_DIR", krate.beside("cache"));
        }
        krate.manifest("[features]\nfast = []");
        let mut digits = [1_u8; 10];
        let apply = |krate: &mut Crate, digits: [u8; 10], part: usize| {
            match (part, digits[part]) {
            (0, digit) => _ = krate.file("vendor/lib.c", format!("#include <a.h>\n#include <b.h>\n#include \"made.h\"\n#define OWN {digit}\n{VALUE}")),
            (1, digit) => _ = krate.file("vendor/far/a.h", format!("#define HEADER {digit}\n")),
            (2 | 6, _) => _ = krate.project(&format!("set(D {} CACHE STRING \"\")\nset(LENGTH {})\n{PROJECT}", digits[2], digits[6] + 1)),
            (3, digit) => {
                let variables = if digit == 0 { json!({}) } else { json!({ "P": digit.to_string() }) };
                let presets = json!({ "configurePresets": [{ "name": "release", "cacheVariables": variables }] });
                krate.presets(json!({ "features": { "fast": "FAST" } }), presets);
            }
            (4, digit) => _ = krate.env("CFLAGS", format!("-DFLAG={digit}")),
            // A header that hides another comes and goes.
            (7, 0) => _ = krate.remove("vendor/near/b.h").file("vendor/near/unused.h", ""),
            (7, digit) => _ = krate.file("vendor/near/b.h", format!("#define HIDING {digit}\n")),
            (8, digit) => _ = krate.file("vendor/check.c", format!("int main(void) {{ return sizeof(char[2 * {digit} - 1]); }}")),
            (9, digit) => _ = krate.file("included.cmake", format!("add_compile_definitions({})", ["OTHER", "OF_TOOLCHAIN"][usize::from(digit)])),
            _ => {}
        }
        };
        krate
            .env("CMAKE_TOOLCHAIN_FILE", "toolchain.cmake")
            .file("toolchain.cmake", "include(${CMAKE_CURRENT_LIST_DIR}/included.cmake)");
        krate.file("vendor/far/b.h", "#define HIDING 0\n");
        (0..10).for_each(|part| apply(&mut krate, digits, part));
        for step in 0..=steps {
            let part = if step < 10 { step as usize } else { rng.usize(..10) };
            digits[part] = if matches!(part, 5 | 8 | 9) {
                digits[part] ^ 1
            } else {
                (digits[part] + rng.u8(1..3)) % 3
            };
            apply(&mut krate, digits, part);
            let features = if digits[5] == 1 { " --features fast" } else { "" };
            if rng.u8(..3) == 0 {
                let deadline = Instant::now() + Duration::from_millis(rng.u64(20..900));
                kill_build(&krate, &format!("build{features}"), || Instant::now() > deadline);
            }
            if step == steps {
                krate.env("PRESET_BUILD_CACHE_DIR", "").forget_builds();
            }
            let expected = digits.iter().fold(0, |number, &digit| number * 10 + u32::from(digit));
            krate.cargo(&format!("run{features}")).prints(&(expected as i32).to_string());
        }
    }
}
