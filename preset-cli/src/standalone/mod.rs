//! The same builds outside Cargo, for `cargo preset`.

mod check;

use std::path::{Path, PathBuf};

use preset_core::{field, Kind, Preset, Presets, Scope, Version};
use preset_provider_cmake::{reaches_above, Cmake, Survey};
use preset_shared::recipe::{
    clauses, dependencies, no_provider, Calls, Manifest, Provider, Recipe,
};
use preset_shared::support::{files, Env, Notes, Result};
use preset_shared::toolchain::{which, Target};
use preset_shared::Request;

/// Where and for what to build.
pub(crate) struct Standalone<'a> {
    /// The folder that the presets belong to.
    pub(crate) root: &'a Path,
    /// Where the build trees go.
    pub(crate) out_dir: PathBuf,
    /// What Cargo would tell a build script. With `CARGO_PKG_NAME`, the crate's features apply.
    pub(crate) cargo: Vec<(String, String)>,
    /// Receives what the user should know.
    pub(crate) note: &'a dyn Fn(&str),
}

/// Who would supply a crate's library.
pub(crate) struct Forecast {
    /// The providers to try, and who chose those.
    pub(crate) order: (Vec<Provider>, String),
    /// Each that would be tried: what it has to offer, or why it cannot serve.
    pub(crate) tried: Vec<(Provider, Result<String, String>)>,
}

impl Standalone<'_> {
    /// A configure preset as a build script would have it, with features and clauses applied.
    pub(crate) fn resolve(&self, presets: Presets, name: &str) -> Result<Preset> {
        Ok(self.request(&Calls::new(name.to_owned()), presets)?.recipe.preset)
    }

    /// What an expression sees in a build script before CMake runs.
    pub(crate) fn scope(&self, preset: Option<(Presets, &str)>) -> Result<Scope> {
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
    pub(crate) fn configure(&self, presets: Presets, name: &str) -> Result<()> {
        self.with(&Calls::new(name.to_owned()), presets, |cmake| cmake.facts(&[]).map(drop))
    }

    /// Runs a package preset, and returns the packages.
    pub(crate) fn package(&self, presets: Presets, name: &str) -> Result<Vec<PathBuf>> {
        let package = presets.resolve(Kind::Package, name)?;
        let calls = Calls::new(package.get(field::step::CONFIGURE_PRESET).unwrap_or_default());
        self.with(&calls, presets, |cmake| cmake.package(&package))
    }

    /// Tries the providers as far as that can be done without building.
    pub(crate) fn forecast(&self, presets: Presets, name: &str) -> Result<Forecast> {
        let request = self.request(&Calls::new(name.to_owned()), presets)?;
        let tried = forecast(&request).into_iter();
        let tried = tried
            .map(|(provider, offer)| (provider, offer.map_err(|why| why.summary().to_owned())));
        let order = &request.recipe.order;
        Ok(Forecast {
            order: (order.providers.clone(), order.by.clone().unwrap_or("default".to_owned())),
            tried: tried.collect(),
        })
    }

    /// Runs a build preset, or builds a configure preset that has none. Returns the build folder.
    pub(crate) fn build(&self, presets: Presets, name: &str) -> Result<PathBuf> {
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
    pub(crate) fn test(&self, presets: Presets, name: &str) -> Result<()> {
        let test = presets.resolve(Kind::Test, name)?;
        let calls = Calls::new(test.get(field::step::CONFIGURE_PRESET).unwrap_or_default());
        self.with(&calls, presets, |cmake| cmake.test(&test))
    }

    /// Configures the project, to see what it has. That is done in a copy, so as to leave its
    /// sources alone, unless it reaches above its folder, as one in `build/cmake` does.
    pub(crate) fn survey(&self, presets: Presets, name: &str) -> Result<Survey> {
        let copies = !reaches_above(presets.source_dir());
        let calls = Calls { copy_source: Some(copies), ..Calls::new(name.to_owned()) };
        self.with(&calls, presets, |cmake| cmake.survey())
    }

    fn env(&self) -> Env {
        let of_cargo = self.cargo.iter().map(|(name, value)| (name.into(), value.into()));
        Env::new(std::env::vars_os().chain(of_cargo))
    }

    fn request(&self, calls: &Calls, presets: Presets) -> Result<Request> {
        let env = self.env();
        let notes = Notes::default();
        let manifest = Manifest::new(self.root);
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
        request.env.shows_output = true;
        let outcome = work(&Cmake::of(&request)?);
        for note in &request.notes.take() {
            (self.note)(note);
        }
        outcome
    }
}

/// The version of the CMake that `CMAKE` names or `PATH` has, if there is one.
pub(crate) fn cmake_version(folder: &Path) -> Result<Option<Version>> {
    let env = Env::new(std::env::vars_os());
    let program = env.peek("CMAKE").unwrap_or("cmake".to_owned());
    let path = which(&program, &env.peek("PATH").unwrap_or_default(), folder);
    path.map(|path| preset_provider_cmake::cmake_version(&path)).transpose()
}

/// For each provider that would be tried, what it has to offer or why it cannot serve.
fn forecast(request: &Request) -> Vec<(Provider, Result<String>)> {
    let mut forecast = Vec::new();
    for &provider in &request.recipe.order.providers {
        let offer = match provider {
            Provider::System => {
                preset_provider_system::provide(request).map(|library| library.origin.concat())
            }
            Provider::Frozen => preset_provider_frozen::offer(request),
            Provider::Cmake => Cmake::of(request).map(|cmake| cmake.offer()),
            other => Err(no_provider(other)),
        };
        let serves = offer.is_ok();
        forecast.push((provider, offer));
        if serves {
            break;
        }
    }
    forecast
}
