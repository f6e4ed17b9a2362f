//! A build script from start to end: make the recipe, have a provider serve it, and tell Cargo.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, Fact, Trace};
use preset_core::{Diagnostic, Scope};
use preset_provider_cmake::Cmake;
use preset_shared::cache::BuildTree;
use preset_shared::library::Library;
use preset_shared::memory::memory;
use preset_shared::recipe::{clauses, dependencies, Calls, Located, Manifest, Provider, Recipe};
use preset_shared::support::{files, Env, Notes, Result};
use preset_shared::toolchain::Target;
use preset_shared::Request;

use crate::cargo::{self, Directive, Watcher};
use crate::provider;

/// What lives on in an `Output`: enough to evaluate an expression, run tests and talk to Cargo.
pub(crate) struct Script {
    pub(crate) request: Request,
    pub(crate) scope: Scope,
    /// Whether the crate has a library, and did not ask for constants alone.
    pub(crate) has_library: bool,
    pub(crate) provider: Provider,
    out_dir: PathBuf,
    is_sealed: bool,
    silent: bool,
}

pub(crate) fn run(calls: &Calls, env: Env) -> Result<(Script, Library)> {
    let mut script = Script::new(calls, env.printing_directives(!calls.silent))?;
    let library = if script.has_library && !script.is_docs() {
        provider::provide(&script.request, &script.targets_in_cfgs())?
    } else {
        if script.has_library {
            provider::bind_for_docs(&script.request)?;
        }
        Library::default()
    };
    script.learn(&library);

    let Request { recipe, target, env, .. } = &script.request;
    let watcher = script.watcher();
    let mut directives: Vec<Directive> = recipe.warnings.iter().map(cargo::warning).collect();
    directives.extend(watcher.presets(recipe, calls.presets_file.is_none()));
    directives.extend(cargo::directives(&library, target, env, &watcher)?);
    directives.extend(cargo::metadata(&script.request, &library, &script.scope)?);
    for (name, expression) in &recipe.cfgs {
        directives.push(Directive::CheckCfg(name.clone()));
        if script.evaluate(&expression.text, Some((name, expression)), &mut directives)? {
            directives.push(Directive::Cfg(name.clone()));
        }
    }
    let facts = script.scope.facts();
    directives.push(cargo::write_constants(
        &recipe.own_preset,
        facts,
        calls,
        env,
        &script.out_dir,
    )?);
    script.announce(directives)?;
    Ok((script, library))
}

impl Script {
    fn new(calls: &Calls, env: Env) -> Result<Self> {
        let folder = |name| env.cargo(name).map(|path| absolute(Path::new(""), path.as_ref()));
        let root = folder("CARGO_MANIFEST_DIR")?;
        let out_dir = folder("OUT_DIR")?;
        let presets = Recipe::read(calls, &root, &env)?;
        let target = Target::new(&env)?;
        let package = env.cargo("CARGO_PKG_NAME")?;
        let mut recipe = Recipe::new(calls, presets, &root, Some(&package), &target, &env)?;
        let manifest = Manifest::new(&root);
        let notes = Notes::default();
        recipe.check_features(&manifest, &env)?;

        let has_library = recipe.is_native() && !calls.constants_only;
        match dependencies::find(&recipe.depends_on, &manifest, &env, &notes) {
            Ok(found) => recipe.dependencies = found,
            Err(problem) if has_library && env.peek("DOCS_RS").is_none() => return Err(problem),
            Err(_) => {}
        }
        env.watch(["DOCS_RS"]);

        let scope = recipe.scope(&target, &env);
        let work_dir = out_dir.join(work_dir_name(calls, recipe.preset.name()));
        let earlier_work_dirs = memory().work_dirs.clone();
        memory().work_dirs.push(work_dir.clone());
        let request =
            Request { earlier_work_dirs, ..Request::new(recipe, target, env, work_dir, notes) };
        let is_sealed = cargo::is_sealed(&root, &out_dir, &request.env);
        let silent = calls.silent;
        Ok(Script {
            request,
            scope,
            has_library,
            provider: Provider::None,
            out_dir,
            is_sealed,
            silent,
        })
    }

    /// A configured project replaces what the preset told. An installed copy only adds to it.
    fn learn(&mut self, library: &Library) {
        self.provider = library.provider;
        match &library.facts {
            Some(facts) if facts.has(Fact::Configured, "") => self.scope.learn(facts),
            Some(facts) => {
                for (name, value) in facts.all(Fact::Variable) {
                    self.scope.set_default(name, value);
                }
            }
            None => {}
        }
        add_script_variables(&mut self.scope, self.provider, &self.request.env);
    }

