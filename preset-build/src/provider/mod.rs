//! The ways to get a [`Library`] for a recipe. Each is a folder, and `link` is what they share.

mod guard;
mod link;

pub(crate) mod cmake;

use std::path::PathBuf;

use self::cmake::Cmake;
use crate::library::Library;
use crate::recipe::Recipe;
use crate::support::{Env, Notes, Result};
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

impl Request {
    /// CMake, also for what only a build tree can do, such as running tests.
    pub(crate) fn cmake(&self) -> Result<Cmake<'_>> {
        Cmake::new(&self.recipe, &self.target, &self.env, &self.work_dir, &self.notes)
    }
}

/// The library, whose facts tell whether each of `asked` is a target.
pub(crate) fn provide(request: &Request, asked: &[String]) -> Result<Library> {
    let library = request.cmake()?.library(asked)?;
    let insists = request.recipe.variable("CMAKE_MSVC_RUNTIME_LIBRARY").is_some();
    guard::check(&library, &request.target, insists)?;
    Ok(library)
}
