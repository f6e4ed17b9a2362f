//! The variables of a `when` clause, which are written and expanded as a preset's are.

use super::budget::{Budget, Stop};
use super::expand::Expander;
use crate::model::declaration::map_templates;
use crate::model::{Declaration, Inherited, Layer, Project};
use crate::schema::{self, Written};
use crate::{Diagnostic, Host, Json, Kind, Origin, Preset};

/// What the clauses write under `key`, each in a layer of its own.
fn layers(clauses: &[&Json], key: &str, project: &Project) -> Vec<Layer> {
    let field = schema::fields(Kind::Configure)[schema::rank(Kind::Configure, key)];
    let mut layers = Vec::new();
    for clause in clauses {
        // `${fileDir}` is the folder of the clause, wherever the preset stands.
        let file = project.files.iter().find(|file| file.path == clause.location().path());
        let folder = file.map(|file| file.folder.replace('$', "${dollar}")).unwrap_or_default();
        let mut written = Vec::new();
        for (name, value) in clause.get(key).map_or(&[][..], Json::pairs) {
            let bound = map_templates::<()>(value, &mut |text| {
                Ok(text.text().replace("${fileDir}", &folder))
            });
            written.push(Written {
                field,
                key: Some(name.clone()),
                value: bound.unwrap_or(value.clone()),
            });
        }
        layers.push(Layer::new(Kind::Configure, None, written));
    }
    layers
}

/// A preset's fields, with the clauses' environment over its own, so that its macros see that.
pub(super) fn over(fields: Inherited, clauses: &[&Json], project: &Project) -> Inherited {
    layers(clauses, "environment", project)
        .iter()
        .fold(fields, |below, layer| layer.heritable().union(&below))
}

/// Sets the clauses' cache variables, in order, and marks their environment entries as theirs.
pub(crate) fn apply(
    resolved: &mut Preset,
    preset: &Declaration,
    clauses: &[&Json],
    project: &Project,
    host: &Host,
) -> Result<(), Diagnostic> {
    let fields = over(preset.fields.clone(), clauses, project);
    let cache = layers(clauses, "cacheVariables", project);
    let mut budget = Budget::default();
    let mut expander = Expander::new(preset, project, host, &mut budget).under_clauses(&fields);
    for (clause, layer) in clauses.iter().zip(&cache) {
        let origin = |value: &Json| {
            Origin::of_clause(clause.get("if").map_or("", Json::text), value.location())
        };
        for entry in layer.entries() {
            let (value, expanded) = expander.entry(entry).map_err(Stop::into_diagnostic)?;
            let mut setting = entry.setting(value);
            setting.origin = origin(&entry.value);
            resolved.overlay(&setting, expanded);
        }
        for (name, value) in clause.get("environment").into_iter().flat_map(Json::members) {
            resolved.credit_environment(name, origin(value));
        }
    }
    Ok(())
}
