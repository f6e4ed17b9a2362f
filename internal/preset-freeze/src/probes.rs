//! Sorts what the trace shows into a record's probes, checks and assumptions.

use std::collections::BTreeSet;
use std::mem::take;

use preset_core::internal::{is_off, to_cmake, Fact};
use preset_handover::freeze::Observations;
use preset_provider_frozen::format::{
    Answer, Check, CheckPart, Form, Operation, PathTest, Probe, Record, Search, Subject, ELSEWHERE,
    FAILS, NOTHING, STANDARD_FLAG,
};
use preset_shared::support::files::digest;

use super::checks::{self, SeenChecks};
use super::flow::{Analysis, ProbeId, Question, Reach, TracedProbe};
use super::portable::Portable;
use super::{file_name, refusal, CmakeBuild, Result};

/// What decides the build and cannot be asked again.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Assumption {
    /// The entry of `assume` that accepts it.
    pub(super) key: String,
    pub(super) text: String,
}

/// What a record rests on. Each probe and check has its number in the analysis, in the record's order.
#[derive(Default)]
pub(super) struct Probes {
    pub(super) probes: Vec<(ProbeId, Probe)>,
    pub(super) checks: Vec<(ProbeId, Check, Vec<ProbeId>)>,
    pub(super) assumptions: BTreeSet<Assumption>,
    /// The entries of `assume` that accepted something.
    pub(super) accepted: BTreeSet<String>,
    /// The probes that a user's machine is held to, or that the author vouches for.
    pub(super) settled: BTreeSet<ProbeId>,
}

/// A probe as an author knows it. All that the search for one package looks at is one topic.
pub(super) struct Topic {
    pub(super) name: String,
    pub(super) is_package: bool,
    pub(super) file: String,
    pub(super) reach: Reach,
    /// The entry of the preset's `cacheVariables` with which the project would not look.
    pub(super) setting: Option<String>,
}

impl Topic {
    pub(super) fn new(id: ProbeId, analysis: &Analysis, build: &CmakeBuild) -> Topic {
        let traced = &analysis.probes[id];
        let is_package = matches!(traced.subject(), Some(Subject::Package(_)));
        let package = traced.package.as_ref().or(is_package.then_some(&traced.name));
        let is_hidden = traced.name.contains("@{");
        let name = if is_hidden { traced.name.clone() } else { build.places.hide(&traced.name) };
        let is_cached = build.facts.has(Fact::Cache, &traced.name);
        // The top directory has the variables only of a search that it made itself.
        let is_missing = |name: &str| {
            let found = format!("{name}_FOUND");
            let message = format!("FIND_PACKAGE_MESSAGE_DETAILS_{name}");
            let marks = [found.to_uppercase(), found, format!("{name}_DIR"), message];
            marks.iter().all(|variable| is_off(build.variable(variable)))
        };
        let setting = match package {
            Some(name) => {
                is_missing(name).then(|| format!("\"CMAKE_DISABLE_FIND_PACKAGE_{name}\": true"))
            }
            None => (is_cached && is_off(build.variable(&traced.name)))
                .then(|| format!("\"{}\": false", traced.name)),
        };
        Topic {
            name: package.map_or(name, |name| format!("the package {name}")),
            is_package: package.is_some(),
            file: file_of(traced, build),
            reach: analysis.reach[id],
            setting,
        }
    }
}

impl Probes {
    pub(super) fn new(analysis: &Analysis, seen: &SeenChecks, portable: &Portable) -> Probes {
        let build = portable.build;
        let mut probes = Probes::default();
        for id in analysis.deciding() {
            let traced = &analysis.probes[id];
            probes.settled.insert(id);
            if is_covered(analysis, id) || probes.accept(traced, analysis, build) {
                continue;
            }
            let outcome = match &traced.question {
                Question::Askable { subject, steps, .. } => probe(traced, subject, steps, portable)
                    .map(|probe| probes.add(id, probe, analysis.check_behind(id))),
                Question::Check(number) => {
                    checks::record(&traced.name, &analysis.checks[*number], seen, portable)
                        .map(|check| probes.checks.push((id, check, Vec::new())))
                }
                Question::Program(_) | Question::Unaskable(_) => Ok(()),
            };
            let what = match (&traced.question, outcome) {
                (Question::Program(_), _) => format!("what the program `{}` did", traced.name),
                (Question::Unaskable(what), _) => what.clone(),
                (_, Ok(())) => continue,
                (_, Err(why)) => with_reason(traced, why.message(), portable),
            };
            probes.assume(traced, build, what);
        }
        probes
    }

