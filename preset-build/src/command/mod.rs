//! The same builds outside Cargo, for `cargo preset`.

mod cache;
mod check;

use std::path::{Path, PathBuf};

use preset_core::{field, Diagnostic, Kind, Preset, Presets, Scope, Version};

pub use self::cache::{CacheFolder, CachedTree};
pub use crate::provider::cmake::Survey;
use crate::provider::cmake::{self, reaches_above, Cmake};
pub use crate::provider::frozen::format as frozen;
use crate::provider::{self, Request};
use crate::recipe::{clauses, dependencies, Calls, Manifest, Provider, Recipe};
pub use crate::support::shell::SHORTEST_SECRET;
pub use crate::support::sources::is_native;
use crate::support::{files, Env, Notes, Result};
use crate::toolchain::{which, Target};

/// Where and for what to build.
pub struct Standalone<'a> {
    /// The folder that the presets belong to.
    pub root: &'a Path,
    /// Where the build trees go.
    pub out_dir: PathBuf,
    /// What Cargo would tell a build script. With `CARGO_PKG_NAME`, the crate's features apply.
    pub cargo: Vec<(String, String)>,
    /// Receives what the user should know.
    pub note: &'a dyn Fn(&str),
}

/// Who would supply a crate's library.
pub struct Forecast {
    /// The providers to try, and who chose those.
    pub order: (Vec<Provider>, String),
    /// Each that would be tried: what it has to offer, or why it cannot serve.
    pub tried: Vec<(Provider, Result<String, String>)>,
}

impl Standalone<'_> {
    /// A configure preset as a build script would have it, with features and clauses applied.
    pub fn resolve(&self, presets: Presets, name: &str) -> Result<Preset> {
        Ok(self.request(&Calls::new(name.to_owned()), presets)?.recipe.preset)
    }

    /// What an expression sees in a build script before CMake runs.
    pub fn scope(&self, preset: Option<(Presets, &str)>) -> Result<Scope> {
        let Some((presets, name)) = preset else {
            let env = self.env();
            let mut scope = Scope::new(env.host());
            clauses::add_surroundings(&mut scope, self.root, &Target::new(&env)?, &env);
            return Ok(scope);
        };
        let Request { recipe, target, env, .. } =
            self.request(&Calls::new(name.to_owned()), presets)?;
        Ok(recipe.scope(&target, &env))
    }

    /// Runs a configure preset.
    pub fn configure(&self, presets: Presets, name: &str) -> Result<()> {
        self.with(&Calls::new(name.to_owned()), presets, |cmake| cmake.facts(&[]).map(drop))
    }

    /// Runs a package preset, and returns the packages.
    pub fn package(&self, presets: Presets, name: &str) -> Result<Vec<PathBuf>> {
        let package = presets.resolve(Kind::Package, name)?;
        let calls = Calls::new(package.get(field::step::CONFIGURE_PRESET).unwrap_or_default());
        self.with(&calls, presets, |cmake| cmake.package(&package))
    }

    /// Tries the providers as far as that can be done without building.
    pub fn forecast(&self, presets: Presets, name: &str) -> Result<Forecast> {
        let request = self.request(&Calls::new(name.to_owned()), presets)?;
        let tried = provider::forecast(&request).into_iter();
        let tried = tried
            .map(|(provider, offer)| (provider, offer.map_err(|why| why.summary().to_owned())));
        let order = &request.recipe.order;
        Ok(Forecast {
            order: (order.providers.clone(), order.by.clone().unwrap_or("default".to_owned())),
            tried: tried.collect(),
        })
    }

    /// Runs a build preset, or builds a configure preset that has none. Returns the build folder.
    pub fn build(&self, presets: Presets, name: &str) -> Result<PathBuf> {
        let is_build = presets.declaration(Kind::Build, name).is_ok()
            || presets.declaration(Kind::Configure, name).is_err();
        let mut calls = Calls::new(name.to_owned());
        if is_build {
            calls.name = presets
                .resolve(Kind::Build, name)?
                .get(field::step::CONFIGURE_PRESET)
                .unwrap_or_default();
            calls.build_preset = Some(name.to_owned());
        }
        self.with(&calls, presets, |cmake| cmake.build_targets())
    }

    /// Runs a test preset.
    pub fn test(&self, presets: Presets, name: &str) -> Result<()> {
        let test = presets.resolve(Kind::Test, name)?;
        let calls = Calls::new(test.get(field::step::CONFIGURE_PRESET).unwrap_or_default());
        self.with(&calls, presets, |cmake| cmake.test(&test))
    }

    /// Configures the project, to see what it has. That is done in a copy, so as to leave its
    /// sources alone, unless it reaches above its folder, as one in `build/cmake` does.
    pub fn survey(&self, presets: Presets, name: &str) -> Result<Survey> {
        let copies = !reaches_above(presets.source_dir());
        let calls = Calls { copy_source: Some(copies), ..Calls::new(name.to_owned()) };
        self.with(&calls, presets, |cmake| cmake.survey())
    }

    fn env(&self) -> Env {
        let of_cargo = self.cargo.iter().map(|(name, value)| (name.into(), value.into()));
        Env::new(std::env::vars_os().chain(of_cargo))
    }

    fn request(&self, calls: &Calls, presets: Presets) -> Result<Request> {
        let (env, notes, manifest) = (self.env(), Notes::default(), Manifest::new(self.root));
        let package = self
            .cargo
            .iter()
            .find(|(name, _)| name == "CARGO_PKG_NAME")
            .map(|(_, name)| name.as_str());
        let target = Target::new(&env)?;
        let mut recipe = Recipe::new(calls, presets, self.root, package, &target, &env)?;
        if package.is_some() {
            recipe.check_features(&manifest, &env)?;
        }
        // Only Cargo can build the other crates, so their libraries must be found on the system.
        recipe.dependencies =
            dependencies::find(&recipe.depends_on, &manifest, &env, &notes).unwrap_or_default();
        let identity =
            files::fingerprint(&(recipe.presets.source_dir(), &calls.name, &target.triple))
                % 0x10000;
        let work_dir = self.out_dir.join(format!("{}-{identity:04x}", files::slug(&calls.name)));
        Ok(Request::new(recipe, target, env, work_dir, notes))
    }

    fn with<T>(
        &self,
        calls: &Calls,
        presets: Presets,
        work: impl FnOnce(&Cmake) -> Result<T>,
    ) -> Result<T> {
        let mut request = self.request(calls, presets)?;
        request.env.is_watched = true;
        let outcome = work(&provider::cmake(&request)?);
        request.notes.take().iter().for_each(|note| (self.note)(note));
        outcome
    }
}

/// The version of the CMake that `CMAKE` names or `PATH` has, if there is one.
pub fn cmake_version(folder: &Path) -> Result<Option<Version>> {
    let env = Env::new(std::env::vars_os());
    let program = env.peek("CMAKE").unwrap_or("cmake".to_owned());
    let path = which(&program, &env.peek("PATH").unwrap_or_default(), folder);
    path.map(|path| cmake::cmake_version(&path)).transpose()
}

/// The program of this name on `PATH`.
pub fn find_program(name: &str, folder: &Path) -> Option<PathBuf> {
    which(name, &Env::new(std::env::vars_os()).peek("PATH")?, folder)
}

/// Waits for the lock at `path`, which is held until the result is dropped.
pub fn lock(path: &Path) -> Result<Box<dyn Send>, Diagnostic> {
    let lock = cmake::Lock::acquire(path).map_err(|why| Diagnostic::error(why.summary()))?;
    Ok(Box::new(lock))
}
