//! Whether a failure under Ninja may be the generator's doing, so that another deserves a turn.

use std::path::Path;

use preset_shared::support::files;

use super::excerpt::is_at_a_place;

/// The variables from which a project can tell its generator.
const GENERATOR_VARIABLES: [&str; 3] =
    ["CMAKE_GENERATOR", "CMAKE_MAKE_PROGRAM", "CMAKE_BUILD_TOOL"];

/// CMake names the generator when that is at fault. A project may refuse one in any words, so the
/// top file and those on the error's call stack count too, if they ask which it is.
pub(super) fn for_configure(output: &str, source: &Path) -> bool {
    let Some((_, errors)) = output.split_once("CMake Error") else { return true };
    let words = errors.to_ascii_lowercase();
    if ["ninja", "generator", "makefile"].iter().any(|word| words.contains(word)) {
        return true;
    }
    // CMake gives the project's own files by a relative path.
    let mut files = errors.lines().filter_map(file_in_place).chain(["CMakeLists.txt"]);
    files.any(|file| {
        Path::new(file).is_relative()
            && files::read(&source.join(file)).is_ok_and(|code| asks_for_generator(&code))
    })
}

/// The file in `at cmake/Tools.cmake:12 (message):`, or in such a line of a call stack.
fn file_in_place(line: &str) -> Option<&str> {
    let (file, _) = line.rsplit_once(" (")?.0.rsplit_once(':')?;
    Some(file.trim_start().trim_start_matches("at "))
}

/// Whether CMake code can go another way under Make than under Ninja. Printing the name does not count.
fn asks_for_generator(code: &str) -> bool {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut only_prints = false;
    code.lines().map(str::trim).filter(|line| !line.starts_with('#')).any(|line| {
        let command = line.split_once('(').map_or("", |(name, _)| name.trim_end());
        if !command.is_empty() && command.chars().all(is_in_name) {
            only_prints = ["message", "file"].contains(&command.to_ascii_lowercase().as_str());
        }
        let names = |generators: [&str; 2]| generators.iter().any(|name| line.contains(name));
        let is_for_an_ide = names(["Visual Studio", "Xcode"]) && !names(["Ninja", "Make"]);
        let mut variables = line.split(|c| !is_in_name(c));
        !only_prints && !is_for_an_ide && variables.any(|name| GENERATOR_VARIABLES.contains(&name))
    })
}

/// `has_untried_commands` tells that the project has commands of its own, and has never been built
/// with Ninja. Such a command may count on Make, or on the order in which Make works.
pub(super) fn for_build(output: &str, build: &Path, has_untried_commands: bool) -> bool {
    let failed = output.lines().find(|line| line.starts_with("FAILED:")).map(str::trim_end);
    match (failed, missing_header(output)) {
        // The tool itself has refused, as Ninja does for `$(MAKE)` or a file that no rule makes.
        (None, None) => {
            !output.lines().any(|line| is_at_a_place(line) && line.contains("error"))
                || output.contains("ninja: error")
        }
        (_, Some(name)) => {
            has_untried_commands
                || files::read(&build.join("build.ninja")).is_ok_and(|rules| rules.contains(name))
        }
        (Some(failed), None) => {
            has_untried_commands && !failed.ends_with(".o") && !failed.ends_with(".obj")
        }
    }
}

/// The name of the file that a compiler could not include.
fn missing_header(output: &str) -> Option<&str> {
    let signs = [": No such file", "' file not found"];
    let lines = output.lines().filter(|line| line.contains("error"));
    let before = lines
        .into_iter()
        .find_map(|line| signs.iter().find_map(|sign| Some(line.split_once(sign)?.0)))?;
    before.trim_end_matches('\'').rsplit([' ', '\'', '/', '\\']).next()
}
