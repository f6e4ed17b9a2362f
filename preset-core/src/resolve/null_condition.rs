//! `"condition": null`, whose effect in CMake 4.5 depends on how often a preset is visited.
//!
//! CMake visits the presets in the order of their names, and every ancestor again for each path
//! to it. The first visit turns a null condition into none. A second visit then finds none, and
//! takes a parent's after all. So a preset with a child loses the effect of its `null`.
//!
//! No third visit can change anything, which lets us replay this in linear time.

use std::collections::BTreeSet;

use crate::model::{Inherited, Project};
use crate::schema::{self, field};
use crate::{Json, Kind};

#[derive(Clone, Copy, PartialEq)]
enum Condition {
    None,
    Null,
    /// The one that the preset at this position writes.
    Of(usize),
}

pub(super) fn apply(project: &mut Project, kind: Kind) {
    let path = field::common::CONDITION.path();
    let presets = project.of(kind);
    let written = |index: usize| match presets[index].own.get(path).map(Json::is_null) {
        None => Condition::None,
        Some(true) => Condition::Null,
        Some(false) => Condition::Of(index),
    };
    let mut conditions: Vec<Condition> = (0..presets.len()).map(written).collect();
    if !conditions.contains(&Condition::Null) {
        return;
    }
    let mut by_name = BTreeSet::new();
    by_name.extend(presets.iter().map(|preset| preset.name()));

    let mut visits = vec![0; presets.len()];
    for start in by_name.iter().filter_map(|name| project.position(kind, name)) {
        // Each step is a preset, and how many of its parents have been entered.
        let mut trail = vec![(start, 0_usize)];
        while let Some((index, entered)) = trail.pop() {
            let parent =
                |at: usize| Some(project.position(kind, presets[index].parents().get(at)?.text()));
            if entered == 0 {
                visits[index] += 1;
            }
            let just_left = entered.checked_sub(1).and_then(parent).flatten();
            if let Some(left) = just_left.filter(|_| conditions[index] == Condition::None) {
                conditions[index] = conditions[left];
            }
            match parent(entered) {
                Some(next) => {
                    trail.push((index, entered + 1));
                    trail.extend(next.filter(|&next| visits[next] < 2).map(|next| (next, 0)));
                }
                None if conditions[index] == Condition::Null => conditions[index] = Condition::None,
                None => {}
            }
        }
    }

    let rank = schema::rank(kind, path);
    let entries = |condition: &Condition| match *condition {
        Condition::Of(owner) => {
            presets[owner].own.entries().iter().filter(|entry| entry.is(path)).cloned().collect()
        }
        _ => Inherited::default(),
    };
    let settled: Vec<Inherited> = conditions.iter().map(entries).collect();
    for (preset, condition) in project.declarations[kind as usize].iter_mut().zip(settled) {
        preset.fields = condition.union(&preset.fields.without((rank, "")));
    }
}
