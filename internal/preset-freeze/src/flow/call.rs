//! A command with its arguments, and the frames of the commands that led to it.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::effects::{Reach, ALWAYS};
use super::store::{Guard, Level};
use super::syntax::{Argument, ListFile};
use super::value::{Taint, Value, UNKNOWN};
use super::Flow;

/// The commands that change nothing of a static library.
#[rustfmt::skip]
const INERT: [&str; 21] = [
    "add_link_options", "cmake_diagnostic", "cmake_file_api", "cmake_instrumentation",
    "cmake_minimum_required", "discover_tests", "enable_testing", "endblock", "endforeach",
    "endfunction", "endif", "endmacro", "endwhile", "export", "include_guard", "install",
    "include_regular_expression", "install_files", "install_programs", "install_targets", "source_group",
];

#[derive(Default)]
pub(super) struct Call {
    /// In lower case.
    pub(super) name: String,
    /// With lists split.
    pub(super) values: Vec<Value>,
    pub(super) is_quoted: Vec<bool>,
    /// The arguments that were empty here and so are gone, and may not be elsewhere.
    pub(super) vanished: Taint,
    /// Where it stands in the trace, if it ran.
    pub(super) depth: Option<usize>,
    pub(super) check_target: Option<String>,
}

impl Call {
    pub(super) fn new(name: &str, arguments: impl IntoIterator<Item = (Value, bool)>) -> Call {
        let mut call = Call { name: name.to_owned(), ..Call::default() };
        for (value, is_quoted) in arguments {
            let items = if is_quoted { vec![value.clone()] } else { value.items() };
            if items.is_empty() {
                call.vanished.add(&value.taint_beside_flags());
            }
            call.is_quoted.extend(items.iter().map(|_| is_quoted));
            call.values.extend(items);
        }
        call
    }

    /// The text of an argument, or nothing.
    pub(super) fn word(&self, index: usize) -> &str {
        self.values.get(index).map_or("", |value| &value.text)
    }

    pub(super) fn value(&self, index: usize) -> Value {
        self.values.get(index).cloned().unwrap_or_default()
    }

    pub(super) fn from(&self, index: usize) -> &[Value] {
        self.values.get(index..).unwrap_or_default()
    }

    pub(super) fn position(&self, keyword: &str) -> Option<usize> {
        self.values.iter().position(|value| value.text == keyword)
    }

    pub(super) fn has(&self, keyword: &str) -> bool {
        self.position(keyword).is_some()
    }

    pub(super) fn after(&self, keyword: &str) -> Option<&Value> {
        self.values.get(self.position(keyword)? + 1)
    }

    /// The lists that follow each use of `keyword`, up to the next of the `keywords`.
    pub(super) fn lists(&self, keyword: &str, keywords: &[&str]) -> Vec<&[Value]> {
        let starts = (0..self.values.len()).filter(|&at| self.word(at) == keyword);
        let is_keyword = |value: &Value| keywords.contains(&&*value.text);
        starts.filter_map(|at| self.from(at + 1).split(is_keyword).next()).collect()
    }

    /// The same as one list.
    pub(super) fn all(&self, keyword: &str, keywords: &[&str]) -> Vec<Value> {
        self.lists(keyword, keywords).concat()
    }

    pub(super) fn taint(&self) -> Taint {
        self.values.iter().fold(self.vanished.clone(), |taint, value| taint.with(&value.taint))
    }
}

pub(super) struct Function {
    pub(super) file: PathBuf,
    pub(super) line: usize,
    pub(super) parameters: Vec<String>,
    pub(super) is_macro: bool,
}

/// A file or a function that is being run.
#[derive(Default)]
pub(super) struct Frame {
    /// The parameters, if it is a macro.
    pub(super) parameters: Option<HashMap<String, Value>>,
    /// The name of the package, if `find_package` opened it.
    pub(super) package: Option<String>,
    /// The file, and the index of the current command.
    pub(super) at: Option<(Rc<ListFile>, usize)>,
    pub(super) blocks: Vec<Block>,
    /// Those that hold until the frame ends, as after a `return` that did not run.
    pub(super) guards: Vec<Rc<Guard>>,
}

