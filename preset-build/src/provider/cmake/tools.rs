//! Finds CMake and the tools that it drives. What it finds is plain data, which the plan decides on.

use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::{field, Diagnostic, Version};

use crate::recipe::Recipe;
use crate::support::{files, Env, Result};
use crate::toolchain::{which, Compiler, Target};

const OLDEST_CMAKE: Version = Version::new(3, 22, 0);

/// Variables that CMake or a compiler reads unasked. PATH is not one: we name what it found.
#[rustfmt::skip]
pub(super) const AMBIENT: &[&str] = &[
    "ASM", "ASM_NASM", "ASM_NASMFLAGS", "CMAKE_CONFIGURATION_TYPES",
    "CMAKE_CROSSCOMPILING_EMULATOR", "CMAKE_CXX_COMPILER_LAUNCHER", "CMAKE_C_COMPILER_LAUNCHER",
    "CMAKE_EXPORT_COMPILE_COMMANDS", "CMAKE_FRAMEWORK_PATH", "CMAKE_GENERATOR_INSTANCE",
    "CMAKE_GENERATOR_PLATFORM", "CMAKE_GENERATOR_TOOLSET", "CMAKE_INCLUDE_PATH",
    "CMAKE_LIBRARY_PATH", "CMAKE_OSX_ARCHITECTURES", "CMAKE_PROGRAM_PATH", "CPPFLAGS",
 "CPATH",
    "CPLUS_INCLUDE_PATH", "CUDAARCHS", "CUDACXX", "CUDAFLAGS", "CUDAHOSTCXX", "C_INCLUDE_PATH",
    "FC", "FFLAGS", "LDFLAGS", "LIBRARY_PATH", "MACOSX_DEPLOYMENT_TARGET", "PKG_CONFIG",
    "PKG_CONFIG_LIBDIR", "PKG_CONFIG_PATH", "PKG_CONFIG_SYSROOT_DIR", "RC", "RCFLAGS", "SDKROOT",
    "CL", "_CL_", "LINK", "_LINK_", "INCLUDE", "LIB", "DEVELOPER_DIR", "TOOLCHAINS", "WASI_SDK_PATH",
    "EMCC_CFLAGS", "EM_CONFIG", "COMPILER_PATH", "GCC_EXEC_PREFIX", "CCC_OVERRIDE_OPTIONS",
    "OBJC", "OBJCFLAGS", "OBJCXX", "OBJCXXFLAGS", "OBJC_INCLUDE_PATH", "NASMENV", "SOURCE_DATE_EPOCH",
    "EXTERNAL_INCLUDE", "LIBPATH", "EM_CACHE", "EM_LLVM_ROOT", "ZIG_LIB_DIR", "ZIG_LIBC",
];

#[derive(Clone)]
pub(crate) struct Tools {
    pub(crate) cmake: PathBuf,
    pub(crate) version: Version,
    pub(crate) ninja: Option<PathBuf>,
    /// Whether CMake could build without Ninja.
    pub(crate) has_default_generator: bool,
    /// `emcc`, for an Emscripten target, with links followed.
    pub(crate) emcc: Option<PathBuf>,
    /// For C and for C++. None where `cc` knows of none, and CMake must look for itself.
    pub(crate) compilers: [Option<Compiler>; 2],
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
        files::create_dir(scratch)?;
        Ok(Tools {
            cmake,
            version,
            ninja: locate("ninja").or_else(|| locate("ninja-build")),
            has_default_generator: target.host_is_windows()
                || locate("make").or_else(|| locate("gmake")).is_some(),
            emcc: locate("emcc")
                .and_then(|emcc| emcc.canonicalize().ok())
                .filter(|_| target.os == "emscripten"),
            compilers: [false, true].map(|cpp| Compiler::find(cpp, target, env, scratch, &locate)),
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
