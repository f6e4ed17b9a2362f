//! Generates bindings that a C compiler can check. Not public API.
//!
//! `header` reads the C with libclang, and `raw` has bindgen write Rust for it. `piece` cuts that
//! up, `claims` says what each piece needs of C, and `rename` and `print` give it its final form.

mod settings;

mod libclang;

mod header;

mod macros;
mod spelling;

mod piece;
mod raw;

mod record;

mod claims;
mod print;
mod rename;

mod generate;

#[cfg(feature = "cli")]
pub mod command;

#[cfg(all(test, target_os = "linux"))]
mod tests;

use std::path::PathBuf;

use preset_bindings_check::stored::Item;
use preset_bindings_check::{unchecked, Checker, Fitted, Job};
use preset_core::Diagnostic;
use preset_shared::support::Result;

/// The bindings for this very build. The symbol of each wrapper starts with `prefix`, and the
/// headers that were read are added to `watch`.
pub fn for_build(job: &Job, prefix: &str, watch: &mut Vec<PathBuf>) -> Result<Fitted> {
    let generated = with_large_stack(&|| generate::generate(job))?;
    watch.extend(generated.files);
    let mut fitted = prove(&generated.items, job, prefix)?;
    fitted.left_out.extend(generated.left_out.into_iter().map(|(name, _)| name));
    Ok(fitted)
}

/// Windows gives the first thread 1 MiB, which is too little for bindgen's parser of flags.
pub fn with_large_stack<T: Send>(work: &(dyn Fn() -> T + Sync)) -> T {
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}

/// Checks new items with the real compiler, which may read a header otherwise than libclang.
fn prove(items: &[Item], job: &Job, prefix: &str) -> Result<Fitted> {
    let items = Vec::from_iter(items);
    let Some(checker) = Checker::new(job) else { return Ok(unchecked(&items)) };
    checker.fit(&items, true, prefix)?.map_err(|why| {
        let program = job.compiler.program.display();
        Diagnostic::error(format!("what bindgen makes does not fit {program}: {why}"))
            .help("leave it out with `--blocklist-item NAME`, or hide its fields with `--opaque-type NAME`, in \"args\"")
            .into()
    })
}
