//! The provider that finds an installed copy: with pkg-config, and then with `find_package`.

mod modules;
mod package;

use std::path::{Path, PathBuf};

use preset_core::internal::{Fact, Facts};
use preset_core::{Diagnostic, Host, Scope};

use super::guard;
use super::request::Request;
use crate::library::Library;
use crate::recipe::System;
use crate::support::{Error, Result};
use crate::toolchain::Target;

/// A copy that was found.
struct Found {
    /// For a message, such as `pkg-config's zlib`.
    name: String,
    version: String,
    library: Library,
}

pub(super) fn provide(request: &Request) -> Result<Library> {
    let Request { recipe, target, env, .. } = request;
    let system = &recipe.system;
    if !system.names_anything() {
        let problem = Diagnostic::error("the crate does not say how to find an installed copy");
        return Err(problem
            .help("give the vendor map a \"system\" with \"pkgConfig\" or \"package\"")
            .into());
    }
    let prefix = recipe.package.as_ref().and_then(|package| env.get(&format!("{package}_PREFIX")));
    let prefix = prefix.map(|prefix| recipe.root.join(prefix));

    type Finder = fn(&Request, Option<&Path>) -> Result<Found>;
    let finders: [(bool, Finder); 2] =
        [(!system.modules.is_empty(), modules::find), (system.package.is_some(), package::find)];
    let mut reasons = Vec::new();
    for (_, find) in finders.into_iter().filter(|(is_named, _)| *is_named) {
        match find(request, prefix.as_deref()).and_then(|found| accept(found, system, target)) {
            Ok(library) => return Ok(library),
            Err(reason) => reasons.push(reason),
        }
    }
    Err(Error::join(reasons))
}

fn accept(found: Found, system: &System, target: &Target) -> Result<Library> {
    let Found { name, version, mut library } = found;
    check_version(&name, &version, system)?;
    if let Some(file) = library.foreign.iter().find(|file| is_the_hosts(file, target)) {
        let message = format!("{name} is for this machine, and not for {}", target.triple);
        return Err(Diagnostic::error(message).note(format!("it links {}", file.display())).into());
    }
    library.origin = vec![format!("{name} {version}").trim().to_owned()];
    guard::check(&library.foreign, &library.origin, target, true)?;

    // No project was configured, so this is all that an expression or `metadata` can ask of it.
    let mut facts = Facts::default();
    facts.set(Fact::Variable, "PROJECT_VERSION", &version);
    for (part, number) in ["MAJOR", "MINOR", "PATCH"].into_iter().zip(version.split('.')) {
        facts.set(Fact::Variable, &format!("PROJECT_VERSION_{part}"), number);
    }
    Ok(Library { facts: Some(facts), ..library })
}

fn check_version(name: &str, version: &str, system: &System) -> Result<()> {
    let Some(lowest) = &system.version else { return Ok(()) };
    let mut scope = Scope::new(&Host::default());
    scope.define("found", version);
    scope.define("lowest", lowest);
    let message = match version {
        "" => format!("{name} does not tell its version, and {lowest} or later is needed"),
        _ if scope.evaluate("found VERSION_LESS lowest")? => {
            format!("{name} is version {version}, but {lowest} or later is needed")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::error(message).at(system.version_location.as_ref()).into())
}

/// Whether a cross build has found one of the host's own libraries. Their machine may be the same.
fn is_the_hosts(file: &Path, target: &Target) -> bool {
    let multiarch = target.host.replace("-unknown-", "-");
    let folders = ["/usr/lib", "/usr/lib64", "/usr/local/lib", "/lib", "/lib64"].map(PathBuf::from);
    let is_usual = |folder: &Path| {
        folders.iter().any(|usual| folder == usual || folder == usual.join(&multiarch))
    };
    target.is_cross() && target.os == "linux" && file.parent().is_some_and(is_usual)
}
