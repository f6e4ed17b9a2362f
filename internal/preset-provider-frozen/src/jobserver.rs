//! Cargo's tokens, which limit the jobs of all crates together. The `jobserver` crate would have
//! every user compile `libc`.

// The standard library can wait for neither a pipe nor a semaphore with a time limit.
#![allow(unsafe_code)]

/// How many milliseconds a helper waits for a token, before it looks whether any work is left.
const PATIENCE: u16 = 5;

/// `O_NONBLOCK`, since another reader may take the token that `poll` saw. Only Linux opens the pipe
/// anew, so that Cargo's end keeps its own flags. Elsewhere, ours then waits for the next token.
#[cfg(unix)]
const NO_WAIT: i32 = {
    let has_own_number =
        cfg!(any(target_arch = "mips", target_arch = "mips64", target_arch = "sparc64"));
    (cfg!(target_os = "linux") && !has_own_number) as i32 * 0o4000
};

/// The two ends of a pipe that holds a byte for each token.
#[cfg(unix)]
pub(super) struct Jobserver([std::fs::File; 2]);

#[cfg(unix)]
impl Jobserver {
    pub(super) fn open(address: &str) -> Option<Self> {
        use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
        let [from, to] = match address.strip_prefix("fifo:") {
            Some(path) => [path.to_owned(), path.to_owned()],
            None => <[&str; 2]>::from(address.split_once(',')?).map(|end| format!("/dev/fd/{end}")),
        };
        std::fs::metadata(&from).ok().filter(|found| found.file_type().is_fifo())?;
        let to = std::fs::File::options().write(true).open(to).ok()?;
        let from = std::fs::File::options().read(true).custom_flags(NO_WAIT).open(from).ok()?;
        Some(Jobserver([from, to]))
    }

    /// Does the `work` if a token comes in time. Tells whether one did.
    pub(super) fn with_token(&self, work: &dyn Fn()) -> bool {
        use std::io::{Read, Write};
        #[repr(C)]
        struct Watched(i32, i16, i16);
        extern "C" {
            fn poll(watched: *mut Watched, count: std::ffi::c_ulong, milliseconds: i32) -> i32;
        }
        let [mut from, mut to] = [&self.0[0], &self.0[1]];
        let mut readable = Watched(std::os::fd::AsRawFd::as_raw_fd(from), 1, 0);
        let mut token = [0];
        // SAFETY: the pointer is to one `pollfd`.
        let is_ready = unsafe { poll(&mut readable, 1, PATIENCE.into()) } == 1;
        let has_token = is_ready && matches!(from.read(&mut token), Ok(1));
        if has_token {
            work();
            // This fails only if Cargo has gone.
            _ = to.write_all(&token);
        }
        has_token
    }
}

/// The handle of a semaphore. It stays open until the script ends.
#[cfg(windows)]
pub(super) struct Jobserver(isize);

#[cfg(windows)]
extern "system" {
    fn OpenSemaphoreA(access: u32, inherits: i32, name: *const std::ffi::c_char) -> isize;
    fn WaitForSingleObject(handle: isize, milliseconds: u32) -> u32;
    fn ReleaseSemaphore(handle: isize, count: i32, before: *mut i32) -> i32;
}

#[cfg(windows)]
impl Jobserver {
    pub(super) fn open(address: &str) -> Option<Self> {
        const WAIT_AND_MODIFY: u32 = 0x0010_0002;
        let name = std::ffi::CString::new(address).ok()?;
        // SAFETY: the name ends in a zero, and outlives the call.
        let handle = unsafe { OpenSemaphoreA(WAIT_AND_MODIFY, 0, name.as_ptr()) };
        (handle != 0).then_some(Jobserver(handle))
    }

    pub(super) fn with_token(&self, work: &dyn Fn()) -> bool {
        // SAFETY: the handle is open.
        let has_token = unsafe { WaitForSingleObject(self.0, PATIENCE.into()) } == 0;
        if has_token {
            work();
            // SAFETY: the handle is open, and the last argument may be null.
            unsafe { ReleaseSemaphore(self.0, 1, std::ptr::null_mut()) };
        }
        has_token
    }
}
