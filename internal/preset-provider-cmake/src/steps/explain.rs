//! Turns the log of a failed step into its first real error, and what to do about it.

use std::path::Path;

use preset_core::Diagnostic;
use preset_shared::support::shell::{longest_first, SHORTEST_SECRET};

use super::excerpt::first_error;
use super::Step;
use crate::plan::{Invocation, Planner};
use crate::tree::reaches_above;

/// What is known before any step runs, and may explain why one fails.
pub(crate) struct Hints {
    preset: String,
    /// Each environment variable that is not set, and the preset's variable that reads it.
    unset: Vec<(String, String)>,
    /// Where a user can add arguments for CMake.
    arguments: String,
    /// Whether the project is built from a copy, though it seems to read above its folder.
    copy_lacks_files: bool,
    /// In a cross build, the target and what chose the compiler.
    cross: Option<String>,
    /// The variable that names what runs the target's programs.
    runner: String,
    /// The variables of the process that the presets read, and their values.
    secrets: Vec<(String, String)>,
}

impl Hints {
    pub(crate) fn new(planner: Planner) -> Self {
        let Planner { recipe, target, env, .. } = planner;
        let mut secrets = Vec::new();
        let mut unset: Vec<(String, String)> = Vec::new();
        for variable in recipe.preset.cache_variables().chain(recipe.preset.environment()) {
            for name in variable.reads() {
                // A log is shown line by line, so each line of a key is a secret of its own.
                for line in env.peek(name).unwrap_or_default().lines().map(str::trim) {
                    // A path must stay, or a message would no longer say where its file is.
                    if line.len() >= SHORTEST_SECRET && !Path::new(line).exists() {
                        secrets.push((name.to_owned(), line.to_owned()));
                    }
                }
                if env.peek(name).is_none() && unset.iter().all(|(seen, _)| seen != name) {
                    unset.push((name.to_owned(), variable.name().to_owned()));
                }
            }
        }
        longest_first(&mut secrets);
        let cross = || {
            format!(
                "Cargo builds for {}, and the C compiler was chosen by {}",
                target.triple,
                planner.chooser("C")
            )
        };
        Hints {
            cross: target.is_cross().then(cross),
            runner: crate::cross::runner_variable(target),
            secrets,
            preset: recipe.preset.name().to_owned(),
            unset,
            arguments: match &recipe.package {
                None => "a preset".to_owned(),
                Some(package) => format!("{package}_CMAKE_ARGS"),
            },
            copy_lacks_files: recipe.copy_source && reaches_above(recipe.presets.source_dir()),
        }
    }

    /// A tool's output with each secret replaced by its name.
    pub(super) fn conceal(&self, text: &str) -> String {
        self.secrets
            .iter()
            .fold(text.to_owned(), |text, (name, value)| text.replace(value, &format!("${name}")))
    }
}

/// The error and the help come last, where the eye lands.
pub(super) fn failure(
    step: Step,
    invocation: &Invocation,
    output: &str,
    log: &Path,
    hints: &Hints,
) -> Diagnostic {
    let message = format!("the {} step failed for preset \"{}\"", step.name(), hints.preset);
    let private: Vec<&str> = invocation.private.iter().map(String::as_str).collect();
    let with = if private.is_empty() {
        String::new()
    } else {
        format!(", with the preset's {} set", private.join(", "))
    };
    let mut problem = Diagnostic::error(message)
        .note(format!("to run it again{with}:\n{invocation}"))
        .note(format!("the whole log is {}", log.display()));
    problem = hints
        .cross
        .iter()
        .fold(problem, Diagnostic::note)
        .note(first_error(&hints.conceal(output)));
    if step != Step::Test {
        for (name, variable) in &hints.unset {
            problem = problem
                .note(format!("{name} is not set, and the preset builds {variable} from it"));
        }
        for help in advice(output, &hints.arguments) {
            problem = problem.help(help);
        }
    }
    if step == Step::Configure && output.contains("TryRunResults.cmake") {
        problem = problem.help(format!(
            "a check must run a program of the target; name an emulator in the variable {}, \
             since Cargo does not tell a build script of a runner in .cargo/config.toml",
            hints.runner
        ));
    }
    if hints.copy_lacks_files {
        problem =
            problem.help("if the project reads files above its folder, switch \"copySource\" off");
    }
    problem
}

