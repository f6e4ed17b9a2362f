//! Cargo features as cache variables.

use preset_core::internal::listing;
use preset_core::{Diagnostic, Location, Preset};

use super::manifest::Manifest;
use super::Located;
use crate::support::{variable_name, Env, Result};

const PREFIX: &str = "CARGO_FEATURE_";

/// A variable that several features name is on if any of them is.
pub(super) fn apply(features: &[(String, Located)], preset: &mut Preset, env: &Env) {
    for (wanted, value) in [(false, "OFF"), (true, "ON")] {
        for (feature, variable) in features {
            if is_enabled(feature, env) == wanted {
                preset.define(&variable.text, None, value, &format!("the Cargo feature {feature}"));
            }
        }
    }
}

/// Fails if `features` or an expression names a feature that the crate lacks, which would silently
/// stay off. Cargo tells a script only of the enabled features, so the rest need the manifest.
pub fn check(
    features: &[(String, Located)],
    expressions: &[&Located],
    manifest: &Manifest,
    env: &Env,
) -> Result<()> {
    for (feature, variable) in features.iter().filter(|(feature, _)| !is_enabled(feature, env)) {
        if let Some(declared) =
            manifest.features(env).filter(|declared| !declared.contains(feature))
        {
            return Err(unknown(feature, &declared, variable.location.as_ref()).into());
        }
    }
    for expression in expressions {
        for name in variables_in(&expression.text).filter(|name| env.peek(name).is_none()) {
            let Some(declared) = manifest.features(env) else { return Ok(()) };
            let declared: Vec<String> = declared
                .iter()
                .map(|feature| format!("{PREFIX}{}", variable_name(feature)))
                .collect();
            if !declared.iter().any(|known| known == name) {
                return Err(unknown(name, &declared, expression.location.as_ref()).into());
            }
        }
    }
    Ok(())
}

/// The features that an expression names outright, but for those in `ENV{}`.
fn variables_in(expression: &str) -> impl Iterator<Item = &str> {
    expression.match_indices(PREFIX).filter_map(|(at, _)| {
        let (before, rest) = expression.split_at(at);
        let end =
            rest.find(|c: char| c.is_whitespace() || "()\"}$".contains(c)).unwrap_or(rest.len());
        let is_part = before.ends_with("ENV{")
            || before.ends_with(|c: char| c.is_alphanumeric() || c == '_')
            || rest[end..].starts_with('$');
        (!is_part).then(|| &rest[..end])
    })
}

fn unknown(name: &str, declared: &[String], place: Option<&Location>) -> Diagnostic {
    let known = || declared.iter().map(String::as_str);
    // The prefix would make every name seem close.
    let short = preset_core::internal::suggest(
        name.trim_start_matches(PREFIX),
        known().map(|known| known.trim_start_matches(PREFIX)),
    );
    let mut problem =
        Diagnostic::error(format!("\"{name}\" is not a feature of this crate")).at(place);
    if let Some(close) = short {
        problem = problem.help(format!(
            "did you mean \"{}{close}\"?",
            if name.starts_with(PREFIX) { PREFIX } else { "" }
        ));
    }
    problem.help(format!("declare it in Cargo.toml, whose features are {}", listing(known())))
}

fn is_enabled(feature: &str, env: &Env) -> bool {
    env.peek(&format!("{PREFIX}{}", variable_name(feature))).is_some()
}
