//! A lock on a build tree, which the system releases however its holder ends.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::support::{cannot, files, Result};

pub struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// Waits for the lock.
    pub fn acquire(path: &Path) -> Result<Lock> {
        let mut has_told = false;
        loop {
            path.parent().map_or(Ok(()), files::create_dir)?;
            match Lock::attempt(path).map_err(cannot("lock", path))? {
                Some(lock) => return Ok(lock),
                None if has_told => std::thread::sleep(std::time::Duration::from_millis(25)),
                None => {
                    eprintln!(
                        "preset-build: waiting for another build, which holds {}",
                        path.display()
                    );
                    has_told = true;
                }
            }
        }
    }

    /// Takes the lock if it is free.
    pub(super) fn attempt(path: &Path) -> io::Result<Option<Lock>> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).create(true).truncate(false);
        let lock =
            system::try_lock(&mut options, path)?.map(|file| Lock { file, path: path.to_owned() });
        // The last holder may have removed the file after we opened it.
        Ok(lock.filter(Lock::is_intact))
    }

    /// Whether the file is still in place, and with it the tree.
    pub fn is_intact(&self) -> bool {
        system::is_same(&self.file, &self.path)
    }

    /// An empty standard input through which a child shares the lock. If we are killed, the tree
    /// then stays locked for as long as an orphaned build tool works in it.
    ///
    /// On Windows a lock cannot be taken back from a child, and one such as `mspdbsrv` lives on.
    pub fn share(&self) -> Stdio {
        let shared = self.file.try_clone().ok().filter(|_| !cfg!(windows));
        shared.map_or(Stdio::null(), Stdio::from)
    }
}

/// A compiler's server may keep the input that it inherited, so closing the file is not enough.
impl Drop for Lock {
    fn drop(&mut self) {
        system::unlock(&self.file);
    }
}

/// `std` has file locks only from Rust 1.89.
#[cfg(unix)]
#[allow(unsafe_code)]
mod system {
    use std::ffi::c_int;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;

    use super::*;

    const EXCLUSIVE: c_int = 2;
    const NO_WAIT: c_int = 4;
    const UNLOCK: c_int = 8;

    fn flock(file: &File, operation: c_int) -> io::Result<()> {
        extern "C" {
            fn flock(descriptor: c_int, operation: c_int) -> c_int;
        }
        // SAFETY: `flock` takes no pointer, and the descriptor is open while `file` is borrowed.
        match unsafe { flock(file.as_raw_fd(), operation) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub(super) fn try_lock(options: &mut OpenOptions, path: &Path) -> io::Result<Option<File>> {
        let file = options.open(path)?;
        match flock(&file, EXCLUSIVE | NO_WAIT) {
            Err(why) if why.kind() == io::ErrorKind::WouldBlock => Ok(None),
            // Like Cargo, we go on unlocked where a network file system has no locks.
            _ => Ok(Some(file)),
        }
    }

    pub(super) fn unlock(file: &File) {
        // This fails only where the file system has no locks.
        _ = flock(file, UNLOCK);
    }

    pub(super) fn is_same(file: &File, path: &Path) -> bool {
        let identity = |found: io::Result<std::fs::Metadata>| {
            found.ok().map(|found| (found.dev(), found.ino()))
        };
        identity(file.metadata()) == identity(path.metadata())
    }
}

/// A file that is opened for no one else to share is a lock, and cannot be removed.
#[cfg(windows)]
mod system {
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    const SHARING_VIOLATION: i32 = 32;

    pub(super) fn try_lock(options: &mut OpenOptions, path: &Path) -> io::Result<Option<File>> {
        match options.share_mode(0).open(path) {
            Err(why) if why.raw_os_error() == Some(SHARING_VIOLATION) => Ok(None),
            opened => opened.map(Some),
        }
    }

    pub(super) fn unlock(_: &File) {}

    pub(super) fn is_same(_: &File, _: &Path) -> bool {
        true
    }
}
