//! Runs a test preset, after building what its tests need.

use std::path::Path;

use preset_core::internal::to_cmake;
use preset_core::{field, Preset};
use preset_shared::support::{files, Cause, Result};

use super::{Builder, Runner, Step};
use crate::plan::Planner;
use crate::reply::{Model, Reply, TargetKind};

pub(crate) fn test(
    preset: &Preset,
    reply: &Reply,
    planner: Planner,
    runner: &Runner,
) -> Result<()> {
    let configuration =
        preset.get(field::test::CONFIGURATION).unwrap_or_else(|| planner.configuration());
    let model = reply.model(&configuration)?;
    let builder = Builder::new(planner, runner, &model);

    // A test can run anything, so the default targets are built. So is each program that a test
    // names, which is often left out of those.
    let programs = programs_in_tests(&model, &planner.layout.build)?;
    builder.targets(&programs, false)?;
    match builder.default_targets(false) {
        Err(error) if !programs.is_empty() && error.cause != Cause::Storage => {
            runner.notes.add("some default targets do not build; running the tests without them");
        }
        built => built?,
    }
    runner.run(Step::Test, &planner.test(&reply.ctest, preset, &model.configuration))
}

fn programs_in_tests(model: &Model, build: &Path) -> Result<Vec<String>> {
    let mut scripts = String::new();
    files::walk(build, &|folder| files::name(folder) != "CMakeFiles", &mut |file| {
        if files::name(file) == "CTestTestfile.cmake" {
            scripts += &files::read(file)?;
        }
        Ok(())
    })?;

    let mut programs = Vec::new();
    for target in model.targets()? {
        let by_name = scripts.contains(&format!("\"{}\"", target.name));
        let by_path =
            target.artifacts.iter().any(|path| scripts.contains(&format!("{}\"", to_cmake(path))));
        if target.kind == TargetKind::Executable && (by_name || by_path) {
            programs.push(target.name);
        }
    }
    Ok(programs)
}
