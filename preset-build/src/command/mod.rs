//! The same builds outside Cargo, for `cargo preset`.

mod cache;

use std::path::{Path, PathBuf};

use preset_core::{field, Diagnostic, Kind, Presets, Version};

pub use self::cache::{CacheFolder, CachedTree};
pub use crate::provider::cmake::Survey;
use crate::provider::cmake::{self, reaches_above, Cmake};
use crate::provider::Request;
use crate::recipe::{Calls, Recipe};
use crate::support::{files, Env, Notes, Result};
use crate::toolchain::{which, Target};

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

impl Standalone<'_> {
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

    fn with<T>(
        &self,
        calls: &Calls,
        presets: Presets,
        work: impl FnOnce(&Cmake) -> Result<T>,
    ) -> Result<T> {
        let machine = self.machine.iter().map(|&(name, value)| (name.into(), value.into()));
        let env = Env::new(std::env::vars_os().chain(machine));
        let recipe = Recipe::new(calls, presets, self.root, None, &env)?;
        if recipe.project()?.is_none() {
            let message =
                format!("there is no CMakeLists.txt in {}", recipe.presets.source_dir().display());
            return Err(Diagnostic::error(message)
                .help("name the project's folder with \"sourceDir\" in the vendor map")
                .into());
        }
        let identity = files::fingerprint(&(recipe.presets.source_dir(), &calls.name)) % 0x10000;
        let work_dir = self.out_dir.join(format!("{}-{identity:04x}", files::slug(&calls.name)));
        let target = Target::new(&env)?;
        let request = Request { recipe, target, env, work_dir, notes: Notes::default() };
        let outcome = work(&request.cmake()?);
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
