//! Finds the programs of this machine. What it finds is plain data, which the plan decides on.

use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::internal::{absolute, to_cmake};
use preset_core::{field, Diagnostic, Version};

use crate::environment::Env;
use crate::error::Result;
use crate::recipe::Recipe;
use crate::target::Target;

const OLDEST_CMAKE: Version = Version::new(3, 22, 0);

pub(crate) struct Tools {
    pub(crate) cmake: PathBuf,
    pub(crate) version: Version,
    pub(crate) ninja: Option<PathBuf>,
    /// `emcc`, for an Emscripten target, with links followed.
    pub(crate) emcc: Option<PathBuf>,
    /// For C and for C++. None where `cc` knows of none, and CMake must look for itself.
    pub(crate) compilers: [Option<Compiler>; 2],
}

#[derive(Clone, Default)]
pub(crate) struct Compiler {
    /// Such as `sccache`.
    pub(crate) launcher: Option<String>,
    pub(crate) program: PathBuf,
    /// The words after the program in `CC`, such as the `cc` of `zig cc`.
    pub(crate) leading: Vec<String>,
    /// What `cc` adds for the target: no optimisation, no warnings, and nothing of `CFLAGS`.
    pub(crate) target_flags: Vec<String>,
    /// What MSVC needs to run outside a developer prompt.
    pub(crate) env: Vec<(String, String)>,
}

impl Tools {
    pub(crate) fn find(
        recipe: &Recipe,
        target: &Target,
        env: &Env,
        scratch: &Path,
    ) -> Result<Self> {
        let path = recipe
            .environment("PATH")
            .map(str::to_owned)
            .or_else(|| env.peek("PATH"))
            .unwrap_or_default();
        let locate = |program: &str| which(program, &path, &recipe.root);
        let (wanted, named_by) =
            match (target.var(env, "CMAKE"), recipe.preset.get(field::configure::CMAKE_EXECUTABLE))
            {
                (Some(program), _) => (program, "which the CMAKE variable names"),
                (None, Some(program)) => (program, "which the preset's \"cmakeExecutable\" names"),
                (None, None) => ("cmake".to_owned(), "on PATH"),
            };
        let inherited = || which(&wanted, &env.peek("PATH")?, &recipe.root);
        let cmake = locate(&wanted).or_else(inherited).ok_or_else(|| {
            installing(
                Diagnostic::error("cannot find CMake")
                    .note(format!("looked for `{wanted}`, {named_by}")),
            )
        })?;
        let version = cmake_version(&cmake)?;
        recipe.presets.require_cmake(version)?;
        if version < OLDEST_CMAKE {
            let message = format!(
                "{} is CMake {version}, but {OLDEST_CMAKE} or later is needed",
                cmake.display()
            );
            return Err(installing(Diagnostic::error(message)).into());
        }
        crate::files::create_dir(scratch)?;
        Ok(Tools {
            cmake,
            version,
            ninja: locate("ninja").or_else(|| locate("ninja-build")),
            emcc: locate("emcc")
                .and_then(|emcc| emcc.canonicalize().ok())
                .filter(|_| target.os == "emscripten"),
            compilers: [false, true].map(|cpp| compiler(cpp, target, env, scratch, &locate)),
        })
    }
}

fn installing(problem: Diagnostic) -> Diagnostic {
    problem
        .help("install it with `apt install cmake`, `brew install cmake`, `winget install Kitware.CMake` or `pip install cmake`")
        .help("or set the CMAKE variable to the path of one")
}

pub(crate) fn cmake_version(cmake: &Path) -> Result<Version> {
    let unfit = |why: String| {
        installing(Diagnostic::error(format!("cannot use {} as CMake: {why}", cmake.display())))
    };
    let output =
        Command::new(cmake).arg("--version").output().map_err(|why| unfit(why.to_string()))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let version = text.split_once("version ").and_then(|(_, rest)| Version::parse(rest));
    Ok(version.ok_or_else(|| unfit("`--version` printed no version".to_owned()))?)
}

/// A `cc::Build` for the target that prints nothing and does not depend on Cargo's profile.
pub(crate) fn quiet_cc(target: &Target, scratch: &Path) -> cc::Build {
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

fn compiler(
    cpp: bool,
    target: &Target,
    env: &Env,
    scratch: &Path,
    locate: &dyn Fn(&str) -> Option<PathBuf>,
) -> Option<Compiler> {
    env.watch([
        "CC_KNOWN_WRAPPER_CUSTOM",
        "CRATE_CC_NO_DEFAULTS",
        "CROSS_COMPILE",
        "RUSTC_WRAPPER",
    ]);
    env.watch(target.spellings(if cpp { "CXX" } else { "CC" }));
    let tool = quiet_cc(target, scratch).cpp(cpp).try_get_compiler().ok()?;
    let text = |word: &std::ffi::OsStr| word.to_string_lossy().into_owned();

    // The command is: the launcher if any, the program, the rest of `CC`, then the flags.
    let command = tool.to_command();
    let launcher = (command.get_program() != tool.path()).then(|| text(command.get_program()));
    let words: Vec<String> =
        command.get_args().skip(usize::from(launcher.is_some())).map(text).collect();
    let (leading, flags) = words.split_at(words.len().saturating_sub(tool.args().len()));

    let mut target_flags = flags.to_vec();
    let user = target.flags(env, if cpp { "CXXFLAGS" } else { "CFLAGS" });
    let escaped =
        env.get("CC_SHELL_ESCAPED_FLAGS").and_then(|_| shlex::split(&user)).unwrap_or_default();
    for word in user.split_whitespace().chain(escaped.iter().map(String::as_str)) {
        if let Some(at) = target_flags.iter().rposition(|flag| flag == word) {
            target_flags.remove(at);
        }
    }
    // The build type and CMake's runtime setting decide these, and `-w` would fool a project's checks.
    target_flags.retain(|flag| {
        !matches!(flag.trim_start_matches(['-', '/']), "O0" | "Od" | "w" | "W0" | "MD" | "MT")
    });

    // For other compilers `cc` sets only a locale, which the project's tests must not inherit.
    let env = tool.get_envs().filter(|_| tool.is_like_msvc());
    Some(Compiler {
        launcher,
        program: locate(&to_cmake(tool.path())).unwrap_or_else(|| tool.path().to_owned()),
        leading: leading.to_vec(),
        target_flags,
        env: env.map(|(name, value)| (text(name), text(value))).collect(),
    })
}

/// A program by its path from `base`, or by its name on `path`.
pub(crate) fn which(program: &str, path: &str, base: &Path) -> Option<PathBuf> {
    let folders: Vec<PathBuf> = match Path::new(program).components().count() {
        1 => std::env::split_paths(path).map(|folder| base.join(folder)).collect(),
        _ => vec![base.to_owned()],
    };
    let suffixes: &[&str] = if cfg!(windows) { &[".exe", ".bat", ".cmd", ""] } else { &[""] };
    let candidates = folders.iter().flat_map(|folder| {
        suffixes
            .iter()
            .map(move |suffix| absolute(folder, Path::new(&format!("{program}{suffix}"))))
    });
    candidates.into_iter().find(|candidate| is_program(candidate))
}

fn is_program(path: &Path) -> bool {
    #[cfg(unix)]
    if path.metadata().is_ok_and(|found| std::os::unix::fs::MetadataExt::mode(&found) & 0o111 == 0)
    {
        return false;
    }
    path.is_file()
}
