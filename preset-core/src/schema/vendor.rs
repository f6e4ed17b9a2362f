//! The rules of our own vendor map.

use super::{field, Checker, Field, Written, NEWEST};
use crate::diagnostic::{suggest, Report};
use crate::keyword::is_keyword;
use crate::{Diagnostic, Json, Severity};

const NAME: &str = "preset-build/1";

/// Checks our map in the `vendor` object of `holder`, which is a file or a configure preset.
pub(crate) fn check_vendor(holder: &Json, report: &mut Report) -> Vec<Written> {
    let mut written = Vec::new();
    for (key, map) in holder.get("vendor").map_or(&[][..], Json::pairs) {
        if key.text() == NAME {
            let table: Vec<&Field> = field::vendor::FIELDS.iter().collect();
            // CMake does not look inside, so "$comment" is welcome in every version.
            let mut checker = Checker { version: NEWEST, report };
            written = checker.check(&table, &format!("vendor.{NAME}"), &key.to_string(), map);
            // A clause has only the keys that it replaces.
            if let Some(key) = map.get("bindings").filter(|key| key.get("header").is_none()) {
                report
                    .push(Diagnostic::error("\"bindings\" needs a \"header\"").at(key.location()));
            }
            for holder in [map].into_iter().chain(map.get("when").map_or(&[][..], Json::items)) {
                check_values(holder, report);
            }
        } else if key.text().starts_with("preset-build") || suggest(key.text(), [NAME]).is_some() {
            let problem = Diagnostic::new(Severity::Warning, format!("{key} is ignored"));
            report.push(problem.at(key.location()).help(format!("this release reads \"{NAME}\"")));
        }
    }
    let cfgs = written.iter().filter(|entry| entry.field.path == field::vendor::CFG.path());
    for (name, _) in cfgs.flat_map(|entry| entry.value.pairs()) {
        if let Some(problem) = cfg_name_problem(name.text()) {
            report.push(problem.at(name.location()));
        }
    }
    written
}

/// The rules that the map and its clauses share, beyond the shapes of their values.
fn check_values(holder: &Json, report: &mut Report) {
    let pairs = |key| holder.get(key).map_or(&[][..], Json::pairs);
    for (key, _) in pairs("metadata") {
        if let Some(problem) = metadata_key_problem(key.text()) {
            report.push(problem.at(key.location()));
        }
    }
    for (name, _) in pairs("cacheVariables").iter().chain(pairs("environment")) {
        if name.text().is_empty() {
            report.push(Diagnostic::error("a variable needs a name").at(name.location()));
        }
    }
    let version = holder.get("system").and_then(|system| system.get("version"));
    if let Some(version) = version.filter(|json| json.as_str().is_some()) {
        if let Some(problem) = version_problem(version.text()) {
            report.push(problem.at(version.location()));
        }
    }
}

/// Why this is no version and no range of versions, if it is neither.
pub fn version_problem(text: &str) -> Option<Diagnostic> {
    // A few libraries, such as OpenSSL 1.1.1k, end in a letter.
    let numbers = |version: &str| -> Option<Vec<u64>> {
        let digits = version.strip_suffix(|c: char| c.is_ascii_lowercase()).unwrap_or(version);
        digits.split('.').map(|part| part.parse().ok().filter(|_| !part.starts_with('+'))).collect()
    };
    let is_sound = match text.split_once("...") {
        None => numbers(text).is_some(),
        Some((low, high)) => match high.strip_prefix('<') {
            Some(high) => numbers(low).is_some() && numbers(low) < numbers(high),
            None => numbers(low).is_some() && numbers(low) <= numbers(high),
        },
    };
    (!is_sound).then(|| {
        Diagnostic::error(format!("{text:?} is no version and no range of versions")).help(
            "write the lowest that will do, such as \"1.3\", or a range, such as \"1.3...<2\"",
        )
    })
}

/// Why dependent crates could not get a value under this key, if they could not.
pub fn metadata_key_problem(key: &str) -> Option<Diagnostic> {
    let is_plain =
        !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let is_cargos = key.starts_with("rustc-")
        || key.starts_with("rerun-if-")
        || matches!(key, "warning" | "error");
    (!is_plain || is_cargos).then(|| {
        Diagnostic::error(format!("{key:?} cannot be a key of \"metadata\"")).help(
            "use ASCII letters, digits, `_` and `-`, and no name of one of Cargo's directives",
        )
    })
}

/// Why rustc would not take this name for a cfg, if it would not.
pub fn cfg_name_problem(name: &str) -> Option<Diagnostic> {
    let sound = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !is_keyword(name);
    (!sound).then(|| {
        Diagnostic::error(format!("{name:?} cannot be the name of a cfg"))
            .help("use a Rust identifier of ASCII letters, digits and `_` that is not a keyword")
    })
}
