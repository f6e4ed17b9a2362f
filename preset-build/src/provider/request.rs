//! What a provider is asked for.

use std::path::PathBuf;

use crate::recipe::Recipe;
use crate::support::{Env, Notes};
use crate::toolchain::Target;

/// What a provider is asked for, and where.
pub(crate) struct Request {
    pub(crate) recipe: Recipe,
    pub(crate) target: Target,
    pub(crate) env: Env,
    /// The folder for this build's results and logs, and for its tree unless that is cached.
    pub(crate) work_dir: PathBuf,
    pub(crate) notes: Notes,
}
