//! The variables that CMake sets by itself, and what each of them sees of the machine.

use std::collections::HashSet;

use preset_provider_frozen::format::{member, Operation, Subject, LANGUAGES, STANDARD_FLAG};

use super::store::{Level, Variable};
use super::trace::Event;
use super::value::{ProbeId, Source, Taint, Value, UNKNOWN};
use super::vocabulary::Kind;
use super::Flow;
use crate::{file_name, CmakeBuild};

/// Who may have set the variables that the configured project has.
#[derive(Default)]
pub(super) struct Origins {
    /// The words of the commands that ran outside CMake's setup, and that can write a variable.
    of_project: HashSet<String>,
    /// The variables that CMake's description of the platform and the compiler's family sets.
    of_platform: HashSet<String>,
}

impl Origins {
    pub(super) fn new(build: &CmakeBuild, events: &[Event]) -> Self {
        let mut origins = Origins::default();
        let mut setup_depth = usize::MAX;
        for event in events {
            if event.depth <= setup_depth {
                let is_setup = matches!(event.name.as_str(), "project" | "enable_language")
                    || build.is_hook(&event.file);
                setup_depth = if is_setup { event.depth } else { usize::MAX };
                if !is_setup && !["if", "elseif", "while", "message"].contains(&&*event.name) {
                    origins.of_project.extend(event.arguments.iter().cloned());
                }
            } else if event.name == "set"
                && !event.file.starts_with(&build.binary_dir)
                && !file_name(&event.file).starts_with("CMakeDetermine")
            {
                origins.of_platform.extend(event.arguments.first().cloned());
            }
        }
        origins
    }
}

impl Flow<'_> {
    /// A variable that the project has not written.
    pub(super) fn set_by_cmake(&mut self, name: &str) -> Variable {
        let kind = self.vocabulary.kind(name);
        let last = self.build.facts.variable(name);
        let is_projects = self.origins.of_project.contains(name);
        let is_platforms = self.origins.of_platform.contains(name);
        // The configured project has only the last value, and only the top directory's.
        let text = match last {
            Some(text) if !is_projects => text.to_owned(),
            None if !is_platforms => String::new(),
            _ => UNKNOWN.to_string(),
        };
        let is_set = !text.is_empty();
        let own = LANGUAGES.into_iter().rfind(|it| name.starts_with(&format!("CMAKE_{it}_")));
        let language = own.unwrap_or(&self.build.link.language);
        let is_off = |it| !self.build.is_enabled(it);
        let is_absent =
            (last.is_none() && !name.starts_with("CMAKE_HOST_")) || own.is_some_and(is_off);
        let is_unlisted = name.starts_with("CMAKE_") && last.is_some() && !is_projects;
        let plain = Value::plain(text);
        let value = match kind {
            Some(Kind::Fixed | Kind::Shaping) => plain,
            Some(_) if is_absent => plain,
            Some(kind @ (Kind::Asked | Kind::Flags)) => {
                let probe = self.ask(name, Subject::Variable(name.to_owned()), Vec::new());
                let source = Some(Source { probe, is_flags: kind == Kind::Flags });
                Value { source, ..Value::of_probe(probe, plain.text) }
            }
            Some(Kind::Versioned) if name.ends_with("_DEFAULT") && !self.is_in_module() => {
                let [flag, version] = self.default_standard(language).map(Taint::of);
                plain.with(&flag).with(&version)
            }
            Some(Kind::Versioned) => plain.with(&Taint::of(self.compiler_version(language))),
            _ if is_platforms => plain,
            None if !is_unlisted => return Variable::default(),
            _ => plain.with(&self.unaskable(name, format!("the value of {name}"))),
        };
        Variable { value, is_set: is_set || kind == Some(Kind::Flags) }
    }

    fn compiler_version(&mut self, language: &str) -> ProbeId {
        let name = format!("CMAKE_{language}_COMPILER_VERSION");
        self.ask(&name, Subject::Variable(name.clone()), Vec::new())
    }

    /// What decides the standard that a compiler has unasked: a flag of the user's, and its version.
    pub(super) fn default_standard(&mut self, language: &str) -> [ProbeId; 2] {
        let name = format!("CMAKE_{language}_FLAGS");
        let steps = vec![Operation::Match(STANDARD_FLAG.to_owned())];
        [self.ask(&name, Subject::Variable(name.clone()), steps), self.compiler_version(language)]
    }

    /// Some generator expressions see the compiler too.
    pub(super) fn with_generator_expressions(&mut self, mut value: Value) -> Value {
        let text = if self.untaken.is_none() { value.text.clone() } else { String::new() };
        let compilers = &self.build.compilers;
        for name in text.split("$<").skip(1).filter_map(|rest| rest.split([':', '>']).next()) {
            match name.split_once("_COMPILER") {
                Some((language, "_VERSION")) if member(compilers, language).is_some() => {
                    value = value.with(&Taint::of(self.compiler_version(language)))
                }
                Some((_, "" | "_LINKER_ID" | "_LINKER_FRONTEND_VARIANT")) => {
                    value = value.with(&self.unaskable(name, format!("the value of $<{name}>")))
                }
                _ => {}
            }
        }
        value
    }

    /// The hook adds the user's flags to those that a toolchain file has set.
    pub(super) fn append_users_flags(&mut self) {
        for name in LANGUAGES.map(|language| format!("CMAKE_{language}_FLAGS")) {
            for level in [Level::Here, Level::Cache] {
                let own = self.store.get(&name, level);
                if own.is_set && own.value.source.is_none() && self.directories.len() == 1 {
                    let all = Value::join([&own.value, &self.set_by_cmake(&name).value], " ");
                    self.write_named(&name, all.blurred(), level);
                }
            }
        }
    }
}
