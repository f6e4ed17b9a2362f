//! Plans for what cannot run here. `tests/e2e/targets.rs` has the platforms that can.
//!
//! A test of something that has never run cites the source that it was checked against.

use std::path::Path;

use preset_core::{Presets, Version};
use preset_shared::recipe::{Calls, Recipe};
use preset_shared::support::Env;
use preset_shared::toolchain::{Compiler, Target};

use super::{Invocation, Layout, Planner};
use crate::tools::Tools;

const LINUX: &str = "x86_64-unknown-linux-gnu";
const MACOS: &str = "aarch64-apple-darwin";
const WINDOWS: &str = "x86_64-pc-windows-msvc";

struct Case {
    target: Target,
    tools: Tools,
    env: Vec<(&'static str, &'static str)>,
    /// Fields of the configure preset and of the build preset, each after a comma.
    configure: &'static str,
    build: &'static str,
}

impl Case {
    fn new(triple: &str, host: &str) -> Self {
        let compiler = |program: &str| {
            Some(Compiler {
                program: program.into(),
                target_flags: vec![format!("--target={triple}")],
                ..Compiler::default()
            })
        };
        let tools = Tools {
            cmake: "cmake".into(),
            version: Version::new(4, 5, 1),
            ninja: None,
            has_default_generator: true,
            visual_studio: Some("Visual Studio 17 2022"),
            emscripten: None,
            named: [None, None],
            toolchain_names_no_system: false,
            emulator: None,
            trace: None,
            path: String::new(),
            compilers: [compiler("/sdk/cc"), compiler("/sdk/c++")],
        };
        Case {
            target: Target::example(triple, host),
            tools,
            env: Vec::new(),
            configure: "",
            build: "",
        }
    }

    fn plan(&self, step: impl Fn(Planner) -> Invocation) -> Invocation {
        let env = Env::new(self.env.iter().copied());
        let text = format!(
            r#"{{ "version": 6, "configurePresets": [{{ "name": "p"{} }}],
                 "buildPresets": [{{ "name": "p", "configurePreset": "p"{} }}] }}"#,
            self.configure, self.build
        );
        let presets = Presets::parse("CMakePresets.json", text, env.host()).unwrap();
        let recipe = Recipe::new(
            &Calls::new("p".into()),
            presets,
            Path::new("/crate"),
            Some("app"),
            &self.target,
            &env,
        )
        .unwrap();
        let layout = Layout::new(Path::new("/tree"), &recipe);
        step(Planner {
            recipe: &recipe,
            target: &self.target,
            tools: &self.tools,
            env: &env,
            layout: &layout,
        })
    }

    fn configure(&self) -> Invocation {
        self.plan(|planner| planner.configure().unwrap())
    }

    fn build(&self, generator: &str) -> Invocation {
        self.plan(|planner| planner.build(generator, "Release", &["lib".to_owned()], true))
    }

    /// Asserts that the configure command has each of `wanted`, and none of `unwanted`.
    #[track_caller]
    fn passes(&self, wanted: &[&str], unwanted: &[&str]) {
        let line = format!(" {} ", self.configure().arguments.join(" "));
        for words in wanted {
            assert!(line.contains(&format!(" {words} ")), "no {words} in{line}");
        }
        for start in unwanted {
            assert!(!line.contains(&format!(" {start}")), "{start} in{line}");
        }
    }
}

fn variable<'a>(invocation: &'a Invocation, name: &str) -> Option<&'a str> {
    invocation.env.get(name).map(String::as_str)
}

#[test]
fn the_preset_wins_over_what_the_target_suggests() {
    let mut case = Case::new("aarch64-unknown-linux-gnu", LINUX);
    case.configure =
        r#", "cacheVariables": { "CMAKE_SYSTEM_PROCESSOR": "arm64", "CMAKE_C_COMPILER": "mine" }"#;
    case.passes(&["-DCMAKE_SYSTEM_PROCESSOR=arm64", "-DCMAKE_C_COMPILER=mine"], &[]);
    // CMake would find the host's compiler for the language that the preset leaves out.
    assert_eq!(
        ["CC", "CXX", "CFLAGS"].map(|name| case.configure().env.contains_key(name)),
        [false, true, false]
    );
}

