//! `build`, `test`, `package` and `workflow`: running presets in `target/preset`.

use std::path::PathBuf;

use preset_author::CargoOptions;
use preset_core::{field, Json, Kind};

use super::Site;
use crate::{screen, Outcome};

/// Runs a preset, and gives the paths of what it made.
pub(super) fn run(site: &Site, kind: Kind, name: &str, options: &CargoOptions) -> Outcome {
    let presets = site.presets()?;
    let standalone = site.as_cargo(&presets, options)?;
    let step = |kind: Kind, name: &str| -> Result<Vec<PathBuf>, preset_shared::support::Error> {
        let presets = site.read()?;
        match kind {
            Kind::Build => standalone.build(presets, name).map(|folder| vec![folder]),
            Kind::Test => standalone.test(presets, name).map(|()| Vec::new()),
            Kind::Package => standalone.package(presets, name),
            _ => standalone.configure(presets, name).map(|()| Vec::new()),
        }
    };
    let lines = |paths: Vec<PathBuf>| {
        String::from_iter(paths.iter().map(|path| format!("{}\n", path.display())))
    };
    if kind != Kind::Workflow {
        return Ok(lines(step(kind, name)?));
    }

    let steps = presets.resolve(kind, name)?.get(field::workflow::STEPS).unwrap_or_default();
    for (index, each) in steps.iter().enumerate() {
        let [kind, name] =
            ["type", "name"].map(|key| each.get(key).and_then(Json::as_str).unwrap_or_default());
        screen::note(&format!("step {} of {}: {kind} preset \"{name}\"", index + 1, steps.len()));
        let kind = Kind::from_name(kind).unwrap_or(Kind::Configure);
        let made = step(kind, name)?;
        if kind == Kind::Package {
            screen::result(&lines(made))?;
        }
    }
    Ok(String::new())
}
