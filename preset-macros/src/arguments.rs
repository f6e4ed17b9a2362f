//! The arguments of a macro, which are all string literals, and its compile errors.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::{Error, LitStr, Result, Token};

syn::custom_keyword!(file);

const NO_CALLS: &str = "expected a string literal: a macro gets its arguments before `concat!` or \
                        `env!` is expanded\n= help: `file` starts from the crate's folder, as in \
                        `file = \"../CMakePresets.json\"`";

#[derive(Default)]
pub(crate) struct Arguments {
    pub(crate) positional: Vec<LitStr>,
    pub(crate) file: Option<LitStr>,
}

impl Arguments {
    /// Reads `"a", "b", file = "c"`, in which every part is optional.
    pub(crate) fn parse(input: TokenStream, usage: &str) -> Result<Self> {
        let has_call = input.clone().into_iter().any(|token| token.to_string() == "!");
        Arguments::read.parse2(input).map_err(|error| {
            if has_call {
                Error::new(error.span(), NO_CALLS)
            } else {
                misuse(error.span(), usage)
            }
        })
    }

    fn read(input: ParseStream) -> Result<Self> {
        let mut arguments = Arguments::default();
        while !input.is_empty() {
            if input.peek(file) && arguments.file.is_none() {
                input.parse::<file>()?;
                input.parse::<Token![=]>()?;
                arguments.file = Some(input.parse()?);
            } else if !input.peek(Token![,]) {
                arguments.positional.push(input.parse()?);
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(arguments)
    }
}

pub(crate) fn misuse(span: Span, usage: &str) -> Error {
    Error::new(span, format!("expected {usage}"))
}

/// A diagnostic as a compile error. rustc puts its own label before the message.
pub(crate) fn failure(span: Span, problem: impl Display) -> Error {
    let message = problem.to_string();
    Error::new(span, message.strip_prefix("error: ").unwrap_or(&message))
}