#[test]
fn msvc_gets_rusts_c_runtime_in_debug_too() {
    let mut case = Case::new(WINDOWS, WINDOWS);
    case.env = vec![("OPT_LEVEL", "0")];
    case.passes(
        &["-DCMAKE_MSVC_RUNTIME_LIBRARY=MultiThreadedDLL", "-DCMAKE_POLICY_DEFAULT_CMP0091=NEW"],
        &[],
    );
    case.target.static_crt = true;
    case.passes(&["-DCMAKE_MSVC_RUNTIME_LIBRARY=MultiThreaded"], &[]);
    case.configure =
        r#", "cacheVariables": { "CMAKE_MSVC_RUNTIME_LIBRARY": "MultiThreadedDebug" }"#;
    assert!(case.configure().notes[0].contains("Rust links MultiThreaded"));
}

/// `cmake::EvaluateDefaultGlobalGenerator` falls back on NMake where it knows no Visual Studio. The
/// cmake crate names the generator too, in `visual_studio_generator`, but panics in that case.
#[test]
fn only_visual_studio_gets_a_platform_and_only_ninja_a_build_type() {
    let mut case = Case::new("i686-pc-windows-msvc", WINDOWS);
    case.passes(&["-G Visual Studio 17 2022", "-A Win32"], &["-DCMAKE_BUILD_TYPE"]);
    case.tools.visual_studio = None;
    case.passes(&["-G NMake Makefiles", "-DCMAKE_BUILD_TYPE=Release"], &["-A"]);
    case.tools.visual_studio = Some("Visual Studio 17 2022");
    case.tools.ninja = Some("ninja.exe".into());
    case.passes(&["-G Ninja", "-DCMAKE_BUILD_TYPE=Release"], &["-A"]);
    case.configure =
        r#", "architecture": "ARM64", "toolset": { "value": "ClangCL", "strategy": "set" }"#;
    case.passes(&["-A ARM64", "-T ClangCL"], &["-G Ninja", "-A Win32"]);
    case.configure =
        r#", "generator": "Ninja", "architecture": { "value": "x64", "strategy": "external" }"#;
    case.passes(&["-G Ninja"], &["-A"]);
}

#[test]
fn msvcs_environment_reaches_every_step() {
    let mut case = Case::new(WINDOWS, WINDOWS);
    case.tools.compilers[0].as_mut().unwrap().env = vec![("INCLUDE".into(), r"C:\kit".into())];
    for step in [case.configure(), case.build("Ninja")] {
        assert_eq!(variable(&step, "INCLUDE"), Some(r"C:\kit"));
    }
}

#[test]
fn a_presets_path_keeps_the_folders_of_msvc() {
    let mut case = Case::new(WINDOWS, WINDOWS);
    case.tools.compilers[0].as_mut().unwrap().env = vec![("Path".into(), "C:/kit".into())];
    case.configure = r#", "environment": { "PATH": "C:/mine" }"#;
    assert_eq!(variable(&case.configure(), "PATH"), Some("C:/mine;C:/kit"));
    assert_eq!(variable(&case.configure(), "Path"), None);
}

/// `cmGlobalVisualStudioGenerator::AddExtraIDETargets` and `cmGlobalXCodeGenerator::AddExtraTargets`
/// call it ALL_BUILD, and neither `GenerateBuildCommand` translates `all`.
#[test]
fn all_has_another_name_in_a_project_file() {
    for (generator, name) in
        [("Visual Studio 17 2022", "ALL_BUILD"), ("Xcode", "ALL_BUILD"), ("Ninja", "all")]
    {
        let build = Case::new(WINDOWS, WINDOWS)
            .plan(|planner| planner.build(generator, "Release", &["all".to_owned()], true));
        assert!(build.arguments.join(" ").contains(&format!("--target {name} ")));
    }
}

#[test]
fn mingw_on_windows_gets_its_own_makefiles() {
    let triple = "x86_64-pc-windows-gnu";
    Case::new(triple, triple)
        .passes(&["-G MinGW Makefiles"], &["-A", "-DCMAKE_MSVC", "-DCMAKE_SYSTEM_NAME"]);
}

