//! What the condition of an `if` depends on, and its value where every machine has the same.

use preset_provider_frozen::format::{holds, CheckPart, Operation, PathTest, Subject};

use super::call::Call;
use super::files::Owner;
use super::store::Variable;
use super::value::{has_unknown, Source, Taint, Value};
use super::variables::MATCHES;
use super::Flow;

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) taint: Taint,
    /// Its value on every machine on which the probes in `taint` agree, if that is known.
    pub(super) holds: Option<bool>,
}

/// A condition with more open terms than this depends on all of them.
const MOST_OPEN_TERMS: usize = 8;

/// A part of a condition between `AND`, `OR`, `NOT` and parentheses.
enum Term {
    Word(&'static str),
    Depends(Taint),
    /// It has this value, on every machine that has the crate's files as they are.
    Fixed(bool, Taint),
}

/// An argument, or the variable that it names.
struct Operand {
    value: Value,
    /// How a test names it.
    spelling: &'static str,
    is_set: bool,
}

impl Flow<'_> {
    pub(super) fn condition(&mut self, call: &Call) -> Outcome {
        let mut terms = Vec::new();
        let mut start = 0;
        for end in 0..=call.values.len() {
            let is_here = |word: &&str| call.word(end) == *word && !call.is_quoted[end];
            let word = ["AND", "OR", "NOT", "(", ")"].into_iter().find(is_here);
            if word.is_some() || end == call.values.len() {
                if start < end {
                    terms.push(self.term(&call.values[start..end], &call.is_quoted[start..end]));
                }
                terms.extend(word.map(Term::Word));
                start = end + 1;
            }
        }
        let mut outcome = weigh(&terms);
        outcome.taint.add(&call.vanished);
        if self.runs_in_project() {
            self.project.tested.add(&outcome.taint);
        }
        if !call.vanished.is_empty() {
            outcome.holds = None;
        }
        outcome
    }

