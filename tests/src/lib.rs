//! What the tests share: the pinned tools, a way to run commands, and throwaway crates.

mod fixture;
#[cfg(unix)]
mod looking;
mod path;
mod project;
mod run;
mod tools;

pub use crate::fixture::Crate;
#[cfg(unix)]
pub use crate::looking::{Look, LookingProject, Machine, LOOKS};
pub use crate::project::Project;
pub use crate::run::{write, Ran, Run};
pub use crate::tools::{cli, cmake, ninja, root, Cmake};
