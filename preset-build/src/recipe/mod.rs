//! What to build: the presets, features, builder calls and an end user's overrides, as one value.

mod calls;
mod features;
mod overrides;

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, cfg_name_problem};
use preset_core::{field, Diagnostic, Json, Kind, Location, Preset, Presets};

pub(crate) use self::calls::Calls;
pub(crate) use self::features::check_features;
use crate::support::{files, variable_name, Env, Result};

pub(crate) struct Recipe {
    /// The crate's folder.
    pub(crate) root: PathBuf,
    /// The crate's name as it stands in `<PACKAGE>_PRESET`. None outside Cargo.
    pub(crate) package: Option<String>,
    pub(crate) presets: Presets,
    pub(crate) preset: Preset,
    pub(crate) build_preset: Option<Preset>,
    /// The targets to link, if they are named.
    pub(crate) link: Option<Vec<Named>>,
    /// Each Cargo feature, and its cache variable.
    pub(crate) features: Vec<(String, Named)>,
    /// Each cfg, and its expression.
    pub(crate) cfgs: Vec<(String, Named)>,
    pub(crate) install: bool,
    pub(crate) copy_source: bool,
    /// The variables of `Config::env`, which every command gets.
    pub(crate) env: Vec<(String, String)>,
    pub(crate) dependencies: Vec<Dependency>,
    /// The generator that an end user asked for.
    pub(crate) generator: Option<String>,
    /// An end user's other arguments for CMake.
    pub(crate) arguments: Vec<String>,
    names_source: bool,
}

/// Text from the vendor map with its place, or from the builder with none.
pub(crate) struct Named {
    pub(crate) text: String,
    pub(crate) location: Option<Location>,
}

/// Another -sys crate's library.
pub(crate) struct Dependency {
    pub(crate) root: Option<PathBuf>,
    pub(crate) include_dirs: Vec<PathBuf>,
}

impl Recipe {
    /// Reads the presets that `calls` points to, for the crate at `root`.
    pub(crate) fn read(calls: &Calls, root: &Path, env: &Env) -> Result<Presets> {
        let within = |path: &Option<PathBuf>| path.as_ref().map(|path| absolute(root, path));
        let (file, source_dir) = (within(&calls.presets_file), within(&calls.source_dir));
        Ok(Presets::of_crate(root, file.as_deref(), source_dir.as_deref(), env.host())?)
    }

    /// Applies each layer of settings over the last. `package` is the crate, if Cargo is building one.
    pub(crate) fn new(
        calls: &Calls,
        presets: Presets,
        root: &Path,
        package: Option<&str>,
        env: &Env,
    ) -> Result<Self> {
        let package = package.map(variable_name);
        let chosen = package.as_ref().and_then(|package| env.get(&format!("{package}_PRESET")));
        let preset = presets.resolve(Kind::Configure, chosen.as_ref().unwrap_or(&calls.name))?;
        env.watch(preset.reads());

        let listed = preset
            .setting(field::vendor::LINK)
            .map(|link| link.value().items().iter().map(Named::from).collect());
        let called = calls.link.as_ref().map(|names| names.iter().map(Named::from).collect());
        let mut recipe = Recipe {
            root: root.to_owned(),
            package: package.clone(),
            link: called.or(listed),
            features: merge(preset.get(field::vendor::FEATURES), &calls.features),
            cfgs: merge(preset.get(field::vendor::CFG), &calls.cfgs),
            install: calls.install.or(preset.get(field::vendor::INSTALL)).unwrap_or(false),
            copy_source: calls
                .copy_source
                .or(preset.get(field::vendor::COPY_SOURCE))
                .unwrap_or(false),
            env: calls.env.clone(),
            names_source: calls.source_dir.is_some() || presets.source_dir_location().is_some(),
            build_preset: None,
            dependencies: Vec::new(),
            generator: None,
            arguments: Vec::new(),
            presets,
            preset,
        };
        if let Some(problem) = calls.cfgs.iter().find_map(|(name, _)| cfg_name_problem(name)) {
            return Err(problem.into());
        }
        recipe.build_preset = recipe.choose_build_preset(calls, chosen.is_some())?;
        if package.is_some() {
            recipe.apply_features(env);
        }
        recipe.apply_calls(calls)?;
        if let Some(package) = &package {
            recipe.apply_user_arguments(package, env)?;
        }
        // An editor and a terminal differ in PATH, and each would undo the other's build.
        let environments =
            recipe.build_preset.iter().chain([&recipe.preset]).flat_map(Preset::environment);
        env.watch(
            environments.flat_map(|variable| variable.reads()).filter(|&name| name != "PATH"),
        );
        env.watch(recipe.build_preset.iter().flat_map(Preset::reads));
        Ok(recipe)
    }

