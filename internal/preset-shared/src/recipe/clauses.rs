//! The `when` clauses: which hold, and what an expression sees before CMake runs.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use preset_core::internal::listing;
use preset_core::{field, Diagnostic, Json, Kind, Preset, Presets, Scope};

use super::Located;
use crate::support::{Env, Result};
use crate::toolchain::Target;

/// What is known before a preset is chosen.
pub(super) struct Clauses<'a> {
    pub(super) presets: &'a Presets,
    pub(super) root: &'a Path,
    pub(super) target: &'a Target,
    pub(super) env: &'a Env,
    /// Applies Cargo's features, which rank below the clauses.
    pub(super) features: &'a dyn Fn(&mut Preset),
    pub(super) warnings: RefCell<Vec<Diagnostic>>,
}

/// A preset with its clauses applied.
pub(super) struct AppliedPreset {
    pub(super) preset: Preset,
    /// The clauses that hold, in order.
    pub(super) holding: Vec<Json>,
    /// The files that their conditions looked at.
    pub(super) checked: Vec<PathBuf>,
}

impl Clauses<'_> {
    /// The preset that a clause puts in the place of `name`, if one does. The last one wins.
    pub(super) fn replacement(&self, name: &str) -> Result<Option<String>> {
        // The preset that is replaced may be one that this host cannot use.
        let mut preset = self.presets.resolve(Kind::Configure, name).ok();
        let clauses = match &preset {
            Some(preset) => preset.get(field::vendor::WHEN).unwrap_or_default(),
            None if self.presets.declaration(Kind::Configure, name).is_err() => Vec::new(),
            None => {
                let list = self.presets.vendor("preset-build/1").and_then(|map| map.get("when"));
                list.map_or(Vec::new(), |list| list.items().to_vec())
            }
        };
        let mut chosen = None;
        for clause in &clauses {
            let Some(other) = clause.get("preset") else { continue };
            check_preset(other, self.presets)?;
            if let Some(preset) = &mut preset {
                self.env.watch(preset.reads());
                (self.features)(preset);
            }
            if self.holds(clause, preset.as_ref(), &mut Vec::new())? {
                chosen = other.as_str().map(str::to_owned);
            }
        }
        Ok(chosen)
    }

    /// Applies the clauses in order. Each condition sees what the clauses before it did.
    pub(super) fn apply(&self, name: &str) -> Result<AppliedPreset> {
        let mut preset = self.presets.resolve(Kind::Configure, name)?;
        self.env.watch(preset.reads());
        (self.features)(&mut preset);
        let clauses = preset.get(field::vendor::WHEN).unwrap_or_default();
        let mut holding = Vec::new();
        let mut checked = Vec::new();
        for clause in &clauses {
            if self.holds(clause, Some(&preset), &mut checked)? {
                holding.push(clause);
                preset = self.presets.resolve_under(name, &holding, self.features)?;
                self.env.watch(preset.reads());
            }
        }
        Ok(AppliedPreset { preset, holding: holding.into_iter().cloned().collect(), checked })
    }

    fn holds(
        &self,
        clause: &Json,
        preset: Option<&Preset>,
        checked: &mut Vec<PathBuf>,
    ) -> Result<bool> {
        let condition = condition(clause);
        let mut scope = preset
            .map_or_else(|| Scope::new(self.env.host()), |preset| Scope::of(self.presets, preset));
        add_surroundings(&mut scope, self.root, self.target, self.env);
        let in_file = |problem| at_its_place(problem, &condition);
        let trace = scope.trace(&condition.text).map_err(in_file)?;
        self.env.watch(&trace.environment);
        checked.extend_from_slice(&trace.paths);
        self.warnings.borrow_mut().extend(trace.warnings.iter().cloned().map(in_file));
        Ok(trace
            .certain()
            .map_err(|problem| in_file(problem).note("a clause is decided before CMake runs"))?)
    }
}

pub fn condition(clause: &Json) -> Located {
    Located::from(clause.get("if").unwrap_or(clause))
}

/// Moves a problem in an expression to where that stands in its file.
pub fn at_its_place(problem: Diagnostic, expression: &Located) -> Diagnostic {
    let Some(place) = &expression.location else { return problem };
    let narrowed = problem.location().map_or(place.clone(), |inner| place.narrowed(inner));
    problem.at(&narrowed)
}

pub fn check_preset(name: &Json, presets: &Presets) -> Result<(), Diagnostic> {
    let known = presets.declared(Kind::Configure).iter().filter(|preset| !preset.is_hidden());
    let known = known.map(|preset| preset.name());
    if known.clone().any(|known| Some(known) == name.as_str()) {
        return Ok(());
    }
    Err(Diagnostic::error(format!("there is no configure preset {name} for the clause to use"))
        .at(name.location())
        .suggesting(name.as_str().unwrap_or_default(), known.clone())
        .help(format!("the configure presets are {}", listing(known))))
}

/// Gives a scope with no project the crate's folder, the target's system and Cargo's variables.
pub fn add_surroundings(scope: &mut Scope, root: &Path, target: &Target, env: &Env) {
    scope.set_base(root);
    scope.set_target(target.platform());
    add_cargo_variables(scope, env);
}

/// One that Cargo sets empty is `1`, and one with several values is a list.
pub fn add_cargo_variables(scope: &mut Scope, env: &Env) {
    for name in env.names() {
        let value = || env.peek(name).unwrap_or_default();
        if ["TARGET", "HOST", "PROFILE", "OPT_LEVEL"].contains(&name.as_str()) {
            scope.set_default(&format!("CARGO_{name}"), &value());
        } else if name.starts_with("CARGO_FEATURE_") || name.starts_with("CARGO_CFG_") {
            // A `target_env` or `target_abi` that is empty is a value, and no flag.
            let is_flag = value().is_empty()
                && !name.starts_with("CARGO_CFG_TARGET_")
                && name != "CARGO_CFG_FEATURE";
            let value = if is_flag { "1".to_owned() } else { value().replace(',', ";") };
            scope.set_default(name, &value);
        }
    }
}
