//! Checks the bindings that a crate ships against the headers of this build. Not public API.
//!
//! `stored` reads the bindings, whose items each claim something of C. `probe` words the claims as
//! C, `compile` has the compiler answer, and `fit` judges. `constant` and `symbol` then give the
//! Rust the values and the symbols that these headers have.

// A plain field or method may go without a comment, as a private one does.
#![allow(missing_docs)]

pub mod stored;

mod job;

mod compile;

mod probe;

pub mod constant;
mod symbol;

mod fit;

use preset_core::Diagnostic;
use preset_shared::support::{Notes, Result};

pub use self::fit::{Checker, Fitted, Verdict};
pub use self::job::{variant, Job};
use self::stored::{Item, Stored, Variant};

/// The first variant that fits, or else an error that says why none does.
///
/// The symbol of each wrapper starts with `prefix`. The outer error is for a check that cannot run.
pub fn choose(
    stored: &Stored,
    job: &Job,
    prefix: &str,
    notes: &Notes,
) -> Result<Result<Fitted, Diagnostic>> {
    let wanted = &job.variant;
    let checker = Checker::new(job);
    let mut reasons: Vec<(String, Vec<&str>)> = Vec::new();
    for index in stored.nearest(wanted) {
        let (variant, items) = (&stored.variants[index], stored.items_of(index));
        let program = job.compiler.program.display();
        let verdict = match &checker {
            Some(checker) => checker.fit(&items, variant.machine == wanted.machine, prefix)?,
            None if variant.target == wanted.target => {
                notes.add(&format!(
                    "the bindings are used unchecked, since the check does not work with {program}"
                ));
                Ok(unchecked(&items))
            }
            None => Err(format!("the check does not work with {program}")),
        };
        match verdict {
            Ok(fitted) => {
                if let Some(warning) = staleness(variant, &items, job) {
                    notes.add(&format!("{warning}; run `cargo preset bindings`"));
                }
                return Ok(Ok(fitted));
            }
            Err(why) => match reasons.iter_mut().find(|(known, _)| *known == why) {
                Some((_, targets)) => targets.push(&variant.target),
                None => reasons.push((why, vec![&variant.target])),
            },
        }
    }
    let Some((first, _)) = reasons.first() else {
        let message =
            "the bindings were made with other \"args\", \"stripPrefix\" or \"macroTypes\"";
        return Ok(Err(Diagnostic::error(message).help(stored::REGENERATE)));
    };
    let mut problem = Diagnostic::error(format!("the bindings do not fit the headers: {first}"));

    for (index, (why, targets)) in reasons.iter_mut().enumerate() {
        targets.dedup();
        let targets = targets.join(" and ");
        problem = problem.note(if index == 0 {
            format!("those are for {targets}, and this build is for {}", wanted.target)
        } else {
            format!("nor do those for {targets}: {why}")
        });
    }
    Ok(Err(problem))
}

/// The items as they are stored.
pub fn unchecked(items: &[&Item]) -> Fitted {
    Fitted { rust: items.iter().map(|item| item.rust.clone()).collect(), ..Fitted::default() }
}

/// Why bindings that fit may lack what the headers have now, if they may.
fn staleness(variant: &Variant, items: &[&Item], job: &Job) -> Option<String> {
    let wanted = &job.variant;
    if variant.input != wanted.input
        && (&variant.target, &variant.features) == (&wanted.target, &wanted.features)
    {
        return Some("the bindings were made with another \"header\" or other \"args\"".to_owned());
    }
    let edited = stored::edited_headers(items, &job.folder);
    Some(format!("{} was edited since the bindings were made", edited.first()?))
}
