//! The same builds outside Cargo, for `cargo preset`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use preset_core::{field, Diagnostic, Kind, Presets, Version};

use crate::environment::Env;
use crate::error::Result;
use crate::native::Native;
use crate::recipe::Recipe;
use crate::tree::reaches_above;
use crate::{files, tools, Config};

/// Where and for what to build.
pub struct Standalone<'a> {
    /// The folder that the presets belong to.
    pub root: &'a Path,
    /// Where the build trees go.
    pub out_dir: PathBuf,
    /// What Cargo would tell a build script of this machine.
    pub machine: &'a [(&'a str, &'a str)],
    /// Receives what the user should know.
    pub note: &'a dyn Fn(&str),
}

/// What a project offers.
pub struct Survey {
    /// Its libraries.
    pub libraries: Vec<String>,
    /// The one that is linked where none is named.
    pub default: Option<String>,
    /// A guess for where there is no default: the installed archives that no other library needs,
    /// or else one such library.
    pub likely: Vec<String>,
    /// Whether configuring changed the copy of its sources.
    pub writes_sources: bool,
    /// The text of its `CMakeCache.txt`.
    pub cache: String,
}

impl Standalone<'_> {
    /// Runs a build preset, or builds a configure preset that has none. Returns the build folder.
    pub fn build(&self, presets: Presets, name: &str) -> Result<PathBuf> {
        let is_build = presets.declaration(Kind::Build, name).is_ok()
            || presets.declaration(Kind::Configure, name).is_err();
        let mut config = Config::new(name);
        if is_build {
            config.name = presets
                .resolve(Kind::Build, name)?
                .get(field::step::CONFIGURE_PRESET)
                .unwrap_or_default();
            config.build_preset(name);
        }
        self.with(&config, presets, Native::build_targets)
    }

    /// Runs a test preset.
    pub fn test(&self, presets: Presets, name: &str) -> Result<()> {
        let test = presets.resolve(Kind::Test, name)?;
        let config = Config::new(test.get(field::step::CONFIGURE_PRESET).unwrap_or_default());
        self.with(&config, presets, |native| native.test(&test))
    }

    /// Configures the project, to see what it has. That is done in a copy, so as to leave its
    /// sources alone, unless it reaches above its folder, as one in `build/cmake` does.
    pub fn survey(&self, presets: Presets, name: &str) -> Result<Survey> {
        let copies = !reaches_above(presets.source_dir());
        self.with(Config::new(name).copy_source(copies), presets, Native::survey)
    }

    fn with<T>(
        &self,
        config: &Config,
        presets: Presets,
        work: impl FnOnce(&Native) -> Result<T>,
    ) -> Result<T> {
        let machine = self.machine.iter().map(|&(name, value)| (name.into(), value.into()));
        let env = Env::new(std::env::vars_os().chain(machine));
        let recipe = Recipe::new(config, presets, self.root, None, &env)?;
        if recipe.project()?.is_none() {
            let message =
                format!("there is no CMakeLists.txt in {}", recipe.presets.source_dir().display());
            return Err(Diagnostic::error(message)
                .help("name the project's folder with \"sourceDir\" in the vendor map")
                .into());
        }
        let identity = files::fingerprint(&(recipe.presets.source_dir(), &config.name)) % 0x10000;
        let home = self.out_dir.join(format!("{}-{identity:04x}", files::slug(&config.name)));
        let native = Native::new(Arc::new(recipe), Arc::new(env), home)?;
        let outcome = work(&native);
        native.take_notes().iter().for_each(|note| (self.note)(note));
        outcome
    }
}

/// The version of the CMake that `CMAKE` names or `PATH` has, if there is one.
pub fn cmake_version(folder: &Path) -> Result<Option<Version>> {
    let env = Env::new(std::env::vars_os());
    let program = env.peek("CMAKE").unwrap_or("cmake".to_owned());
    let path = tools::which(&program, &env.peek("PATH").unwrap_or_default(), folder);
    path.map(|path| tools::cmake_version(&path)).transpose()
}
