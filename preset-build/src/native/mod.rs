//! Acts on the plan: gets hold of a tree, configures it if it must, and builds in it.

mod build;
mod configure;
mod explain;
mod headers;
mod hook;
mod inputs;
mod install;
mod library;
mod process;
mod reply;
mod test;
mod wanted;
mod watch;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use preset_core::Preset;

use self::configure::Project;
pub(crate) use self::library::{Built, Products};
pub(crate) use self::reply::Toolchain;
use crate::environment::Env;
use crate::error::Result;
use crate::plan::{Layout, Planner};
use crate::recipe::Recipe;
use crate::target::Target;
use crate::tools::Tools;
use crate::tree::{Cache, Fence, Lock};
use crate::{files, standalone};

/// Variables that CMake or a compiler reads unasked. PATH is not one: we name what it found.
const AMBIENT: &str = "ASM ASM_NASM ASM_NASMFLAGS CMAKE_CONFIGURATION_TYPES \
    CMAKE_CROSSCOMPILING_EMULATOR CMAKE_CXX_COMPILER_LAUNCHER CMAKE_C_COMPILER_LAUNCHER \
    CMAKE_EXPORT_COMPILE_COMMANDS CMAKE_FRAMEWORK_PATH CMAKE_GENERATOR_INSTANCE \
    CMAKE_GENERATOR_PLATFORM CMAKE_GENERATOR_TOOLSET CMAKE_INCLUDE_PATH CMAKE_LIBRARY_PATH \
    CMAKE_OSX_ARCHITECTURES CMAKE_PROGRAM_PATH CPATH CPLUS_INCLUDE_PATH CUDAARCHS CUDACXX \
    CUDAFLAGS CUDAHOSTCXX C_INCLUDE_PATH FC FFLAGS LDFLAGS LIBRARY_PATH \
    MACOSX_DEPLOYMENT_TARGET PKG_CONFIG PKG_CONFIG_LIBDIR PKG_CONFIG_PATH \
    PKG_CONFIG_SYSROOT_DIR RC RCFLAGS SDKROOT";

/// A CMake project, and all that it takes to build it on this machine.
pub(crate) struct Native {
    recipe: Arc<Recipe>,
    env: Arc<Env>,
    target: Target,
    tools: Tools,
    /// Our folder for this build: its results and logs, and its tree unless that is cached.
    home: PathBuf,
    cache: Option<Cache>,
    notes: Mutex<Vec<String>>,
}

impl Native {
    pub(crate) fn new(recipe: Arc<Recipe>, env: Arc<Env>, home: PathBuf) -> Result<Self> {
        let target = Target::new(&env)?;
        let tools = Tools::find(&recipe, &target, &env, &home)?;
        Ok(Native {
            cache: Cache::new(&env)?,
            recipe,
            env,
            target,
            tools,
            home,
            notes: Mutex::default(),
        })
    }

    /// Builds the targets to link. `questions` are names that may be asked about as targets.
    pub(crate) fn build_library(&self, questions: &BTreeSet<String>) -> Result<Built> {
        self.with_project(questions, &|project| project.build_library())
    }

    /// Builds what the build preset or the vendor map names, or else everything.
    pub(crate) fn build_targets(&self) -> Result<PathBuf> {
        self.with_project(&BTreeSet::new(), &|project| project.build_targets())
    }

    pub(crate) fn test(&self, preset: &Preset) -> Result<()> {
        self.with_project(&BTreeSet::new(), &|project| project.test(preset))
    }

    /// The project's facts, with an answer to whether each of `questions` is a target.
    pub(crate) fn ask(&self, questions: &BTreeSet<String>) -> Result<String> {
        self.with_project(questions, &|project| project.facts())
    }

    pub(crate) fn survey(&self) -> Result<standalone::Survey> {
        self.with_project(&BTreeSet::new(), &|project| project.survey())
    }

    /// What the user should know of the work since the last call.
    pub(crate) fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn note(&self, text: String) {
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        if !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// Does `work` in a configured tree: the cache's, or our own if the cache lets us down.
    fn with_project<T>(
        &self,
        questions: &BTreeSet<String>,
        work: &dyn Fn(&Project) -> Result<T>,
    ) -> Result<T> {
        let key = self.key()?;
        if let Some(cache) = &self.cache {
            let name = format!("{}-{key:016x}", files::slug(self.recipe.preset.name()));
            let opened =
                cache.open(&name, self.recipe.preset.name(), self.recipe.presets.source_dir());
            let outcome = opened.and_then(|(root, lock)| {
                let outcome = Project::visit(self, &root, &lock, key, questions, work);
                if outcome.is_err() && (!lock.is_intact() || !has_room(&root)) {
                    return outcome.map_err(|error| error.of_storage(true));
                }
                _ = cache.close(&root);
                outcome
            });
            _ = cache.prune(cache.limit);
            match outcome {
                Err(error) if error.storage => {
                    self.note(format!("building without the cache: {}", error.summary()))
                }
                outcome => return outcome,
            }
        }
        Project::visit(
            self,
            &self.home,
            &Lock::acquire(&self.home.join("lock"))?,
            key,
            questions,
            work,
        )
    }

    /// A fingerprint of everything that configures a tree, wherever that tree is.
    fn key(&self) -> Result<u64> {
        let mut configure =
            self.planner(&Layout::new(Path::new("/tree"), &self.recipe)).configure()?;
        if let (Some(Some(path)), Some(inherited)) =
            (configure.env.get_mut("PATH"), self.env.peek("PATH"))
        {
            *path = path.replace(&inherited, "");
        }
        let ambient: Vec<_> = AMBIENT.split(' ').map(|name| self.env.get(name)).collect();
        let release = (env!("CARGO_PKG_VERSION"), hook::FILES);
        let tools = (self.tools.version, files::Stamp::of(&self.tools.cmake));
        Ok(files::fingerprint(&(
            configure,
            ambient,
            release,
            tools,
            &self.target.triple,
            self.recipe.presets.source_dir(),
        )))
    }

    fn planner<'a>(&'a self, layout: &'a Layout) -> Planner<'a> {
        Planner {
            recipe: &self.recipe,
            target: &self.target,
            tools: &self.tools,
            env: &self.env,
            layout,
        }
    }

    fn fence(&self) -> Fence<'_> {
        let cache = self.cache.as_ref().map(|cache| cache.folder.as_path());
        Fence {
            root: &self.recipe.root,
            outputs: [self.home.as_path()].into_iter().chain(cache).collect(),
        }
    }

    /// Whether a person watches, as under `cargo preset`.
    fn is_live(&self) -> bool {
        self.recipe.package.is_none()
    }
}

/// Whether the folder is still there, on a disk that takes more.
fn has_room(folder: &Path) -> bool {
    let probe = folder.join("room");
    let written = std::fs::write(&probe, vec![1; 1 << 20]).is_ok();
    std::fs::remove_file(probe).is_ok() && written && folder.join("state").exists()
}
