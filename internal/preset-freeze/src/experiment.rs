//! Decides which probes a record may leave out. CMake is the judge: it must give the same build with
//! the other answer.

use std::collections::BTreeMap;
use std::path::Path;

use preset_core::internal::{absolute, is_off, to_cmake, Fact};
use preset_provider_frozen::format::{Place, Search, Subject};
use preset_shared::support::files;
use preset_shared::support::names::is_path_variable;

use super::checks::SeenChecks;
use super::flow::{Analysis, ProbeId, Question, Reach, TracedProbe};
use super::portable::Portable;
use super::required::Required;
use super::trial::{Change, Trials};
use super::{CmakeBuild, Result};

/// Says yes to any version that is asked for.
const ANY_VERSION: &str = "set(PACKAGE_VERSION 999)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)\n";

/// The folder of the tree that has the files which a trial pretends that the machine has.
const STAND_INS: &str = "preset-build-stand-ins";

/// A value is followed into this many variables, and each of them gets this many other values.
const MOST_CARRIERS: usize = 3;
const MOST_VALUES: usize = 5;

/// Keeps each probe that seems to decide nothing, unless the trials show the same.
pub(super) fn confirm(
    trials: &mut Trials,
    analysis: &mut Analysis,
    seen: &SeenChecks,
) -> Result<()> {
    let mut idle = Vec::new();
    let mut values = Vec::new();
    for id in 0..analysis.probes.len() {
        let probe = &analysis.probes[id];
        if analysis.decides(id) || analysis.is_flags(id) {
            continue;
        } else if is_kept_untried(id, analysis) {
            keep(id, Reach::Unproved, analysis);
        } else if let Some(change) = other_answer(probe, analysis, seen, trials.build)? {
            // Our stand-in may be at fault for a failure, and a frozen build needs no tool.
            match trials.effect(&[&change])? {
                Reach::Nothing => idle.push((id, change)),
                Reach::Failure if matches!(probe.subject(), Some(Subject::Program(_))) => {}
                reach => keep(id, reach.max(Reach::Detail), analysis),
            }
        } else if !probe.is_search() {
            values.push(id);
        }
    }
    together(idle, trials, analysis)?;
    with_other_values(&values, trials, analysis)?;
    with_other_standards(trials, analysis)
}

fn keep(id: ProbeId, reach: Reach, analysis: &mut Analysis) {
    analysis.reach[id] = reach;
    if let Some(check) = analysis.check_behind(id) {
        analysis.reach[check] = analysis.reach[check].max(reach);
    }
}

/// No trial can cover all that a value could be. So the project's own test of one stays, and so does
/// a variable of the environment that is not set, as few users will have it.
fn is_kept_untried(id: ProbeId, analysis: &Analysis) -> bool {
    let probe = &analysis.probes[id];
    let is_tested = analysis.project.tested.has(id);
    probe.module.is_none()
        && match probe.subject() {
            Some(Subject::Environment(name)) => is_tested || std::env::var_os(name).is_none(),
            Some(Subject::Path(test)) => is_tested && !test.path.starts_with("@{"),
            Some(Subject::Compiler(_)) => is_tested,
            Some(_) => is_tested && !probe.is_search(),
            None => false,
        }
}

/// Gives all the `idle` probes their other answer at once.
fn together(
    mut idle: Vec<(ProbeId, Change)>,
    trials: &mut Trials,
    analysis: &mut Analysis,
) -> Result<()> {
    while idle.len() > 1 {
        let mut effect =
            |count| trials.effect(&Vec::from_iter(idle.iter().take(count).map(|it| &it.1)));
        let reach = effect(idle.len())?;
        if reach == Reach::Nothing {
            break;
        }
        // Halving finds a probe that matters together with those before it.
        let (mut harmless, mut harmful) = (1, idle.len());
        while harmful - harmless > 1 {
            let middle = (harmless + harmful) / 2;
            *if effect(middle)? == Reach::Nothing { &mut harmless } else { &mut harmful } = middle;
        }
        keep(idle.remove(harmless).0, reach.max(Reach::Detail), analysis);
    }
    Ok(())
}

