//! Reads and writes variables.

use preset_core::internal::Fact;
use preset_provider_frozen::format::{member, Subject};

use super::call::Call;
use super::store::{Level, Variable};
use super::syntax::{Namespace, Piece};
use super::value::{could_be, has_unknown, Taint, Value, UNKNOWN};
use super::Flow;

/// Holds all of `CMAKE_MATCH_<n>`.
pub(super) const MATCHES: &str = "CMAKE_MATCH_n";

impl Flow<'_> {
    /// The cache variables of the command line.
    pub(super) fn define_settings(&mut self) {
        let words = self.build.command.iter();
        for (name, text) in words.filter_map(|word| word.strip_prefix("-D")?.split_once('=')) {
            let found = Variable { value: Value::plain(text), is_set: true };
            let name = name.split(':').next().unwrap_or(name);
            self.store.set(name, found, &self.guards, Level::Cache);
        }
    }

    pub(super) fn enter_scope(&mut self) {
        self.store.enter();
        if let Some(untaken) = &mut self.untaken {
            untaken.texts.push(Default::default());
        }
    }

    pub(super) fn leave_scope(&mut self) {
        self.store.leave();
        if let Some(untaken) = &mut self.untaken {
            untaken.texts.pop();
        }
    }

    pub(super) fn expand(&mut self, pieces: &[Piece]) -> Value {
        let mut values = Vec::new();
        for piece in pieces {
            values.push(match piece {
                Piece::Text(text) => Value::plain(text),
                Piece::Reference(namespace, name) => {
                    let name = self.expand(name);
                    let of_name = self.taken_apart(&name);
                    let value = self.reference(*namespace, &name.text).with(&of_name);
                    if is_for_installation(&values) {
                        Value::plain(value.text)
                    } else {
                        value
                    }
                }
            });
        }
        Value::join(&values, "")
    }

    fn reference(&mut self, namespace: Namespace, name: &str) -> Value {
        let parameter = self.frames.last().and_then(|frame| frame.parameters.as_ref()?.get(name));
        match (namespace, parameter) {
            (Namespace::Variable, Some(value)) => {
                self.as_untaken(Variable { value: value.clone(), is_set: true }).value
            }
            (Namespace::Variable, None) => self.read(name).value,
            (Namespace::Environment, _) => self.environment(name).value,
            (Namespace::Cache, _) => self.read_cache(name).value,
        }
    }

    /// A variable as far as the project has written it.
    pub(super) fn stored(&self, name: &str) -> Variable {
        let plain = self.store.get(name, Level::Here);
        if plain.is_set {
            plain
        } else {
            behind(plain, self.store.get(name, Level::Cache))
        }
    }

    /// What the cache keeps under a name of ours, such as `target z`.
    pub(super) fn global(&self, name: &str) -> Variable {
        self.store.get(name, Level::Cache)
    }

    pub(super) fn read(&mut self, name: &str) -> Variable {
        let name = if name.starts_with("CMAKE_MATCH_") { MATCHES } else { name };
        let texts = self.untaken.iter().flat_map(|untaken| untaken.texts.iter().rev());
        if let Some(text) = texts.filter_map(|texts| texts.get(name)).next() {
            let value = Value::plain(text.clone().unwrap_or_default());
            return Variable { value, is_set: text.is_some() };
        }
        let is_projects = self.runs_in_project();
        if let Some((start, _)) = name.split_once(UNKNOWN) {
            self.project.unset.extend(is_projects.then(|| format!("{start}*")));
            return Variable { value: Value::unknown(Taint::default()), is_set: true };
        }
        let stored = self.stored(name);
        let found = if stored.is_set { stored } else { behind(stored, self.set_by_cmake(name)) };
        // What a module reads of CMake's own variables, a replay either follows or refuses.
        let counts = is_projects || (self.untaken.is_none() && !name.starts_with("CMAKE_"));
        self.project.unset.extend((counts && !found.is_set).then(|| name.to_owned()));
        if is_projects && self.vocabulary.kind(name).is_none() {
            let taint = &found.value.taint;
            self.project.carriers.entry(name.to_owned()).or_insert(taint.clone()).keep_only(taint);
        }
        self.as_untaken(found)
    }

    pub(super) fn read_cache(&mut self, name: &str) -> Variable {
        let cached = self.global(name);
        let is_kept = self.build.facts.has(Fact::Cache, name);
        self.project.unset.extend((!cached.is_set && !is_kept).then(|| name.to_owned()));
        let is_cmakes = is_kept && !cached.is_set;
        let found = if is_cmakes { behind(cached, self.set_by_cmake(name)) } else { cached };
        self.as_untaken(found)
    }

    /// To an untaken command, a value that depends on the machine could be anything.
    pub(super) fn as_untaken(&self, found: Variable) -> Variable {
        if self.untaken.is_some() && !found.value.taint.is_empty() {
            return Variable { value: Value::unknown(Taint::default()), is_set: true };
        }
        found
    }

    pub(super) fn environment(&mut self, name: &str) -> Variable {
        let written = self.global(&format!("ENV{{{name}}}"));
        let is_setting =
            member(&self.build.settings, &format!("environment variable {name}")).is_some();
        let text = std::env::var(name).ok();
        let subject = Subject::Environment(name.to_owned());
        let value = match name {
            _ if written.is_set => return self.as_untaken(written),
            _ if is_setting => Value::unknown(Taint::default()),
            _ if has_unknown(name) => {
                Value::unknown(self.unaskable("ENV", "a variable of the environment"))
            }
            "SOURCE_DATE_EPOCH" => Value::unknown(self.unaskable(name, "the time")),
            _ if self.untaken.is_some() => Value::unknown(Taint::default()),
            _ => Value::of_probe(self.ask(name, subject, Vec::new()), UNKNOWN),
        };
        self.as_untaken(behind(written, Variable { value, is_set: text.is_some() }))
    }

    pub(super) fn set(&mut self, name: &str, value: Value) {
        self.write_named(name, value, Level::Here);
    }

    pub(super) fn write_named(&mut self, name: &str, value: Value, level: Level) {
        self.write(&Value::plain(name), value, level);
    }

    /// Sets a variable that is the same wherever the command runs.
    pub(super) fn set_builtin(&mut self, name: &str, text: String) {
        if self.untaken.is_some() {
            self.untaken_texts().insert(name.to_owned(), Some(text));
        } else {
            let found = Variable { value: Value::plain(text), is_set: true };
            self.store.set(name, found, &Default::default(), Level::Here);
        }
    }

    pub(super) fn write(&mut self, name: &Value, value: Value, level: Level) {
        self.assign(name, Variable { value, is_set: true }, level);
    }

    pub(super) fn assign(&mut self, name: &Value, found: Variable, level: Level) {
        if self.untaken.is_none() && !has_unknown(&name.text) {
            let found = Variable { value: found.value.with(&name.taint), ..found };
            return self.store.set(&name.text, found, &self.guards, level);
        }
        let taint = self.control().with(&name.taint).with(&found.value.taint);
        self.may_write(&name.text, &taint, level);
        if self.untaken.is_some() && level == Level::Here && !has_unknown(&name.text) {
            self.untaken_texts()
                .insert(name.text.clone(), found.is_set.then_some(found.value.text));
        }
    }

    /// Notes that another machine might write a variable.
    pub(super) fn may_write(&mut self, name: &str, taint: &Taint, level: Level) {
        let is_local = level == Level::Here
            && self.untaken.as_ref().is_some_and(|untaken| self.store.depth() > untaken.scopes);
        if name.starts_with(UNKNOWN) && self.is_in_module() {
            // Such a name is made from the words that the module was given, and those count already.
            return;
        } else if name.chars().all(|c| c == UNKNOWN) && !is_local {
            return self.decide_everything(taint);
        }
        self.store.may_write(name, taint, level);
        // An untaken `block` has no scope of its own.
        if level == Level::Parent {
            self.store.may_write(name, taint, Level::Here);
        }
        let scopes = self.untaken.iter_mut().flat_map(|untaken| untaken.texts.iter_mut().rev());
        for texts in scopes.skip(usize::from(level == Level::Parent)).take(1) {
            texts.retain(|known, _| !could_be(name, known));
            texts.insert(name.to_owned(), Some(UNKNOWN.to_string()));
        }
    }

    /// `set`, `unset` and `option`.
    pub(super) fn assignment(&mut self, command: &str, call: &Call) {
        let Some((name, mut values)) = call.values.split_first() else { return };
        let is_forced =
            values.last().is_some_and(|last| last.text == "FORCE") || call.has("INTERNAL");
        let mut level = if name.text.starts_with("ENV{") { Level::Cache } else { Level::Here };
        if level == Level::Cache && self.runs_in_project() {
            self.project
                .environment
                .insert(name.text["ENV{".len()..].trim_end_matches('}').to_owned());
        }
        // A module keeps the outcome of a check in an internal entry.
        let is_cached = command == "option" || call.has("CACHE");
        if is_cached && self.untaken.is_none() && !(self.is_in_module() && call.has("INTERNAL")) {
            self.project.cached.insert(name.text.clone());
        }
        if let Some(inside) = name.text.strip_prefix("CACHE{") {
            let name = Value::plain(inside.trim_end_matches('}'));
            return self.cache_entry(&name, Value::unknown(call.taint()), false);
        }
        match (command, call.position("CACHE").filter(|at| at + 4 >= call.values.len())) {
            ("option", _) => {
                let value = call.values.get(2).cloned().unwrap_or(Value::plain("OFF"));
                return self.cache_entry(name, value.with(&call.vanished), false);
            }
            ("set", Some(at @ 1..)) => {
                let value = Value::join(&values[..at - 1], ";").with(&call.vanished);
                return self.cache_entry(name, value, is_forced);
            }
            ("unset", Some(_)) => (level, values) = (Level::Cache, &[]),
            _ if values.last().is_some_and(|last| last.text == "PARENT_SCOPE") => {
                (level, values) = (Level::Parent, &values[..values.len() - 1])
            }
            _ => {}
        }
        let found = Variable {
            value: Value::join(values, ";").with(&call.vanished),
            is_set: !values.is_empty() || name.text.starts_with("ENV{"),
        };
        self.assign(name, found, level);
    }

    /// An entry that is there keeps its value unless it is forced.
    pub(super) fn cache_entry(&mut self, name: &Value, value: Value, is_forced: bool) {
        let old = self.read_cache(&name.text);
        if old.is_set && !is_forced && self.untaken.is_none() {
            return;
        }
        let value = if is_forced { value } else { value.with(&old.value.taint) };
        // Under an old policy, the plain variable of that name goes.
        let plain = self.store.get(&name.text, Level::Here);
        if plain.is_set {
            let either = Value::join([&plain.value, &value], "");
            let text =
                if plain.value.text == value.text { plain.value.text } else { UNKNOWN.into() };
            self.write(name, Value { text, ..either }, Level::Here);
        }
        self.write(name, value, Level::Cache);
    }
}

/// What is found `behind` a variable that is not set. Another machine might have set that one.
fn behind(unset: Variable, behind: Variable) -> Variable {
    let mut value = behind.value.with(&unset.value.taint);
    if has_unknown(&unset.value.text) {
        value.text = unset.value.text;
    }
    Variable { value, is_set: behind.is_set }
}

/// Whether the text after `start` is inside `$<INSTALL_INTERFACE:…>`, which no build reads.
fn is_for_installation(start: &[Value]) -> bool {
    let opening = start.iter().rposition(|value| value.text.contains("$<INSTALL_INTERFACE:"));
    let text: String =
        start[opening.unwrap_or(start.len())..].iter().map(|value| value.text.as_str()).collect();
    // It may hold other expressions, such as `$<INSTALL_PREFIX>`.
    let is_open = |inside: &str| {
        let mut ends = inside.match_indices('>').enumerate();
        ends.all(|(closed, (at, _))| inside[..at].matches("$<").count() > closed)
    };
    text.rsplit_once("$<INSTALL_INTERFACE:").is_some_and(|(_, inside)| is_open(inside))
}
