//! Types that are stored as JSON. Each is declared once, and the declaration gives both its reader
//! and its writer. serde would do this too, but every user would have to compile it.

use std::path::PathBuf;

use preset_core::internal::{Fact, Facts};
use preset_core::Json;

/// What the JSON lacks, such as `"file"` or `a string`.
pub struct Missing(pub String);

/// The members of an object, in order.
pub type Map<T> = Vec<(String, T)>;

/// The value of a member.
pub fn member<'a, T>(map: &'a [(String, T)], name: &str) -> Option<&'a T> {
    map.iter().find(|(key, _)| key == name).map(|(_, value)| value)
}

/// A type with a form in JSON.
pub trait Shape: Sized {
    /// Reads a value. `None` stands for a key that was left out.
    fn read(json: Option<&Json>) -> Result<Self, Missing>;

    /// The value as JSON, on one line.
    #[cfg(feature = "cli")]
    fn write(&self) -> String;

    /// The same, unless it is what a key that is left out stands for.
    #[cfg(feature = "cli")]
    fn write_field(&self) -> Option<String> {
        Some(self.write()).filter(|json| !matches!(json.as_str(), "false" | "[]" | "{}"))
    }
}

pub fn missing<T>(what: &str) -> Result<T, Missing> {
    Err(Missing(what.to_owned()))
}

/// Reads the member `key` of an object.
pub fn field<T: Shape>(json: Option<&Json>, key: &str) -> Result<T, Missing> {
    match json.and_then(|json| json.get(key)) {
        None => T::read(None).or_else(|_| missing(&format!("\"{key}\""))),
        value => T::read(value),
    }
}

/// Writes an object of the members that have a value.
#[cfg(feature = "cli")]
pub fn object(members: Vec<(&str, Option<String>)>) -> String {
    let line = |(key, json): (&str, Option<String>)| Some(key.to_owned().write() + ": " + &json?);
    format!("{{{}}}", Vec::from_iter(members.into_iter().filter_map(line)).join(", "))
}

