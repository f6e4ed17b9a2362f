//! The commands that describe targets and directories.

use std::path::PathBuf;

use preset_core::internal::{absolute, to_cmake};

use super::call::{Call, Frame};
use super::effects::{file_key, names_in, Reach, ALWAYS};
use super::store::Level;
use super::value::{could_be, has_unknown, Taint, Value};
use super::Flow;

/// Properties that change nothing of a static library, by a part of their names.
#[rustfmt::skip]
const IDLE_PROPERTIES: [&str; 17] = [
    "VERSION", "FOLDER", "RPATH", "INSTALL_NAME", "LINK_DEPENDS", "CLANG_TIDY", "CPPCHECK", "CPPLINT",
    "INCLUDE_WHAT_YOU_USE", "LAUNCH", "_HEADER", "EXPORT_NAME", "PDB_", "JOB_POOL", "INTERPROCEDURAL_",
    "CONFIGURE_DEPENDS", "OUTPUT_DIRECTORY",
];

/// Properties that list names, to which any package or packager may add.
const LISTINGS: [&str; 5] =
    ["CACHE_VARIABLES", "COMMANDS", "IMPORTED_TARGETS", "MACROS", "VARIABLES"];

#[derive(Clone, Default)]
pub(super) struct Directory {
    /// Its source folder, and its binary folder.
    folders: [PathBuf; 2],
    targets: Vec<String>,
}

impl Directory {
    /// Its name among the effects. Each of its targets has that as a part.
    fn key(&self) -> String {
        format!("directory {}", self.folders[0].display())
    }
}

