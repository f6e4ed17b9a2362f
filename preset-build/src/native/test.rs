//! Runs a test preset, after building what its tests need.

use preset_core::internal::to_cmake;
use preset_core::{field, Preset};

use super::configure::Project;
use crate::error::Result;
use crate::files;

impl Project<'_> {
    pub(super) fn test(&self, preset: &Preset) -> Result<()> {
        let planner = self.tree.planner();
        let model = self.reply.model(
            &preset.get(field::test::CONFIGURATION).unwrap_or_else(|| planner.configuration()),
        )?;

        // A test can run anything, so the default targets are built. So is each program that a
        // test names, which is often left out of those.
        let mut scripts = String::new();
        files::walk(
            &self.tree.layout.build,
            &|folder| files::name(folder) != "CMakeFiles",
            &mut |file| {
                if files::name(file) == "CTestTestfile.cmake" {
                    scripts += &files::read(file)?;
                }
                Ok(())
            },
        )?;
        let mut named = model.targets()?;
        named.retain(|target| {
            let is_run = |path| {
                scripts.contains(&format!("{}\"", to_cmake(path)))
                    || scripts.contains(&format!("\"{}\"", target.name))
            };
            target.kind == "EXECUTABLE" && target.artifacts.iter().any(|path| is_run(path))
        });
        let named: Vec<String> = named.into_iter().map(|target| target.name).collect();
        self.build(&model, &named, false)?;
        match self.build_default(&model, false) {
            Err(error) if !named.is_empty() && !error.storage => {
                self.tree.native.note(
                    "some default targets do not build; running the tests without them".to_owned(),
                );
            }
            built => built?,
        }
        self.tree.run("test", &planner.test(&self.reply.ctest, preset, &model.configuration))
    }
}