    /// Whether the vendored project was built, so that CMake can be asked for more of it.
    pub(crate) fn has_project(&self) -> bool {
        matches!(self.provider, Provider::Cmake | Provider::Frozen)
    }

    pub(crate) fn is_docs(&self) -> bool {
        self.request.env.peek("DOCS_RS").is_some()
    }

    pub(crate) fn watcher(&self) -> Watcher<'_> {
        let recipe = &self.request.recipe;
        let Script { out_dir, is_sealed, .. } = self;
        Watcher {
            root: &recipe.root,
            out_dir,
            is_published: recipe.is_published,
            is_sealed: *is_sealed,
        }
    }

    /// The targets that the cfgs ask about, so that the first configure step can answer.
    fn targets_in_cfgs(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (_, expression) in &self.request.recipe.cfgs {
            // An expression may be malformed only for want of the project's variables.
            if let Ok(trace) = self.scope.trace(&expression.text) {
                names.extend(open_targets(&trace));
            }
        }
        names
    }

    /// Evaluates an expression, which may be that of a cfg, and adds what Cargo must watch for it.
    pub(crate) fn evaluate(
        &self,
        expression: &str,
        cfg: Option<(&str, &Located)>,
        directives: &mut Vec<Directive>,
    ) -> Result<bool> {
        let in_context = |problem: Diagnostic| match cfg {
            Some((name, Located { location: Some(place), .. })) => {
                problem.note(format!("in the cfg \"{name}\" at {place}"))
            }
            Some((name, _)) => problem.note(format!("in the cfg \"{name}\" of build.rs")),
            None => problem,
        };
        let mut trace = self.scope.trace(expression).map_err(in_context)?;
        if self.has_project() && !trace.open.is_empty() {
            let mut scope = self.scope.clone();
            scope.learn(&Cmake::of(&self.request)?.facts(&open_targets(&trace))?);
            add_script_variables(&mut scope, self.provider, &self.request.env);
            trace = scope.trace(expression).map_err(in_context)?;
            // What is still open is no name that a target could have.
            trace.open.clear();
        }
        self.request.env.watch(&trace.environment);
        directives.extend(trace.warnings.drain(..).map(|each| cargo::warning(&in_context(each))));
        directives.extend(trace.paths.iter().filter_map(|path| self.watcher().checked(path)));
        if self.is_docs() || self.provider == Provider::System {
            let place = if self.is_docs() { "under DOCS_RS" } else { "with an installed copy" };
            for (_, problem) in trace.open.drain(..) {
                let text = format!("{}; {place} it is false", problem.message());
                directives.push(Directive::Warning(text));
            }
        }
        Ok(trace.certain().map_err(in_context)?)
    }

    /// Prints directives, with the notes and the variables to watch that have come up.
    pub(crate) fn announce(&self, mut directives: Vec<Directive>) -> Result<()> {
        let Request { recipe, work_dir, .. } = &self.request;
        // A tree whose links have changed is not as CMake left it.
        if recipe.is_published && cargo::settle_links(work_dir, &recipe.root, &self.out_dir)? {
            BuildTree::forget(work_dir)?;
        }
        directives.extend(self.request.notes.take().into_iter().map(Directive::Warning));
        directives.extend(self.request.env.consulted().into_iter().map(Directive::WatchEnv));
        if self.silent {
            return Ok(());
        }
        self.request.env.announce_questions();
        cargo::print(directives)
    }
}

/// The variables that an expression has beside the project's.
fn add_script_variables(scope: &mut Scope, provider: Provider, env: &Env) {
    clauses::add_cargo_variables(scope, env);
    scope.set_default("PRESET_BUILD_PROVIDER", provider.as_ref());
}

/// Tells apart the builds of one script. What an end user changes reuses the folder.
fn work_dir_name(calls: &Calls, preset: &str) -> String {
    let Calls { name, presets_file, source_dir, link, defines, env, flags, .. } = calls;
    let identity = files::fingerprint(&(name, presets_file, source_dir, link, defines, env, flags));
    format!("{}-{:04x}", files::slug(preset), identity % 0x10000)
}

/// What an expression left open, less the names that CMake allows no target to have.
fn open_targets(trace: &Trace) -> Vec<String> {
    let is_name = |name: &&String| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.+-:".contains(c))
    };
    trace.open.iter().map(|(name, _)| name).filter(is_name).cloned().collect()
}
