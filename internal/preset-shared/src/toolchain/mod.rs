//! What Cargo builds for, and the programs of this machine that can build for it.

mod compiler;
pub mod elf;
pub mod object;
mod target;
mod which;

pub use self::compiler::{quiet_cc, search_dirs, Compiler, AMBIENT};
pub use self::target::Target;
pub use self::which::{library_in, pkg_config_dirs, which};
