//! Runs a comparison for each of a range of seeds.

use std::ops::Range;
use std::sync::Mutex;

/// The first `usual` seeds, unless `PRESET_TEST_SEED` or `PRESET_TEST_CASES` chooses others.
pub fn seeds(usual: u64) -> Range<u64> {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("PRESET_TEST_SEED", 0);
    first..first + number("PRESET_TEST_CASES", usual)
}

/// The differences for these seeds, found on every core.
pub fn differences(
    seeds: Range<u64>,
    of: &(dyn Fn(u64) -> Option<Result<(), String>> + Sync),
) -> Vec<String> {
    let total = seeds.clone().count();
    let seeds = Mutex::new(seeds);
    let outcomes = Mutex::new(Vec::new());
    let next = || seeds.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let outcome = of(seed);
                    outcome
                        .iter()
                        .filter_map(|one| one.as_ref().err())
                        .for_each(|text| eprintln!("{text}"));
                    outcomes.lock().unwrap().extend(outcome);
                }
            });
        }
    });
    let outcomes = outcomes.into_inner().unwrap();
    eprintln!("CMake built {} of {total} projects", outcomes.len());
    assert!(outcomes.len() * 4 >= total * 3, "too few of the projects are sound");
    outcomes.into_iter().filter_map(Result::err).collect()
}
