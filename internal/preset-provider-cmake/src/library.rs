//! Builds the targets to link, and takes what a crate needs of them out of the tree.

use std::path::{Path, PathBuf};

use preset_core::internal::{is_off, listing, Facts};
use preset_core::Diagnostic;
use preset_shared::library::Library;
use preset_shared::link::{Line, Linker, Toolchain};
use preset_shared::support::sources::{Exclusions, Sources};
use preset_shared::support::{files, Notes, Result};

use super::plan::{Layout, Planner};
use super::reply::{CmakeTarget, TargetKind};
use super::steps::{self, Builder, ConfiguredTree, Runner};
use super::wanted::Wanted;
use super::{hook, line, usage, watch};

/// The library, and the line that it was read from.
pub(super) fn build(
    project: &ConfiguredTree,
    planner: Planner,
    runner: &Runner,
    work_dir: &Path,
    exclusions: &Exclusions,
) -> Result<(Library, Line)> {
    let Planner { recipe, layout, target, env, .. } = planner;
    let model = project.reply.model(&planner.configuration())?;
    let facts = hook::facts(layout, project.inputs.aliases)?;
    let wanted =
        Wanted::new(recipe.link.as_deref(), &hook::libraries(layout)?, &model, &layout.hook)?;

    let builder = Builder::new(planner, runner, &model);
    builder.recipe(&model, wanted.as_ref())?;
    let install_dir = if recipe.install {
        Some(steps::install(&builder, work_dir, &configured_prefix(&facts, layout))?)
    } else {
        None
    };

    let mut line = match &wanted {
        Some(wanted) => {
            let CmakeTarget { name, link_language, .. } = &wanted.probe;
            let loaded = hook::interface(layout, name, &model.configuration, link_language).loaded;
            line::line(&model, wanted, loaded.into_iter().map(PathBuf::from).collect(), target)?
        }
        None => Line::default(),
    };
    line.has_run_path = facts.variable("CMAKE_SKIP_RPATH").map_or(true, is_off);
    let toolchains = &line::with_arguments(&project.reply.toolchains, &facts, target)?;
    let owned = &[&*layout.root, recipe.presets.source_dir(), &recipe.root];
    let linker = Linker { line: &line, target, env, toolchains, build: &layout.build, owned };
    let mut staged = linker.stage(&work_dir.join("lib"), runner.notes)?;

    let read: Vec<&CmakeTarget> = wanted
        .iter()
        .flat_map(|wanted| wanted.dependencies.iter().chain([&wanted.probe]))
        .collect();
    staged.watch.retain(|path| !path.starts_with(&layout.root));
    staged.watch.extend(watched(project, planner, &read, exclusions, runner.notes)?);
    let [c, cxx] =
        usage::usage(planner, &model, wanted.as_ref(), &facts, work_dir, install_dir.as_deref())?;
    let library = Library {
        c,
        cxx,
        facts: Some(facts),
        root: Some(install_dir.clone().unwrap_or(work_dir.to_owned())),
        build_dir: Some(layout.build.clone()),
        install_dir,
        origin: toolchains.iter().map(|toolchain| origin(toolchain, planner)).collect(),
        ..staged
    };
    Ok((library, line))
}

/// What a consumer compiles with, from a tree in which nothing is built.
pub(super) fn headers(
    project: &ConfiguredTree,
    planner: Planner,
    work_dir: &Path,
) -> Result<Library> {
    let Planner { recipe, layout, .. } = planner;
    let model = project.reply.model(&planner.configuration())?;
    let wanted =
        Wanted::new(recipe.link.as_deref(), &hook::libraries(layout)?, &model, &layout.hook)?;
    let facts = hook::facts(layout, false)?;
    let [c, cxx] = usage::usage(planner, &model, wanted.as_ref(), &facts, work_dir, None)?;
    Ok(Library { c, cxx, facts: Some(facts), ..Library::default() })
}

