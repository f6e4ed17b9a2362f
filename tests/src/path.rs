//! A PATH with no CMake or Ninja but the ones that a test asks for.

use std::ffi::OsString;
#[cfg(unix)]
use std::os::unix::fs::symlink as link;
#[cfg(windows)]
use std::os::windows::fs::symlink_file as link;
use std::path::{Path, PathBuf};
use std::{env, fs};

const HIDDEN: [&str; 4] = ["cmake", "ctest", "ninja", "ninja-build"];

/// The `folders`, and then the process's PATH. A folder there that has a hidden tool is
/// replaced by one in `scratch`, with links to all else.
pub(crate) fn path_with(mut folders: Vec<PathBuf>, scratch: &Path) -> OsString {
    for (index, folder) in env::split_paths(&env::var_os("PATH").unwrap()).enumerate() {
        if HIDDEN
            .iter()
            .all(|tool| !folder.join(tool).with_extension(env::consts::EXE_EXTENSION).exists())
        {
            folders.push(folder);
            continue;
        }
        let shadow = scratch.join(format!("path-{index}"));
        if fs::create_dir(&shadow).is_ok() {
            let names = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name());
            for name in names.filter(|name| {
                HIDDEN.iter().all(|tool| Path::new(name).with_extension("") != Path::new(tool))
            }) {
                link(folder.join(&name), shadow.join(&name)).unwrap();
            }
        }
        folders.push(shadow);
    }
    env::join_paths(folders).unwrap()
}
