//! The ways to get a [`Library`] for a recipe. Each is a folder, and `link` is what they share.

mod guard;
mod link;
mod request;

pub(crate) mod cmake;

pub(crate) mod frozen;
mod system;

use std::sync::OnceLock;

use preset_core::Diagnostic;

use self::cmake::Cmake;
pub(crate) use self::request::Request;
use crate::library::Library;
use crate::recipe::Provider;
use crate::support::{Error, Result};

/// The library from the first provider that can serve. Its facts tell whether each of `asked` is a target.
pub(crate) fn provide(request: &Request, asked: &[String]) -> Result<Library> {
    let Request { recipe, target, .. } = request;
    #[cfg(feature = "cli")]
    if let Some(served) = frozen::handover::serve(request, asked) {
        return served;
    }
    let order = &recipe.order.providers;
    let mut reasons = Vec::new();
    for (index, &provider) in order.iter().enumerate() {
        let known = OnceLock::new();
        let cmake_follows = || {
            *known
                .get_or_init(|| order[index..].contains(&Provider::Cmake) && cmake(request).is_ok())
        };
        let served = match provider {
            Provider::System => system::provide(request),
            Provider::Frozen => frozen::provide(request, &cmake_follows),
            Provider::Cmake | Provider::None => {
                cmake(request).and_then(|cmake| cmake.library(asked))
            }
        };
        let insists = recipe.variable("CMAKE_MSVC_RUNTIME_LIBRARY").is_some();
        match served.and_then(|library| {
            guard::check(&library.files, &library.origin, target, insists).map(|()| library)
        }) {
            Ok(mut library) => {
                if order[..=index].contains(&Provider::Frozen) && recipe.has(Provider::Frozen) {
                    library.watch.push(recipe.frozen_dir());
                }
                if order[..index].contains(&Provider::System) {
                    library.awaited = system::awaited(request);
                }
                return Ok(Library { provider, ..library });
            }
            Err(reason) => reasons.push((provider, reason)),
        }
    }
    Err(none_can(reasons, recipe.order.by.as_deref()))
}

/// One error with each provider's reason.
fn none_can(mut reasons: Vec<(Provider, Error)>, by: Option<&str>) -> Error {
    if reasons.len() == 1 && by.is_none() {
        return reasons.remove(0).1;
    }
    let mut summary = Diagnostic::error("no provider can supply the library");
    for (provider, reason) in &reasons {
        summary = summary.note(format!("{provider}: {}", reason.summary()));
    }
    summary =
        summary.note(format!("the providers to try were chosen by {}", by.unwrap_or("default")));
    let details = reasons.into_iter().map(|(_, reason)| reason);
    Error::join([summary.into()].into_iter().chain(details).collect())
}

/// CMake, also for what only a build tree can do, such as running tests.
pub(crate) fn cmake(request: &Request) -> Result<Cmake<'_>> {
    let Request { recipe, target, env, work_dir, notes, .. } = request;
    recipe.require_project()?;
    Cmake::new(recipe, target, env, work_dir, notes)
}

/// What a consumer compiles with, found without compiling the library, for docs.rs.
pub(crate) fn describe(request: &Request) -> Library {
    let order = &request.recipe.order.providers;
    let installed = order
        .first()
        .filter(|&&first| first == Provider::System)
        .and_then(|_| system::provide(request).ok());
    let described = installed.map_or_else(|| cmake(request).and_then(|cmake| cmake.headers()), Ok);
    described.or_else(|reason| frozen::headers(request).map_err(|_| reason)).unwrap_or_else(
        |reason| {
            request.notes.add(&format!(
                "under DOCS_RS the include folders are a guess: {}",
                reason.summary()
            ));
            let (source, mut library) = (request.recipe.presets.source_dir(), Library::default());
            library.c.include_dirs =
                [source.join("include"), source.join("src"), source.to_owned()]
                    .into_iter()
                    .filter(|folder| folder.is_dir())
                    .collect();
            library.cxx = library.c.clone();
            library
        },
    )
}

/// For each provider that would be tried, what it has to offer or why it cannot serve.
#[cfg(feature = "cli")]
pub(crate) fn forecast(request: &Request) -> Vec<(Provider, Result<String>)> {
    let mut forecast = Vec::new();
    for &provider in &request.recipe.order.providers {
        let offer = match provider {
            Provider::System => system::provide(request).map(|library| library.origin.concat()),
            Provider::Frozen => frozen::offer(request),
            Provider::Cmake | Provider::None => cmake(request).map(|cmake| cmake.offer()),
        };
        let serves = offer.is_ok();
        forecast.push((provider, offer));
        if serves {
            break;
        }
    }
    forecast
}
