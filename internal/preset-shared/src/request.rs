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
}
