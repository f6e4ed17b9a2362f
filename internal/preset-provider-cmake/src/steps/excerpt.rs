//! Finds the first real error in a log, and the lines that say where it is.

const MOST_LINES: usize = 14;
const MOST_CONTEXT: usize = 5;
/// The types in a message about templates can fill a screen.
const LONGEST_LINE: usize = 300;

#[rustfmt::skip]
const SIGNS: &[&str] = &[
    "CMake Error", "CPack Error", " error:", ": error ", "fatal error", "Error: ", "undefined reference",
    "***Failed", "***Not Run", "ptxas fatal", "ptxas error", "; error ", "nvlink error",
];

/// The first error and what belongs to it, or else the end of the log.
pub(super) fn first_error(output: &str) -> String {
    let lines: Vec<&str> = output.lines().filter(|line| !line.trim().is_empty()).collect();
    let excerpt = match position(&lines) {
        Some(at) => [context(&lines[..at]), with_details(&lines[at..])].concat(),
        None if lines.is_empty() => vec!["it printed nothing"],
        None => lines[lines.len().saturating_sub(MOST_LINES)..].to_vec(),
    };
    let shorten = |line: &str| match line.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    };
    Vec::from_iter(excerpt.into_iter().map(shorten)).join("\n")
}

fn position(lines: &[&str]) -> Option<usize> {
    let in_english =
        |line: &&str| SIGNS.iter().any(|sign| line.contains(sign)) && !is_command(line);
    // In another language, it is the first message of the failed command that names no warning.
    let in_any_language = || {
        let failed = lines.iter().position(|line| line.starts_with("FAILED:")).unwrap_or(0);
        let is_error = |line: &&str| {
            is_at_a_place(line) && (!line.contains("[-W") || line.contains("[-Werror"))
        };
        Some(failed + lines[failed..].iter().position(is_error)?)
    };
    lines.iter().position(in_english).or_else(in_any_language)
}

/// What a compiler says before the error: gfortran's place, or GCC's way from the user's file into a header.
fn context<'a>(before: &[&'a str]) -> Vec<&'a str> {
    let is_compilers = |line: &&&str| {
        (line.starts_with([' ', '\t'])
            || line.starts_with("In file ")
            || line.contains(": In ")
            || is_at_a_place(line))
            && !is_command(line)
            && !line.to_ascii_lowercase().contains("warning")
            && !line.contains("[-W")
    };
    let preamble = &before[before.len() - before.iter().rev().take_while(is_compilers).count()..];
    let mut lines =
        Vec::from_iter(preamble.iter().copied().skip_while(|line| line.starts_with([' ', '\t'])));
    if lines.len() > MOST_CONTEXT {
        // The last place of each kind is the nearest to the user's code.
        let of_template = lines.iter().rfind(|line| is_at_a_place(line));
        lines = Vec::from_iter(
            of_template.or(lines.iter().rfind(|line| line.contains(" from "))).copied(),
        );
    }
    lines
}

/// The error at the head of `lines`, with its snippet. Clang then tells what asked for a template.
fn with_details<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    let belongs = |line: &&&str| line.starts_with([' ', '\t']) || line.starts_with("Call Stack");
    let more = lines[1..].iter().take(MOST_LINES).take_while(belongs).count();
    let notes = lines[1..].iter().take_while(|line| !line.contains("error"));
    lines[..=more]
        .iter()
        .chain(notes.filter(|line| line.ends_with("requested here")).last())
        .copied()
        .collect()
}

fn is_command(line: &str) -> bool {
    line.contains(" -o ") && line.contains(" -c ")
}

/// Whether a line starts with `file:line:` or `file(line)`, as a compiler's does in any language.
pub(super) fn is_at_a_place(line: &str) -> bool {
    let rest =
        line.get(2..).and_then(|rest| rest.split_once([':', '('])).map_or("", |(_, rest)| rest);
    let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    after.len() < rest.len()
        && after.starts_with([':', ')', ','])
        && !line.starts_with(' ')
        && !line.contains("***")
}
