//! Gives the Rust its final names: without `stripPrefix`, and the same on every target.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Span, TokenTree};
use syn::visit_mut::{self, VisitMut};
use syn::{ForeignItem, Ident, Item};

use crate::piece::Piece;
use crate::raw::MEMBER;

const ANONYMOUS: &str = "_bindgen_ty_";

/// Names that parse as identifiers, and that Rust needs for itself.
#[rustfmt::skip]
const TAKEN: &[&str] = &[
    "gen", "core", "std", "bool", "char", "str", "f32", "f64", "i8", "i16", "i32", "i64", "i128",
    "isize", "u8", "u16", "u32", "u64", "u128", "usize",
];

/// Old names and new, in each of Rust's namespaces.
#[derive(Default)]
struct Names {
    types: HashMap<String, String>,
    /// With the members of enums.
    values: HashMap<String, String>,
}

pub(crate) fn rename(pieces: &mut [Piece], prefixes: &[String]) {
    let top = |wants_types: bool| {
        let of_kind = pieces.iter().filter(|piece| piece.is_type() == wants_types);
        Vec::from_iter(of_kind.filter_map(|piece| Some(piece.name()?.to_string())))
    };
    let mut names = Names { types: shorten(&top(true), prefixes), values: HashMap::new() };
    // bindgen counts the anonymous types of the system's headers too, which differ by target.
    let anonymous = top(true).into_iter().filter(|name| name.starts_with(ANONYMOUS));
    for (index, name) in anonymous.enumerate() {
        names.types.insert(name, format!("{ANONYMOUS}{}", index + 1));
    }
    for piece in pieces.iter().filter(|piece| piece.is_type()) {
        let members = piece.idents().into_iter().map(|ident| ident.to_string());
        names
            .values
            .extend(shorten(&Vec::from_iter(members.filter(|it| it.contains(MEMBER))), prefixes));
    }
    names.values.extend(shorten(&top(false), prefixes));
    for item in pieces.iter_mut().flat_map(Piece::items_mut) {
        names.visit_item_mut(item);
    }
}

/// The new name for each name of one scope. A name keeps its prefix where it would clash without.
fn shorten(names: &[String], prefixes: &[String]) -> HashMap<String, String> {
    let strip = |name: &'_ str| {
        let rests = prefixes.iter().filter_map(|prefix| name.strip_prefix(prefix.as_str()));
        let rest = rests.filter(|rest| !rest.is_empty()).min_by_key(|rest| rest.len());
        rest.unwrap_or(name).to_owned()
    };
    let forms = |name: &String| {
        let parts: Vec<&str> = name.split(MEMBER).collect();
        let short: String = parts.iter().map(|part| strip(part)).collect();
        let full = identifier(parts.concat());
        let is_name = !short.starts_with(|c: char| c.is_ascii_digit());
        (name.clone(), if is_name { identifier(short) } else { full.clone() }, full)
    };
    let forms: HashSet<(String, String, String)> = names.iter().map(forms).collect();
    let mut uses: HashMap<&String, usize> = HashMap::new();
    for (_, short, full) in &forms {
        for form in HashSet::from([short, full]) {
            *uses.entry(form).or_default() += 1;
        }
    }
    let choose = |(name, short, full): &(String, String, String)| {
        (name.clone(), if uses[short] == 1 { short } else { full }.clone())
    };
    forms.iter().map(choose).collect()
}

/// As bindgen does, this puts `_` after a word that Rust reserves.
fn identifier(name: String) -> String {
    let is_free = syn::parse_str::<Ident>(&name).is_ok() && !TAKEN.contains(&name.as_str());
    if is_free {
        name
    } else {
        name + "_"
    }
}

fn replace(ident: &mut Ident, names: &HashMap<String, String>) {
    if let Some(new) = names.get(&ident.to_string()) {
        *ident = Ident::new(new, Span::call_site());
    }
}

impl Names {
    /// Renames the type that a path starts with.
    fn start_of(&self, path: &mut syn::Path) {
        if let (None, Some(first)) = (path.leading_colon, path.segments.first_mut()) {
            replace(&mut first.ident, &self.types);
        }
    }
}

impl VisitMut for Names {
    fn visit_item_mut(&mut self, item: &mut Item) {
        match item {
            Item::Const(it) if !it.ident.to_string().contains(MEMBER) => {
                replace(&mut it.ident, &self.values)
            }
            Item::Enum(it) => replace(&mut it.ident, &self.types),
            Item::Mod(it) => replace(&mut it.ident, &self.types),
            Item::Struct(it) => replace(&mut it.ident, &self.types),
            Item::Type(it) => replace(&mut it.ident, &self.types),
            Item::Union(it) => replace(&mut it.ident, &self.types),
            // The first argument of `assert_layout!` is a type.
            Item::Macro(it) => {
                let mut tokens = Vec::from_iter(it.mac.tokens.clone());
                if let Some(TokenTree::Ident(name)) = tokens.first_mut() {
                    replace(name, &self.types);
                }
                it.mac.tokens = tokens.into_iter().collect();
            }
            _ => {}
        }
        visit_mut::visit_item_mut(self, item);
    }

    fn visit_foreign_item_mut(&mut self, item: &mut ForeignItem) {
        match item {
            ForeignItem::Fn(it) => replace(&mut it.sig.ident, &self.values),
            ForeignItem::Static(it) => replace(&mut it.ident, &self.values),
            _ => {}
        }
        visit_mut::visit_foreign_item_mut(self, item);
    }

    fn visit_ident_mut(&mut self, ident: &mut Ident) {
        if ident.to_string().contains(MEMBER) {
            replace(ident, &self.values);
        }
    }

    fn visit_type_path_mut(&mut self, it: &mut syn::TypePath) {
        self.start_of(&mut it.path);
        visit_mut::visit_type_path_mut(self, it);
    }

    /// A name by itself is a local variable, or a constant.
    fn visit_expr_path_mut(&mut self, it: &mut syn::ExprPath) {
        if it.path.segments.len() > 1 {
            self.start_of(&mut it.path);
        }
        visit_mut::visit_expr_path_mut(self, it);
    }

    fn visit_expr_call_mut(&mut self, call: &mut syn::ExprCall) {
        match &mut *call.func {
            syn::Expr::Path(it) if it.path.segments.len() == 1 => self.start_of(&mut it.path),
            _ => {}
        }
        visit_mut::visit_expr_call_mut(self, call);
    }

    fn visit_use_tree_mut(&mut self, tree: &mut syn::UseTree) {
        match tree {
            syn::UseTree::Path(it) => replace(&mut it.ident, &self.types),
            syn::UseTree::Rename(it) => {
                replace(&mut it.ident, &self.types);
                replace(&mut it.rename, &self.types);
            }
            _ => {}
        }
        visit_mut::visit_use_tree_mut(self, tree);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_stays_where_the_rest_is_no_name_or_is_taken() {
        let member = format!("codec_mode_{MEMBER}CODEC_FAST");
        let names = ["codec_open", "codec_3d", "codec_type", "codec_close", "close", &member];
        let new = shorten(&names.map(String::from), &["codec_".into(), "CODEC_".into()]);
        let expected = ["open", "codec_3d", "type_", "codec_close", "close", "mode_FAST"];
        assert_eq!(names.map(|name| new[name].as_str()), expected);
    }
}
