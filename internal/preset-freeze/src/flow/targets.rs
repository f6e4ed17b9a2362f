//! The commands that describe targets and directories.

use std::path::PathBuf;

use preset_core::internal::{absolute, to_cmake};

use super::call::{Call, Frame};
use super::effects::{file_key, names_in, Reach, ALWAYS};
use super::store::Level;
use super::value::{could_be, has_wild, Taint, Value};
use super::Flow;

/// Properties that change nothing of a static library, by a part of their names.
#[rustfmt::skip]
const IDLE_PROPERTIES: [&str; 17] = [
    "VERSION", "FOLDER", "RPATH", "INSTALL_NAME", "LINK_DEPENDS", "CLANG_TIDY", "CPPCHECK", "CPPLINT",
    "INCLUDE_WHAT_YOU_USE", "LAUNCH", "_HEADER", "EXPORT_NAME", "PDB_", "JOB_POOL", "INTERPROCEDURAL_",
    "CONFIGURE_DEPENDS", "OUTPUT_DIRECTORY",
];

#[derive(Clone, Default)]
pub(super) struct Directory {
    source: PathBuf,
    binary: PathBuf,
    /// What the options and the libraries of its later targets depend on.
    options: Taint,
    libraries: Taint,
    /// What the definitions and include folders of all its targets depend on.
    definitions: Taint,
    targets: Vec<String>,
}