    /// A probe of a `check` goes with that, or nowhere if the check is not in the record.
    fn add(&mut self, id: ProbeId, probe: Probe, check: Option<ProbeId>) {
        let Some(owner) = check else { return self.probes.push((id, probe)) };
        if let Some((_, check, ids)) = self.checks.iter_mut().find(|it| it.0 == owner) {
            check.probes.push(probe);
            ids.push(id);
        }
    }

    /// Whether the author lets a probe's recorded answer stand on any machine.
    fn accept(&mut self, traced: &TracedProbe, analysis: &Analysis, build: &CmakeBuild) -> bool {
        let mut names = vec![traced.name.as_str()];
        if let Some(number) = traced.check() {
            // `check_type_size(long SIZE)` keeps its outcome in HAVE_SIZE.
            names.extend([
                &analysis.checks[number].variable,
                traced.name.trim_start_matches("HAVE_"),
            ]);
        } else if let Question::Program(_) = traced.question {
            names.clear();
        }
        let is_unaskable = matches!(traced.question, Question::Program(_) | Question::Unaskable(_));
        let key = build.assume.iter().find(|key| {
            names.contains(&key.as_str()) || (is_unaskable && names_file(key, traced, build))
        });
        self.accepted.extend(key.cloned());
        key.is_some()
    }

    fn assume(&mut self, traced: &TracedProbe, build: &CmakeBuild, what: String) {
        if let Some(key) = build.assume.iter().find(|key| names_file(key, traced, build)) {
            self.accepted.insert(key.clone());
            return;
        }
        let key = file_of(traced, build);
        self.assumptions.insert(Assumption { text: format!("{what}, in {key}"), key });
    }

    /// Holds a user's machine to the whole of each found path that may be part of the `built` text.
    pub(super) fn hold_paths_in(&mut self, built: &str, analysis: &Analysis, portable: &Portable) {
        for id in analysis.deciding().filter(|&id| analysis.probes[id].may_be_in(built)) {
            let (traced, build) = (&analysis.probes[id], portable.build);
            let Some(subject) = traced.subject() else { continue };
            match probe(traced, subject, &[Operation::As(Form::Path)], portable) {
                _ if self.accept(traced, analysis, build) => {}
                Ok(probe) => self.probes.push((id, probe)),
                Err(_) => self.assume(traced, build, format!("the path in {}", traced.name)),
            }
        }
    }

    /// Takes in the answers that a replay gives on this machine. A probe that does not give CMake's
    /// answer here could not be trusted elsewhere, so it becomes an assumption.
    pub(super) fn learn(
        &mut self,
        seen: Observations,
        analysis: &Analysis,
        build: &CmakeBuild,
    ) -> Result<()> {
        if seen.probes.len() != self.probes.len() || seen.checks.len() != self.checks.len() {
            return Err(refusal("this build: the script did not ask each probe of the new record"));
        }
        for ((id, probe), answer) in take(&mut self.probes).into_iter().zip(seen.probes) {
            let probe = self.answered(id, probe, answer, analysis, build);
            self.probes.extend(probe.map(|probe| (id, probe)));
        }
        for ((id, mut check, ids), result) in take(&mut self.checks).into_iter().zip(seen.checks) {
            let traced = &analysis.probes[id];
            if result.outcome != check.outcome {
                let what = format!("{}, which goes another way without CMake", title(traced));
                self.assume(traced, build, what);
                continue;
            }
            let probes = ids.iter().zip(take(&mut check.probes)).zip(result.answers);
            for ((&id, probe), answer) in probes {
                check.probes.extend(self.answered(id, probe, answer, analysis, build));
            }
            let reach = analysis.reach[id];
            check.is_mild |=
                reach == Reach::Unproved || (check.outcome == FAILS && reach == Reach::Detail);
            self.checks.push((id, check, ids));
        }
        Ok(())
    }

