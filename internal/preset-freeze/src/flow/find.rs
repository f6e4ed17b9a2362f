//! The `find_*` commands.

use std::collections::BTreeSet;
use std::path::PathBuf;

use preset_core::internal::{is_off, Fact};
use preset_provider_frozen::format::{Search, Subject, LANGUAGES};

use super::call::{Call, Frame};
use super::effects::Reach;
use super::store::Level;
use super::value::{has_wild, Taint, Value, WILD};
use super::Flow;
use crate::file_name;

#[rustfmt::skip]
const KEYWORDS: [&str; 33] = [
    "NAMES", "NAMES_PER_DIR", "HINTS", "PATHS", "PATH_SUFFIXES", "DOC", "VALIDATOR", "REGISTRY_VIEW",
    "REQUIRED", "OPTIONAL", "QUIET", "COMPONENTS", "OPTIONAL_COMPONENTS", "CONFIG", "CONFIGS", "NO_MODULE",
    "GLOBAL", "NO_CACHE", "NO_POLICY_SCOPE", "NO_DEFAULT_PATH", "NO_PACKAGE_ROOT_PATH", "NO_CMAKE_PATH",
    "NO_CMAKE_ENVIRONMENT_PATH", "NO_SYSTEM_ENVIRONMENT_PATH", "NO_CMAKE_SYSTEM_PATH",
    "NO_CMAKE_INSTALL_PREFIX", "NO_CMAKE_PACKAGE_REGISTRY", "NO_CMAKE_SYSTEM_PACKAGE_REGISTRY",
    "CMAKE_FIND_ROOT_PATH_BOTH", "ONLY_CMAKE_FIND_ROOT_PATH", "NO_CMAKE_FIND_ROOT_PATH", "EXACT", "MODULE",
];

/// Those of them that a replay's search has too, or that do not change what is found.
#[rustfmt::skip]
const REPLAYED: [&str; 20] = [
    "NAMES", "NAMES_PER_DIR", "HINTS", "PATHS", "PATH_SUFFIXES", "DOC", "REQUIRED", "OPTIONAL", "QUIET",
    "COMPONENTS", "OPTIONAL_COMPONENTS", "CONFIG", "NO_MODULE", "GLOBAL", "NO_CACHE", "NO_POLICY_SCOPE",
    "NO_DEFAULT_PATH", "EXACT", "MODULE", "NO_CMAKE_INSTALL_PREFIX",
];

/// The starts of the variables that steer every search, and those of them that a replay knows or
/// that concern only Apple's systems.
const STEERING: [&str; 6] = [
    "CMAKE_FIND_",
    "CMAKE_IGNORE_",
    "CMAKE_SYSTEM_IGNORE_",
    "CMAKE_SYSROOT",
    "CMAKE_STAGING_",
    "CMAKE_SYSTEM_PREFIX_PATH",
];
#[rustfmt::skip]
const HARMLESS: [&str; 6] = [
    "CMAKE_FIND_LIBRARY_PREFIXES", "CMAKE_FIND_LIBRARY_SUFFIXES", "CMAKE_FIND_PACKAGE_NAME",
    "CMAKE_FIND_DEBUG_MODE", "CMAKE_FIND_FRAMEWORK", "CMAKE_FIND_APPBUNDLE",
];

