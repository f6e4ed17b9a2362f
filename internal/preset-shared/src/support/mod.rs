//! What every other folder uses: errors, the environment, files and shell words.

pub mod archive;
pub mod depfile;
mod env;
mod error;
pub mod files;
pub mod headers;
pub mod names;
mod notes;
pub mod process;
pub mod shell;
pub mod sources;

pub use self::env::{variable_name, Env};
pub use self::error::{cannot, Cause, Error, Result};
pub use self::notes::Notes;
