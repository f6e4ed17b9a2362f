//! The provider that builds the project with CMake. Not public API.
//!
//! `plan` decides on the commands, `tree` knows what is left of an earlier run, `steps` runs the
//! commands, and `hook` and `reply` are how CMake answers. This file puts them together.

mod tools;

mod plan;

mod cross;

mod hook;

mod reply;

mod tree;

mod wanted;

mod steps;

mod headers;
mod line;
mod usage;
mod watch;

mod library;

#[cfg(feature = "cli")]
mod standalone;

use std::path::{Path, PathBuf};

use preset_core::internal::Facts;
use preset_core::Preset;
use preset_shared::cache::{BuildTree, Cache, TreeChoice};
use preset_shared::library::Library;
use preset_shared::recipe::Recipe;
use preset_shared::support::names::is_path_variable;
use preset_shared::support::sources::{Exclusions, Sources};
use preset_shared::support::{files, Cause, Env, Notes, Result};
use preset_shared::toolchain::{Target, AMBIENT};
use preset_shared::Request;

use self::plan::{Layout, Planner};
#[cfg(feature = "cli")]
pub use self::standalone::{Survey, Traced};
use self::steps::{ConfiguredTree, Runner};
pub use self::tools::cmake_version;
use self::tools::Tools;
pub use self::tree::reaches_above;
use self::tree::{Fingerprints, State};

/// A CMake project, and all that it takes to build it on this machine.
pub struct Cmake<'a> {
    recipe: &'a Recipe,
    target: &'a Target,
    env: &'a Env,
    work_dir: &'a Path,
    notes: &'a Notes,
    tools: Tools,
    cache: Option<Cache>,
}

/// Something to do in a configured tree. It may be started again in another, if the first fails.
type Work<'a, T> = &'a dyn Fn(&ConfiguredTree, Planner, &Runner) -> Result<T>;

impl<'a> Cmake<'a> {
    /// Fails if the project or CMake is missing.
    pub fn of(request: &'a Request) -> Result<Self> {
        let Request { recipe, target, env, work_dir, notes, .. } = request;
        recipe.require_project()?;
        Cmake::new(recipe, target, env, work_dir, notes)
    }

    /// Finds the tools for any recipe, whose tree and logs will be in `work_dir`.
    pub fn new(
        recipe: &'a Recipe,
        target: &'a Target,
        env: &'a Env,
        work_dir: &'a Path,
        notes: &'a Notes,
    ) -> Result<Self> {
        let mut tools = Tools::find(recipe, target, env, work_dir)?;
        if target.is_cross() {
            cross::prepare(&mut tools, recipe, target, env, work_dir)?;
        }
        Ok(Cmake { recipe, target, env, work_dir, notes, tools, cache: Cache::new(env)? })
    }

    /// Builds the targets to link. The facts tell whether each of `asked` is a target.
    pub fn library(&self, asked: &[String]) -> Result<Library> {
        let built = self.in_tree(asked, &|tree, planner, runner| {
            library::build(tree, planner, runner, self.work_dir, &self.exclusions())
        });
        Ok(built?.0)
    }

    /// Keeps its tree out of the shared cache.
    pub fn without_cache(self) -> Self {
        Cmake { cache: None, ..self }
    }

    /// What a consumer compiles with. Nothing is built.
    pub fn headers(&self) -> Result<Library> {
        self.in_tree(&[], &|tree, planner, _| library::headers(tree, planner, self.work_dir))
    }

    /// The project's facts, which tell whether each of `asked` is a target.
    pub fn facts(&self, asked: &[String]) -> Result<Facts> {
        self.in_tree(asked, &|tree, planner, _| hook::facts(planner.layout, tree.inputs.aliases))
    }

    /// Builds one target. Returns its file, and the paths to watch for it.
    pub fn artifact(&self, name: &str) -> Result<(PathBuf, Vec<PathBuf>)> {
        // Only an alias takes a question, which may cost a configure step.
        let asked = Vec::from_iter(name.contains("::").then(|| name.to_owned()));
        self.in_tree(&asked, &|tree, planner, runner| {
            library::artifact(name, tree, planner, runner, self.work_dir, &self.exclusions())
        })
    }

    /// Runs a test preset.
    pub fn test(&self, preset: &Preset) -> Result<()> {
        self.in_tree(&[], &|tree, planner, runner| {
            steps::test(preset, &tree.reply, planner, runner)
        })
    }

