//! The commands that read and write files.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_provider_frozen::format::{Form, Operation, Subject};
use preset_shared::support::sources::is_native;

use super::call::Call;
use super::effects::{file_key, Reach, ALWAYS};
use super::store::Level;
use super::value::{has_wild, Taint, Value, WILD};
use super::Flow;
use crate::{file_name, files_in, read_text};

/// Whose a path is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Crate,
    /// What the build has made.
    Tree,
    Cmake,
    Outside,
}

impl Flow<'_> {
    pub(super) fn place(&self, path: &Path) -> Place {
        let original = self.build.original(path);
        let is_made = original != path && path.exists() && !original.exists();
        if self.is_cmakes(path) {
            Place::Cmake
        } else if self.build.is_in_crate(&original) && !is_made {
            Place::Crate
        } else if ["@{tree}", "@{out}"]
            .iter()
            .any(|name| self.build.places.hide(&to_cmake(path)).starts_with(name))
            || to_cmake(path).ends_with("EVAL")
        {
            Place::Tree
        } else {
            Place::Outside
        }
    }

    pub(super) fn source_path(&self, text: &str) -> PathBuf {
        absolute(&self.current_folders()[0], text.as_ref())
    }

    /// What a file holds. `taint` is that of its path.
    pub(super) fn content(&mut self, path: &Path, taint: &Taint) -> Value {
        let name = file_name(path);
        match self.place(path) {
            _ if self.imagined.is_some() => Value::unknown(Taint::default()),
            _ if self.built_files.contains_key(path) => self.built_files[path].clone().with(taint),
            Place::Cmake => Value::unknown(taint.clone()),
            Place::Crate if path.iter().any(|part| part == ".git") => {
                Value::unknown(self.unaskable(".git", "what git has on record").with(taint))
            }
            Place::Crate => {
                self.read.insert(path.to_owned());
                Value::unknown(self.effects.taint(&name).with(taint))
            }
            Place::Tree if self.effects.knows(&name) => {
                Value::unknown(self.effects.taint(&name).with(taint))
            }
            Place::Tree => Value::unknown(self.programs.clone().with(taint)),
            Place::Outside => {
                let (path, taint) = self.recorded_path(path, taint);
                Value::of_look(self.probe(&path, Subject::File(path.clone()), Vec::new()), WILD)
                    .with(&taint)
            }
        }
    }

    /// Notes that a file is written or removed. A header that is not there here could be found elsewhere.
    pub(super) fn write_file(&mut self, path: &str, taint: &Taint) {
        let name = file_key(path);
        let is_scratch = path.contains("/CMakeFiles");
        let is_header = is_native(name.as_ref())
            && name.rsplit('.').next().is_some_and(|ending| ending.starts_with(['h', 'i']));
        let may_be_included = is_header && !is_scratch && self.imagined.is_some();
        if !(is_scratch && has_wild(name)) {
            self.affect(if may_be_included { ALWAYS } else { name }, Reach::Detail, taint);
        }
    }

    /// Copies a file or a folder to the same name, or to `destination` if that is given.
    pub(super) fn copy(&mut self, source: &Value, destination: Option<&str>, taint: &Taint) {
        let path = self.source_path(&source.text);
        let mut taint = taint.clone();
        if !path.is_dir() {
            taint.add(&self.content(&path, &source.taint).taint);
            return self.write_file(destination.unwrap_or(&source.text), &taint);
        }
        match (self.place(&path), files_in(&path)) {
            (Place::Outside, _) | (_, Err(_)) => {
                let taint = self
                    .unaskable(&file_name(&path), "what a folder outside the crate holds")
                    .with(&taint);
                self.decide_everything(&taint);
            }
            (_, Ok(files)) => {
                self.read.extend(self.imagined.is_none().then_some(path));
                for file in &files {
                    self.write_file(&file_name(file), &taint);
                }
            }
        }
    }

    pub(super) fn file_command(&mut self, command: &str, call: &Call) {
        let taint = call.taint();
        let first = call.values.first().cloned().unwrap_or_default();
        match command {
            "configure_file" => {
                let path = self.source_path(&first.text);
                let template = read_text(&path).unwrap_or(format!("${{{WILD}}}"));
                let references = if call.has("COPYONLY") {
                    Taint::default()
                } else {
                    self.configured(&template)
                };
                let is_folder = self.current_folders()[1].join(call.word(1)).is_dir();
                self.copy(
                    &first,
                    Some(call.word(1)).filter(|_| !is_folder),
                    &taint.with(&references),
                );
            }
            "write_file" => self.write_file(&first.text, &taint),
            "create_test_sourcelist" => {
                self.write_file(call.word(1), &taint);
                self.output(call, 0, Value::unknown(taint));
            }
            "aux_source_directory" => {
                let listing =
                    self.glob(&Value { text: format!("{}/*", first.text), ..first }, false);
                let old = self.read(call.word(1)).value.taint;
                self.output(call, 1, Value::unknown(listing.with(&old)));
            }
            "get_filename_component" => self.filename_component(call),
            _ => self.file(call),
        }
    }

    fn filename_component(&mut self, call: &Call) {
        let path = call.word(1);
        let mut value = Value::unknown(call.taint());
        match call.word(2) {
            "PROGRAM" => value = value.with(&self.unaskable(call.word(0), "where a program is")),
            "REALPATH" => value = value.with(&self.real_path(path)),
            _ if has_wild(file_key(path)) => {}
            "NAME" => value.text = file_key(path).to_owned(),
            "NAME_WE" => {
                value.text = file_key(path).split('.').next().unwrap_or_default().to_owned()
            }
            _ => {}
        }
        if let Some(name) = call.after("PROGRAM_ARGS") {
            self.write(name, value.clone(), Level::Here);
        }
        let level = if call.has("CACHE") { Level::Cache } else { Level::Here };
        if let Some(name) = call.values.first() {
            self.write(name, value.clone(), level);
        }
    }

    fn real_path(&mut self, text: &str) -> Taint {
        match self.place(&self.source_path(text)) {
            Place::Outside if !text.is_empty() => {
                self.unaskable(file_key(text), "where a link leads")
            }
            _ => Taint::default(),
        }
    }

    fn file(&mut self, call: &Call) {
        let taint = call.taint();
        let verb = call.word(0);
        let named = call.values.get(1).cloned().unwrap_or_default();
        let unknown = Value::unknown(taint.clone());
        for keyword in ["RESULT", "RESULT_VARIABLE", "STATUS", "LOG"] {
            if let Some(name) = call.after(keyword) {
                self.write(name, unknown.clone(), Level::Here);
            }
        }
        match verb {
            "READ" | "STRINGS" | "SIZE" => {
                let value = self.read_file(call);
                self.output(call, 2, value);
            }
            _ if verb == "MD5" || verb.starts_with("SHA") => {
                let content = self.content(&self.source_path(&named.text), &named.taint).taint;
                self.output(call, 2, Value::unknown(content));
            }
            "TIMESTAMP" => {
                let time = self.unaskable(call.word(2), "the time of a file");
                self.output(call, 2, unknown.with(&time));
            }
            "READ_SYMLINK" | "REAL_PATH" => {
                let link = self.real_path(&named.text);
                self.output(call, 2, unknown.with(&link));
            }
            "RELATIVE_PATH" => self.output(call, 1, unknown),
            "TO_CMAKE_PATH" | "TO_NATIVE_PATH" => {
                self.output(call, 2, Value { text: WILD.to_string(), ..named })
            }
            "GLOB" | "GLOB_RECURSE" => {
                let is_option = |at: usize| {
                    ["LIST_DIRECTORIES", "RELATIVE"]
                        .iter()
                        .any(|option| [call.word(at), call.word(at - 1)].contains(option))
                        || ["CONFIGURE_DEPENDS", "FOLLOW_SYMLINKS"].contains(&call.word(at))
                };
                let patterns = (2..call.values.len()).filter(|&at| !is_option(at));
                let listings = patterns.fold(call.vanished.clone(), |all, at| {
                    all.with(&self.glob(&call.values[at], verb != "GLOB"))
                });
                self.output(call, 1, Value::unknown(listings));
            }
            "WRITE" | "APPEND" => self.write_file(&named.text, &taint),
            "TOUCH" | "TOUCH_NOCREATE" | "REMOVE" | "REMOVE_RECURSE" => {
                for path in call.from(1) {
                    self.write_file(&path.text, &taint);
                }
            }
            "GENERATE" | "CONFIGURE" => self.generate(call),
            "RENAME" | "COPY_FILE" | "CREATE_LINK" => self.copy(&named, Some(call.word(2)), &taint),
            "COPY" | "INSTALL" => {
                for source in &call.lists(verb, &["DESTINATION"]).concat() {
                    self.copy(source, None, &taint);
                }
            }
            "ARCHIVE_EXTRACT" => {
                let archive = self.source_path(call.after("INPUT").map_or("", |input| &input.text));
                let content = self.content(&archive, &taint).taint;
                self.decide_everything(&content);
            }
            "MAKE_DIRECTORY" | "CHMOD" | "CHMOD_RECURSE" | "LOCK" | "ARCHIVE_CREATE" => {}
            _ => self.not_understood(&format!("what file({verb}) gives"), call),
        }
    }

    fn generate(&mut self, call: &Call) {
        let mut taint = call.taint();
        if let Some(input) = call.after("INPUT") {
            taint.add(&self.content(&self.source_path(&input.text), &input.taint).taint);
        }
        let content = call.after("CONTENT").map_or("", |content| &content.text);
        if call.word(0) == "CONFIGURE" {
            taint.add(&self.configured(content));
        }
        let output = call.after("OUTPUT").map_or("", |output| &output.text);
        let name = match file_key(output).split_once("$<") {
            Some((start, rest)) => {
                format!("{start}{WILD}{}", rest.rsplit('>').next().unwrap_or_default())
            }
            None => output.to_owned(),
        };
        self.write_file(&name, &taint);
        if content.contains("$<TARGET_") {
            self.effects.add_parts(file_key(&name), super::effects::names_in(content));
        }
    }

    /// `file(READ)`, `file(STRINGS)` and `file(SIZE)`.
    fn read_file(&mut self, call: &Call) -> Value {
        let named = call.values.get(1).cloned().unwrap_or_default();
        let content = self.content(&self.source_path(&named.text), &named.taint);
        let rest = call
            .from(2)
            .iter()
            .fold(call.vanished.clone(), |taint, value| taint.with(&value.taint));
        let options = call.values.len().saturating_sub(3);
        let (value, understood) = match (call.word(0), call.after("REGEX")) {
            ("SIZE", _) => (self.after_step(&content, Operation::As(Form::Size)), 0),
            ("READ", _) if call.has("HEX") => {
                (self.after_step(&content, Operation::As(Form::Hex)), 1)
            }
            ("STRINGS", Some(pattern)) if !call.has("ENCODING") && !call.has("NEWLINE_CONSUME") => {
                // In a built file, the bytes before a match are the compiler's, and no module reads them.
                let start = if self.is_in_module() { "" } else { ".*" };
                (
                    self.after_step(
                        &content,
                        Operation::Strings(format!("{start}({}).*", pattern.text)),
                    ),
                    2,
                )
            }
            ("STRINGS", None) => {
                (self.after_step(&content, Operation::Strings(".+".to_owned())), 0)
            }
            _ => (content, 0),
        };
        self.set(super::variables::MATCHES, Value::unknown(value.taint.clone()));
        // With other options the project has only a part, so a test of the whole would not do.
        Value { source: value.source.filter(|_| options == understood), ..value }.with(&rest)
    }

    /// What the files that match a pattern depend on.
    fn glob(&mut self, pattern: &Value, is_recursive: bool) -> Taint {
        let path = self.source_path(&pattern.text);
        let folder = path.parent().unwrap_or(&path);
        let name = file_name(&path);
        match self.place(&path) {
            _ if self.imagined.is_some() => Taint::default(),
            Place::Cmake => pattern.taint.clone(),
            Place::Crate => {
                self.globs = true;
                pattern.taint.clone()
            }
            Place::Tree => self
                .effects
                .taint_of_any(&name.replace(['*', '?'], &WILD.to_string()))
                .with(&self.programs)
                .with(&pattern.taint),
            Place::Outside if is_recursive || to_cmake(folder).contains(['*', '?', '[']) => self
                .unaskable(&name, "which files there are outside the crate")
                .with(&pattern.taint),
            Place::Outside => {
                let (folder, taint) = self.recorded_path(folder, &pattern.taint);
                let escaped = name.chars().map(|c| match c {
                    '*' => ".*".to_owned(),
                    '?' => ".".to_owned(),
                    '!' => "^".to_owned(),
                    c if ".+()|^$".contains(c) => format!("\\{c}"),
                    c => c.to_string(),
                });
                let steps = vec![Operation::Strings(format!("^{}$", escaped.collect::<String>()))];
                taint.with(&Taint::of(self.probe(
                    &format!("{folder}/{name}"),
                    Subject::Folder(folder),
                    steps,
                )))
            }
        }
    }
}
