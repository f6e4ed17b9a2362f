//! From declared presets to resolved ones: inherit first, then expand and evaluate.
//!
//! CMake rejects a file for a bad macro in any preset, so [`check`] visits them all. It skips
//! inherited values that cannot fail, and [`resolve`] expands a preset in full only on demand.

mod budget;
pub(crate) mod clause;
mod condition;
mod expand;
mod inherit;
mod links;
mod null_condition;

use self::budget::{Budget, Stop};
use self::expand::Expander;
pub(crate) use self::inherit::ancestry;
use crate::diagnostic::Report;
use crate::model::{Declaration, Project, Unusable};
use crate::preset::Expanded;
use crate::schema::field;
use crate::{Diagnostic, Host, Json, Kind, Preset};

/// Applies inheritance, reports every problem, and decides which presets are usable.
pub(crate) fn check(project: &mut Project, host: &Host, report: &mut Report) {
    for &kind in Kind::ALL {
        inherit::inherit(project, kind, report);
        null_condition::apply(project, kind);
    }
    let mut budget = Budget::default();
    for &kind in Kind::ALL {
        for index in 0..project.of(kind).len() {
            if report.is_full() || budget.is_spent() {
                return;
            }
            let preset = &project.of(kind)[index];
            let links = links::check(preset, project, report);
            let fields = preset.fields.union(&links.environment);
            project.declarations[kind as usize][index].fields = fields;

            let preset = &project.of(kind)[index];
            let (unusable, reads) =
                judge(preset, Expander::new(preset, project, host, &mut budget), report);
            let preset = &mut project.declarations[kind as usize][index];
            preset.unusable = preset.unusable.take().or(unusable).or(links.unusable);
            preset.reads = reads;
        }
    }
}

/// Expands what could fail. Gives why the preset is unusable, and what its condition reads.
fn judge<'a>(
    preset: &'a Declaration,
    mut expander: Expander<'a>,
    report: &mut Report,
) -> (Option<Unusable>, Vec<String>) {
    let mut unusable = None;
    let mut reads = Vec::new();
    let own = preset.own.entries().iter().filter(|entry| entry.is_settled(expander.version));
    let mut entries = preset.fields.unsettled(expander.version);
    // A preset's own values are expanded even if they are sound, to hold them to the limits.
    entries.extend(own.map(|entry| &**entry));
    for entry in entries {
        let outcome = if entry.is(field::common::CONDITION.path()) {
            condition::evaluate(&entry.value, &mut expander).map(|verdict| {
                reads = verdict.reads.iter().cloned().collect();
                unusable = verdict.unusable(&entry.value, expander.host);
            })
        } else {
            expander.entry(entry).map(drop)
        };
        match outcome {
            Ok(()) => {}
            Err(Stop::Vendor(place)) => {
                let reason = "it uses a $vendor{} macro, which only that vendor's tool can expand";
                return (Some(Unusable::new(reason, &place)), reads);
            }
            Err(Stop::Invalid(problem)) => report.push(problem),
            Err(Stop::Fatal(problem)) => {
                report.push(problem);
                break;
            }
        }
    }
    (unusable, reads)
}

/// Expands every value of a usable preset.
pub(crate) fn resolve(
    preset: &Declaration,
    project: &Project,
    host: &Host,
    clauses: &[&Json],
) -> Result<Preset, Diagnostic> {
    let fields = match preset.kind() {
        Kind::Configure => preset.fields.union(&project.vendor),
        _ => preset.fields.clone(),
    };
    let fields = clause::over(fields, clauses, project);
    let lossy_file = project.files.iter().any(|file| file.lossy);
    let mut budget = Budget::default();
    let mut expander = Expander::new(preset, project, host, &mut budget);
    if !clauses.is_empty() {
        expander = expander.under_clauses(&fields);
    }
    let reads = project.reads.iter().chain(&preset.reads).cloned().collect();
    let mut resolved = Preset::new(preset.kind(), preset.name(), reads);
    for entry in fields.entries().into_iter().filter(|entry| !entry.value.is_null()) {
        let (value, expanded) = if entry.is(field::configure::CMAKE_EXECUTABLE.path()) {
            // CMake leaves this field to other tools, so a bad macro in it is no error.
            expander
                .json(&entry.value)
                .unwrap_or_else(|_| (entry.value.clone(), Expanded::default()))
        } else {
            expander.entry(entry).map_err(Stop::into_diagnostic)?
        };
        let lossy_variable = |name: &String| host.var(name).is_some_and(|v| v.to_str().is_none());
        if entry.reaches_the_build() && (lossy_file || expanded.reads.iter().any(lossy_variable)) {
            reject_lost_bytes(&entry.name(), &value)?;
        }
        resolved.insert(entry.setting(value), expanded);
    }
    resolved.derive_paths(&project.source_dir, host);
    Ok(resolved)
}

fn reject_lost_bytes(name: &str, value: &Json) -> Result<(), Diagnostic> {
    if !format!("{name}{value}").contains(char::REPLACEMENT_CHARACTER) {
        return Ok(());
    }
    Err(Diagnostic::error(format!("{name} has bytes that are not UTF-8"))
        .at(value.location())
        .note("the encoding may be a legacy code page such as Windows-1252, which we do not guess")
        .help("save the file, or set the environment variable that it reads, as UTF-8"))
}
