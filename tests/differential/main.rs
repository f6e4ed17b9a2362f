//! Generated inputs, answered by us and by CMake 4.5.1.
//!
//! `PRESET_TEST_CASES` sets the number of cases, and `PRESET_TEST_SEED` the first seed.
#![cfg(unix)]

mod expressions;
mod generate;
mod presets;

use std::collections::BTreeMap;
use std::sync::Mutex;

use fastrand::Rng;

/// What a case compared, or how the answers differ.
type Outcome = Result<Vec<&'static str>, String>;

/// Runs the cases on every core. Each of `expected` must come up, or the generator has gone stale.
fn compare(usual_cases: u64, expected: &[&str], case: impl Fn(&mut Rng) -> Outcome + Sync) {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let cases = number("PRESET_TEST_CASES").unwrap_or(usual_cases);
    let first = number("PRESET_TEST_SEED").unwrap_or(0);
    let seeds = Mutex::new(first..first + cases);
    let tally = Mutex::new(BTreeMap::<&str, u64>::new());
    let differences = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                for seed in std::iter::from_fn(|| seeds.lock().unwrap().next()) {
                    match case(&mut Rng::with_seed(seed)) {
                        Ok(kinds) => kinds
                            .into_iter()
                            .for_each(|kind| *tally.lock().unwrap().entry(kind).or_default() += 1),
                        Err(difference) => {
                            differences.lock().unwrap().push(format!("seed {seed}: {difference}"))
                        }
                    }
                }
            });
        }
    });
    let tally = tally.into_inner().unwrap();
    let differences = differences.into_inner().unwrap();
    println!("{cases} cases: {tally:?}");
    assert!(
        differences.is_empty(),
        "{} differences:\n{}",
        differences.len(),
        differences[..differences.len().min(12)].join("\n\n")
    );
    for kind in expected {
        assert!(
            tally.get(kind).is_some_and(|&count| count > cases / 50),
            "too few cases of {kind:?}"
        );
    }
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// One of the words in `list`, which are separated by spaces.
fn word(rng: &mut Rng, list: &'static str) -> &'static str {
    pick(rng, &list.split_whitespace().collect::<Vec<_>>())
}

fn chance(rng: &mut Rng, percent: u32) -> bool {
    rng.u32(..100) < percent
}

fn several<T>(
    rng: &mut Rng,
    count: std::ops::Range<usize>,
    mut one: impl FnMut(&mut Rng) -> T,
) -> Vec<T> {
    (0..rng.usize(count)).map(|_| one(rng)).collect()
}

/// A regular expression over a small alphabet. `wild` ones are often invalid.
fn regex(rng: &mut Rng, wild: bool) -> String {
    let sound = r"a b a b . ^ $ a* b+ .* a? (a|b) (ab)+ (a|) (a)(b)? [ab] [^a] [a-c] []a] [a-] \. \d a{2} é | [[:alpha:]] 1";
    let risky = r"( ) [ ] * + ? \ - ^ | [b-a] (a*)* (?i) [^ a-b é* ()";
    several(
        rng,
        0..5,
        |rng| if wild && chance(rng, 35) { word(rng, risky) } else { word(rng, sound) },
    )
    .concat()
}

fn subject(rng: &mut Rng) -> String {
    several(rng, 0..5, |rng| word(rng, "a b a b c d . é ] - 1 a{2}")).concat()
}
