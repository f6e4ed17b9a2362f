//! The C and C++ compilers, as the `cc` crate finds them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::PoisonError;

use super::Target;
use crate::support::Env;

/// Variables that CMake or a compiler reads unasked. PATH is not one: we name what it found.
#[rustfmt::skip]
pub const AMBIENT: &[&str] = &[
    "ASM", "ASM_NASM", "ASM_NASMFLAGS", "CMAKE_CONFIGURATION_TYPES",
    "CMAKE_CROSSCOMPILING_EMULATOR", "CMAKE_CXX_COMPILER_LAUNCHER", "CMAKE_C_COMPILER_LAUNCHER",
    "CMAKE_EXPORT_COMPILE_COMMANDS", "CMAKE_FRAMEWORK_PATH", "CMAKE_GENERATOR_INSTANCE",
    "CMAKE_GENERATOR_PLATFORM", "CMAKE_GENERATOR_TOOLSET", "CMAKE_INCLUDE_PATH",
    "CMAKE_LIBRARY_PATH", "CMAKE_OSX_ARCHITECTURES", "CMAKE_PROGRAM_PATH", "CPPFLAGS", "CPATH",
    "CPLUS_INCLUDE_PATH", "CUDAARCHS", "CUDACXX", "CUDAFLAGS", "CUDAHOSTCXX", "C_INCLUDE_PATH",
    "FC", "FFLAGS", "LDFLAGS", "LIBRARY_PATH", "MACOSX_DEPLOYMENT_TARGET", "PKG_CONFIG",
    "PKG_CONFIG_LIBDIR", "PKG_CONFIG_PATH", "PKG_CONFIG_SYSROOT_DIR", "RC", "RCFLAGS", "SDKROOT",
    "CL", "_CL_", "LINK", "_LINK_", "INCLUDE", "LIB", "DEVELOPER_DIR", "TOOLCHAINS", "WASI_SDK_PATH",
    "EMCC_CFLAGS", "EM_CONFIG", "COMPILER_PATH", "GCC_EXEC_PREFIX", "CCC_OVERRIDE_OPTIONS",
    "OBJC", "OBJCFLAGS", "OBJCXX", "OBJCXXFLAGS", "OBJC_INCLUDE_PATH", "NASMENV", "SOURCE_DATE_EPOCH",
    "EXTERNAL_INCLUDE", "LIBPATH", "EM_CACHE", "EM_LLVM_ROOT", "ZIG_LIB_DIR", "ZIG_LIBC",
    "NIX_CFLAGS_COMPILE", "NIX_CFLAGS_LINK", "NIX_LDFLAGS", "NIX_HARDENING_ENABLE",
];

#[derive(Clone, Default)]
pub struct Compiler {
    /// Such as `sccache`.
    pub launcher: Option<String>,
    pub program: PathBuf,
    /// The words after the program in `CC`, such as the `cc` of `zig cc`.
    pub leading: Vec<String>,
    /// What `cc` adds for the target: no optimisation, no warnings, and nothing of `CFLAGS`.
    pub target_flags: Vec<String>,
    /// What MSVC needs to run outside a developer prompt.
    pub env: Vec<(String, String)>,
}

/// A `cc::Build` for the target that prints nothing and does not depend on Cargo's profile.
pub fn quiet_cc(target: &Target, scratch: &Path) -> cc::Build {
    let mut build = cc::Build::new();
    build.target(&target.triple).host(&target.host).out_dir(scratch);
    build.opt_level(0).debug(false).warnings(false);
    build
        .cargo_metadata(false)
        .cargo_warnings(false)
        .cargo_debug(false)
        .emit_rerun_if_env_changed(false);
    build
}

impl Compiler {
    /// What `cc` knows of a compiler: the one at `program`, or else the one that it would choose.
    /// None where it knows of none. CMake then looks for itself, and a frozen build says so.
    pub fn describe(
        program: Option<&Path>,
        cpp: bool,
        target: &Target,
        env: &Env,
        scratch: &Path,
    ) -> Option<Compiler> {
        env.watch([
            "CC_KNOWN_WRAPPER_CUSTOM",
            "CRATE_CC_NO_DEFAULTS",
            "CROSS_COMPILE",
            "RUSTC_WRAPPER",
        ]);
        env.watch(target.spellings(if cpp { "CXX" } else { "CC" }));
        let mut build = quiet_cc(target, scratch);
        build.cpp(cpp);
        if let Some(program) = program {
            build.compiler(program);
        }
        env.questions.lock().unwrap_or_else(PoisonError::into_inner).push(build.clone());
        let tool = build.try_get_compiler().ok()?;
        let text = |word: &std::ffi::OsStr| word.to_string_lossy().into_owned();

        // The command is: the launcher if any, the program, the rest of `CC`, then the flags.
        let command = tool.to_command();
        let launcher = (command.get_program() != tool.path()).then(|| text(command.get_program()));
        let words: Vec<String> =
            command.get_args().skip(usize::from(launcher.is_some())).map(text).collect();
        let (leading, flags) = words.split_at(words.len().saturating_sub(tool.args().len()));
        let user = target.flags(env, if cpp { "CXXFLAGS" } else { "CFLAGS" });
        // With this variable, `cc` has failed above if a quote is not closed.
        let escaped =
            env.get("CC_SHELL_ESCAPED_FLAGS").and_then(|_| shlex::split(&user)).unwrap_or_default();
        let user: Vec<&str> =
            user.split_whitespace().chain(escaped.iter().map(String::as_str)).collect();

        // For other compilers `cc` sets only a locale, which the project's tests must not inherit.
        let variables = tool.get_envs().filter(|_| tool.is_like_msvc());
        Some(Compiler {
            launcher,
            program: tool.path().to_owned(),
            leading: leading.to_vec(),
            target_flags: target_flags(flags, leading, &user),
            env: variables.map(|(name, value)| (text(name), text(value))).collect(),
        })
    }

    /// The compiler with its flags for the target.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(&self.leading)
            .args(&self.target_flags)
            .envs(self.env.iter().map(|(name, value)| (name, value)));
        command
    }
}

/// The folders of headers, and those of Apple's frameworks, in what a compiler prints for `-E -v`.
pub fn search_dirs(printed: &str) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let (mut headers, mut frameworks) = (Vec::new(), Vec::new());
    let listed = printed.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
    for line in listed.map_while(|line| line.strip_prefix(' ')) {
        match line.strip_suffix(" (framework directory)") {
            Some(folder) => frameworks.push(folder.into()),
            None => headers.push(line.into()),
        }
    }
    (headers, frameworks)
}

/// The `flags` of `cc`, less the `user`'s and those that something else decides.
fn target_flags(flags: &[String], leading: &[String], user: &[&str]) -> Vec<String> {
    let mut flags = flags.to_vec();
    for word in user {
        if let Some(at) = flags.iter().rposition(|flag| flag == word) {
            flags.remove(at);
        }
    }
    // The build type and CMake's runtime setting decide these, and `-w` would fool a project's checks.
    flags.retain(|flag| {
        !matches!(flag.trim_start_matches(['-', '/']), "O0" | "Od" | "w" | "W0" | "MD" | "MT")
    });
    // A command that names its target may spell it in its own way, as zig does.
    if leading.iter().any(|word| word.trim_start_matches('-').starts_with("target")) {
        flags.retain(|flag| !flag.starts_with("--target=") && !flag.starts_with("-march="));
    }
    flags
}
