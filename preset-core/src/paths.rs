//! Paths as CMake writes them: text with forward slashes, reasoned about without the disk.

use std::path::{Component, Path, PathBuf};

/// Spells a path for CMake, which takes neither backslashes nor Windows' verbatim prefix.
pub fn to_cmake(path: &Path) -> String {
    let text = path.to_string_lossy();
    if cfg!(windows) {
        from_windows(&text)
    } else {
        text.into_owned()
    }
}

fn from_windows(path: &str) -> String {
    let path = path.replace('\\', "/");
    let mut path = match (path.strip_prefix("//?/UNC/"), path.strip_prefix("//?/")) {
        (Some(share), _) => format!("//{share}"),
        (None, Some(local)) => local.to_owned(),
        (None, None) => path,
    };
    // CMake writes a drive's letter large.
    if path.get(1..3) == Some(":/") {
        path[..1].make_ascii_uppercase();
    }
    path
}

/// Joins `path` to `base` and folds `.` and `..` away. Like CMake, it does not follow links.
pub fn absolute(base: &Path, path: &Path) -> PathBuf {
    let mut folded = PathBuf::new();
    for component in Path::new(&to_cmake(base)).join(to_cmake(path)).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = folded.pop(),
            other => folded.push(other),
        }
    }
    folded
}

/// A preset's folder as CMake makes it absolute. `home` is what a leading `~` stands for.
pub(crate) fn full_folder(base: &Path, text: &str, home: &str) -> String {
    let path = match after_home(text) {
        Some(rest) if !home.is_empty() => tidy(&format!("{home}{rest}")),
        Some(rest) => tidy(&format!(".{rest}")),
        None if is_full(text, cfg!(windows)) => tidy(text),
        None => tidy(&format!("./{text}")),
    };
    // On Windows, a path from the root gets no drive.
    let base = if path.starts_with('/') { Path::new("") } else { base };
    // Two slashes are a root of their own, also where there are no network shares.
    let root = if text.starts_with("//") && !cfg!(windows) { "/" } else { "" };
    format!("{root}{}", to_cmake(&absolute(base, Path::new(&path))))
}

/// The rest of a path that starts in the home folder.
pub(crate) fn after_home(path: &str) -> Option<&str> {
    path.strip_prefix('~')
        .filter(|rest| !cfg!(windows) && (rest.is_empty() || rest.starts_with('/')))
}

/// CMake's idea of a full path, which on Unix includes one that starts with `~`.
pub fn is_full(path: &str, windows: bool) -> bool {
    if windows {
        path.len() >= 2 && (path.starts_with(['/', '\\']) || path.as_bytes()[1] == b':')
    } else {
        path.starts_with(['/', '~'])
    }
}

/// Turns backslashes into slashes and drops doubled ones, but for those of a network share.
pub(crate) fn tidy(path: &str) -> String {
    let mut tidy = String::with_capacity(path.len());
    for c in path.chars().map(|c| if c == '\\' { '/' } else { c }) {
        let share = cfg!(windows) && tidy == "/";
        if c != '/' || !tidy.ends_with('/') || share {
            tidy.push(c);
        }
    }
    tidy
}

/// Splits off the last component. `.` and `..` stay, as they do in CMake's `${fileDir}`.
pub(crate) fn split(path: &str) -> (&str, &str) {
    match path.rsplit_once('/') {
        Some((folder, name)) if folder.is_empty() || folder.ends_with(':') => {
            (&path[..=folder.len()], name)
        }
        Some(parts) => parts,
        None => ("", path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verbatim_windows_paths_lose_their_prefix() {
        assert_eq!(from_windows(r"\\?\C:\my crate\x"), "C:/my crate/x");
        assert_eq!(from_windows(r"\\?\UNC\server\share\x"), "//server/share/x");
        assert_eq!(from_windows(r"c:\x"), "C:/x");
    }

    #[test]
    fn a_root_keeps_its_slash() {
        assert_eq!(split("/a"), ("/", "a"));
        assert_eq!(split("C:/a"), ("C:/", "a"));
        assert_eq!(split("/a/./b"), ("/a/.", "b"));
    }
}
