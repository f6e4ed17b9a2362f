//! What only `cargo preset` asks of a project.

use std::path::PathBuf;

use preset_core::{field, Diagnostic, Preset, Version};
use preset_shared::library::Library;
use preset_shared::link::Line;
use preset_shared::support::sources::Sources;
use preset_shared::support::{files, Result};

use super::library::{self, configured_prefix};
use super::reply::{Model, TargetKind};
use super::steps::{self, Builder, Step};
use super::wanted::{self, Wanted};
use super::{hook, Cmake};

/// What a project offers.
#[derive(Default)]
pub struct Survey {
    /// Its libraries.
    pub libraries: Vec<String>,
    /// Those of them that are archives.
    pub archives: Vec<String>,
    /// The project's name.
    pub project: String,
    /// The one that is linked where none is named.
    pub default: Option<String>,
    /// A guess for where there is no default: the installed archives that no other library needs,
    /// or else one such library.
    pub likely: Vec<String>,
    /// Whether configuring changed the copy of its sources.
    pub writes_sources: bool,
}

/// A build for `cargo preset freeze`. The other fields are those of a `Handover`.
#[derive(Default)]
#[allow(missing_docs)]
pub struct Traced {
    pub library: Library,
    pub line: Line,
    pub inputs: Vec<PathBuf>,
    pub targets: Vec<String>,
    pub probe_target: String,
    pub command: Vec<String>,
    pub environment: Vec<(String, String)>,
}

impl Cmake<'_> {
    /// Has CMake run `ninja` as its tool, and write each of its own commands to `trace`.
    pub fn traced(mut self, ninja: PathBuf, trace: PathBuf) -> Result<Self> {
        let oldest = Version::new(3, 26, 0);
        if self.tools.version < oldest {
            let message = format!(
                "freezing needs CMake {oldest} or later, and this is {}",
                self.tools.version
            );
            return Err(Diagnostic::error(message).into());
        }
        (self.tools.ninja, self.tools.trace) = (Some(ninja), Some(trace));
        self.tools.has_default_generator = false;
        Ok(self.without_cache())
    }

    /// Builds the library, and tells what a frozen record needs beside it.
    pub fn trace(&self, asked: &[String]) -> Result<Traced> {
        self.in_tree(asked, &|project, planner, runner| {
            let mut traced = Traced::default();
            (traced.library, traced.line) =
                library::build(project, planner, runner, self.work_dir, &self.exclusions())?;
            traced.inputs.clone_from(&project.reply.inputs);
            let layout = planner.layout;
            let model = project.reply.model(&planner.configuration())?;
            let link = self.recipe.link.as_deref();
            if let Some(wanted) =
                Wanted::new(link, &hook::libraries(layout)?, &model, &layout.hook)?
            {
                traced.targets = wanted.names;
                traced.targets.extend(wanted.dependencies.into_iter().map(|target| target.name));
                traced.probe_target = wanted.probe.name;
            }
            let configure = planner.configure()?;
            traced.command =
                [vec![configure.program.display().to_string()], configure.arguments].concat();
            traced.environment = configure.env.into_iter().collect();
            Ok(traced)
        })
    }

    /// Builds what the build preset or the vendor map names, or else everything. Returns the folder.
    pub fn build_targets(&self) -> Result<PathBuf> {
        let recipe = self.recipe;
        self.in_tree(&[], &|project, planner, runner| {
            let layout = planner.layout;
            let model = project.reply.model(&planner.configuration())?;
            let wanted = match recipe.link.as_deref() {
                None => None,
                link => Wanted::new(link, &hook::libraries(layout)?, &model, &layout.hook)?,
            };
            let named = recipe
                .build_preset
                .as_ref()
                .and_then(|preset| preset.setting(field::build::TARGETS));
            let builder = Builder::new(planner, runner, &model);
            if recipe.link.is_some() || named.is_some() {
                builder.recipe(&model, wanted.as_ref())?;
            } else {
                builder.default_targets(true)?;
            }
            if recipe.install {
                let prefix = configured_prefix(&hook::facts(layout, false)?, layout);
                steps::install(&builder, self.work_dir, &prefix)?;
            }
            Ok(layout.build.clone())
        })
    }

    /// Builds the default targets in each configuration that a package preset names, and runs it.
    pub fn package(&self, preset: &Preset) -> Result<Vec<PathBuf>> {
        self.in_tree(&[], &|project, planner, runner| {
            let named = preset.get(field::package::CONFIGURATIONS).filter(|all| !all.is_empty());
            let configurations = named.unwrap_or_else(|| vec![planner.configuration()]);
            for configuration in &configurations {
                Builder::new(planner, runner, &project.reply.model(configuration)?)
                    .default_targets(false)?;
            }
            let ctest = &project.reply.ctest;
            let cpack = ctest.with_file_name(files::name(ctest).replace("ctest", "cpack"));
            runner.run(Step::Package, &planner.package(&cpack, preset, &configurations))?;
            let log = files::read(&runner.log(Step::Package))?;
            let made = |line: &str| {
                Some(line.split_once("- package: ")?.1.strip_suffix(" generated.")?.into())
            };
            Ok(log.lines().filter_map(made).collect())
        })
    }

    /// What would build the project.
    pub fn offer(&self) -> String {
        format!("CMake {} at {}", self.tools.version, self.tools.cmake.display())
    }

    /// For `cargo preset init`.
    pub fn survey(&self) -> Result<Survey> {
        self.in_tree(&[], &|project, planner, _| {
            let layout = planner.layout;
            let model = project.reply.model(&planner.configuration())?;
            let libraries = hook::libraries(layout)?.candidates;

            let copy = || Sources::scan(&layout.source, &self.exclusions());
            Ok(Survey {
                default: wanted::default(&libraries, &model)?,
                likely: likely(&libraries, &model)?,
                writes_sources: self.recipe.copy_source && differ(&project.sources, &copy()?),
                archives: model
                    .named(&libraries)?
                    .into_iter()
                    .filter(|target| target.kind == TargetKind::Static)
                    .map(|target| target.name)
                    .collect(),
                project: hook::facts(layout, false)?
                    .variable("CMAKE_PROJECT_NAME")
                    .unwrap_or_default()
                    .to_owned(),
                libraries,
            })
        })
    }
}

fn likely(libraries: &[String], model: &Model) -> Result<Vec<String>> {
    let mut helpers = Vec::new();
    for library in &model.named(libraries)? {
        helpers.extend(model.dependencies(library)?.into_iter().map(|target| target.name));
    }
    let archives =
        model.installed()?.into_iter().filter(|target| target.kind == TargetKind::Static);
    let mut likely: Vec<String> = archives.map(|target| target.name).collect();
    likely.retain(|name| !helpers.contains(name));
    if likely.is_empty() {
        likely.extend(libraries.iter().min_by_key(|name| helpers.contains(name)).cloned());
    }
    Ok(likely)
}

/// Whether a file was added to a copy, or has another size there.
fn differ(original: &Sources, copy: &Sources) -> bool {
    let [original, copy] = [original, copy]
        .map(|sources| sources.files.iter().map(|(path, stamp)| (path, stamp.size)));
    original.ne(copy)
}
