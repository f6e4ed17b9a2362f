//! CMake's regular expressions.
//!
//! The dialect works on bytes and knows only `^ $ . [] () | * + ?`. A backslash makes any
//! character literal, and is itself literal inside brackets.

mod compile;
mod machine;

use std::ops::Range;

use crate::Diagnostic;

/// A compiled regular expression in CMake's dialect.
pub struct Pattern {
    steps: Vec<machine::Instruction>,
    groups: usize,
}

/// Where the whole expression and each group matched.
pub(crate) type Captures = Vec<Option<Range<usize>>>;

impl Pattern {
    /// Compiles exactly what CMake compiles.
    pub fn new(pattern: &str) -> Result<Self, Diagnostic> {
        compile::compile(c_string(pattern)).map_err(|why| {
            Diagnostic::error(format!("invalid regular expression: {why}")).note(
                "CMake's dialect has only `^ $ . [] () | * + ?`, \
                 and `\\` makes a character literal",
            )
        })
    }

    /// The first match in `text`, as byte offsets.
    pub fn find(&self, text: &str) -> Option<Captures> {
        machine::find(&self.steps, self.groups, c_string(text))
    }
}

fn c_string(text: &str) -> &[u8] {
    text.split('\0').next().unwrap_or_default().as_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, text: &str) -> bool {
        Pattern::new(pattern).unwrap().find(text).is_some()
    }

    #[test]
    fn syntax_of_other_dialects_is_literal() {
        assert!(matches(r"^\d$", "d") && !matches(r"\d", "1"));
        assert!(matches("^a{2}$", "a{2}") && !matches("a{2}", "aa"));
        assert!(matches("^[[:digit:]]$", "g]") && !matches("[[:digit:]]", "1"));
    }

    #[test]
    fn a_dot_is_one_byte() {
        assert!(matches("^..$", "é") && matches("^.$", "\n"));
    }

    #[test]
    fn groups_nest_as_deep_as_cmake_allows_and_count_in_bytes() {
        let deep = format!("{}é{}", "(x|a".repeat(31), ")+".repeat(31));
        let groups = Pattern::new(&deep).unwrap().find(&format!("é{}é", "a".repeat(31))).unwrap();
        assert_eq!((groups[0].clone(), groups[31].clone()), (Some(2..35), Some(32..35)));
    }

    #[test]
    fn an_expression_that_would_backtrack_for_ever_gets_its_answer() {
        assert!(!matches("^(a+)+$", &format!("{}b", "a".repeat(1000))));
    }

    #[test]
    fn what_cmake_rejects_is_rejected() {
        for pattern in ["a+?", "(?i)a", "(a*)*", "^*", "[b-a]", "[]", "a)", "\\", &"(a)".repeat(32)]
        {
            assert!(Pattern::new(pattern).is_err(), "{pattern}");
        }
    }
}
