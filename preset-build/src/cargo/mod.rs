//! The Cargo side: from a [`Library`] to directives, and from a preset to constants.

mod constants;
pub(crate) mod consumer;
mod directive;
mod link;
mod metadata;
mod published;
mod rescan;
#[cfg(test)]
mod tests;
mod watch;

use std::io::Write;

use preset_core::Diagnostic;
use preset_shared::library::Library;
use preset_shared::support::{Env, Result};
use preset_shared::toolchain::Target;

pub(crate) use self::constants::write_constants;
pub(crate) use self::directive::Directive;
#[cfg(test)]
pub(crate) use self::directive::SearchKind;
pub(crate) use self::link::link_directives;
pub(crate) use self::metadata::metadata;
pub(crate) use self::published::settle_links;
pub(crate) use self::rescan::for_shim;
pub(crate) use self::watch::{is_sealed, Watcher};

/// All that Cargo must know to link a library, and to rebuild it.
pub(crate) fn directives(
    library: &Library,
    target: &Target,
    env: &Env,
    watcher: &Watcher,
) -> Result<Vec<Directive>> {
    let mut directives = link_directives(&library.links, target, env);
    directives.extend(rescan::for_cycles(&library.links, target)?);
    directives.extend(library.awaited.iter().filter_map(|path| watcher.awaited(path)));
    directives.extend(library.watch.iter().filter_map(|path| watcher.existing(path)));
    Ok(directives)
}

/// Prints all of the directives, or none.
pub(crate) fn print(mut directives: Vec<Directive>) -> Result<()> {
    link::drop_repeats(&mut directives);
    let mut text = String::new();
    for directive in directives {
        text += &directive.render()?;
    }
    let written = std::io::stdout().write_all(text.as_bytes());
    Ok(written.map_err(|why| Diagnostic::error(format!("cannot write to Cargo: {why}")))?)
}

/// Cargo puts its own label before each line.
pub(crate) fn warning(problem: &Diagnostic) -> Directive {
    let text = problem.to_string();
    Directive::Warning(text.split_once(": ").map_or(text.as_str(), |(_, rest)| rest).to_owned())
}
