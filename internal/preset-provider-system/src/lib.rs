//! The provider that finds an installed copy: with pkg-config, and then with `find_package`. Not public API.

mod modules;
mod package;
mod pkg_config;

use std::path::{Path, PathBuf};

use preset_core::internal::{Fact, Facts};
use preset_core::{Diagnostic, Host, Scope};
use preset_shared::guard;
use preset_shared::library::{Kind, Library, Link};
use preset_shared::recipe::System;
use preset_shared::support::{files, variable_name, Error, Result};
use preset_shared::toolchain::elf::Dynamic;
use preset_shared::toolchain::Target;
use preset_shared::Request;

/// A copy that was found.
struct InstalledCopy {
    /// For a message, such as `pkg-config's zlib`.
    name: String,
    version: String,
    library: Library,
}

/// What the crate and its user ask of a copy.
struct Requirements {
    /// `<PACKAGE>_PREFIX`.
    prefix: Option<PathBuf>,
    is_static: bool,
}

impl Requirements {
    fn new(Request { recipe, target, env, .. }: &Request) -> Self {
        let system = &recipe.system;
        let prefix =
            recipe.package.as_ref().and_then(|package| env.get(&format!("{package}_PREFIX")));
        let choice = |name: String| {
            let is_set = |ending| env.get_even_empty(&format!("{name}_{ending}")).is_some();
            is_set("STATIC").then_some(true).or(is_set("DYNAMIC").then_some(false))
        };
        let names = system.modules.iter().chain(&system.package).map(|name| variable_name(name));
        let of_user = || names.chain(["PKG_CONFIG_ALL".to_owned()]).find_map(choice);
        Requirements {
            prefix: prefix.map(|prefix| recipe.root.join(prefix)),
            is_static: target.is_static_linux() || system.is_static.or_else(of_user) == Some(true),
        }
    }
}

/// The files whose coming or change could make a copy serve, where none did.
pub fn awaited(request: &Request) -> Vec<PathBuf> {
    let wanted = Requirements::new(request);
    [modules::places(request, &wanted), package::places(request, &wanted)].concat()
}

/// The first copy that fits the recipe and the target.
pub fn provide(request: &Request) -> Result<Library> {
    let system = &request.recipe.system;
    if !system.names_anything() {
        let problem = Diagnostic::error("the crate does not say how to find an installed copy");
        return Err(problem
            .help("give the vendor map a \"system\" with \"pkgConfig\" or \"package\"")
            .into());
    }
    let wanted = Requirements::new(request);
    type Finder = fn(&Request, &Requirements) -> Result<InstalledCopy>;
    let finders: [(bool, Finder); 2] =
        [(!system.modules.is_empty(), modules::find), (system.package.is_some(), package::find)];
    let mut reasons = Vec::new();
    for (_, find) in finders.into_iter().filter(|(is_named, _)| *is_named) {
        match find(request, &wanted).and_then(|found| accept(found, request)) {
            Ok(library) => return Ok(library),
            Err(reason) => reasons.push(reason),
        }
    }
    Err(Error::join(reasons))
}

fn accept(found: InstalledCopy, request: &Request) -> Result<Library> {
    let InstalledCopy { name, version, mut library } = found;
    let target = &request.target;
    if let Some(file) = library.foreign.iter().find(|file| is_the_hosts(file, target)) {
        let message = format!("{name} is for this machine, and not for {}", target.triple);
        return Err(Diagnostic::error(message).note(format!("it links {}", file.display())).into());
    }
    library.origin = vec![format!("{name} {version}").trim().to_owned()];
    guard::check(&library.foreign, &library.origin, target, true)?;
    for link in library.links.iter_mut().filter(|_| request.recipe.system.is_unbundled) {
        match link {
            Link::Library(kind @ Kind::Bundled, _) => *kind = Kind::Archive,
            Link::Library(kind @ Kind::WholeBundled, _) => *kind = Kind::WholeArchive,
            _ => {}
        }
    }

    // No project was configured, so this is all that an expression or `metadata` can ask of it.
    let mut facts = Facts::default();
    facts.set(Fact::Variable, "PROJECT_VERSION", &version);
    for (part, number) in ["MAJOR", "MINOR", "PATCH"].into_iter().zip(version.split('.')) {
        facts.set(Fact::Variable, &format!("PROJECT_VERSION_{part}"), number);
    }
    Ok(Library { facts: Some(facts), ..library })
}

fn check_version(name: &str, version: &str, system: &System) -> Result<()> {
    let Some(wanted) = &system.version else { return Ok(()) };
    let (lowest, highest) = wanted.split_once("...").unwrap_or((wanted, ""));
    let mut scope = Scope::new(&Host::default());
    for (name, value) in
        [("found", version), ("lowest", lowest), ("highest", highest.trim_start_matches('<'))]
    {
        scope.define(name, value);
    }
    let (is_too_new, wanted) = match highest {
        "" => ("0", format!("{lowest} or later")),
        _ if highest.starts_with('<') => ("found VERSION_GREATER_EQUAL highest", wanted.clone()),
        _ => ("found VERSION_GREATER highest", wanted.clone()),
    };
    let message = match version {
        "" => format!("{name} does not tell its version, and {wanted} is needed"),
        _ if scope.evaluate(&format!("found VERSION_LESS lowest OR {is_too_new}"))? => {
            format!("{name} is version {version}, but {wanted} is needed")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::error(message).at(system.version_location.as_ref()).into())
}

/// Whether a cross build has found one of the host's own libraries. Their machine may be the same,
/// so this goes by the folder, and by the C library that its shared form asks for.
fn is_the_hosts(file: &Path, target: &Target) -> bool {
    let multiarch = target.host.replace("-unknown-", "-");
    let folders = ["/usr/lib", "/usr/lib64", "/usr/local/lib", "/lib", "/lib64"].map(PathBuf::from);
    let is_usual = |folder: &Path| {
        folders.iter().any(|usual| {
            files::is_same(folder, usual) || files::is_same(folder, &usual.join(&multiarch))
        })
    };
    let needs_glibc = |file: &Path| {
        Dynamic::read(file).is_some_and(|it| {
            it.needed.iter().any(|name| name == "libc.so.6" || name == "libm.so.6")
        })
    };
    target.is_cross()
        && (file.parent().is_some_and(is_usual)
            || (target.env != "gnu"
                && (needs_glibc(file) || needs_glibc(&file.with_extension("so")))))
}
