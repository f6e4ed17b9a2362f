//! Words on a command line, for a Unix shell and for Windows.

/// Splits arguments as this machine's shell would. None if a quote is not closed.
pub fn split_words(text: &str, windows: bool) -> Option<Vec<String>> {
    if !windows {
        return shlex::split(text);
    }
    // On Windows a backslash is part of a path, unless it stands before a quote.
    let mut words = Vec::new();
    let mut word = None::<String>;
    let mut quoted = false;
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '"' => (quoted, word) = (!quoted, Some(word.unwrap_or_default())),
            c if c.is_whitespace() && !quoted => words.extend(word.take()),
            '\\' => word
                .get_or_insert_with(String::new)
                .push(characters.next_if_eq(&'"').unwrap_or('\\')),
            c => word.get_or_insert_with(String::new).push(c),
        }
    }
    words.extend(word);
    (!quoted).then_some(words)
}

/// The inverse of [`split_words`], for one word.
pub fn quote_word(word: &str, windows: bool) -> String {
    let plain = |c: char| c.is_alphanumeric() || "+,-./:=@_".contains(c) || (windows && c == '\\');
    if !word.is_empty() && word.chars().all(plain) {
        word.to_owned()
    } else if windows {
        format!("\"{}\"", word.replace('"', "\\\""))
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// A variable's value counts as a secret from this length. A shorter one could be in any text by chance.
pub const SHORTEST_SECRET: usize = 8;

/// Orders names and values for putting each name in its value's place. One value may be part of another.
pub fn longest_first(pairs: &mut [(String, String)]) {
    for end in 1..pairs.len() {
        let place = pairs[..end].partition_point(|(_, value)| value.len() >= pairs[end].1.len());
        pairs[place..=end].rotate_right(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_words_come_back_unchanged() {
        let words =
            ["plain", "", "two words", "it's", "say \"hi\"", r"C:\Program Files\x.lib", "$HOME;é"];
        for windows in [false, true] {
            let line = words.map(|word| quote_word(word, windows)).join(" ");
            assert_eq!(split_words(&line, windows).unwrap(), words);
        }
    }
}
