//! Which targets to link: those that are named, or the only ones that could be meant.

use preset_core::internal::listing;
use preset_core::Diagnostic;

use super::configure::Project;
use super::hook;
use super::reply::{Model, Target};
use crate::error::Result;
use crate::files;
use crate::standalone::Survey;

/// The probe for the targets to link, and what it depends on.
pub(super) struct Wanted {
    pub(super) probe: Target,
    /// The real names of the targets to link.
    pub(super) names: Vec<String>,
    pub(super) dependencies: Vec<Target>,
    /// The archive of what a consumer is meant to compile or take in itself, if there is any.
    pub(super) objects: Option<Target>,
}

impl Project<'_> {
    pub(super) fn wanted(&self, model: &Model) -> Result<Wanted> {
        let layout = &self.tree.layout;
        let libraries = hook::libraries(layout, "library")?;
        let known = || libraries.iter().map(String::as_str);
        let (probe, names) = match &self.tree.native.recipe.link {
            Some(link) => {
                let accepted = hook::libraries(layout, "accepted")?;
                if let Some(name) = link.iter().find(|name| !accepted.contains(&name.text)) {
                    return Err(Diagnostic::error(format!(
                        "the project has no library target \"{}\"",
                        name.text
                    ))
                    .at(name.location.as_ref())
                    .suggesting(&name.text, known())
                    .help(format!("with this preset, its libraries are {}", listing(known())))
                    .into());
                }
                ("preset-build".to_owned(), hook::libraries(layout, "wanted")?)
            }
            None => {
                let (candidates, targets) = self.candidates(model)?;
                let name = choose(&candidates, &targets).ok_or_else(|| {
                    Diagnostic::error("cannot tell which library to link")
                        .note(format!("the project's libraries are {}", listing(known())))
                        .help("name one in the vendor map: \"vendor\": { \"preset-build/1\": { \"link\": \"NAME\" } }")
                })?;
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
        let objects = objects
            .filter(|_| probe.sources.iter().any(|source| !source.starts_with(&layout.hook)));
        Ok(Wanted { dependencies: model.dependencies(&probe)?, probe, names, objects })
    }

    /// For `cargo preset init`.
    pub(super) fn survey(&self) -> Result<Survey> {
        let model = self.model()?;
        let (libraries, targets) = self.candidates(&model)?;
        let default = choose(&libraries, &targets).map(str::to_owned);

        let mut helpers = Vec::new();
        for library in &targets {
            helpers.extend(model.dependencies(library)?.into_iter().map(|target| target.name));
        }
        let archives = targets.into_iter().filter(is_installed_archive);
        let mut likely: Vec<String> = archives.map(|target| target.name).collect();
        likely.retain(|name| !helpers.contains(name));
        if likely.is_empty() {
            likely.extend(libraries.iter().min_by_key(|name| helpers.contains(name)).cloned());
        }
        let cache = files::read(&self.tree.layout.build.join("CMakeCache.txt"))?;
        Ok(Survey { libraries, default, likely, writes_sources: self.has_changed_copy(), cache })
    }

    /// The libraries that might be meant where none is named, and the targets of those that build.
    fn candidates(&self, model: &Model) -> Result<(Vec<String>, Vec<Target>)> {
        let names = hook::libraries(&self.tree.layout, "candidate")?;
        let targets = names.iter().filter_map(|name| model.target(name).transpose());
        let targets = targets.collect::<Result<_>>()?;
        Ok((names, targets))
    }
}

/// The only library; else the only installed one, static preferred.
fn choose<'a>(candidates: &'a [String], targets: &'a [Target]) -> Option<&'a str> {
    let installed: Vec<&Target> = targets.iter().filter(|target| target.installed).collect();
    let archives: Vec<&Target> =
        targets.iter().filter(|target| is_installed_archive(target)).collect();
    match (candidates, installed.as_slice(), archives.as_slice()) {
        ([only], ..) => Some(only),
        (_, [only], _) | (_, _, [only]) => Some(&only.name),
        _ => None,
    }
}

fn is_installed_archive(target: &Target) -> bool {
    target.installed && target.kind == "STATIC_LIBRARY"
}