/// Tries other texts in the variables through which the project gets the `values`, such as a
/// program's output. Output that none of its commands reads is no probe.
fn with_other_values(
    values: &[ProbeId],
    trials: &mut Trials,
    analysis: &mut Analysis,
) -> Result<()> {
    // Where a test of a value is in the record, another value is bound to change the build.
    let name = |id: ProbeId| &analysis.probes[id].name;
    let held = Vec::from_iter(analysis.deciding().map(name));
    let mut carriers = Vec::from_iter(&analysis.project.carriers);
    carriers.retain(|(_, taint)| taint.probes().all(|id| !held.contains(&name(id))));
    let mut rounds: [Vec<(ProbeId, Change)>; MOST_VALUES] = Default::default();
    for &id in values {
        // Without its punctuation, a pattern mostly matches itself.
        let bare = |pattern: &String| pattern.replace(|c| "^$[]()*+?\\".contains(c), "");
        let compared = analysis.probes[id].compared_with.iter().map(bare);
        let texts = ["".into(), "999".into()].into_iter().chain(compared);
        for (round, text) in rounds.iter_mut().zip(texts) {
            for (name, _) in carriers.iter().filter(|(_, taint)| taint.has(id)).take(MOST_CARRIERS)
            {
                round.push((id, Change::Variable(name.to_string(), text.clone())));
            }
        }
    }
    for round in &rounds {
        let changes =
            Vec::from_iter(indexmap::IndexSet::<_>::from_iter(round.iter().map(|it| &it.1)));
        let mut pending = vec![&changes[..]];
        while let Some(group) = pending.pop() {
            match (if group.is_empty() { Reach::Nothing } else { trials.effect(group)? }, group) {
                // A text that the project cannot take tells nothing.
                (Reach::Nothing, _) | (Reach::Failure, [_]) => {}
                (reach, [change]) => {
                    for (id, _) in round.iter().filter(|it| it.1 == **change) {
                        keep(*id, reach, analysis);
                    }
                }
                _ => pending.extend(group.chunks(group.len().div_ceil(2))),
            }
        }
    }
    Ok(())
}

/// CMake adds a `-std` or none, by the standard that the compiler has unasked. The user's flags may
/// make that any other, and a newer compiler a newer one. An older compiler is a difference anyway.
fn with_other_standards(trials: &mut Trials, analysis: &mut Analysis) -> Result<()> {
    for (language, [flag, version]) in analysis.standards.clone() {
        let [oldest, newest] = if language == "C" { [90, 23] } else { [98, 26] };
        let plain = format!("set(CMAKE_{language}_EXTENSIONS_DEFAULT OFF)\n");
        for (year, rest, ids) in [(oldest, &*plain, &[flag][..]), (newest, "", &[flag, version])] {
            let text = format!("set(CMAKE_{language}_STANDARD_DEFAULT {year})\n{rest}");
            let folder = stand_in("standard.cmake", &text, trials.build)?;
            let entry =
                format!("CMAKE_USER_MAKE_RULES_OVERRIDE_{language}={folder}/standard.cmake");
            if trials.effect(&[&Change::Entry(entry)])? != Reach::Nothing {
                for &id in ids {
                    analysis.reach[id] = analysis.reach[id].max(Reach::Detail);
                }
            }
        }
    }
    Ok(())
}