    fn answered(
        &mut self,
        id: ProbeId,
        probe: Probe,
        answer: Answer,
        analysis: &Analysis,
        build: &CmakeBuild,
    ) -> Option<Probe> {
        let traced = &analysis.probes[id];
        let tells_path = probe.steps.first() == Some(&Operation::As(Form::Path));
        let found = if tells_path { None } else { found_by_cmake(analysis, id) };
        let differs = |answer| found.is_some_and(|it| !is_same_find(&probe, answer, it, build));
        let why = match answer {
            Answer::Unknown(why) => why,
            Answer::Is(ref answer) if differs(answer) => {
                "CMake's search finds something else than ours".to_owned()
            }
            Answer::Is(answer) => {
                let probe = Probe { answer, ..probe };
                let is_about_version = match &probe.subject {
                    Subject::Variable(name) => {
                        name.ends_with("_COMPILER_VERSION")
                            || probe.steps == [Operation::Match(STANDARD_FLAG.to_owned())]
                    }
                    _ => false,
                };
                let is_mild = is_about_version
                    || analysis.reach[id] == Reach::Unproved
                    || (found_nothing(&probe) && analysis.reach[id] == Reach::Detail);
                return Some(Probe { is_mild, ..probe });
            }
        };
        self.assume(traced, build, format!("{} ({why})", title(traced)));
        None
    }

    pub(super) fn write_to(&self, record: &mut Record) {
        record.assumptions = self.assumptions.iter().map(|each| each.text.clone()).collect();
        record.probes = self.probes.iter().map(|(_, probe)| probe.clone()).collect();
        record.checks.value = self.checks.iter().map(|(_, check, _)| check.clone()).collect();
    }

    /// The numbers that its probes and checks have in the analysis.
    pub(super) fn ids(&self) -> impl Iterator<Item = ProbeId> + '_ {
        self.probes.iter().map(|(id, _)| *id).chain(self.checks.iter().map(|(id, ..)| *id))
    }
}

/// Whether another probe stands for this one. The search for a program is part of running it.
fn is_covered(analysis: &Analysis, id: ProbeId) -> bool {
    let mut others = analysis.deciding().map(|other| &analysis.probes[other]);
    let asks_for_module = |traced: &TracedProbe| match traced.subject() {
        Some(Subject::PkgConfig(words)) => words != &["--version"],
        _ => false,
    };
    match analysis.probes[id].subject() {
        Some(Subject::Program(search)) => others.any(|other| match &other.question {
            Question::Program(programs) => {
                found_by_cmake(analysis, id).is_some_and(|it| programs.contains(it))
            }
            _ => asks_for_module(other) && search.names.concat().contains("pkg-config"),
        }),
        Some(Subject::PkgConfig(words)) => words == &["--version"] && others.any(asks_for_module),
        _ => false,
    }
}

/// What CMake found for the search that a probe is about, where that is known.
fn found_by_cmake(analysis: &Analysis, id: ProbeId) -> Option<&String> {
    let mut same =
        analysis.probes.iter().filter(|traced| traced.subject() == analysis.probes[id].subject());
    same.find_map(|traced| traced.found.as_ref())
}

/// Whether the `answer` of a replay's search is the file that CMake `found`, or is in that folder.
fn is_same_find(probe: &Probe, answer: &str, found: &str, build: &CmakeBuild) -> bool {
    let names = match &probe.subject {
        Subject::Header(search) => search.names.iter().map(String::as_str).collect(),
        _ => Vec::from_iter(answer.split(", ").filter_map(|it| Some(it.split_once(ELSEWHERE)?.0))),
    };
    let mut paths = names.iter().map(|name| format!("{found}/{name}")).chain([found.to_owned()]);
    let is_told = |path: String| answer.contains(&digest(build.places.hide(&path).as_bytes()));
    found.is_empty() == matches!(answer, NOTHING | "false")
        && (!answer.contains(ELSEWHERE) || paths.any(is_told))
}