    /// Gives what `work` makes of a configured tree. Where we chose Ninja unasked and it may be at
    /// fault, CMake's default generator gets a turn in a tree of its own, and keeps the job if it succeeds.
    fn in_tree<T>(&self, asked: &[String], work: Work<T>) -> Result<T> {
        let layout = Layout::new(self.work_dir, self.recipe);
        if !self.planner(&layout).chooses_ninja() || !self.tools.has_default_generator {
            return self.attempt(asked, work);
        }
        let folder = self.work_dir.join("default-generator");
        let tools = Tools { ninja: None, ..self.tools.clone() };
        let plain = Cmake { work_dir: &folder, tools, cache: self.cache.clone(), ..*self };
        if folder.join("chosen").exists() {
            return plain.attempt(asked, work);
        }
        match self.attempt(asked, work) {
            Err(first) if first.cause == Cause::Generator => match plain.attempt(asked, work) {
                Ok(result) => files::write(&folder.join("chosen"), "").map(|()| result),
                Err(second) if second.cause == Cause::Generator => Err(first),
                Err(second) => Err(second),
            },
            outcome => outcome,
        }
    }

    /// The same with the tools that we have.
    fn attempt<T>(&self, asked: &[String], work: Work<T>) -> Result<T> {
        let Cmake { recipe, notes, work_dir, .. } = *self;
        let key = self.key()?;
        files::create_dir(work_dir)?;
        let name = &format!("{}-{:016x}", files::slug(recipe.preset.name()), key.settings);
        let choice = TreeChoice { cache: self.cache.as_ref(), name, own: work_dir, recipe, notes };
        choice.work(&|tree| {
            let layout = Layout::new(&tree.root, recipe);
            let planner = self.planner(&layout);
            let runner = Runner::new(work_dir, tree, planner, notes);
            let mut state = State::load(tree);
            let key = Fingerprints { tools: files::fingerprint(&(key.tools, &tree.root)), ..key };
            let (outcome, after) = match steps::configure(
                planner,
                &runner,
                &mut state,
                key,
                asked,
                &self.exclusions(),
            ) {
                Ok(project) => (work(&project, planner, &runner), project.after.into_inner()),
                Err(error) => (Err(error), None),
            };
            state.busy = runner.was_killed();
            let recorded = match &outcome {
                // A full disk can cut off any file without the tool noticing, so nothing is kept then.
                Err(error) if error.cause == Cause::Storage => tree::discard_all(&layout),
                _ => self.record(tree, state, after),
            };
            outcome.and_then(|result| recorded.map(|()| result))
        })
    }

    /// Saves how a run went. `after` are the sources as it left them, if someone has looked.
    fn record(&self, tree: &BuildTree, mut state: State, after: Option<Sources>) -> Result<()> {
        if !self.recipe.copy_source {
            let scan = || Sources::scan(self.recipe.presets.source_dir(), &self.exclusions());
            state.note_writes(after.map_or_else(scan, Ok)?);
        }
        state.save(tree)
    }

    /// What configures a tree, wherever that tree is.
    fn key(&self) -> Result<Fingerprints> {
        let layout = Layout::new(Path::new("/tree"), self.recipe);
        let mut configure = self.planner(&layout).configure()?;
        let path = configure.env.iter_mut().find(|(name, _)| is_path_variable(name));
        if let (Some((_, path)), Some(inherited)) = (path, self.env.peek("PATH")) {
            *path = path.replace(&inherited, "");
        }
        let ambient: Vec<_> = AMBIENT.iter().map(|name| self.env.get(name)).collect();
        let release = (env!("CARGO_PKG_VERSION"), hook::FILES);
        let tools = (self.tools.version, files::Stamp::of(&self.tools.cmake));
        let project = (&self.target.triple, self.recipe.presets.source_dir());
        let all = files::fingerprint(&configure);
        let is_projects = |name: &str| {
            !name.starts_with("CMAKE_")
                && (!name.starts_with("PRESET_BUILD_") || name.starts_with("PRESET_BUILD_LINK:"))
        };
        configure.arguments.retain(|word| !word.strip_prefix("-D").is_some_and(is_projects));
        configure.secrets.clear();
        let tools = files::fingerprint(&(configure, ambient, release, tools, project));
        Ok(Fingerprints { settings: files::fingerprint(&(all, tools)), tools })
    }

    fn planner<'b>(&'b self, layout: &'b Layout) -> Planner<'b> {
        Planner {
            recipe: self.recipe,
            target: self.target,
            tools: &self.tools,
            env: self.env,
            layout,
        }
    }

    fn exclusions(&self) -> Exclusions<'_> {
        let mut outputs = vec![self.work_dir];
        outputs.extend(self.cache.as_ref().map(|cache| cache.folder.as_path()));
        Exclusions { root: &self.recipe.root, outputs }
    }
}