impl Flow<'_> {
    pub(super) fn current_folders(&self) -> [PathBuf; 2] {
        self.directories.last().map(|own| own.folders.clone()).unwrap_or_default()
    }

    pub(super) fn in_directory(&mut self, folders: [PathBuf; 2], run: impl FnOnce(&mut Self)) {
        let [source, binary] = &folders;
        let list_file = source.join("CMakeLists.txt");
        let names = ["SOURCE_DIR", "LIST_DIR", "BINARY_DIR", "LIST_FILE"];
        for (name, path) in names.iter().zip([source, source, binary, &list_file]) {
            self.set_builtin(&format!("CMAKE_CURRENT_{name}"), to_cmake(path));
        }
        self.directories.push(Directory { folders, targets: Vec::new() });
        self.in_frame(Frame::default(), run);
        // CMake reads a directory's flags when it has ended.
        for target in self.directories.pop().unwrap_or_default().targets {
            self.affect(&target, Reach::Detail, &self.shaping_taint());
        }
    }

    pub(super) fn add_subdirectory(&mut self, call: &Call) {
        let source = self.source_path(call.word(0));
        let own =
            Some(call.word(1)).filter(|word| !["", "EXCLUDE_FROM_ALL", "SYSTEM"].contains(word));
        let binary = absolute(&self.current_folders()[1], own.unwrap_or(call.word(0)).as_ref());
        if !call.taint().is_empty() || self.owner(&source) == super::files::Owner::Outside {
            let taint = self.content(&source.join("CMakeLists.txt"), &call.taint()).taint;
            self.decide_everything(&taint);
        }
        self.enter_scope();
        self.in_directory([source.clone(), binary], |flow| match call.depth {
            Some(depth) => flow.follow(depth + 1),
            None => flow.read_untaken_file(&source.join("CMakeLists.txt")),
        });
        self.leave_scope();
    }

    /// What the variables that CMake reads by itself depend on. Each language's flags may hold the user's.
    pub(super) fn shaping_taint(&self) -> Taint {
        let mut taint = Taint::default();
        for name in &self.vocabulary.shaping {
            let value = self.stored(name).value;
            let is_own = value.flags().is_some_and(|probe| self.probes[probe].name == *name);
            taint.add(&if is_own { value.other_taint() } else { value.taint });
        }
        taint
    }

    pub(super) fn declare_target(&mut self, name: &str) {
        self.write_named(&format!("target {name}"), Value::default(), Level::Cache);
    }

    pub(super) fn add_parts<'a>(
        &mut self,
        name: &str,
        values: impl IntoIterator<Item = &'a Value>,
    ) {
        if self.untaken.is_none() {
            self.effects.add_parts(name, values.into_iter().flat_map(|it| names_in(&it.text)));
        }
    }

    pub(super) fn target_command(&mut self, command: &str, call: &Call) {
        let name = call.word(0);
        let taint = call.taint();
        let directory = self.directories.last().map(Directory::key).unwrap_or_default();
        match command {
            "link_libraries" | "link_directories" => {
                self.affect(&directory, Reach::Contents, &taint);
                self.add_parts(&directory, &call.values);
            }
            "add_compile_options"
            | "add_definitions"
            | "remove_definitions"
            | "add_compile_definitions"
            | "include_directories"
            | "set_directory_properties" => self.affect(&directory, Reach::Detail, &taint),
            "add_library" | "add_executable" => self.add_target(command, call),
            "add_test" => {
                let name = call.after("NAME").map_or(name, |name| &name.text);
                self.write_named(&format!("test {name}"), Value::default(), Level::Cache);
            }
            "define_property" | "mark_as_advanced" | "set_tests_properties" => {
                self.note_property("", &taint)
            }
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
                self.add_parts(name, call.values.iter().filter(|it| it.text.contains("$<TARGET_")));
            }
            "set_property" => self.set_property(call),
            "set_target_properties" | "set_source_files_properties" => {
                let at = call.position("PROPERTIES").unwrap_or(call.values.len());
                for pair in call.from(at + 1).chunks(2) {
                    self.set_property_of(&call.values[..at], pair, &call.vanished)
                }
            }
            _ if command.starts_with("get_") => self.get_property(command, call),
            // What is not known here would have come from one of CMake's modules.
            _ if self.untaken.is_some() => self.untaken_module_call(call),
            _ => self.not_understood(&format!("what the command {command} does"), call),
        }
    }

    /// Notes what a property of anything but a target or a source depends on.
    fn note_property(&mut self, property: &str, taint: &Taint) {
        self.affect(&format!("property {property}"), Reach::Nothing, taint);
    }

    fn add_target(&mut self, command: &str, call: &Call) {
        let name = call.word(0);
        if command == "add_executable" || !has_unknown(name) {
            self.declare_target(name);
        }
        self.affect(name, Reach::Contents, &call.taint());
        self.add_parts(name, call.from(1));
        let is_built = !["ALIAS", "IMPORTED", "INTERFACE"].iter().any(|kind| call.has(kind));
        if is_built && self.untaken.is_none() {
            self.affect(name, Reach::Detail, &self.shaping_taint());
            self.effects.add_parts(name, self.directories.iter().map(Directory::key));
            if let Some(directory) = self.directories.last_mut() {
                directory.targets.push(name.to_owned());
            }
        }
    }

    fn set_property(&mut self, call: &Call) {
        let at = call.position("PROPERTY").unwrap_or(call.values.len());
        let mut owners = call.values.get(1..at).unwrap_or_default().to_vec();
        owners.retain(|value| !value.text.starts_with("APPEND"));
        let property = call.word(at + 1);
        let starts = ["COMPILE_", "INCLUDE_", "LINK_DIRECTORIES", "DEFINITIONS"];
        match call.word(0) {
            "TARGET" | "SOURCE" => self.set_property_of(&owners, call.from(at + 1), &call.vanished),
            "CACHE" if property == "VALUE" => {
                for name in &owners {
                    self.write(name, Value::unknown(call.taint()), Level::Cache);
                }
            }
            "CACHE" => {}
            "DIRECTORY" if starts.iter().any(|start| property.starts_with(start)) => {
                self.affect(ALWAYS, Reach::Detail, &call.taint())
            }
            _ => self.note_property(property, &call.taint()),
        }
    }

    /// Sets a property of targets or sources. `setting` is its name and then its values.
    fn set_property_of(&mut self, owners: &[Value], setting: &[Value], vanished: &Taint) {
        let Some(property) = setting.first().map(|property| property.text.as_str()) else { return };
        let is = |parts: &[&str]| {
            parts.iter().any(|part| property.contains(part) || could_be(property, part))
        };
        let is_for_link = property.starts_with("LINK_FLAGS") || property == "LINK_OPTIONS";
        let reach = if is(&["SOURCES", "LINK_LIBRARIES", "IMPORTED_", "HEADER_FILE_ONLY"]) {
            Reach::Contents
        } else if is(&IDLE_PROPERTIES) || is_for_link {
            Reach::Nothing
        } else {
            Reach::Detail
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
        let property = call.after("PROPERTY").or(call.values.last()).map_or("", |it| &it.text);
        let owner = if command == "get_property" { call.word(2) } else { call.word(1) };
        // What a target is does not depend on what it is made of.
        let fixed = ["TYPE", "NAME", "IMPORTED", "ALIASED_TARGET", "SOURCE_DIR", "BINARY_DIR"];
        let directory = self.directories.last().map(Directory::key).unwrap_or_default();
        let taint = match (command, call.word(1)) {
            (_, "CACHE") if property != "ADVANCED" => self.read_cache(owner).value.taint,
            _ if fixed.contains(&property) => self.global(&format!("target {owner}")).value.taint,
            ("get_target_property" | "get_source_file_property", _) | (_, "TARGET" | "SOURCE") => {
                self.effects.taint(file_key(owner))
            }
            _ if LISTINGS.contains(&property) => {
                self.unaskable(property, format!("the list of {property}"))
            }
            _ if call.has("DEFINITION") && call.has("DIRECTORY") => {
                self.unaskable(property, format!("the value of {property} in another directory"))
            }
            _ if call.has("DEFINITION") => self.read(property).value.taint,
            ("get_test_property", _) | (_, "CACHE") => self.effects.taint("property "),
            _ if call.has("DEFINED") => self.effects.taint("property "),
            ("get_directory_property", _) if !property.ends_with("DIRECTORY") => {
                self.effects.taint(&directory)
            }
            _ => self.effects.taint(&format!("property {property}")),
        };
        let variable =
            if command == "get_test_property" { call.values.len().max(1) - 1 } else { 0 };
        self.output(call, variable, Value::unknown(taint.with(&call.taint())));
    }
}
