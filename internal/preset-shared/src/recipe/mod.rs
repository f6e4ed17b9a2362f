//! What to build: the presets, features, builder calls and an end user's overrides, as one value.

mod bindings;
mod calls;
pub mod clauses;
pub mod dependencies;
pub mod features;
mod manifest;
mod overrides;
mod packager;
mod providers;
mod system;

use std::path::{Path, PathBuf};

use preset_core::internal::absolute;
use preset_core::{field, Diagnostic, Json, Kind, Location, Preset, Presets, Scope};

pub use self::bindings::Bindings;
pub use self::calls::Calls;
use self::clauses::{AppliedPreset, Clauses};
use self::dependencies::Dependency;
pub use self::manifest::Manifest;
use self::providers::Order;
pub use self::providers::{no_provider, Provider};
pub use self::system::System;
use crate::support::names::{is_path_variable, is_same_variable};
use crate::support::{files, variable_name, Env, Result};
use crate::toolchain::Target;

pub struct Recipe {
    /// The crate's folder.
    pub root: PathBuf,
    /// The crate's name as it stands in `<PACKAGE>_PRESET`. None outside Cargo.
    pub package: Option<String>,
    /// Whether it came out of `cargo package`. Nobody edits such a crate, and sandboxes build it.
    pub is_published: bool,
    pub presets: Presets,
    pub preset: Preset,
    pub build_preset: Option<Preset>,
    /// The targets to link, if they are named.
    pub link: Option<Vec<Located>>,
    /// Each Cargo feature, and its cache variable.
    pub features: Vec<(String, Located)>,
    /// Each cfg, and its expression.
    pub cfgs: Vec<(String, Located)>,
    /// Each key for dependent crates, and its value.
    pub metadata: Vec<(String, Located)>,
    pub install: bool,
    pub copy_source: bool,
    pub system: System,
    pub bindings: Option<Bindings>,
    pub order: Order,
    /// The variables of `Config::env`, which every command gets.
    pub env: Vec<(String, String)>,
    /// The `links` keys of other -sys crates, and what those export once it has been looked up.
    pub depends_on: Vec<Located>,
    pub dependencies: Vec<Dependency>,
    /// The generator that an end user asked for.
    pub generator: Option<String>,
    /// An end user's other arguments for CMake.
    pub arguments: Vec<String>,
    /// The same, where they are meant for every crate.
    pub shared_arguments: Vec<String>,
    /// The variables that the preset has only from what a packager tells every crate.
    pub packagers: Vec<String>,
    /// The preset before conda or a sysroot added to it. The constants are made from this.
    pub own_preset: Preset,
    /// The files that the conditions of clauses looked at.
    pub checked: Vec<PathBuf>,
    /// About the presets files, and the conditions of clauses.
    pub warnings: Vec<Diagnostic>,
    names_source: bool,
    has_records: bool,
}

/// Text from the vendor map with its place, or from the builder with none.
#[derive(Clone)]
pub struct Located {
    pub text: String,
    pub location: Option<Location>,
}

impl Recipe {
    /// Reads the presets that `calls` points to, for the crate at `root`.
    pub fn read(calls: &Calls, root: &Path, env: &Env) -> Result<Presets> {
        let within = |path: &Option<PathBuf>| path.as_ref().map(|path| absolute(root, path));
        let file = within(&calls.presets_file);
        let source_dir = within(&calls.source_dir);
        Ok(Presets::of_crate(root, file.as_deref(), source_dir.as_deref(), env.host())?)
    }

