//! What `if()` may ask of the project, less what describes this machine.

use serde_json::{json, Map, Value};

use super::carry::Carrier;

/// Stands for a value that a record must not hold. Like a path, it is true.
const WITHHELD: &str = "(known only to CMake)";

/// The starts of names whose values the user's machine has for itself, or that mean nothing there.
const OF_MACHINE: [&str; 4] =
    ["CMAKE_HOST_", "CMAKE_MATCH_", "PRESET_BUILD_", "CMAKE_PROJECT_INCLUDE"];
const NAMES_MACHINE: [&str; 4] = ["CMAKE_SYSTEM", "CMAKE_SYSTEM_VERSION", "SITE", "BUILDNAME"];

/// The variables, and all other facts, which more records have in common. `written` is the
/// project's own text: a path that stands there is no secret.
pub(super) fn facts(carrier: &Carrier, written: &str) -> [Value; 2] {
    let (account, mut variables, mut names) =
        (carrier.account, json!({ "variable": {}, "cache": {} }), Map::new());
    let of_machine: Vec<&str> = ["CMAKE_HOST_SYSTEM_VERSION", "SITE"]
        .iter()
        .map(|name| account.variable(name))
        .filter(|value| value.len() > 5)
        .collect();
    for row in account.rows("fact") {
        let (kind, name, value) = (&row[0], &row[1], &row[2]);
        if kind != "variable" && kind != "cache" {
            if let Value::Array(list) = names.entry(kind).or_insert(json!([])) {
                list.extend((!name.starts_with("preset-build")).then(|| name.as_str().into()));
            }
            continue;
        }
        if OF_MACHINE.iter().any(|start| name.starts_with(start))
            || carrier.places.hide(name) != *name
            || name.contains('/')
        {
            continue;
        }
        let is_written = |path: &str| {
            written.contains(path)
                || account.rows("setting").iter().any(|row| row[1].contains(path))
        };
        let is_telling = |text: &String| {
            NAMES_MACHINE.contains(&name.as_str())
                || text.contains("cmTC_")
                || text.contains("TryCompile-")
                || of_machine.iter().any(|value| text.contains(value))
                || paths_in(text).any(|path| !is_written(path))
        };
        let value = carrier.text(value, "").ok().filter(|text| !is_telling(text));
        variables[kind][name] = value.unwrap_or(WITHHELD.to_owned()).into();
    }
    [variables, names.into()]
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
