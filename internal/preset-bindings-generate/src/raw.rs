//! Runs bindgen, and notes which C declaration each of its items stands for.

use std::cell::RefCell;
use std::collections::HashMap;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bindgen::callbacks::{
    DiscoveredItem, DiscoveredItemId, EnumVariantValue, MacroParsingBehavior, ParseCallbacks,
    SourceLocation, Token, TokenKind,
};
use bindgen::{Formatter, RustEdition, RustTarget};
use clang::Entity;
use preset_bindings_check::Job;
use preset_core::Diagnostic;
use preset_shared::support::Result;

use crate::header::{self, Header};
use crate::macros::Constant;

/// Stands before the C name of an enum's member, in whatever Rust name bindgen makes of that.
pub(crate) const MEMBER: &str = "__member__";

/// What bindgen wrote.
pub(crate) struct Raw<'a> {
    pub(crate) items: Vec<syn::Item>,
    /// Each struct and union, by its Rust name.
    pub(crate) records: HashMap<String, Entity<'a>>,
}

/// A struct or a union that bindgen has written.
#[derive(Debug)]
struct Found {
    rust: String,
    c_name: Option<String>,
    place: Option<(PathBuf, usize)>,
}

#[derive(Debug)]
struct Callbacks {
    literals: HashMap<String, String>,
    found: Rc<RefCell<Vec<Found>>>,
}

impl ParseCallbacks for Callbacks {
    fn will_parse_macro(&self, name: &str) -> MacroParsingBehavior {
        if self.literals.contains_key(name) {
            MacroParsingBehavior::Default
        } else {
            MacroParsingBehavior::Ignore
        }
    }

    fn modify_macro(&self, name: &str, tokens: &mut Vec<Token>) {
        let Some(literal) = self.literals.get(name) else { return };
        let token = |kind, text: &str| Token { kind, raw: text.as_bytes().into() };
        tokens.truncate(1);
        tokens.extend(literal.starts_with('-').then(|| token(TokenKind::Punctuation, "-")));
        tokens.push(token(TokenKind::Literal, literal.trim_start_matches('-')));
    }

    fn enum_variant_name(
        &self,
        _: Option<&str>,
        name: &str,
        _: EnumVariantValue,
    ) -> Option<String> {
        Some(format!("{MEMBER}{name}"))
    }

    fn new_item_found(
        &self,
        _: DiscoveredItemId,
        item: DiscoveredItem,
        at: Option<&SourceLocation>,
    ) {
        if let DiscoveredItem::Struct { original_name, final_name }
        | DiscoveredItem::Union { original_name, final_name } = item
        {
            let place = at.and_then(|at| Some((at.file_name.clone()?.into(), at.byte_offset)));
            self.found.borrow_mut().push(Found { rust: final_name, c_name: original_name, place });
        }
    }
}

/// bindgen's builder for the flags before any `--`. It ends the process if it does not know one.
pub(crate) fn builder(args: &[String], header: &Path) -> Result<bindgen::Builder> {
    let flags = args.iter().take_while(|word| *word != "--").cloned();
    let words = ["bindgen".to_owned(), header.display().to_string()].into_iter().chain(flags);
    match bindgen::builder_from_flags(words) {
        Ok((builder, ..)) => Ok(builder),
        Err(why) => Err(Diagnostic::error(format!("bindgen rejects \"args\": {why}")).into()),
    }
}

pub(crate) fn generate<'a>(
    job: &Job,
    source: &Path,
    arguments: &[String],
    header: &Header<'a>,
    constants: &HashMap<String, Constant>,
) -> Result<Raw<'a>> {
    let found = Rc::default();
    let literals = constants.iter().map(|(name, it)| (name.clone(), it.literal.clone())).collect();
    // The build writes `unsafe extern` where the crate's Rust has it.
    let oldest = RustTarget::stable(75, 0).map_err(|why| Diagnostic::error(why.to_string()))?;
    let mut builder = builder(&job.settings.args, source)?
        .clang_args(arguments)
        .detect_include_paths(false)
        .rust_target(oldest)
        .rust_edition(RustEdition::Edition2021)
        .formatter(Formatter::None)
        .layout_tests(false)
        .wrap_static_fns(true)
        .wrap_static_fns_path(job.scratch.join("unused"))
        .parse_callbacks(Box::new(Callbacks { literals, found: Rc::clone(&found) }));
    if !job.settings.args.iter().any(|word| word.starts_with("--allowlist-")) {
        for file in &header.own_files {
            builder = builder.allowlist_file(regex::escape(&file.to_string_lossy()));
        }
    }
    if let Some(tag) = header.stream().and_then(header::name_of) {
        builder = builder.opaque_type(tag);
    }

    let failure = |why: &str| {
        let problem = Diagnostic::error(format!("bindgen fails: {why}"));
        problem.help("leave out the declaration with `--blocklist-item NAME` in \"args\"")
    };
    let text = match catch_unwind(AssertUnwindSafe(|| builder.generate())) {
        Ok(outcome) => outcome.map_err(|why| failure(&why.to_string()))?.to_string(),
        Err(_) => return Err(failure("it has met something that it does not know").into()),
    };
    let file = syn::parse_file(&text)
        .map_err(|why| failure(&format!("what it writes is no Rust: {why}")))?;

    let mut records = HashMap::new();
    let mut untagged = header.untagged.clone();
    for Found { rust, c_name, place } in found.take() {
        // One macro may declare several at one place.
        let at_place =
            place.and_then(|place| untagged.get_mut(&place)).filter(|all| !all.is_empty());
        let of_typedef = |name| header::declaration_of(header.typedefs.get(name)?.get_type()?);
        let named = c_name
            .as_ref()
            .and_then(|name| header.tags.get(name).copied().or_else(|| of_typedef(name)));
        if let Some(record) = named.or_else(|| at_place.map(|all| all.remove(0))) {
            untagged
                .values_mut()
                .filter(|all| all.len() > 1)
                .for_each(|all| all.retain(|it| *it != record));
            records.insert(rust, record);
        }
    }
    Ok(Raw { items: file.items, records })
}
