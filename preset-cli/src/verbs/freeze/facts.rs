//! What `if()` may ask of the project, less what describes this machine.

use preset_core::internal::{Fact, Facts};

use super::portable::Portable;

/// Stands for a value that a record must not hold. Like a path, it is true.
const WITHHELD: &str = "(known only to CMake)";

/// The starts of names whose values the user's machine has for itself, or that mean nothing there.
const OF_MACHINE: [&str; 4] =
    ["CMAKE_HOST_", "CMAKE_MATCH_", "PRESET_BUILD_", "CMAKE_PROJECT_INCLUDE"];
const NAMES_MACHINE: [&str; 4] = ["CMAKE_SYSTEM", "CMAKE_SYSTEM_VERSION", "SITE", "BUILDNAME"];

/// The variables, and all other facts, which more records have in common. `written` is the
/// project's own text: a path that stands there is no secret.
pub(super) fn facts(portable: &Portable, written: &str) -> [Facts; 2] {
    let (build, mut variables, mut names) = (portable.build, Facts::default(), Facts::default());
    let of_machine: Vec<&str> = ["CMAKE_HOST_SYSTEM_VERSION", "SITE"]
        .iter()
        .map(|name| build.variable(name))
        .filter(|value| value.len() > 5)
        .collect();
    let all = Fact::ALL
        .into_iter()
        .flat_map(|(kind, _)| build.facts.all(kind).map(move |fact| (kind, fact)));
    for (kind, (name, value)) in all {
        if kind != Fact::Variable && kind != Fact::Cache {
            if !name.starts_with("preset-build") {
                names.set(kind, name, "");
            }
            continue;
        }
        if OF_MACHINE.iter().any(|start| name.starts_with(start))
            || portable.places.hide(name) != *name
            || name.contains('/')
        {
            continue;
        }
        let is_written = |path: &str| {
            written.contains(path) || build.settings.iter().any(|(_, value)| value.contains(path))
        };
        let is_telling = |text: &String| {
            NAMES_MACHINE.contains(&name)
                || text.contains("cmTC_")
                || text.contains("TryCompile-")
                || of_machine.iter().any(|value| text.contains(value))
                || paths_in(text).any(|path| !is_written(path))
        };
        let value = portable.text(value, "").ok().filter(|text| !is_telling(text));
        variables.set(kind, name, value.as_deref().unwrap_or(WITHHELD));
    }
    [variables, names]
}

/// The words of a value that look like absolute paths, after an option or not.
fn paths_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ";,=\"'[]()".contains(c)).filter_map(|word| {
        let path = if word.starts_with('-') { word.get(2..)? } else { word };
        let has_drive = path.get(1..3).is_some_and(|rest| rest == ":/" || rest == ":\\");
        let is_rooted = path.starts_with('/')
            && (path[1..].contains('/') || std::path::Path::new(path).exists());
        (has_drive || (is_rooted && path.len() > 1)).then_some(path)
    })
}
