//! The commands that compute one value from others.

use preset_core::internal::Pattern;
use preset_provider_frozen::format::{Operation, Replacement};

use super::call::Call;
use super::condition::is_local_pattern;
use super::store::{Level, Variable};
use super::value::{could_be, has_unknown, Taint, Value, UNKNOWN};
use super::variables::MATCHES;
use super::Flow;

impl Flow<'_> {
    /// Writes the variable that the argument at `index` names.
    pub(super) fn output(&mut self, call: &Call, index: usize, value: Value) {
        if let Some(name) = call.values.get(index) {
            self.write(name, value, Level::Here);
        }
    }

    pub(super) fn string(&mut self, call: &Call) {
        let unknown = Value::unknown(call.taint());
        let last = call.values.len().saturating_sub(1);
        let input = |index: usize| Value::join(call.from(index), "").with(&call.vanished);
        let first = call.value(1);
        let converted =
            |convert: fn(&str) -> String| Value { text: convert(&first.text), ..unknown.clone() };
        let (index, value) = match (call.word(0), call.word(1)) {
            ("APPEND", name) => (1, Value::join([&self.read(name).value, &input(2)], "")),
            ("PREPEND", name) => (1, Value::join([&input(2), &self.read(name).value], "")),
            ("CONCAT", _) => (1, input(2)),
            ("TOUPPER", _) => (2, converted(str::to_ascii_uppercase)),
            ("TOLOWER", _) => (2, converted(str::to_ascii_lowercase)),
            ("MAKE_C_IDENTIFIER", _) => (2, converted(identifier)),
            ("STRIP", _) if first.is_flags() => (2, first.clone()),
            ("STRIP", _) => (2, converted(|text| text.trim().to_owned())),
            ("JOIN" | "LENGTH" | "GENEX_STRIP" | "HEX", _) | ("REGEX", "QUOTE") => (2, unknown),
            ("REPEAT", _) => (3, unknown),
            ("SUBSTRING" | "COMPARE", _) => (4, unknown),
            ("FIND", _) if first.is_flags() && last >= 3 => {
                (3, self.first_match(&first, &literal(&call.values[2])))
            }
            ("FIND", _) => (3, unknown),
            ("REPLACE", _) if last >= 3 => (3, self.replaced(&input(4), &first, &call.values[2])),
            ("REGEX", verb) if last >= 3 => {
                let pattern = &call.values[2];
                let is_replace = verb == "REPLACE";
                let new = &call.values[3];
                let text = input(if is_replace { 5 } else { 4 });
                let is_askable = text.source.is_some_and(|source| !source.is_flags);
                let value = match verb {
                    "MATCH" => self.first_match(&text, pattern),
                    "REPLACE" if is_askable && pattern.is_certain() && new.is_certain() => {
                        let (pattern, new) = (pattern.text.clone(), new.text.clone());
                        self.after_step(&text, Operation::Replace(Replacement { pattern, new }))
                    }
                    "REPLACE" => self.edited(&text, pattern, &new.taint),
                    _ => unknown,
                };
                self.set(MATCHES, Value::unknown(value.taint.clone()));
                (if is_replace { 4 } else { 3 }, value)
            }
            ("CONFIGURE", template) => {
                (2, Value::unknown(self.configured(template).with(&call.taint())))
            }
            ("ASCII", _) => (last, unknown),
            ("RANDOM", _) if call.has("RANDOM_SEED") => (last, unknown),
            ("RANDOM", _) => (last, unknown.with(&self.unaskable("RANDOM", "a random string"))),
            ("TIMESTAMP", name) => (1, unknown.with(&self.unaskable(name, "the time"))),
            (verb, _) if ["JSON", "UUID", "MD5"].contains(&verb) || verb.starts_with("SHA") => {
                (1, unknown)
            }
            (verb, _) => return self.not_understood(&format!("what string({verb}) does"), call),
        };
        self.output(call, index, value);
    }

    fn replaced(&mut self, input: &Value, old: &Value, new: &Value) -> Value {
        let only_splits =
            [&old.text, &new.text].iter().all(|text| matches!(text.as_str(), " " | ";"));
        let mut value = match input.flags() {
            Some(_) if only_splits => input.clone(),
            _ => self.edited(input, &literal(old), &new.taint),
        };
        if !has_unknown(&old.text) && !old.text.is_empty() {
            value.text = input.text.replace(&old.text, &new.text);
        }
        value
    }

    /// A value in which the matches of a pattern are replaced. The user's flags stay as they are on
    /// every machine on which they have no match.
    fn edited(&mut self, input: &Value, pattern: &Value, replacement: &Taint) -> Value {
        let name = input.flags().map(|probe| &self.probes[probe].name);
        let flags = name.and_then(|name| name.strip_prefix("CMAKE_")?.strip_suffix("_FLAGS"));
        let is_untouched = |language: &str| {
            let here = format!(" {} ", self.build.flags(language).join(" "));
            is_local_pattern(&pattern.text)
                && Pattern::new(&pattern.text).is_ok_and(|pattern| pattern.find(&here).is_none())
        };
        if !pattern.is_certain() || !flags.is_some_and(is_untouched) {
            return Value::unknown(input.taint.clone().with(&pattern.taint).with(replacement));
        }
        let matched = self.after_step(input, Operation::Match(pattern.text.clone())).taint;
        input.clone().blurred().with(&matched).with(replacement)
    }

    /// What the references in a template depend on.
    pub(super) fn configured(&mut self, template: &str) -> Taint {
        let is_name = |name: &str| !name.is_empty() && !name.contains([' ', '$', '"']);
        let mut taint = Taint::default();
        for line in if self.untaken.is_none() { template } else { "" }.lines() {
            let defined = line.split_once("cmakedefine").map(|(_, it)| it.trim_start_matches("01"));
            if let Some(name) = defined.and_then(|rest| rest.split_whitespace().next()) {
                let value = self.read(name).value;
                taint.add(&self.after_step(&value, Operation::Test("VALUE".to_owned())).taint);
            }
            for name in line.split('@').skip(1).filter(|name| is_name(name)) {
                taint.add(&self.read(name).value.taint);
            }
            if line.contains('{') && line.contains('$') {
                taint.add(&self.expand(&super::syntax::pieces(&line.replace('\\', " "))).taint);
            }
        }
        taint
    }

    pub(super) fn list(&mut self, call: &Call) {
        let mut list = self.read(call.word(1)).value.with(&call.vanished);
        if ["FILTER", "FIND", "REMOVE_ITEM", "SORT", "TRANSFORM"].contains(&call.word(0)) {
            list.taint = self.taken_apart(&Value::join(call.from(2).iter().chain([&list]), ";"));
        }
        let last = call.values.len().saturating_sub(1);
        let unknown = Value::unknown(call.taint().with(&list.taint));
        let joined = |parts: [&[Value]; 2]| {
            let parts = parts.concat();
            let texts = parts.iter().map(|part| part.text.as_str()).filter(|text| !text.is_empty());
            Value { text: Vec::from_iter(texts).join(";"), ..Value::join(&parts, "") }
        };
        let (index, value) = match call.word(0) {
            "APPEND" => (1, joined([std::slice::from_ref(&list), call.from(2)])),
            "PREPEND" => (1, joined([call.from(2), std::slice::from_ref(&list)])),
            "INSERT" if call.word(2) == "0" && call.value(2).is_certain() => {
                (1, joined([call.from(3), std::slice::from_ref(&list)]))
            }
            "JOIN" if last == 3 && list.is_flags() => (3, list.blurred()),
            "REMOVE_ITEM" => {
                let without = |list, item| self.edited(&list, &literal(item), &Taint::default());
                (1, call.from(2).iter().fold(list, without))
            }
            "LENGTH" | "GET" | "JOIN" | "SUBLIST" | "FIND" => (last, unknown),
            "POP_BACK" | "POP_FRONT" => {
                for index in 2..=last {
                    self.output(call, index, unknown.clone());
                }
                (1, unknown)
            }
            "TRANSFORM" => (call.position("OUTPUT_VARIABLE").map_or(1, |at| at + 1), unknown),
            "FILTER" | "INSERT" | "REMOVE_AT" | "REMOVE_DUPLICATES" | "REVERSE" | "SORT" => {
                (1, unknown)
            }
            verb => return self.not_understood(&format!("what list({verb}) does"), call),
        };
        self.output(call, index, value);
    }

    pub(super) fn computation(&mut self, command: &str, call: &Call) {
        let verb = call.word(0);
        let last = call.values.len().saturating_sub(1);
        let queries = ["GET", "COMPARE", "NATIVE_PATH", "HAS", "IS_"];
        let is_query = queries.iter().any(|start| verb.starts_with(start));
        let (read, written) = match command {
            "math" => (None, 1),
            "cmake_path" if verb == "CONVERT" => (None, 3),
            "cmake_path" if is_query => (Some(1), last),
            "cmake_path" => (Some(1), call.position("OUTPUT_VARIABLE").map_or(1, |at| at + 1)),
            _ => (Some(0).filter(|_| last == 0 || command == "remove"), 0),
        };
        let old = read.map(|index| self.read(call.word(index)).value);
        let input = Value::join(call.values.iter().chain(&old), "").with(&call.vanished);
        let source = input.source.filter(|it| it.is_flags && command == "separate_arguments");
        let mut value = Value { source, ..Value::unknown(self.taken_apart(&input)) };
        if command == "separate_arguments" && call.has("PROGRAM") {
            value = value.with(&self.unaskable(verb, "where a program is"));
        }
        self.output(call, written, value);
    }

    /// Only the taint of each result is worked out. The trace has its text wherever it is used.
    pub(super) fn parse_arguments(&mut self, call: &Call) {
        let start = if call.word(0) == "PARSE_ARGV" { 2 } else { 0 };
        let given =
            if start == 2 { self.read("ARGV").value.items() } else { call.from(4).to_vec() };
        let all = format!("{}_{UNKNOWN}", call.word(start));
        self.set(&all, Value::unknown(Taint::default()));
        let keywords = Vec::from_iter((1..4).flat_map(|at| call.word(start + at).split(';')));
        for absent in keywords.iter().filter(|it| !given.iter().any(|own| could_be(&own.text, it)))
        {
            let name = Value::plain(all.replace(UNKNOWN, absent));
            self.assign(&name, Variable::default(), Level::Here);
        }
        let mut name = all.replace(UNKNOWN, "UNPARSED_ARGUMENTS");
        for value in given.iter().chain([&Value::default().with(&call.vanished)]) {
            let is_keyword = keywords.contains(&&*value.text);
            if is_keyword {
                name = all.replace(UNKNOWN, &value.text);
            }
            let taint = value.taint_beside_flags();
            if !taint.is_empty() {
                let written = if is_keyword || value.text.is_empty() { &all } else { &name };
                self.may_write(written, &taint, Level::Here);
            }
        }
    }
}

/// The pattern that matches a text.
fn literal(text: &Value) -> Value {
    let escape = |c| "^$.[]()|*+?\\".contains(c).then_some('\\').into_iter().chain([c]);
    let escaped = text.text.chars().flat_map(escape);
    Value { text: escaped.collect(), taint: text.taint.clone(), source: None }
}

fn identifier(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_alphanumeric() && c != UNKNOWN, "_")
}
