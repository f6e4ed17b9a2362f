//! Runs tasks side by side, as many at once as Cargo allows.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use preset_shared::support::Result;
use preset_shared::Request;

use super::jobserver::Jobserver;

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
    let flags = request.env.peek("CARGO_MAKEFLAGS").unwrap_or_default();
    let address = flags.rsplit_once("--jobserver-auth=").and_then(|(_, it)| it.split(' ').next());
    let jobserver = address.and_then(Jobserver::open);
    let work = || {
        while !is_done() {
            do_one();
        }
    };
    // A build script holds one token from the start, and needs another for each further job.
    let help = || match &jobserver {
        None => work(),
        Some(jobserver) => while !is_done() && !jobserver.with_token(&work) {},
    };
    std::thread::scope(|scope| {
        for _ in 1..request.env.jobs(request.recipe.wanted_jobs(&request.env)).min(count) {
            scope.spawn(help);
        }
        work();
    });
    failure.into_inner().unwrap_or_else(PoisonError::into_inner)
}
