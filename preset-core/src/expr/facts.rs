//! What is known of a project, and its form as text.
//!
//! A line is `kind name value`, with the name and value in hexadecimal so that any text survives
//! CMake's `file(WRITE)` on any system.

use std::collections::BTreeMap;
use std::fmt;

/// A kind of thing that an expression may ask about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    /// CMake has configured the project.
    Configured,
    /// A plain variable.
    Variable,
    /// A cache variable.
    Cache,
    /// An entry of the preset's environment.
    Environment,
    /// An environment entry that draws on the process. It is never written out.
    Private,
    /// A command, in lower case.
    Command,
    /// A policy that CMake knows.
    Policy,
    /// A rule.
    Rule,
    /// A target.
    Target,
    /// A name that CMake was asked about, and that is no target.
    NoTarget,
    /// The project may have aliases, which CMake cannot list.
    Aliases,
    /// A test.
    Test,
    /// A variable that a frozen record leaves out, since it may differ from machine to machine.
    Withheld,
}

impl Fact {
    /// Each kind, and its name in text.
    pub const ALL: [(Fact, &'static str); 13] = KINDS;
}

const KINDS: [(Fact, &str); 13] = [
    (Fact::Configured, "configured"),
    (Fact::Variable, "variable"),
    (Fact::Cache, "cache"),
    (Fact::Environment, "environment"),
    (Fact::Private, "private"),
    (Fact::Command, "command"),
    (Fact::Policy, "policy"),
    (Fact::Rule, "rule"),
    (Fact::Target, "target"),
    (Fact::NoTarget, "no-target"),
    (Fact::Aliases, "aliases"),
    (Fact::Test, "test"),
    (Fact::Withheld, "withheld"),
];

/// A full account of a project. Its `Display` is what [`Facts::parse`] reads.
#[derive(Clone, Default, PartialEq)]
pub struct Facts([BTreeMap<String, String>; KINDS.len()]);

impl Facts {
    /// Reads the text form. A line of an unknown kind is passed over.
    pub fn parse(text: &str) -> Self {
        let mut facts = Facts::default();
        for line in text.lines() {
            let mut words = line.split(' ');
            let kind = words.next();
            if let Some(&(fact, _)) = KINDS.iter().find(|&&(_, word)| Some(word) == kind) {
                facts.0[fact as usize].insert(unhex(words.next()), unhex(words.next()));
            }
        }
        facts
    }

    /// The value of a fact. One that has only a name has an empty value.
    pub fn get(&self, fact: Fact, name: &str) -> Option<&str> {
        self.0[fact as usize].get(name).map(String::as_str)
    }

    /// A plain variable, or else a cache variable.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.get(Fact::Variable, name).or_else(|| self.get(Fact::Cache, name))
    }

    /// The names and values of one kind, by name.
    pub fn all(&self, fact: Fact) -> impl Iterator<Item = (&str, &str)> {
        self.0[fact as usize].iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Whether a fact is known.
    pub fn has(&self, fact: Fact, name: &str) -> bool {
        self.get(fact, name).is_some()
    }

    /// Adds a fact, or replaces its value.
    pub fn set(&mut self, fact: Fact, name: &str, value: &str) {
        self.0[fact as usize].insert(name.to_owned(), value.to_owned());
    }

    pub(super) fn remove(&mut self, fact: Fact, name: &str) {
        self.0[fact as usize].remove(name);
    }

    /// Takes in another account, whose variables replace those known before it.
    pub(super) fn learn(&mut self, other: &Facts) {
        self.0[Fact::Variable as usize].clear();
        self.0[Fact::Cache as usize].clear();
        self.0[Fact::Withheld as usize].clear();
        for (own, theirs) in self.0.iter_mut().zip(&other.0) {
            own.append(&mut theirs.clone());
        }
    }
}

impl fmt::Display for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (fact, word) in KINDS.into_iter().filter(|&(fact, _)| fact != Fact::Private) {
            for (name, value) in &self.0[fact as usize] {
                writeln!(f, "{word} {} {}", hex(name), hex(value))?;
            }
        }
        Ok(())
    }
}

fn hex(text: &str) -> String {
    let nibbles = text.bytes().flat_map(|byte| [byte >> 4, byte & 15]);
    nibbles.map(|nibble| char::from(b"0123456789abcdef"[usize::from(nibble)])).collect()
}

fn unhex(word: Option<&str>) -> String {
    let nibble = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
    let pairs = word.unwrap_or_default().as_bytes().chunks_exact(2);
    let bytes: Vec<u8> = pairs.map(|pair| (nibble(pair[0]) << 4) | nibble(pair[1])).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}
