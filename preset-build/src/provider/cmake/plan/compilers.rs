//! Compilers, launchers and flags.
//!
//! They travel in `CC` and `CFLAGS`, not as cache variables. A toolchain file can then still name
//! the compiler, and CMake adds its own flags instead of dropping them.

use preset_core::internal::to_cmake;

use super::variables::Variables;
use super::{Invocation, Planner};
use crate::support::shell::quote_word;
use crate::toolchain::Compiler;

/// CMake's name for a language, and the variables for its compiler and its flags.
const LANGUAGES: [(&str, &str, &str); 2] = [("C", "CC", "CFLAGS"), ("CXX", "CXX", "CXXFLAGS")];

impl Planner<'_> {
    pub(super) fn compilers(&self, invocation: &mut Invocation, cache: &mut Variables) {
        let has_toolchain = cache.get("CMAKE_TOOLCHAIN_FILE").is_some_and(|file| !file.is_empty());
        let named = LANGUAGES.map(|(language, program, _)| {
            cache.has(&format!("CMAKE_{language}_COMPILER"))
                || self.recipe.environment(program).is_some()
        });
        for (index, (language, program, flags)) in LANGUAGES.into_iter().enumerate() {
            let compiler = self.tools.compilers[index].as_ref();
            // Where the preset names one compiler, CMake finds its sibling better than `cc` does.
            let wanted = !named.contains(&true) || self.target.var(self.env, program).is_some();
            let ours = compiler.filter(|_| wanted && !named[index]);
            self.fill_in(invocation, program, ours.map(|compiler| self.command_line(compiler)));

            let launcher = format!("CMAKE_{language}_COMPILER_LAUNCHER");
            if self.env.get(&launcher).is_none() && self.recipe.environment(&launcher).is_none() {
                if let Some(program) = compiler.and_then(|compiler| compiler.launcher.as_ref()) {
                    cache.suggest(&launcher, program);
                }
            }
            // What `cc` would pass suits only the compiler that it found.
            let target_flags =
                ours.filter(|_| !has_toolchain).map_or(&[][..], |compiler| &compiler.target_flags);
            self.flags(language, flags, target_flags, invocation, cache);
            if language == "C" && !self.target.is_msvc() {
                self.flags("ASM", "ASMFLAGS", target_flags, invocation, cache);
            }
        }
        for (variable, name) in [("AR", "CMAKE_AR"), ("RANLIB", "CMAKE_RANLIB")] {
            let program = self
                .target
                .var(self.env, variable)
                .filter(|_| !has_toolchain && !self.target.is_msvc());
            let path = self.env.peek("PATH").unwrap_or_default();
            if let Some(program) = program
                .and_then(|program| crate::toolchain::which(&program, &path, &self.recipe.root))
            {
                cache.suggest(name, to_cmake(&program));
            }
        }
    }

    fn command_line(&self, compiler: &Compiler) -> String {
        let program = to_cmake(&compiler.program);
        match compiler.leading.as_slice() {
            [] => program,
            words => self.join([&program].into_iter().chain(words)),
        }
    }

    /// Adds up the target's flags, the process's and the preset's, so that the last can overrule.
    fn flags(
        &self,
        language: &str,
        variable: &str,
        target_flags: &[String],
        invocation: &mut Invocation,
        cache: &mut Variables,
    ) {
        let of_preset = self.recipe.preset.environment_variable(variable);
        let repeats_process =
            of_preset.is_some_and(|entry| entry.reads().any(|name| name == variable));
        let parts = [
            Some(self.join(target_flags)),
            Some(self.join(&self.target.path_mappings(self.env))),
            (!repeats_process).then(|| self.target.flags(self.env, variable)),
            of_preset.map(|entry| self.relocate(entry.value())),
            cache.take(&format!("CMAKE_{language}_FLAGS")),
        ];
        let parts: Vec<&str> = parts
            .iter()
            .flatten()
            .map(|part| part.trim())
            .filter(|part| !part.is_empty())
            .collect();
        if !parts.is_empty() {
            invocation.set(variable, parts.join(" "));
            cache.tell(&format!("{language}_FLAGS"), parts.join(" "));
        }
    }

    fn join<'a>(&self, words: impl IntoIterator<Item = &'a String>) -> String {
        let words = words.into_iter().map(|word| quote_word(word, self.target.host_is_windows()));
        words.collect::<Vec<_>>().join(" ")
    }
}
