//! The forms that a value may take.

use super::Field;
use crate::diagnostic::listing;
use crate::json::{Data, Json};

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Any,
    Null,
    Bool,
    /// Fits C's `int`.
    Int,
    /// Fits C's `unsigned`.
    Count,
    Text,
    /// A string that is not empty.
    Name,
    Choice(&'static [&'static str]),
    List(&'static Shape),
    /// A list of strings, or one string for a list of one.
    OneOrMore,
    Map(&'static Shape),
    /// The first alternative with the right JSON type.
    Either(&'static [Shape]),
    /// A form that a later schema version added to an older field.
    Since(u8, &'static Shape),
    /// An object with these fields, kept as one value.
    Record(&'static [Field]),
    /// An object whose fields are rows of the same table.
    Group,
    /// A group in which CMake ignores unknown keys.
    OpenGroup,
    /// A group, or a string for the member of this name.
    Shorthand(&'static str, &'static Shape),
    /// A group's string shorthand that has no key of its own.
    Unwritten,
    /// An object whose fields depend on its `type`.
    Condition,
}

impl Shape {
    /// Whether the value has the right JSON type. What it holds is checked apart.
    pub(super) fn admits(&self, json: &Json) -> bool {
        let integer = json.as_i64();
        match self {
            Shape::Any => true,
            Shape::Null => json.is_null(),
            Shape::Bool => json.as_bool().is_some(),
            Shape::Int => integer.is_some_and(|value| i32::try_from(value).is_ok()),
            Shape::Count => integer.is_some_and(|value| u32::try_from(value).is_ok()),
            Shape::Text | Shape::Choice(_) | Shape::Unwritten => json.as_str().is_some(),
            Shape::Name => !json.text().is_empty(),
            Shape::List(_) => matches!(json.data, Data::Array(_)),
            Shape::OneOrMore => matches!(json.data, Data::Array(_) | Data::Text(_)),
            Shape::Either(shapes) => shapes.iter().any(|shape| shape.admits(json)),
            Shape::Since(_, shape) => shape.admits(json),
            Shape::Shorthand(..) => json.is_object() || json.as_str().is_some(),
            Shape::Map(_) | Shape::Record(_) | Shape::Condition => json.is_object(),
            Shape::Group | Shape::OpenGroup => json.is_object(),
        }
    }

    /// Completes "must be …".
    pub(super) fn describe(&self) -> String {
        let words = match self {
            Shape::Any => "any value",
            Shape::Null => "null",
            Shape::Bool => "true or false",
            Shape::Int => "a 32-bit integer",
            Shape::Count => "a 32-bit integer that is not negative",
            Shape::Text | Shape::Unwritten => "a string",
            Shape::Name => "a string that is not empty",
            Shape::List(_) => "an array",
            Shape::OneOrMore => "a string or an array of strings",
            Shape::Shorthand(..) => "a string or an object",
            Shape::Map(_) | Shape::Record(_) | Shape::Condition => "an object",
            Shape::Group | Shape::OpenGroup => "an object",
            Shape::Choice([only]) => return format!("\"{only}\""),
            Shape::Choice(words) => return format!("one of {}", listing(words.iter().copied())),
            Shape::Since(_, shape) => return shape.describe(),
            Shape::Either(shapes) => {
                return shapes.iter().map(Shape::describe).collect::<Vec<_>>().join(", or ");
            }
        };
        words.to_owned()
    }
}
