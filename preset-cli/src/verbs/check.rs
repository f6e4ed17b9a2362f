//! `check`: every problem, and CMake's verdict.

use preset_build::command::cmake_version;
use preset_core::{field, Diagnostic, Error, Kind, Presets, Severity};
use serde_json::json;

use super::{pretty, vendor_maps, Site};
use crate::screen::{self, plural};
use crate::Outcome;

pub(super) fn run(site: &Site, as_json: bool) -> Outcome {
    let (mut problems, mut summary) = (Vec::new(), String::new());
    match site.read() {
        Ok(presets) => {
            problems.extend_from_slice(presets.warnings());
            let too_old =
                cmake_version(&site.root)?.and_then(|version| presets.require_cmake(version).err());
            problems.extend(too_old.iter().flat_map(Error::diagnostics).cloned());
            problems.extend(build_presets(&presets));
            problems.extend(site.standalone().check_clauses(&presets));
            problems.extend(super::freeze::shipping::warnings(&site.root, &presets)?);
            let count: usize = Kind::ALL.iter().map(|&kind| presets.declared(kind).len()).sum();
            summary = format!(
                "{} in {}: valid\n",
                plural(count, "preset"),
                plural(presets.files().count(), "file")
            );
        }
        Err(error) => problems.extend_from_slice(error.diagnostics()),
    }
    problems.iter().for_each(|problem| screen::diagnostic(&format!("{problem}\n\n")));

    let faults = problems.iter().filter(|problem| problem.severity() != Severity::Warning).count();
    if as_json {
        let all: Vec<_> = problems.iter().map(to_json).collect();
        screen::result(&pretty(&json!({ "valid": faults == 0, "diagnostics": all })))?;
        summary.clear();
    }
    match faults {
        0 => Ok(summary),
        _ => {
            Err(Diagnostic::error(format!("the presets have {}", plural(faults, "problem"))).into())
        }
    }
}

/// The vendor key `buildPreset` must name a build preset.
fn build_presets(presets: &Presets) -> Vec<Diagnostic> {
    let key = field::vendor::BUILD_PRESET.path().rsplit('.').next().unwrap_or_default();
    let names = vendor_maps(presets).filter_map(|map| map.get(key));
    let known = presets.declared(Kind::Build).iter().map(|preset| preset.name());
    let unknown = names.filter(|name| !known.clone().any(|known| Some(known) == name.as_str()));
    let problem = |name: &preset_core::Json| {
        let problem =
            Diagnostic::error(format!("\"{key}\" names {name}, which is no build preset"));
        problem.at(name.location()).suggesting(name.as_str().unwrap_or_default(), known.clone())
    };
    unknown.map(problem).collect()
}

fn to_json(problem: &Diagnostic) -> serde_json::Value {
    let place = problem.location();
    json!({
        "severity": match problem.severity() {
            Severity::Warning => "warning",
            Severity::Incompatible => "incompatible",
            _ => "error",
        },
        "message": problem.message(),
        "file": place.map(|place| place.path().to_string_lossy()),
        "line": place.map(|place| place.line()),
        "column": place.map(|place| place.column()),
        "notes": problem.remarks().collect::<Vec<_>>(),
    })
}
