//! Cuts bindgen's output into pieces that stand or fall by themselves.

use clang::{Type, TypeKind};
use preset_bindings_check::constant::Value;
use preset_bindings_check::stored::{Claim, Keyword};
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{ForeignItem, Ident, Item, UseTree};

use crate::spelling::by_value;

/// A type with its `impl` blocks, or one function, variable or constant.
pub(crate) struct Piece {
    pub(crate) item: Item,
    /// What follows it.
    pub(crate) rest: Vec<Item>,
    pub(crate) claims: Vec<Claim>,
    /// For a constant, the value that C has.
    pub(crate) value: Option<Value>,
}

pub(crate) fn cut(items: Vec<Item>) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut blocks = Vec::new();
    for item in items {
        match item {
            Item::Impl(block) => blocks.push(block),
            Item::ForeignMod(mut block) => {
                for declared in std::mem::take(&mut block.items) {
                    let items = vec![declared];
                    pieces.push(Piece::new(syn::ItemForeignMod { items, ..block.clone() }.into()));
                }
            }
            item => pieces.push(Piece::new(item)),
        }
    }
    let types: std::collections::HashMap<Ident, usize> = (pieces.iter().enumerate())
        .filter(|(_, piece)| piece.is_type())
        .filter_map(|(index, piece)| Some((piece.name()?.clone(), index)))
        .collect();
    for block in blocks {
        match idents(&block.self_ty).first().and_then(|name| types.get(name)) {
            Some(&index) => pieces[index].rest.push(block.into()),
            None => pieces.push(Piece::new(block.into())),
        }
    }
    pieces
}

impl Piece {
    pub(crate) fn new(item: Item) -> Piece {
        Piece { item, rest: Vec::new(), claims: Vec::new(), value: None }
    }

    /// What it declares.
    pub(crate) fn name(&self) -> Option<&Ident> {
        Some(match &self.item {
            Item::Const(it) => &it.ident,
            Item::Enum(it) => &it.ident,
            Item::Mod(it) => &it.ident,
            Item::Struct(it) => &it.ident,
            Item::Type(it) => &it.ident,
            Item::Union(it) => &it.ident,
            Item::ForeignMod(block) => match block.items.first()? {
                ForeignItem::Fn(it) => &it.sig.ident,
                ForeignItem::Static(it) => &it.ident,
                _ => return None,
            },
            Item::Use(it) => {
                let mut tree = &it.tree;
                while let UseTree::Path(path) = tree {
                    tree = &path.tree;
                }
                let UseTree::Rename(renamed) = tree else { return None };
                &renamed.rename
            }
            _ => return None,
        })
    }

    pub(crate) fn is_type(&self) -> bool {
        !matches!(self.item, Item::Const(_) | Item::ForeignMod(_))
    }

    pub(crate) fn items_mut(&mut self) -> impl Iterator<Item = &mut Item> {
        std::iter::once(&mut self.item).chain(&mut self.rest)
    }

    /// Every name in it, in order.
    pub(crate) fn idents(&self) -> Vec<Ident> {
        std::iter::once(&self.item).chain(&self.rest).flat_map(idents).collect()
    }

    pub(crate) fn claim(
        &mut self,
        keyword: Keyword,
        subject: impl ToString,
        detail: impl ToString,
    ) {
        let claim = Claim { keyword, subject: subject.to_string(), detail: detail.to_string() };
        if !self.claims.contains(&claim) {
            self.claims.push(claim);
        }
    }

    /// A `char` that goes by value is a number, whose sign a flag can change.
    pub(crate) fn claim_sign_of_char(&mut self, kind: Type) {
        let is_char = |kind: Type| matches!(kind.get_kind(), TypeKind::CharS | TypeKind::CharU);
        if by_value(kind).into_iter().any(is_char) {
            self.claim(Keyword::Char, "char", "");
        }
    }

    /// Binds a function or a variable to this symbol, where no check says otherwise.
    pub(crate) fn link_to(&mut self, symbol: &str) {
        let is_needed = self.name().is_some_and(|name| name != symbol);
        let Item::ForeignMod(block) = &mut self.item else { return };
        let attributes = match block.items.first_mut() {
            Some(ForeignItem::Fn(it)) => &mut it.attrs,
            Some(ForeignItem::Static(it)) => &mut it.attrs,
            _ => return,
        };
        attributes.retain(|attribute| !attribute.path().is_ident("link_name"));
        attributes.extend(is_needed.then(|| syn::parse_quote!(#[link_name = #symbol])));
    }
}

pub(crate) fn idents(code: &impl ToTokens) -> Vec<Ident> {
    fn gather(stream: TokenStream, found: &mut Vec<Ident>) {
        for token in stream {
            match token {
                TokenTree::Ident(ident) => found.push(ident),
                TokenTree::Group(group) => gather(group.stream(), found),
                TokenTree::Punct(_) | TokenTree::Literal(_) => {}
            }
        }
    }
    let mut found = Vec::new();
    gather(code.to_token_stream(), &mut found);
    found
}
