//! What a provider is asked for.

use std::path::PathBuf;

use crate::recipe::Recipe;
use crate::support::{Env, Notes};
use crate::toolchain::Target;

/// What a provider is asked for, and where.
pub struct Request {
    pub recipe: Recipe,
    pub target: Target,
    pub env: Env,
    /// The folder for this build's results and logs, and for its tree unless that is cached.
    pub work_dir: PathBuf,
    /// The same folder of each build that the script made before this one.
    pub earlier_work_dirs: Vec<PathBuf>,
    pub notes: Notes,
}

impl Request {
    pub fn new(
        recipe: Recipe,
        target: Target,
        mut env: Env,
        work_dir: PathBuf,
        notes: Notes,
    ) -> Self {
        env.of_preset = recipe
            .preset
            .environment()
            .map(|entry| (entry.name().into(), entry.value().into()))
            .collect();
        Request { recipe, target, env, work_dir, earlier_work_dirs: Vec::new(), notes }
    }

    /// A variable as a tool of the build would see it: the preset's, or else the process's.
    pub fn environment(&self, name: &str) -> Option<String> {
        // An editor and a terminal differ in PATH, and each would undo the other's build.
        self.env.watch((name != "PATH").then_some(name));
        let of_process = || Some(self.env.host().var(name)?.to_string_lossy().into_owned());
        self.recipe.environment(name).map(str::to_owned).or_else(of_process)
    }
}
