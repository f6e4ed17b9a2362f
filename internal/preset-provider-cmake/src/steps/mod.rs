//! Acts on the plan: one file for each step, and a runner for their commands.

mod blame;
mod build;
mod configure;
mod excerpt;
mod explain;
mod install;
mod live;
mod process;
mod test;

pub(crate) use self::build::Builder;
pub(crate) use self::configure::{configure, ConfiguredTree};
pub(crate) use self::install::install;
pub(crate) use self::process::{Runner, Step};
pub(crate) use self::test::test;
