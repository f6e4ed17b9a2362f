//! What the condition of an `if` depends on, and its value where every machine has the same.

use preset_core::{Host, Scope};
use preset_provider_frozen::format::{CheckPart, Operation, PathTest, Subject};

use super::call::Call;
use super::files::Place;
use super::looks::Question;
use super::store::Found;
use super::value::{Source, Taint, Value};
use super::variables::MATCHES;
use super::Flow;

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) taint: Taint,
    /// Its value on every machine on which the looks in `taint` agree, if that is known.
    pub(super) holds: Option<bool>,
}

/// A part of a condition between `AND`, `OR`, `NOT` and parentheses.
enum Term {
    Word(&'static str),
    Depends(Taint),
    /// It depends on the crate's own files, and has this value with them as they are.
    OfCrate(Taint, bool),
    /// It is the same everywhere: an expression over `VALUE` and `OTHER`, and their values.
    Fixed(String, [Option<String>; 2]),
}

/// An argument, or the variable that it names.
struct Operand {
    value: Value,
    is_variable: bool,
    is_set: bool,
}

impl Flow<'_> {
    /// `is_taken` is what the trace shows, if it does.
    pub(super) fn condition(&mut self, call: &Call, is_taken: Option<bool>) -> Outcome {
        let mut terms = Vec::new();
        let mut start = 0;
        for end in 0..=call.values.len() {
            let word = ["AND", "OR", "NOT", "(", ")"]
                .into_iter()
                .find(|&word| call.word(end) == word && !call.is_quoted[end]);
            if word.is_some() || end == call.values.len() {
                if start < end {
                    terms.push(self.term(&call.values[start..end], &call.is_quoted[start..end]));
                }
                terms.extend(word.map(Term::Word));
                start = end + 1;
            }
        }
        let all = terms.iter().fold(call.vanished.clone(), |all, term| match term {
            Term::Depends(taint) | Term::OfCrate(taint, _) => all.with(taint),
            _ => all,
        });
        if all.is_empty() && self.imagined.is_none() {
            return Outcome::default();
        }
        // `WIN32 AND HAVE_X` depends on nothing where WIN32 is false.
        let outcome = combine(&mut terms.iter().peekable());
        let is_wrong =
            outcome.holds.zip(is_taken).is_some_and(|(holds, is_taken)| holds != is_taken);
        if is_wrong || !call.vanished.is_empty() {
            Outcome { taint: all, holds: None }
        } else {
            outcome
        }
    }

    fn term(&mut self, values: &[Value], is_quoted: &[bool]) -> Term {
        match values {
            [only] => {
                let operand = self.operand(only, is_quoted[0]);
                self.tested(&operand, operand.spelling().to_owned(), None)
            }
            [keyword, argument] => self.unary(&keyword.text, argument),
            [left, operator, right] if operator.text == "IS_NEWER_THAN" => {
                let taint = self.unaskable("IS_NEWER_THAN", "which of two files is newer");
                Term::Depends(taint.with(&left.taint).with(&right.taint))
            }
            [left, operator, right] => {
                let left = self.operand(left, is_quoted[0]);
                let right = self.operand(
                    right,
                    operator.text == "MATCHES" || (is_quoted[2] && operator.text != "IN_LIST"),
                );
                self.binary(&left, &operator.text, &right)
            }
            _ => Term::Depends(values.iter().fold(Taint::default(), |taint, value| {
                taint.with(&self.operand(value, false).value.taint)
            })),
        }
    }

    fn operand(&mut self, argument: &Value, is_quoted: bool) -> Operand {
        // Before CMake 4, a project may still have quoted names looked up.
        let may_be_name = !is_quoted || self.build.variable("CMAKE_MAJOR_VERSION") == "3";
        let Found { value, is_set } =
            if may_be_name { self.read(&argument.text) } else { Found::default() };
        if !is_quoted && (is_set || value.source.is_some() || super::value::has_wild(&value.text)) {
            Operand { value: value.with(&argument.taint), is_variable: true, is_set }
        } else {
            Operand { value: argument.clone().with(&value.taint), is_variable: false, is_set: true }
        }
    }

