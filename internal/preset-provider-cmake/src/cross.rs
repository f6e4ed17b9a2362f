//! What a cross build must find out before it can be planned.

use std::path::Path;
use std::process::{Command, Stdio};

use preset_core::internal::to_cmake;
use preset_shared::recipe::Recipe;
use preset_shared::support::{files, Env, Result};
use preset_shared::toolchain::{Compiler, Target};

use super::plan::{Layout, Planner};
use super::tools::Tools;

const PROJECT: &str = "cmake_minimum_required(VERSION 3.22)\nproject(toolchain NONE)\n";
const REPORT: &str = r#"file(WRITE "${CMAKE_BINARY_DIR}/report.txt" "${CMAKE_CROSSCOMPILING}\n${CMAKE_C_COMPILER}\n${CMAKE_CXX_COMPILER}\n")"#;

/// Completes `tools` for a target that is not the host.
pub(super) fn prepare(
    tools: &mut Tools,
    recipe: &Recipe,
    target: &Target,
    env: &Env,
    work_dir: &Path,
) -> Result<()> {
    let scratch = work_dir.join("cross");
    let mut named =
        [("CMAKE_C_COMPILER", "CC"), ("CMAKE_CXX_COMPILER", "CXX")].map(|(cache, variable)| {
            recipe.variable(cache).or(recipe.environment(variable)).map(str::to_owned)
        });

    let layout =
        Layout { source: recipe.presets.source_dir().to_owned(), ..Layout::new(&scratch, recipe) };
    let planner = Planner { recipe, target, tools, env, layout: &layout };
    if planner.names_toolchain_file() {
        let Some(compilers) = silent_toolchain(planner)? else { return Ok(()) };
        tools.toolchain_names_no_system = true;
        for (named, of_file) in named.iter_mut().zip(compilers) {
            *named = of_file.or(named.take());
        }
    }

    // A compiler such as Clang builds for the host unless it is told otherwise.
    for (index, cpp) in [false, true].into_iter().enumerate() {
        let is_set = target.var(env, if cpp { "CXX" } else { "CC" }).is_some();
        let of_other = || sibling(named[1 - index].as_ref().filter(|_| !is_set)?, cpp);
        let program = named[index].clone().or_else(of_other);
        if let Some(path) = program.and_then(|program| tools.locate(&program, &recipe.root)) {
            tools.named[index] = Compiler::describe(Some(&path), cpp, target, env, work_dir);
        }
    }
    // Clang looks for a linker under the name that it is given, and Debian's have no vendor.
    let short = target.triple.replace("-unknown-", "-");
    if tools.locate(&format!("{short}-ld"), &recipe.root).is_some() {
        for compiler in tools.named.iter_mut().chain(&mut tools.compilers).flatten() {
            let long = compiler
                .target_flags
                .iter_mut()
                .find(|flag| flag.strip_prefix("--target=") == Some(&target.triple));
            if let Some(flag) = long {
                *flag = format!("--target={short}");
            }
        }
    }
    if target.is_foreign() && target.os == target.host_os() {
        tools.emulator = emulator(tools, target, env, &scratch);
    }
    Ok(())
}

/// The C++ compiler that goes with a C compiler, or the other way. CMake would find the host's.
fn sibling(program: &str, cpp: bool) -> Option<String> {
    [("clang-cl", "clang-cl"), ("clang", "clang++"), ("gcc", "g++")].into_iter().find_map(
        |(c, cxx)| {
            let (from, to) = if cpp { (c, cxx) } else { (cxx, c) };
            let (before, after) =
                program.rsplit_once(from).filter(|(_, after)| !after.contains('/'))?;
            Some(format!("{before}{to}{after}"))
        },
    )
}

/// The compilers that a toolchain file names, if it names no system, as vcpkg's does not.
fn silent_toolchain(planner: Planner) -> Result<Option<[Option<String>; 2]>> {
    let layout = planner.layout;
    files::remove(&layout.root)?;
    files::write(&layout.root.join("CMakeLists.txt"), PROJECT)?;
    files::write(&layout.hook.join("hook.cmake"), REPORT)?;
    let mut invocation = planner.configure()?;
    invocation.arg("-S").arg(to_cmake(&layout.root)).arg("-DVCPKG_MANIFEST_INSTALL=OFF");
    // If this fails, so will the real configure step, with a better message.
    _ = invocation.command().stdin(Stdio::null()).output();

    let report = files::read(&layout.build.join("report.txt")).unwrap_or_default();
    let mut lines = report.lines();
    let is_silent = lines.next().is_some_and(preset_core::internal::is_off);
    let compilers =
        [(); 2].map(|()| lines.next().filter(|line| !line.is_empty()).map(str::to_owned));
    Ok(is_silent.then_some(compilers))
}

pub(super) fn runner_variable(target: &Target) -> String {
    format!("CARGO_TARGET_{}_RUNNER", target.triple.to_uppercase().replace(['-', '.'], "_"))
}

/// The words before a program of the target that run it here, if any do. A trial decides, and any
/// failure of it means no, since a check whose program cannot start would pass for one that failed.
fn emulator(tools: &Tools, target: &Target, env: &Env, scratch: &Path) -> Option<Vec<String>> {
    let compiler = tools.named[0].as_ref().or(tools.compilers[0].as_ref())?;
    let source = scratch.join("runs.c");
    let program = scratch.join("runs.exe");
    files::write(&source, "int main(void) { return 42; }\n").ok()?;
    let output = if target.is_msvc() {
        format!("-Fe{}", program.display())
    } else {
        format!("-o{}", program.display())
    };
    let built = compiler.command().arg(&source).arg(output).current_dir(scratch).output().ok()?;

    let directly = vec![to_cmake(&tools.cmake), "-E".to_owned(), "env".to_owned()];
    let runner = env
        .get(&runner_variable(target))
        .map(|line| line.split_whitespace().map(str::to_owned).collect());
    let runs = |words: &Vec<String>| {
        let ran = words
            .split_first()
            .map(|(first, rest)| Command::new(first).args(rest).arg(&program).output());
        matches!(ran, Some(Ok(output)) if output.status.code() == Some(42))
    };
    [Some(directly), runner]
        .into_iter()
        .flatten()
        .find(|words| built.status.success() && runs(words))
}
