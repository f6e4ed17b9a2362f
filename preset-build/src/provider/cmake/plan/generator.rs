//! Chooses the generator, with its platform and toolset.

use preset_core::internal::to_cmake;
use preset_core::{field, Diagnostic, Key};

use super::variables::Variables;
use super::{Invocation, Planner};
use crate::support::Result;

/// The name of a generator. On Windows, CMake's default is some Visual Studio.
pub(super) struct Generator(String);

impl Generator {
    pub(super) fn is_visual_studio(&self) -> bool {
        self.0.starts_with("Visual Studio")
    }

    pub(super) fn is_multi_config(&self) -> bool {
        self.is_visual_studio() || self.0 == "Xcode" || self.0.ends_with("Multi-Config")
    }
}

impl Planner<'_> {
    pub(super) fn generator(
        &self,
        invocation: &mut Invocation,
        cache: &mut Variables,
    ) -> Result<Generator> {
        use field::configure::{
            ARCHITECTURE, ARCHITECTURE_STRATEGY, GENERATOR, TOOLSET, TOOLSET_STRATEGY,
        };
        let recipe = self.recipe;
        let set = |value, strategy: Key<String>| {
            recipe
                .preset
                .get(value)
                .filter(|_| recipe.preset.get(strategy).as_deref() != Some("external"))
        };
        let (architecture, toolset) =
            (set(ARCHITECTURE, ARCHITECTURE_STRATEGY), set(TOOLSET, TOOLSET_STRATEGY));
        let native_options = recipe
            .build_preset
            .as_ref()
            .and_then(|preset| preset.setting(field::build::NATIVE_TOOL_OPTIONS));
        let names_tool = cache.has("CMAKE_MAKE_PROGRAM");

        let of_preset = recipe.generator.clone().or(recipe.preset.get(GENERATOR));
        let of_process = recipe
            .environment("CMAKE_GENERATOR")
            .map(str::to_owned)
            .or_else(|| self.target.var(self.env, "CMAKE_GENERATOR"));
        let mut name = of_preset.clone().or(of_process.clone());
        let lacks_ninja = self.tools.ninja.is_none() && !names_tool;
        if lacks_ninja && name.as_ref().is_some_and(|name| name.contains("Ninja")) {
            if of_preset.is_none() || recipe.generator.is_some() || native_options.is_some() {
                return Err(missing_ninja(
                    native_options.and_then(|setting| setting.origin().location()),
                )
                .into());
            }
            invocation.notes.push(
                "the preset names Ninja, which is not installed; using CMake's default generator"
                    .to_owned(),
            );
            name = None;
        }
        // Any of these was written for the generator that plain CMake would choose.
        let expects_default =
            names_tool || native_options.is_some() || architecture.is_some() || toolset.is_some();
        if name.is_none() && self.tools.ninja.is_some() && !expects_default {
            name = Some("Ninja".to_owned());
        } else if name.is_none() && self.target.host_is_windows() && !self.target.is_msvc() {
            name = Some("MinGW Makefiles".to_owned());
        }

        match &name {
            // CMake reads CMAKE_GENERATOR_PLATFORM and its kin only if the generator comes this way.
            Some(name) if of_preset.is_none() && of_process.is_some() => {
                invocation.set("CMAKE_GENERATOR", name)
            }
            _ => invocation.unset("CMAKE_GENERATOR").option("-G", name.as_ref()),
        };
        invocation.option("-A", architecture).option("-T", toolset);
        if let Some(ninja) = self
            .tools
            .ninja
            .as_ref()
            .filter(|_| name.as_ref().is_some_and(|name| name.contains("Ninja")))
        {
            if !names_tool {
                cache.set("CMAKE_MAKE_PROGRAM", "FILEPATH", to_cmake(ninja));
            }
        }
        let default =
            if self.target.host_is_windows() { "Visual Studio" } else { "Unix Makefiles" };
        Ok(Generator(name.unwrap_or(default.to_owned())))
    }
}

fn missing_ninja(options: Option<&preset_core::Location>) -> Diagnostic {
    let why = match options {
        Some(_) => "the build preset passes options to it, so no other generator can stand in",
        None => "the environment names it as the generator",
    };
    Diagnostic::error("cannot find Ninja")
        .at(options)
        .note("looked for `ninja` and `ninja-build` on PATH")
        .note(why)
        .help("install it with `apt install ninja-build`, `brew install ninja` or `pip install ninja`")
}
