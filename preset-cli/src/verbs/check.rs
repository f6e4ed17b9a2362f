//! `check`: every problem, and CMake's verdict.

use preset_author::screen::{self, plural};
use preset_author::CargoOptions;
use preset_core::{field, Diagnostic, Error, Kind, Presets, Severity};
use serde_json::json;

use super::{pretty, vendor_maps, Site};
use crate::standalone::cmake_version;
use crate::Outcome;

pub(super) fn run(site: &Site, as_json: bool, options: &CargoOptions) -> Outcome {
    let mut problems = Vec::new();
    let mut summary = String::new();
    match site.read() {
        Ok(presets) => {
            problems.extend_from_slice(presets.warnings());
            let too_old =
                cmake_version(&site.root)?.and_then(|version| presets.require_cmake(version).err());
            problems.extend(too_old.iter().flat_map(Error::diagnostics).cloned());
            problems.extend(build_presets(&presets));
            problems.extend(site.standalone().check_maps(&presets, vendor_maps(&presets)));
            // A problem of the files would only be told again.
            if problems.iter().all(|problem| problem.severity() == Severity::Warning)
                && site.follows_cargo(Some(&presets), options)
            {
                for name in configured_by_script(site) {
                    problems.extend(site.as_script(options)?.rehearse(site.read()?, &name));
                }
            }
            problems.extend(preset_freeze::shipping::warnings(&site.root, &presets)?);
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

/// The presets that the crate's build script names outright. There are none if it makes a call that
/// could change what a preset needs, since only running it would tell.
fn configured_by_script(site: &Site) -> Vec<String> {
    const CALLS: [&str; 7] = [
        "presets_file",
        "source_dir",
        "constants_only",
        "providers",
        "system",
        "define",
        "build_preset",
    ];
    let Some(manifest) = site.manifest().filter(|_| site.file.is_none()) else { return Vec::new() };
    let script =
        manifest["package"].get("build").and_then(|key| key.as_str()).unwrap_or("build.rs");
    let text = std::fs::read_to_string(site.root.join(script)).unwrap_or_default();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = String::from_iter(code.map(str::trim));
    if !code.contains("preset_build")
        || CALLS.iter().any(|call| code.contains(&format!(".{call}(")))
    {
        return Vec::new();
    }
    let starts =
        ["configure(\"", "Config::new(\""].into_iter().flat_map(|call| code.split(call).skip(1));
    let names = Vec::from_iter(starts.filter_map(|rest| Some(rest.split_once('"')?.0.to_owned())));
    // Of several, the script may pick one by the host.
    let is_foreign = |name: &String| {
        let presets = site.read();
        presets.is_ok_and(|all| {
            all.declaration(Kind::Configure, name).is_ok_and(|own| own.unusable().is_some())
        })
    };
    names.iter().filter(|name| names.len() == 1 || !is_foreign(name)).cloned().collect()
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
