//! Picks the record that suits this machine best, by its settings and then by its probes.

use std::cmp::Reverse;
use std::path::Path;

use preset_core::{Diagnostic, Version};
use preset_shared::support::sources::Sources;
use preset_shared::support::{files, Error, Result};
use preset_shared::Request;

use super::check::{self, Answer, CheckResult};
use super::compilers::{FoundTools, Tool};
use super::record::{Check, CheckPart, Record};
use super::shape::member;
use super::stored::StoredRecord;
use super::unit::RecordReader;
use super::verdict::{self, Difference};
use super::{fit, jobs, probe, search};

/// A record for these settings, these sources and these families of compiler.
pub struct Candidate<'a> {
    pub stored: StoredRecord,
    pub places: super::places::Places,
    pub tools: Vec<&'a Tool>,
    /// What differs, as far as is known.
    pub(super) differences: Vec<Difference>,
}

impl<'a> Candidate<'a> {
    /// Fails if the record is damaged, or if a compiler is missing or of another family.
    pub fn new(mut stored: StoredRecord, all: &'a FoundTools, request: &Request) -> Result<Self> {
        stored.load()?;
        let mut tools = Vec::new();
        let mut differences = Vec::new();
        for (language, recorded) in &stored.record.compilers {
            let tool = all.get(language, request)?;
            if let Some(there) = Version::parse(&recorded.version).filter(|it| tool.version < *it) {
                differences.push(Difference::mild(format!(
                    "the {language} compiler is {}, but the frozen record was made with {there}",
                    tool.version
                )));
            }
            tools.push(tool);
        }
        for assumption in &stored.record.assumptions {
            differences.push(Difference::mild(format!("the frozen record assumes {assumption}")));
        }
        let mut places = super::places::Places::of(request, &super::tree(request));
        places.include_dirs.extend(tools.iter().flat_map(|tool| tool.include_dirs.clone()));
        let foreign = fit::foreign_settings(&stored.record, request);
        differences.extend(foreign.into_iter().map(Difference::strong));
        let mut candidate = Candidate { stored, places, tools, differences };
        candidate.places = search::with_finds(candidate.reader(), request);
        Ok(candidate)
    }

    pub fn reader(&self) -> RecordReader<'_> {
        RecordReader { stored: &self.stored, places: &self.places, tools: &self.tools }
    }

    pub fn ask_probes(&self, request: &Request) -> Vec<Answer> {
        let no_check = |_: &CheckPart| Err(self.stored.lacks("the check of a probe"));
        let probes = self.stored.record.probes.iter();
        probes.map(|each| probe::answer(each, self.reader(), request, &no_check).into()).collect()
    }

    pub fn run_checks(&self, checks: &[&Check], request: &Request) -> Result<Vec<CheckResult>> {
        let folder = request.work_dir.join("checks");
        let results: Vec<_> = checks.iter().map(|_| std::sync::OnceLock::new()).collect();
        jobs::in_parallel(checks.len(), request, &|index| {
            let own = folder.join(index.to_string());
            _ = results[index].set(check::run(checks[index], self.reader(), request, &own)?);
            Ok(())
        })?;
        files::remove(&folder)?;
        Ok(results.into_iter().filter_map(std::sync::OnceLock::into_inner).collect())
    }
}

