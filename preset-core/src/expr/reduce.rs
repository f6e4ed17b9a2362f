//! Evaluates arguments as CMake does: not by a grammar, but in passes that replace an operator
//! and its operands by their value, until one argument is left.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::PathBuf;

use super::facts::Fact;
use super::lex::list_items;
use super::{builtin, compare, files, spelling, Scope, Trace};
use crate::boolean::{is_off, is_on};
use crate::pattern::Pattern;
use crate::{limits, paths, Diagnostic, Location, Severity};

pub(super) struct Argument {
    pub(super) text: String,
    /// A quoted argument is neither a keyword nor the name of a variable.
    pub(super) quoted: bool,
    pub(super) location: Location,
}

impl Argument {
    fn keyword(&self) -> &str {
        if self.quoted {
            ""
        } else {
            &self.text
        }
    }

    fn replaced_by(self, value: bool) -> Self {
        Argument { text: u8::from(value).to_string(), quoted: true, location: self.location }
    }
}

/// The value of an operator at the head of some arguments, and how many more of them it used.
type Reduction = Result<Option<(bool, usize)>, Diagnostic>;

/// One evaluation.
pub(super) struct Run<'a> {
    pub(super) scope: &'a Scope,
    trace: Trace,
    /// `CMAKE_MATCH_<n>`, which `MATCHES` sets for the rest of the expression.
    matches: BTreeMap<String, String>,
    variables: RefCell<BTreeSet<String>>,
    warnings: RefCell<Vec<Diagnostic>>,
}