impl Flow<'_> {
    pub(super) fn find(&mut self, command: &str, call: &Call) {
        let Some(variable) = call.values.first() else { return };
        let level = if call.has("NO_CACHE") { Level::Here } else { Level::Cache };
        if self.imagined.is_some() {
            return self.write(variable, Value::unknown(Taint::default()), level);
        }
        let before = self.read(&variable.text);
        let is_searched =
            before.value.taint.looks().any(|look| self.looks[look].name == variable.text);
        if before.is_set
            && !is_searched
            && !has_wild(&before.value.text)
            && !before.value.text.ends_with("NOTFOUND")
        {
            return;
        }
        let leading = &call.from(1)
            [..call.from(1).iter().take_while(|value| !KEYWORDS.contains(&&*value.text)).count()];
        // In the short form, the folders follow the one name.
        let (names, folders) = leading.split_at(if leading.len() + 1 == call.values.len() {
            leading.len().min(1)
        } else {
            leading.len()
        });
        let names = [names, &call.lists("NAMES", &KEYWORDS).concat()].concat();
        let (mut search, mut taint) = self.search(call, folders, None);
        for name in &names {
            taint.add(&name.taint);
            search.names.push(self.file_names(command, &name.text, &mut taint));
        }
        let subject = match command {
            "find_library" => Subject::Library(search),
            "find_program" => Subject::Program(search),
            _ => Subject::Header(search),
        };

        let look = self.probe(&variable.text, subject, Vec::new());
        // The cache has only the result of the last search for a variable.
        for other in self.looks.iter_mut().filter(|other| other.name == variable.text) {
            other.found = None;
        }
        let cached =
            self.build.facts.get(Fact::Cache, &variable.text).filter(|_| level == Level::Cache);
        self.looks[look].found =
            cached.map(|path| if is_off(path) { String::new() } else { path.to_owned() });

        let value = Value::of_look(look, WILD).with(&taint).with(&before.value.taint.without(look));
        if self.store.get(&variable.text, Level::Here).is_set {
            self.write(variable, value.clone(), Level::Here);
        }
        self.write(variable, value, level);
    }

    /// The files that a name stands for, with `|` between them.
    fn file_names(&mut self, command: &str, name: &str, taint: &mut Taint) -> String {
        if command != "find_library" {
            return name.to_owned();
        }
        let [prefixes, suffixes] = ["CMAKE_FIND_LIBRARY_PREFIXES", "CMAKE_FIND_LIBRARY_SUFFIXES"]
            .map(|variable| {
                let value = self.read(variable).value;
                taint.add(&value.taint);
                if has_wild(&value.text) {
                    self.build.variable(variable).to_owned()
                } else {
                    value.text
                }
            });
        let built = prefixes.split(';').flat_map(|prefix| {
            suffixes.split(';').map(move |suffix| format!("{prefix}{name}{suffix}"))
        });
        let is_whole = suffixes
            .split(';')
            .any(|suffix| name.ends_with(suffix) || name.contains(&format!("{suffix}.")));
        Vec::from_iter(is_whole.then(|| name.to_owned()).into_iter().chain(built)).join("|")
    }

    /// Where a call looks, and what that depends on. `folders` are further paths.
    fn search(&mut self, call: &Call, folders: &[Value], package: Option<&str>) -> (Search, Taint) {
        let of_frames = self.frames.iter().rev().filter_map(|frame| frame.package.clone());
        let packages: Vec<String> =
            package.map(str::to_owned).into_iter().chain(of_frames).collect();
        // A variable that is empty here may name a folder on another machine.
        let mut taint = call.vanished.clone();
        let mut items = |variable: &str| {
            let value = self.stored(variable).value;
            taint.add(&value.taint);
            value.items()
        };
        let mut hints = call.lists("HINTS", &KEYWORDS).concat();
        for variable in ["CMAKE_INCLUDE_PATH", "CMAKE_LIBRARY_PATH", "CMAKE_PROGRAM_PATH"] {
            hints.extend(items(variable));
        }
        hints.extend(package.map(|name| items(&format!("{name}_DIR"))).into_iter().flatten());
        let mut prefixes = Vec::new();
        for name in packages
            .iter()
            .flat_map(|name| BTreeSet::from([name.clone(), name.to_uppercase()]).into_iter().rev())
        {
            prefixes.extend(items(&format!("{name}_ROOT")));
        }
        prefixes.extend(items("CMAKE_PREFIX_PATH"));
        let suffixes = call.lists("PATH_SUFFIXES", &KEYWORDS).concat();
        taint = suffixes.iter().fold(taint, |taint, suffix| taint.with(&suffix.taint));

        let search = Search {
            names: Vec::new(),
            suffixes: suffixes.into_iter().map(|suffix| suffix.text).collect(),
            packages,
            prefixes: self.folders(&prefixes, &mut taint),
            hints: self.folders(&hints, &mut taint),
            paths: self
                .folders(&[folders, &call.lists("PATHS", &KEYWORDS).concat()].concat(), &mut taint),
            no_default_path: call.has("NO_DEFAULT_PATH"),
        };
        if let Some(form) = self.unknown_form(call, &search) {
            let name = call.word(0);
            taint.add(
                &self.unaskable(
                    name,
                    format!("what the search for {name} finds, since it has {form}"),
                ),
            );
        }
        (search, if self.is_in_module() { self.without_pkg_config(&taint) } else { taint })
    }

    /// What makes a search one that a replay would not make as CMake does, if anything.
    fn unknown_form(&self, call: &Call, search: &Search) -> Option<String> {
        let keyword = KEYWORDS.iter().find(|word| call.has(word) && !REPLAYED.contains(word));
        // With `NO_DEFAULT_PATH`, a keyword that turns off a part of the defaults adds nothing.
        let keyword = keyword.filter(|word| !(search.no_default_path && word.starts_with("NO_")));
        let steers = |name: &&String| {
            STEERING.iter().any(|start| name.starts_with(start))
                && !HARMLESS.contains(&name.as_str())
                && !self.build.is_of_machine(name)
                && !self.stored(name).value.text.is_empty()
        };
        let setting = self.store.names().filter(steers).min();
        let is_read = |name: &&String| {
            ["PATH", "_ROOT", "_DIR"].iter().any(|end| name.ends_with(end))
                && !name.starts_with("PKG_")
        };
        let of_environment =
            self.own_environment.iter().find(is_read).map(|name| format!("ENV{{{name}}} set"));
        let mut folders = search
            .hints
            .iter()
            .chain(&search.paths)
            .chain(&search.prefixes)
            .chain(&search.suffixes);
        let pattern = folders
            .find(|folder| folder.contains(['*', '?']))
            .map(|_| "a pattern for a folder".to_owned());
        keyword
            .map(ToString::to_string)
            .or(setting.map(|name| format!("{name} set")))
            .or(of_environment)
            .or(pattern)
    }

    fn folders(&mut self, values: &[Value], taint: &mut Taint) -> Vec<String> {
        let mut folders = Vec::new();
        let mut values = values.iter();
        while let Some(value) = values.next() {
            let is_from_pkg_config = value
                .taint
                .looks()
                .any(|look| matches!(self.subject(look), Some(Subject::PkgConfig(_))));
            if value.text == "ENV" {
                folders.extend(values.next().map(|name| format!("ENV {}", name.text)));
            } else if has_wild(&value.text) {
                taint.add(
                    &self
                        .unaskable("CMAKE_PREFIX_PATH", "the folders of a search")
                        .with(&value.taint),
                );
            } else if is_from_pkg_config || value.text.is_empty() || value.text.starts_with('[') {
                taint.add(&value.taint);
            } else {
                let (folder, rest) =
                    self.recorded_path(&self.source_path(&value.text), &value.taint);
                taint.add(&rest);
                folders.push(folder);
            }
        }
        folders
    }

    /// A module may ask pkg-config where to look first. That leads to the system's own folders,
    /// where the search goes anyway, unless the user has pointed pkg-config elsewhere.
    fn without_pkg_config(&mut self, taint: &Taint) -> Taint {
        let of_pkg_config = |look: usize| {
            let file = self.looks[look].module.as_deref().map(file_name);
            file.as_deref() == Some("FindPkgConfig.cmake")
        };
        let rest =
            taint.looks().filter(|&look| of_pkg_config(look)).fold(taint.clone(), Taint::without);
        if taint.looks().all(|look| rest.has(look)) {
            return rest;
        }
        let name = "PKG_CONFIG_PATH";
        rest.with(&Taint::of(self.probe(name, Subject::Environment(name.to_owned()), Vec::new())))
    }

    pub(super) fn find_package(&mut self, call: &Call) {
        let name = call.word(0);
        let disabled = self.read(&format!("CMAKE_DISABLE_FIND_PACKAGE_{name}")).value;
        if disabled.is_certain() && !is_off(&disabled.text) {
            return self.set(&format!("{name}_FOUND"), Value::plain("0"));
        }
        let asked = call.taint().with(&disabled.taint);
        let has_version =
            call.word(1).starts_with(|c: char| c.is_ascii_digit() || super::value::is_wild(c));
        let suffixes = ["REQUIRED", "QUIETLY", "COMPONENTS"]
            .map(str::to_owned)
            .into_iter()
            .chain([format!("REQUIRED_{WILD}")]);
        for suffix in suffixes.chain(has_version.then(|| format!("VERSION{WILD}"))) {
            self.set(&format!("{name}_FIND_{suffix}"), Value::unknown(asked.clone()));
        }
        self.set_builtin("CMAKE_FIND_PACKAGE_NAME", name.to_owned());

        let first_file = self.first_file_below(call);
        let module = match call.depth {
            Some(_) => {
                first_file.clone().filter(|file| file_name(file) == format!("Find{name}.cmake"))
            }
            None => self
                .module(&format!("Find{name}"))
                .filter(|_| !call.has("CONFIG") && !call.has("NO_MODULE")),
        };
        let mut frame = Frame {
            words: vec![name.to_owned()],
            package: Some(name.to_owned()),
            ..Frame::default()
        };
        let mut taint = asked;
        if module.is_none() && self.imagined.is_none() {
            let (mut search, rest) = self.search(call, &[], Some(name));
            search.names =
                call.lists("NAMES", &KEYWORDS).concat().into_iter().map(|name| name.text).collect();
            search.names.extend(search.names.is_empty().then(|| name.to_owned()));
            let look = self.probe(name, Subject::Package(search), Vec::new());
            // A file with no command leaves nothing in the trace.
            let is_found =
                first_file.is_some() || !is_off(self.build.variable(&format!("{name}_DIR")));
            self.looks[look].found = Some(if is_found { name.to_owned() } else { String::new() });
            taint = taint.with(&rest).with(&Taint::of(look));
        }
        // Each file of the package that CMake read counts, such as the one that tells its version.
        let folder = PathBuf::from(self.build.variable(&format!("{name}_DIR")));
        let build = self.build;
        for path in
            build.inputs.iter().filter(|path| module.is_none() && path.parent() == Some(&folder))
        {
            taint = self.content(path, &taint).taint;
        }
        if let Some(path) = module.as_ref().or(first_file.as_ref()) {
            frame.guards.extend(self.open_guard(&taint));
            self.run_file(path, call, frame);
        }
        // A package writes variables that start with its name, and makes targets in its namespace.
        let taint = self.control().with(&taint);
        if module.is_none() {
            self.may_write(&format!("{name}{WILD}"), &taint, Level::Here);
            self.may_write(&format!("target {WILD}{name}{WILD}"), &taint, Level::Cache);
            self.affect(&format!("{name}{WILD}::{WILD}"), Reach::Contents, &taint);
        }
    }

    /// CMake's module asks another CMake for the language's compiler.
    pub(super) fn check_language(&mut self, call: &Call) {
        let variable = format!("CMAKE_{}_COMPILER", call.word(0));
        let mut value = Value::unknown(Taint::default());
        if !LANGUAGES.contains(&call.word(0)) {
            value =
                value.with(&self.unaskable(
                    &variable,
                    format!("whether there is a compiler for {}", call.word(0)),
                ));
        } else if self.imagined.is_none() {
            let look =
                self.probe(&variable, Subject::Compiler(call.word(0).to_owned()), Vec::new());
            let found = self.build.variable(&variable);
            self.looks[look].found =
                Some(if is_off(found) { String::new() } else { found.to_owned() });
            value = Value::of_look(look, WILD);
        }
        self.write(&Value::plain(variable), value, Level::Cache);
    }
}
