//! What a library links, in Cargo's words.

use std::path::Path;

use preset_core::internal::to_cmake;
use preset_shared::library::{Kind, Link};
use preset_shared::memory::memory;
use preset_shared::support::Env;
use preset_shared::toolchain::Target;

use super::directive::{Directive, SearchKind};

pub(crate) fn link_directives(links: &[Link], target: &Target, env: &Env) -> Vec<Directive> {
    let mut directives = Vec::new();
    for link in links {
        match link {
            Link::Library(kind, name) => directives.push(Directive::Link(*kind, name.clone())),
            Link::Folder(folder) => {
                directives.push(Directive::Search(SearchKind::Native, folder.clone()))
            }
            Link::FrameworkFolder(folder) => {
                directives.push(Directive::Search(SearchKind::Framework, folder.clone()))
            }
            Link::LoaderFolder(folder) => {
                directives.extend(run_path(folder, target).map(Directive::LinkArg))
            }
            Link::Loaded(folder) => directives.extend(unless_cargo_loads(folder, target, env)),
            Link::LinkerOption(words) => option(for_linker(words, target), &mut directives),
            Link::DriverOption(words) => option(words.clone(), &mut directives),
            Link::Needed { name, may_be_unused } => {
                let argument = format!("-Wl,--push-state,--no-as-needed,-l{name},--pop-state");
                if *may_be_unused {
                    directives.push(Directive::Warning(format!(
                        "CMake would keep the shared library {name} even if nothing calls it, as \
                         --no-as-needed does; a dependent crate that counts on its constructors \
                         must pass {argument}, which Cargo does not pass on"
                    )));
                }
                directives.push(Directive::LinkArg(argument));
            }
            Link::Cycle => {}
        }
    }
    directives
}

/// Drops a name that an earlier build of this script linked, where rustc would reject the second.
pub(super) fn drop_repeats(directives: &mut Vec<Directive>) {
    let named = &mut memory().linked;
    let is_plain = |kind: Kind| matches!(kind, Kind::Shared | Kind::Framework);
    directives.retain(|directive| {
        let Directive::Link(kind, name) = directive else { return true };
        let clashes = named
            .iter()
            .any(|(other, seen)| seen == name && !(is_plain(*kind) && is_plain(*other)));
        named.push((*kind, name.clone()));
        !clashes
    });
}

fn option(arguments: Vec<String>, directives: &mut Vec<Directive>) {
    directives.push(Directive::Warning(format!(
        "the library asks for the linker option {}, which Cargo does not pass on to dependent crates",
        arguments.join(" ")
    )));
    directives.extend(arguments.into_iter().map(Directive::LinkArg));
}

/// Wraps words so that they reach the linker through whatever rustc runs.
fn for_linker(words: &[String], target: &Target) -> Vec<String> {
    if target.is_msvc() || target.rustc_runs_linker {
        words.to_vec()
    } else if words.iter().any(|word| word.contains(',')) {
        words.iter().flat_map(|word| ["-Xlinker".to_owned(), word.clone()]).collect()
    } else {
        vec![format!("-Wl,{}", words.join(","))]
    }
}

fn run_path(folder: &Path, target: &Target) -> impl Iterator<Item = String> {
    for_linker(&["-rpath".to_owned(), to_cmake(folder)], target).into_iter()
}

/// Cargo puts a folder of `OUT_DIR` on the loader's path only if that is inside the target folder,
/// which it is not under `build.build-dir`. A script's own path shows it: it starts with the
/// profile's folder of programs, and then its `deps` folder.
fn unless_cargo_loads(folder: &Path, target: &Target, env: &Env) -> Vec<Directive> {
    let variable = match target.host.as_str() {
        host if host.contains("-windows") => "PATH",
        host if host.contains("-apple-") => "DYLD_FALLBACK_LIBRARY_PATH",
        _ => "LD_LIBRARY_PATH",
    };
    let path: Vec<_> = std::env::split_paths(&env.peek(variable).unwrap_or_default()).collect();
    let is_apart = |pair: &[std::path::PathBuf]| {
        pair[1].ends_with("deps")
            && !pair[1].starts_with(&pair[0])
            && pair[0].join(".cargo-lock").exists()
    };
    if !path.windows(2).any(is_apart) {
        return Vec::new();
    }
    let mut directives = vec![Directive::Warning(format!(
        "with `build.build-dir` set, Cargo does not tell a dependent crate's programs where the \
         shared libraries are; add {} to {variable}",
        folder.display()
    ))];
    if target.os != "windows" {
        directives.extend(run_path(folder, target).map(Directive::LinkArg));
    }
    directives
}
