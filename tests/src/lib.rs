//! What the tests share: the pinned tools, a way to run commands, and throwaway crates.

mod cases;
mod fixture;
#[cfg(unix)]
mod looking;
mod path;
mod project;
#[cfg(unix)]
mod routes;
mod run;
#[cfg(unix)]
mod searching;
mod tools;

pub use crate::cases::{differences, seeds};
pub use crate::fixture::Crate;
#[cfg(unix)]
pub use crate::looking::{Look, LookingProject, Machine, LOOKS};
pub use crate::project::Project;
pub use crate::run::{slashed, write, Ran, Run};
#[cfg(unix)]
pub use crate::searching::Searches;
pub use crate::tools::{cargo, cli, cmake, ninja, root, Cmake};
