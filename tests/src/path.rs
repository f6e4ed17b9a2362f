//! A PATH with no CMake or Ninja but the ones that a test asks for.

use std::ffi::OsString;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
#[cfg(unix)]
use std::os::unix::fs::symlink as link;
#[cfg(windows)]
use std::os::windows::fs::symlink_file as link;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

const HIDDEN: [&str; 4] = ["cmake", "ctest", "ninja", "ninja-build"];

/// The `folders`, and then the process's PATH.
pub(crate) fn path_with(folders: Vec<PathBuf>) -> OsString {
    static REST: OnceLock<Vec<PathBuf>> = OnceLock::new();
    let rest =
        REST.get_or_init(|| env::split_paths(&env::var_os("PATH").unwrap()).map(hiding).collect());
    env::join_paths(folders.iter().chain(rest)).unwrap()
}

/// A folder that has a hidden tool is replaced by one with links to all else. That is named for
/// its contents, so all tests share it until a program is installed or removed.
fn hiding(folder: PathBuf) -> PathBuf {
    let is_hidden = |name: &OsString| {
        HIDDEN.iter().any(|tool| Path::new(name).with_extension("") == Path::new(tool))
    };
    // PATH may name a folder that is not there.
    let entries = fs::read_dir(&folder).into_iter().flatten();
    let names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name()));
    if !names.iter().any(is_hidden) {
        return folder;
    }
    let all = crate::tools::target_dir().join("paths");
    let key = BuildHasherDefault::<DefaultHasher>::default().hash_one((&folder, &names));
    let shadow = all.join(format!("{key:x}"));
    if !shadow.exists() {
        fs::create_dir_all(&all).unwrap();
        let partial = tempfile::tempdir_in(all).unwrap();
        for name in names.iter().filter(|name| !is_hidden(name)) {
            link(folder.join(name), partial.path().join(name)).unwrap();
        }
        // Another process may have been quicker.
        assert!(fs::rename(partial.path(), &shadow).is_ok() || shadow.exists());
    }
    shadow
}
