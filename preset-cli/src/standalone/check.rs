//! What would stop a build script, short of running CMake.

use preset_core::{Diagnostic, Json, Kind, Presets, Scope};
use preset_shared::recipe::{clauses, dependencies, features, Calls, Located, Manifest, Provider};
use preset_shared::support::{Error, Result};
use preset_shared::toolchain::Target;
use preset_shared::Request;

use super::Standalone;

impl Standalone<'_> {
    /// What is wrong with the features, cfgs and clauses of any vendor map, whichever preset is built.
    pub(crate) fn check_maps<'a>(
        &self,
        presets: &Presets,
        maps: impl Iterator<Item = &'a Json>,
    ) -> Vec<Diagnostic> {
        let env = self.env();
        let manifest = Manifest::new(self.root);
        let mut problems = Vec::new();
        let usable = presets.usable(Kind::Configure).next();
        let preset = usable.and_then(|name| presets.resolve(Kind::Configure, name).ok());
        let mut scope = preset.map_or(Scope::new(env.host()), |preset| Scope::of(presets, &preset));
        if let Ok(target) = Target::new(&env) {
            clauses::add_surroundings(&mut scope, self.root, &target, &env);
        }
        let of_features = |keys: &[(String, Located)], expressions: &[&Located]| {
            diagnostics(features::check(keys, expressions, &manifest, &env))
        };
        for map in maps {
            let entries = |key| map.get(key).into_iter().flat_map(Json::members);
            for (feature, variable) in entries("features") {
                problems.extend(of_features(&[(feature.to_owned(), variable.into())], &[]));
            }
            for expression in entries("cfg").map(|(_, expression)| Located::from(expression)) {
                problems.extend(faults(&expression, &scope, false));
                problems.extend(of_features(&[], &[&expression]));
            }
            for clause in map.get("when").into_iter().flat_map(Json::items) {
                let condition = clauses::condition(clause);
                problems.extend(faults(&condition, &scope, true));
                problems.extend(
                    clause
                        .get("preset")
                        .and_then(|name| clauses::check_preset(name, presets).err()),
                );
                problems.extend(of_features(&[], &[&condition]));
                if let Some(Err(error)) =
                    usable.map(|name| presets.resolve_under(name, &[clause], &|_| {}))
                {
                    problems.extend_from_slice(error.diagnostics());
                }
            }
        }
        problems
    }

    /// What would stop `configure(name)` before it runs CMake.
    pub(crate) fn rehearse(&self, presets: Presets, name: &str) -> Vec<Diagnostic> {
        let request = self.request(&Calls::new(name.to_owned()), presets);
        diagnostics(request.and_then(|request| self.rehearse_request(&request)))
    }

    fn rehearse_request(&self, request: &Request) -> Result<()> {
        let Request { recipe, target, env, notes, .. } = request;
        if !recipe.is_native() {
            let scope = recipe.scope(target, env);
            for (_, expression) in &recipe.cfgs {
                let value = scope.trace(&expression.text).and_then(|trace| trace.certain());
                value.map_err(|problem| clauses::at_its_place(problem, expression))?;
            }
            return Ok(());
        }
        dependencies::find(&recipe.depends_on, &Manifest::new(self.root), env, notes)?;
        // An installed copy needs nothing of the project.
        if !recipe.order.providers.contains(&Provider::System) {
            recipe.require_project()?;
            recipe.toolchain_file(target, env)?;
        }
        Ok(())
    }
}

/// `is_early` tells that no project will be there to answer for a target or a command.
fn faults(expression: &Located, scope: &Scope, is_early: bool) -> Vec<Diagnostic> {
    let problems = match scope.trace(&expression.text) {
        Ok(trace) => {
            trace.certain().err().filter(|_| is_early).into_iter().chain(trace.warnings).collect()
        }
        // With another preset, a reference may stand for what makes the expression whole.
        Err(_) if expression.text.contains("${") => Vec::new(),
        Err(problem) => vec![problem],
    };
    problems.into_iter().map(|problem| clauses::at_its_place(problem, expression)).collect()
}

fn diagnostics(outcome: Result<()>) -> Vec<Diagnostic> {
    outcome.err().map_or(Vec::new(), |error: Error| error.problems)
}
