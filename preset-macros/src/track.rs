//! Tells rustc what an answer depended on. On stable Rust, only `include_bytes!` and `option_env!`
//! can, so each stands in a constant that nothing uses.

use std::collections::hash_map::DefaultHasher;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault};

use preset_core::Presets;
use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

use crate::arguments::{code, flatten};

#[derive(Default)]
pub(crate) struct Tracked(BTreeSet<String>);

impl Tracked {
    pub(crate) fn files(&mut self, presets: &Presets) {
        let paths = presets.files().map(|path| path.to_string_lossy());
        self.0.extend(
            paths.map(|path| format!("const _: &[u8] = ::core::include_bytes!({path:?});")),
        );
    }

    pub(crate) fn variables<S: AsRef<str>>(&mut self, names: impl IntoIterator<Item = S>) {
        let item =
            |name: S| format!("const _: Option<&str> = ::core::option_env!({:?});", name.as_ref());
        self.0.extend(names.into_iter().map(item));
    }

    pub(crate) fn items(&self) -> String {
        self.0.iter().map(String::as_str).collect()
    }

    /// The item if it is `kept`, with the constants in a form that may stand where it stands.
    ///
    /// A macro is not told whether that is a module, an `impl` or an `extern` block, so this goes
    /// by the look of the item.
    pub(crate) fn beside(&self, item: TokenStream, kept: bool, identity: &str) -> TokenStream {
        let mut tokens = flatten(item.clone());
        let mut out = if kept { item } else { TokenStream::new() };
        let words: Vec<String> = tokens.iter().map(TokenTree::to_string).collect();
        let unique = BuildHasherDefault::<DefaultHasher>::default().hash_one((identity, &words));
        let has = |word: &str| words.iter().any(|seen| seen == word);
        let name = words.iter().position(|word| word == "fn").and_then(|at| tokens.get(at + 1));
        let is_function = matches!(name, Some(TokenTree::Ident(_)));
        let is_method = is_function
            && words.iter().any(|word| {
                word.starts_with('(')
                    && word
                        .split([',', ':', ')'])
                        .next()
                        .is_some_and(|first| first.trim().ends_with("self"))
            });

        let (items, hidden) = (self.items(), "#[doc(hidden)] #[allow(dead_code)]");
        let addition = match tokens.pop() {
            _ if items.is_empty() => return out,
            Some(TokenTree::Group(body))
                if kept && is_function && body.delimiter() == Delimiter::Brace =>
            {
                let mut tracking = Group::new(Delimiter::Brace, with_prelude(code(&items), &body));
                tracking.set_span(body.span());
                return tokens.into_iter().chain([tracking.into()]).collect();
            }
            // A trait has no room for an item of ours.
            _ if is_method => return out,
            Some(TokenTree::Punct(_)) if is_function || (has("static") && !has("=")) => {
                format!("{hidden} fn __preset_{unique:x}(_: *const [u8; {{ {items} 1 }}]);")
            }
            _ => format!("{hidden} const __PRESET_{unique:X}: () = {{ {items} }};"),
        };
        out.extend(code(&addition));
        out
    }
}

/// A function's body with `items` at its start, after any inner attributes.
fn with_prelude(items: TokenStream, body: &Group) -> TokenStream {
    let mut tokens: Vec<TokenTree> = body.stream().into_iter().collect();
    let is_attribute =
        |three: &&[TokenTree]| three[0].to_string() == "#" && three[1].to_string() == "!";
    let at = 3 * tokens.chunks_exact(3).take_while(is_attribute).count();
    tokens.splice(at..at, items);
    tokens.into_iter().collect()
}
