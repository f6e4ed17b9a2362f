//! The build and install commands.

use std::path::Path;

use preset_core::field::build::*;
use preset_core::internal::to_cmake;
use preset_core::Version;

use super::{Invocation, Planner};

impl Planner<'_> {
    /// Builds `targets`, or the project's default ones if there are none.
    pub(crate) fn build(
        &self,
        generator: &str,
        configuration: &str,
        targets: &[String],
        may_clean: bool,
    ) -> Invocation {
        let preset = self.recipe.build_preset.as_ref().unwrap_or(&self.recipe.preset);
        let mut invocation = self.in_tree(preset, "--build", configuration);
        invocation.arg_if(!targets.is_empty(), "--target");
        let is_project_file = generator.starts_with("Visual Studio") || generator == "Xcode";
        for target in targets {
            invocation.arg(if is_project_file && target == "all" { "ALL_BUILD" } else { target });
        }
        invocation.arg_if(may_clean && preset.get(CLEAN_FIRST) == Some(true), "--clean-first");
        invocation.arg_if(preset.get(VERBOSE) == Some(true), "--verbose");
        match preset.get(RESOLVE_PACKAGE_REFERENCES) {
            Some(mode) if self.tools.version >= Version::new(3, 23, 0) => {
                _ = invocation.arg(format!("--resolve-package-references={mode}"))
            }
            Some(_) => invocation
                .notes
                .push("this CMake has no \"resolvePackageReferences\"; it is left out".to_owned()),
            None => {}
        }

        let mut options = preset.get(NATIVE_TOOL_OPTIONS).unwrap_or_default();
        let wanted = take_jobs(&mut options).or(self.recipe.wanted_jobs(self.env));
        invocation.unset("CMAKE_BUILD_PARALLEL_LEVEL");
        // Only GNU make on Linux is sure to understand the pipe of Cargo's jobserver.
        let shares = generator == "Unix Makefiles"
            && self.target.host.contains("-linux")
            && wanted.is_none();
        match self.env.peek("CARGO_MAKEFLAGS").filter(|_| shares) {
            Some(jobserver) => invocation.set("MAKEFLAGS", jobserver),
            None => invocation.option(
                "--parallel",
                Some(self.env.jobs(wanted)).filter(|_| !generator.starts_with("NMake")),
            ),
        };
        invocation.arg_if(!options.is_empty(), "--").arguments.extend(options);
        invocation
    }

    /// Installs below `stage`, so that not even an absolute destination leaves our folders.
    pub(crate) fn install(&self, configuration: &str, stage: &Path) -> Invocation {
        let preset = self.recipe.build_preset.as_ref().unwrap_or(&self.recipe.preset);
        let mut invocation = self.in_tree(preset, "--install", configuration);
        invocation.set("DESTDIR", to_cmake(stage)).unset("CMAKE_INSTALL_MODE");
        invocation
    }

    fn in_tree(&self, preset: &preset_core::Preset, verb: &str, configuration: &str) -> Invocation {
        let mut invocation = self.invocation(&self.tools.cmake, &self.layout.build, preset);
        invocation
            .option(verb, Some(to_cmake(&self.layout.build)))
            .option("--config", Some(configuration));
        invocation
    }
}

/// Removes `-j8`, `-j 8` or `--jobs=8`, which would overrule Cargo's limit, and gives its number.
fn take_jobs(options: &mut Vec<String>) -> Option<i64> {
    let number = |option: &String| {
        let rest = option
            .strip_prefix("--jobs")
            .or(option.strip_prefix("-j"))?
            .trim_start_matches(['=', ' ']);
        if rest.is_empty() {
            Some(None)
        } else {
            rest.parse::<i64>().ok().map(Some)
        }
    };
    let at = options.iter().position(|option| number(option).is_some())?;
    let joined = number(&options.remove(at))?;
    let apart = options.get(at).and_then(|next| next.parse().ok()).filter(|_| joined.is_none());
    if apart.is_some() {
        options.remove(at);
    }
    joined.or(apart)
}
