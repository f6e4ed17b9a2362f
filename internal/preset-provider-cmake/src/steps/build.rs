//! The build step, and the targets that it needs.

use std::collections::BTreeSet;

use preset_core::field;
use preset_shared::recipe::Recipe;
use preset_shared::support::Result;

use super::{Runner, Step};
use crate::plan::Planner;
use crate::reply::{Model, TargetKind};
use crate::wanted::Wanted;

/// Builds in one configuration of a tree.
pub(crate) struct Builder<'a> {
    pub(super) planner: Planner<'a>,
    pub(super) runner: &'a Runner<'a>,
    generator: &'a str,
    pub(super) configuration: &'a str,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(planner: Planner<'a>, runner: &'a Runner<'a>, model: &'a Model) -> Self {
        Builder {
            planner,
            runner,
            generator: model.generator(),
            configuration: &model.configuration,
        }
    }

    /// Builds these targets, which may be none.
    pub(crate) fn targets(&self, targets: &[String], may_clean: bool) -> Result<()> {
        match targets {
            [] => Ok(()),
            _ => self.run(targets, may_clean),
        }
    }

    /// Builds what the recipe needs. With nothing to link or to name, that may be the default
    /// targets: an installation needs them, and a superbuild has nothing else.
    pub(crate) fn recipe(&self, model: &Model, wanted: Option<&Wanted>) -> Result<()> {
        let targets = targets_to_build(self.planner.recipe, model, wanted)?;
        if wanted.is_none() && targets.is_empty() {
            let only_runs_commands =
                model.targets()?.iter().all(|target| target.kind == TargetKind::Utility);
            if self.planner.recipe.install || only_runs_commands {
                return self.default_targets(true);
            }
        }
        self.targets(&targets, true)
    }

    pub(crate) fn default_targets(&self, may_clean: bool) -> Result<()> {
        self.run(&[], may_clean)
    }

    fn run(&self, targets: &[String], may_clean: bool) -> Result<()> {
        let invocation = self.planner.build(self.generator, self.configuration, targets, may_clean);
        self.runner.run(Step::Build, &invocation)
    }
}

/// Those to link, those of the build preset, and those to install.
fn targets_to_build(
    recipe: &Recipe,
    model: &Model,
    wanted: Option<&Wanted>,
) -> Result<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    if let Some(wanted) = wanted {
        let linked = wanted.objects.iter().chain(&wanted.dependencies);
        let linked: Vec<&String> = linked.map(|target| &target.name).collect();
        // Make runs one goal after another, so the first should be the one that needs the most.
        names.extend(wanted.names.iter().filter(|name| linked.contains(name)).cloned());
        names.extend(linked.into_iter().filter(|&name| name != "ZERO_CHECK").cloned());
    }
    if let Some(preset) = &recipe.build_preset {
        names.extend(preset.get(field::build::TARGETS).unwrap_or_default());
    }
    if recipe.install {
        names.extend(model.installed()?.into_iter().map(|target| target.name));
    }
    let mut seen = BTreeSet::new();
    names.retain(|name| !name.is_empty() && seen.insert(name.clone()));
    Ok(names)
}