    /// The folder of the CMake project, or none if the crate has only constants.
    pub(crate) fn project(&self) -> Result<Option<&Path>> {
        let folder = self.presets.source_dir();
        if folder.join("CMakeLists.txt").is_file() {
            return Ok(Some(folder));
        }
        if !self.names_source {
            return Ok(None);
        }
        let empty = files::entries(folder).iter().all(|path| path.ends_with(".git"));
        let state = match (folder.is_dir(), empty) {
            (false, _) => "does not exist",
            (true, true) => "is empty",
            (true, false) => "has no CMakeLists.txt",
        };
        let help = match empty {
            true => "if it is a submodule, run `git submodule update --init --recursive`",
            false => "set \"sourceDir\" to the folder of the project's top CMakeLists.txt",
        };
        let problem = Diagnostic::error(format!("the source folder {} {state}", folder.display()));
        Err(problem.at(self.presets.source_dir_location()).help(help).into())
    }

    /// A build or test preset, which must belong to the configure preset in use.
    pub(crate) fn step_preset(&self, kind: Kind, name: &str) -> Result<Preset> {
        let preset = self.presets.resolve(kind, name)?;
        let (ours, setting) = (self.preset.name(), preset.setting(field::step::CONFIGURE_PRESET));
        match setting.filter(|setting| setting.value().as_str() != Some(ours)) {
            Some(theirs) => {
                let message = format!(
                    "{kind} preset \"{name}\" belongs to {}, not to \"{ours}\"",
                    theirs.value()
                );
                let help = format!("use a {kind} preset whose \"configurePreset\" is \"{ours}\"");
                Err(Diagnostic::error(message).at(theirs.origin().location()).help(help).into())
            }
            None => Ok(preset),
        }
    }

    /// Finds the libraries of the crates that `Config::depends_on` names.
    pub(crate) fn find_dependencies(&mut self, calls: &Calls, env: &Env) -> Result<()> {
        for links in &calls.depends_on {
            let prefix = format!("DEP_{}", variable_name(links));
            let root = env.peek(&format!("{prefix}_ROOT")).map(PathBuf::from);
            let include = env.peek(&format!("{prefix}_INCLUDE"));
            if root.is_none() && include.is_none() {
                return Err(Diagnostic::error(format!("no dependency provides \"{links}\""))
                    .note(format!("neither {prefix}_ROOT nor {prefix}_INCLUDE is set"))
                    .help(format!("add a crate with `links = \"{links}\"` to [dependencies], and have it build its library"))
                    .into());
            }
            let include_dirs = include.iter().flat_map(std::env::split_paths).collect();
            self.dependencies.push(Dependency { root, include_dirs });
        }
        Ok(())
    }

    /// The value that the preset gives a cache variable.
    pub(crate) fn variable(&self, name: &str) -> Option<&str> {
        self.preset.cache_variable(name).map(|variable| variable.value())
    }

    /// The value that the preset gives an environment variable.
    pub(crate) fn environment(&self, name: &str) -> Option<&str> {
        self.preset.environment_variable(name).map(|variable| variable.value())
    }

    fn choose_build_preset(&self, calls: &Calls, overridden: bool) -> Result<Option<Preset>> {
        let namesake = || self.step_preset(Kind::Build, self.preset.name()).ok();
        match calls.build_preset.clone().or(self.preset.get(field::vendor::BUILD_PRESET)) {
            // The author's build preset need not fit the configure preset that an end user picks.
            Some(name) if overridden => {
                Ok(self.step_preset(Kind::Build, &name).ok().or_else(namesake))
            }
            Some(name) => self.step_preset(Kind::Build, &name).map(Some),
            None => Ok(namesake()),
        }
    }
}

/// The entries of a map in the vendor map, and then the builder's, which replace them by name.
fn merge(map: Option<Json>, calls: &[(String, String)]) -> Vec<(String, Named)> {
    let written = map
        .iter()
        .flat_map(Json::members)
        .filter(|(key, _)| calls.iter().all(|(name, _)| name != key));
    let written = written.map(|(key, value)| (key.to_owned(), Named::from(value)));
    written.chain(calls.iter().map(|(name, text)| (name.clone(), Named::from(text)))).collect()
}

impl From<&Json> for Named {
    fn from(json: &Json) -> Self {
        Named {
            text: json.as_str().unwrap_or_default().to_owned(),
            location: Some(json.location().clone()),
        }
    }
}

impl From<&String> for Named {
    fn from(text: &String) -> Self {
        Named { text: text.clone(), location: None }
    }
}
