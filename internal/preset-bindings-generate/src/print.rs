//! Prints a piece as Rust that a person can read, in which a header's comments stay comments.

use preset_bindings_check::constant::{sized, with_value};
use preset_bindings_check::stored;
use syn::visit_mut::VisitMut;
use syn::{parse_quote, Attribute, Expr, Lit, Meta};

use crate::piece::Piece;

/// Fails with the reason if a constant cannot have its value.
pub(crate) fn print(mut piece: Piece, machine: &[String]) -> Result<stored::Item, String> {
    for item in piece.items_mut() {
        Comments.visit_item_mut(item);
    }
    let items = [vec![piece.item], piece.rest].concat();
    let text = prettyplease::unparse(&syn::File { shebang: None, attrs: Vec::new(), items });
    // An empty line would end the item in the stored file.
    let mut rust = Vec::from_iter(text.lines().filter(|line| !line.is_empty())).join("\n");
    if let Some((value, claim)) = piece.value.zip(piece.claims.first()) {
        rust = with_value(&rust, &value, &sized(&claim.detail, machine))
            .map_err(|why| format!("`{}`: {why}", claim.subject))?;
    }
    Ok(stored::Item { claims: piece.claims, rust })
}

struct Comments;

impl VisitMut for Comments {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        let text = Vec::from_iter(attributes.iter().filter_map(comment)).join("\n");
        attributes.retain(|attribute| comment(attribute).is_none());
        attributes.splice(0..0, lines(&text).iter().map(|line| parse_quote!(#[doc = #line])));
    }
}

fn comment(attribute: &Attribute) -> Option<String> {
    let Meta::NameValue(pair) = &attribute.meta else { return None };
    match &pair.value {
        Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) if pair.path.is_ident("doc") => {
            Some(text.value())
        }
        _ => None,
    }
}

/// A C comment is no Markdown. One that rustdoc might take for a test or for HTML is shown as it is.
fn lines(comment: &str) -> Vec<String> {
    // rustc rejects the characters that turn the direction of text.
    let is_harmless = |c: &char| {
        !c.is_control() && !matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let clean = |line: &str| {
        let line: String = line.replace('\t', "    ").chars().filter(is_harmless).collect();
        format!(" {}", line.strip_prefix(' ').unwrap_or(&line)).trim_end().to_owned()
    };
    let mut lines: Vec<String> = comment.trim_end().lines().map(clean).collect();
    if lines.iter().any(|line| ["    ", "```", "~~~", "<"].iter().any(|mark| line.contains(mark))) {
        let longest = comment.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest.max(2) + 1);
        lines.insert(0, format!(" {fence}text"));
        lines.push(format!(" {fence}"));
    }
    lines
}