    /// A test of one operand, which is `VALUE` in the `expression`. `other` is a fixed second one.
    fn tested(&mut self, operand: &Operand, expression: String, other: Option<&Operand>) -> Term {
        if operand.value.is_certain() {
            let text = |operand: &Operand| operand.is_set.then(|| operand.value.text.clone());
            return Term::Fixed(expression, [text(operand), other.and_then(text)]);
        }
        let literal = other.map_or(String::new(), |other| quoted(&other.value.text));
        Term::Depends(
            self.after_step(
                &operand.value,
                Operation::Test(expression.replace("\"${OTHER}\"", &literal)),
            )
            .taint,
        )
    }

    fn binary(&mut self, left: &Operand, operator: &str, right: &Operand) -> Term {
        let both = left.value.taint.clone().with(&right.value.taint);
        if operator == "MATCHES" {
            let found = self.first_match(&left.value, &right.value);
            self.set(MATCHES, Value::unknown(found.taint));
            if let Some(taint) = self.as_failure_of_check(&left.value, &right.value) {
                return Term::Depends(taint);
            }
        }
        let is_flags =
            |operand: &Operand| operand.value.source.is_some_and(|source| source.is_flags);
        // A replay has the user's flags alone, so a test must not depend on what stands beside them.
        let suits_flags = (operator == "MATCHES" && is_local_pattern(&right.value.text))
            || (operator == "STREQUAL" && right.value.text.is_empty());
        if operator == "IN_LIST" || is_flags(right) || (is_flags(left) && !suits_flags) {
            Term::Depends(both)
        } else if right.value.is_certain() {
            self.tested(left, format!("{} {operator} \"${{OTHER}}\"", left.spelling()), Some(right))
        } else if left.value.is_certain() && operator != "MATCHES" {
            self.tested(
                right,
                format!("\"${{OTHER}}\" {operator} {}", right.spelling()),
                Some(left),
            )
        } else {
            Term::Depends(both)
        }
    }

    /// The first match of a pattern in a value.
    pub(super) fn first_match(&mut self, value: &Value, pattern: &Value) -> Value {
        let is_flags = value.source.is_some_and(|source| source.is_flags);
        if pattern.is_certain() && (!is_flags || is_local_pattern(&pattern.text)) {
            self.after_step(value, Operation::Match(pattern.text.clone()))
        } else {
            Value::unknown(value.taint.clone().with(&pattern.taint))
        }
    }

    /// CMake's modules search a check's output for the warnings that count as its failure.
    fn as_failure_of_check(&mut self, output: &Value, pattern: &Value) -> Option<Taint> {
        let Source { look, .. } = output.source.filter(|_| self.is_in_module())?;
        match &self.looks[look].question {
            Question::Probe {
                subject: Subject::Check(CheckPart::Output),
                steps,
                check: Some(check),
            } if steps.is_empty() => {
                self.checks[*check].fails_on.push(pattern.text.clone());
                Some(output.other_taint().with(&pattern.taint))
            }
            _ => None,
        }
    }

    fn unary(&mut self, keyword: &str, argument: &Value) -> Term {
        let name = argument.text.as_str();
        let inside = |opening: &str| name.strip_prefix(opening)?.strip_suffix('}');
        let found = match (keyword, inside("ENV{"), inside("CACHE{")) {
            ("DEFINED", Some(name), _) => self.environment(name),
            ("DEFINED", _, Some(name)) => self.read_cache(name),
            ("DEFINED", ..) => self.read(name),
            ("TARGET" | "COMMAND" | "TEST", ..) => {
                let name = if keyword == "COMMAND" { name.to_lowercase() } else { name.to_owned() };
                let taint = self.global(&format!("{} {name}", keyword.to_lowercase())).value.taint;
                return Term::Depends(taint.with(&argument.taint));
            }
            ("POLICY" | "IS_ABSOLUTE" | "DIAGNOSTIC" | "RULE", ..) => {
                return Term::Depends(argument.taint.clone())
            }
            ("EXISTS", ..)
                if argument.is_certain()
                    && !name.is_empty()
                    && self.imagined.is_none()
                    && self.place(&self.source_path(name)) == Place::Crate =>
            {
                return Term::OfCrate(
                    self.path_test(keyword, argument),
                    self.source_path(name).exists(),
                );
            }
            _ => return Term::Depends(self.path_test(keyword, argument)),
        };
        let operand = Operand {
            value: found.value.with(&argument.taint),
            is_variable: true,
            is_set: found.is_set,
        };
        self.tested(&operand, "DEFINED VALUE".to_owned(), None)
    }