fn found_nothing(probe: &Probe) -> bool {
    let asks_for_presence = |test: &str| {
        ["VALUE", "DEFINED VALUE", "\"${VALUE}\""].contains(&test) || test.contains(" MATCHES ")
    };
    match (&probe.subject, probe.steps.last()) {
        (Subject::Variable(_), _) => false,
        (Subject::Environment(name), _) => {
            std::env::var_os(name).is_none() && !name.starts_with("CARGO")
        }
        (Subject::Check(CheckPart::ExitCode), Some(Operation::Test(test))) => {
            test.ends_with(" EQUAL \"0\"") && probe.answer == "false"
        }
        (Subject::Check(_), _) => false,
        (_, Some(Operation::Test(test))) => asks_for_presence(test) && probe.answer == "false",
        _ => probe.answer == NOTHING,
    }
}

/// The file of the project that led to a probe.
fn file_of(traced: &TracedProbe, build: &CmakeBuild) -> String {
    let within = traced.file.strip_prefix(&build.source).or(traced.file.strip_prefix(&build.root));
    within.map_or(file_name(&traced.file), to_cmake)
}

fn names_file(key: &str, traced: &TracedProbe, build: &CmakeBuild) -> bool {
    [&build.source, &build.root].iter().any(|folder| folder.join(key) == traced.file)
}

fn title(traced: &TracedProbe) -> String {
    let name = traced.name.rsplit('/').next().unwrap_or(&traced.name);
    format!("the {} {name}", if traced.check().is_some() { "check" } else { "probe" })
}

/// The title of a probe that was refused, and why, unless that names a path of the author's.
fn with_reason(traced: &TracedProbe, refusal: &str, portable: &Portable) -> String {
    let why = portable.places.hide(refusal.trim_start_matches("cannot freeze "));
    match portable.outside_path(&why) {
        Ok(why) if !why.starts_with("a path") => format!("{} ({why})", title(traced)),
        _ => format!("{}, which names a path of the author's machine", title(traced)),
    }
}

/// A probe with no answer yet. Fails if it would give a secret away.
fn probe(
    traced: &TracedProbe,
    subject: &Subject,
    steps: &[Operation],
    portable: &Portable,
) -> Result<Probe> {
    let path = |text: &String| portable.outside_path(text);
    let paths = |texts: &[String]| texts.iter().map(path).collect::<Result<Vec<_>>>();
    let texts = |texts: &[String]| {
        texts.iter().map(|text| portable.text(text, "its text")).collect::<Result<Vec<_>>>()
    };
    let search = |search: &Search| -> Result<Search> {
        let prefixes = paths(&search.prefixes)?;
        let hints = paths(&search.hints)?;
        let paths = paths(&search.paths)?;
        Ok(Search { prefixes, hints, paths, names: texts(&search.names)?, ..search.clone() })
    };
    let subject = match subject {
        Subject::File(text) => Subject::File(path(text)?),
        Subject::Folder(text) => Subject::Folder(path(text)?),
        Subject::Path(test) => Subject::Path(PathTest { path: path(&test.path)?, ..test.clone() }),
        Subject::Library(own) => Subject::Library(search(own)?),
        Subject::Header(own) => Subject::Header(search(own)?),
        Subject::Program(own) => Subject::Program(search(own)?),
        Subject::Package(own) => Subject::Package(search(own)?),
        Subject::PkgConfig(words) => Subject::PkgConfig(texts(words)?),
        other => other.clone(),
    };
    let mut steps = steps.to_vec();
    for step in &mut steps {
        if let Operation::Test(test) = step {
            *test = portable.text(test, "its test")?;
        }
    }
    // The text of a file or a variable is the author's, and may be long.
    let is_public = match (&subject, steps.last()) {
        (_, Some(Operation::Test(_))) => true,
        _ if steps.first() == Some(&Operation::As(Form::Path)) => false,
        (Subject::Check(CheckPart::ExitCode), _) => true,
        (Subject::Check(CheckPart::Built), Some(Operation::Strings(_))) => true,
        (Subject::Check(_) | Subject::PkgConfig(_), _) => false,
        (Subject::Variable(name), last) => {
            last.is_some() || name.ends_with("_COMPILER_VERSION") || name == "CMAKE_CROSSCOMPILING"
        }
        (Subject::Environment(_) | Subject::File(_) | Subject::Folder(_), _) => false,
        _ => true,
    };
    steps.extend((!is_public).then_some(Operation::As(Form::Digest)));
    Ok(Probe { name: path(&traced.name)?, subject, steps, answer: String::new(), is_mild: false })
}
