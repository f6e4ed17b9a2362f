//! What the tests share: the pinned tools, a way to run commands, and throwaway crates.

mod run;
mod tools;

pub use crate::run::{write, Ran, Run};
pub use crate::tools::{cmake, ninja, root, Cmake};