    /// Applies each layer of settings over the last. `package` is the crate, if Cargo is building one.
    pub fn new(
        calls: &Calls,
        presets: Presets,
        root: &Path,
        package: Option<&str>,
        target: &Target,
        env: &Env,
    ) -> Result<Self> {
        calls.check()?;
        let package = package.map(variable_name);
        let apply_features = |preset: &mut Preset| {
            if package.is_some() {
                features::apply(
                    &merge(preset.get(field::vendor::FEATURES), &calls.features),
                    preset,
                    env,
                );
            }
        };
        let conditions = Clauses {
            presets: &presets,
            root,
            target,
            env,
            features: &apply_features,
            warnings: presets.warnings().to_vec().into(),
        };
        let chosen =
            match package.as_ref().and_then(|package| env.get(&format!("{package}_PRESET"))) {
                None => conditions.replacement(&calls.name)?,
                chosen => chosen,
            };
        let AppliedPreset { preset, holding, checked } =
            conditions.apply(chosen.as_ref().unwrap_or(&calls.name))?;

        let names =
            |key| preset.setting::<Vec<String>>(key).map(|setting| Located::all(setting.value()));
        let mut recipe = Recipe {
            root: root.to_owned(),
            package: package.clone(),
            is_published: is_published(root, env),
            link: names(field::vendor::LINK),
            features: merge(preset.get(field::vendor::FEATURES), &calls.features),
            cfgs: merge(preset.get(field::vendor::CFG), &calls.cfgs),
            metadata: merge(preset.get(field::vendor::METADATA), &[]),
            install: preset.get(field::vendor::INSTALL).unwrap_or(false),
            copy_source: preset.get(field::vendor::COPY_SOURCE).unwrap_or(false),
            system: System::default(),
            bindings: None,
            order: Order::default(),
            env: calls.env.clone(),
            depends_on: names(field::vendor::DEPENDS_ON).unwrap_or_default(),
            names_source: calls.source_dir.is_some() || presets.source_dir_location().is_some(),
            has_records: false,
            build_preset: None,
            dependencies: Vec::new(),
            generator: None,
            arguments: Vec::new(),
            shared_arguments: Vec::new(),
            packagers: Vec::new(),
            own_preset: preset.clone(),
            checked,
            warnings: conditions.warnings.take(),
            presets,
            preset,
        };
        // A crate may have a folder of that name for its own ends.
        let is_record =
            |path: &PathBuf| files::name(path).contains('+') && files::extension(path) == "json";
        recipe.has_records = files::entries(&recipe.frozen_dir())?.iter().any(is_record);
        recipe.build_preset = recipe.choose_build_preset(calls, chosen.is_some())?;
        let order = recipe.apply_clauses(&holding)?;
        let order = recipe.apply_calls(calls)?.or(order);
        if let Some(package) = &package {
            recipe.apply_user_arguments("PRESET_BUILD_CMAKE_ARGS", true, env)?;
            recipe.apply_user_arguments(&format!("{package}_CMAKE_ARGS"), false, env)?;
        }
        recipe.own_preset = recipe.preset.clone();
        recipe.apply_surroundings(target, env)?;
        recipe.order =
            Order::choose(order, package.as_deref(), &|provider| recipe.has(provider), env)?;

        let environments =
            recipe.build_preset.iter().chain([&recipe.preset]).flat_map(Preset::environment);
        env.watch(
            environments
                .flat_map(|variable| variable.reads())
                .filter(|name| !is_path_variable(name)),
        );
        env.watch(recipe.build_preset.iter().flat_map(Preset::reads));
        Ok(recipe)
    }

    /// Fails if `features`, a clause or a cfg names a feature that the crate lacks.
    pub fn check_features(&self, manifest: &Manifest, env: &Env) -> Result<()> {
        let clauses = self.preset.get(field::vendor::WHEN).unwrap_or_default();
        let conditions: Vec<Located> = clauses.iter().map(clauses::condition).collect();
        let expressions: Vec<&Located> =
            conditions.iter().chain(self.cfgs.iter().map(|(_, expression)| expression)).collect();
        features::check(&self.features, &expressions, manifest, env)
    }

    /// Whether the crate has something for a provider.
    pub fn has(&self, provider: Provider) -> bool {
        match provider {
            Provider::System => self.system.names_anything(),
            Provider::Frozen => self.has_records,
            Provider::Cmake => {
                self.names_source || self.presets.source_dir().join("CMakeLists.txt").is_file()
            }
            Provider::None => false,
        }
    }

