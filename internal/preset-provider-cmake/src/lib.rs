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
use preset_shared::cache::{Cache, Lock};
use preset_shared::library::Library;
use preset_shared::recipe::Recipe;
use preset_shared::support::sources::{Exclusions, Sources};
use preset_shared::support::{files, Env, Notes, Result};
use preset_shared::toolchain::{Target, AMBIENT};
use preset_shared::Request;

use self::plan::{Layout, Planner};
#[cfg(feature = "cli")]
pub use self::standalone::{Survey, Traced};
use self::steps::{ConfiguredTree, Runner};
pub use self::tools::cmake_version;
use self::tools::Tools;
pub use self::tree::reaches_above;
use self::tree::Fingerprints;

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
type Work<'a> = dyn FnMut(&ConfiguredTree, Planner, &Runner) -> Result<()> + 'a;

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
        let built = self.in_tree(asked, |tree, planner, runner| {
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
        self.in_tree(&[], |tree, planner, _| library::headers(tree, planner, self.work_dir))
    }

    /// The project's facts, which tell whether each of `asked` is a target.
    pub fn facts(&self, asked: &[String]) -> Result<Facts> {
        self.in_tree(asked, |tree, planner, _| hook::facts(planner.layout, tree.inputs.aliases))
    }

    /// Builds one target. Returns its file, and the paths to watch for it.
    pub fn artifact(&self, name: &str) -> Result<(PathBuf, Vec<PathBuf>)> {
        // Only an alias takes a question, which may cost a configure step.
        let asked = Vec::from_iter(name.contains("::").then(|| name.to_owned()));
        self.in_tree(&asked, |tree, planner, runner| {
            library::artifact(name, tree, planner, runner, self.work_dir, &self.exclusions())
        })
    }

    /// Runs a test preset.
    pub fn test(&self, preset: &Preset) -> Result<()> {
        self.in_tree(&[], |tree, planner, runner| steps::test(preset, &tree.reply, planner, runner))
    }

    /// Gives what `work` makes of a configured tree. The steps below are compiled once for all results.
    fn in_tree<T: Default>(
        &self,
        asked: &[String],
        work: impl Fn(&ConfiguredTree, Planner, &Runner) -> Result<T>,
    ) -> Result<T> {
        let mut result = T::default();
        self.with_some_generator(asked, &mut |tree, planner, runner| {
            work(tree, planner, runner).map(|value| result = value)
        })?;
        Ok(result)
    }

    /// Does `work` in a configured tree. Where we chose Ninja unasked and it may be at fault, CMake's
    /// default generator gets a turn in a tree of its own, and keeps the job if it succeeds.
    fn with_some_generator(&self, asked: &[String], work: &mut Work) -> Result<()> {
        let layout = Layout::new(self.work_dir, self.recipe);
        if !self.planner(&layout).chooses_ninja() || !self.tools.has_default_generator {
            return self.in_cache_or_here(asked, work);
        }
        let folder = self.work_dir.join("default-generator");
        let tools = Tools { ninja: None, ..self.tools.clone() };
        let plain = Cmake { work_dir: &folder, tools, cache: self.cache.clone(), ..*self };
        if folder.join("chosen").exists() {
            return plain.in_cache_or_here(asked, work);
        }
        match self.in_cache_or_here(asked, work) {
            Err(first) if first.generator => match plain.in_cache_or_here(asked, work) {
                Ok(()) => files::write(&folder.join("chosen"), ""),
                Err(second) => Err(if second.generator { first } else { second }),
            },
            outcome => outcome,
        }
    }

    /// Does `work` in the cache's tree, or in our own if the cache lets us down.
    fn in_cache_or_here(&self, asked: &[String], work: &mut Work) -> Result<()> {
        let key = self.key()?;
        files::create_dir(self.work_dir)?;
        if let Some(cache) = &self.cache {
            let outcome = self.in_cache(cache, key, asked, work);
            _ = cache.prune(cache.limit);
            match outcome {
                Err(error) if error.storage => {
                    self.notes.add(&format!("building without the cache: {}", error.summary()))
                }
                outcome => return outcome,
            }
        }
        let lock = Lock::acquire(&self.work_dir.join("lock"))?;
        self.visit(self.work_dir, &lock, key, asked, work)
    }

    fn in_cache(
        &self,
        cache: &Cache,
        key: Fingerprints,
        asked: &[String],
        work: &mut Work,
    ) -> Result<()> {
        let preset = self.recipe.preset.name();
        let name = format!("{}-{:016x}", files::slug(preset), key.settings);
        let (root, lock) = cache.open(&name, preset, self.recipe.presets.source_dir())?;
        let outcome = self.visit(&root, &lock, key, asked, work);
        if outcome.is_err() && (!lock.is_intact() || !has_room(&root)) {
            return outcome.map_err(|error| error.of_storage(true));
        }
        _ = cache.close(&root);
        outcome
    }

    /// Configures the tree at `root` if it needs it, does `work` there, and records how it went.
    fn visit(
        &self,
        root: &Path,
        lock: &Lock,
        key: Fingerprints,
        asked: &[String],
        work: &mut Work,
    ) -> Result<()> {
        let layout = Layout::new(root, self.recipe);
        let planner = self.planner(&layout);
        let exclusions = self.exclusions();
        let runner = Runner::new(self.work_dir, lock, planner, self.notes);

        let mut state = tree::State::load(root);
        let key = Fingerprints { tools: files::fingerprint(&(key.tools, root)), ..key };
        let configured = steps::configure(planner, &runner, &mut state, key, asked, &exclusions);
        let (outcome, after) = match configured {
            Ok(project) => (work(&project, planner, &runner), project.after.into_inner()),
            Err(error) => (Err(error), None),
        };

        // A full disk can cut off any file without the tool noticing, so nothing is kept then.
        if outcome.as_ref().is_err_and(|error| error.storage) {
            files::remove(&root.join("state"))?;
            tree::forget_checks(&layout)?;
            return tree::discard(&layout, tree::Stale::Everything).and(outcome);
        }
        if !self.recipe.copy_source {
            let scan = || Sources::scan(self.recipe.presets.source_dir(), &exclusions);
            state.note_writes(after.unwrap_or_else(scan));
        }
        state.busy = runner.was_killed();
        let saved = state.save(root);
        outcome.and(saved)
    }

    /// What configures a tree, wherever that tree is.
    fn key(&self) -> Result<Fingerprints> {
        let layout = Layout::new(Path::new("/tree"), self.recipe);
        let mut configure = self.planner(&layout).configure()?;
        if let (Some(path), Some(inherited)) =
            (configure.env.get_mut("PATH"), self.env.peek("PATH"))
        {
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

/// Whether the folder is still there, on a disk that takes more.
fn has_room(folder: &Path) -> bool {
    let probe = folder.join("room");
    let written = std::fs::write(&probe, vec![1; 1 << 20]).is_ok();
    std::fs::remove_file(probe).is_ok() && written && folder.join("state").exists()
}
