//! How a packager has described their world: in conda's `CMAKE_ARGS`, or with a compiler's `--sysroot`.
//!
//! It all becomes settings of the preset where that is silent, so every provider hears it.

use std::path::Path;

use preset_core::internal::to_cmake;

use super::Recipe;
use crate::support::shell::split_words;
use crate::support::{Env, Result};
use crate::toolchain::{pkg_config_dirs, Target};

impl Recipe {
    pub(super) fn apply_surroundings(&mut self, target: &Target, env: &Env) -> Result<()> {
        // Elsewhere, people set CMAKE_ARGS for pip.
        if env.get("CONDA_BUILD").is_some() {
            for (name, value) in self.read_arguments("CMAKE_ARGS", true, env)? {
                let name = name.split(':').next().unwrap_or_default();
                let is_ours = ["CMAKE_BUILD_TYPE", "CMAKE_INSTALL_PREFIX"].contains(&name);
                if let Some(value) = value.filter(|_| !is_ours) {
                    self.suggest(name, &value, "CMAKE_ARGS");
                }
            }
        }
        let toolchain = "CMAKE_TOOLCHAIN_FILE";
        let is_decided = self.variable(toolchain).or(self.environment(toolchain)).is_some()
            || target.var(env, toolchain).is_some()
            || self.variable("CMAKE_SYSROOT").is_some()
            || ["android", "emscripten"].contains(&target.os.as_str());
        if let (Some(root), false) = (self.sysroot(target, env), is_decided) {
            self.confine_to(&root, target, env);
        }
        Ok(())
    }

    /// The last `--sysroot` in the command or the flags of the C compiler, or else of the C++ one.
    fn sysroot(&self, target: &Target, env: &Env) -> Option<String> {
        [("C", "CC", "CFLAGS"), ("CXX", "CXX", "CXXFLAGS")].iter().find_map(
            |(language, program, flags)| {
                let command =
                    self.environment(program).map(str::to_owned).or(target.var(env, program));
                let own =
                    [self.environment(flags), self.variable(&format!("CMAKE_{language}_FLAGS"))];
                let parts = [command.as_deref(), Some(&target.flags(env, flags)), own[0], own[1]]
                    .map(|it| it.unwrap_or_default().to_owned());
                // Whoever runs the compiler reports a quote that is not closed.
                let words = split_words(&parts.join(" "), target.host_is_windows())?;
                let at = words.iter().rposition(|word| word.starts_with("--sysroot"))?;
                let root = words[at]
                    .strip_prefix("--sysroot=")
                    .or(words.get(at + 1).map(String::as_str))?;
                Path::new(root).parent().map(|_| root.to_owned())
            },
        )
    }

    /// Has CMake and pkg-config search that root and the user's prefixes, and not the host.
    fn confine_to(&mut self, root: &str, target: &Target, env: &Env) {
        const BY: &str = "--sysroot";
        self.suggest("CMAKE_SYSROOT", root, BY);
        for (kind, mode) in
            [("PROGRAM", "NEVER"), ("LIBRARY", "ONLY"), ("INCLUDE", "ONLY"), ("PACKAGE", "ONLY")]
        {
            self.suggest(&format!("CMAKE_FIND_ROOT_PATH_MODE_{kind}"), mode, BY);
        }
        let mut prefixes = Vec::from_iter(self.variable("CMAKE_PREFIX_PATH").map(str::to_owned));
        let of_user = [
            self.package.as_ref().and_then(|name| env.get(&format!("{name}_PREFIX"))),
            target.var(env, "CMAKE_PREFIX_PATH"),
        ];
        prefixes.extend(
            of_user.iter().flatten().flat_map(std::env::split_paths).map(|path| to_cmake(&path)),
        );
        if !prefixes.is_empty() {
            self.suggest("CMAKE_FIND_ROOT_PATH", &prefixes.join(";"), BY);
        }

        let usr = Path::new(root).join("usr");
        let machine =
            usr.join("lib").join(target.triple.replace("-unknown-", "-")).join("pkgconfig");
        let folders = Vec::from_iter(
            [machine].iter().chain(&pkg_config_dirs(&usr)).map(|path| to_cmake(path)),
        );
        let names = ["PKG_CONFIG_LIBDIR", "PKG_CONFIG_SYSROOT_DIR"];
        if names
            .iter()
            .all(|name| self.environment(name).is_none() && target.var(env, name).is_none())
        {
            let separator = if target.host_is_windows() { ";" } else { ":" };
            for (name, value) in names.into_iter().zip([&folders.join(separator), root]) {
                self.preset.set_env(name, value, BY);
                self.packagers.push(name.to_owned());
            }
        }
    }

    /// Whether the preset has a variable only from what a packager tells every crate.
    pub fn is_packagers(&self, name: &str) -> bool {
        self.packagers.iter().any(|known| known == name)
    }

    fn suggest(&mut self, name: &str, value: &str, by: &str) {
        if self.variable(name).is_none() {
            self.preset.define(name, None, value, by);
            self.packagers.push(name.to_owned());
        }
    }

    /// The flag that gives C debug information, or none, as Cargo's profile has it, where the build
    /// type that follows the profile would not.
    pub fn debug_flag(&self, target: &Target, env: &Env) -> Option<&'static str> {
        let is_wanted = !matches!(&*env.peek("DEBUG")?, "false" | "0" | "none");
        let of_user = target.flags(env, "CFLAGS").split(' ').any(|flag| flag.starts_with("-g"));
        match (&*self.configuration(env), is_wanted, target.is_msvc()) {
            _ if of_user || self.named_configuration(env).is_some() => None,
            ("MinSizeRel", true, false) => Some("-g"),
            ("MinSizeRel", true, true) => Some("-Z7"),
            ("Debug", false, false) => Some("-g0"),
            _ => None,
        }
    }
}
