//! Finds CMake and the tools that it drives. What it finds is plain data, which the plan decides on.

use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::internal::to_cmake;
use preset_core::{field, Diagnostic, Version};
use preset_shared::recipe::Recipe;
use preset_shared::support::{files, Env, Result};
use preset_shared::toolchain::{which, Compiler, Target};

const OLDEST_CMAKE: Version = Version::new(3, 22, 0);

#[derive(Clone)]
pub(crate) struct Tools {
    pub(crate) cmake: PathBuf,
    pub(crate) version: Version,
    pub(crate) ninja: Option<PathBuf>,
    /// Whether CMake could build without Ninja.
    pub(crate) has_default_generator: bool,
    /// The generator for the newest Visual Studio, if this CMake knows that one.
    pub(crate) visual_studio: Option<&'static str>,
    /// Emscripten's folder, for its target.
    pub(crate) emscripten: Option<PathBuf>,
    /// For C and for C++. None where `cc` knows of none, and CMake must look for itself.
    pub(crate) compilers: [Option<Compiler>; 2],
    /// In a cross build, the compilers that the preset or its toolchain file names.
    pub(crate) named: [Option<Compiler>; 2],
    /// Whether a cross build's toolchain file leaves the system to us.
    pub(crate) toolchain_names_no_system: bool,
    /// The words before a program of a foreign target that run it here.
    pub(crate) emulator: Option<Vec<String>>,
    /// Where CMake writes down each command that it runs, for `cargo preset freeze`.
    pub(crate) trace: Option<PathBuf>,
    /// The `PATH` that the build has.
    pub(crate) path: String,
}

impl Tools {
    pub(crate) fn find(
        recipe: &Recipe,
        target: &Target,
        env: &Env,
        scratch: &Path,
    ) -> Result<Self> {
        files::create_dir(scratch)?;
        let path = env.get("PATH").unwrap_or_default();
        let locate = |program: &str| which(program, &path, &recipe.root);
        let compilers = [false, true].map(|cpp| {
            let compiler = Compiler::describe(None, cpp, target, env, scratch)?;
            let program = locate(&to_cmake(&compiler.program)).unwrap_or(compiler.program.clone());
            Some(Compiler { program, ..compiler })
        });
        let of_studio = |tool: &str| in_visual_studio(tool, compilers[0].as_ref(), target, env);

        let (wanted, named_by) =
            match (target.var(env, "CMAKE"), recipe.preset.get(field::configure::CMAKE_EXECUTABLE))
            {
                (Some(program), _) => (program, "which the CMAKE variable names"),
                (None, Some(program)) => (program, "which the preset's \"cmakeExecutable\" names"),
                (None, None) => ("cmake".to_owned(), "on PATH"),
            };
        let cmake = locate(&wanted)
            .or_else(|| which(&wanted, &env.peek("PATH")?, &recipe.root))
            .or_else(|| of_studio("CMake/bin/cmake.exe").filter(|_| wanted == "cmake"))
            .ok_or_else(|| {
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
        Ok(Tools {
            cmake,
            version,
            ninja: locate("ninja").or_else(|| locate("ninja-build")),
            has_default_generator: target.host_is_windows()
                || locate("make").or_else(|| locate("gmake")).is_some(),
            visual_studio: target.host_is_windows().then(|| visual_studio(version)).flatten(),
            emscripten: (target.os == "emscripten").then(|| emscripten(env, &locate)).flatten(),
            compilers,
            named: [None, None],
            toolchain_names_no_system: false,
            emulator: None,
            trace: None,
            path,
        })
    }

    pub(crate) fn locate(&self, program: &str, base: &Path) -> Option<PathBuf> {
        which(program, &self.path, base)
    }
}

/// Visual Studio has a CMake, which is on PATH only in its developer prompt.
fn in_visual_studio(
    tool: &str,
    compiler: Option<&Compiler>,
    target: &Target,
    env: &Env,
) -> Option<PathBuf> {
    let studio =
        cc::windows_registry::find_tool(&target.host, "devenv").map(|tool| tool.path().to_owned());
    let places = [
        studio,
        compiler.map(|compiler| compiler.program.clone()),
        env.peek("VSINSTALLDIR").map(PathBuf::from),
    ];
    let within =
        |folder: &Path| folder.join("Common7/IDE/CommonExtensions/Microsoft/CMake").join(tool);
    places
        .iter()
        .flatten()
        .flat_map(|place| place.ancestors())
        .map(within)
        .find(|path| path.is_file())
}

fn visual_studio(cmake: Version) -> Option<&'static str> {
    use cc::windows_registry::{find_vs_version, VsVers};
    match find_vs_version().ok()? {
        VsVers::Vs18 if cmake >= Version::new(4, 2, 0) => Some("Visual Studio 18 2026"),
        VsVers::Vs17 => Some("Visual Studio 17 2022"),
        VsVers::Vs16 => Some("Visual Studio 16 2019"),
        VsVers::Vs15 => Some("Visual Studio 15 2017"),
        _ => None,
    }
}

/// An `emcc` on PATH may be a script that lies elsewhere, and then only `em-config` knows.
fn emscripten(env: &Env, locate: &dyn Fn(&str) -> Option<PathBuf>) -> Option<PathBuf> {
    if let Some(sdk) = env.get("EMSDK") {
        return Some(Path::new(&sdk).join("upstream/emscripten"));
    }
    let beside =
        locate("emcc").and_then(|emcc| Some(emcc.canonicalize().ok()?.parent()?.to_owned()));
    beside.filter(|folder| folder.join("cmake/Modules").is_dir()).or_else(|| {
        let output = Command::new(locate("em-config")?).arg("EMSCRIPTEN_ROOT").output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
    })
}

fn installing(problem: Diagnostic) -> Diagnostic {
    problem
        .help(
            "install it with `apt install cmake`, `brew install cmake`, \
             `winget install Kitware.CMake` or `pip install cmake`",
        )
        .help("or set the CMAKE variable to the path of one")
}

/// Asks a CMake for its version.
pub fn cmake_version(cmake: &Path) -> Result<Version> {
    let unfit = |why: String| {
        installing(Diagnostic::error(format!("cannot use {} as CMake: {why}", cmake.display())))
    };
    let output =
        Command::new(cmake).arg("--version").output().map_err(|why| unfit(why.to_string()))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let version = text.split_once("version ").and_then(|(_, rest)| Version::parse(rest));
    Ok(version.ok_or_else(|| unfit("`--version` printed no version".to_owned()))?)
}