/// Declares stored types. A `struct` is an object, whose empty fields are left out. An `enum` is an
/// object with one member, `words` are one of several strings, and a `pair` is a list of two.
#[macro_export]
macro_rules! shapes {
    () => {};
    (@ $(#[$about:meta])* $kind:ident $name:ident $body:tt
        read($json:ident) $read:block write($own:ident) $write:block) => {
        $(#[$about])*
        #[cfg_attr(feature = "cli", derive(Clone, PartialEq))]
        pub $kind $name $body

        impl $crate::shape::Shape for $name {
            fn read($json: Option<&preset_core::Json>) -> Result<Self, $crate::shape::Missing> $read

            #[cfg(feature = "cli")]
            fn write(&$own) -> String $write
        }
    };
    ($(#[$about:meta])* struct $name:ident {
        $($(#[$doc:meta])* $field:ident: $type:ty = $key:literal,)*
    } $($rest:tt)*) => {
        shapes!(@ $(#[$about])* struct $name { $($(#[$doc])* pub $field: $type,)* }
            read(json) { Ok($name { $($field: $crate::shape::field(json, $key)?,)* }) }
            write(self) { $crate::shape::object(vec![$(($key, self.$field.write_field()),)*]) });
        shapes!($($rest)*);
    };
    ($(#[$about:meta])* enum $name:ident {
        $($(#[$doc:meta])* $variant:ident($type:ty) = $key:literal,)*
    } $($rest:tt)*) => {
        shapes!(@ $(#[$about])* enum $name { $($(#[$doc])* $variant($type),)* }
            read(json) {
                match json.and_then(|json| json.members().next()) {
                    $(Some(($key, value)) => <$type>::read(Some(value)).map($name::$variant),)*
                    _ => $crate::shape::missing(concat!("one of", $(" \"", $key, "\"",)*)),
                }
            }
            write(self) {
                let member = match self { $($name::$variant(value) => ($key, Some(value.write())),)* };
                $crate::shape::object(vec![member])
            });
        shapes!($($rest)*);
    };
    ($(#[$about:meta])* words $name:ident {
        $($(#[$doc:meta])* $variant:ident = $word:literal,)*
    } $($rest:tt)*) => {
        shapes!(@ $(#[$about])* enum $name { $($(#[$doc])* $variant,)* }
            read(json) {
                match json.and_then(preset_core::Json::as_str) {
                    $(Some($word) => Ok($name::$variant),)*
                    _ => $crate::shape::missing(concat!("one of", $(" \"", $word, "\"",)*)),
                }
            }
            write(self) { match self { $($name::$variant => $word,)* }.to_owned().write() });
        shapes!($($rest)*);
    };
    ($(#[$about:meta])* pair $name:ident { $first:ident, $second:ident } $($rest:tt)*) => {
        shapes!(@ $(#[$about])* struct $name { pub $first: String, pub $second: String }
            read(json) {
                match <[String; 2]>::try_from(Vec::<String>::read(json)?) {
                    Ok([$first, $second]) => Ok($name { $first, $second }),
                    Err(_) => $crate::shape::missing("a list of two strings"),
                }
            }
            write(self) { vec![self.$first.clone(), self.$second.clone()].write() });
        shapes!($($rest)*);
    };
}

/// Gives a plain value its shape: what an error calls it, how it is read, and how it is written.
macro_rules! plain {
    ($type:ty, $what:literal, |$json:ident| $read:expr, $write:expr) => {
        impl Shape for $type {
            fn read($json: Option<&Json>) -> Result<Self, Missing> {
                $read.map_or_else(|| missing($what), |value| Ok(value.into()))
            }

            #[cfg(feature = "cli")]
            fn write(&self) -> String {
                $write(self)
            }
        }
    };
}

plain!(String, "a string", |json| json.and_then(Json::as_str), preset_core::internal::quote_json);
plain!(PathBuf, "a string", |json| json.and_then(Json::as_str), |it: &PathBuf| {
    preset_core::internal::to_cmake(it).write()
});
plain!(bool, "a boolean", |json| json.map_or(Some(false), Json::as_bool), bool::to_string);
plain!(i64, "a number", |json| json.and_then(Json::as_i64), i64::to_string);

impl<T: Shape> Shape for Option<T> {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        json.map_or(Ok(None), |json| T::read(Some(json)).map(Some))
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> String {
        self.write_field().unwrap_or("null".to_owned())
    }

    #[cfg(feature = "cli")]
    fn write_field(&self) -> Option<String> {
        self.as_ref().map(T::write)
    }
}

impl<T: Shape> Shape for Vec<T> {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        let mut items = Vec::new();
        for item in json.map_or(&[][..], Json::items) {
            items.push(T::read(Some(item))?);
        }
        Ok(items)
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> String {
        format!("[{}]", Vec::from_iter(self.iter().map(T::write)).join(", "))
    }
}

impl<T: Shape> Shape for Map<T> {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        let mut members = Vec::new();
        for (name, value) in json.into_iter().flat_map(Json::members) {
            members.push((name.to_owned(), T::read(Some(value))?));
        }
        Ok(members)
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> String {
        object(self.iter().map(|(name, value)| (name.as_str(), Some(value.write()))).collect())
    }
}

/// Each kind of fact is an object of names and values, or a list of names.
impl Shape for Facts {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        let mut facts = Facts::default();
        for (kind, entries) in json.into_iter().flat_map(Json::members) {
            let Some(&(fact, _)) = Fact::ALL.iter().find(|(_, word)| *word == kind) else {
                return missing("a known kind of fact");
            };
            for (name, value) in entries.members() {
                facts.set(fact, name, &String::read(Some(value))?);
            }
            for name in entries.items() {
                facts.set(fact, &String::read(Some(name))?, "");
            }
        }
        Ok(facts)
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> String {
        let of_kind = |fact: Fact| {
            let entries = self.all(fact).map(|(name, value)| (name.to_owned(), value.to_owned()));
            match fact {
                Fact::Variable | Fact::Cache => Map::from_iter(entries).write_field(),
                _ => Vec::from_iter(entries.map(|(name, _)| name)).write_field(),
            }
        };
        object(Fact::ALL.iter().map(|&(fact, kind)| (kind, of_kind(fact))).collect())
    }
}

/// A value that stands in the record, or in a file that records share.
#[cfg_attr(feature = "cli", derive(Clone, Default, PartialEq))]
pub struct Part<T> {
    /// The name of the shared file.
    pub file: Option<String>,
    /// It is empty until that file is loaded.
    pub value: T,
}

impl<T: Shape> Shape for Part<T> {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        match json.and_then(Json::as_str) {
            Some(file) => Ok(Part { file: Some(file.to_owned()), value: T::read(None)? }),
            None => Ok(Part { file: None, value: T::read(json)? }),
        }
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> String {
        self.file.as_ref().map_or_else(|| self.value.write(), String::write)
    }
}
