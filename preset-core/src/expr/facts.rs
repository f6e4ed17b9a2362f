//! What is known of a project, and its form as text.
//!
//! A line is `kind name value`, with the name and value in hexadecimal so that any text survives
//! CMake's `file(WRITE)` on any system.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fact {
    /// Starts a full account, which replaces the variables known before it.
    Reset,
    /// CMake has configured the project.
    Configured,
    Variable,
    Cache,
    Environment,
    /// An environment entry that draws on the process. It is never written out.
    Private,
    Command,
    Policy,
    Rule,
    Target,
    /// A name that CMake was asked about, and that is no target.
    NoTarget,
    /// The project may have aliases, which CMake cannot list.
    Aliases,
    Test,
}

const KINDS: [(Fact, &str); 13] = [
    (Fact::Reset, "reset"),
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
];

#[derive(Clone, Default)]
pub(super) struct Facts([BTreeMap<String, String>; KINDS.len()]);

impl Facts {
    pub(super) fn get(&self, fact: Fact, name: &str) -> Option<&str> {
        self.0[fact as usize].get(name).map(String::as_str)
    }

    pub(super) fn has(&self, fact: Fact, name: &str) -> bool {
        self.get(fact, name).is_some()
    }

    pub(super) fn set(&mut self, fact: Fact, name: &str, value: &str) {
        self.0[fact as usize].insert(name.to_owned(), value.to_owned());
    }

    pub(super) fn remove(&mut self, fact: Fact, name: &str) {
        self.0[fact as usize].remove(name);
    }

    pub(super) fn learn(&mut self, text: &str) {
        for line in text.lines() {
            let mut words = line.split(' ');
            let kind = words.next();
            let (name, value) = (unhex(words.next()), unhex(words.next()));
            match KINDS.iter().find(|&&(_, word)| Some(word) == kind) {
                Some((Fact::Reset, _)) => {
                    self.0[Fact::Variable as usize].clear();
                    self.0[Fact::Cache as usize].clear();
                }
                Some(&(fact, _)) => _ = self.0[fact as usize].insert(name, value),
                None => {}
            }
        }
    }
}

impl fmt::Display for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "reset")?;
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
