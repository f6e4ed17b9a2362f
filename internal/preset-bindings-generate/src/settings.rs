//! Finds the faults in `args` and `macroTypes` that bindgen would pass over, or stop the process for.

use std::sync::LazyLock;

use preset_core::Diagnostic;
use preset_shared::recipe::Bindings;
use regex::Regex;

/// The flags whose value is a pattern. In the second group, the pattern is followed by `=`.
static TAKES_PATTERN: LazyLock<Regex> = LazyLock::new(|| {
    let whole = "(allow|block)list-.*|.*-(enum|enum-module|alias|alias-deref|union|type)\
                 |no-(partialeq|copy|debug|default|hash)";
    pattern(&format!("--(?:{whole}|(?<part>override-abi|with-.*-custom.*))")).expect("it is valid")
});

/// The flags that make bindgen do something other than give us Rust for C's own symbols.
static UNSUPPORTED: LazyLock<Regex> = LazyLock::new(|| {
    let long =
        "output|depfile|dump-.*|emit-(clang-ast|ir.*)|version|help|generate-shell-completions\
                |dynamic-.*|prefix-link-name|enable-cxx-namespaces|wrap-static-fns-.*";
    pattern(&format!(r"--({long})|-[oVh].*|-x ?c\+\+|c\+\+|-std=.*\+\+.*")).expect("it is valid")
});

/// What is wrong, and the word that it is in.
pub(crate) struct Fault<'a> {
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command shows a place"))]
    pub(crate) word: &'a str,
    pub(crate) problem: Diagnostic,
}

/// A pattern for whole names, as bindgen's are.
pub(crate) fn pattern(text: &str) -> Result<Regex, regex::Error> {
    Regex::new(text)?;
    Regex::new(&format!("^(?:{text})$"))
}

pub(crate) fn faults(settings: &Bindings) -> Vec<Fault<'_>> {
    let mut faults = Vec::new();
    let mut patterns = Vec::new();
    for (index, word) in settings.args.iter().enumerate() {
        let (flag, value) = match word.split_once('=') {
            Some((flag, value)) if flag.starts_with("--") => (flag, Some((word, value))),
            _ => (word.as_str(), settings.args.get(index + 1).map(|next| (next, next.as_str()))),
        };
        if UNSUPPORTED.is_match(flag) {
            let problem = Diagnostic::error(format!("\"args\" cannot have {flag}"))
                .note("the bindings are Rust for a C header, which is checked and then linked");
            faults.push(Fault { word, problem });
        }
        if let Some((found, (word, value))) = TAKES_PATTERN.captures(flag).zip(value) {
            let part = found.name("part").and(value.split_once('='));
            patterns.push((word.as_str(), part.map_or(value, |(pattern, _)| pattern)));
        }
    }
    for (names, kind) in &settings.macro_types {
        patterns.push((names, names));
        if IntegerType::new(kind).is_none() {
            let problem = Diagnostic::error(format!("{kind:?} is no integer type of Rust"))
                .help("name one such as \"u32\", \"usize\" or \"c_int\"");
            faults.push(Fault { word: kind, problem });
        }
    }
    for (word, text) in patterns {
        if let Err(why) = pattern(text) {
            let why = why.to_string();
            let why = why.rsplit("error: ").next().unwrap_or(&why);
            let problem = Diagnostic::error(format!("{text:?} is no pattern: {why}"))
                .help("patterns are in the dialect of the `regex` crate, as in \"codec_.*\"");
            faults.push(Fault { word, problem });
        }
    }
    faults
}

/// A type that `macroTypes` names.
pub(crate) struct IntegerType {
    pub(crate) rust: syn::Type,
    /// Its sign and width, as in `u32` or `ilong`.
    pub(crate) range: String,
}

impl IntegerType {
    pub(crate) fn new(text: &str) -> Option<Self> {
        let name = text.rsplit("::").next()?;
        let range = match name {
            "i8" | "i16" | "i32" | "i64" | "isize" | "u8" | "u16" | "u32" | "u64" | "usize" => {
                name.to_owned()
            }
            _ => {
                let name = name.strip_prefix("c_")?;
                let (sign, name) = name.strip_prefix('u').map_or(('i', name), |name| ('u', name));
                let sizes = [("char", "8"), ("schar", "8"), ("short", "16"), ("int", "32")];
                let mut sizes = sizes.into_iter().chain([("long", "long"), ("longlong", "64")]);
                format!("{sign}{}", sizes.find(|(known, _)| *known == name)?.1)
            }
        };
        let is_bare = text.starts_with("c_");
        let path = if is_bare { format!("core::ffi::{text}") } else { text.to_owned() };
        Some(IntegerType { rust: syn::Type::Path(syn::parse_str(&path).ok()?), range })
    }
}
