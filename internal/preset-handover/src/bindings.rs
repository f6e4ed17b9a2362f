//! The build script's part in `cargo preset bindings`: it tells the command how to read the headers.

use std::path::{Path, PathBuf};

use preset_bindings_check::stored::Variant;
use preset_bindings_check::Job;
use preset_provider_cmake::Cmake;
use preset_provider_frozen::shape::{Map, Shape};
use preset_provider_frozen::shapes;
use preset_shared::library::Library;
use preset_shared::recipe::{Bindings, Provider};
use preset_shared::support::{files, Result};
use preset_shared::toolchain::Compiler;
use preset_shared::Request;

/// Holds the package's name and, after a space, the command's folder. The project is only configured.
pub const CONFIGURE: &str = "PRESET_BUILD_BINDINGS";

/// Holds the same, for a project whose headers or whose script need it to be built.
pub const BUILD: &str = "PRESET_BUILD_BINDINGS_BUILT";

shapes! {
    /// A [`Job`] on its way to the command.
    struct HandedJob {
        headers: Vec<String> = "headers",
        args: Vec<String> = "args",
        prefixes: Vec<String> = "prefixes",
        macro_types: Map<String> = "macroTypes",
        target: String = "target",
        style: String = "style",
        input: String = "input",
        machine: Vec<String> = "machine",
        features: Vec<String> = "features",
        program: PathBuf = "program",
        leading: Vec<String> = "leading",
        target_flags: Vec<String> = "targetFlags",
        env: Map<String> = "env",
        flags: Vec<String> = "flags",
        clang_args: Vec<String> = "clangArgs",
        includes: String = "includes",
        folder: PathBuf = "folder",
        own_dirs: Vec<PathBuf> = "ownDirs",
        is_installed: bool = "isInstalled",
        unused_project: Option<PathBuf> = "unusedProject",
        scratch: PathBuf = "scratch",
        /// Whether the project's build type follows Cargo's profile.
        follows_profile: bool = "followsProfile",
    }
}

/// Makes the job for a library's bindings.
type Describe<'a> = &'a dyn Fn(&Bindings, &Library) -> Result<Job>;

/// The library, if the command is at work on this package.
pub fn serve(request: &Request, asked: &[String], job: Describe) -> Option<Result<Library>> {
    let folder = |variable| crate::folder_in(variable, request);
    let (folder, builds) = match (folder(CONFIGURE), folder(BUILD)) {
        (Some(folder), _) => (folder, false),
        (_, Some(folder)) => (folder, true),
        _ => return None,
    };
    let library = library(request, asked, builds);
    Some(library.and_then(|library| hand_over(request, &library, &folder, job).map(|()| library)))
}

/// The vendored project where these features may use it, since what is installed differs by machine.
fn library(request: &Request, asked: &[String], builds: bool) -> Result<Library> {
    let recipe = &request.recipe;
    if recipe.order.providers == [Provider::System] {
        return Ok(Library {
            provider: Provider::System,
            ..preset_provider_system::provide(request)?
        });
    }
    let cmake = Cmake::of(request)?.without_cache();
    let library = if builds || recipe.install { cmake.library(asked) } else { cmake.headers() };
    Ok(Library { provider: Provider::Cmake, ..library? })
}

fn hand_over(request: &Request, library: &Library, folder: &Path, job: Describe) -> Result<()> {
    let Some(settings) = &request.recipe.bindings else { return Ok(()) };
    let Job {
        settings,
        variant,
        compiler,
        flags,
        clang_args,
        includes,
        folder: of_presets,
        own_dirs,
        is_installed,
        unused_project,
        scratch,
    } = job(settings, library)?;
    let Bindings { headers, args, prefixes, macro_types } = settings;
    let Variant { target, style, input, machine, features } = variant;
    let Compiler { program, leading, target_flags, env, .. } = compiler;
    let follows_profile =
        !is_installed && request.recipe.named_configuration(&request.env).is_none();
    #[rustfmt::skip]
    let handed = HandedJob {
        headers, args, prefixes, macro_types, target, style, input, machine, features, program,
        leading, target_flags, env, flags, clang_args, includes, folder: of_presets, own_dirs,
        is_installed, unused_project, scratch, follows_profile,
    };
    files::write(
        &folder.join(format!("{:03}.job", request.earlier_work_dirs.len())),
        &handed.write(),
    )
}

impl From<HandedJob> for Job {
    fn from(handed: HandedJob) -> Job {
        let HandedJob { headers, args, prefixes, macro_types, .. } = handed;
        let HandedJob { target, style, input, machine, features, .. } = handed;
        let HandedJob { program, leading, target_flags, env, .. } = handed;
        Job {
            settings: Bindings { headers, args, prefixes, macro_types },
            variant: Variant { target, style, input, machine, features },
            compiler: Compiler { launcher: None, program, leading, target_flags, env },
            flags: handed.flags,
            clang_args: handed.clang_args,
            includes: handed.includes,
            folder: handed.folder,
            own_dirs: handed.own_dirs,
            is_installed: handed.is_installed,
            unused_project: handed.unused_project,
            scratch: handed.scratch,
        }
    }
}
