//! Cargo features as cache variables.

use std::path::Path;
use std::process::{Command, Stdio};

use preset_core::internal::{listing, parse_json};
use preset_core::{Diagnostic, Json};

use super::Recipe;
use crate::support::{variable_name, Env, Result};

impl Recipe {
    /// A variable that several features name is on if any of them is.
    pub(super) fn apply_features(&mut self, env: &Env) {
        let (on, off): (Vec<_>, Vec<_>) =
            self.features.iter().partition(|(feature, _)| is_enabled(feature, env));
        for (features, value) in [(off, "OFF"), (on, "ON")] {
            for (feature, variable) in features {
                self.preset.define(
                    &variable.text,
                    None,
                    value,
                    &format!("the Cargo feature {feature}"),
                );
            }
        }
    }
}

/// Fails if the recipe names a feature that the crate lacks, which would silently stay off.
pub(crate) fn check_features(recipe: &Recipe, env: &Env) -> Result<()> {
    // Cargo tells a script only of the enabled features, so the rest need a question.
    let doubtful: Vec<_> =
        recipe.features.iter().filter(|(feature, _)| !is_enabled(feature, env)).collect();
    let Some(declared) = doubtful.first().and_then(|_| declared_features(&recipe.root, env)) else {
        return Ok(());
    };
    let known = || declared.iter().map(String::as_str);
    match doubtful.iter().find(|(feature, _)| !declared.contains(feature)) {
        Some((feature, variable)) => {
            Err(Diagnostic::error(format!("\"{feature}\" is not a feature of this crate"))
                .at(variable.location.as_ref())
                .suggesting(feature, known())
                .help(format!("declare it in Cargo.toml, whose features are {}", listing(known())))
                .into())
        }
        None => Ok(()),
    }
}

fn is_enabled(feature: &str, env: &Env) -> bool {
    env.peek(&format!("CARGO_FEATURE_{}", variable_name(feature))).is_some()
}

/// None where Cargo cannot tell, as under another build system.
fn declared_features(root: &Path, env: &Env) -> Option<Vec<String>> {
    let mut command = Command::new(env.peek("CARGO")?);
    command.args(["metadata", "--no-deps", "--offline", "--format-version=1", "--manifest-path"]);
    let output = command.arg(root.join("Cargo.toml")).stderr(Stdio::null()).output().ok()?;
    let metadata = parse_json(Path::new(""), String::from_utf8(output.stdout).ok()?).ok()?;
    let name = env.peek("CARGO_PKG_NAME")?;
    let mut packages = metadata.get("packages")?.items().iter();
    let package =
        packages.find(|package| package.get("name").and_then(Json::as_str) == Some(&name))?;
    Some(package.get("features")?.members().map(|(feature, _)| feature.to_owned()).collect())
}
