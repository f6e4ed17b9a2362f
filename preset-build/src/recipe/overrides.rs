//! Builder calls and `<PACKAGE>_CMAKE_ARGS`, applied to the preset so that constants follow them.

use preset_core::Diagnostic;

use super::{Calls, Recipe};
use crate::support::shell::split_words;
use crate::support::{Env, Result};

impl Recipe {
    pub(super) fn apply_calls(&mut self, calls: &Calls) -> Result<()> {
        for (name, value) in &calls.defines {
            self.define(name, value, "build.rs")?;
        }
        for (name, value) in &calls.env {
            if name.is_empty() || name.contains('=') {
                return Err(Diagnostic::error(format!(
                    "{name:?} cannot name an environment variable"
                ))
                .into());
            }
            self.preset.set_env(name, value, "build.rs");
        }
        Ok(())
    }

    pub(super) fn apply_user_arguments(&mut self, package: &str, env: &Env) -> Result<()> {
        let by = format!("{package}_CMAKE_ARGS");
        let invalid = |why: &str| Diagnostic::error(format!("cannot read {by}: {why}"));
        let words = split_words(&env.get(&by).unwrap_or_default(), cfg!(windows));
        let mut words = words.ok_or_else(|| invalid("a quote is not closed"))?.into_iter();
        while let Some(word) = words.next() {
            let flags = ["-D", "-U", "-G", "-B", "-S", "--preset", "--toolchain"];
            let Some(flag) = flags.into_iter().find(|flag| word.starts_with(flag)) else {
                self.arguments.push(word);
                continue;
            };
            let value = match &word[flag.len()..] {
                "" => words.next().ok_or_else(|| invalid(&format!("{flag} needs a value")))?,
                joined => joined.strip_prefix('=').unwrap_or(joined).to_owned(),
            };
            match flag {
                "-D" => {
                    let (name, value) =
                        value.split_once('=').ok_or_else(|| invalid("write -DNAME=VALUE"))?;
                    self.define(name, value, &by)?;
                }
                "-U" => self.preset.undefine(&value),
                "-G" => self.generator = Some(value),
                "--toolchain" => self.define("CMAKE_TOOLCHAIN_FILE", &value, &by)?,
                _ => {
                    let help =
                        format!("the folders are fixed; to pick a preset, set {package}_PRESET");
                    return Err(invalid(&format!("{flag} cannot be passed")).help(help).into());
                }
            }
        }
        Ok(())
    }

    fn define(&mut self, name: &str, value: &str, by: &str) -> Result<()> {
        let (name, cache_type) =
            name.split_once(':').map_or((name, None), |(name, kind)| (name, Some(kind)));
        if name.is_empty() {
            return Err(
                Diagnostic::error(format!("{by} sets a cache variable that has no name")).into()
            );
        }
        self.preset.define(name, cache_type, value, by);
        Ok(())
    }
}
