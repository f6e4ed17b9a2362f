//! The build step, and the targets that it needs.

use std::collections::BTreeSet;
use std::path::PathBuf;

use preset_core::field;

use super::configure::Project;
use super::reply::Model;
use super::wanted::Wanted;
use crate::error::Result;

impl Project<'_> {
    /// For `cargo preset build`. Returns the build folder.
    pub(super) fn build_targets(&self) -> Result<PathBuf> {
        let (model, recipe) = (self.model()?, &self.tree.native.recipe);
        let wanted = recipe.link.as_ref().map(|_| self.wanted(&model)).transpose()?;
        let names_targets = recipe
            .build_preset
            .as_ref()
            .is_some_and(|preset| preset.setting(field::build::TARGETS).is_some());
        match wanted.is_some() || names_targets {
            true => self.build(&model, &self.needs(&model, wanted.as_ref())?, true)?,
            false => self.build_default(&model, true)?,
        }
        self.install(&model)?;
        Ok(self.tree.layout.build.clone())
    }

    pub(super) fn model(&self) -> Result<Model<'_>> {
        self.reply.model(&self.tree.planner().configuration())
    }

    /// Builds these targets, which may be none.
    pub(super) fn build(&self, model: &Model, targets: &[String], may_clean: bool) -> Result<()> {
        match targets {
            [] => Ok(()),
            _ => self.run_build(model, targets, may_clean),
        }
    }

    pub(super) fn build_default(&self, model: &Model, may_clean: bool) -> Result<()> {
        self.run_build(model, &[], may_clean)
    }

    fn run_build(&self, model: &Model, targets: &[String], may_clean: bool) -> Result<()> {
        let (planner, generator) = (self.tree.planner(), &self.reply.generator);
        self.tree.run("build", &planner.build(generator, &model.configuration, targets, may_clean))
    }

    /// The targets to build: those to link, those of the build preset, and those to install.
    pub(super) fn needs(&self, model: &Model, wanted: Option<&Wanted>) -> Result<Vec<String>> {
        let recipe = &self.tree.native.recipe;
        let linked =
            wanted.into_iter().flat_map(|wanted| wanted.objects.iter().chain(&wanted.dependencies));
        // Make runs one goal after another, so the first should be the one that needs the most.
        let mut names: Vec<String> =
            wanted.into_iter().flat_map(|wanted| wanted.names.clone()).collect();
        names.retain(|name| linked.clone().any(|target| target.name == *name));
        names.extend(
            linked.filter(|target| target.name != "ZERO_CHECK").map(|target| target.name.clone()),
        );
        let of_preset =
            recipe.build_preset.as_ref().and_then(|preset| preset.get(field::build::TARGETS));
        names.extend(of_preset.unwrap_or_default());
        if recipe.install {
            let installed = model.targets()?.into_iter().filter(|target| target.installed);
            names.extend(installed.map(|target| target.name));
        }
        let mut seen = BTreeSet::new();
        names.retain(|name| !name.is_empty() && seen.insert(name.clone()));
        Ok(names)
    }
}
