//! Reads the lists of headers that compilers write for Make.

/// The files that a list, or some lines of one, names after its target.
pub fn names(text: &str) -> Vec<String> {
    let plain = text.replace("\\ ", "\0").replace("\\#", "#").replace("$$", "$");
    let words = plain.split_ascii_whitespace().filter(|word| *word != "\\" && !word.ends_with(':'));
    words.map(|word| word.replace('\0', " ")).collect()
}

#[cfg(test)]
mod tests {
    /// GCC 12 wrote this for `a b.c`, which includes `#$.h`.
    #[test]
    fn escaped_names_are_read_and_the_target_is_not() {
        let list = "a\\ b.o: a\\ b.c /usr/include/stdc-predef.h \\\n \\#$$.h\n";
        assert_eq!(super::names(list), ["a b.c", "/usr/include/stdc-predef.h", "#$.h"]);
    }
}
