//! What the author is told when the records are made.

use std::collections::{BTreeMap, BTreeSet};

use preset_author::screen;
use preset_core::{Diagnostic, Severity};
use preset_provider_frozen::format::Record;

use super::draft::Draft;
use super::flow::Reach;
use super::plan::Plan;
use super::probes::Topic;
use super::setting;

/// The lesser probes are named up to this number. The records have them all.
const MOST_NAMES: usize = 30;
/// The same for the weightier ones of one file. Each package is named.
const MOST_PER_FILE: usize = 5;

/// Says whom the `records` of a folder serve.
pub(super) fn coverage<'a>(records: impl Iterator<Item = &'a Record>, plan: &Plan) {
    let mut covered: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for record in records {
        let compilers =
            record.compilers.iter().map(|(_, id)| format!("{} {}", id.family, id.version));
        let compilers = Vec::from_iter(BTreeSet::from_iter(compilers)).join(" and ");
        let features =
            record.features.iter().map(|set| format!(", features [{set}]")).collect::<String>();
        let line = format!("{} with {compilers} or newer{features}", setting(record, "target"));
        covered.entry(line).or_default().insert(setting(record, "configuration"));
    }
    let line = |(line, types)| format!("\n  {line}: {}", Vec::from_iter(types).join(", "));
    screen::note(&format!("the records cover{}", String::from_iter(covered.into_iter().map(line))));
    for (target, why) in &plan.skipped {
        let message = format!("this machine cannot record {target}: {why}");
        let help = "run `cargo preset freeze` on one that can";
        screen::diagnostic(&Diagnostic::new(Severity::Warning, message).help(help));
    }
}

/// Says what the new records rest on. `assume` is what the author has accepted so far.
pub(super) fn report(drafts: &[&Draft], assume: &BTreeSet<String>) {
    probes(drafts);
    assumptions(drafts, assume);
    let is_used = |key: &String| drafts.iter().any(|draft| draft.probes.accepted.contains(key));
    for key in assume.iter().filter(|key| !is_used(key)) {
        screen::note(&format!("\"{key}\" in \"assume\" names nothing that decides these builds"));
    }
}

/// Names the probes, by how much each may decide.
fn probes(drafts: &[&Draft]) {
    let mut topics: BTreeMap<&str, &Topic> = BTreeMap::new();
    for topic in drafts.iter().flat_map(|draft| &draft.topics) {
        let known = topics.entry(&topic.name).or_insert(topic);
        *known = if topic.reach > known.reach { topic } else { known };
    }
    let (major, minor): (Vec<&Topic>, Vec<&Topic>) =
        topics.into_values().partition(|it| it.reach == Reach::Contents);
    let minor = Vec::from_iter(minor.iter().map(|topic| topic.name.as_str()));
    if !major.is_empty() {
        let mut counts = BTreeMap::new();
        let mut lines = String::new();
        for Topic { name, is_package, file, setting, .. } in major {
            let count = counts.entry(file).or_insert(0);
            *count += usize::from(!is_package);
            if *is_package || *count <= MOST_PER_FILE {
                lines += &format!("\n  {name}, in {file}");
                lines.extend(setting.iter().map(|setting| format!("; {setting} settles it")));
            }
        }
        for (file, count) in counts.iter().filter(|it| *it.1 > MOST_PER_FILE) {
            lines += &format!("\n  and {} more in {file}", count - MOST_PER_FILE);
        }
        screen::note(&format!(
            "these probes may decide a source or a library:{lines}\n  \
             a user with another answer needs CMake, unless the preset's \"cacheVariables\" settle \
             the probe, or \"assume\" in \"freeze\" names it",
        ));
    }
    if !minor.is_empty() {
        let mut list = minor[..minor.len().min(MOST_NAMES)].join(", ");
        if minor.len() > MOST_NAMES {
            list += &format!(", and {} more", minor.len() - MOST_NAMES);
        }
        let lines = textwrap::indent(&textwrap::fill(&list, 96), "  ");
        screen::note(&format!("these decide a definition, a flag or a generated file:\n{lines}"));
    }
}

/// Warns of the assumptions, and gives the key that accepts them.
fn assumptions(drafts: &[&Draft], assume: &BTreeSet<String>) {
    let all: BTreeSet<_> = drafts.iter().flat_map(|draft| &draft.probes.assumptions).collect();
    if all.is_empty() {
        return;
    }
    let message = "the records have assumptions, so CMake builds wherever it is installed";
    let mut problem = Diagnostic::new(Severity::Warning, message);
    for assumption in &all {
        problem = problem.note(format!("they assume {}", assumption.text));
    }
    let keys: BTreeSet<&String> = all.iter().map(|each| &each.key).chain(assume).collect();
    let quoted = keys.iter().map(|key| serde_json::Value::from(key.as_str()).to_string());
    let list = Vec::from_iter(quoted).join(", ");
    screen::diagnostic(&problem.help(format!(
        "if that may stand on any machine, add to the vendor map: \
         \"freeze\": {{ \"assume\": [{list}] }}"
    )));
}