    fn term(&mut self, values: &[Value], is_quoted: &[bool]) -> Term {
        match values {
            // Another machine's text may be the name of a variable, so only the whole of it will do.
            [only] if is_quoted[0] || only.source.is_none() => {
                let operand = self.operand(only, is_quoted[0]);
                self.tested(&operand, operand.spelling.to_owned(), None)
            }
            [keyword, argument] => self.unary(&keyword.text, argument),
            [left, operator, right] if operator.text == "IS_NEWER_THAN" => {
                let taint = self.unaskable("IS_NEWER_THAN", "which of two files is newer");
                Term::Depends(taint.with(&left.taint).with(&right.taint))
            }
            [left, operator, right] => {
                let left = self.operand(left, is_quoted[0]);
                let is_text =
                    operator.text == "MATCHES" || (is_quoted[2] && operator.text != "IN_LIST");
                let right = self.operand(right, is_text);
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
        let Variable { value, is_set } =
            if may_be_name { self.read(&argument.text) } else { Variable::default() };
        if !is_quoted && (is_set || value.source.is_some() || has_unknown(&value.text)) {
            Operand { value: value.with(&argument.taint), spelling: "VALUE", is_set }
        } else {
            let value = argument.clone().with(&value.taint);
            Operand { value, spelling: "\"${VALUE}\"", is_set: true }
        }
    }

    /// A test of one operand, which is `VALUE` in the `expression`. `other` is a fixed second one.
    fn tested(&mut self, operand: &Operand, expression: String, other: Option<&Operand>) -> Term {
        let literal = other.map_or("", |other| &other.value.text);
        let expression = expression.replace("\"${OTHER}\"", &quoted(literal));
        if operand.value.is_certain() {
            let holds = holds(&expression, operand.is_set.then_some(&operand.value.text));
            let open = Term::Depends(Taint::default());
            return holds.map_or(open, |holds| Term::Fixed(holds, Taint::default()));
        }
        if other.is_some() && !self.is_in_module() {
            for probe in operand.value.taint.probes() {
                self.probes[probe].compared_with.push(literal.to_owned());
            }
        }
        Term::Depends(self.after_step(&operand.value, Operation::Test(expression)).taint)
    }

    fn binary(&mut self, left: &Operand, operator: &str, right: &Operand) -> Term {
        if operator == "MATCHES" {
            let found = self.first_match(&left.value, &right.value);
            self.set(MATCHES, Value::unknown(found.taint));
            if let Some(taint) = self.as_failure_of_check(&left.value, &right.value) {
                return Term::Depends(taint);
            }
        }
        // A replay has the user's flags alone, so a test must not depend on what stands beside them.
        let suits_flags = (operator == "MATCHES" && is_local_pattern(&right.value.text))
            || (operator == "STREQUAL" && right.value.text.is_empty());
        let is_askable = operator != "IN_LIST"
            && !right.value.is_flags()
            && (!left.value.is_flags() || suits_flags);
        if is_askable && right.value.is_certain() {
            self.tested(left, format!("{} {operator} \"${{OTHER}}\"", left.spelling), Some(right))
        } else if is_askable && left.value.is_certain() && operator != "MATCHES" {
            let expression = format!("\"${{OTHER}}\" {operator} {}", right.spelling);
            self.tested(right, expression, Some(left))
        } else {
            Term::Depends(self.taken_apart(&left.value).with(&self.taken_apart(&right.value)))
        }
    }

    /// The first match of a pattern in a value.
    pub(super) fn first_match(&mut self, value: &Value, pattern: &Value) -> Value {
        if pattern.is_certain() && (!value.is_flags() || is_local_pattern(&pattern.text)) {
            self.after_step(value, Operation::Match(pattern.text.clone()))
        } else {
            Value::unknown(value.taint.clone().with(&pattern.taint))
        }
    }

    /// CMake's modules search a check's output for the warnings that count as its failure.
    fn as_failure_of_check(&mut self, output: &Value, pattern: &Value) -> Option<Taint> {
        let Source { probe, .. } = output.source.filter(|_| self.is_in_module())?;
        self.probes[probe]
            .whole_subject()
            .filter(|it| **it == Subject::Check(CheckPart::Output))?;
        let check = self.probes[probe].check()?;
        self.checks[check].fails_on.push(pattern.text.clone());
        Some(output.other_taint().with(&pattern.taint))
    }

    fn unary(&mut self, keyword: &str, argument: &Value) -> Term {
        let name = argument.text.as_str();
        let is_plain = argument.is_certain() && !name.is_empty() && self.untaken.is_none();
        let inside = |opening: &str| name.strip_prefix(opening)?.strip_suffix('}');
        let found = match (keyword, inside("ENV{"), inside("CACHE{")) {
            ("DEFINED", Some(name), _) => self.environment(name),
            ("DEFINED", _, Some(name)) => self.read_cache(name),
            ("DEFINED", ..) => self.read(name),
            ("TARGET" | "COMMAND" | "TEST", ..) => {
                let name = if keyword == "COMMAND" { name.to_lowercase() } else { name.to_owned() };
                let mut found = self.global(&format!("{} {name}", keyword.to_lowercase()));
                if !found.is_set && !self.is_in_module() {
                    found.value.taint.add(&self.global(super::find::MISSING_PACKAGES).value.taint);
                }
                return Term::Depends(found.value.taint.with(&argument.taint));
            }
            ("POLICY" | "IS_ABSOLUTE" | "DIAGNOSTIC" | "RULE", ..) => {
                return Term::Depends(argument.taint.clone())
            }
            ("EXISTS", ..) if is_plain && self.owner(&self.source_path(name)) == Owner::Crate => {
                let exists = self.source_path(name).exists();
                return Term::Fixed(exists, self.path_test(keyword, argument));
            }
            _ => return Term::Depends(self.path_test(keyword, argument)),
        };
        let value = found.value.with(&argument.taint);
        let operand = Operand { value, spelling: "VALUE", is_set: found.is_set };
        self.tested(&operand, "DEFINED VALUE".to_owned(), None)
    }

    /// `EXISTS` and its kin.
    pub(super) fn path_test(&mut self, keyword: &str, argument: &Value) -> Taint {
        if self.untaken.is_some() || argument.text.is_empty() {
            return argument.taint.clone();
        }
        // What a search has found is there.
        let is_found = |source: Source| self.probes[source.probe].is_search();
        if keyword == "EXISTS" && argument.source.is_some_and(is_found) {
            return self.after_step(argument, Operation::Test("VALUE".to_owned())).taint;
        }
        let path = self.source_path(&argument.text);
        match self.owner(&path) {
            Owner::Cmake | Owner::Tree => self.content(&path, &argument.taint).taint,
            Owner::Crate if path.iter().any(|part| part == ".git") && path.exists() => {
                self.unaskable(".git", "that the sources are a git checkout").with(&argument.taint)
            }
            Owner::Crate | Owner::Outside => {
                let (path, taint) = self.recorded_path(&path, &argument.taint);
                let name = format!("{keyword} {path}");
                let subject = Subject::Path(PathTest { keyword: keyword.to_owned(), path });
                taint.with(&Taint::of(self.ask(&name, subject, Vec::new())))
            }
        }
    }
}

/// Whether a match of a pattern cannot depend on distant text, or on where the text ends.
pub(super) fn is_local_pattern(pattern: &str) -> bool {
    let plain = pattern.replace("[^", "[").replace("(^| )", " ").replace("( |$)", " ");
    !plain.contains(['^', '$']) && !plain.contains(".*") && !plain.contains(".+")
}

fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace("${", "\\${").replace("$ENV{", "\\$ENV{"))
}

/// Tries each value of the open terms, to see which of them matter: in `WIN32 AND HAVE_X`, none
/// does where `WIN32` is false.
fn weigh(terms: &[Term]) -> Outcome {
    let mut taint = Taint::default();
    let mut open = Vec::new();
    for term in terms {
        match term {
            Term::Depends(own) => open.push(own),
            Term::Fixed(_, own) => taint.add(own),
            Term::Word(_) => {}
        }
    }
    if open.len() > MOST_OPEN_TERMS {
        return Outcome { taint: open.into_iter().fold(taint, Taint::with), holds: None };
    }
    let value_for = |bits: usize| {
        let mut values = (0..open.len()).map(|at| bits >> at & 1 == 1);
        let words = terms.iter().map(|term| match term {
            Term::Word(word) => word.to_string(),
            Term::Fixed(holds, _) => holds.to_string(),
            Term::Depends(_) => (values.next() == Some(true)).to_string(),
        });
        holds(&Vec::from_iter(words).join(" "), None).ok()
    };
    let table = Vec::from_iter((0..1 << open.len()).map(value_for));
    for (at, own) in open.iter().enumerate() {
        let matters = |bits: usize| table[bits].is_none() || table[bits] != table[bits ^ 1 << at];
        if (0..table.len()).any(matters) {
            taint.add(own);
        }
    }
    Outcome { taint, holds: table[0].filter(|_| table.iter().all(|value| *value == table[0])) }
}