    /// `EXISTS` and its kin.
    fn path_test(&mut self, keyword: &str, argument: &Value) -> Taint {
        if self.imagined.is_some() || argument.text.is_empty() {
            return argument.taint.clone();
        }
        if !["EXISTS", "IS_DIRECTORY", "IS_SYMLINK", "IS_READABLE", "IS_WRITABLE", "IS_EXECUTABLE"]
            .contains(&keyword)
        {
            return self
                .unaskable(keyword, format!("what if({keyword}) gives"))
                .with(&argument.taint);
        }
        // What a search has found is there.
        let is_found = |source: Source| {
            matches!(
                self.subject(source.look),
                Some(Subject::Library(_) | Subject::Header(_) | Subject::Program(_))
            )
        };
        if keyword == "EXISTS" && argument.source.is_some_and(is_found) {
            return self.after_step(argument, Operation::Test("VALUE".to_owned())).taint;
        }
        let path = self.source_path(&argument.text);
        match self.place(&path) {
            Place::Cmake | Place::Tree => self.content(&path, &argument.taint).taint,
            Place::Crate if path.iter().any(|part| part == ".git") && path.exists() => {
                self.unaskable(".git", "that the sources are a git checkout").with(&argument.taint)
            }
            Place::Crate | Place::Outside => {
                let (path, taint) = self.recorded_path(&path, &argument.taint);
                let subject =
                    Subject::Path(PathTest { keyword: keyword.to_owned(), path: path.clone() });
                taint.with(&Taint::of(self.probe(
                    &format!("{keyword} {path}"),
                    subject,
                    Vec::new(),
                )))
            }
        }
    }
}

impl Operand {
    fn spelling(&self) -> &'static str {
        if self.is_variable {
            "VALUE"
        } else {
            "\"${VALUE}\""
        }
    }
}

/// Whether a match of a pattern cannot depend on distant text, or on where the text ends.
pub(super) fn is_local_pattern(pattern: &str) -> bool {
    let plain = pattern.replace("[^", "[").replace("(^| )", " ").replace("( |$)", " ");
    !plain.contains(['^', '$']) && !plain.contains(".*") && !plain.contains(".+")
}

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace("${", "\\${")
            .replace("$ENV{", "\\$ENV{")
    )
}

type Terms<'a> = std::iter::Peekable<std::slice::Iter<'a, Term>>;

/// CMake gives `AND` and `OR` the same precedence, and reduces them in pairs, pass by pass.
fn combine(terms: &mut Terms) -> Outcome {
    let mut row = vec![("", negated(terms))];
    while let Some(&Term::Word(word)) = terms.next().filter(|term| !matches!(term, Term::Word(")")))
    {
        row.push((word, negated(terms)));
    }
    while row.len() > 1 {
        let mut pairs = std::mem::take(&mut row).into_iter();
        while let Some((word, left)) = pairs.next() {
            row.push((
                word,
                pairs
                    .next()
                    .into_iter()
                    .fold(left, |left, (operator, right)| left.join(operator == "OR", right)),
            ));
        }
    }
    row.remove(0).1
}

fn negated(terms: &mut Terms) -> Outcome {
    match terms.next() {
        Some(Term::Word("NOT")) => {
            let Outcome { taint, holds } = negated(terms);
            Outcome { taint, holds: holds.map(|holds| !holds) }
        }
        Some(Term::Word("(")) => combine(terms),
        Some(Term::Depends(taint)) => Outcome { taint: taint.clone(), holds: None },
        Some(Term::OfCrate(taint, holds)) => Outcome { taint: taint.clone(), holds: Some(*holds) },
        Some(Term::Fixed(expression, texts)) => {
            let mut scope = Scope::new(&Host::default());
            for (name, text) in ["VALUE", "OTHER"].iter().zip(texts) {
                if let Some(text) = text {
                    scope.define(name, text);
                }
            }
            Outcome { taint: Taint::default(), holds: scope.evaluate(expression).ok() }
        }
        Some(Term::Word(_)) | None => Outcome::default(),
    }
}

impl Outcome {
    /// `decisive` is the value that settles the whole: true for `OR`, and false for `AND`.
    fn join(self, decisive: bool, other: Outcome) -> Outcome {
        // Wherever the looks of such a side agree, the other side does not matter.
        match [self.holds, other.holds].map(|holds| holds == Some(decisive)) {
            [true, true] if other.taint.is_empty() => return other,
            [true, _] => return self,
            [_, true] => return other,
            _ => {}
        }
        Outcome { taint: self.taint.with(&other.taint), holds: self.holds.and(other.holds) }
    }
}
