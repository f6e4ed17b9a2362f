//! Inheritance, for every kind of preset. It uses no recursion, so a chain may have any length.

use std::collections::HashSet;

use super::links;
use crate::diagnostic::Report;
use crate::model::{Declaration, Inherited, Project};
use crate::{Diagnostic, Kind};

enum State {
    Waiting,
    /// On the path that is being followed, at this depth.
    Open(usize),
    /// What its children receive.
    Done(Inherited),
}

/// Gives each preset of a kind the fields of its ancestors.
pub(super) fn inherit(project: &mut Project, kind: Kind, report: &mut Report) {
    let mut states: Vec<State> = project.of(kind).iter().map(|_| State::Waiting).collect();
    for start in 0..states.len() {
        // Each step is a preset, and how many of its parents have been entered.
        let mut path = Vec::new();
        if matches!(states[start], State::Waiting) {
            states[start] = State::Open(0);
            path.push((start, 0));
        }
        while let Some((index, entered)) = path.pop() {
            let preset = &project.of(kind)[index];
            let Some(name) = preset.parents().get(entered) else {
                states[index] = State::Done(finish(project, kind, index, &states));
                continue;
            };
            path.push((index, entered + 1));
            let Some(parent) = links::follow(preset, "inherits from", kind, name, project, report)
            else {
                continue;
            };
            match states[parent] {
                State::Waiting => {
                    states[parent] = State::Open(path.len());
                    path.push((parent, 0));
                }
                State::Open(depth) if !report.is_full() => {
                    let cycle =
                        path[depth..].iter().map(|&(index, _)| project.of(kind)[index].name());
                    let names: Vec<&str> = cycle.chain([name.text()]).collect();
                    let message =
                        format!("{kind} presets inherit in a cycle: {}", names.join(" -> "));
                    report.push(Diagnostic::error(message).at(name.location()));
                }
                _ => {}
            }
        }
    }
}

/// Merges a preset with its parents, and returns what it passes on.
fn finish(project: &mut Project, kind: Kind, index: usize, states: &[State]) -> Inherited {
    let preset = &project.of(kind)[index];
    let mut passed_on = preset.own.heritable();
    let mut damaged = preset.damaged;
    for name in preset.inherits() {
        match project
            .position(kind, name)
            .map(|parent| (&project.of(kind)[parent], &states[parent]))
        {
            Some((parent, State::Done(inherited))) => {
                passed_on = passed_on.union(inherited);
                damaged |= parent.damaged;
            }
            _ => damaged = true,
        }
    }
    let preset = &mut project.declarations[kind as usize][index];
    preset.fields = passed_on.union(&preset.own.private());
    preset.damaged = damaged;
    passed_on
}

/// A preset and its ancestors, each once, from the one that wins to the one that loses.
pub(crate) fn ancestry<'a>(preset: &'a Declaration, project: &'a Project) -> Vec<&'a Declaration> {
    let mut order = Vec::new();
    let mut seen = HashSet::new();
    let mut pending = vec![preset];
    while let Some(next) = pending.pop() {
        if seen.insert(next.name()) {
            order.push(next);
            let parents = next.parents().iter().rev();
            pending.extend(parents.filter_map(|name| project.get(preset.kind(), name.text())));
        }
    }
    order
}
