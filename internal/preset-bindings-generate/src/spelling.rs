//! Writes a C type as the declaration of `@`.
//!
//! A `typedef` is replaced by what it means, since Rust's alias keeps only that. The names that
//! bindgen gives a meaning of its own stay.

use clang::{CallingConvention, Type, TypeKind};

use crate::header::{declaration_of, name_of, Header};

/// bindgen gives each of these the Rust type of the same range, on any target.
#[rustfmt::skip]
const PORTABLE: &[&str] = &[
    "int8_t", "int16_t", "int32_t", "int64_t", "uint8_t", "uint16_t", "uint32_t", "uint64_t",
    "size_t", "ssize_t", "intptr_t", "uintptr_t", "ptrdiff_t",
];

/// The names of a list of arguments, whose form only the target knows.
pub(crate) const VA_LIST: &[&str] =
    &["va_list", "__gnuc_va_list", "__builtin_va_list", "__va_list_tag", "__va_list"];

impl<'a> Header<'a> {
    /// None for a type that C cannot name here.
    pub(crate) fn spell(&self, kind: Type<'a>) -> Option<String> {
        self.declare(kind, "@".to_owned(), "")
    }

    /// The same for a function, whose parameters are `@1`, `@2` and so on.
    pub(crate) fn spell_function(&self, kind: Type<'a>) -> Option<String> {
        self.function(self.plain(kind), "@".to_owned(), true)
    }

    /// The type with no `typedef` at its top, unless that is one which stays.
    fn plain(&self, mut kind: Type<'a>) -> Type<'a> {
        loop {
            let next = match kind.get_kind() {
                TypeKind::Elaborated => kind.get_elaborated_type(),
                TypeKind::Typedef if stays(kind) => return kind,
                TypeKind::Typedef => {
                    kind.get_declaration().and_then(|it| it.get_typedef_underlying_type())
                }
                TypeKind::Unexposed | TypeKind::Attributed | TypeKind::Auto => None,
                _ => return kind,
            };
            match next {
                Some(next) => kind = next,
                None => return kind.get_canonical_type(),
            }
        }
    }

    /// `inner` is the declarator so far. An array hands its qualifiers to its elements.
    fn declare(&self, kind: Type<'a>, inner: String, of_array: &str) -> Option<String> {
        let canonical = kind.get_canonical_type();
        let qualifiers = [
            ("const ", canonical.is_const_qualified()),
            ("volatile ", canonical.is_volatile_qualified()),
            ("__restrict ", canonical.is_restrict_qualified()),
        ];
        let has = |&(word, is_set): &(&str, bool)| is_set || of_array.contains(word);
        let qualifiers: String = qualifiers.into_iter().filter(has).map(|(word, _)| word).collect();
        let kind = self.plain(kind);
        let bound =
            |inner: String| if inner.starts_with('*') { format!("({inner})") } else { inner };
        let name = match kind.get_kind() {
            TypeKind::Pointer => {
                return self.declare(kind.get_pointee_type()?, format!("*{qualifiers}{inner}"), "")
            }
            TypeKind::ConstantArray | TypeKind::IncompleteArray | TypeKind::VariableArray => {
                let size = kind.get_size().map_or(String::new(), |size| size.to_string());
                let element = kind.get_element_type()?;
                element
                    .get_sizeof()
                    .ok()
                    .filter(|_| element.get_kind() != TypeKind::VariableArray)?;
                return self.declare(element, format!("{}[{size}]", bound(inner)), &qualifiers);
            }
            TypeKind::FunctionPrototype | TypeKind::FunctionNoPrototype => {
                return self.function(kind, inner, false)
            }
            TypeKind::Typedef => name_of(kind.get_declaration()?)?,
            TypeKind::Record => self.c_name(declaration_of(kind)?)?,
            TypeKind::Enum => {
                let declared = declaration_of(kind)?;
                match self.c_name(declared).filter(|name| !name.contains('(')) {
                    Some(name) => name,
                    None => {
                        declared.get_enum_underlying_type()?.get_canonical_type().get_display_name()
                    }
                }
            }
            TypeKind::Bool => "_Bool".to_owned(),
            _ => canonical.get_display_name().replace("const ", "").replace("volatile ", ""),
        };
        Some(format!("{qualifiers}{name} {inner}").trim_end().to_owned())
    }

    fn function(&self, kind: Type<'a>, inner: String, names_parameters: bool) -> Option<String> {
        let inner = match kind.get_calling_convention()? {
            CallingConvention::Cdecl if inner.starts_with('*') => format!("({inner})"),
            CallingConvention::Cdecl => inner,
            CallingConvention::Stdcall => format!("(__stdcall {inner})"),
            CallingConvention::Fastcall => format!("(__fastcall {inner})"),
            CallingConvention::Win64 => format!("(__attribute__((ms_abi)) {inner})"),
            _ => return None,
        };
        let mut parameters = Vec::new();
        for (index, parameter) in kind.get_argument_types().into_iter().flatten().enumerate() {
            let name = if names_parameters { format!("@{}", index + 1) } else { String::new() };
            parameters.push(self.declare(parameter, name, "")?);
        }
        if kind.get_kind() == TypeKind::FunctionPrototype && kind.is_variadic() {
            parameters.push("...".to_owned());
        } else if parameters.is_empty() {
            parameters.push("void".to_owned());
        }
        self.declare(kind.get_result_type()?, format!("{inner}({})", parameters.join(", ")), "")
    }
}

fn stays(typedef: Type) -> bool {
    let name = typedef.get_declaration().and_then(name_of);
    name.is_some_and(|name| PORTABLE.contains(&name.as_str()) || VA_LIST.contains(&name.as_str()))
}

/// Whether Rust has no type that a function takes or returns as C does this one.
pub(crate) fn is_exotic(kind: Type) -> bool {
    let kind = kind.get_canonical_type();
    match kind.get_kind() {
        TypeKind::LongDouble | TypeKind::Float128 | TypeKind::Half | TypeKind::Float16 => true,
        TypeKind::Complex | TypeKind::Vector | TypeKind::ExtVector => true,
        TypeKind::ConstantArray => kind.get_element_type().is_some_and(is_exotic),
        TypeKind::Record => {
            kind.get_fields().into_iter().flatten().filter_map(|it| it.get_type()).any(is_exotic)
        }
        _ => false,
    }
}

/// The types that a value of this type is, or passes by value if it is called.
pub(crate) fn by_value(kind: Type) -> Vec<Type> {
    let kind = kind.get_canonical_type();
    let called = kind.get_pointee_type().unwrap_or(kind);
    match called.get_result_type() {
        Some(result) => {
            let passed = called.get_argument_types().into_iter().flatten().chain([result]);
            passed.flat_map(by_value).collect()
        }
        None => vec![kind],
    }
}

pub(crate) fn is_signed(kind: Type) -> bool {
    let underlying = declaration_of(kind).and_then(|it| it.get_enum_underlying_type());
    underlying.unwrap_or(kind).get_canonical_type().is_signed_integer()
}