impl Flow<'_> {
    pub(super) fn current_folders(&self) -> [PathBuf; 2] {
        self.directories
            .last()
            .map_or(Default::default(), |own| [own.source.clone(), own.binary.clone()])
    }

    pub(super) fn in_directory(
        &mut self,
        source: PathBuf,
        binary: PathBuf,
        run: impl FnOnce(&mut Self),
    ) {
        let list_file = source.join("CMakeLists.txt");
        for (name, path) in [
            ("SOURCE_DIR", &source),
            ("LIST_DIR", &source),
            ("BINARY_DIR", &binary),
            ("LIST_FILE", &list_file),
        ] {
            self.set_builtin(&format!("CMAKE_CURRENT_{name}"), to_cmake(path));
        }
        let parent = self.directories.last().cloned().unwrap_or_default();
        self.directories.push(Directory { source, binary, targets: Vec::new(), ..parent });
        self.in_frame(Frame::default(), run);
        // CMake reads a directory's flags when it has ended.
        let Directory { definitions, targets, .. } = self.directories.pop().unwrap_or_default();
        if !targets.is_empty() {
            let taint = self.shaping_taint().with(&definitions);
            for target in &targets {
                self.affect(target, Reach::Detail, &taint);
            }
        }
        if self.directories.is_empty() {
            let libraries = ["C", "CXX"]
                .map(|language| self.stored(&format!("CMAKE_{language}_STANDARD_LIBRARIES")));
            for found in &libraries {
                self.affect(ALWAYS, Reach::Contents, &found.value.taint);
            }
        }
    }

    pub(super) fn add_subdirectory(&mut self, call: &Call) {
        let source = self.source_path(call.word(0));
        let own =
            Some(call.word(1)).filter(|word| !["", "EXCLUDE_FROM_ALL", "SYSTEM"].contains(word));
        let binary = absolute(&self.current_folders()[1], own.unwrap_or(call.word(0)).as_ref());
        if !call.taint().is_empty() || self.place(&source) == super::files::Place::Outside {
            let taint = self.content(&source.join("CMakeLists.txt"), &call.taint()).taint;
            self.decide_everything(&taint);
        }
        self.enter_scope();
        self.in_directory(source.clone(), binary, |flow| match call.depth {
            Some(depth) => flow.follow(depth + 1),
            None => flow.imagine_file(&source.join("CMakeLists.txt")),
        });
        self.leave_scope();
    }

    /// What the variables that CMake reads by itself depend on. Each language's flags may hold the user's.
    pub(super) fn shaping_taint(&self) -> Taint {
        let mut taint = Taint::default();
        for name in &self.vocabulary.shaping {
            let value = self.stored(name).value;
            let is_own = value
                .source
                .is_some_and(|source| source.is_flags && self.looks[source.look].name == *name);
            taint.add(&if is_own { value.other_taint() } else { value.taint });
        }
        taint
    }

    pub(super) fn declare_target(&mut self, name: &str) {
        self.write(&Value::plain(format!("target {name}")), Value::default(), Level::Cache);
        // A target with a new name is none of those that are linked.
        if has_wild(name) {
            self.imagined_targets.insert(name.to_owned());
        }
    }

    pub(super) fn add_parts(&mut self, name: &str, values: &[Value]) {
        if self.imagined.is_none() {
            self.effects.add_parts(name, values.iter().flat_map(|value| names_in(&value.text)));
        }
    }

    pub(super) fn target_command(&mut self, command: &str, call: &Call) {
        let name = call.word(0);
        let taint = call.taint();
        let here = self.control().with(&taint);
        let Some(directory) = self.directories.last_mut() else { return };
        match command {
            "add_compile_options" => directory.options.add(&here),
            "link_libraries" | "link_directories" => directory.libraries.add(&here),
            "add_definitions"
            | "remove_definitions"
            | "add_compile_definitions"
            | "include_directories"
            | "set_directory_properties" => directory.definitions.add(&here),
            "add_library" | "add_executable" => self.add_target(command, call),
            "add_test" => self.write(
                &Value::plain(format!(
                    "test {}",
                    call.after("NAME").map_or(name, |name| &name.text)
                )),
                Value::default(),
                Level::Cache,
            ),
            "target_sources" | "target_link_libraries" | "target_link_directories" => {
                self.affect(name, Reach::Contents, &taint);
                self.add_parts(name, call.from(1));
            }
            "add_dependencies" => {
                self.affect(name, Reach::Detail, &taint);
                self.add_parts(name, call.from(1));
            }
            "target_link_options" if !call.has("PUBLIC") && !call.has("INTERFACE") => {
                self.affect(name, Reach::Nothing, &taint)
            }
            _ if command.starts_with("target_") => {
                self.affect(name, Reach::Detail, &taint);
                let expressions: Vec<Value> = call
                    .values
                    .iter()
                    .filter(|value| value.text.contains("$<TARGET_"))
                    .cloned()
                    .collect();
                self.add_parts(name, &expressions);
            }
            "set_property" => self.set_property(call),
            "set_target_properties" | "set_source_files_properties" => {
                let at = call.position("PROPERTIES").unwrap_or(call.values.len());
                for pair in call.from(at + 1).chunks(2) {
                    self.set_property_of(&call.values[..at], pair, &call.vanished)
                }
            }
            _ if command.starts_with("get_") => self.get_property(command, call),
            _ => self.not_understood(&format!("what the command {command} does"), call),
        }
        if command == "link_libraries" {
            self.add_parts(
                &format!("directory {}", self.current_folders()[0].display()),
                &call.values,
            );
        }
    }

    fn add_target(&mut self, command: &str, call: &Call) {
        let name = call.word(0);
        if command == "add_executable" || !has_wild(name) {
            self.declare_target(name);
        }
        self.affect(name, Reach::Contents, &call.taint());
        self.add_parts(name, call.from(1));
        if !["ALIAS", "IMPORTED", "INTERFACE"].iter().any(|kind| call.has(kind))
            && self.imagined.is_none()
        {
            let Directory { options, libraries, .. } =
                self.directories.last().cloned().unwrap_or_default();
            self.affect(name, Reach::Detail, &self.shaping_taint().with(&options));
            self.affect(name, Reach::Contents, &libraries);
            let folders =
                self.directories.iter().map(|each| format!("directory {}", each.source.display()));
            self.effects.add_parts(name, Vec::from_iter(folders));
            if let Some(directory) = self.directories.last_mut() {
                directory.targets.push(name.to_owned());
            }
        }
    }

    fn set_property(&mut self, call: &Call) {
        let at = call.position("PROPERTY").unwrap_or(call.values.len());
        let owners = call
            .values
            .get(1..at)
            .unwrap_or_default()
            .iter()
            .filter(|value| !value.text.starts_with("APPEND"));
        let owners = Vec::from_iter(owners.cloned());
        let property = call.word(at + 1);
        match call.word(0) {
            "TARGET" | "SOURCE" => self.set_property_of(&owners, call.from(at + 1), &call.vanished),
            "CACHE" if property == "VALUE" => owners
                .iter()
                .for_each(|name| self.cache_entry(name, Value::unknown(call.taint()), true)),
            scope => {
                let name = Value::plain(property_key(scope, property));
                let old = self.global(&name.text).value.taint;
                self.write(&name, Value::unknown(call.taint().with(&old)), Level::Cache);
                let is_for_targets = ["COMPILE_", "INCLUDE_", "LINK_DIRECTORIES", "DEFINITIONS"]
                    .iter()
                    .any(|part| property.starts_with(part));
                if scope == "DIRECTORY" && (is_for_targets || has_wild(property)) {
                    self.affect(ALWAYS, Reach::Detail, &call.taint());
                }
            }
        }
    }

    /// Sets a property of targets or sources. `setting` is its name and then its values.
    fn set_property_of(&mut self, owners: &[Value], setting: &[Value], vanished: &Taint) {
        let Some(property) = setting.first().map(|property| property.text.as_str()) else { return };
        let is = |parts: &[&str]| {
            parts.iter().any(|part| property.contains(part) || could_be(property, part))
        };
        let reach = match () {
            () if is(&["SOURCES", "LINK_LIBRARIES", "IMPORTED_", "HEADER_FILE_ONLY"]) => {
                Reach::Contents
            }
            () if is(&IDLE_PROPERTIES)
                || ["LINK_FLAGS", "LINK_OPTIONS"]
                    .iter()
                    .any(|start| property.starts_with(start)) =>
            {
                Reach::Nothing
            }
            () => Reach::Detail,
        };
        let taint = setting.iter().fold(vanished.clone(), |taint, value| taint.with(&value.taint));
        for owner in owners {
            self.affect(file_key(&owner.text), reach, &taint.clone().with(&owner.taint));
            if reach == Reach::Contents || property == "OBJECT_DEPENDS" {
                self.add_parts(file_key(&owner.text), &setting[1..]);
            }
        }
    }

    fn get_property(&mut self, command: &str, call: &Call) {
        let property =
            call.after("PROPERTY").or(call.values.last()).map_or("", |property| &property.text);
        let owner = if command == "get_property" { call.word(2) } else { call.word(1) };
        let stored = self.global(&property_key(call.word(1), property));
        let mut taint = call.taint().with(&stored.value.taint);
        match (command, call.word(1)) {
            ("get_target_property" | "get_source_file_property", _) | (_, "TARGET" | "SOURCE") => {
                // What a target is does not depend on what it is made of.
                let is_fixed =
                    ["TYPE", "NAME", "IMPORTED", "ALIASED_TARGET", "SOURCE_DIR", "BINARY_DIR"]
                        .contains(&property);
                taint.add(&if is_fixed {
                    self.global(&format!("target {owner}")).value.taint
                } else {
                    self.effects.taint(file_key(owner))
                });
            }
            (_, "CACHE") => taint.add(&self.read_cache(owner).value.taint),
            _ if call.has("DEFINITION") => taint.add(&self.read(property).value.taint),
            ("get_directory_property", _) | (_, "DIRECTORY")
                if !property.ends_with("DIRECTORY") && !property.ends_with("_DIR") =>
            {
                let Directory { options, libraries, definitions, .. } =
                    self.directories.last().cloned().unwrap_or_default();
                taint = taint.with(&options).with(&libraries).with(&definitions);
            }
            _ => {}
        }
        let variable = usize::from(command == "get_test_property") * (call.values.len().max(1) - 1);
        self.output(call, variable, Value::unknown(taint));
    }
}

/// The name under which a property is kept. Any scope may inherit from another, but for the cache.
fn property_key(scope: &str, property: &str) -> String {
    format!("{}property {property}", if scope == "CACHE" { "cache " } else { "" })
}