/// What to install for the language whose compiler CMake did not find, if that is the failure.
fn missing_compiler(output: &str) -> Option<String> {
    let signs = [
        "Could not find compiler set in",
        "Could not find the compiler specified",
        "_COMPILER could be found",
        "is not a full path to an existing compiler",
        "is not a full path and was not found",
    ];
    let at = signs.iter().find_map(|sign| output.find(sign).map(|at| at + sign.len()))?;
    let mut names = output[..at]
        .split([' ', ':'])
        .filter_map(|word| word.strip_prefix("CMAKE_")?.strip_suffix("_COMPILER"));
    let of_variable = output[at..].split([' ', ':']).skip_while(|word| *word != "variable").nth(1);
    let (tool, variable) = match names.next_back().or(of_variable).unwrap_or("C") {
        "ASM_NASM" => (
            "NASM (`apt install nasm`, `brew install nasm` or `winget install NASM.NASM`)",
            "ASM_NASM",
        ),
        "Fortran" | "FC" => {
            ("a Fortran compiler (`apt install gfortran` or `brew install gcc`)", "FC")
        }
        "CUDA" | "CUDACXX" => ("the CUDA toolkit", "CUDACXX"),
        "C" | "CXX" | "CC" | "ASM" => {
            let help = "install a compiler (`apt install build-essential`, \
                        `xcode-select --install` or Visual Studio's C++ build tools), \
                        or name one in the CC and CXX variables";
            return Some(help.to_owned());
        }
        other => {
            return Some(format!(
                "install a compiler for {other}, or set CMAKE_{other}_COMPILER in ARGUMENTS"
            ))
        }
    };
    Some(format!("install {tool}, or name the program in the {variable} variable"))
}

/// Signs in a log, and what to do about them. `ARGUMENTS` stands for where CMake's can be added.
const ADVICE: [(&[&str], &str); 3] = [
    (
        &[
            "CMAKE_MAKE_PROGRAM is not set",
            "Could not create named generator",
            "could not find any instance of Visual Studio",
        ],
        "install make or Ninja, or name another generator with `-G NAME` in ARGUMENTS",
    ),
    (
        &[
            "Permission denied",
            "Read-only file system",
            "Could not open file for write",
            "failed to open for writing",
        ],
        "if the project writes into its sources, set \"copySource\": true in the vendor map",
    ),
    (
        &["does not contain a CMakeLists.txt"],
        "if that folder is a submodule, run `git submodule update --init --recursive`",
    ),
];

fn advice(output: &str, arguments: &str) -> Vec<String> {
    // CMake wraps its messages wherever a line is full.
    let output = output.split_whitespace().collect::<Vec<_>>().join(" ");
    let says = |signs: &[&str]| signs.iter().any(|sign| output.contains(sign));
    let known = ADVICE.iter().filter(|(signs, _)| says(signs));
    let mut advice: Vec<String> = known
        .map(|(_, text)| text.to_string())
        .chain(missing_compiler(&output))
        .map(|text| text.replace("ARGUMENTS", arguments))
        .collect();
    if says(&["[-Werror", "warnings being treated as errors", "treated as an error"]) {
        let flag =
            fatal_warning(&output).map_or("-w".to_owned(), |name| format!("-Wno-error={name}"));
        advice.push(format!(
            "the project treats warnings as errors; to let this one pass, add {flag} to CFLAGS \
             and CXXFLAGS"
        ));
    }
    if says(&["FetchContent"]) && says(&["download", "clone", "-populate"]) {
        advice.push(format!(
            "the project downloads a dependency; to use a local copy, add \
             -DFETCHCONTENT_SOURCE_DIR_<NAME>=<folder> to {arguments}"
        ));
    }
    advice
}

/// The name in GCC's `[-Werror=name]` or Clang's `[-Werror,-Wname]`.
fn fatal_warning(output: &str) -> Option<&str> {
    let (name, _) = output.split_once("[-Werror")?.1.split_once(']')?;
    Some(name.trim_start_matches(['=', ',']).trim_start_matches("-W"))
        .filter(|name| !name.is_empty())
}
