//! Tries the providers in their order. Each is a crate of its own.

use std::sync::OnceLock;

use preset_core::Diagnostic;
use preset_provider_cmake::Cmake;
use preset_provider_frozen as frozen;
use preset_provider_system as system;
use preset_shared::library::{Library, Usage};
use preset_shared::recipe::{no_provider, Provider};
use preset_shared::support::{Error, Result};
use preset_shared::{guard, Request};

use crate::bind::Binder;

/// The library from the first provider that can serve. Its facts tell whether each of `asked` is a target.
pub(crate) fn provide(request: &Request, asked: &[String]) -> Result<Library> {
    let Request { recipe, target, .. } = request;
    #[cfg(feature = "cli")]
    if let Some(served) = for_author(request, asked) {
        return served;
    }
    let binder = Binder::new(request)?;
    let order = &recipe.order.providers;
    let mut reasons = Vec::new();
    // An installed copy that no shipped bindings fit. bindgen may yet make it serve.
    let mut unbound = None;
    for (index, &provider) in order.iter().enumerate() {
        let known = OnceLock::new();
        let cmake_follows = || {
            *known.get_or_init(|| {
                order[index..].contains(&Provider::Cmake) && Cmake::of(request).is_ok()
            })
        };
        let served = match provider {
            Provider::System => system::provide(request),
            Provider::Frozen => frozen::provide(request, &cmake_follows),
            Provider::Cmake => Cmake::of(request).and_then(|cmake| cmake.library(asked)),
            other => Err(no_provider(other)),
        };
        let insists = recipe.variable("CMAKE_MSVC_RUNTIME_LIBRARY").is_some();
        let checked = |library: Library| {
            guard::check(&library.files, &library.origin, target, insists)?;
            Ok(Library { provider, ..library })
        };
        let mut library = match served.and_then(checked) {
            Ok(library) => library,
            Err(reason) => {
                reasons.push((provider, reason));
                continue;
            }
        };
        if let Some(binder) = &binder {
            match (binder.shipped(&mut library), provider) {
                (Ok(Ok(())), _) => {}
                (Ok(Err(misfit)), Provider::System) => {
                    reasons.push((provider, misfit.into()));
                    unbound = Some(library);
                    continue;
                }
                (Err(reason), Provider::System) => {
                    reasons.push((provider, reason));
                    continue;
                }
                // The other vendored provider would have the same headers.
                (Ok(Err(misfit)), _) => binder.generated(&mut library, Some(misfit.into()))?,
                (Err(reason), _) => return Err(reason),
            }
        }
        if order[..=index].contains(&Provider::Frozen) && recipe.has(Provider::Frozen) {
            library.watch.push(recipe.frozen_dir());
        }
        if order[..index].contains(&Provider::System) {
            library.awaited = system::awaited(request);
        }
        library.watch.sort();
        library.watch.dedup();
        return Ok(library);
    }
    let failure = none_can(reasons, recipe.order.by.as_deref());
    match binder.zip(unbound) {
        Some((binder, mut library)) => {
            binder.generated(&mut library, Some(failure)).map(|()| library)
        }
        None => Err(failure),
    }
}

/// The library, if `cargo preset` is at work on this package. The crate is not compiled then, but
/// its script may read `bindings.rs`.
#[cfg(feature = "cli")]
fn for_author(request: &Request, asked: &[String]) -> Option<Result<Library>> {
    let job = |settings: &_, library: &_| crate::bind::job(request, settings, library);
    let served = preset_handover::freeze::serve(request, asked)
        .or_else(|| preset_handover::bindings::serve(request, asked, &job))?;
    // The old bindings may be missing or damaged: the command is how an author mends that.
    let written = match Binder::new(request) {
        Ok(None) => Ok(()),
        Ok(Some(binder)) if binder.unchecked().is_ok_and(|is_written| is_written) => Ok(()),
        _ => crate::bind::write(&[], request),
    };
    Some(written.and(served))
}

/// Writes the bindings without building the library, for docs.rs.
pub(crate) fn bind_for_docs(request: &Request) -> Result<()> {
    match Binder::new(request)? {
        Some(binder) if !binder.unchecked()? => binder.generated(&mut describe(request), None),
        _ => Ok(()),
    }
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

/// What a consumer compiles with, found without compiling the library, for docs.rs.
pub(crate) fn describe(request: &Request) -> Library {
    // As in a build, the next provider stands in for one that cannot serve.
    if request.recipe.order.providers.first() == Some(&Provider::System) {
        if let Ok(library) = system::provide(request) {
            return library;
        }
    }
    let of_cmake = Cmake::of(request).and_then(|cmake| cmake.headers());
    of_cmake.or_else(|why| frozen::headers(request).map_err(|_| why)).unwrap_or_else(|why| {
        let why = why.summary();
        request.notes.add(&format!("under DOCS_RS the include folders are a guess: {why}"));
        let source = request.recipe.presets.source_dir();
        let mut include_dirs = vec![source.join("include"), source.join("src"), source.to_owned()];
        include_dirs.retain(|folder| folder.is_dir());
        let usage = Usage { include_dirs, ..Usage::default() };
        Library { c: usage.clone(), cxx: usage, ..Library::default() }
    })
}

#[cfg(test)]
mod tests {
    use preset_core::Presets;
    use preset_shared::recipe::{Calls, Recipe};
    use preset_shared::support::{Env, Notes};
    use preset_shared::toolchain::Target;

    use super::*;

    #[test]
    fn what_is_no_provider_is_not_taken_for_cmake() {
        let env = Env::new([("PATH", "")]);
        let text = r#"{ "version": 3, "configurePresets": [{ "name": "a" }] }"#;
        let presets = Presets::parse("CMakePresets.json", text, env.host()).unwrap();
        let target = Target::example("x86_64-unknown-linux-gnu", "x86_64-unknown-linux-gnu");
        let calls = Calls::new("a".to_owned());
        let mut recipe = Recipe::new(&calls, presets, "/".as_ref(), None, &target, &env).unwrap();
        recipe.order.providers = vec![Provider::None];
        let request = Request::new(recipe, target, env, "/".into(), Notes::default());
        assert_eq!(
            provide(&request, &[]).err().unwrap().summary(),
            "\"none\" cannot supply a library"
        );
    }
}