impl<'a> Run<'a> {
    pub(super) fn new(scope: &'a Scope) -> Self {
        Run {
            scope,
            trace: Trace::default(),
            matches: BTreeMap::new(),
            variables: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    pub(super) fn finish(mut self, arguments: Vec<Argument>) -> Result<Trace, Diagnostic> {
        // Each open parenthesis, with the arguments that came before it.
        let mut outer: Vec<(Argument, Vec<Argument>)> = Vec::new();
        let mut group = Vec::new();
        for argument in arguments {
            if argument.keyword() == "(" {
                if outer.len() == limits::NESTING {
                    return Err(limits::too_deep("this parenthesis").at(&argument.location));
                }
                outer.push((argument, std::mem::take(&mut group)));
            } else if let Some((opening, before)) =
                (argument.keyword() == ")").then(|| outer.pop()).flatten()
            {
                let value = self.reduce(std::mem::replace(&mut group, before))?;
                group.push(opening.replaced_by(value));
            } else {
                group.push(argument);
            }
        }
        if let Some((opening, _)) = outer.first() {
            return Err(Diagnostic::error("this parenthesis is not closed").at(&opening.location));
        }
        self.trace.value = self.reduce(group)?;
        self.trace.variables = self.variables.take();
        self.trace.warnings = self.warnings.take();
        let is_withheld = |name: &&String| self.scope.facts.has(Fact::Withheld, name);
        if let Some(name) = self.trace.variables.iter().find(is_withheld) {
            let problem = Diagnostic::error(format!(
                "only CMake can tell {name}, which the frozen record leaves out"
            ));
            let help = "name it in the \"cfg\" vendor key, and run `cargo preset freeze` again";
            self.trace.open.push((String::new(), problem.help(help)));
        }
        Ok(self.trace)
    }

    fn reduce(&mut self, arguments: Vec<Argument>) -> Result<bool, Diagnostic> {
        let mut arguments = VecDeque::from(arguments);
        for operators in [Self::predicate, Self::comparison, Self::negation, Self::connective] {
            let mut passes = 0;
            while self.pass(&mut arguments, operators)? {
                passes += 1;
                if passes > limits::NESTING {
                    return Err(limits::too_deep("this operator").at(&arguments[0].location));
                }
            }
        }
        match arguments.make_contiguous() {
            [] => Ok(false),
            [only] => Ok(self.truth(only)),
            [first, second, rest @ ..] => Err(stray(first, second, rest)),
        }
    }

    /// One sweep from the left, which does not look again at a value that it has just made.
    fn pass(
        &mut self,
        arguments: &mut VecDeque<Argument>,
        operators: fn(&mut Self, &Argument, &[Argument]) -> Reduction,
    ) -> Result<bool, Diagnostic> {
        let before = arguments.len();
        let mut done = VecDeque::new();
        while let Some(first) = arguments.pop_front() {
            done.push_back(match operators(self, &first, arguments.make_contiguous())? {
                Some((value, used)) => {
                    arguments.drain(..used);
                    first.replaced_by(value)
                }
                None => first,
            });
        }
        *arguments = done;
        Ok(arguments.len() < before)
    }

    fn predicate(&mut self, operator: &Argument, rest: &[Argument]) -> Reduction {
        let Some(operand) = rest.first() else { return Ok(None) };
        let name = operand.text.as_str();
        let facts = &self.scope.facts;
        let configured = facts.has(Fact::Configured, "");
        let value = match operator.keyword() {
            "DEFINED" => self.is_defined(name),
            "DIAGNOSTIC" => builtin::is_diagnostic(name),
            "POLICY" if configured => facts.has(Fact::Policy, name),
            "POLICY" => builtin::is_policy(name),
            "COMMAND" if configured => facts.has(Fact::Command, &name.to_ascii_lowercase()),
            "COMMAND" if builtin::is_command(name) => true,
            "TEST" if configured => facts.has(Fact::Test, name),
            "RULE" if configured => facts.has(Fact::Rule, name),
            "TARGET" if facts.has(Fact::Target, name) => true,
            "TARGET"
                if configured
                    && (facts.has(Fact::NoTarget, name) || !facts.has(Fact::Aliases, "")) =>
            {
                false
            }
            "COMMAND" | "TEST" | "RULE" | "TARGET" if self.scope.assumes_no => false,
            "COMMAND" | "TEST" | "RULE" | "TARGET" => {
                self.leave_open(operator, operand, configured)
            }
            "IS_ABSOLUTE" => paths::is_full(name, self.scope.host.is_windows()),
            keyword => match files::check(keyword) {
                Some(check) => !name.is_empty() && check(&self.path(name)),
                None => return Ok(None),
            },
        };
        Ok(Some((value, 1)))
    }

    fn comparison(&mut self, left: &Argument, rest: &[Argument]) -> Reduction {
        // This is what `${EMPTY} MATCHES regex` comes to.
        if left.keyword() == "MATCHES" && !rest.is_empty() {
            return Ok(Some((false, 1)));
        }
        let [operator, right, ..] = rest else { return Ok(None) };
        let value = match operator.keyword() {
            "MATCHES" => self.matches(left, right)?,
            "IN_LIST" => {
                let list = self.variable(&right.text);
                list.is_some_and(|list| list_items(list).iter().any(|item| item == self.text(left)))
            }
            "IS_NEWER_THAN" => files::is_newer(&self.path(&left.text), &self.path(&right.text)),
            keyword => match compare::compare(keyword, self.text(left), self.text(right)) {
                Some(value) => value,
                None => return Ok(None),
            },
        };
        Ok(Some((value, 2)))
    }

    fn negation(&mut self, operator: &Argument, rest: &[Argument]) -> Reduction {
        Ok(rest
            .first()
            .filter(|_| operator.keyword() == "NOT")
            .map(|operand| (!self.truth(operand), 1)))
    }

    /// `AND` and `OR` rank alike.
    fn connective(&mut self, left: &Argument, rest: &[Argument]) -> Reduction {
        let [operator, right, ..] = rest else { return Ok(None) };
        Ok(match operator.keyword() {
            "AND" => Some((self.truth(left) && self.truth(right), 2)),
            "OR" => Some((self.truth(left) || self.truth(right), 2)),
            _ => None,
        })
    }

    fn matches(&mut self, subject: &Argument, regex: &Argument) -> Result<bool, Diagnostic> {
        let text = self.text(subject).to_owned();
        let pattern = Pattern::new(&regex.text).map_err(|why| why.at(&regex.location))?;
        // CMake empties the variables of the last match; it does not remove them.
        for (name, value) in &mut self.matches {
            *value = if name == "CMAKE_MATCH_COUNT" { "0".to_owned() } else { String::new() };
        }
        let Some(groups) = pattern.find(&text) else { return Ok(false) };
        let mut count = String::new();
        for (number, range) in groups.into_iter().take(10).enumerate() {
            if let Some(range) = range.filter(|range| !range.is_empty()) {
                let part = String::from_utf8_lossy(&text.as_bytes()[range]).into_owned();
                self.matches.insert(format!("CMAKE_MATCH_{number}"), part);
                count = number.to_string();
            }
        }
        self.matches.insert("CMAKE_MATCH_COUNT".to_owned(), count);
        Ok(true)
    }

    fn truth(&self, argument: &Argument) -> bool {
        let text = argument.text.as_str();
        if is_on(text) || is_off(text) {
            return is_on(text);
        }
        match compare::whole_number(text) {
            Some(number) => number != 0.0,
            None if argument.quoted => false,
            None => {
                self.variable(text).map_or_else(|| self.unset(argument), |value| !is_off(value))
            }
        }
    }

    /// The truth of a name that no variable has.
    fn unset(&self, Argument { text, location, .. }: &Argument) -> bool {
        // What a ${reference} gave is not the author's spelling.
        if let Some(spelt) = spelling::in_cmake(text).filter(|_| location.text() == text) {
            let message = format!(
                "`{text}` is always false, since CMake takes it for a variable's name; write `{spelt}`"
            );
            self.warnings
                .borrow_mut()
                .push(Diagnostic::new(Severity::Warning, message).at(location));
        }
        false
    }

    /// The value of the variable that an argument names, or else the argument itself.
    fn text<'b>(&'b self, argument: &'b Argument) -> &'b str {
        self.variable(&argument.text).filter(|_| !argument.quoted).unwrap_or(&argument.text)
    }

    fn is_defined(&mut self, name: &str) -> bool {
        let inside =
            |opening| name.strip_prefix(opening)?.strip_suffix('}').filter(|name| !name.is_empty());
        match (inside("ENV{"), inside("CACHE{")) {
            (Some(name), _) => self.environment(name).is_some(),
            (_, Some(name)) => self.scope.cache_variable(name).is_some(),
            _ => self.variable(name).is_some(),
        }
    }

    pub(super) fn variable(&self, name: &str) -> Option<&str> {
        self.variables.borrow_mut().insert(name.to_owned());
        self.matches.get(name).map(String::as_str).or_else(|| self.scope.variable(name))
    }

    pub(super) fn environment(&mut self, name: &str) -> Option<String> {
        match self.scope.draws_on.get(name) {
            Some(sources) => self.trace.environment.extend(sources.iter().cloned()),
            None => _ = self.trace.environment.insert(name.to_owned()),
        }
        let facts = &self.scope.facts;
        let of_preset = facts.get(Fact::Environment, name).or(facts.get(Fact::Private, name));
        let of_process = || Some(self.scope.host.var(name)?.to_string_lossy().into_owned());
        of_preset.map(str::to_owned).or_else(of_process)
    }

    fn path(&mut self, text: &str) -> PathBuf {
        let path = if text.is_empty() { PathBuf::new() } else { self.scope.base.join(text) };
        self.trace.paths.push(path.clone());
        path
    }

    fn leave_open(&mut self, operator: &Argument, operand: &Argument, configured: bool) -> bool {
        let question = format!("`{} {}`", operator.text, operand.text);
        let problem = if configured {
            Diagnostic::error(format!("only CMake can answer {question}: it may be an alias"))
        } else {
            Diagnostic::error(format!("only a configured CMake project can answer {question}"))
        };
        let help = "ask in the \"cfg\" vendor key or with `Output::eval`, \
                    in a crate that builds the project";
        self.trace.open.push((operand.text.clone(), problem.at(&operator.location).help(help)));
        false
    }
}

fn stray(first: &Argument, second: &Argument, rest: &[Argument]) -> Diagnostic {
    let known = builtin::OPERATORS.iter().copied();
    let is_operator = |argument: &Argument| known.clone().any(|word| word == argument.keyword());
    match [second, first].into_iter().find(|argument| is_operator(argument)) {
        Some(operator) => Diagnostic::error(format!("{} lacks an operand", operator.text))
            .at(&operator.location)
            .help("put a ${reference} that may be empty in quotes"),
        None => {
            let message = format!("expected an operator, found `{}`", second.location.text());
            let problem = Diagnostic::error(message).at(&second.location);
            let words = [first, second].into_iter().chain(rest).map(|each| each.location.text());
            match spelling::in_cmake(&Vec::from_iter(words).join(" ")) {
                Some(spelt) => problem.help(format!("CMake spells that `{spelt}`")),
                None => {
                    problem.suggesting(&second.text, known.clone()).suggesting(&first.text, known)
                }
            }
        }
    }
}
