//! The unit of inheritance: one value that a preset writes.

use std::sync::Arc;

use super::macros::{self, UNSETTLED};
use super::Inherited;
use crate::schema::{self, field, Field, Inherit, Written};
use crate::{Json, Kind, Origin, Setting};

pub(crate) struct Entry {
    pub(crate) field: &'static Field,
    pub(crate) rank: usize,
    pub(crate) key: Option<Json>,
    pub(crate) value: Json,
    /// The preset that wrote it, or none for the root of a file.
    owner: Option<Arc<str>>,
    /// From this schema version on, the value expands in every preset that inherits it.
    pub(crate) settled_from: u8,
}

impl Entry {
    fn new(kind: Kind, owner: Option<Arc<str>>, written: Written) -> Self {
        let Written { field, key, value } = written;
        let settled_from = match field.path {
            "condition" => UNSETTLED,
            _ if !field.expands => 0,
            path => {
                let each = templates(&value)
                    .map(|text| macros::settled_from(text.text(), path == "environment"));
                each.max().unwrap_or(0)
            }
        };
        Entry { field, rank: schema::rank(kind, field.path), key, value, owner, settled_from }
    }

    pub(crate) fn is(&self, path: &str) -> bool {
        self.field.path == path
    }

    pub(crate) fn is_settled(&self, version: u8) -> bool {
        self.settled_from <= version
    }

    pub(crate) fn key(&self) -> &str {
        self.key.as_ref().map_or("", Json::text)
    }

    /// Such as `cacheVariables.CMAKE_BUILD_TYPE`.
    pub(crate) fn name(&self) -> String {
        self.setting(self.value.clone()).name()
    }

    /// Whether it is more than text for people or for other tools.
    pub(crate) fn reaches_the_build(&self) -> bool {
        let identity = field::identity::FIELDS.iter().any(|field| self.is(field.path));
        !identity && !self.is("inherits") && !self.is("condition")
    }

    pub(crate) fn setting(&self, value: Json) -> Setting {
        let origin = Origin::written(self.owner.clone(), self.value.location());
        Setting { field: self.field.path, key: self.key.clone(), value, origin }
    }
}

/// The strings in a value whose macros expand: itself, its items, or a cache variable's `value`.
pub(crate) fn templates(value: &Json) -> impl Iterator<Item = &Json> {
    let candidates = [value].into_iter().chain(value.items()).chain(value.get("value"));
    candidates.filter(|json| json.as_str().is_some())
}

/// The entries that one preset, or the root of one file, writes itself.
pub(crate) struct Layer(Vec<Arc<Entry>>);

impl Layer {
    pub(crate) fn new(kind: Kind, owner: Option<&str>, written: Vec<Written>) -> Self {
        let owner: Option<Arc<str>> = owner.map(Arc::from);
        Layer(
            written.into_iter().map(|one| Arc::new(Entry::new(kind, owner.clone(), one))).collect(),
        )
    }

    pub(crate) fn entries(&self) -> &[Arc<Entry>] {
        &self.0
    }

    pub(crate) fn get(&self, path: &str) -> Option<&Json> {
        self.0.iter().find(|entry| entry.is(path)).map(|entry| &entry.value)
    }

    pub(crate) fn heritable(&self) -> Inherited {
        self.select(|entry| entry.field.inherit != Inherit::Never)
    }

    pub(crate) fn private(&self) -> Inherited {
        self.select(|entry| entry.field.inherit == Inherit::Never)
    }

    fn select(&self, wanted: impl Fn(&Entry) -> bool) -> Inherited {
        self.0.iter().filter(|entry| wanted(entry)).cloned().collect()
    }
}
