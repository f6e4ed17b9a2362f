//! What becomes of an option on a link line. None is dropped unless it means nothing to a consumer.

use std::path::Path;

use super::line::is_library;
use super::{Linkage, Linker, Runtime};
use crate::library::Link;
use crate::support::files;

/// Options of the linker that name the probe's own outputs, or that rustc passes anyway.
const MEANINGLESS: [&str; 5] = [
    "--dependency-file",
    "--out-implib",
    "--gc-sections",
    "-dead_strip",
    "-no_warn_duplicate_libraries",
];

/// Options of the compiler that choose the kind of program, its start-up code or its linker.
#[rustfmt::skip]
const RUSTC_DECIDES: &[&str] = &[
    "-static", "-static-pie", "-static-libgcc", "-shared", "-shared-libgcc", "-pie", "-no-pie",
    "-nostdlib", "-nostdlib++", "-nodefaultlibs", "-nostartfiles", "-fuse-ld", "--ld-path", "-rtlib",
    "--rtlib", "-unwindlib", "--unwindlib",
];

pub(super) fn for_linker(words: Vec<String>, build: &Path, linkage: &mut Linkage) {
    if !MEANINGLESS.contains(&name(&words)) {
        let words = keep_files(words, build, linkage);
        linkage.push(Link::LinkerOption(words));
    }
}

pub(super) fn for_driver(
    words: Vec<String>,
    linker: &Linker,
    runtime: &Runtime,
    linkage: &mut Linkage,
) {
    let left_out = |why: &str| {
        format!(
            "the library asks for the link option {}, which is left out: {why}",
            words.join(" ")
        )
    };
    if RUSTC_DECIDES.contains(&name(&words)) {
        linkage.notes.push(left_out("rustc decides that"));
    } else if runtime.accounts_for(&words) {
        // It adds only libraries, which are linked, or the linker would never hear of it.
    } else if linker.target.rustc_runs_linker {
        linkage.notes.push(left_out("rustc runs the linker without a C compiler"));
    } else {
        let words = keep_files(words, linker.build, linkage);
        linkage.push(Link::DriverOption(words));
    }
}

pub(super) fn is_for_rustc_to_decide(words: &[String]) -> bool {
    RUSTC_DECIDES.contains(&name(words))
}

fn name(words: &[String]) -> &str {
    words.first().and_then(|word| word.split('=').next()).unwrap_or_default()
}

/// Points an argument that names a file of the build tree, such as a version script, at a copy.
fn keep_files(mut words: Vec<String>, build: &Path, linkage: &mut Linkage) -> Vec<String> {
    for word in &mut words {
        let start = word.find(['=', '@']).map_or(0, |at| at + 1);
        let text = &word[start..];
        // A symbol, or a library's bare name, may be spelt like a file of the tree.
        let is_path = text.contains('/') || (text.contains('.') && !is_library(text));
        let path = build.join(text);
        if is_path && path.starts_with(build) && path.is_file() {
            let name =
                format!("{:04x}-{}", files::fingerprint(&text) % 0x10000, files::name(&path));
            let copy = linkage.keep(&path, name);
            word.replace_range(start.., &copy.to_string_lossy());
        }
    }
    words
}
