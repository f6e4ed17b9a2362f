//! Whether files would reach a crate's users.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Severity};

use crate::cargo;

/// The warning, if `cargo package` would leave out any of the files that `what` needs.
pub fn left_out(root: &Path, needed: &BTreeSet<PathBuf>, what: &str) -> Option<Diagnostic> {
    if !root.join("Cargo.toml").is_file() {
        return None;
    }
    let warning = |text| Diagnostic::new(Severity::Warning, text);
    let list = |more: &[&str]| {
        let words = ["package", "--list", "--allow-dirty", "--offline"];
        cargo::output(cargo::command().args(words).args(more).current_dir(root))
    };
    // With a lock file, Cargo would look for our crates in the registry. Before 1.87 it lacks this flag.
    let listed = match list(&["--exclude-lockfile"]).or_else(|_| list(&[])) {
        Ok(listed) => listed.replace('\\', "/"),
        Err(why) => {
            let text =
                format!("cannot tell whether the crate's package would have what {what} needs");
            return Some(why.remarks().fold(warning(text), Diagnostic::note));
        }
    };
    let listed: BTreeSet<&str> = listed.lines().collect();
    let names = needed.iter().filter_map(|path| path.strip_prefix(root).ok()).map(to_cmake);
    let missing: Vec<String> = names.filter(|name| !listed.contains(name.as_str())).collect();
    let (first, others) = missing.split_first()?;
    let more =
        if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
    let problem =
        warning(format!("`cargo package` would leave out {first}{more}, which {what} needs"));
    let problem =
        others.iter().take(9).fold(problem, |problem, name| problem.note(format!("also {name}")));
    let help = "add them to `include` in Cargo.toml, or take them out of `exclude` and .gitignore";
    Some(problem.help(help))
}