#[test]
fn apple_targets_get_their_architecture_sdk_and_minimum_version() {
    Case::new(MACOS, MACOS).passes(
        &["-DCMAKE_OSX_ARCHITECTURES=arm64"],
        &["-DCMAKE_SYSTEM_NAME", "-DCMAKE_OSX_SYSROOT"],
    );
    Case::new("x86_64-apple-darwin", MACOS).passes(&["-DCMAKE_OSX_ARCHITECTURES=x86_64"], &[]);
    for (triple, sdk) in [
        ("aarch64-apple-ios", "iphoneos"),
        ("aarch64-apple-ios-sim", "iphonesimulator"),
        ("x86_64-apple-ios", "iphonesimulator"),
    ] {
        let mut case = Case::new(triple, MACOS);
        case.env = vec![("IPHONEOS_DEPLOYMENT_TARGET", "15.0")];
        case.passes(
            &[
                "-DCMAKE_SYSTEM_NAME=iOS",
                &format!("-DCMAKE_OSX_SYSROOT={sdk}"),
                "-DCMAKE_OSX_DEPLOYMENT_TARGET=15.0",
            ],
            &[],
        );
    }
}

/// The NDK's `build/cmake/android-legacy.toolchain.cmake` takes these names for `ANDROID_ABI` and
/// `ANDROID_STL`, a bare number for `ANDROID_PLATFORM`, and sets the system and compilers itself.
/// CMake's `Modules/Platform/Android-Determine.cmake` returns at once for the version 1. The cmake
/// crate leaves the compilers alone too where `uses_android_ndk`.
#[test]
fn android_uses_the_ndks_toolchain_file_or_else_the_named_compiler() {
    let mut case = Case::new("armv7-linux-androideabi", LINUX);
    case.passes(&["-DCMAKE_SYSTEM_NAME=Android", "-DCMAKE_SYSTEM_VERSION=1"], &["-DANDROID"]);
    case.env = vec![("ANDROID_NDK_HOME", "/ndk"), ("ANDROID_PLATFORM", "24")];
    let toolchain = "-DCMAKE_TOOLCHAIN_FILE=/ndk/build/cmake/android.toolchain.cmake";
    case.passes(
        &[
            toolchain,
            "-DANDROID_ABI=armeabi-v7a",
            "-DANDROID_PLATFORM=24",
            "-DANDROID_STL=c++_shared",
        ],
        &["-DCMAKE_SYSTEM"],
    );
    assert_eq!(variable(&case.configure(), "CFLAGS"), None);
}

#[test]
fn wasi_is_named_only_to_a_cmake_that_knows_it() {
    let mut case = Case::new("wasm32-wasip1", LINUX);
    case.env = vec![("WASI_SYSROOT", "/wasi")];
    case.passes(&["-DCMAKE_SYSTEM_NAME=WASI", "-DCMAKE_SYSROOT=/wasi"], &["-DCMAKE_POSITION"]);
    case.tools.version = Version::new(3, 22, 6);
    case.passes(&["-DCMAKE_SYSTEM_NAME=Generic"], &[]);
}

#[test]
fn a_build_has_the_jobserver_or_a_job_count_and_never_both() {
    let mut case = Case::new(LINUX, LINUX);
    case.env = vec![("NUM_JOBS", "4"), ("CARGO_MAKEFLAGS", "-j --jobserver-auth=3,4")];
    let jobs = |build: Invocation| {
        let count = build.arguments.iter().skip_while(|word| *word != "--parallel").nth(1).cloned();
        (count.map(|count| count.parse::<u8>().unwrap()), variable(&build, "MAKEFLAGS").is_some())
    };
    assert_eq!(jobs(case.build("Unix Makefiles")), (None, true));
    assert_eq!(jobs(case.build("Ninja")), (Some(4), false));
    for (fields, expected) in [
        (r#", "jobs": 2"#, 2),
        (r#", "jobs": 64"#, 4),
        (r#", "nativeToolOptions": ["-j", "64"]"#, 4),
    ] {
        case.build = fields;
        assert_eq!(jobs(case.build("Unix Makefiles")), (Some(expected), false));
    }
}

#[test]
fn a_build_preset_becomes_arguments_of_the_build_step() {
    let mut case = Case::new(LINUX, LINUX);
    case.build = r#", "jobs": 1, "cleanFirst": true, "verbose": true, "nativeToolOptions": ["-k", "0"], "environment": { "A": "b" }"#;
    let build = case.build("Ninja");
    assert_eq!(build.arguments.join(" "), "--build /tree/build --config Release --target lib --clean-first --verbose --parallel 1 -- -k 0");
    assert_eq!(variable(&build, "A"), Some("b"));
}
