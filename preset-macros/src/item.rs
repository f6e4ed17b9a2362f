//! Puts the constants of [`Tracked`] in or beside the item under `#[preset_cfg]`.
//!
//! A macro is not told whether its item is in a module, a trait, an `impl` or an `extern` block, and
//! no one item can stand in all of those. So the constants go beside an item whose own words show
//! where it is, and inside any other.

use std::sync::atomic::{AtomicUsize, Ordering};

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{format_ident, quote, ToTokens};

use crate::condition::Condition;
use crate::track::Tracked;

/// The item where the condition holds, and the constants wherever they can be had.
pub(crate) fn under(condition: &Condition, tokens: TokenStream, tracked: &Tracked) -> TokenStream {
    let keep = |item: TokenStream| match condition {
        Condition::Always(true) => item,
        _ => quote!(#[cfg(#condition)] #item),
    };
    if tracked.is_empty() {
        return keep(tokens);
    }
    let item = Item::new(tokens.clone());
    if let Some(neighbour) = item.neighbour(tracked) {
        let kept = keep(tokens);
        return quote!(#kept #neighbour);
    }
    let warnings = tracked.as_attributes();
    match item.with_inside(tracked).filter(|_| *condition != Condition::Always(false)) {
        // rustdoc would show what was put into a signature or a value.
        Some(changed) => {
            let [changed, plain] = [changed, tokens].map(keep);
            quote!(#[cfg(not(doc))] #changed #[cfg(doc)] #plain)
        }
        None => [warnings, keep(tokens)].into_iter().collect(),
    }
}

struct Item {
    tokens: Vec<TokenTree>,
    /// The keyword that says what it is, such as `fn`. It is empty for the call of a macro.
    kind: String,
    /// Where the tokens after that keyword start.
    rest: usize,
    is_public: bool,
    is_test: bool,
    /// Whether it has `safe`, which only an item of an `extern` block can.
    is_safe: bool,
}

impl Item {
    fn new(tokens: TokenStream) -> Self {
        let tokens = unwrapped(tokens);
        let word = |index: usize| match tokens.get(index) {
            Some(TokenTree::Group(_)) | None => String::new(),
            Some(token) => token.to_string(),
        };
        let mut at = 0;
        let mut is_test = false;
        while word(at) == "#" {
            is_test |= tokens.get(at + 1).is_some_and(|group| group.to_string() == "[test]");
            at += 2;
        }
        let start = at;
        let is_qualifier = |at: usize| match word(at).as_str() {
            "const" => ["fn", "async", "unsafe", "extern"].contains(&word(at + 1).as_str()),
            "pub" | "default" | "async" | "unsafe" | "safe" | "extern" => true,
            // The scope of `pub`, and the ABI of `extern`.
            text => (text.is_empty() || text.ends_with('"')) && at + 1 < tokens.len(),
        };
        while is_qualifier(at) {
            at += 1;
        }
        let is_call = word(at) != "macro_rules" && ["!", ":"].contains(&word(at + 1).as_str());
        let is_keyword = ["impl", "use"].contains(&word(at).as_str());
        let kind = match word(at) {
            _ if (is_call && !is_keyword) || word(at) == ":" => String::new(),
            block if block.is_empty() => "extern".to_owned(),
            keyword => keyword,
        };
        let has = |qualifier: &str| (start..at).any(|at| word(at) == qualifier);
        Item { is_public: has("pub"), is_safe: has("safe"), is_test, kind, rest: at + 1, tokens }
    }

    /// An item with the constants that may stand beside this one, if its place is certain.
    fn neighbour(&self, tracked: &Tracked) -> Option<TokenStream> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format_ident!("__preset_cfg_{}", COUNT.fetch_add(1, Ordering::Relaxed));
        let foreign = quote!(#[doc(hidden)] fn #name(_: *const [u8; { #tracked 1 }]););
        match self.kind.as_str() {
            "static" if self.find("=").is_none() => Some(foreign),
            "fn" if self.body().is_none() => (self.is_public || self.is_safe).then_some(foreign),
            // In a module or an inherent `impl`. The latter has no nameless constants.
            "fn" | "const" if self.is_public => {
                Some(quote!(#[doc(hidden)] const #name: () = { #tracked };))
            }
            "fn" | "const" | "type" | "" if !self.is_public && !self.is_test => None,
            _ => Some(tracked.to_token_stream()),
        }
    }

    /// The item with the constants in its body, its value or a `where` clause that always holds.
    fn with_inside(&self, tracked: &Tracked) -> Option<TokenStream> {
        let tokens = &self.tokens;
        let last = self.tokens.len().checked_sub(1)?;
        let insert = |at: usize, new: TokenStream| {
            let (before, after) = tokens.split_at(at);
            quote!(#(#before)* #new #(#after)*)
        };
        match (self.kind.as_str(), self.body()) {
            ("fn", Some(body)) => {
                let inner = Vec::from_iter(body.stream());
                let is_attribute = |three: &&[TokenTree]| match three {
                    [hash, bang, _] => is(hash, "#") && is(bang, "!"),
                    _ => false,
                };
                let count = inner.chunks(3).take_while(is_attribute).count();
                let (attributes, code) = inner.split_at(3 * count);
                let mut new =
                    Group::new(Delimiter::Brace, quote!(#(#attributes)* #tracked #(#code)*));
                new.set_span(body.span());
                let signature = &tokens[..last];
                Some(quote!(#(#signature)* #new))
            }
            ("const", _) => {
                let (before, value) = tokens[..last].split_at(self.find("=")? + 1);
                Some(quote!(#(#before)* { #tracked (#(#value)*) };))
            }
            ("fn" | "type", None) => {
                let bound = quote!([u8; { #tracked 0 }]:,);
                Some(match self.find("where") {
                    Some(at) => insert(at + 1, bound),
                    None => insert(self.find("=").unwrap_or(last), quote!(where #bound)),
                })
            }
            _ => None,
        }
    }

    fn body(&self) -> Option<&Group> {
        match self.tokens.last()? {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => Some(group),
            _ => None,
        }
    }

    /// Where a token first stands outside all brackets, angle brackets too.
    fn find(&self, text: &str) -> Option<usize> {
        let mut depth = 0;
        (self.rest..self.tokens.len()).find(|&at| {
            let token = &self.tokens[at];
            depth += i32::from(is(token, "<"));
            depth -= i32::from(is(token, ">") && !is(&self.tokens[at - 1], "-"));
            depth == 0 && is(token, text)
        })
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

/// The tokens, less the invisible brackets around a `$item`, `$vis` or `$block` of `macro_rules!`.
/// Those around a type or an expression stay, since they group it.
fn unwrapped(tokens: TokenStream) -> Vec<TokenTree> {
    let all = Vec::from_iter(tokens);
    let last = all.len().saturating_sub(1);
    let unwrap = |(at, token): (usize, TokenTree)| match &token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            let inner = unwrapped(group.stream());
            let is_visibility = inner.first().map_or(true, |first| is(first, "pub"));
            if is_visibility || at == last {
                inner
            } else {
                vec![token]
            }
        }
        _ => vec![token],
    };
    all.into_iter().enumerate().flat_map(unwrap).collect()
}
