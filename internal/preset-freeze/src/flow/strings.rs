//! The commands that compute one value from others.

use preset_core::internal::Pattern;
use preset_provider_frozen::format::{Operation, Replacement, Subject};

use super::call::Call;
use super::condition::is_local_pattern;
use super::store::{Found, Level};
use super::value::{has_wild, Taint, Value, WILD};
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
        let first = call.values.get(1).cloned().unwrap_or_default();
        let converted =
            |convert: fn(&str) -> String| Value { text: convert(&first.text), ..unknown.clone() };
        let (index, value) = match (call.word(0), call.word(1)) {
            ("APPEND", name) => (1, Value::join([&self.read(name).value, &input(2)], "")),
            ("PREPEND", name) => (1, Value::join([&input(2), &self.read(name).value], "")),
            ("CONCAT", _) => (1, input(2)),
            ("TOUPPER", _) => (2, converted(str::to_ascii_uppercase)),
            ("TOLOWER", _) => (2, converted(str::to_ascii_lowercase)),
            ("MAKE_C_IDENTIFIER", _) => (2, converted(identifier)),
            ("STRIP", _) if first.source.is_some_and(|source| source.is_flags) => {
                (2, first.clone())
            }
            ("STRIP", _) => (2, converted(|text| text.trim().to_owned())),
            ("JOIN" | "LENGTH" | "GENEX_STRIP" | "HEX", _) | ("REGEX", "QUOTE") => (2, unknown),
            ("REPEAT", _) => (3, unknown),
            ("SUBSTRING" | "COMPARE", _) => (4, unknown),
            ("FIND", _) if first.source.is_some_and(|source| source.is_flags) && last >= 3 => {
                (3, self.first_match(&first, &literal(&call.values[2])))
            }
            ("FIND", _) => (3, unknown),
            ("REPLACE", _) if last >= 3 => (3, self.replaced(&input(4), &first, &call.values[2])),
            ("REGEX", verb) if last >= 3 => {
                let pattern = &call.values[2];
                let is_replace = verb == "REPLACE";
                let value = match verb {
                    "MATCH" => self.first_match(&input(4), pattern),
                    "REPLACE" => match (input(5), &call.values[3]) {
                        (input, new)
                            if input.source.is_some_and(|source| !source.is_flags)
                                && pattern.is_certain()
                                && new.is_certain() =>
                        {
                            self.after_step(
                                &input,
                                Operation::Replace(Replacement {
                                    pattern: pattern.text.clone(),
                                    new: new.text.clone(),
                                }),
                            )
                        }
                        (input, new) => self.edited(&input, pattern, &new.taint),
                    },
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
            ("JSON", _) if call.word(2) == "ERROR_VARIABLE" => {
                self.output(call, 3, unknown.clone());
                (1, unknown)
            }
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
        let mut value = match input.source {
            Some(source) if source.is_flags && only_splits => input.clone(),
            _ => self.edited(input, &literal(old), &new.taint),
        };
        if !has_wild(&old.text) && !old.text.is_empty() {
            value.text = input.text.replace(&old.text, &new.text);
        }
        value
    }

    /// A value in which the matches of a pattern are replaced. The user's flags stay as they are on
    /// every machine on which they have no match.
    fn edited(&mut self, input: &Value, pattern: &Value, replacement: &Taint) -> Value {
        let flags = match input
            .source
            .filter(|source| source.is_flags)
            .and_then(|source| self.subject(source.look))
        {
            Some(Subject::Variable(name)) => {
                name.strip_prefix("CMAKE_").and_then(|rest| rest.strip_suffix("_FLAGS"))
            }
            _ => None,
        };
        let is_untouched = |language: &str| {
            let here = format!(" {} ", self.build.flags(language).join(" "));
            is_local_pattern(&pattern.text)
                && Pattern::new(&pattern.text).is_ok_and(|pattern| pattern.find(&here).is_none())
        };
        if !pattern.is_certain() || !flags.is_some_and(is_untouched) {
            return Value::unknown(input.taint.clone().with(&pattern.taint).with(replacement));
        }
        let matched = self.after_step(input, Operation::Match(pattern.text.clone())).taint;
        Value { text: WILD.to_string(), ..input.clone() }.with(&matched).with(replacement)
    }

    /// What the references in a template depend on.
    pub(super) fn configured(&mut self, template: &str) -> Taint {
        let is_name = |name: &str| {
            !name.is_empty()
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_/.+-".contains(c))
        };
        let mut taint = Taint::default();
        for line in template.lines().filter(|_| self.imagined.is_none()).collect::<Vec<_>>() {
            if let Some(name) = line
                .split_once("cmakedefine")
                .and_then(|(_, rest)| rest.trim_start_matches("01").split_whitespace().next())
            {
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
        let list = self.read(call.word(1)).value.with(&call.vanished);
        let last = call.values.len().saturating_sub(1);
        let unknown = Value::unknown(call.taint().with(&list.taint));
        let joined = |parts: [&[Value]; 2]| {
            let parts = parts.concat();
            let text = Vec::from_iter(
                parts.iter().map(|part| part.text.as_str()).filter(|text| !text.is_empty()),
            )
            .join(";");
            Value { text, ..Value::join(&parts, "") }
        };
        let (index, value) = match call.word(0) {
            "APPEND" => (1, joined([std::slice::from_ref(&list), call.from(2)])),
            "PREPEND" => (1, joined([call.from(2), std::slice::from_ref(&list)])),
            "INSERT" if call.word(2) == "0" => {
                (1, joined([call.from(3), std::slice::from_ref(&list)]))
            }
            "JOIN" if last == 3 && list.source.is_some_and(|source| source.is_flags) => {
                (3, Value { text: WILD.to_string(), ..list })
            }
            "REMOVE_ITEM" => (
                1,
                call.from(2)
                    .iter()
                    .fold(list, |list, item| self.edited(&list, &literal(item), &Taint::default())),
            ),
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
        let (read, written) = match command {
            "math" => (None, 1),
            "cmake_path" if verb == "CONVERT" => (None, 3),
            "cmake_path"
                if ["GET", "COMPARE", "NATIVE_PATH", "HASH"].contains(&verb)
                    || verb.starts_with("HAS_")
                    || verb.starts_with("IS_") =>
            {
                (Some(1), last)
            }
            "cmake_path" => (
                Some(1).filter(|_| verb != "SET"),
                call.position("OUTPUT_VARIABLE").map_or(1, |at| at + 1),
            ),
            _ => (Some(0).filter(|_| last == 0 || command == "remove"), 0),
        };
        let old = read.map(|index| self.read(call.word(index)).value);
        let mut value = Value {
            text: WILD.to_string(),
            ..Value::join(call.values.iter().chain(&old), "").with(&call.vanished)
        };
        if command != "separate_arguments" || !value.source.is_some_and(|source| source.is_flags) {
            value.source = None;
        }
        if command == "separate_arguments" && call.has("PROGRAM") {
            value = value.with(&self.unaskable(verb, "where a program is"));
        }
        self.output(call, written, value);
    }

    pub(super) fn parse_arguments(&mut self, call: &Call) {
        let start = if call.word(0) == "PARSE_ARGV" { 2 } else { 0 };
        let prefix = call.word(start);
        let mut values = call.from(4).to_vec();
        let mut rest = call.vanished.clone();
        let mut is_known =
            call.values.iter().skip(start).take(4).all(|value| !has_wild(&value.text));
        if start == 2 {
            let count = self.read("ARGC").value;
            let range = call.word(1).parse::<usize>().ok().zip(count.text.parse().ok());
            is_known &= range.is_some();
            values = range
                .iter()
                .flat_map(|&(from, to)| from..to)
                .map(|at| self.read(&format!("ARGV{at}")).value)
                .collect();
            rest.add(&self.read(&format!("ARGV{}", count.text)).value.taint);
        }
        if !is_known {
            let taint = call.taint().with(&self.read("ARGV").value.taint);
            return self.set(&format!("{prefix}_{WILD}"), Value::unknown(taint));
        }
        let [options, singles, lists] = [1, 2, 3].map(|at| {
            Vec::from_iter(call.word(start + at).split(';').filter(|word| !word.is_empty()))
        });
        let mut parsed: std::collections::BTreeMap<&str, Vec<Value>> = Default::default();
        let mut current = "UNPARSED_ARGUMENTS";
        for value in values {
            match options
                .iter()
                .chain(&singles)
                .chain(&lists)
                .find(|keyword| **keyword == value.text)
            {
                Some(option) if options.contains(option) => {
                    parsed.insert(
                        option,
                        vec![Value { text: "TRUE".to_owned(), source: None, ..value }],
                    );
                    current = "UNPARSED_ARGUMENTS";
                }
                Some(keyword) => current = keyword,
                None => {
                    parsed.entry(current).or_default().push(value);
                    current =
                        if singles.contains(&current) { "UNPARSED_ARGUMENTS" } else { current };
                }
            }
        }
        for keyword in options.iter().chain(&singles).chain(&lists).chain(&["UNPARSED_ARGUMENTS"]) {
            let name = Value::plain(format!("{prefix}_{keyword}"));
            let value = parsed.get(keyword).map(|values| Value::join(values, ";"));
            let value = value.or(options.contains(keyword).then(|| Value::plain("FALSE")));
            let found =
                Found { is_set: value.is_some(), value: value.unwrap_or_default().with(&rest) };
            self.assign(&name, found, Level::Here);
        }
        self.set(&format!("{prefix}_KEYWORDS_MISSING_VALUES"), Value::unknown(rest));
    }
}

/// The pattern that matches a text.
fn literal(text: &Value) -> Value {
    let escaped = text
        .text
        .chars()
        .flat_map(|c| "^$.[]()|*+?\\".contains(c).then_some('\\').into_iter().chain([c]));
    Value { text: escaped.collect(), taint: text.taint.clone(), source: None }
}

fn identifier(text: &str) -> String {
    let kept = text.chars().map(|c| {
        if c.is_ascii_alphanumeric() || super::value::is_wild(c) {
            c
        } else {
            '_'
        }
    });
    text.starts_with(|c: char| c.is_ascii_digit()).then_some('_').into_iter().chain(kept).collect()
}
