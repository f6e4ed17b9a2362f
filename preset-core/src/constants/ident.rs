//! Names as Rust identifiers.
//!
//! The result is ASCII, because rustc's lints on other scripts cannot be allowed on an item.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::keyword::is_keyword;

/// `x64-Debug` gives `x64_debug`.
pub(super) fn module(name: &str) -> String {
    let mut ident = ascii(name).to_ascii_lowercase();
    while ident.contains("__") {
        ident = ident.replace("__", "_");
    }
    match ident.as_str() {
        // These cannot be raw identifiers.
        "_" | "crate" | "self" | "super" => ident + "_",
        word if is_keyword(word) => format!("r#{word}"),
        _ => escape(ident),
    }
}

/// `Boost_ROOT` gives `BOOST_ROOT`. No keyword is in upper case.
pub(super) fn constant(name: &str) -> String {
    escape(ascii(name).to_ascii_uppercase())
}

/// Drops every item whose identifier another also has.
pub(super) fn unique<T>(items: impl Iterator<Item = (String, T)>) -> Vec<(String, T)> {
    let mut items: Vec<(String, T)> = items.collect();
    let (mut seen, mut twice) = (BTreeSet::new(), BTreeSet::new());
    for (ident, _) in &items {
        if !seen.insert(ident.as_str()) {
            twice.insert(ident.clone());
        }
    }
    items.retain(|(ident, _)| !twice.contains(ident));
    items
}

fn ascii(name: &str) -> String {
    let mut ident = String::new();
    for c in name.chars() {
        match c {
            c if c.is_ascii_alphanumeric() => ident.push(c),
            c if c.is_ascii() => ident.push('_'),
            c => _ = write!(ident, "u{:04x}", u32::from(c)),
        }
    }
    ident
}

fn escape(ident: String) -> String {
    match ident.as_str() {
        "_" => ident + "_",
        word if word.starts_with(|c: char| c.is_ascii_digit()) => format!("_{word}"),
        _ => ident,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_gives_an_identifier() {
        let modules = ["x64-Debug", "type", "self", "3d", "a - b", "-", "é"].map(module);
        assert_eq!(modules, ["x64_debug", "r#type", "self_", "_3d", "a_b", "__", "u00e9"]);
        assert_eq!(
            ["Boost_ROOT", "type", "9", "a.b"].map(constant),
            ["BOOST_ROOT", "TYPE", "_9", "A_B"]
        );
    }
}
