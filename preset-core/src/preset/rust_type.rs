//! The Rust type of a cache variable, and its literal.

use crate::boolean::{is_off, is_on};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RustType {
    Bool,
    I64,
    Str,
}

impl RustType {
    /// Goes by how the variable is written, so that a type never depends on the machine.
    pub(crate) fn of(cache_type: Option<&str>, value: &str, had_macros: bool) -> Self {
        let words = ["ON", "OFF", "TRUE", "FALSE", "YES", "NO"];
        match cache_type {
            Some("BOOL") => RustType::Bool,
            Some(_) => RustType::Str,
            None if had_macros => RustType::Str,
            None if words.iter().any(|word| word.eq_ignore_ascii_case(value)) => RustType::Bool,
            None if RustType::I64.can_hold(value) => RustType::I64,
            None => RustType::Str,
        }
    }

    pub(crate) fn can_hold(self, value: &str) -> bool {
        match self {
            RustType::Bool => is_on(value) || is_off(value),
            RustType::I64 => value.parse::<i64>().is_ok_and(|number| number.to_string() == value),
            RustType::Str => true,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            RustType::Bool => "bool",
            RustType::I64 => "i64",
            RustType::Str => "&str",
        }
    }

    pub(crate) fn literal(self, value: &str) -> String {
        match self {
            RustType::Bool => (!is_off(value)).to_string(),
            RustType::I64 => grouped(value),
            RustType::Str => format!("{value:?}"),
        }
    }
}

/// `1048576` gives `1_048_576`.
fn grouped(number: &str) -> String {
    match number.trim_start_matches('-').len() {
        0..=3 => number.to_owned(),
        _ => {
            let (high, low) = number.split_at(number.len() - 3);
            format!("{}_{low}", grouped(high))
        }
    }
}
