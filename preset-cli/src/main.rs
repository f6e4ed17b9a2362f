#![doc = include_str!("../README.md")]

mod args;

mod script;
mod standalone;
mod verbs;

use std::process::ExitCode;

use preset_author::screen;

/// What a verb prints on success, or why it failed.
type Outcome = Result<String, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    preset_bindings_generate::with_large_stack(&run)
}

fn run() -> ExitCode {
    if let Some(code) =
        preset_freeze::shim::run().or_else(preset_bindings_generate::command::try_flags)
    {
        return code;
    }
    match verbs::run(args::Args::of_process()).and_then(|text| Ok(screen::result(&text)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(problem) => {
            screen::diagnostic(&problem);
            ExitCode::FAILURE
        }
    }
}
