//! `graph`: which presets inherit from which.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use preset_author::screen::{bold, dim, plain};
use preset_core::{Declaration, Kind, Presets};

use super::kind_of;
use crate::args::Format;
use crate::Outcome;

/// A tree deeper than this stops moving right, so that a long chain stays a short text.
const DEEPEST: usize = 40;

pub(super) fn run(presets: &Presets, name: Option<&str>, format: Format) -> Outcome {
    if let Some(name) = name {
        presets.declaration(kind_of(presets, name), name)?;
    }
    let kinds = Kind::ALL
        .iter()
        .map(|&kind| (kind, kin(presets.declared(kind), name)))
        .filter(|(_, all)| !all.is_empty());
    let body: String = match format {
        Format::Tree => return Ok(kinds.map(|(kind, all)| tree(kind, &all)).collect()),
        _ => kinds.map(|(kind, all)| diagram(kind, &all, format)).collect(),
    };
    Ok(match format {
        Format::Dot => format!("digraph presets {{\n  rankdir=LR;\n{body}}}\n"),
        _ => format!("flowchart LR\n{body}"),
    })
}

/// The preset `name`, its ancestors and its descendants. With no name it is all of them.
fn kin<'a>(all: &'a [Declaration], name: Option<&'a str>) -> Vec<&'a Declaration> {
    let Some(name) = name else { return all.iter().collect() };
    let [mut parents, mut children] = [(); 2].map(|()| HashMap::<&str, Vec<&str>>::new());
    for preset in all {
        for parent in preset.inherits() {
            parents.entry(preset.name()).or_default().push(parent);
            children.entry(parent).or_default().push(preset.name());
        }
    }
    let mut found = HashSet::from([name]);
    for next in [parents, children] {
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            pending
                .extend(next.get(name).into_iter().flatten().filter(|other| found.insert(other)));
        }
    }
    all.iter().filter(|preset| found.contains(preset.name())).collect()
}

/// Each preset under its parents. One with several is unfolded under the first that is drawn.
fn tree(kind: Kind, all: &[&Declaration]) -> String {
    let mut children: HashMap<&str, Vec<&Declaration>> = HashMap::new();
    for preset in all {
        for parent in preset.inherits() {
            children.entry(parent).or_default().push(preset);
        }
    }
    let roots = all.iter().copied().filter(|preset| preset.inherits().next().is_none());
    // A preset, what stands before it, and what stands before its children.
    let mut pending: Vec<(&Declaration, String, String)> =
        roots.rev().map(|root| (root, String::new(), String::new())).collect();
    let mut text = format!("{}\n", bold(format!("{kind} presets")));
    let mut drawn = HashSet::new();
    while let Some((preset, branch, stem)) = pending.pop() {
        let first = drawn.insert(preset.name());
        let remark = match preset.unusable() {
            _ if !first => dim(" (see above)"),
            Some(_) => dim(if preset.is_hidden() { " (hidden)" } else { " (unusable)" }),
            None => String::new(),
        };
        _ = writeln!(text, "  {branch}{}{remark}", plain(preset.name()));
        let stem: String = stem.chars().take(4 * DEEPEST).collect();
        for (from_end, child) in
            children.get(preset.name()).filter(|_| first).into_iter().flatten().rev().enumerate()
        {
            let (branch, below) =
                if from_end == 0 { ("└── ", "    ") } else { ("├── ", "│   ") };
            pending.push((child, stem.clone() + branch, stem.clone() + below));
        }
    }
    text
}

/// Nodes have numbers for names, so that a preset's own name is only ever a label.
fn diagram(kind: Kind, all: &[&Declaration], format: Format) -> String {
    let numbers: HashMap<&str, usize> =
        all.iter().enumerate().map(|(number, preset)| (preset.name(), number)).collect();
    let dot = matches!(format, Format::Dot);
    let mut text = if dot {
        format!("  subgraph cluster_{kind} {{\n    label=\"{kind}\";\n")
    } else {
        format!("  subgraph {kind}\n")
    };
    for (number, preset) in all.iter().enumerate() {
        let name = plain(preset.name());
        if dot {
            let style = if preset.unusable().is_some() { ", style=dashed" } else { "" };
            _ = writeln!(
                text,
                "    {kind}{number} [label=\"{}\"{style}];",
                name.replace('\\', "\\\\").replace('"', "\\\"")
            );
        } else {
            let entity = |c: char| {
                if "\"#&<>`".contains(c) {
                    format!("#{};", u32::from(c))
                } else {
                    c.to_string()
                }
            };
            _ = writeln!(
                text,
                "    {kind}{number}[\"{}\"]",
                name.chars().map(entity).collect::<String>()
            );
        }
        for parent in preset.inherits().filter_map(|parent| numbers.get(parent)) {
            let (arrow, end) = if dot { ("->", ";") } else { ("-->", "") };
            _ = writeln!(text, "    {kind}{parent} {arrow} {kind}{number}{end}");
        }
    }
    text + if dot { "  }\n" } else { "  end\n" }
}
