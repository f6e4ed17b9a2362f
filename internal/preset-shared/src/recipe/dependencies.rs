//! The libraries of other -sys crates.

use std::path::{Path, PathBuf};

use preset_core::Diagnostic;

use super::{Located, Manifest};
use crate::support::{variable_name, Env, Notes, Result};

/// What another -sys crate exports. One that uses the system's library may export nothing.
#[derive(Clone)]
pub struct Dependency {
    pub links: String,
    pub root: Option<PathBuf>,
    pub include_dirs: Vec<PathBuf>,
}

impl Dependency {
    /// Its include folders, less the one that compilers search unasked.
    pub fn own_include_dirs(&self) -> impl Iterator<Item = &PathBuf> {
        self.include_dirs.iter().filter(|folder| *folder != Path::new("/usr/include"))
    }
}

pub fn find(
    names: &[Located],
    manifest: &Manifest,
    env: &Env,
    notes: &Notes,
) -> Result<Vec<Dependency>> {
    let mut found = Vec::new();
    for Located { text: links, location } in names {
        let prefix = format!("DEP_{}", variable_name(links));
        let root = env.peek(&format!("{prefix}_ROOT")).map(PathBuf::from);
        let include = env.peek(&format!("{prefix}_INCLUDE"));
        if root.is_none() && include.is_none() {
            let silence = format!("neither {prefix}_ROOT nor {prefix}_INCLUDE is set");
            match manifest.has_dependency(links, env) {
                Some(true) => {}
                None => notes
                    .add(&format!("{silence}, so the project must find \"{links}\" on the system")),
                Some(false) => {
                    return Err(Diagnostic::error(format!("no dependency provides \"{links}\""))
                        .at(location.as_ref())
                        .note(silence)
                        .help(format!("add a crate with `links = \"{links}\"` to [dependencies]"))
                        .into())
                }
            }
        }
        let include_dirs = include.iter().flat_map(std::env::split_paths).collect();
        found.push(Dependency { links: links.clone(), root, include_dirs });
    }
    Ok(found)
}