fn origin(toolchain: &Toolchain, planner: Planner) -> String {
    let Toolchain { language, compiler, .. } = toolchain;
    format!("the {language} compiler is {}, by {}", compiler.display(), planner.chooser(language))
}

/// Builds one target. Returns its file, under `work_dir`, and the paths to watch for it.
pub(super) fn artifact(
    name: &str,
    project: &ConfiguredTree,
    planner: Planner,
    runner: &Runner,
    work_dir: &Path,
    exclusions: &Exclusions,
) -> Result<(PathBuf, Vec<PathBuf>)> {
    let model = project.reply.model(&planner.configuration())?;
    let real =
        hook::libraries(planner.layout)?.aliases.into_iter().find(|(alias, _)| alias == name);
    let target = model.target(real.as_ref().map_or(name, |(_, real)| real))?.ok_or_else(|| {
        Diagnostic::error(format!("the project has no target \"{name}\" that builds anything"))
            .suggesting(name, model.names())
            .help(format!("its targets are {}", listing(model.names())))
    })?;
    let Some(file) = target.artifacts.first().filter(|_| target.kind != TargetKind::Object) else {
        let problem = Diagnostic::error(format!("the target \"{name}\" has no file of its own"));
        return Err(problem.help("to build it, name it in a build preset's \"targets\"").into());
    };
    Builder::new(planner, runner, &model).targets(std::slice::from_ref(&target.name), false)?;

    let dependencies = model.dependencies(&target)?;
    let mut kept = file.clone();
    if !file.starts_with(work_dir) {
        // Windows looks for a program's libraries beside it.
        let folder = work_dir.join("artifacts").join(files::slug(name));
        let shared = dependencies.iter().filter(|other| other.kind == TargetKind::Shared);
        for file in shared.filter_map(|other| other.artifacts.first()).chain([file]) {
            kept = folder.join(files::name(file));
            files::copy(file, &kept)?;
        }
    }
    let read: Vec<&CmakeTarget> = dependencies.iter().chain([&target]).collect();
    Ok((kept, watched(project, planner, &read, exclusions, runner.notes)?))
}

/// A project may force a prefix of its own.
pub(super) fn configured_prefix(facts: &Facts, layout: &Layout) -> PathBuf {
    facts.variable("CMAKE_INSTALL_PREFIX").map_or(layout.prefix.clone(), PathBuf::from)
}

/// The sources, less what the project writes among them, and all else that the build read.
fn watched(
    project: &ConfiguredTree,
    planner: Planner,
    targets: &[&CmakeTarget],
    exclusions: &Exclusions,
    notes: &Notes,
) -> Result<Vec<PathBuf>> {
    let Planner { recipe, layout, tools, env, .. } = planner;
    let source_dir = recipe.presets.source_dir();
    let globs = project.inputs.globs;
    let after = Sources::scan(source_dir, exclusions)?;
    let after = project.after.get_or_init(|| after);
    let mut written = watch::written(&project.sources, after, &project.written_before);
    if let Some(path) = written.first().filter(|_| !recipe.copy_source) {
        notes.add(&format!(
            "the project wrote {path} into its sources, which `cargo package` rejects; \
             set \"copySource\": true in the vendor map"
        ));
    }
    // Cargo would take the new time of such a folder for an edit.
    written.extend(after.touched_folders(&project.sources));
    let mut paths = after.watch(&written, globs);
    let known = [source_dir, &layout.root];
    paths.extend(watch::surroundings(&project.reply, targets, &known, exclusions, globs)?);
    paths.push(tools.cmake.clone());
    // The script makes these sources, from originals that can only be somewhere in the crate.
    if env.peek("OUT_DIR").is_some_and(|out_dir| source_dir.starts_with(out_dir))
        && recipe.package.is_some()
    {
        paths.extend(Sources::scan(&recipe.root, exclusions)?.watch(&Default::default(), globs));
    }
    Ok(paths)
}
