//! The `find_*` commands.

use std::path::Path;

use preset_core::internal::{is_off, Fact};
use preset_provider_frozen::format::{Search, Subject, LANGUAGES};

use super::call::{Call, Frame};
use super::effects::Reach;
use super::files::Owner;
use super::store::Level;
use super::value::{has_unknown, Taint, Value, UNKNOWN};
use super::Flow;

/// Depends on each package that was not found. Such a one might make any target or command.
pub(super) const MISSING_PACKAGES: &str = "missing packages";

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
#[rustfmt::skip]
const STEERING: [&str; 13] = [
    "CMAKE_FIND_", "CMAKE_IGNORE_", "CMAKE_SYSTEM_IGNORE_", "CMAKE_SYSROOT", "CMAKE_STAGING_",
    "CMAKE_SYSTEM_PREFIX_", "CMAKE_SYSTEM_INCLUDE_", "CMAKE_SYSTEM_LIBRARY_", "CMAKE_SYSTEM_PROGRAM_",
    "CMAKE_FRAMEWORK_PATH", "CMAKE_APPBUNDLE_PATH", "CMAKE_LIBRARY_ARCHITECTURE", "CMAKE_PROGRAM_PATH",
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
        if self.untaken.is_some() {
            return self.write(variable, Value::unknown(Taint::default()), level);
        }
        let before = self.read(&variable.text);
        let is_searched =
            before.value.taint.probes().any(|probe| self.probes[probe].name == variable.text);
        let is_given = !has_unknown(&before.value.text) && !before.value.text.ends_with("NOTFOUND");
        if before.is_set && !is_searched && is_given {
            return;
        }
        let is_keyword = |value: &Value| KEYWORDS.contains(&&*value.text);
        let leading = call.from(1).split(is_keyword).next().unwrap_or_default();
        // In the short form, the folders follow the one name.
        let is_short = leading.len() + 1 == call.values.len();
        let (names, folders) =
            leading.split_at(leading.len().min(if is_short { 1 } else { usize::MAX }));
        let names = [names, &call.all("NAMES", &KEYWORDS)].concat();
        let (mut search, mut taint) = self.search(call, folders, None);
        for name in &names {
            taint.add(&name.taint);
            search.names.push(self.file_names(command, &name.text, &mut taint));
        }
        if call.has("NAMES_PER_DIR") {
            search.names = vec![search.names.join("|")];
        }
        let subject = match command {
            "find_library" => Subject::Library(search),
            "find_program" => Subject::Program(search),
            _ => Subject::Header(search),
        };

        let probe = self.ask(&variable.text, subject, Vec::new());
        // The cache has only the result of the last search for a variable.
        for other in self.probes.iter_mut().filter(|other| other.name == variable.text) {
            other.found = None;
        }
        let cached =
            self.build.facts.get(Fact::Cache, &variable.text).filter(|_| level == Level::Cache);
        self.probes[probe].found =
            cached.map(|path| if is_off(path) { String::new() } else { path.to_owned() });

        let value =
            Value::of_probe(probe, UNKNOWN).with(&taint).with(&before.value.taint.without(probe));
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
        let [prefixes, suffixes] = ["PREFIXES", "SUFFIXES"].map(|end| {
            let variable = format!("CMAKE_FIND_LIBRARY_{end}");
            let value = self.read(&variable).value;
            taint.add(&value.taint);
            let known = Some(value.text).filter(|text| !has_unknown(text));
            known.unwrap_or(self.build.variable(&variable).into())
        });
        let built = prefixes.split(';').flat_map(|prefix| {
            suffixes.split(';').map(move |suffix| format!("{prefix}{name}{suffix}"))
        });
        let is_whole = suffixes.split(';').any(|it| format!("{name}.").contains(&format!("{it}.")));
        Vec::from_iter(is_whole.then(|| name.to_owned()).into_iter().chain(built)).join("|")
    }

    /// Where a call probes, and what that depends on. `folders` are further paths.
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
        let of_kind = match (package, call.name.trim_start_matches('_')) {
            (Some(name), _) => items(&format!("{name}_DIR")),
            (_, "find_library") => items("CMAKE_LIBRARY_PATH"),
            (_, "find_program") => Vec::new(),
            _ => items("CMAKE_INCLUDE_PATH"),
        };
        let names = packages.iter().flat_map(|name| [name.clone(), name.to_uppercase()]);
        let roots = Vec::from_iter(names.map(|name| format!("{name}_ROOT")));
        let mut prefixes = Vec::from_iter(roots.iter().flat_map(|name| items(name)));
        // CMake tries these folders before those of the environment, and a replay after them.
        let mut rivals = if prefixes.is_empty() { Vec::new() } else { roots };
        if !of_kind.is_empty() {
            rivals
                .extend(["PREFIX", "INCLUDE", "LIBRARY"].map(|kind| format!("CMAKE_{kind}_PATH")));
        }
        prefixes.extend(items("CMAKE_PREFIX_PATH"));
        for name in rivals {
            taint.add(&self.environment(&name).value.taint);
        }
        let hints = [of_kind, call.all("HINTS", &KEYWORDS)].concat();
        let mut paths = [folders, &call.all("PATHS", &KEYWORDS)].concat();
        let prefix = self.stored("CMAKE_INSTALL_PREFIX").value;
        if self.owner(prefix.text.as_ref()) == Owner::Outside && !call.has("NO_DEFAULT_PATH") {
            let below = ["/include", "/lib", "/bin", ""].map(|end| format!("{}{end}", prefix.text));
            paths.splice(0..0, below.map(|text| Value { text, ..prefix.clone() }));
        }
        let suffixes = call.all("PATH_SUFFIXES", &KEYWORDS);
        taint = suffixes.iter().fold(taint, |taint, suffix| taint.with(&suffix.taint));

        let search = Search {
            names: Vec::new(),
            suffixes: suffixes.into_iter().map(|suffix| suffix.text).collect(),
            packages,
            prefixes: self.folders(&prefixes, &mut taint),
            hints: self.folders(&hints, &mut taint),
            paths: self.folders(&paths, &mut taint),
            no_default_path: call.has("NO_DEFAULT_PATH"),
            every_copy: package.is_some(),
        };
        if let Some(form) = self.unknown_form(call, &search) {
            let name = call.word(0);
            let what = format!("what the search for {name} finds, since it has {form}");
            taint.add(&self.unaskable(name, what));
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
        let ends = ["PATH", "_ROOT", "_DIR"];
        let is_read =
            |it: &&String| ends.iter().any(|end| it.ends_with(end)) && !it.starts_with("PKG_");
        let of_environment =
            self.project.environment.iter().find(is_read).map(|name| format!("ENV{{{name}}} set"));
        let lists = [&search.hints, &search.paths, &search.prefixes, &search.suffixes];
        let has_pattern = lists.into_iter().flatten().any(|folder| folder.contains(['*', '?']));
        let pattern = has_pattern.then(|| "a pattern for a folder".to_owned());
        let setting = setting.map(|name| format!("{name} set"));
        keyword.map(ToString::to_string).or(setting).or(of_environment).or(pattern)
    }

    fn folders(&mut self, values: &[Value], taint: &mut Taint) -> Vec<String> {
        let mut folders = Vec::new();
        let mut values = values.iter();
        while let Some(value) = values.next() {
            // A `dependsOn` crate's folders are searched anyway, where it has any.
            let is_of_module = |probe| matches!(self.subject(probe), Some(Subject::PkgConfig(_)));
            let is_from_pkg_config = value.taint.probes().any(is_of_module)
                && self.build.in_place(value.text.as_ref()).is_some();
            if value.text == "ENV" {
                folders.extend(values.next().map(|name| format!("ENV {}", name.text)));
            } else if has_unknown(&value.text) {
                taint.add(&self.unaskable("CMAKE_PREFIX_PATH", "the folders of a search"));
            } else if is_from_pkg_config || value.text.is_empty() || value.text.starts_with('[') {
                taint.add(&value.taint);
            } else if let Some(rest) = value.text.strip_prefix("~/") {
                taint.add(&value.taint);
                folders.push(format!("@{{env HOME}}/{rest}"));
            } else {
                let (folder, rest) =
                    self.recorded_path(&self.source_path(&value.text), &value.taint);
                taint.add(&rest);
                folders.push(folder);
            }
        }
        folders
    }

    /// A module may ask pkg-config where to probe first. That leads to the system's own folders,
    /// where the search goes anyway, unless the user has pointed pkg-config elsewhere.
    fn without_pkg_config(&mut self, taint: &Taint) -> Taint {
        let rest = self.except(taint, |probe| {
            probe.module.as_ref().is_some_and(|file| file.ends_with("FindPkgConfig.cmake"))
        });
        if taint.probes().all(|probe| rest.has(probe)) {
            return rest;
        }
        let name = "PKG_CONFIG_PATH";
        rest.with(&Taint::of(self.ask(name, Subject::Environment(name.to_owned()), Vec::new())))
    }

    pub(super) fn find_package(&mut self, call: &Call) {
        let name = call.word(0);
        let disabled = self.read(&format!("CMAKE_DISABLE_FIND_PACKAGE_{name}")).value;
        if disabled.is_certain() && !is_off(&disabled.text) {
            return self.set(&format!("{name}_FOUND"), Value::plain("0"));
        }
        // CMake itself reads variables such as `<Name>_ROOT`, which the trace does not show.
        self.project.unset.extend([format!("{name}_*"), format!("{}_*", name.to_uppercase())]);
        let asked = call.taint().with(&disabled.taint);
        let has_version = call.word(1).starts_with(|c: char| c.is_ascii_digit() || c == UNKNOWN);
        let version = has_version.then_some("VERSION");
        for suffix in ["REQUIRED", "QUIETLY", "COMPONENTS"].into_iter().chain(version) {
            self.set(&format!("{name}_FIND_{suffix}{UNKNOWN}"), Value::unknown(asked.clone()));
        }
        self.set_builtin("CMAKE_FIND_PACKAGE_NAME", name.to_owned());

        let first_file = self.first_file_below(call);
        let takes_module = !call.has("CONFIG") && !call.has("NO_MODULE");
        let mut module = takes_module.then(|| self.module(&format!("Find{name}"))).flatten();
        if call.depth.is_some() {
            module = first_file.clone().filter(|it| it.ends_with(format!("Find{name}.cmake")));
        }
        let mut frame = Frame { package: Some(name.to_owned()), ..Frame::default() };
        let mut taint = asked;
        if module.is_none() && self.untaken.is_none() {
            let (mut search, rest) = self.search(call, &[], Some(name));
            search.names = call.all("NAMES", &KEYWORDS).into_iter().map(|name| name.text).collect();
            search.names.extend(search.names.is_empty().then(|| name.to_owned()));
            let probe = self.ask(name, Subject::Package(search), Vec::new());
            let folder = self.build.facts.get(Fact::Cache, &format!("{name}_DIR"));
            self.probes[probe].found =
                Some(folder.filter(|it| !is_off(it)).unwrap_or("").to_owned());
            taint = taint.with(&rest).with(&Taint::of(probe));
            if folder.is_none_or(is_off) {
                self.may_write(MISSING_PACKAGES, &taint, Level::Cache);
            }
        }
        // Each file of the package counts, even an empty one, which leaves nothing in the trace.
        let folder = Some(Path::new(self.build.variable(&format!("{name}_DIR"))));
        for path in self.build.inputs.iter().filter(|it| module.is_none() && it.parent() == folder)
        {
            taint = self.content(path, &taint).taint;
        }
        if let Some(path) = module.as_ref().or(first_file.as_ref()) {
            frame.guards.extend(self.open_guard(&taint));
            self.run_file(path, call, frame);
        }
        // A package writes variables that start with its name, and makes targets in its namespace.
        let taint = self.control().with(&taint);
        if module.is_none_or(|path| self.untaken.is_some() && self.is_cmakes(&path)) {
            self.may_write(&format!("{name}{UNKNOWN}"), &taint, Level::Here);
            self.may_write(&format!("target {UNKNOWN}{name}{UNKNOWN}"), &taint, Level::Cache);
            self.affect(&format!("{name}{UNKNOWN}::{UNKNOWN}"), Reach::Contents, &taint);
        }
    }

    /// CMake's module asks another CMake for the language's compiler.
    pub(super) fn check_language(&mut self, call: &Call) {
        let language = call.word(0);
        let variable = format!("CMAKE_{language}_COMPILER");
        let value = if LANGUAGES.contains(&language) {
            let probe = self.ask(&variable, Subject::Compiler(language.to_owned()), Vec::new());
            let found = Some(self.build.variable(&variable)).filter(|path| !is_off(path));
            self.probes[probe].found = Some(found.unwrap_or("").to_owned());
            Value::of_probe(probe, UNKNOWN)
        } else {
            let what = format!("whether there is a compiler for {language}");
            Value::unknown(self.unaskable(&variable, what))
        };
        self.write_named(&variable, value, Level::Cache);
    }
}
