//! Typed handles to fields.

use std::fmt;
use std::marker::PhantomData;

use crate::Json;

/// Names a field whose value is a `T`. The keys are in [`field`](crate::field).
///
/// ```
/// use preset_core::{field, Key};
///
/// const JOBS: Key<i64> = field::build::JOBS;
/// assert_eq!(JOBS.path(), "jobs");
/// ```
pub struct Key<T> {
    path: &'static str,
    value: PhantomData<fn() -> T>,
}

impl<T> Key<T> {
    pub(super) const fn new(path: &'static str) -> Self {
        Key { path, value: PhantomData }
    }

    /// The field's keys from the preset down, joined by dots.
    pub const fn path(self) -> &'static str {
        self.path
    }
}

impl<T> Clone for Key<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Key<T> {}

impl<T> fmt::Debug for Key<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.path)
    }
}

/// A type that a field can have. It is sealed.
///
/// ```
/// use preset_core::{FieldType, Key, Preset};
///
/// fn or_default<T: FieldType + Default>(preset: &Preset, key: Key<T>) -> T {
///     preset.get(key).unwrap_or_default()
/// }
/// ```
pub trait FieldType: sealed::FromJson {}

impl<T: sealed::FromJson> FieldType for T {}

mod sealed {
    pub trait FromJson: Sized {
        fn from_json(json: &crate::Json) -> Option<Self>;
    }
}

impl sealed::FromJson for Json {
    fn from_json(json: &Json) -> Option<Self> {
        Some(json.clone())
    }
}

impl sealed::FromJson for bool {
    fn from_json(json: &Json) -> Option<Self> {
        json.as_bool()
    }
}

impl sealed::FromJson for i64 {
    fn from_json(json: &Json) -> Option<Self> {
        json.as_i64()
    }
}

impl sealed::FromJson for String {
    fn from_json(json: &Json) -> Option<Self> {
        json.as_str().map(str::to_owned)
    }
}

impl<T: sealed::FromJson> sealed::FromJson for Vec<T> {
    fn from_json(json: &Json) -> Option<Self> {
        json.items().iter().map(T::from_json).collect()
    }
}
