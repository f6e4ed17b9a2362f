//! Gives a library its Rust bindings: the shipped ones that fit, or else bindgen's.

use std::process::Command;

use preset_bindings_check::stored::{Keyword, Stored, FILE, REGENERATE};
use preset_bindings_check::{self as check, Fitted, Job};
use preset_core::internal::Facts;
use preset_core::Diagnostic;
use preset_shared::library::{Kind, Language, Library, Link};
use preset_shared::memory::memory;
use preset_shared::recipe::Bindings;
use preset_shared::support::{files, process, Env, Error, Result};
use preset_shared::toolchain::quiet_cc;
use preset_shared::Request;

use crate::cargo::consumer;

const WAY_OUT: &str = "to generate them in the build, install libclang and turn on a feature: \
    `cargo add --build preset-build --features bindgen`";

/// Generated Rust follows C's style, and no lint of the crate applies to it.
const ALLOWED: &str = "warnings, missing_docs, missing_debug_implementations, \
    missing_copy_implementations, nonstandard_style, unused, unreachable_pub, unsafe_code, \
    unsafe_op_in_unsafe_fn, improper_ctypes, rust_2018_idioms, trivial_casts, \
    trivial_numeric_casts, unused_qualifications, rustdoc::all, clippy::all, clippy::pedantic, \
    clippy::nursery, clippy::restriction";

/// The bindings of one build.
pub(crate) struct Binder<'a> {
    request: &'a Request,
    settings: &'a Bindings,
    /// None where the crate ships none.
    stored: Option<Stored>,
}

impl<'a> Binder<'a> {
    /// None if the crate asks for no bindings. It fails before anything is built if it has none to use.
    pub(crate) fn new(request: &'a Request) -> Result<Option<Self>> {
        let Some(settings) = &request.recipe.bindings else { return Ok(None) };
        let path = request.recipe.beside_presets(FILE);
        let stored = Stored::read(&path)?;
        if stored.is_none() && !cfg!(feature = "bindgen") {
            let problem = Diagnostic::error(format!("there is no {}", path.display()));
            return Err(problem.help(REGENERATE).help(WAY_OUT).into());
        }
        Ok(Some(Binder { request, settings, stored }))
    }

    /// Writes the shipped bindings that fit, or else tells why none do.
    pub(crate) fn shipped(&self, library: &mut Library) -> Result<Result<(), Diagnostic>> {
        let Some(stored) = &self.stored else { return self.generated(library, None).map(Ok) };
        let job = job(self.request, self.settings, library)?;
        let verdict = check::choose(stored, &job, &self.prefix(), &self.request.notes)?;
        let claims = stored.items.iter().flat_map(|(_, item)| &item.claims);
        let sources = claims.filter(|claim| claim.keyword == Keyword::Source);
        library.watch.extend(sources.map(|claim| job.folder.join(&claim.detail)));
        match verdict {
            Ok(fitted) => self.deliver(&fitted, &job, library).map(Ok),
            Err(misfit) => Ok(Err(misfit.help(WAY_OUT))),
        }
    }

    /// Writes what bindgen makes, where the shipped bindings are a `misfit` or missing.
    pub(crate) fn generated(&self, library: &mut Library, misfit: Option<Error>) -> Result<()> {
        #[cfg(feature = "bindgen")]
        {
            let job = job(self.request, self.settings, library)?;
            match preset_bindings_generate::for_build(&job, &self.prefix(), &mut library.watch) {
                Ok(fitted) => self.deliver(&fitted, &job, library),
                Err(why) => Err(Error::join([why].into_iter().chain(misfit).collect())),
            }
        }
        #[cfg(not(feature = "bindgen"))]
        misfit.map_or(Ok(_ = library), Err)
    }

    /// Writes the nearest variant as it is, for docs.rs.
    pub(crate) fn unchecked(&self) -> Result<bool> {
        let Some(stored) = &self.stored else { return Ok(false) };
        let nearest = stored.nearest(&check::variant(self.request, self.settings));
        let items = stored.items_of(nearest.first().copied().unwrap_or(0));
        write(&check::unchecked(&items).rust, self.request).map(|()| true)
    }

    /// Two versions of a crate may be in one program, and each has wrappers of its own.
    fn prefix(&self) -> String {
        let Request { env, earlier_work_dirs, .. } = self.request;
        let [name, version] =
            ["NAME", "VERSION"].map(|part| env.peek(&format!("CARGO_PKG_{part}")));
        let identity = format!("{name:?} {version:?} {}", earlier_work_dirs.len());
        format!("preset_build_{}_", &files::digest(identity.as_bytes())[8..])
    }

    fn deliver(&self, fitted: &Fitted, job: &Job, library: &mut Library) -> Result<()> {
        let Request { recipe, target, .. } = self.request;
        if let Some(object) = &fitted.wrappers {
            let name = self.prefix() + "wrappers";
            let mut build = quiet_cc(target, &job.scratch);
            build.compiler(&job.compiler.program).object(object).try_compile(&name).map_err(
                |why| Diagnostic::error(format!("cannot archive the inline functions: {why}")),
            )?;
            // They call the library, so they come before it.
            let at = usize::from(matches!(library.links.first(), Some(Link::Folder(_))));
            let links = [Link::Folder(job.scratch.clone()), Link::Library(Kind::Bundled, name)];
            library.links.splice(at..at, links);
        }
        let named = self.settings.headers.iter().map(String::as_str).chain([FILE]);
        library.watch.extend(named.map(|name| recipe.beside_presets(name)));
        write(&fitted.rust, self.request)
    }
}

pub(crate) fn job(request: &Request, settings: &Bindings, library: &Library) -> Result<Job> {
    let variable = |facts| Facts::variable(facts, "CMAKE_SYSROOT");
    let sysroot = library.facts.as_ref().and_then(variable).filter(|path| !path.is_empty());
    let clang_args = consumer::clang_args(library, Language::C, sysroot, &request.target);
    Job::new(request, settings, library, clang_args)
}

/// Adds the items to `bindings.rs`, in a module of their own.
pub(crate) fn write(items: &[String], request: &Request) -> Result<()> {
    let Request { env, earlier_work_dirs, work_dir, .. } = request;
    let mut rust = format!("\n{}\n", items.join("\n"));
    if has_unsafe_extern(env)? {
        rust = rust.replace("\nextern \"", "\nunsafe extern \"");
    }
    let name = format!("preset_build_bindings_{}", earlier_work_dirs.len());
    let text = &mut memory().bindings;
    *text += &format!(
        "// Generated by preset-build for the headers of this build. Do not edit.\n\
         #[allow({ALLOWED})]\nmod {name} {{\nuse super::*;{rust}}}\n\
         #[allow({ALLOWED})]\npub use self::{name}::*;\n"
    );
    files::write(&work_dir.with_file_name("bindings.rs"), text)
}

/// The edition of 2024 requires `unsafe extern`, and Rust before 1.82 rejects it.
fn has_unsafe_extern(env: &Env) -> Result<bool> {
    let version = match env.peek("CARGO_PKG_RUST_VERSION") {
        Some(version) => version,
        None => {
            let mut rustc = Command::new(env.peek("RUSTC").unwrap_or("rustc".to_owned()));
            process::printed(&process::output(rustc.arg("--version"))?)
        }
    };
    Ok(version.split('.').nth(1).and_then(|minor| minor.parse().ok()) >= Some(82))
}
