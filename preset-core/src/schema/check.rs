//! Holds JSON against the schema, and flattens a preset into the fields that it writes.

use std::sync::Arc;

use super::{field, Field, Inherit, Shape};
use crate::diagnostic::{listing, Report};
use crate::json::{Data, Json};
use crate::{Diagnostic, Severity};

/// One value as a file has it: a field, or one key of a map that is inherited by key.
pub(crate) struct Written {
    pub(crate) field: &'static Field,
    pub(crate) key: Option<Json>,
    /// `null` stands in the way of an inherited value.
    pub(crate) value: Json,
}

pub(crate) struct Checker<'a> {
    /// The schema version of the file.
    pub(crate) version: u8,
    pub(crate) report: &'a mut Report,
}

type Table<'a> = &'a [&'static Field];

impl Checker<'_> {
    /// Checks an object against the rows under `group`, and returns the values that are sound.
    pub(crate) fn check(
        &mut self,
        table: Table,
        group: &str,
        what: &str,
        json: &Json,
    ) -> Vec<Written> {
        let mut written = Vec::new();
        if self.admits(&Shape::Group, what, json) {
            self.group(table, group, false, what, json, &mut written);
        }
        written
    }

    fn group(
        &mut self,
        table: Table,
        group: &str,
        open: bool,
        what: &str,
        json: &Json,
        out: &mut Vec<Written>,
    ) {
        let rows = table.iter().filter(|row| !matches!(row.shape, Shape::Unwritten));
        let rows: Vec<(&str, &'static Field)> =
            rows.filter_map(|&row| Some((row.key_in(group)?, row))).collect();
        let first = out.len();
        for (key, value) in json.pairs() {
            match rows.iter().find(|(name, _)| *name == key.text()) {
                Some((_, row)) => self.field(table, row, key, value, out),
                None => self.unknown(key, what, open, &rows),
            }
        }
        for (name, _) in rows.iter().filter(|(name, row)| row.required && json.get(name).is_none())
        {
            self.error(format!("{what} needs a \"{name}\" field"), json);
        }
        mask(table, group, json, first, out);
    }

    fn field(
        &mut self,
        table: Table,
        row: &'static Field,
        key: &Json,
        json: &Json,
        out: &mut Vec<Written>,
    ) {
        let what = format!("\"{}\"", row.path);
        match row.shape {
            Shape::Group | Shape::OpenGroup | Shape::Shorthand(..)
                if !self.admits(&row.shape, &what, json) => {}
            Shape::Shorthand(member, _) if !json.is_object() => {
                let first = out.len();
                if let Some(row) = table.iter().find(|other| other.key_in(row.path) == Some(member))
                {
                    self.field(table, row, key, json, out);
                }
                mask(table, row.path, json, first, out);
            }
            Shape::Group | Shape::Shorthand(_, Shape::Group) => {
                self.group(table, row.path, false, &what, json, out);
            }
            Shape::OpenGroup | Shape::Shorthand(..) => {
                self.group(table, row.path, true, &what, json, out)
            }
            Shape::Map(shape) if row.inherit == Inherit::ByKey && json.is_object() => {
                for (key, value) in json.pairs() {
                    if self.value(shape, &format!("{key} in {what}"), value) {
                        out.push(Written {
                            field: row,
                            key: Some(key.clone()),
                            value: value.clone(),
                        });
                    }
                }
            }
            _ if self.value(&row.shape, &what, json) => {
                out.extend(self.leaf(table, row, key, json))
            }
            _ => {}
        }
    }

    fn leaf(
        &mut self,
        table: Table,
        row: &'static Field,
        key: &Json,
        json: &Json,
    ) -> Option<Written> {
        let value = match (&row.shape, &json.data) {
            (Shape::OneOrMore, Data::Text(_)) => {
                json.with(Data::Array(Arc::new(vec![json.clone()])))
            }
            _ => json.clone(),
        };
        let empty = match &value.data {
            Data::Text(text) => text.is_empty(),
            Data::Array(items) => items.is_empty(),
            _ => false,
        };
        // CMake cannot tell an empty value from none, so it does not check the version either.
        if empty && !row.keeps_empty {
            return None;
        }
        self.since(row.since, &format!("\"{}\"", row.path), key);
        let field = match row.renamed {
            Some((version, path)) if self.version >= version => {
                let message = format!("\"{}\" was removed in schema version {version}", row.path);
                let problem = Diagnostic::error(message).at(key.location());
                self.report.push(problem.help(format!("write \"{path}\"")));
                return None;
            }
            Some((_, path)) => table.iter().find(|other| other.path == path)?,
            None => row,
        };
        Some(Written { field, key: None, value })
    }

    /// Whether a value is sound, with all that it holds.
    fn value(&mut self, shape: &Shape, what: &str, json: &Json) -> bool {
        if self.report.is_full() || !self.admits(shape, what, json) {
            return false;
        }
        let errors = self.report.errors();
        match *shape {
            Shape::Choice(words) if !words.contains(&json.text()) => {
                let problem = Diagnostic::error(format!("{what} must be {}", shape.describe()));
                self.report.push(
                    problem.at(json.location()).suggesting(json.text(), words.iter().copied()),
                );
            }
            Shape::List(item) => self.items(item, what, json),
            Shape::OneOrMore => self.items(&Shape::Text, what, json),
            Shape::Map(shape) => {
                for (key, value) in json.pairs() {
                    self.value(shape, &format!("{key} in {what}"), value);
                }
            }
            Shape::Either(shapes) => {
                let fitting = shapes.iter().find(|shape| shape.admits(json));
                return fitting.is_some_and(|shape| self.value(shape, what, json));
            }
            Shape::Since(version, shape) if self.value(shape, what, json) => {
                self.since(version, &format!("{json} as {what}"), json);
            }
            Shape::Record(rows) => self.record(rows, what, json),
            Shape::Condition => self.condition(json),
            _ => {}
        }
        self.report.errors() == errors
    }

    fn items(&mut self, shape: &Shape, what: &str, json: &Json) {
        let what = format!("an item of {what}");
        for item in json.items() {
            self.value(shape, &what, item);
        }
    }

    fn record(&mut self, rows: &'static [Field], what: &str, json: &Json) {
        self.check(&rows.iter().collect::<Vec<_>>(), "", what, json);
    }

    fn condition(&mut self, json: &Json) {
        let name = json.get("type");
        let text = name.map_or("", Json::text);
        if let Some((_, rows)) = field::CONDITIONS.iter().find(|(names, _)| names.contains(&text)) {
            return self.record(rows, &format!("the \"{text}\" condition"), json);
        }
        let known = field::CONDITIONS.iter().flat_map(|(names, _)| names.iter().copied());
        let message = format!("a condition's \"type\" must be one of {}", listing(known.clone()));
        let problem = Diagnostic::error(message).at(name.unwrap_or(json).location());
        self.report.push(problem.suggesting(text, known));
    }

    fn admits(&mut self, shape: &Shape, what: &str, json: &Json) -> bool {
        let admitted = shape.admits(json);
        if !admitted {
            let mut problem = Diagnostic::error(format!("{what} must be {}", shape.describe()));
            let quoted = json.with(Data::Text("text".into()));
            if matches!(json.data, Data::Number(_)) && shape.admits(&quoted) {
                problem =
                    problem.help(format!("write it in quotes: \"{}\"", json.location().text()));
            }
            self.report.push(problem.at(json.location()));
        }
        admitted
    }

    fn unknown(&mut self, key: &Json, what: &str, ignored: bool, rows: &[(&str, &Field)]) {
        if key.text() == "$comment" {
            return self.since(if ignored { 1 } else { 10 }, "\"$comment\"", key);
        }
        if self.report.is_full() {
            return;
        }
        let problem = if ignored {
            Diagnostic::new(Severity::Warning, format!("CMake ignores {key} in {what}"))
        } else {
            Diagnostic::error(format!("unknown field {key} in {what}"))
        };
        let known = rows.iter().map(|&(name, _)| name);
        let mut problem = problem.at(key.location()).suggesting(key.text(), known.clone());
        if problem.remarks().next().is_none() {
            problem = problem.help(format!("its fields are {}", listing(known)));
        }
        self.report.push(problem);
    }

    fn since(&mut self, needed: u8, what: &str, json: &Json) {
        if self.version < needed {
            let message =
                format!("{what} needs schema version {needed}, but this file has {}", self.version);
            let problem = Diagnostic::error(message).at(json.location());
            self.report.push(problem.help(format!("set \"version\" to {needed} or higher")));
        }
    }

    fn error(&mut self, message: String, json: &Json) {
        self.report.push(Diagnostic::error(message).at(json.location()));
    }
}

/// Blocks the inheritance of those members of a written group that only come with the group.
fn mask(table: Table, group: &str, json: &Json, first: usize, out: &mut Vec<Written>) {
    for &row in table.iter().filter(|row| row.inherit == Inherit::WithGroup) {
        if row.key_in(group).is_some()
            && out[first..].iter().all(|seen| seen.field.path != row.path)
        {
            out.push(Written { field: row, key: None, value: json.with(Data::Null) });
        }
    }
}
