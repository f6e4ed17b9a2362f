//! What the tests share: the pinned tools, a way to run commands, and throwaway crates.

#[cfg(unix)]
mod fixture;
#[cfg(unix)]
mod path;
mod project;
mod run;
mod tools;

#[cfg(unix)]
pub use crate::fixture::Crate;
pub use crate::project::Project;
pub use crate::run::{write, Ran, Run};
pub use crate::tools::{cli, cmake, ninja, root, Cmake};
