//! What every other folder uses: errors, the environment, files and shell words.

pub(crate) mod archive;
pub(crate) mod depfile;
mod env;
mod error;
pub(crate) mod files;
mod notes;
pub(crate) mod shell;
pub(crate) mod sources;

pub(crate) use self::env::{variable_name, Env};
pub use self::error::Error;
pub(crate) use self::error::{cannot, Result};
pub(crate) use self::notes::Notes;
