//! `list`: the presets of each kind.

use std::fmt::Write;

use preset_author::screen::{bold, dim, plain};
use preset_core::{Declaration, Kind, Presets};
use serde_json::{json, Map, Value};

use super::pretty;

pub(super) fn run(presets: &Presets, all: bool, as_json: bool) -> String {
    if as_json {
        return pretty(&to_json(presets, all));
    }
    let mut text = String::new();
    for &kind in Kind::ALL {
        let shown: Vec<&Declaration> = presets
            .declared(kind)
            .iter()
            .filter(|preset| all || preset.unusable().is_none())
            .collect();
        let Some(width) = shown.iter().map(|preset| preset.name().chars().count().min(60)).max()
        else {
            continue;
        };
        _ = writeln!(text, "{}", bold(format!("{kind} presets")));
        for preset in shown {
            let remark = match (preset.unusable(), preset.display_name()) {
                (Some(why), _) => dim(plain(&format!("unusable: {why}"))),
                (None, name) => plain(name.unwrap_or_default()),
            };
            _ = writeln!(
                text,
                "{}",
                format!("  {:width$}  {remark}", plain(preset.name())).trim_end()
            );
        }
    }
    text
}

/// The lists keep their form under `--all`, which adds `unusable` beside them.
fn to_json(presets: &Presets, all: bool) -> Value {
    let by_kind = |of: &dyn Fn(Kind) -> Value| {
        Kind::ALL.iter().map(|&kind| (kind.to_string(), of(kind))).collect()
    };
    let mut lists: Map<String, Value> = by_kind(&|kind| presets.usable(kind).collect());
    if all {
        let entry = |preset: &Declaration| {
            Some(json!({ "name": preset.name(), "reason": preset.unusable()?.to_string() }))
        };
        lists.insert(
            "unusable".to_owned(),
            by_kind(&|kind| presets.declared(kind).iter().filter_map(entry).collect()).into(),
        );
    }
    lists.into()
}
