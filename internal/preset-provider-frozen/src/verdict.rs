//! How this machine differs from the one that a record was made on. These are pure functions.

use preset_core::Diagnostic;

use super::check::{Answer, CheckResult};
use super::record::{Check, Operation, Probe, Subject, FAILS};

/// One way in which the record may not be what CMake would build here.
pub(super) struct Difference {
    pub(super) text: String,
    /// Whether the recorded build would still be right, if not the best that CMake could make.
    pub(super) is_mild: bool,
}

impl Difference {
    pub(super) fn mild(text: String) -> Self {
        Difference { text, is_mild: true }
    }

    pub(super) fn strong(text: String) -> Self {
        Difference { text, is_mild: false }
    }

    pub(super) fn of_probes(probes: &[Probe], here: &[Answer]) -> Vec<Self> {
        probes.iter().zip(here).filter_map(|(probe, here)| Self::of_probe(probe, here)).collect()
    }

    fn of_probe(probe: &Probe, here: &Answer) -> Option<Self> {
        let Probe { name, answer, .. } = probe;
        let what = match &probe.subject {
            Subject::Environment(_) => format!("the environment variable {name}"),
            Subject::Check(_) => format!("the check {name}"),
            _ => format!("the probe {name}"),
        };
        let what = match probe.steps.first() {
            Some(Operation::Test(test)) if probe.steps.len() == 1 => {
                format!("{what}, tested as `{test}`,")
            }
            Some(Operation::Match(pattern)) => format!("{what}, searched for `{pattern}`,"),
            _ => what,
        };
        match here {
            Answer::Is(here) if here == answer => None,
            Answer::Is(here) => Some(Difference {
                text: format!("{what} gives {here} here, but {answer} in the frozen record"),
                is_mild: probe.is_mild,
            }),
            Answer::Unknown(why) => {
                Some(Difference::mild(format!("{what} cannot be asked: {why}")))
            }
        }
    }

    pub(super) fn of_check(check: &Check, here: &CheckResult, format: i64) -> Vec<Self> {
        let Check { name, outcome, .. } = check;
        if here.outcome == *outcome {
            return Difference::of_probes(&check.probes, &here.answers);
        }
        let here = &here.outcome;
        let text = format!("the check {name} {here} here, but in the frozen record it {outcome}");
        vec![Difference { text, is_mild: check.is_mild || (format == 1 && outcome == FAILS) }]
    }
}

/// Whether a record with these differences may serve. With none it always may.
pub(super) fn tolerates(differences: &[Difference], has_cmake: &dyn Fn() -> bool) -> bool {
    differences.is_empty() || (differences.iter().all(|each| each.is_mild) && !has_cmake())
}

/// The warning for a record that serves all the same.
pub(super) fn warning(difference: &Difference) -> String {
    format!("{}; with CMake installed, the build would suit this machine", difference.text)
}

/// The error for one that may not. The differences that rule it out come first.
pub(super) fn refusal(differences: &[Difference]) -> Diagnostic {
    let is_all_mild = differences.iter().all(|each| each.is_mild);
    let mut texts =
        differences.iter().filter(|each| is_all_mild || !each.is_mild).map(|each| &each.text);
    let problem = Diagnostic::error(texts.next().map_or("", String::as_str));
    let install = "install CMake, which can configure the library for this machine";
    let ask =
        "or ask the crate's author to run `cargo preset freeze` on a machine like this one too";
    texts.fold(problem, Diagnostic::note).help(install).help(ask)
}
