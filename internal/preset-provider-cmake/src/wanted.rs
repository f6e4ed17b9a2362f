//! Which targets to link: those that are named, or the only ones that could be meant.

use std::path::Path;

use preset_core::internal::listing;
use preset_core::Diagnostic;
use preset_shared::recipe::Located;
use preset_shared::support::Result;

use super::hook::Libraries;
use super::reply::{CmakeTarget, Model, TargetKind};

/// The probe for the targets to link, and what it depends on.
pub(crate) struct Wanted {
    pub(crate) probe: CmakeTarget,
    /// The real names of the targets to link.
    pub(crate) names: Vec<String>,
    pub(crate) dependencies: Vec<CmakeTarget>,
    /// The archives of what a consumer is meant to compile or take in itself.
    pub(crate) objects: Vec<CmakeTarget>,
}

impl Wanted {
    /// None if `link` is empty. `hook` is the folder of the probes' own sources.
    pub(super) fn new(
        link: Option<&[Located]>,
        libraries: &Libraries,
        model: &Model,
        hook: &Path,
    ) -> Result<Option<Self>> {
        let (probe, names) = match link {
            Some([]) => return Ok(None),
            Some(link) => {
                check_names(link, libraries)?;
                ("preset-build".to_owned(), libraries.wanted.clone())
            }
            None => {
                let name =
                    default(&libraries.candidates, model)?.ok_or_else(|| unclear(libraries))?;
                (probe_for(&name), vec![name])
            }
        };
        let objects = model.target(&format!("{probe}-objects"))?;
        let device = model.target(&format!("{probe}-device"))?;
        let probe = model.target(&probe)?.ok_or_else(|| {
            Diagnostic::error(
                "the project enables no language that CMake can link, so there is nothing to link",
            )
            .help(LINK_NOTHING)
            .help("for constants alone, call `Config::constants_only(true)`")
        })?;
        let takes_objects = probe.sources.iter().any(|source| !source.starts_with(hook));
        let dependencies = model.dependencies(&probe)?;
        let takes_device_code =
            dependencies.iter().any(|target| libraries.separable.contains(&target.name));
        let objects = objects
            .filter(|_| takes_objects)
            .into_iter()
            .chain(device.filter(|_| takes_device_code));
        Ok(Some(Wanted { dependencies, probe, names, objects: objects.collect() }))
    }
}

const LINK_NOTHING: &str = r#"to build the project and link nothing, write "link": []"#;

fn probe_for(candidate: &str) -> String {
    format!("preset-build-for-{candidate}")
}

/// The library to link where none is named, if it is one of many and the hook gave it no probe.
pub(super) fn unprobed(libraries: &Libraries, model: &Model) -> Result<Option<String>> {
    let Some(name) =
        default(&libraries.candidates, model)?.filter(|_| libraries.candidates.len() > 1)
    else {
        return Ok(None);
    };
    Ok(model.target(&probe_for(&name))?.is_none().then_some(name))
}

fn check_names(link: &[Located], libraries: &Libraries) -> Result<(), Diagnostic> {
    let known = || libraries.all.iter().map(String::as_str);
    match link.iter().find(|name| !libraries.accepted.contains(&name.text)) {
        Some(name) => {
            Err(Diagnostic::error(format!("the project has no library target \"{}\"", name.text))
                .at(name.location.as_ref())
                .suggesting(&name.text, known())
                .help(format!("with this preset, its libraries are {}", listing(known()))))
        }
        None => Ok(()),
    }
}

fn unclear(libraries: &Libraries) -> Diagnostic {
    let known = listing(libraries.all.iter().map(String::as_str));
    Diagnostic::error("cannot tell which library to link")
        .note(format!("the project's libraries are {known}"))
        .help(r#"name one in the vendor map: "vendor": { "preset-build/1": { "link": "NAME" } }"#)
        .help(LINK_NOTHING)
}

/// The only library; else the only installed one, static preferred.
pub(super) fn default(candidates: &[String], model: &Model) -> Result<Option<String>> {
    if let [only] = candidates {
        return Ok(Some(only.clone()));
    }
    let mut installed = model.installed()?;
    installed.retain(|target| candidates.contains(&target.name));
    if installed.len() > 1 {
        installed.retain(|target| target.kind == TargetKind::Static);
    }
    Ok(installed.pop().filter(|_| installed.is_empty()).map(|target| target.name))
}