/// The records that could serve, the likeliest first. Fails if there is none.
pub fn candidates<'a>(
    folder: &Path,
    tools: &'a FoundTools,
    sources: &Sources,
    request: &Request,
) -> Result<Vec<Candidate<'a>>> {
    let settings = fit::settings(request);
    let mut ranked = Vec::new();
    let mut faults = Vec::<Error>::new();
    // The differences from the record that comes nearest.
    let mut nearest: Option<(usize, Vec<String>)> = None;
    let mut is_exact = false;
    let configuration = &fit::configuration(&settings);
    for path in StoredRecord::paths(folder, &request.target.triple, configuration)? {
        // A record for another build type counts only where none has this one.
        if is_exact && !StoredRecord::is_named_for(&path, configuration) {
            break;
        }
        let mut examine = || -> Result<()> {
            let stored = StoredRecord::read(path.clone())?;
            let fit = fit::compare(&stored.record, &settings, request);
            let compilers = other_compilers(&stored.record, tools, request);
            if !fit.obstacles.is_empty() || !compilers.is_empty() {
                let distance = 4 * fit.obstacles.len()
                    + 2 * usize::from(!compilers.is_empty())
                    + fit.distance.min(1);
                if nearest.as_ref().map_or(true, |(least, _)| distance < *least) {
                    nearest = Some((distance, [fit.obstacles, compilers].concat()));
                }
                return Ok(());
            }
            let mut candidate = Candidate::new(stored, tools, request)?;
            fit::check_inputs(&candidate.stored, &candidate.places, sources)?;
            candidate.differences.extend(fit.doubts.into_iter().map(Difference::mild));
            is_exact |= fit.distance == 0;
            let rank = (fit.distance, preference(&candidate));
            ranked.insert(ranked.partition_point(|(other, _)| *other <= rank), (rank, candidate));
            Ok(())
        };
        faults.extend(examine().err());
    }
    if !ranked.is_empty() {
        return Ok(ranked.into_iter().map(|(_, candidate)| candidate).collect());
    }
    // What the author should mend is said even if CMake then serves.
    if let Some(fault) = faults.into_iter().next() {
        request.notes.add(fault.summary());
        return Err(fault);
    }
    let message = match nearest {
        Some((_, obstacles)) => {
            format!("no frozen record fits; beside the nearest, {}", obstacles.join(", and "))
        }
        None => format!("there is no frozen record for {}", request.target.triple),
    };
    let help =
        "install CMake, or ask the crate's author to run `cargo preset freeze` for this build";
    Err(Diagnostic::error(message).help(help).into())
}

/// Lower is better: one that uses NASM, then one with few doubts, then one from a newer compiler.
fn preference(candidate: &Candidate) -> (bool, usize, Reverse<Option<Version>>) {
    let compilers = &candidate.stored.record.compilers;
    let mut ids = compilers.iter().filter(|(_, id)| id.family != "NASM");
    let version = ids.find_map(|(_, id)| Version::parse(&id.version));
    (member(compilers, "ASM_NASM").is_none(), candidate.differences.len(), Reverse(version))
}

/// Which of the record's compilers are missing, or of another family.
fn other_compilers(record: &Record, tools: &FoundTools, request: &Request) -> Vec<String> {
    let mut differences = Vec::new();
    for (language, recorded) in &record.compilers {
        match tools.get(language, request) {
            Ok(tool) if tool.family == recorded.family => {}
            Ok(tool) => differences.push(format!(
                "the {language} compiler is {} here and {} there",
                tool.family, recorded.family
            )),
            Err(why) => differences.push(why.summary().to_owned()),
        }
    }
    differences
}

/// The first candidate that agrees in everything, or else the one that differs least, if it may serve.
/// `is_proved` tells whether an earlier run has shown that a candidate's checks build as they did.
pub fn best<'a>(
    candidates: Vec<Candidate<'a>>,
    request: &Request,
    has_cmake: &dyn Fn() -> bool,
    is_proved: &dyn Fn(&Candidate) -> bool,
) -> Result<Candidate<'a>> {
    let weight = |candidate: &Candidate| {
        let differences = &candidate.differences;
        (differences.iter().filter(|each| !each.is_mild).count(), differences.len())
    };
    let mut best: Option<Candidate> = None;
    for mut candidate in candidates {
        let record = &candidate.stored.record;
        let answers = candidate.ask_probes(request);
        candidate.differences.extend(Difference::of_probes(&record.probes, &answers));
        if best.as_ref().is_some_and(|best| weight(best) <= weight(&candidate)) {
            continue;
        }
        if verdict::tolerates(&candidate.differences, has_cmake) {
            // What a program gives may change though its build does not.
            let is_proved = is_proved(&candidate);
            let open = record.checks.value.iter().filter(|check| check.runs || !is_proved);
            let checks = Vec::from_iter(open);
            let results = candidate.run_checks(&checks, request)?;
            for (check, here) in checks.iter().zip(&results) {
                candidate.differences.extend(Difference::of_check(check, here, record.format));
            }
        }
        if best.as_ref().map_or(true, |best| weight(&candidate) < weight(best)) {
            best = Some(candidate);
        }
    }
    match best {
        Some(best) if verdict::tolerates(&best.differences, has_cmake) => Ok(best),
        best => Err(verdict::refusal(best.as_ref().map_or(&[], |best| &best.differences)).into()),
    }
}
