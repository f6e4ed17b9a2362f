//! Which targets to link: those that are named, or the only ones that could be meant.

use std::path::Path;

use preset_core::internal::listing;
use preset_core::Diagnostic;

use super::hook::Libraries;
use super::reply::{Model, Target, TargetKind};
use crate::recipe::Named;
use crate::support::Result;

/// The probe for the targets to link, and what it depends on.
pub(crate) struct Wanted {
    pub(crate) probe: Target,
    /// The real names of the targets to link.
    pub(crate) names: Vec<String>,
    pub(crate) dependencies: Vec<Target>,
    /// The archive of what a consumer is meant to compile or take in itself, if there is any.
    pub(crate) objects: Option<Target>,
}

impl Wanted {
    /// `hook` is the folder of the probes' own sources.
    pub(super) fn new(
        link: Option<&[Named]>,
        libraries: &Libraries,
        model: &Model,
        hook: &Path,
    ) -> Result<Self> {
        let (probe, names) = match link {
            Some(link) => {
                check_names(link, libraries)?;
                ("preset-build".to_owned(), libraries.wanted.clone())
            }
            None => {
                let targets = model.named(&libraries.candidates)?;
                let name =
                    default(&libraries.candidates, &targets).ok_or_else(|| unclear(libraries))?;
                (format!("preset-build-for-{name}"), vec![name.to_owned()])
            }
        };
        let objects = model.target(&format!("{probe}-objects"))?;
        let probe = model.target(&probe)?.ok_or_else(|| {
            Diagnostic::error(
                "the project enables none of C, C++ and Fortran, so there is nothing to link",
            )
            .help("for constants alone, call `Config::constants_only(true)`")
        })?;
        let takes_objects = probe.sources.iter().any(|source| !source.starts_with(hook));
        let objects = objects.filter(|_| takes_objects);
        Ok(Wanted { dependencies: model.dependencies(&probe)?, probe, names, objects })
    }
}

fn check_names(link: &[Named], libraries: &Libraries) -> Result<(), Diagnostic> {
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
}

/// The only library; else the only installed one, static preferred.
pub(super) fn default<'a>(candidates: &'a [String], targets: &'a [Target]) -> Option<&'a str> {
    let installed: Vec<&Target> = targets.iter().filter(|target| target.installed).collect();
    let archives: Vec<&Target> =
        targets.iter().filter(|target| is_installed_archive(target)).collect();
    match (candidates, installed.as_slice(), archives.as_slice()) {
        ([only], ..) => Some(only),
        (_, [only], _) | (_, _, [only]) => Some(&only.name),
        _ => None,
    }
}

pub(super) fn is_installed_archive(target: &Target) -> bool {
    target.installed && target.kind == TargetKind::Static
}
