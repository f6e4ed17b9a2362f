//! Compilers, launchers and flags.
//!
//! They travel in `CC` and `CFLAGS`, not as cache variables. A toolchain file can then still name
//! the compiler, and CMake adds its own flags instead of dropping them. The hook then puts those
//! variables back as the user had them, for whatever the project runs.

use std::path::Path;

use preset_core::internal::to_cmake;
use preset_shared::support::shell::quote_word;
use preset_shared::toolchain::{which, Compiler};

use super::variables::Variables;
use super::{Invocation, Planner};

/// CMake's name for a language, and the variables for its compiler and its flags.
const LANGUAGES: [(&str, &str, &str); 2] = [("C", "CC", "CFLAGS"), ("CXX", "CXX", "CXXFLAGS")];

const OTHER_LANGUAGES: [(&str, &str, &str); 5] = [
    ("Fortran", "FC", "FFLAGS"),
    ("CUDA", "CUDACXX", "CUDAFLAGS"),
    ("HIP", "HIPCXX", "HIPFLAGS"),
    ("OBJC", "OBJC", "OBJCFLAGS"),
    ("OBJCXX", "OBJCXX", "OBJCXXFLAGS"),
];

impl Planner<'_> {
    pub(super) fn compilers(&self, invocation: &mut Invocation, cache: &mut Variables) {
        let has_toolchain = self.toolchain_decides(cache);
        let named = LANGUAGES.map(|(language, program, _)| {
            cache.has(&format!("CMAKE_{language}_COMPILER"))
                || self.recipe.environment(program).is_some()
        });
        for (index, (language, program, flags)) in LANGUAGES.into_iter().enumerate() {
            let found = self.tools.compilers[index].as_ref();
            let of_preset = self.tools.named[index].as_ref();
            // Where the preset names one compiler for the host, CMake finds its sibling.
            let wanted = !named.contains(&true)
                || self.target.is_cross()
                || self.target.var(self.env, program).is_some();
            let ours = of_preset.or(found).filter(|_| wanted && !named[index]);
            self.offer_compiler(language, program, ours, invocation, cache);

            let launcher = format!("CMAKE_{language}_COMPILER_LAUNCHER");
            if self.env.get(&launcher).is_none() && self.recipe.environment(&launcher).is_none() {
                if let Some(program) = found.and_then(|compiler| compiler.launcher.as_ref()) {
                    cache.set_default(&launcher, program);
                }
            }
            // What `cc` would pass suits only the compiler that it was asked about.
            let described = of_preset.or(ours).filter(|_| !has_toolchain);
            let is_targeted = cache.has(&format!("CMAKE_{language}_COMPILER_TARGET"));
            let mut target_flags =
                described.map(|compiler| compiler.target_flags.clone()).unwrap_or_default();
            target_flags.retain(|flag| !(is_targeted && flag.starts_with("--target=")));
            self.flags(language, flags, &target_flags, invocation, cache);
            if language == "C" && (!self.target.is_msvc() || self.target.is_cross()) {
                self.flags("ASM", "ASMFLAGS", &target_flags, invocation, cache);
                // A project that enables assembly before C would get the host's usual compiler.
                let is_chosen =
                    self.target.is_cross() || self.target.var(self.env, program).is_some();
                let assembler = described.filter(|_| self.env.peek("ASM").is_none() && is_chosen);
                self.offer_compiler("ASM", "ASM", assembler, invocation, cache);
            }
        }
        self.other_languages(has_toolchain, invocation);
        if has_toolchain || self.target.is_msvc() {
            return;
        }
        let path = self.env.peek("PATH").unwrap_or_default();
        for (variable, name) in [("AR", "CMAKE_AR"), ("RANLIB", "CMAKE_RANLIB")] {
            let program = self.target.var(self.env, variable);
            if let Some(program) = program.and_then(|name| which(&name, &path, &self.recipe.root)) {
                cache.set_default(name, to_cmake(&program));
            }
        }
    }

    /// CMake reads `FC` and its kin itself, but knows no spelling for one target, and no cross compiler.
    fn other_languages(&self, has_toolchain: bool, invocation: &mut Invocation) {
        for (_, variable, flags) in OTHER_LANGUAGES {
            let beside_c = || {
                let c = self.tools.named[0].as_ref().or(self.tools.compilers[0].as_ref())?;
                let fortran = to_cmake(&c.program).strip_suffix("-gcc")?.to_owned() + "-gfortran";
                (variable == "FC"
                    && self.target.is_cross()
                    && !has_toolchain
                    && Path::new(&fortran).is_file())
                .then_some(fortran)
            };
            let program = self.target.var(self.env, variable).or_else(beside_c);
            self.fill_in(invocation, variable, program);
            let all = self.target.flags(self.env, flags);
            if !all.is_empty() && Some(&all) != self.env.peek(flags).as_ref() {
                self.fill_in(invocation, flags, Some(all));
            }
        }
    }

    fn offer_compiler(
        &self,
        language: &str,
        variable: &str,
        compiler: Option<&Compiler>,
        invocation: &mut Invocation,
        cache: &mut Variables,
    ) {
        let (Some(compiler), None) = (compiler, self.recipe.environment(variable)) else {
            return;
        };
        let program = to_cmake(&compiler.program);
        let words: Vec<String> =
            [program.clone()].into_iter().chain(compiler.leading.clone()).collect();
        let line = if words.len() == 1 { program } else { self.join(&words) };
        // One that is missing must stay named, or CMake would find the host's.
        if self.target.is_cross() && compiler.program.is_absolute() {
            cache.set_for_hook(&format!("{language}_COMPILER"), words.join(";"));
            self.lend(variable, line, invocation);
        } else {
            invocation.set(variable, line);
        }
    }

    /// Sets a variable for CMake's own use, and tells the hook what to put back. That may be a
    /// secret, so it travels in the environment too.
    fn lend(&self, variable: &str, value: String, invocation: &mut Invocation) {
        let own = self.recipe.environment(variable).map(|value| self.relocate(value));
        let name = format!("PRESET_BUILD_OWN_{variable}");
        if invocation.private.contains(variable) {
            invocation.private.insert(name.clone());
        }
        invocation.set(
            &name,
            format!("={}", own.or_else(|| self.env.peek(variable)).unwrap_or_default()),
        );
        invocation.set(variable, value);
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
        let mut parts = Vec::from_iter(parts.iter().flatten().map(|part| part.trim()));
        parts.retain(|part| !part.is_empty());
        if !parts.is_empty() {
            self.lend(variable, parts.join(" "), invocation);
            cache.set_for_hook(&format!("{language}_FLAGS"), parts.join(" "));
        }
    }

    fn join(&self, words: &[String]) -> String {
        let words = words.iter().map(|word| quote_word(word, self.target.host_is_windows()));
        words.collect::<Vec<_>>().join(" ")
    }

    /// For a message: the setting that chose the compiler of a language.
    pub(crate) fn chooser(&self, language: &str) -> String {
        let mut known = LANGUAGES.iter().chain(&OTHER_LANGUAGES);
        let variable =
            known.find(|(name, ..)| *name == language).map_or("CC", |(_, variable, _)| variable);
        let preset = &self.recipe.preset;
        let of_preset = preset
            .cache_variable(&format!("CMAKE_{language}_COMPILER"))
            .or(preset.environment_variable(variable));
        let of_process =
            self.target.spellings(variable).into_iter().find(|name| self.env.peek(name).is_some());
        match (of_preset, of_process) {
            (Some(named), _) => format!("{} from {}", named.name(), named.origin()),
            _ if self.names_toolchain_file() => "the toolchain file".to_owned(),
            (None, Some(name)) => format!("the variable {name}"),
            (None, None) => "default".to_owned(),
        }
    }
}
