//! The project's variables, scope by scope.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::value::{could_be, has_unknown, Taint, Value, UNKNOWN};

/// A condition that depends on the machine, and that the commands under it therefore depend on.
pub(super) struct Guard {
    pub(super) taint: Taint,
    /// While it holds, its taint is on whatever happens, and need not be on each value.
    pub(super) is_open: Cell<bool>,
}

pub(super) type Guards = Rc<Vec<Rc<Guard>>>;

/// A variable as a command finds it.
#[derive(Clone, Default)]
pub(super) struct Variable {
    pub(super) value: Value,
    pub(super) is_set: bool,
}

#[derive(Clone, Default)]
struct Slot {
    found: Variable,
    /// Those under which it was written.
    guards: Guards,
    time: u64,
}

#[derive(Default)]
struct Layer {
    slots: BTreeMap<String, Slot>,
    /// Writes whose name is not known, each with its time. One with no taint makes the text unknown.
    patterns: BTreeMap<String, (Taint, u64)>,
}

/// Where a write goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Here,
    Parent,
    /// The cache, which also keeps what else is global, under names such as `ENV{CC}` and `target z`.
    Cache,
}

pub(super) struct Store {
    /// The cache, and then each scope from the outermost.
    layers: Vec<Layer>,
    time: u64,
}

impl Store {
    pub(super) fn new() -> Self {
        Store { layers: vec![Layer::default(), Layer::default()], time: 0 }
    }

    pub(super) fn enter(&mut self) {
        self.layers.push(Layer::default());
    }

    pub(super) fn leave(&mut self) {
        self.layers.pop();
    }

    pub(super) fn depth(&self) -> usize {
        self.layers.len()
    }

    /// The variable at one level, without the cache behind it.
    pub(super) fn get(&self, name: &str, level: Level) -> Variable {
        let Slot { found: Variable { mut value, is_set }, guards, .. } = self.slot(name, level);
        for guard in guards.iter().filter(|guard| !guard.is_open.get()) {
            value = value.with(&guard.taint);
        }
        Variable { value, is_set }
    }

    pub(super) fn set(&mut self, name: &str, found: Variable, guards: &Guards, level: Level) {
        self.put(name, Slot { found, guards: guards.clone(), time: 0 }, level);
    }

    /// Notes that another machine might write the variable, or each one that the name could be.
    pub(super) fn may_write(&mut self, name: &str, taint: &Taint, level: Level) {
        if !has_unknown(name) {
            let mut slot = self.slot(name, level);
            slot.found.value = slot.found.value.with(taint);
            return self.put(name, slot, level);
        }
        self.time += 1;
        let index = self.index(level);
        let (known, time) = self.layers[index].patterns.entry(name.to_owned()).or_default();
        known.add(taint);
        *time = self.time;
    }

    /// The names that have been written.
    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        self.layers.iter().flat_map(|layer| layer.slots.keys())
    }

    fn slot(&self, name: &str, level: Level) -> Slot {
        let lowest = usize::from(level != Level::Cache);
        let layers = &self.layers[lowest..=self.index(level)];
        let home = layers.iter().rposition(|layer| layer.slots.contains_key(name));
        let mut slot = home.map(|at| layers[at].slots[name].clone()).unwrap_or_default();
        let patterns = layers[home.unwrap_or(0)..].iter().flat_map(|layer| &layer.patterns);
        for (pattern, (taint, time)) in patterns {
            if *time > slot.time && could_be(pattern, name) {
                slot.found.value = slot.found.value.with(taint);
                if taint.is_empty() {
                    slot.found.value.text = UNKNOWN.to_string();
                }
            }
        }
        slot
    }

    fn put(&mut self, name: &str, slot: Slot, level: Level) {
        // A scope keeps what it saw when its parent's variable changes.
        if level == Level::Parent {
            self.put(name, self.slot(name, Level::Here), Level::Here);
        }
        self.time += 1;
        let index = self.index(level);
        self.layers[index].slots.insert(name.to_owned(), Slot { time: self.time, ..slot });
    }

    fn index(&self, level: Level) -> usize {
        match level {
            Level::Here => self.layers.len() - 1,
            Level::Parent => (self.layers.len() - 2).max(1),
            Level::Cache => 0,
        }
    }
}
