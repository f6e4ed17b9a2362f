//! The arguments of a macro, which are all string literals, and its compile errors.

use std::fmt::Display;

use proc_macro::{Delimiter, Literal, Span, TokenStream, TokenTree};

pub(crate) struct Text {
    pub(crate) value: String,
    pub(crate) span: Span,
}

pub(crate) struct Arguments {
    pub(crate) positional: Vec<Text>,
    pub(crate) file: Option<Text>,
}

impl Arguments {
    /// Reads `"a", "b", file = "c"`, in which every part is optional.
    pub(crate) fn parse(input: TokenStream, usage: &str) -> Result<Self, Failure> {
        let tokens = flatten(input);
        let is = |token: &TokenTree, text: &str| token.to_string() == text;
        let string = |token: &TokenTree| match litrs::StringLit::try_from(token) {
            Ok(literal) => Ok(Text { value: literal.value().to_owned(), span: token.span() }),
            Err(_) => Err(Failure::usage(token.span(), usage)),
        };
        let mut arguments = Arguments { positional: Vec::new(), file: None };
        for argument in tokens.split(|token| is(token, ",")) {
            match argument {
                [] => {}
                [text] => arguments.positional.push(string(text)?),
                [key, equals, text]
                    if is(key, "file") && is(equals, "=") && arguments.file.is_none() =>
                {
                    arguments.file = Some(string(text)?);
                }
                [first, ..] => return Err(Failure::usage(first.span(), usage)),
            }
        }
        Ok(arguments)
    }
}

/// Opens the invisible groups in which `macro_rules!` passes a fragment on.
pub(crate) fn flatten(input: TokenStream) -> Vec<TokenTree> {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => flatten(group.stream()),
        token => vec![token],
    };
    input.into_iter().flat_map(open).collect()
}

/// A compile error.
pub(crate) struct Failure {
    span: Span,
    message: String,
}

impl Failure {
    /// rustc puts its own label before the message.
    pub(crate) fn new(span: Span, problem: impl Display) -> Self {
        let message = problem.to_string();
        Failure { span, message: message.strip_prefix("error: ").unwrap_or(&message).to_owned() }
    }

    pub(crate) fn usage(span: Span, usage: &str) -> Self {
        Failure::new(span, format!("expected {usage}"))
    }

    pub(crate) fn into_item(self) -> TokenStream {
        self.into_tokens(Delimiter::Brace)
    }

    pub(crate) fn into_expression(self) -> TokenStream {
        self.into_tokens(Delimiter::Parenthesis)
    }

    fn into_tokens(self, delimiter: Delimiter) -> TokenStream {
        let message = TokenTree::from(Literal::string(&self.message));
        let argument = proc_macro::Group::new(delimiter, message.into());
        let tokens = code("::core::compile_error!").into_iter().chain([argument.into()]);
        let placed = tokens.map(|mut token: TokenTree| {
            token.set_span(self.span);
            token
        });
        placed.collect()
    }
}

/// Tokens for code of ours, in which a user's text stands only as an escaped literal or comment.
pub(crate) fn code(text: &str) -> TokenStream {
    text.parse().unwrap_or_else(|why| Failure::new(Span::call_site(), why).into_item())
}
