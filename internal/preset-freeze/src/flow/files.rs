//! The commands that read and write files.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_provider_frozen::format::{Form, Operation, Subject};
use preset_shared::support::files;

use super::call::Call;
use super::effects::{file_key, Reach, ALWAYS};
use super::store::Level;
use super::value::{has_unknown, Taint, Value, UNKNOWN};
use super::Flow;
use crate::{file_name, files_in, is_header};

/// Whose a path is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Crate,
    /// What the build has made.
    Tree,
    Cmake,
    Outside,
}

impl Flow<'_> {
    pub(super) fn owner(&self, path: &Path) -> Owner {
        let original = self.build.original(path);
        let hidden = self.build.places.hide(&to_cmake(path));
        let is_made = original != path && path.exists() && !original.exists();
        if self.is_cmakes(path) {
            Owner::Cmake
        } else if self.build.is_in_crate(&original) && !is_made {
            Owner::Crate
        } else if hidden.starts_with("@{tree}")
            || hidden.starts_with("@{out}")
            || hidden.ends_with("EVAL")
        {
            Owner::Tree
        } else {
            Owner::Outside
        }
    }

    pub(super) fn source_path(&self, text: &str) -> PathBuf {
        absolute(&self.current_folders()[0], text.as_ref())
    }

    /// What a file holds. `taint` is that of its path.
    pub(super) fn content(&mut self, path: &Path, taint: &Taint) -> Value {
        let name = file_name(path);
        match self.owner(path) {
            _ if self.untaken.is_some() => Value::unknown(Taint::default()),
            _ if self.project.built_files.contains_key(path) => {
                self.project.built_files[path].clone().with(taint)
            }
            Owner::Cmake => Value::unknown(taint.clone()),
            Owner::Crate if path.iter().any(|part| part == ".git") => {
                Value::unknown(self.unaskable(".git", "what git has on record").with(taint))
            }
            Owner::Crate if self.build.original(path).exists() || self.effects.knows(&name) => {
                self.project.read.insert(path.to_owned());
                Value::unknown(self.effects.taint(&name).with(taint))
            }
            Owner::Tree if self.effects.knows(&name) => {
                Value::unknown(self.effects.taint(&name).with(taint))
            }
            Owner::Tree => Value::unknown(self.project.programs.clone().with(taint)),
            // A file that the crate lacks may be added, and no digest would show that.
            Owner::Crate | Owner::Outside => {
                let (path, taint) = self.recorded_path(path, taint);
                Value::of_probe(self.ask(&path, Subject::File(path.clone()), Vec::new()), UNKNOWN)
                    .with(&taint)
            }
        }
    }

    /// Notes that a file is written or removed. A header that is not there here could be found elsewhere.
    pub(super) fn write_file(&mut self, path: &str, taint: &Taint) {
        let name = file_key(path);
        let is_scratch = path.contains("/CMakeFiles");
        let may_be_included = is_header(name.as_ref()) && !is_scratch && self.untaken.is_some();
        if !(is_scratch && has_unknown(name)) {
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
        match (self.owner(&path), files_in(&path)) {
            (Owner::Outside, _) | (_, Err(_)) => {
                let own =
                    self.unaskable(&file_name(&path), "what a folder outside the crate holds");
                self.decide_everything(&own.with(&taint));
            }
            (_, Ok(files)) => {
                self.project.read.extend(self.untaken.is_none().then_some(path));
                for file in &files {
                    self.write_file(&file_name(file), &taint);
                }
            }
        }
    }

    pub(super) fn configure_file(&mut self, call: &Call) {
        let mut taint = call.taint();
        if !call.has("COPYONLY") {
            // In a branch that did not run, the template need not be there.
            let template = files::read(&self.source_path(call.word(0))).unwrap_or_default();
            taint.add(&self.configured(&template));
        }
        let is_folder = self.current_folders()[1].join(call.word(1)).is_dir();
        self.copy(&call.value(0), (!is_folder).then(|| call.word(1)), &taint);
    }

    pub(super) fn aux_source_directory(&mut self, call: &Call) {
        let listing =
            self.glob(&Value { text: format!("{}/*", call.word(0)), ..call.value(0) }, false);
        let old = self.read(call.word(1)).value.taint;
        self.output(call, 1, Value::unknown(listing.with(&old)));
    }

    pub(super) fn filename_component(&mut self, call: &Call) {
        let sees = match call.word(2) {
            "PROGRAM" => self.unaskable(call.word(0), "where a program is"),
            "REALPATH" => self.real_path(call.word(1)),
            _ => Taint::default(),
        };
        let level = if call.has("CACHE") { Level::Cache } else { Level::Here };
        self.write_named(call.word(0), Value::unknown(call.taint().with(&sees)), level);
    }

    fn real_path(&mut self, text: &str) -> Taint {
        match self.owner(&self.source_path(text)) {
            Owner::Outside if !text.is_empty() => {
                self.unaskable(file_key(text), "where a link leads")
            }
            _ => self.effects.taint(file_key(text)),
        }
    }

    pub(super) fn file(&mut self, call: &Call) {
        let taint = call.taint();
        let (verb, named) = (call.word(0), call.value(1));
        let unknown = Value::unknown(taint.clone());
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
            "RELATIVE_PATH" => {
                let paths = self.taken_apart(&Value::join(&call.values, " "));
                self.output(call, 1, unknown.with(&paths))
            }
            "TO_CMAKE_PATH" | "TO_NATIVE_PATH" => self.output(call, 2, named.blurred()),
            "GLOB" | "GLOB_RECURSE" => {
                let is_option = |at: usize| {
                    let takes_value = |word| ["LIST_DIRECTORIES", "RELATIVE"].contains(&word);
                    let is_flag = ["CONFIGURE_DEPENDS", "FOLLOW_SYMLINKS"].contains(&call.word(at));
                    is_flag || takes_value(call.word(at)) || takes_value(call.word(at - 1))
                };
                let patterns = (2..call.values.len()).filter(|&at| !is_option(at));
                let sees_more = verb != "GLOB" || call.has("LIST_DIRECTORIES");
                let listings = patterns.fold(call.vanished.clone(), |all, at| {
                    all.with(&self.glob(&call.values[at], sees_more))
                });
                self.output(call, 1, Value::unknown(listings));
            }
            "WRITE" | "APPEND" => self.write_file(&named.text, &taint),
            "TOUCH" | "TOUCH_NOCREATE" | "MAKE_DIRECTORY" | "REMOVE" | "REMOVE_RECURSE" => {
                for path in call.from(1) {
                    self.write_file(&path.text, &taint);
                }
            }
            "GENERATE" | "CONFIGURE" => self.generate(call),
            "CREATE_LINK" if self.owner(&self.source_path(&named.text)) != Owner::Outside => {
                self.write_file(call.word(2), &taint)
            }
            "RENAME" | "COPY_FILE" | "CREATE_LINK" => {
                self.copy(&named, Some(call.word(2)), &taint);
                let written = Value::unknown(self.effects.taint(file_key(call.word(2))));
                self.output(call, call.position("RESULT").map_or(usize::MAX, |at| at + 1), written);
            }
            "COPY" | "INSTALL" => {
                for source in &call.all(verb, &["DESTINATION"]) {
                    self.copy(source, None, &taint);
                }
            }
            "ARCHIVE_EXTRACT" => {
                let archive = self.source_path(call.after("INPUT").map_or("", |input| &input.text));
                let content = self.content(&archive, &taint).taint;
                self.decide_everything(&content);
            }
            "CHMOD" | "CHMOD_RECURSE" | "LOCK" | "ARCHIVE_CREATE" => {}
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
        // A generator expression in the name may stand for anything.
        let name = file_key(output).split_once("$<").map(|(start, _)| format!("{start}{UNKNOWN}"));
        self.write_file(name.as_deref().unwrap_or(output), &taint);
    }

    /// `file(READ)`, `file(STRINGS)` and `file(SIZE)`.
    fn read_file(&mut self, call: &Call) -> Value {
        let content = self.content(&self.source_path(call.word(1)), &call.value(1).taint);
        let rest = Value::join(call.from(2), "").taint.with(&call.vanished);
        let options = call.values.len().saturating_sub(3);
        let (step, understood) = match (call.word(0), call.after("REGEX")) {
            ("SIZE", _) => (Some(Operation::As(Form::Size)), 0),
            ("READ", _) if call.has("HEX") => (Some(Operation::As(Form::Hex)), 1),
            ("STRINGS", Some(pattern)) if !call.has("ENCODING") && !call.has("NEWLINE_CONSUME") => {
                // In a built file, the bytes before a match are the compiler's, and no module reads them.
                let start = if self.is_in_module() { "" } else { ".*" };
                (Some(Operation::Strings(format!("{start}({}).*", pattern.text))), 2)
            }
            ("STRINGS", None) if options == 0 => (Some(Operation::Strings(".+".to_owned())), 0),
            _ => (None, 0),
        };
        let value = step.map_or(content.clone(), |step| self.after_step(&content, step));
        self.set(super::variables::MATCHES, Value::unknown(value.taint.clone()));
        // With other options the project has only a part, so a test of the whole would not do.
        Value { source: value.source.filter(|_| options == understood), ..value }.with(&rest)
    }

    /// What the files that match a pattern depend on. It `sees_more` than the names in one folder, or not.
    fn glob(&mut self, pattern: &Value, sees_more: bool) -> Taint {
        let path = self.source_path(&pattern.text);
        let folder = path.parent().unwrap_or(&path);
        let name = file_name(&path);
        match self.owner(&path) {
            _ if self.untaken.is_some() => Taint::default(),
            Owner::Cmake => pattern.taint.clone(),
            Owner::Crate => {
                self.project.globs = true;
                pattern.taint.clone()
            }
            Owner::Tree => {
                let written =
                    self.effects.taint_of_any(&name.replace(['*', '?'], &UNKNOWN.to_string()));
                written.with(&self.project.programs).with(&pattern.taint)
            }
            Owner::Outside if sees_more || to_cmake(folder).contains(['*', '?', '[']) => self
                .unaskable(&name, "which files there are outside the crate")
                .with(&pattern.taint),
            Owner::Outside => {
                let (folder, taint) = self.recorded_path(folder, &pattern.taint);
                let escaped = name.chars().map(|c| match c {
                    '*' => ".*".to_owned(),
                    '?' => ".".to_owned(),
                    '!' => "^".to_owned(),
                    c if ".+()|^$".contains(c) => format!("\\{c}"),
                    c => c.to_string(),
                });
                let steps = vec![Operation::Strings(format!("^{}$", escaped.collect::<String>()))];
                let name = format!("{folder}/{name}");
                taint.with(&Taint::of(self.ask(&name, Subject::Folder(folder), steps)))
            }
        }
    }
}
