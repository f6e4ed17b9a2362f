//! CMake's spelling of an expression that was written with the operators of C or Rust.

/// From the one that binds last. One that is part of another comes after it.
const SIGNS: [(&str, &str); 10] = [
    ("||", "OR"),
    ("&&", "AND"),
    ("!=", "EQUAL"),
    (">=", "GREATER_EQUAL"),
    ("<=", "LESS_EQUAL"),
    ("==", "EQUAL"),
    (">", "GREATER"),
    ("<", "LESS"),
    ("=", "EQUAL"),
    ("!", "NOT"),
];

/// A longer text is no slip of the pen.
const LONGEST: usize = 200;

/// `N>3` gives `N GREATER 3`. A text with no such operator gives nothing.
pub(super) fn in_cmake(text: &str) -> Option<String> {
    let &(sign, word) =
        SIGNS.iter().find(|(sign, _)| text.len() <= LONGEST && text.contains(sign))?;
    let (left, right) = text.split_once(sign)?;
    let [left, right] = [left, right].map(|side| in_cmake(side).unwrap_or(side.trim().to_owned()));
    let negation = if sign == "!=" { "NOT " } else { "" };
    let is_text = word == "EQUAL" && !right.is_empty() && right.parse::<f64>().is_err();
    let word = if is_text { "STREQUAL" } else { word };
    Some(format!("{negation}{left} {word} {right}").trim().to_owned())
}

#[cfg(test)]
mod tests {
    use super::in_cmake;

    #[test]
    fn each_operator_gets_its_keyword() {
        for (written, spelt) in [
            ("N>3", "N GREATER 3"),
            ("N == 64", "N EQUAL 64"),
            ("!X", "NOT X"),
            ("A!=b", "NOT A STREQUAL b"),
            ("N>=3&&!X||Y", "N GREATER_EQUAL 3 AND NOT X OR Y"),
        ] {
            assert_eq!(in_cmake(written).as_deref(), Some(spelt));
        }
        assert_eq!(in_cmake("N GREATER 3"), None);
    }
}