/// An `if`, a loop or a `block` that is being run.
#[derive(Default)]
pub(super) struct Block {
    /// The indexes of the commands inside it.
    pub(super) inside: Range<usize>,
    pub(super) guards: Vec<Rc<Guard>>,
    /// The variables of a loop, and the values that are still to come, the next one last.
    pub(super) iteration: Option<(Vec<String>, Vec<Value>, Value)>,
    /// The variables that a `block` with a scope of its own hands on.
    pub(super) propagates: Option<Vec<Value>>,
}

impl Flow<'_> {
    /// A command with its arguments, and the `texts` that the trace has for them if it ran.
    pub(super) fn call(&mut self, name: &str, arguments: &[Argument], texts: &[String]) -> Call {
        let mut values = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            let value = self.expand(&argument.pieces);
            let mut value =
                Value { text: texts.get(index).cloned().unwrap_or(value.text), ..value };
            // A generator expression with several operands compares or edits them.
            let computes = value.text.split_once("$<").is_some_and(|(_, rest)| rest.contains(','));
            if computes || matches!(name, "get_filename_component" | "string") {
                value.taint = self.taken_apart(&value);
            }
            values.push((self.with_generator_expressions(value), argument.is_quoted));
        }
        Call::new(name, values)
    }

    /// Does what a command does, unless it opens or closes a block.
    pub(super) fn apply(&mut self, call: &Call) {
        if let Some(function) = self.functions.get(&call.name).cloned() {
            return self.invoke(&function, call);
        }
        // A project that replaces a command has CMake's own under this name.
        let name = call.name.trim_start_matches('_');
        match name {
            _ if INERT.contains(&name) => {}
            "set" | "unset" | "option" => self.assignment(name, call),
            "string" => self.string(call),
            "list" => self.list(call),
            "cmake_parse_arguments" => self.parse_arguments(call),
            "math" | "separate_arguments" | "cmake_path" | "remove" | "build_command" => {
                self.computation(name, call)
            }
            "file" => self.file(call),
            "configure_file" => self.configure_file(call),
            "write_file" | "make_directory" => self.write_file(call.word(0), &call.taint()),
            "create_test_sourcelist" => self.output(call, 0, Value::unknown(call.taint())),
            "aux_source_directory" => self.aux_source_directory(call),
            "get_filename_component" => self.filename_component(call),
            "find_file" | "find_path" | "find_library" | "find_program" => self.find(name, call),
            "find_package" => self.find_package(call),
            "try_compile" | "try_run" => self.check(call),
            "execute_process" | "exec_program" => self.execute(call),
            "add_custom_command" | "add_custom_target" => self.custom_command(name, call),
            "cmake_host_system_information" | "site_name" => self.host_information(call),
            "include" => self.include(call),
            "add_subdirectory" => self.add_subdirectory(call),
            "project" | "enable_language" => self.enable_languages(name, call),
            "cmake_policy" => self.policy(call),
            "cmake_language" => self.language(call),
            "message" => self.message(call),
            _ => self.target_command(name, call),
        }
    }

    pub(super) fn not_understood(&mut self, what: &str, call: &Call) {
        let taint = self.unaskable(&call.name, what).with(&call.taint());
        self.decide_everything(&taint);
    }

    /// A policy is a variable that the project may set and get.
    fn policy(&mut self, call: &Call) {
        let name = format!("policy {}", call.word(1));
        match call.word(0) {
            "SET" => self.write_named(&name, Value::unknown(call.taint()), Level::Cache),
            "GET" => self.output(call, 2, Value::unknown(self.global(&name).value.taint)),
            _ => {}
        }
    }

    /// One of CMake's modules writes its results to the variables that its arguments name.
    pub(super) fn untaken_module_call(&mut self, call: &Call) {
        let is_name = |word: &&str| word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        for word in call.values.iter().map(|value| value.text.as_str()).filter(is_name) {
            for name in [word.to_owned(), format!("HAVE_{word}"), format!("{word}_{UNKNOWN}")] {
                self.set(&name, Value::unknown(Taint::default()));
                self.may_write(&name, &self.control(), Level::Cache);
            }
        }
    }

    /// CMake's own modules stop where a tool is missing that a frozen build does without.
    fn message(&mut self, call: &Call) {
        if matches!(call.word(0), "FATAL_ERROR" | "SEND_ERROR") && !self.is_in_module() {
            self.affect(ALWAYS, Reach::Failure, &Taint::default());
        }
    }

    pub(super) fn define(&mut self, call: &Call, file: PathBuf, line: usize) {
        let name = call.word(0).to_lowercase();
        // Each project includes these modules wherever it happens to need them.
        if !self.is_cmakes(&file) {
            self.write_named(&format!("command {name}"), Value::default(), Level::Cache);
        }
        let parameters = call.from(1).iter().map(|value| value.text.clone()).collect();
        let function = Rc::new(Function { file, line, parameters, is_macro: call.name == "macro" });
        if self.untaken.is_some() {
            self.functions.entry(name).or_insert(function);
        } else if let Some(earlier) = self.functions.insert(name.clone(), function) {
            self.functions.insert(format!("_{name}"), earlier);
        }
    }

    fn invoke(&mut self, function: &Function, call: &Call) {
        if self.is_cmakes(&function.file) && !self.is_in_module() {
            if self.untaken.is_some() {
                return self.untaken_module_call(call);
            } else if call.name == "check_language" {
                return self.check_language(call);
            }
        }
        // Another machine may have another function of this name.
        let definition = self.global(&format!("command {}", call.name)).value.taint;
        if !definition.is_empty() && self.untaken.is_none() {
            self.decide_everything(&definition);
        }
        let list = |values: &[Value]| Value::join(values, ";").with(&call.vanished);
        let named = function.parameters.iter().cloned().zip(call.values.iter().cloned());
        let mut parameters: HashMap<String, Value> = named.collect();
        let absent = Value::default().with(&call.vanished);
        for (at, value) in call.values.iter().chain([&absent]).enumerate() {
            parameters.insert(format!("ARGV{at}"), value.clone());
        }
        parameters.insert("ARGV".to_owned(), list(&call.values));
        parameters.insert("ARGN".to_owned(), list(call.from(function.parameters.len())));
        let count = call.values.len().to_string();
        parameters.insert("ARGC".to_owned(), Value::plain(count).with(&call.vanished));

        let mut frame = Frame::default();
        if function.is_macro {
            frame.parameters = Some(parameters);
        } else {
            self.enter_scope();
            for (name, value) in parameters {
                self.set(&name, value);
            }
            let folder = function.file.parent().map(preset_core::internal::to_cmake);
            self.set("CMAKE_CURRENT_FUNCTION_LIST_DIR", Value::plain(folder.unwrap_or_default()));
        }
        self.in_frame(frame, |flow| match call.depth {
            Some(depth) => flow.follow(depth + 1),
            None => flow.read_untaken_function(function),
        });
        if !function.is_macro {
            self.leave_scope();
        }
    }

    pub(super) fn in_frame(&mut self, frame: Frame, run: impl FnOnce(&mut Self)) {
        self.frames.push(frame);
        run(self);
        self.close_blocks(usize::MAX);
        for guard in self.frames.pop().into_iter().flat_map(|frame| frame.guards) {
            self.close_guard(&guard);
        }
    }

    /// Has the rest of the frame at `index` depend on `taint`.
    pub(super) fn guard_frame(&mut self, index: usize, taint: &Taint) {
        let guard = self.open_guard(taint);
        self.frames[index].guards.extend(guard);
    }

    fn files_of_frames(&self) -> impl Iterator<Item = &PathBuf> {
        self.frames.iter().rev().filter_map(|frame| Some(&frame.at.as_ref()?.0.path))
    }

    pub(super) fn is_in_module(&self) -> bool {
        self.module_file().is_some()
    }

    /// Whether the current command is the project's own, and did run.
    pub(super) fn runs_in_project(&self) -> bool {
        self.untaken.is_none() && !self.is_in_module()
    }

    /// The current file, if it is one of CMake's modules.
    pub(super) fn module_file(&self) -> Option<PathBuf> {
        self.files_of_frames().next().filter(|file| self.is_cmakes(file)).cloned()
    }

    /// The innermost file of the crate that is being run.
    pub(super) fn project_file(&self) -> PathBuf {
        let mut files = self.files_of_frames().map(|file| self.build.original(file));
        let own = files
            .find(|file| self.build.is_in_crate(file) && !self.is_cmakes(file) && file.is_file());
        own.unwrap_or_else(|| self.build.source.join("CMakeLists.txt"))
    }
}