/// None for a probe whose answer is no yes or no.
fn other_answer(
    probe: &TracedProbe,
    analysis: &Analysis,
    seen: &SeenChecks,
    build: &CmakeBuild,
) -> Result<Option<Change>> {
    let name = &probe.name;
    if let Question::Check(number) = probe.question {
        let traced = &analysis.checks[number];
        let cached = |name| Some((name, build.facts.get(Fact::Cache, name)?));
        let (name, value) = cached(name).or(cached(&traced.variable)).unwrap_or((name, ""));
        let entry = format!("{name}:INTERNAL={}", if is_off(value) { "1" } else { "" });
        return Ok(Some(Change::Check { entry, number: seen.number(traced) }));
    }
    let Some(subject) = probe.whole_subject() else { return Ok(None) };
    let is_found = probe.found.as_ref().is_some_and(|path| !path.is_empty());
    Ok(Some(Change::Entry(match subject {
        Subject::Package(_) if is_found => format!("CMAKE_DISABLE_FIND_PACKAGE_{name}=ON"),
        Subject::Library(_) | Subject::Header(_) | Subject::Program(_) if is_found => {
            format!("{name}:STRING=")
        }
        Subject::Library(_) | Subject::Program(_) => {
            format!("{name}:FILEPATH={}/libother.a", stand_in("libother.a", "!<arch>\n", build)?)
        }
        Subject::Header(search) => format!("{name}:PATH={}", other_header(probe, search, build)?),
        Subject::Package(search) => {
            let file = search.names.first().unwrap_or(name);
            stand_in(&format!("{file}ConfigVersion.cmake"), ANY_VERSION, build)?;
            format!("{name}_DIR:PATH={}", stand_in(&format!("{file}Config.cmake"), "", build)?)
        }
        Subject::Environment(name) if probe.module.is_none() && !is_path_variable(name) => {
            return Ok(Some(Change::Environment(name.clone())));
        }
        _ => return Ok(None),
    })))
}

/// The arguments of each object that has others once the found headers are in folders of their own.
/// There are none if that changes more than folders, and a record then serves no such machine.
pub(super) fn with_found_headers(
    trials: &mut Trials,
    analysis: &Analysis,
    required: &Required,
    portable: &Portable,
) -> Result<BTreeMap<String, Vec<String>>> {
    let mut changes = Vec::new();
    let mut places = portable.places.clone();
    for probe in analysis.deciding().map(|id| &analysis.probes[id]) {
        let Some(Subject::Header(search)) = probe.subject() else { continue };
        if probe.found.as_ref().is_some_and(|it| !it.is_empty()) {
            let folder = other_header(probe, search, trials.build)?;
            changes.push(Change::Entry(format!("{}:PATH={folder}", probe.name)));
            places = places.with_text(Place::Header(&probe.name), folder);
        }
    }
    let mut all = BTreeMap::new();
    let graph = if changes.is_empty() { None } else { trials.graph(&Vec::from_iter(&changes))? };
    let Some(graph) = graph else { return Ok(all) };
    let moved = Portable { places: &places, ..*portable };
    let is_no_folder = |word: &&String| !word.contains("@{") && *word != "-isystem";
    // A replay would look for such a folder in the user's prefix too.
    let is_systems = |word: &String| word.contains(&Place::AnyInclude.to_string());
    for edge in required.archives.iter().flat_map(|(_, edges)| edges) {
        let usual = portable.arguments(edge, false)?;
        let other = graph.edge(&absolute(&trials.build.binary_dir, edge.output.as_ref()));
        let words = other.and_then(|edge| moved.arguments(edge, false).ok()).filter(|words| {
            words.iter().filter(is_no_folder).eq(usual.iter().filter(is_no_folder))
                && !words.iter().any(is_systems)
        });
        let Some(words) = words else { return Ok(BTreeMap::new()) };
        all.extend((words != usual).then(|| (edge.output.clone(), words)));
    }
    Ok(all)
}

/// Makes a folder in which the search finds a header, with the text of the real one if there is one.
fn other_header(probe: &TracedProbe, search: &Search, build: &CmakeBuild) -> Result<String> {
    let mut folder = String::new();
    for file in &search.names {
        let real = probe.found.as_ref().and_then(|it| files::read(&Path::new(it).join(file)).ok());
        folder = stand_in(&format!("{}/{file}", probe.name), &real.unwrap_or_default(), build)?;
    }
    Ok(format!("{folder}/{}", probe.name))
}

/// Writes a file for CMake to find, unless its name leads elsewhere. Returns the folder of such files.
fn stand_in(file: &str, text: &str, build: &CmakeBuild) -> Result<String> {
    let folder = build.tree.join(STAND_INS);
    if !file.starts_with(['/', '\\']) && !file.contains(':') && !file.contains("..") {
        files::write(&folder.join(file), text)?;
    }
    Ok(to_cmake(&folder))
}
