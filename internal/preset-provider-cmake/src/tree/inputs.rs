//! What a configure step depended on, as far as the text of its CMake files tells.

use std::collections::BTreeSet;
use std::path::PathBuf;

use preset_shared::support::files::{self, Stamp};
use preset_shared::support::names::is_path_variable;
use preset_shared::support::Env;

use crate::reply::Reply;

#[derive(Default)]
pub(crate) struct Inputs {
    /// Of the files, and of the environment variables that they name. Never zero.
    pub(crate) fingerprint: u64,
    /// Whether the project may look for files by a pattern.
    pub(crate) globs: bool,
    /// Whether the project may have alias targets.
    pub(crate) aliases: bool,
    /// Whether its build may run commands of its own.
    pub(crate) commands: bool,
    /// The arguments of the commands that read a file which CMake does not then list.
    reading: String,
    variables: BTreeSet<String>,
    /// Those that it looks for a compiler of, in a project apart.
    languages: Vec<String>,
}

impl Inputs {
    pub(crate) fn new(reply: &Reply, env: &Env) -> Self {
        let mut inputs = Inputs::default();
        // A file that has gone changes the fingerprint, and CMake then says what is wrong.
        for text in reply.inputs.iter().flat_map(|path| files::read(path)) {
            inputs.scan(&text);
        }
        // Of CMake's own modules, only those that search read variables that we do not know anyway.
        let searches = |path: &&PathBuf| {
            files::name(path).contains("Find") && !files::name(path).starts_with("FindPackage")
        };
        let mut modules = Vec::from_iter(reply.modules.iter().filter(searches).cloned());
        let system = reply
            .modules
            .iter()
            .find(|path| path.ends_with("CMakeSystemSpecificInformation.cmake"));
        for (system, language) in
            system.iter().flat_map(|path| inputs.languages.iter().map(move |name| (path, name)))
        {
            let names = [
                format!("CMakeDetermine{language}Compiler.cmake"),
                format!("Internal/CMake{language}FindToolkit.cmake"),
            ];
            modules.extend(names.map(|name| system.with_file_name(name)));
        }
        modules.sort();
        modules.dedup();
        // Not every language has both of its modules.
        for text in modules.iter().flat_map(|path| files::read(path)) {
            inputs.scan_variables(&text);
        }

        let stamps = Vec::from_iter(reply.inputs.iter().map(|path| Stamp::of(path)));
        let values = Vec::from_iter(inputs.variables.iter().map(|name| env.get(name)));
        inputs.fingerprint = files::fingerprint(&(&reply.inputs, stamps, values)) | 1;
        inputs
    }

    /// Whether a command that reads files has this name among its arguments.
    pub(crate) fn reads(&self, name: &str) -> bool {
        self.reading.contains(name)
    }

    fn scan(&mut self, text: &str) {
        self.scan_variables(text);
        let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
        self.globs |= has(&["GLOB ", "GLOB\n", "GLOB\r", "GLOB\t", "GLOB_RECURSE"])
            || has(&["aux_source_directory", "AUX_SOURCE_DIRECTORY"]);
        self.aliases |= has(&["ALIAS"]);
        self.commands |= has(&["add_custom_", "ADD_CUSTOM_", "ExternalProject"]);
        for (at, _) in text.match_indices('(') {
            let command =
                text[..at].trim_end().rsplit(|c: char| !is_in_name(c)).next().unwrap_or_default();
            let arguments = text[at + 1..].split(')').next().unwrap_or_default();
            let first = arguments.split_whitespace().next().unwrap_or_default().trim_matches('"');
            match command.to_ascii_lowercase().as_str() {
                "file" if !first.starts_with("GLOB") => self.reading += arguments,
                "try_compile" | "try_run" | "execute_process" => self.reading += arguments,
                // A variable for one file, as in `set(HEADER version.h)`, is often there to be read.
                "set"
                    if arguments.split_whitespace().nth(2).is_none()
                        && arguments.contains(".h") =>
                {
                    self.reading += arguments
                }
                "check_language" | "enable_language" if !matches!(first, "C" | "CXX" | "ASM") => {
                    self.languages.push(first.to_owned())
                }
                "find_package" => self.variables.extend([
                    format!("{first}_ROOT"),
                    format!("{}_ROOT", first.to_uppercase()),
                    format!("{first}_DIR"),
                ]),
                _ => {}
            }
        }
    }

    fn scan_variables(&mut self, text: &str) {
        for (at, _) in
            text.match_indices("ENV").filter(|&(at, _)| !text[..at].ends_with(is_in_name))
        {
            let rest = &text[at + 3..];
            let name = rest.split(|c| !is_in_name(c)).find(|word| !word.is_empty());
            self.variables.extend(
                name.filter(|name| !is_path_variable(name) && !rest.starts_with(is_in_name))
                    .map(str::to_owned),
            );
        }
    }
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}
