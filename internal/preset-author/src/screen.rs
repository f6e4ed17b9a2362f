//! Writes to the terminal. `anstream` drops colour for a pipe, and under `NO_COLOR`.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anstyle::{AnsiColor, Style};

const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const GUTTER: Style = AnsiColor::Blue.on_default().bold();

pub fn bold(text: impl Display) -> String {
    paint(Style::new().bold(), text)
}

pub fn dim(text: impl Display) -> String {
    paint(Style::new().dimmed(), text)
}

fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// A user's text on one line, with nothing that a terminal would act on.
pub fn plain(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// A reader that has seen enough, such as `head`, is no error.
pub fn result(text: &str) -> Result<(), preset_core::Error> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => Err(cannot("write the result", &why)),
        _ => Ok(()),
    }
}

pub fn cannot(what: &str, why: &io::Error) -> preset_core::Error {
    preset_core::Diagnostic::error(format!("cannot {what}: {why}")).into()
}

pub fn note(text: &str) {
    _ = writeln!(anstream::stderr(), "{}: {text}", bold("note"));
}

/// A step of a long job.
pub fn progress(text: &str) {
    _ = writeln!(anstream::stderr(), "      {}", dim(text));
}

/// Colours a rendered diagnostic as rustc would.
pub fn diagnostic(problem: &dyn Display) {
    let mut style = ERROR;
    for line in problem.to_string().lines() {
        let line = match (line.split_once(": "), line.split_once(" |")) {
            (Some((label @ ("error" | "warning"), message)), _) => {
                style = if label == "error" { ERROR } else { WARNING };
                format!("{}: {}", paint(style, label), bold(message))
            }
            (_, Some((number, rest)))
                if number.len() < 8 && number.trim().bytes().all(|b| b.is_ascii_digit()) =>
            {
                let rest =
                    if number.trim().is_empty() { paint(style, rest) } else { rest.to_owned() };
                paint(GUTTER, format!("{number} |")) + &rest
            }
            _ => line.to_owned(),
        };
        _ = writeln!(anstream::stderr(), "{line}");
    }
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
