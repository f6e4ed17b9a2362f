//! The presets format as data: one row for each field, and one checker that walks the rows.

mod check;
pub mod field;
mod key;
mod shape;
mod vendor;

use std::sync::OnceLock;

pub(crate) use self::check::{Checker, Written};
pub use self::key::{FieldType, Key};
pub(crate) use self::shape::Shape;
pub(crate) use self::vendor::check_vendor;
pub use self::vendor::{cfg_name_problem, metadata_key_problem, version_problem};
use crate::Kind;

/// The newest schema version that we read, which came with CMake 4.5.
pub(crate) const NEWEST: u8 = 13;

/// Everything that there is to know of a field.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    /// Its keys from the preset down, joined by dots.
    pub(crate) path: &'static str,
    pub(crate) shape: Shape,
    pub(crate) inherit: Inherit,
    /// Whether macros in it expand.
    pub(crate) expands: bool,
    since: u8,
    required: bool,
    /// The version that dropped the field, and the path that means the same.
    renamed: Option<(u8, &'static str)>,
    /// Whether `""` or `[]` is a value. As a rule, CMake takes them for an absent field.
    keeps_empty: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inherit {
    /// From the first parent that has it.
    Whole,
    /// Each key of the map by itself.
    ByKey,
    /// Only by a preset that does not write the object that holds it.
    WithGroup,
    Never,
}

impl Field {
    const fn new(path: &'static str, shape: Shape) -> Self {
        Field {
            path,
            shape,
            inherit: Inherit::Whole,
            expands: false,
            since: 1,
            required: false,
            renamed: None,
            keeps_empty: false,
        }
    }

    const fn since(self, since: u8) -> Self {
        Field { since, ..self }
    }

    const fn renamed(self, version: u8, path: &'static str) -> Self {
        Field { renamed: Some((version, path)), ..self }
    }

    const fn inherit(self, inherit: Inherit) -> Self {
        Field { inherit, ..self }
    }

    const fn expands(self) -> Self {
        Field { expands: true, ..self }
    }

    const fn required(self) -> Self {
        Field { required: true, ..self }
    }

    const fn keeps_empty(self) -> Self {
        Field { keeps_empty: true, ..self }
    }

    /// Its own key, if it stands directly in the object at `group`.
    fn key_in(&self, group: &str) -> Option<&'static str> {
        let (parent, key) = self.path.rsplit_once('.').unwrap_or(("", self.path));
        (parent == group).then_some(key)
    }
}

/// The fields of a kind, in the order in which CMake expands their macros.
pub(crate) fn fields(kind: Kind) -> &'static [&'static Field] {
    use self::field::{build, common, configure, identity, package, step, test, vendor, workflow};
    static JOINED: [OnceLock<Vec<&Field>>; Kind::ALL.len()] =
        [OnceLock::new(), OnceLock::new(), OnceLock::new(), OnceLock::new(), OnceLock::new()];
    let tables: &[&[Field]] = match kind {
        Kind::Configure => &[identity::FIELDS, common::FIELDS, configure::FIELDS, vendor::FIELDS],
        Kind::Build => &[identity::FIELDS, common::FIELDS, step::FIELDS, build::FIELDS],
        Kind::Test => &[identity::FIELDS, common::FIELDS, step::FIELDS, test::FIELDS],
        Kind::Package => &[identity::FIELDS, common::FIELDS, step::FIELDS, package::FIELDS],
        Kind::Workflow => &[identity::FIELDS, workflow::FIELDS],
    };
    JOINED[kind as usize].get_or_init(|| tables.iter().copied().flatten().collect())
}

/// A field's position among [`fields`]. Those in `field::common` rank alike in every kind.
pub(crate) fn rank(kind: Kind, path: &str) -> usize {
    let fields = fields(kind);
    fields.iter().position(|field| field.path == path).unwrap_or(fields.len())
}
