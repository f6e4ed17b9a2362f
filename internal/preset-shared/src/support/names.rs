//! Whether two spellings name one thing, as the host's system has it.

/// What follows `start` in a text that begins with that path. On `windows`, neither the kind of
/// slash nor the case counts.
pub fn after_path<'a>(text: &'a str, start: &str, windows: bool) -> Option<&'a str> {
    let plain = |byte: u8| if byte == b'\\' { b'/' } else { byte.to_ascii_lowercase() };
    let (own, rest) = (text.get(..start.len())?, text.get(start.len()..)?);
    (own == start || (windows && own.bytes().map(plain).eq(start.bytes().map(plain))))
        .then_some(rest)
}

/// Whether two names are those of one variable of the environment.
pub fn is_same_variable(one: &str, other: &str) -> bool {
    one == other || (cfg!(windows) && one.eq_ignore_ascii_case(other))
}

/// An editor and a terminal differ in this variable, and each would undo the other's build. So it is never watched.
pub fn is_path_variable(name: &str) -> bool {
    is_same_variable(name, "PATH")
}

#[cfg(test)]
mod tests {
    use super::after_path;

    #[test]
    fn only_windows_ignores_slashes_and_case() {
        assert_eq!(after_path(r"c:\My Crate\a.c", "C:/my crate", true), Some(r"\a.c"));
        assert_eq!(after_path(r"/Crate/a.c", "/crate", false), None);
        assert_eq!(after_path("é", "/", true), None);
    }
}
