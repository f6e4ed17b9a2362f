//! What Cargo builds for, and the programs of this machine that can build for it.

mod compiler;
pub(crate) mod elf;
pub(crate) mod object;
mod target;
mod which;

pub(crate) use self::compiler::{quiet_cc, Compiler, AMBIENT};
pub(crate) use self::target::Target;
pub(crate) use self::which::which;
