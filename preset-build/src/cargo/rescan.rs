//! Gives the libraries a second turn with a linker that reads its inputs once, as GNU ld does.
//!
//! rustc names a library once, has no groups, and moves whole archives behind the others. So the
//! second turn is a linker script, which stands where a library would.

use std::path::{Path, PathBuf};

use preset_shared::library::{Kind, Link};
use preset_shared::support::{files, Result};
use preset_shared::toolchain::Target;

use super::Directive;

/// The second turn for the crate and its dependents, if the order of the libraries needs one.
pub(super) fn for_cycles(links: &[Link], target: &Target) -> Result<Option<Directive>> {
    let is_kind =
        |wanted: Kind| move |link: &Link| matches!(link, Link::Library(kind, _) if *kind == wanted);
    let is_moved =
        links.iter().any(is_kind(Kind::WholeBundled)) && links.iter().any(is_kind(Kind::Bundled));
    let Some(folder) = stage_of(links, target)
        .filter(|_| is_moved || links.contains(&Link::Cycle) || has_static_fortran(links, target))
    else {
        return Ok(None);
    };
    // Every dependency's folder is searched, so the name must be this one's alone.
    let name = format!("preset_build_group_{:08x}", files::fingerprint(&folder) as u32);
    files::write(&folder.join(format!("lib{name}.a")), &script(links, &[], target))?;
    Ok(Some(Directive::Link(
        if target.is_static_linux() { Kind::Archive } else { Kind::Shared },
        name,
    )))
}

/// The second turn for a shim, which Cargo hears of after the library that it calls. Only the
/// crate's own programs need it: in a dependent's link, the two are one archive.
pub(crate) fn for_shim(links: &[Link], target: &Target) -> Result<Vec<Directive>> {
    let Some(folder) = stage_of(links, target) else { return Ok(Vec::new()) };
    // It comes after the C library, which the members that it adds may need.
    let after: &[&str] = match (target.os.as_str(), target.env.as_str()) {
        ("windows", _) => &["mingwex", "msvcrt", "gcc", "kernel32"],
        ("linux", "gnu") if !target.static_crt => &["gcc_s", "c"],
        _ => &["c"],
    };
    let path: PathBuf = folder.join("after-shim.ld");
    files::write(&path, &script(links, after, target))?;
    let mut arguments = vec![path.display().to_string()];
    if target.is_static_linux() {
        arguments.insert(0, "-Wl,--push-state,-Bstatic".to_owned());
        arguments.push("-Wl,--pop-state".to_owned());
    }
    Ok(arguments.into_iter().map(Directive::LinkArg).collect())
}

/// The folder of the staged libraries, for a target whose linker may be GNU ld.
fn stage_of<'a>(links: &'a [Link], target: &Target) -> Option<&'a Path> {
    let has_library = links.iter().any(|link| matches!(link, Link::Library(..)));
    match links.first() {
        Some(Link::Folder(folder)) if target.may_have_gnu_ld() && has_library => Some(folder),
        _ => None,
    }
}

/// A linker looks for a plain file beside the script first.
fn script(links: &[Link], after: &[&str], target: &Target) -> String {
    let mut inputs = Vec::new();
    let shared = |name: &str| {
        if target.is_elf() {
            format!("AS_NEEDED(-l{name})")
        } else {
            format!("-l{name}")
        }
    };
    for link in links {
        match link {
            Link::Library(Kind::Bundled | Kind::Archive, name) => {
                inputs.push(format!("\"lib{name}.a\""))
            }
            Link::Library(Kind::Verbatim, name) => inputs.push(shared(&format!(":{name}"))),
            Link::Library(Kind::Shared, name) => inputs.push(shared(name)),
            _ => {}
        }
    }
    inputs.extend(after.iter().map(|name| shared(name)));
    let forced = if has_static_fortran(links, target) { THREADS } else { "" };
    format!("/* Written by preset-build. */\n{forced}GROUP({})\n", inputs.join(" "))
}

/// libgfortran refers to these weakly, and calls them all if the program has threads, as Rust's does.
const THREADS: &str = "EXTERN(pthread_create pthread_join pthread_self pthread_key_create \
    pthread_key_delete pthread_getspecific pthread_setspecific pthread_mutex_init pthread_mutex_lock \
    pthread_mutex_trylock pthread_mutex_unlock pthread_mutex_destroy pthread_cond_init \
    pthread_cond_wait pthread_cond_broadcast pthread_cond_destroy pthread_rwlock_rdlock \
    pthread_rwlock_wrlock pthread_rwlock_unlock)\n";

fn has_static_fortran(links: &[Link], target: &Target) -> bool {
    target.is_static_linux() && links.contains(&Link::Library(Kind::Archive, "gfortran".to_owned()))
}
