//! Wherever CMake's search finds something else than it did for the author, a record must notice.

use std::collections::BTreeMap;
use std::sync::Mutex;

use preset_tests::{differences, seeds, Crate, Run, Searches};
use serde_json::json;

use crate::frozen::{freeze, set_cmake, tells};

/// What CMake alone finds, by the name of the search.
fn found_by_cmake(krate: &mut Crate) -> BTreeMap<String, String> {
    let tree = set_cmake(krate, true).beside("judge");
    _ = std::fs::remove_dir_all(&tree);
    krate.command("cmake").args(["-GNinja", "-Svendor", "-B"]).arg(&tree).ran().ok();
    let text = std::fs::read_to_string(tree.join("found.txt")).unwrap();
    let pairs = text.lines().map(|line| line.split_once(' ').unwrap());
    pairs.map(|(name, found)| (name.to_owned(), found.to_owned())).collect()
}

/// How each search of a project fares on a second machine, and a line for each silent difference.
fn judge(seed: u64, tally: &Mutex<BTreeMap<&str, usize>>) -> Vec<String> {
    let mut searches = Searches::generate(seed);
    let mut krate = Crate::new();
    tells(&krate, json!({ "link": "lib" }));
    searches.write(&krate);
    searches.change_machine(&mut krate);
    let before = found_by_cmake(&mut krate);
    let account = freeze(&krate).ok().err;
    searches.change_machine(&mut krate);
    let after = found_by_cmake(&mut krate);
    let told = set_cmake(&mut krate, false).cargo("build").err;

    let mut silent = Vec::new();
    for (name, code) in searches.each() {
        let is_assumed =
            account.lines().any(|line| line.contains("they assume") && line.contains(name));
        let outcome = match (before[name] == after[name], told.contains(name)) {
            _ if is_assumed => "an assumption",
            (true, false) => "the same",
            (true, true) => "the same, but we say that it differs",
            (false, true) => "another, and we say so",
            (false, false) => {
                silent
                    .push(format!("{code}\nfound {:?}, and then {:?}", before[name], after[name]));
                "ANOTHER IN SILENCE"
            }
        };
        *tally.lock().unwrap().entry(outcome).or_default() += 1;
    }
    silent
}

#[test]
#[ignore = "slow"]
fn no_generated_search_finds_something_else_in_silence() {
    let tally = Mutex::default();
    let faults = differences(seeds(2), &|seed| {
        let silent = judge(seed, &tally);
        Some(if silent.is_empty() {
            Ok(())
        } else {
            Err(format!("seed {seed}: {}", silent.join("\n")))
        })
    });
    let tally = tally.into_inner().unwrap();
    eprintln!("{tally:#?}");
    assert_eq!(faults.len(), 0);
    assert!(tally["the same"] > 0 && tally["another, and we say so"] > 0);
}
