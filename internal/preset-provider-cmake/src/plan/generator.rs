//! Chooses the generator, with its platform and toolset.

use preset_core::internal::to_cmake;
use preset_core::{field, Diagnostic, Key, Setting};
use preset_shared::support::Result;

use super::variables::Variables;
use super::{Invocation, Planner};

/// The name of a generator.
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
    /// Whether the plan has Ninja only because it is installed.
    pub(crate) fn chooses_ninja(&self) -> bool {
        let (architecture, toolset) = self.platform_and_toolset();
        // Any of these was written for the generator that plain CMake would choose.
        let expects_default = self.recipe.variable("CMAKE_MAKE_PROGRAM").is_some()
            || self.native_options().is_some()
            || architecture.is_some()
            || toolset.is_some();
        self.named_generators() == (None, None) && self.tools.ninja.is_some() && !expects_default
    }

    /// The preset's generator, and the environment's.
    fn named_generators(&self) -> (Option<String>, Option<String>) {
        let recipe = self.recipe;
        let of_process = recipe.environment("CMAKE_GENERATOR").map(str::to_owned);
        (
            recipe.generator.clone().or(recipe.preset.get(field::configure::GENERATOR)),
            of_process.or_else(|| self.target.var(self.env, "CMAKE_GENERATOR")),
        )
    }

    fn platform_and_toolset(&self) -> (Option<String>, Option<String>) {
        use field::configure::{ARCHITECTURE, ARCHITECTURE_STRATEGY, TOOLSET, TOOLSET_STRATEGY};
        let preset = &self.recipe.preset;
        let set = |value, strategy: Key<String>| {
            preset.get(value).filter(|_| preset.get(strategy).as_deref() != Some("external"))
        };
        (set(ARCHITECTURE, ARCHITECTURE_STRATEGY), set(TOOLSET, TOOLSET_STRATEGY))
    }

    fn native_options(&self) -> Option<&Setting> {
        self.recipe.build_preset.as_ref()?.setting(field::build::NATIVE_TOOL_OPTIONS)
    }

    pub(super) fn generator(
        &self,
        invocation: &mut Invocation,
        cache: &mut Variables,
    ) -> Result<Generator> {
        let recipe = self.recipe;
        let native_options = self.native_options();
        // Only Ninja tells all that a frozen record needs.
        let is_traced = self.tools.trace.is_some();
        let (architecture, toolset) =
            if is_traced { (None, None) } else { self.platform_and_toolset() };
        let (of_preset, of_process) = self.named_generators();
        let names_tool = cache.has("CMAKE_MAKE_PROGRAM") && !is_traced;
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
        if self.chooses_ninja() || is_traced {
            name = Some("Ninja".to_owned());
            // Under Ninja alone, CMake scans every C++20 source with a tool that may be missing.
            cache.set_default("CMAKE_CXX_SCAN_FOR_MODULES", "OFF");
        } else if name.is_none() && self.target.host_is_windows() {
            // Left to itself, CMake would choose between these two, and only one takes a platform.
            let of_microsoft = self.tools.visual_studio.unwrap_or("NMake Makefiles");
            name = Some(
                if self.target.is_msvc() { of_microsoft } else { "MinGW Makefiles" }.to_owned(),
            );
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
        Ok(Generator(name.unwrap_or("Unix Makefiles".to_owned())))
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
        .help(
            "install it with `apt install ninja-build`, `brew install ninja` \
             or `pip install ninja`",
        )
}
