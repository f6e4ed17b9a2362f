//! `show`: one resolved preset.

use std::fmt::Write;

use preset_author::screen::{bold, plain};
use preset_core::{Json, Kind, Preset, Presets, Setting, Variable};
use serde_json::{json, Map, Value};

use super::{pretty, unusable};

pub(super) fn run(presets: &Presets, preset: &Preset, as_json: bool) -> String {
    let reason = unusable(presets, preset);
    if as_json {
        let mut json = to_json(preset);
        if let Some(reason) = reason {
            json["unusable"] = reason.into();
        }
        return pretty(&json);
    }
    let mut text =
        format!("{}\n", bold(format!("{} preset \"{}\"", preset.kind(), plain(preset.name()))));
    if let Some(reason) = &reason {
        _ = writeln!(text, "  cannot be used here: {}", plain(reason));
    }
    for setting in settings(preset) {
        _ = writeln!(text, "  {} = {}", plain(&setting.name()), setting.value());
    }
    let sections: [(&str, Vec<&Variable>); 2] = [
        ("cache variables", preset.cache_variables().collect()),
        ("environment", preset.environment().collect()),
    ];
    for (title, variables) in sections.into_iter().filter(|(_, variables)| !variables.is_empty()) {
        _ = writeln!(text, "{}", bold(title));
        for variable in variables {
            let cache_type =
                variable.cache_type().map(|name| format!(":{name}")).unwrap_or_default();
            _ = writeln!(
                text,
                "  {}{cache_type} = {}",
                plain(variable.name()),
                Value::from(variable.value())
            );
        }
    }
    text
}

/// The fields worth showing. The name is the title, and `hidden` is told as a reason.
pub(super) fn settings(preset: &Preset) -> impl Iterator<Item = &Setting> {
    preset.settings().iter().filter(|setting| !matches!(setting.field(), "name" | "hidden"))
}

/// The preset as a file would have it if nothing were inherited.
fn to_json(preset: &Preset) -> Value {
    let mut root = json!({ "name": preset.name(), "kind": preset.kind().name() });
    for setting in settings(preset) {
        let keys = setting.field().split('.').chain(setting.key());
        *keys.fold(&mut root, |object, key| &mut object[key]) = convert(setting.value());
    }
    if preset.kind() == Kind::Configure {
        let entry = |v: &Variable| {
            (v.name().to_owned(), json!({ "type": v.cache_type(), "value": v.value() }))
        };
        root["cacheVariables"] = preset.cache_variables().map(entry).collect::<Map<_, _>>().into();
    }
    root["environment"] = preset
        .environment()
        .map(|v| (v.name().to_owned(), v.value().into()))
        .collect::<Map<_, _>>()
        .into();
    root
}

fn convert(json: &Json) -> Value {
    match json.to_string().parse() {
        Ok(value) => value,
        // serde_json stops a level sooner than our reader, so the deepest values go part by part.
        Err(_) if json.items().is_empty() => {
            json.members().map(|(key, value)| (key, convert(value))).collect()
        }
        Err(_) => json.items().iter().map(convert).collect(),
    }
}
