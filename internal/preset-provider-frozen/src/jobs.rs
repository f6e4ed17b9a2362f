//! Runs tasks side by side, as many at once as Cargo allows.

use std::fs::File;
use std::io::{Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use preset_shared::support::Result;
use preset_shared::Request;

/// Does each of `count` tasks, starting them in order. The first failure starts no more.
pub(super) fn in_parallel(
    count: usize,
    request: &Request,
    task: &(dyn Fn(usize) -> Result<()> + Sync),
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let failure = Mutex::new(Ok(()));
    let is_done = || next.load(Ordering::Relaxed) >= count;
    let do_one = || {
        let index = next.fetch_add(1, Ordering::Relaxed);
        if let Some(Err(why)) = (index < count).then(|| task(index)) {
            next.store(count, Ordering::Relaxed);
            *failure.lock().unwrap_or_else(PoisonError::into_inner) = Err(why);
        }
    };
    let jobserver = request.env.peek("CARGO_MAKEFLAGS").and_then(|flags| jobserver(&flags));
    // A build script holds one token from the start, and needs another for each further job.
    let help = || {
        let mut token = [0];
        while !is_done() {
            match jobserver.as_ref() {
                None => do_one(),
                Some(mut pipe) if matches!(Read::read(&mut { pipe }, &mut token), Ok(1)) => {
                    while !is_done() {
                        do_one();
                    }
                    _ = pipe.write_all(&token);
                }
                Some(_) => std::thread::sleep(Duration::from_millis(5)),
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..request.env.jobs(request.recipe.wanted_jobs(&request.env)).min(count) {
            scope.spawn(help);
        }
        while !is_done() {
            do_one();
        }
    });
    failure.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Cargo's pipe of tokens, opened anew so that reading it never waits. Elsewhere that takes
/// `unsafe` code, and only Cargo's number of jobs holds.
#[cfg(all(
    target_os = "linux",
    not(any(target_arch = "mips", target_arch = "mips64", target_arch = "sparc64"))
))]
fn jobserver(flags: &str) -> Option<File> {
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    const NO_WAIT: i32 = 0o4000;
    let address = flags.rsplit_once("--jobserver-auth=")?.1.split(' ').next()?;
    let path = match address.strip_prefix("fifo:") {
        Some(path) => path.to_owned(),
        None => format!("/proc/self/fd/{}", address.split_once(',')?.0),
    };
    let pipe = File::options().read(true).write(true).custom_flags(NO_WAIT).open(path).ok()?;
    pipe.metadata().ok()?.file_type().is_fifo().then_some(pipe)
}

#[cfg(not(all(
    target_os = "linux",
    not(any(target_arch = "mips", target_arch = "mips64", target_arch = "sparc64"))
)))]
fn jobserver(_: &str) -> Option<File> {
    None
}
