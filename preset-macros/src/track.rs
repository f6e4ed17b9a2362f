//! Tells rustc what an answer depended on. On stable Rust, only `include_bytes!` and `option_env!`
//! can, so each stands in a constant that nothing uses.

use std::collections::hash_map::DefaultHasher;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault};

use preset_core::Presets;
use proc_macro2::TokenStream;
use quote::{format_ident, quote, ToTokens};
use syn::{ForeignItem, ImplItemFn, Item, Stmt};

#[derive(Default)]
pub(crate) struct Tracked {
    files: BTreeSet<String>,
    variables: BTreeSet<String>,
}

impl Tracked {
    pub(crate) fn files(&mut self, presets: &Presets) {
        self.files.extend(presets.files().map(|path| path.to_string_lossy().into_owned()));
    }

    pub(crate) fn variables<S: Into<String>>(&mut self, names: impl IntoIterator<Item = S>) {
        self.variables.extend(names.into_iter().map(Into::into));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty() && self.variables.is_empty()
    }

    /// The item if it is `kept`, with the constants in a form that may stand where it stands.
    ///
    /// `identity` tells this attribute from the others on items of the same name.
    pub(crate) fn beside(&self, item: TokenStream, kept: bool, identity: &str) -> TokenStream {
        let hash =
            BuildHasherDefault::<DefaultHasher>::default().hash_one((identity, item.to_string()));
        let hidden = quote!(#[doc(hidden)] #[allow(dead_code)]);
        let neighbour = match Place::of(&item) {
            _ if self.is_empty() => None,
            Place::Function(mut function) if kept => {
                function.block.stmts.insert(0, Stmt::Item(Item::Verbatim(self.to_token_stream())));
                return function.into_token_stream();
            }
            // A trait has no room for an item of ours.
            Place::Function(function) if function.sig.receiver().is_some() => None,
            Place::Trait => None,
            Place::Extern => {
                let name = format_ident!("__preset_{:x}", hash);
                Some(quote!(#hidden fn #name(_: *const [u8; { #self 1 }]);))
            }
            Place::Function(_) | Place::Other => {
                let name = format_ident!("__PRESET_{:X}", hash);
                Some(quote!(#hidden const #name: () = { #self };))
            }
        };
        let item = kept.then_some(item);
        quote!(#item #neighbour)
    }
}

impl ToTokens for Tracked {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (files, variables) = (self.files.iter(), self.variables.iter());
        tokens.extend(quote! {
            #(const _: &[u8] = ::core::include_bytes!(#files);)*
            #(const _: ::core::option::Option<&str> = ::core::option_env!(#variables);)*
        });
    }
}

/// Where an item can stand. A macro is not told, so this goes by what the item parses as.
enum Place {
    /// A function with a body, in a module, a trait or an `impl`.
    Function(Box<ImplItemFn>),
    /// A method with no body.
    Trait,
    Extern,
    Other,
}

impl Place {
    fn of(item: &TokenStream) -> Place {
        if let Ok(function) = syn::parse2(item.clone()) {
            return Place::Function(Box::new(function));
        }
        let suits_a_module =
            syn::parse2(item.clone()).is_ok_and(|item| !matches!(item, Item::Verbatim(_)));
        match syn::parse2(item.clone()) {
            _ if suits_a_module => Place::Other,
            Ok(ForeignItem::Fn(function)) if function.sig.receiver().is_some() => Place::Trait,
            Ok(ForeignItem::Fn(_) | ForeignItem::Static(_)) => Place::Extern,
            // syn has no node for a `safe` item, nor for a trait's type with bounds.
            Ok(ForeignItem::Verbatim(tokens))
                if syn::parse2::<syn::TraitItemType>(tokens.clone()).is_err() =>
            {
                Place::Extern
            }
            _ => Place::Other,
        }
    }
}
