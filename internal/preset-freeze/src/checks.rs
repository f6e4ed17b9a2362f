//! The project's checks as a record has them, from what the stand-in for Ninja saw.

use std::path::{Path, PathBuf};

use preset_core::internal::{to_cmake, Pattern};
use preset_core::Diagnostic;
use preset_provider_frozen::format::{member, Check, CheckLink, Place, FAILS, PASSES};
use preset_shared::support::files;

use super::flow::TracedCheck;
use super::portable::{add_to_groups, Portable};
use super::shim::{self, SeenCheck};
use super::{file_name, CmakeBuild, Result};

/// Every check that Ninja built for one build of the script, in order.
pub(super) struct SeenChecks(Vec<SeenCheck>);

impl SeenChecks {
    pub(super) fn read(build: &CmakeBuild, scratch: &Path) -> Result<Self> {
        let folder = scratch.join("checks");
        let mut checks = Vec::new();
        if let Ok(failure) = files::read(&folder.join("failure")) {
            return Err(Diagnostic::error(failure));
        }
        let real_tree = build.tree.canonicalize().unwrap_or(build.tree.clone());
        for mut seen in shim::kept(&folder)? {
            // Ninja is run in the real folder, and CMake may have named that through a link.
            if let Ok(within) = seen.folder.strip_prefix(&real_tree) {
                seen.folder = build.tree.join(within);
            }
            checks.push(seen);
        }
        Ok(SeenChecks(checks))
    }

    /// CMake draws a target's name by lot, so two checks may have the same.
    pub(super) fn number(&self, traced: &TracedCheck) -> Option<usize> {
        (0..self.0.len())
            .filter(|&number| self.0[number].target == traced.target)
            .nth(traced.namesakes)
    }

    fn find(&self, traced: &TracedCheck) -> Option<&SeenCheck> {
        self.0.get(self.number(traced)?)
    }

    /// The files that the checks read besides their own, or that one of them did.
    pub(super) fn headers(&self, build: &CmakeBuild, only: Option<&TracedCheck>) -> Vec<PathBuf> {
        let checks =
            only.map_or(Vec::from_iter(&self.0), |traced| Vec::from_iter(self.find(traced)));
        let is_own = |seen: &SeenCheck, path: &PathBuf| {
            let is_source = seen.sources.contains_key(path);
            path.starts_with(&seen.folder)
                || (is_source && !build.is_in_crate(&build.original(path)))
        };
        let read =
            checks.into_iter().flat_map(|seen| seen.headers.iter().filter(|it| !is_own(seen, it)));
        read.filter(|path| path.exists()).cloned().collect()
    }
}

/// A check with CMake's outcome. Fails if it would give a secret away.
pub(super) fn record(
    name: &str,
    traced: &TracedCheck,
    seen: &SeenChecks,
    portable: &Portable,
) -> Result<Check> {
    let unseen = || Diagnostic::error(format!("Ninja did not build the check {name}"));
    let seen = seen.find(traced).ok_or_else(unseen)?;
    let places = portable.places.with(Place::Check, &seen.folder);
    let portable = &Portable { places: &places, allows_outside: true, ..*portable };
    let mut check = commands(portable, seen, traced, name)?;
    let mut patterns = traced.fails_on.clone();
    patterns.dedup();
    check.fails_on = (!patterns.is_empty()).then(|| patterns.join("|"));
    let refusal =
        check.fails_on.as_deref().filter(|_| seen.passed).map(Pattern::new).transpose()?;
    let is_refused = refusal.is_some_and(|pattern| pattern.find(&seen.output).is_some());
    let arguments = traced.run_arguments.iter().flatten().map(|word| portable.text(word, name));
    Ok(Check {
        name: name.to_owned(),
        outcome: if seen.passed && !is_refused { PASSES } else { FAILS }.to_owned(),
        without_flags: (!traced.without_flags.is_empty()).then(|| traced.without_flags.join("|")),
        runs: traced.run_arguments.is_some(),
        run_arguments: arguments.collect::<Result<_>>()?,
        ..check
    })
}

/// Where a replay has a file of a check. One that is not the crate's goes with the check, since it
/// may be gone or changed later.
fn place(portable: &Portable, path: &Path) -> String {
    let lasts = |path: &String| match Place::split(path) {
        Some((Place::Check | Place::Crate, _)) => true,
        Some((Place::Tree, rest)) => rest.starts_with("/source/"),
        _ => false,
    };
    let lasting = portable.path(path, "").ok().filter(lasts);
    lasting.unwrap_or_else(|| format!("{}/{}", Place::Check, file_name(path)))
}

/// The files of a check, and the commands that build it.
fn commands(
    portable: &Portable,
    seen: &SeenCheck,
    traced: &TracedCheck,
    what: &str,
) -> Result<Check> {
    let mut check = Check::default();
    let named =
        || seen.named.iter().filter(|(path, _)| path.starts_with(&portable.build.binary_dir));
    for (path, text) in seen.sources.iter().chain(named()) {
        let path = place(portable, path);
        if Place::Check.below(&path).is_some() && member(&check.files, &path).is_none() {
            let lines = portable.text(text, what)?.lines().map(str::to_owned).collect();
            check.files.push((path, lines));
        }
    }
    let relocate = |mut words: Vec<String>| {
        for (path, _) in named() {
            let from = portable.places.hide(&to_cmake(path));
            let to = place(portable, path);
            for word in &mut words {
                *word = word.replace(&from, &to);
            }
        }
        words
    };
    for edge in seen.edges.iter().filter(|edge| edge.compiles()) {
        let arguments = relocate(portable.arguments(edge, true)?);
        let source = place(portable, &edge.input);
        let folders = traced.found_headers.iter().map(|name| format!("-I{}", Place::Header(name)));
        // These come first, so that no header of the crate hides what the user's would give.
        let rest = if traced.found_headers.is_empty() { &[] } else { &arguments[..] };
        let with_headers = folders.chain(rest.iter().cloned()).collect();
        add_to_groups(&mut check.groups, edge, arguments, with_headers, source);
    }
    if let Some(edge) = seen.edges.iter().find(|edge| edge.links_program()) {
        let language = edge.language().unwrap_or_default();
        let words = portable.after_compiler(edge)?;
        let is_object = |word: &String| seen.edges.iter().any(|edge| edge.output == *word);
        let (before, after) =
            words.split_at(words.iter().position(is_object).unwrap_or(words.len()));
        let recorded = |words| {
            portable.words(&without_files(words, &seen.target), language, what).map(relocate)
        };
        let (flags, libraries) = (recorded(before)?, recorded(after)?);
        check.link = Some(CheckLink { language: language.to_owned(), flags, libraries });
    }
    Ok(check)
}

/// The words of a link, less the files that are named for its target.
fn without_files(words: &[String], target: &str) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for word in words {
        if !word.contains(target) {
            kept.push(word.clone());
        } else if kept.last().is_some_and(|last| last == "-o" || last == "-Xlinker") {
            kept.pop();
        }
    }
    kept
}