    /// Where `cargo preset freeze` keeps its records.
    pub fn frozen_dir(&self) -> PathBuf {
        self.beside_presets("frozen")
    }

    /// A path from the folder of the presets file.
    pub fn beside_presets(&self, path: &str) -> PathBuf {
        let folder = self.presets.files().next().and_then(Path::parent);
        absolute(folder.unwrap_or(&self.root), path.as_ref())
    }

    /// Fails if the CMake project is not there.
    pub fn require_project(&self) -> Result<()> {
        let folder = self.presets.source_dir();
        if folder.join("CMakeLists.txt").is_file() {
            return Ok(());
        }
        if !self.names_source {
            let problem =
                Diagnostic::error(format!("there is no CMakeLists.txt in {}", folder.display()));
            return Err(problem
                .help("name the project's folder with \"sourceDir\" in the vendor map")
                .into());
        }
        let empty = files::entries(folder)?.iter().all(|path| path.ends_with(".git"));
        let state = match (folder.is_dir(), empty) {
            (false, _) => "does not exist",
            (true, true) => "is empty",
            (true, false) => "has no CMakeLists.txt",
        };
        let help = if empty {
            "if it is a submodule, run `git submodule update --init --recursive`"
        } else {
            "set \"sourceDir\" to the folder of the project's top CMakeLists.txt"
        };
        let problem = Diagnostic::error(format!("the source folder {} {state}", folder.display()));
        Err(problem.at(self.presets.source_dir_location()).help(help).into())
    }

    /// The toolchain file, if one is named. CMake looks for a relative one in the preset's build
    /// folder, and then among the sources.
    pub fn toolchain_file(&self, target: &Target, env: &Env) -> Result<Option<PathBuf>> {
        const NAME: &str = "CMAKE_TOOLCHAIN_FILE";
        let of_preset = self.variable(NAME).or(self.environment(NAME)).map(str::to_owned);
        let Some(wanted) =
            of_preset.or_else(|| target.var(env, NAME)).filter(|file| !file.is_empty())
        else {
            return Ok(None);
        };
        let binary_dir = self.preset.get(field::configure::BINARY_DIR).map(PathBuf::from);
        let bases =
            binary_dir.as_deref().into_iter().chain([self.presets.source_dir(), &self.root]);
        let mut tried: Vec<PathBuf> = bases.map(|base| absolute(base, wanted.as_ref())).collect();
        if let Some(found) = tried.iter().find(|path| path.is_file()) {
            return Ok(Some(found.clone()));
        }
        tried.dedup();
        let variable = self.preset.cache_variable(NAME);
        let mut problem = Diagnostic::error(format!("cannot find the toolchain file {wanted}"))
            .at(variable.and_then(|variable| variable.origin().location()));
        for path in tried {
            problem = problem.note(format!("tried {}", path.display()));
        }
        for name in variable
            .iter()
            .flat_map(|variable| variable.reads())
            .filter(|name| env.peek(name).is_none())
        {
            problem = problem.help(format!("the environment variable {name} is not set"));
        }
        Err(problem.into())
    }

    /// Whether the crate has a library, and not only constants.
    pub fn is_native(&self) -> bool {
        self.has(Provider::Cmake) || !self.order.providers.is_empty()
    }

    /// What an expression sees before CMake runs.
    pub fn scope(&self, target: &Target, env: &Env) -> Scope {
        let mut scope = Scope::of(&self.presets, &self.preset);
        clauses::add_surroundings(&mut scope, &self.root, target, env);
        scope
    }

    /// A build or test preset, which must belong to the configure preset in use.
    pub fn step_preset(&self, kind: Kind, name: &str) -> Result<Preset> {
        let preset = self.presets.resolve(kind, name)?;
        let ours = self.preset.name();
        let setting = preset.setting(field::step::CONFIGURE_PRESET);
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

    /// The value that the preset gives a cache variable.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.preset.cache_variable(name).map(|variable| variable.value())
    }

