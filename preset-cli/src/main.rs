//! The `cargo preset` command.

mod args;
mod screen;
mod verbs;

use std::process::ExitCode;

use clap::Parser;

/// What a verb prints on success, or why it failed.
type Outcome = Result<String, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    // Cargo repeats the name of the subcommand.
    let mut words: Vec<_> = std::env::args_os().collect();
    if words.get(1).is_some_and(|word| word == "preset") {
        words.remove(1);
    }
    match verbs::run(args::Args::parse_from(words)).and_then(|text| Ok(screen::result(&text)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(problem) => {
            screen::diagnostic(&problem);
            ExitCode::FAILURE
        }
    }
}
