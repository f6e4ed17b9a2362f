//! Small operations on files, with errors that name the path.

use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;
use std::{fs, io};

use crate::support::{cannot, Result};

/// Writes a file unless it already has this content, so that nothing is rebuilt for it.
pub fn write(path: &Path, content: &str) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == content.as_bytes()) {
        return Ok(());
    }
    create_parent(path)?;
    fs::write(path, content).map_err(cannot("write", path))
}

pub fn read(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&fs::read(path).map_err(cannot("read", path))?).into_owned())
}

/// Makes a writable copy whose time is now, whatever the original's is.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    create_parent(to)?;
    remove(to)?;
    let mut original = fs::File::open(from).map_err(cannot("read", from))?;
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    if let Ok(metadata) = original.metadata() {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
        options.mode(metadata.mode() & 0o777 | 0o200);
    }
    let copied = options
        .write(true)
        .create_new(true)
        .open(to)
        .and_then(|mut copy| io::copy(&mut original, &mut copy));
    copied.map(drop).map_err(cannot("write", to))
}

/// Copies a file, or a folder with the links in it.
pub fn copy_all(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return copy(from, to);
    }
    create_dir(to)?;
    for entry in entries(from)? {
        let copy = to.join(name(&entry));
        match fs::read_link(&entry) {
            Ok(original) if cfg!(unix) => link(&original, &copy)?,
            _ => copy_all(&entry, &copy)?,
        }
    }
    Ok(())
}

/// Makes a symbolic link. On Windows, where that takes a privilege, it makes a copy.
pub fn link(original: &Path, link: &Path) -> Result<()> {
    create_parent(link)?;
    remove(link)?;
    #[cfg(unix)]
    return std::os::unix::fs::symlink(original, link).map_err(cannot("write", link));
    #[cfg(not(unix))]
    copy_all(original, link)
}

/// Whether two paths lead to one file.
pub fn is_same(one: &Path, other: &Path) -> bool {
    one == other
        || one
            .canonicalize()
            .is_ok_and(|real| other.canonicalize().is_ok_and(|other| other == real))
}

/// Removes a file, link or folder, if there is one.
pub fn remove(path: &Path) -> Result<()> {
    let removed = match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path).or_else(|_| {
            make_writable(path);
            fs::remove_dir_all(path)
        }),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    };
    removed.map_err(cannot("remove", path))
}

/// A project's copy of a read-only folder is read-only too, and nothing in it could be removed.
/// Where this fails, so does the removal that follows, which then says why.
pub fn make_writable(folder: &Path) {
    #[cfg(unix)]
    if is_folder(folder) {
        use std::os::unix::fs::PermissionsExt;
        _ = fs::set_permissions(folder, fs::Permissions::from_mode(0o755));
    }
    for path in entries(folder).iter().flatten().filter(|path| is_folder(path)) {
        make_writable(path);
    }
}

pub fn create_dir(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(cannot("create", path))
}

fn create_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), create_dir)
}

/// The paths in a folder by name. There are none if there is no such folder.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::from_iter(listing(folder)?.iter().map(fs::DirEntry::path));
    paths.sort();
    Ok(paths)
}

pub(crate) fn listing(folder: &Path) -> Result<Vec<fs::DirEntry>> {
    match fs::read_dir(folder).and_then(Iterator::collect) {
        Err(why) if why.kind() != io::ErrorKind::PermissionDenied && !folder.is_dir() => {
            Ok(Vec::new())
        }
        listing => listing.map_err(cannot("read", folder)),
    }
}

/// Whether a path is a folder, and no link to one.
pub(crate) fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_dir())
}

/// Visits what lies below `folder` and is not a folder, where `enter` allows. Links are not followed.
pub fn walk(
    folder: &Path,
    enter: &dyn Fn(&Path) -> bool,
    visit: &mut dyn FnMut(&Path) -> Result<()>,
) -> Result<()> {
    for path in entries(folder)? {
        if !is_folder(&path) {
            visit(&path)?;
        } else if enter(&path) {
            walk(&path, enter, visit)?;
        }
    }
    Ok(())
}

pub fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

pub fn extension(path: &Path) -> &str {
    name(path).rsplit_once('.').map_or("", |(_, extension)| extension)
}

/// What tells one version of a file from the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: u128,
}

impl Stamp {
    /// Zero for a file that does not exist.
    pub fn of(path: &Path) -> Self {
        fs::metadata(path).map(|metadata| Stamp::from(&metadata)).unwrap_or_default()
    }
}

impl From<&fs::Metadata> for Stamp {
    fn from(metadata: &fs::Metadata) -> Self {
        let age = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Stamp { size: metadata.len(), modified: age.unwrap_or_default().as_nanos() }
    }
}

/// A fingerprint of a value. Another Rust release may give another, which only costs a rebuild.
pub fn fingerprint(value: &impl std::hash::Hash) -> u64 {
    use std::hash::BuildHasher;
    std::hash::BuildHasherDefault::<std::collections::hash_map::DefaultHasher>::default()
        .hash_one(value)
}

/// FNV-1a of all but carriage returns, which git may add or remove. It is part of the stored formats.
pub fn digest(bytes: &[u8]) -> String {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for &byte in bytes {
        if byte != b'\r' {
            hash = (hash ^ byte as u64).wrapping_mul(0x100_0000_01b3);
        }
    }
    format!("{hash:016x}")
}

/// Any text as a short part of a file name.
pub fn slug(text: &str) -> String {
    text.chars()
        .take(24)
        .map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' })
        .collect()
}

#[cfg(test)]
mod tests {
    /// The value is from the test vectors that FNV's authors publish.
    #[test]
    fn the_digest_is_fnv_and_line_ends_do_not_count() {
        assert_eq!(super::digest(b"foobar"), "85944171f73967e8");
        assert_eq!(super::digest(b"a\r\nb"), super::digest(b"a\nb"));
    }
}
