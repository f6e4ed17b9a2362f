//! Clauses, builder calls and `<PACKAGE>_CMAKE_ARGS`, each over the last. They are applied to the
//! preset, so that constants follow them.

use preset_core::{field, Diagnostic, Json};

use super::{Bindings, Calls, Located, Order, Provider, Recipe};
use crate::support::shell::{quote_word, split_words};
use crate::support::{variable_name, Env, Result};

impl Recipe {
    /// Takes all but the variables, which the preset has. Returns the order of providers, if any.
    pub(super) fn apply_clauses(&mut self, holding: &[Json]) -> Result<Option<Order>> {
        if let Some(system) = self.preset.get(field::vendor::SYSTEM) {
            self.system.update(&system);
        }
        if let Some(bindings) = self.preset.get(field::vendor::BINDINGS) {
            self.bindings.get_or_insert_with(Bindings::default).update(&bindings);
        }
        let has_records = self.has(Provider::Frozen);
        let order = |list: &Json, by: &str| {
            let names = Located::texts(list);
            let place = list.location();
            let by = format!("{by} at {}:{}", place.file_name(), place.line());
            Order::new(&names, &by, has_records)
        };
        let mut chosen = self
            .preset
            .setting(field::vendor::PROVIDERS)
            .map(|list| order(list.value(), "the vendor map"));
        for clause in holding {
            for (key, value) in clause.members() {
                match key {
                    "link" => self.link.get_or_insert_with(Vec::new).extend(Located::all(value)),
                    "dependsOn" => self.depends_on.extend(Located::all(value)),
                    "metadata" => {
                        for (key, value) in value.members() {
                            self.set_metadata(key, value.into());
                        }
                    }
                    "providers" => {
                        let by = format!("the clause {}", clause.get("if").unwrap_or(clause));
                        chosen = Some(order(value, &by));
                    }
                    "install" => self.install = value.as_bool() == Some(true),
                    "system" => self.system.update(value),
                    "bindings" => self.bindings.get_or_insert_with(Bindings::default).update(value),
                    _ => {}
                }
            }
        }
        chosen.transpose()
    }

    /// Returns the order of providers, if the script gave one.
    pub(super) fn apply_calls(&mut self, calls: &Calls) -> Result<Option<Order>> {
        for (name, value) in &calls.defines {
            self.define(name, value, "build.rs")?;
        }
        for (name, flag) in &calls.flags {
            self.preset.append(name, &quote_word(flag, cfg!(windows)), "build.rs");
        }
        for (name, value) in &calls.env {
            self.preset.set_env(name, value, "build.rs");
        }
        for (key, value) in &calls.metadata {
            self.set_metadata(key, value.into());
        }
        if let Some(link) = &calls.link {
            self.link = Some(link.iter().map(Located::from).collect());
        }
        if let Some(system) = &calls.system {
            self.system = system.clone();
        }
        self.bindings = calls.bindings.clone().or(self.bindings.take());
        self.depends_on.extend(calls.depends_on.iter().map(Located::from));
        self.install = calls.install.unwrap_or(self.install);
        self.copy_source = calls.copy_source.unwrap_or(self.copy_source);
        let order = |names: &Vec<String>| Order::new(names, "build.rs", self.has_records);
        calls.providers.as_ref().map(order).transpose()
    }

    fn set_metadata(&mut self, key: &str, value: Located) {
        self.metadata.retain(|(other, _)| variable_name(other) != variable_name(key));
        self.metadata.push((key.to_owned(), value));
    }

    /// `by` names the variable that has them, which `is_shared` by all crates or is this one's.
    pub(super) fn apply_user_arguments(
        &mut self,
        by: &str,
        is_shared: bool,
        env: &Env,
    ) -> Result<()> {
        for (name, value) in self.read_arguments(by, is_shared, env)? {
            let plain = name.split(':').next().unwrap_or_default().to_owned();
            let is_new = self.variable(&plain).is_none() || self.is_packagers(&plain);
            self.packagers.retain(|known| *known != plain);
            self.packagers.extend((is_shared && is_new).then_some(plain));
            match value {
                Some(value) => self.define(&name, &value, by)?,
                None => self.preset.undefine(&name),
            }
        }
        Ok(())
    }

    /// Takes in the arguments in a variable, but returns each cache variable that they set or unset.
    pub(super) fn read_arguments(
        &mut self,
        by: &str,
        is_shared: bool,
        env: &Env,
    ) -> Result<Vec<(String, Option<String>)>> {
        let mut variables = Vec::new();
        let invalid = |why: &str| Diagnostic::error(format!("cannot read {by}: {why}"));
        let words = split_words(&env.get(by).unwrap_or_default(), cfg!(windows));
        let mut words = words.ok_or_else(|| invalid("a quote is not closed"))?.into_iter();
        while let Some(word) = words.next() {
            let flags = ["-D", "-U", "-G", "-B", "-S", "--preset", "--toolchain"];
            let Some(flag) = flags.into_iter().find(|flag| word.starts_with(flag)) else {
                if is_shared { &mut self.shared_arguments } else { &mut self.arguments }.push(word);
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
                    variables.push((name.to_owned(), Some(value.to_owned())));
                }
                "-U" => variables.push((value, None)),
                "-G" if is_shared && self.generator.is_some() => {}
                "-G" => self.generator = Some(value),
                "--toolchain" => variables.push(("CMAKE_TOOLCHAIN_FILE".to_owned(), Some(value))),
                _ => {
                    let package = self.package.as_deref().unwrap_or("<PACKAGE>");
                    let help =
                        format!("the folders are fixed; to pick a preset, set {package}_PRESET");
                    return Err(invalid(&format!("{flag} cannot be passed")).help(help).into());
                }
            }
        }
        Ok(variables)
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
