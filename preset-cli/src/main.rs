#![doc = include_str!("../README.md")]

mod args;

mod script;
mod standalone;
mod verbs;

use std::process::ExitCode;

use preset_author::screen;

/// What a verb prints on success, or why it failed.
type Outcome = Result<String, Box<dyn std::error::Error>>;

/// Windows gives the first thread 1 MiB, which is too little for bindgen's parser of flags.
const STACK: usize = 16 << 20;

fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(STACK).spawn(run) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => run(),
    }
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
