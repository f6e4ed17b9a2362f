//! Whether a failure under Ninja may be the generator's doing, so that another deserves a turn.

use std::path::Path;

use preset_provider::support::files;

use super::excerpt::{first_error, is_at_a_place};

/// A project may refuse a generator in any words, so the code above its message counts too.
pub(super) fn for_configure(output: &str, source: &Path) -> bool {
    let error = first_error(output);
    let code = || {
        let (file, rest) =
            error.split_once("CMake Error at ")?.1.split_once(" (")?.0.rsplit_once(':')?;
        let (text, line) = (files::read(&source.join(file)).ok()?, rest.parse::<usize>().ok()?);
        Some(String::from_iter(text.lines().take(line).skip(line.saturating_sub(20))))
    };
    let is_own_message = error.contains("(message)");
    let message = error.to_ascii_lowercase();
    !is_own_message
        || ["ninja", "generator", "makefile"].iter().any(|word| message.contains(word))
        || code().is_some_and(|code| {
            ["CMAKE_GENERATOR", "CMAKE_MAKE_PROGRAM", "CMAKE_BUILD_TOOL"]
                .iter()
                .any(|name| code.contains(name))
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
