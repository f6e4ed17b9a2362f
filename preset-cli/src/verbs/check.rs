//! `check`: every problem, and CMake's verdict.

use preset_author::screen::{self, plural};
use preset_author::CargoOptions;
use preset_core::{field, Diagnostic, Error, Kind, Presets, Severity};
use serde_json::json;

use super::{pretty, vendor_maps, Site};
use crate::standalone::cmake_version;
use crate::{script, Outcome};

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
                for name in configured_by_script(site)? {
                    problems.extend(site.as_script(options)?.rehearse(site.read()?, &name));
                }
            }
            problems.extend(super::bindings::problems(&site.root, &presets)?);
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
    for problem in &problems {
        screen::diagnostic(&format!("{problem}\n\n"));
    }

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

/// The presets that the crate's build script names outright, and that this host can use.
fn configured_by_script(site: &Site) -> Result<Vec<String>, Error> {
    let Some(manifest) = site.manifest().filter(|_| site.file.is_none()) else {
        return Ok(Vec::new());
    };
    let name = manifest["package"].get("build").and_then(|key| key.as_str()).unwrap_or("build.rs");
    let text = match std::fs::read_to_string(site.root.join(name)) {
        Err(why) if why.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
        text => text.map_err(|why| screen::cannot(&format!("read {name}"), &why))?,
    };
    // It is for rustc to say what is wrong with a script that is no Rust.
    let names = syn::parse_file(&text).map_or(Vec::new(), |file| script::named_presets(&file));
    // Of several, the script may pick one by the host.
    let is_foreign = |name: &String| {
        let presets = site.read();
        presets.is_ok_and(|all| {
            all.declaration(Kind::Configure, name).is_ok_and(|own| own.unusable().is_some())
        })
    };
    Ok(names.iter().filter(|name| names.len() == 1 || !is_foreign(name)).cloned().collect())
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
