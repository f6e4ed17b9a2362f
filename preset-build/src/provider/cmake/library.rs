//! Builds the targets to link, and takes what a crate needs of them out of the tree.

use std::path::{Path, PathBuf};

use preset_core::internal::Facts;

use super::plan::{Layout, Planner};
use super::reply::{Model, Reply, TargetKind};
use super::steps::{self, Builder, Project, Runner};
use super::wanted::Wanted;
use super::{headers, hook, watch};
use crate::library::{Library, Usage};
use crate::provider::link::{self, Linkage, Linker};
use crate::support::sources::{Exclusions, Sources};
use crate::support::{Notes, Result};

pub(super) fn build(
    project: &Project,
    planner: Planner,
    runner: &Runner,
    work_dir: &Path,
    exclusions: &Exclusions,
) -> Result<Library> {
    let Planner { recipe, layout, target, .. } = planner;
    let model = project.reply.model(&planner.configuration())?;
    let facts = hook::facts(layout, project.inputs.aliases)?;
    let wanted =
        Wanted::new(recipe.link.as_deref(), &hook::libraries(layout)?, &model, &layout.hook)?;

    let builder = Builder::new(planner, runner, &model);
    builder.targets(&steps::targets_to_build(recipe, &model, Some(&wanted))?, true)?;
    let install_dir = match recipe.install {
        true => Some(steps::install(&builder, work_dir, &configured_prefix(&facts, layout))?),
        false => None,
    };

    let folder = work_dir.join("lib");
    let linkage = linkage(planner, &project.reply, &model, &wanted, &facts, &folder)?;
    let files = linkage.stage(&folder, target)?;
    let mut watch = watched(project, planner, &wanted, exclusions, runner.notes);
    watch.extend(linkage.inputs().filter(|path| !path.starts_with(&layout.root)));
    watch.sort();
    watch.dedup();
    Ok(Library {
        links: linkage.links,
        files,
        usage: usage(&model, &wanted, layout, work_dir, install_dir.as_deref())?,
        facts: Some(facts),
        watch,
        root: Some(install_dir.clone().unwrap_or(work_dir.to_owned())),
        build_dir: Some(layout.build.clone()),
        install_dir,
    })
}

/// A project may force a prefix of its own.
pub(super) fn configured_prefix(facts: &Facts, layout: &Layout) -> PathBuf {
    facts.variable("CMAKE_INSTALL_PREFIX").map_or(layout.prefix.clone(), PathBuf::from)
}

fn linkage(
    planner: Planner,
    reply: &Reply,
    model: &Model,
    wanted: &Wanted,
    facts: &Facts,
    folder: &Path,
) -> Result<Linkage> {
    let Planner { recipe, layout, target, env, .. } = planner;
    let flags = "CMAKE_EXE_LINKER_FLAGS";
    let names = [flags, &format!("{flags}_{}", model.configuration.to_uppercase())];
    let dependencies = wanted.dependencies.iter();
    let shared = dependencies.clone().filter(|target| target.kind == TargetKind::Shared);
    let linker = Linker {
        target,
        toolchains: &reply.toolchains,
        language: &wanted.probe.link_language,
        build: &layout.build,
        owned: vec![&layout.root, recipe.presets.source_dir(), &recipe.root],
        shared: shared.map(|target| target.artifacts.clone()).collect(),
        objects: wanted.objects.as_ref().and_then(|objects| objects.artifacts.first().cloned()),
        compile_flags: dependencies.flat_map(|target| target.compile_flags.clone()).collect(),
        program_flags: names.map(|name| facts.variable(name).unwrap_or_default()).join(" "),
        cxx_runtime: link::cxx_override(target, env),
        rust_flags: env.peek("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default(),
        folder: folder.to_owned(),
        exists: &Path::exists,
    };
    linker.plan(&wanted.probe.link_fragments)
}

fn usage(
    model: &Model,
    wanted: &Wanted,
    layout: &Layout,
    work_dir: &Path,
    prefix: Option<&Path>,
) -> Result<Usage> {
    let probe = &wanted.probe;
    let folders =
        headers::include_dirs(&probe.includes, &model.named(&wanted.names)?, layout, prefix);
    Ok(Usage {
        include_dirs: headers::keep(folders, &layout.root, work_dir)?,
        definitions: hook::definitions(
            layout,
            &probe.name,
            &model.configuration,
            &probe.compile_language,
        ),
    })
}

/// The sources, less what the project writes among them, and all else that the build read.
fn watched(
    project: &Project,
    planner: Planner,
    wanted: &Wanted,
    exclusions: &Exclusions,
    notes: &Notes,
) -> Vec<PathBuf> {
    let Planner { recipe, layout, tools, .. } = planner;
    let (source_dir, globs) = (recipe.presets.source_dir(), project.inputs.globs);
    let after = Sources::scan(source_dir, exclusions);
    let written = watch::written(&project.sources, &after, &project.written_before);
    if let Some(path) = written.first().filter(|_| !recipe.copy_source) {
        notes.add(&format!(
            "the project wrote {path} into its sources, which `cargo package` rejects; \
             set \"copySource\": true in the vendor map"
        ));
    }
    let mut paths = after.watch(&written, globs);
    let known = [source_dir, &layout.root];
    paths.extend(watch::surroundings(&project.reply, wanted, &known, exclusions, globs));
    paths.push(tools.cmake.clone());
    paths
}