    /// The value that the preset gives an environment variable.
    pub fn environment(&self, name: &str) -> Option<&str> {
        let mut variables = self.preset.environment();
        variables
            .find(|variable| is_same_variable(variable.name(), name))
            .map(|variable| variable.value())
    }

    /// The configuration that the presets or the environment name.
    pub fn named_configuration(&self, env: &Env) -> Option<String> {
        let of_build =
            self.build_preset.as_ref().and_then(|preset| preset.get(field::build::CONFIGURATION));
        let of_preset =
            self.variable("CMAKE_BUILD_TYPE").or(self.variable("CMAKE_DEFAULT_BUILD_TYPE"));
        let of_preset = of_preset.or(self.environment("CMAKE_BUILD_TYPE")).map(str::to_owned);
        of_build.or(of_preset).or_else(|| env.get("CMAKE_BUILD_TYPE"))
    }

    /// The configuration to build: the named one, or else the one like Cargo's profile.
    pub fn configuration(&self, env: &Env) -> String {
        self.named_configuration(env).unwrap_or_else(|| {
            let debug =
                env.peek("DEBUG").is_some_and(|debug| !matches!(&*debug, "false" | "0" | "none"));
            let like_profile = match env.peek("OPT_LEVEL").as_deref() {
                Some("0") => "Debug",
                Some("s" | "z") => "MinSizeRel",
                Some(_) if debug => "RelWithDebInfo",
                _ => "Release",
            };
            like_profile.to_owned()
        })
    }

    /// The jobs that the build preset or the environment asks for.
    pub fn wanted_jobs(&self, env: &Env) -> Option<i64> {
        let preset = self.build_preset.as_ref().unwrap_or(&self.preset);
        let level = "CMAKE_BUILD_PARALLEL_LEVEL";
        let of_env = preset
            .environment_variable(level)
            .map(|entry| entry.value().to_owned())
            .or_else(|| env.peek(level));
        preset.get(field::build::JOBS).or(of_env.and_then(|jobs| jobs.parse().ok()))
    }

    fn choose_build_preset(&self, calls: &Calls, overridden: bool) -> Result<Option<Preset>> {
        // A build preset of the same name is followed only if it can be, since no one asked for it.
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

fn is_published(root: &Path, env: &Env) -> bool {
    let home = || Some(Path::new(&env.peek("HOME").or(env.peek("USERPROFILE"))?).join(".cargo"));
    let cargo_home = env.peek("CARGO_HOME").map(PathBuf::from).or_else(home);
    root.join("Cargo.toml.orig").exists()
        || cargo_home.is_some_and(|folder| root.starts_with(folder))
}

/// The entries of a map in the vendor map, and then the builder's, which replace them by name.
fn merge(map: Option<Json>, calls: &[(String, String)]) -> Vec<(String, Located)> {
    let written = map
        .iter()
        .flat_map(Json::members)
        .filter(|(key, _)| calls.iter().all(|(name, _)| name != key));
    let written = written.map(|(key, value)| (key.to_owned(), Located::from(value)));
    written.chain(calls.iter().map(|(name, text)| (name.clone(), Located::from(text)))).collect()
}

impl Located {
    fn texts(json: &Json) -> Vec<String> {
        Located::all(json).into_iter().map(|each| each.text).collect()
    }

    /// A string, or each string of a list.
    fn all(json: &Json) -> Vec<Located> {
        match json.as_str() {
            Some(_) => vec![Located::from(json)],
            None => json.items().iter().map(Located::from).collect(),
        }
    }
}

impl From<&Json> for Located {
    fn from(json: &Json) -> Self {
        Located {
            text: json.as_str().unwrap_or_default().to_owned(),
            location: Some(json.location().clone()),
        }
    }
}

impl From<&String> for Located {
    fn from(text: &String) -> Self {
        Located { text: text.clone(), location: None }
    }
}
