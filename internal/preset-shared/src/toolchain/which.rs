//! Finds a program or a library.

use std::path::{Path, PathBuf};

use preset_core::internal::absolute;

/// A program by its path from `base`, or by its name on `path`.
pub fn which(program: &str, path: &str, base: &Path) -> Option<PathBuf> {
    let folders: Vec<PathBuf> = match Path::new(program).components().count() {
        1 => std::env::split_paths(path).map(|folder| base.join(folder)).collect(),
        _ => vec![base.to_owned()],
    };
    // Windows starts only a file with one of these endings, so a shell script of the name is passed over.
    let endings = [".com", ".exe", ".bat", ".cmd"];
    let is_whole =
        !cfg!(windows) || endings.iter().any(|ending| program.to_lowercase().ends_with(ending));
    let suffixes: &[&str] = if is_whole { &[""] } else { &endings };
    let candidates = folders.iter().flat_map(|folder| {
        suffixes
            .iter()
            .map(move |suffix| absolute(folder, Path::new(&format!("{program}{suffix}"))))
    });
    candidates.into_iter().find(|candidate| is_program(candidate))
}

fn is_program(path: &Path) -> bool {
    #[cfg(unix)]
    if path.metadata().is_ok_and(|found| std::os::unix::fs::MetadataExt::mode(&found) & 0o111 == 0)
    {
        return false;
    }
    path.is_file()
}

/// The file of the library `name` in a folder, with the first of the `endings` that is there.
pub fn library_in(folder: &Path, name: &str, endings: &[&str]) -> Option<PathBuf> {
    endings
        .iter()
        .map(|ending| folder.join(format!("lib{name}.{ending}")))
        .find(|file| file.exists())
}

/// The folders of a prefix in which CMake has pkg-config look for modules.
pub fn pkg_config_dirs(prefix: &Path) -> [PathBuf; 3] {
    ["lib", "lib64", "share"].map(|folder| prefix.join(folder).join("pkgconfig"))
}
