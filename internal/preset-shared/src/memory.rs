//! What a build script remembers from one of its builds to the next.
//!
//! A script may build several projects, each from a `Config` of its own. They share one `OUT_DIR`
//! and one link, and no value of ours passes from one to the next. So this is the one static.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::library::Kind;

pub struct Memory {
    /// The folder of each build. A script may hand one project's files to the next, and a frozen
    /// record must then name them alike on every machine.
    pub work_dirs: Vec<PathBuf>,
    /// The folder and the name of each bundled archive. No two may have one name.
    pub archives: Vec<(PathBuf, String)>,
    /// The libraries that Cargo has been told of. rustc rejects most repeats.
    pub linked: Vec<(Kind, String)>,
    /// The file for the macros, which has a line for each build.
    pub handoff: String,
    /// The text of `bindings.rs`, which has a module for each build.
    pub bindings: String,
}

pub fn memory() -> MutexGuard<'static, Memory> {
    static MEMORY: Mutex<Memory> = Mutex::new(Memory {
        work_dirs: Vec::new(),
        archives: Vec::new(),
        linked: Vec::new(),
        handoff: String::new(),
        bindings: String::new(),
    });
    MEMORY.lock().unwrap_or_else(PoisonError::into_inner)
}
