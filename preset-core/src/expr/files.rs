//! The checks of `if()` that look at the disk.

use std::path::Path;

const READ: i32 = 4;
const WRITE: i32 = 2;
const EXECUTE: i32 = 1;

pub(super) fn check(keyword: &str) -> Option<fn(&Path) -> bool> {
    Some(match keyword {
        // To CMake, a file that it cannot read does not exist.
        "EXISTS" | "IS_READABLE" => |path| allows(path, READ),
        "IS_WRITABLE" => |path| allows(path, WRITE),
        "IS_EXECUTABLE" => |path| allows(path, EXECUTE),
        "IS_DIRECTORY" => Path::is_dir,
        "IS_SYMLINK" => Path::is_symlink,
        _ => return None,
    })
}

/// Also true for equal times, and where either file is missing.
pub(super) fn is_newer(left: &Path, right: &Path) -> bool {
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    modified(left).zip(modified(right)).map_or(true, |(left, right)| left >= right)
}

/// Only the system knows what this user may do with a file, and `std` has no way to ask it.
#[cfg(unix)]
#[allow(unsafe_code)]
fn allows(path: &Path, mode: i32) -> bool {
    use std::ffi::{c_char, c_int, CString};
    use std::os::unix::ffi::OsStrExt;

    extern "C" {
        fn access(path: *const c_char, mode: c_int) -> c_int;
    }
    // SAFETY: `access` only reads the string, which is NUL-terminated and outlives the call.
    CString::new(path.as_os_str().as_bytes())
        .is_ok_and(|path| unsafe { access(path.as_ptr(), mode) } == 0)
}

/// On Windows, CMake takes whatever exists for readable and executable.
#[cfg(not(unix))]
fn allows(path: &Path, mode: i32) -> bool {
    path.metadata()
        .is_ok_and(|found| mode != WRITE || found.is_dir() || !found.permissions().readonly())
}
