//! Decides what to run. Nothing here starts a process or writes a file, so the plan for any
//! platform can be tested on any other.

mod build;
mod compilers;
mod configure;
mod generator;
mod invocation;
mod options;
#[cfg(feature = "cli")]
mod package;
mod platform;
mod test;
#[cfg(test)]
mod tests;
mod variables;

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::{field, Preset};
use preset_shared::recipe::Recipe;
use preset_shared::support::Env;
use preset_shared::toolchain::Target;

pub(crate) use self::invocation::Invocation;
use crate::tools::Tools;

/// All that a plan depends on.
#[derive(Clone, Copy)]
pub(crate) struct Planner<'a> {
    pub(crate) recipe: &'a Recipe,
    pub(crate) target: &'a Target,
    pub(crate) tools: &'a Tools,
    pub(crate) env: &'a Env,
    pub(crate) layout: &'a Layout,
}

/// The folders of one build tree.
pub(crate) struct Layout {
    pub(crate) root: PathBuf,
    /// The project, or its copy.
    pub(crate) source: PathBuf,
    pub(crate) build: PathBuf,
    /// Our CMake script, and what it reports.
    pub(crate) hook: PathBuf,
    pub(crate) prefix: PathBuf,
}

impl Layout {
    pub(crate) fn new(root: &Path, recipe: &Recipe) -> Self {
        let source = if recipe.copy_source {
            root.join("source")
        } else {
            recipe.presets.source_dir().to_owned()
        };
        let build = root.join("build");
        let hook = root.join("hook");
        let prefix = root.join("install");
        Layout { root: root.to_owned(), source, build, hook, prefix }
    }
}

impl Planner<'_> {
    /// A command with the environment of `preset`.
    fn invocation(&self, program: &Path, folder: &Path, preset: &Preset) -> Invocation {
        let mut invocation = Invocation::new(program, folder);
        for (name, value) in
            self.tools.compilers.iter().flatten().flat_map(|compiler| &compiler.env)
        {
            invocation.set(name, value);
        }
        for variable in preset.environment() {
            // MSVC's own folders must stay on PATH, INCLUDE and LIB, after the preset's.
            let mut value = self.relocate(variable.value());
            let of_msvc =
                invocation.env.iter().find(|(name, _)| name.eq_ignore_ascii_case(variable.name()));
            if let Some((name, folders)) =
                of_msvc.map(|(name, value)| (name.clone(), value.clone()))
            {
                if ["PATH", "INCLUDE", "LIB"].contains(&&*name.to_uppercase()) {
                    invocation.env.remove(&name);
                    value = format!("{value};{folders}");
                }
            }
            invocation.set(variable.name(), value);
            if variable.reads().next().is_some() {
                invocation.private.insert(variable.name().to_owned());
            }
        }
        for (name, value) in &self.recipe.env {
            invocation.set(name, value);
        }
        // Either would let the surroundings of Cargo decide where files go or how many jobs run.
        invocation.unset("DESTDIR").unset("MAKEFLAGS");
        invocation
    }

    /// Points a value at the copy of the sources, if there is one.
    fn relocate(&self, value: &str) -> String {
        let original = self.recipe.presets.source_dir();
        // A project at the crate's root has `target` below it, and paths into that must stay.
        let inside = |folder: &Path| value.contains(&to_cmake(folder));
        if !self.recipe.copy_source
            || self.env.peek("OUT_DIR").is_some_and(|out| inside(out.as_ref()))
        {
            return value.to_owned();
        }
        let from = to_cmake(original);
        let to = to_cmake(&self.layout.source);
        if value == from {
            to
        } else {
            value.replace(&format!("{from}/"), &format!("{to}/"))
        }
    }

    /// Where a file that a preset asks for is written. Under Cargo, that is always in the tree.
    fn report_path(&self, wanted: &str) -> String {
        let path = Path::new(wanted);
        let binary_dir = self.recipe.preset.get(field::configure::BINARY_DIR);
        let kept = match binary_dir.and_then(|folder| path.strip_prefix(folder).ok()) {
            Some(within) => within,
            None if self.env.peek("OUT_DIR").is_none() => {
                return to_cmake(&self.recipe.presets.source_dir().join(path))
            }
            None if path.is_relative() && !wanted.contains("..") => path,
            None => path.file_name().map_or(path, Path::new),
        };
        to_cmake(&self.layout.build.join(kept))
    }

    /// The configuration to build, where the project's generator offers a choice.
    pub(crate) fn configuration(&self) -> String {
        self.recipe.configuration(self.env)
    }
}
