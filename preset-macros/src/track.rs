//! Tells rustc what an answer depended on, and what to warn of. On stable Rust a macro can do
//! neither, but code can: `include_bytes!`, `option_env!` and the use of something deprecated.

use std::collections::BTreeSet;

use preset_core::Presets;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned, ToTokens};

/// As tokens, these are nameless constants.
#[derive(Default)]
pub(crate) struct Tracked {
    files: BTreeSet<String>,
    variables: BTreeSet<String>,
    warnings: BTreeSet<String>,
    /// Where the warnings point. rustc hides those about a macro's own tokens.
    pub(crate) span: Option<Span>,
}

impl Tracked {
    pub(crate) fn files(&mut self, presets: &Presets) {
        self.files.extend(presets.files().map(|path| path.to_string_lossy().into_owned()));
    }

    pub(crate) fn variables<S: Into<String>>(&mut self, names: impl IntoIterator<Item = S>) {
        self.variables.extend(names.into_iter().map(Into::into));
    }

    pub(crate) fn warnings<'a>(&mut self, messages: impl Iterator<Item = &'a str>) {
        self.warnings.extend(messages.map(str::to_owned));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty() && self.variables.is_empty() && self.warnings.is_empty()
    }

    /// The warnings as attributes, for where no constant can stand. rustc quotes a value of a cfg
    /// that it does not know.
    pub(crate) fn as_attributes(&self) -> TokenStream {
        let warnings = self.warnings.iter();
        let span = self.span.unwrap_or(Span::call_site());
        quote_spanned!(span=> #(#[cfg(not(panic = #warnings))])*)
    }
}

impl ToTokens for Tracked {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Tracked { files, variables, warnings, span } = self;
        let used = quote_spanned!(span.unwrap_or(Span::call_site())=> SPELLING);
        tokens.extend(quote! {
            #(const _: &[u8] = ::core::include_bytes!(#files);)*
            #(const _: ::core::option::Option<&str> = ::core::option_env!(#variables);)*
            #(const _: () = { #[deprecated = #warnings] const #used: () = (); #used };)*
        });
    }
}
