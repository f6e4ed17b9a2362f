//! Types that are stored as JSON. Each is declared once, and the declaration gives both its reader
//! and its writer. serde would do this too, but every user would have to compile it.

use std::path::PathBuf;

use preset_core::internal::{Fact, Facts};
use preset_core::Json;

#[cfg(feature = "cli")]
use super::written::Written;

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

    /// The value as it is written.
    #[cfg(feature = "cli")]
    fn write(&self) -> Written;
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

/// Declares structs and enums, each field or variant with its key. An empty field is left out, and
/// a variant is an object with one member.
#[macro_export]
macro_rules! shapes {
    () => {};
    ($(#[$about:meta])* struct $name:ident {
        $($(#[$doc:meta])* $field:ident: $type:ty = $key:literal,)*
    } $($rest:tt)*) => {
        $(#[$about])*
        #[cfg_attr(feature = "cli", derive(Clone, PartialEq))]
        pub struct $name { $($(#[$doc])* pub $field: $type,)* }

        impl $crate::shape::Shape for $name {
            fn read(json: Option<&preset_core::Json>) -> Result<Self, $crate::shape::Missing> {
                use $crate::shape::field;
                Ok($name { $($field: field(json, $key)?,)* })
            }

            #[cfg(feature = "cli")]
            fn write(&self) -> $crate::written::Written {
                $crate::written::Written::fields(vec![$(($key, self.$field.write()),)*])
            }
        }
        shapes!($($rest)*);
    };
    ($(#[$about:meta])* enum $name:ident {
        $($(#[$doc:meta])* $variant:ident($type:ty) = $key:literal,)*
    } $($rest:tt)*) => {
        $(#[$about])*
        #[cfg_attr(feature = "cli", derive(Clone, PartialEq))]
        pub enum $name { $($(#[$doc])* $variant($type),)* }

        impl $crate::shape::Shape for $name {
            fn read(json: Option<&preset_core::Json>) -> Result<Self, $crate::shape::Missing> {
                use $crate::shape::{missing, Shape};
                match json.and_then(|json| json.members().next()) {
                    $(Some(($key, value)) => Shape::read(Some(value)).map($name::$variant),)*
                    _ => missing(concat!("one of", $(" \"", $key, "\"",)*)),
                }
            }

            #[cfg(feature = "cli")]
            fn write(&self) -> $crate::written::Written {
                let (key, value) = match self { $($name::$variant(value) => ($key, value.write()),)* };
                $crate::written::Written::Object(vec![(key.to_owned(), value)])
            }
        }
        shapes!($($rest)*);
    };
}

impl Shape for String {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        json.and_then(Json::as_str).map_or_else(|| missing("a string"), |text| Ok(text.to_owned()))
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> Written {
        Written::Text(self.clone())
    }
}

impl Shape for PathBuf {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        String::read(json).map(PathBuf::from)
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> Written {
        Written::Text(preset_core::internal::to_cmake(self))
    }
}

impl Shape for bool {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        json.map_or(Some(false), Json::as_bool).map_or_else(|| missing("a boolean"), Ok)
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> Written {
        if *self {
            Written::Bare("true".to_owned())
        } else {
            Written::Nothing
        }
    }
}

impl Shape for i64 {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        json.and_then(Json::as_i64).map_or_else(|| missing("a number"), Ok)
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> Written {
        Written::Bare(self.to_string())
    }
}

impl<T: Shape> Shape for Option<T> {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        json.map_or(Ok(None), |json| T::read(Some(json)).map(Some))
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> Written {
        self.as_ref().map_or(Written::Nothing, |value| Written::Kept(Box::new(value.write())))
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
    fn write(&self) -> Written {
        Written::List(self.iter().map(T::write).collect())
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
    fn write(&self) -> Written {
        Written::Object(self.iter().map(|(name, value)| (name.clone(), value.write())).collect())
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
    fn write(&self) -> Written {
        let of_kind = |fact: Fact| {
            let text = |text: &str| Written::Text(text.to_owned());
            match fact {
                Fact::Variable | Fact::Cache => Written::Object(
                    self.all(fact).map(|(name, value)| (name.to_owned(), text(value))).collect(),
                ),
                _ => Written::List(self.all(fact).map(|(name, _)| text(name)).collect()),
            }
        };
        Written::fields(Fact::ALL.iter().map(|&(fact, kind)| (kind, of_kind(fact))).collect())
    }
}

/// A value that stands in the record, or in a file that records share.
#[cfg_attr(feature = "cli", derive(Clone, Default, PartialEq))]
pub struct Part<T> {
    /// The name of the shared file.
    pub file: Option<String>,
    /// It is empty until that file is loaded.
    pub value: T,
    /// Whether it is written on one line, to keep it out of a reviewer's way.
    #[cfg(feature = "cli")]
    pub is_compact: bool,
}

impl<T: Shape> Shape for Part<T> {
    fn read(json: Option<&Json>) -> Result<Self, Missing> {
        let file = json.and_then(Json::as_str).map(str::to_owned);
        Ok(Part {
            value: T::read(json.filter(|_| file.is_none()))?,
            file,
            #[cfg(feature = "cli")]
            is_compact: false,
        })
    }

    #[cfg(feature = "cli")]
    fn write(&self) -> Written {
        match &self.file {
            Some(name) => name.write(),
            None if self.is_compact => Written::Bare(self.value.write().compact()),
            None => self.value.write(),
        }
    }
}
