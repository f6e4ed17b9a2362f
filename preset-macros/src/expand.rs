//! The three macros, from arguments to tokens.

use preset_core::internal::{listing, preset_items, preset_modules};
use preset_core::{Diagnostic, Error, Kind, Preset, Presets, Scope};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::LitStr;

use crate::arguments::{failure, misuse, Arguments};
use crate::condition::{Condition, Question};
use crate::item;
use crate::source::PresetSource;
use crate::track::Tracked;

pub(crate) fn include_presets(input: TokenStream) -> syn::Result<TokenStream> {
    const USAGE: &str =
        r#"`include_presets!()` or `include_presets!("preset")`, with an optional `file = "path"`"#;
    let Arguments { positional, file } = Arguments::parse(input, USAGE)?;
    if let Some(extra) = positional.get(1) {
        return Err(misuse(extra.span(), USAGE));
    }
    let name = positional.first();
    let file = file.as_ref();
    let span = name.or(file).map_or(Span::call_site(), LitStr::span);

    let mut tracked = Tracked::default();
    let items = items(value(name).as_deref(), value(file).as_deref(), &mut tracked);
    // The emitter writes text, in which a user's words stand only as escaped literals or comments.
    // The compiler's own lexer reads it far sooner than an unoptimised proc-macro2 would.
    let items: proc_macro::TokenStream = items
        .map_err(|problem| failure(span, problem))?
        .parse()
        .map_err(|why| failure(span, why))?;
    let mut tokens = TokenStream::from(items);
    tokens.extend(quote!(#tracked));
    Ok(tokens)
}

fn items(name: Option<&str>, file: Option<&str>, tracked: &mut Tracked) -> Result<String, Error> {
    let source = PresetSource::find(file, name)?;
    if let Some(record) = name.and_then(|name| source.record(name)) {
        return Ok(record.items.clone());
    }
    let presets = source.presets()?;
    tracked.files(&presets);
    if let Some(name) = name {
        let preset = resolve(&presets, name)?;
        tracked.variables(preset.reads());
        return Ok(preset_items(&preset));
    }
    let built: Vec<(&str, &str)> =
        source.records.iter().map(|record| (&*record.name, &*record.items)).collect();
    let (items, reads) = preset_modules(&presets, &built)?;
    tracked.variables(reads);
    Ok(items)
}

pub(crate) fn preset_if(input: TokenStream) -> syn::Result<TokenStream> {
    let (condition, tracked) = evaluate(input)?;
    let holds = match condition {
        Condition::Always(holds) => quote!(#holds),
        condition => quote!(::core::cfg!(#condition)),
    };
    Ok(if tracked.is_empty() { holds } else { quote!({ #tracked #holds }) })
}

pub(crate) fn preset_cfg(input: TokenStream, item: TokenStream) -> syn::Result<TokenStream> {
    let (condition, tracked) = evaluate(input)?;
    Ok(item::under(&condition, item, &tracked))
}

fn evaluate(input: TokenStream) -> syn::Result<(Condition, Tracked)> {
    const USAGE: &str = r#"`"preset", "expression"`, with an optional `file = "path"`"#;
    let Arguments { positional, file } = Arguments::parse(input, USAGE)?;
    let [name, expression] = positional.as_slice() else {
        return Err(misuse(Span::call_site(), USAGE));
    };
    let at_name = name.span();
    let name = name.value();
    let mut tracked = Tracked::default();
    tracked.span = Some(expression.span());
    let source = PresetSource::find(value(file.as_ref()).as_deref(), Some(&name))
        .map_err(|problem| failure(at_name, problem))?;
    let scope = scope(&source, &name, &mut tracked).map_err(|problem| failure(at_name, problem))?;

    let question =
        Question { scope: &scope, expression: &expression.value(), tracked: &mut tracked };
    let condition = match source.record(&name) {
        Some(_) => question.here(),
        None => question.on_each_target(),
    };
    Ok((condition.map_err(|problem| failure(expression.span(), problem))?, tracked))
}

fn scope(source: &PresetSource, name: &str, tracked: &mut Tracked) -> Result<Scope, Error> {
    let presets = source.presets()?;
    let record = source.record(name);
    let preset = resolve(&presets, record.map_or(name, |record| &record.name))?;
    let mut scope = Scope::of(&presets, &preset);
    scope.set_base(&source.root);
    match record {
        Some(record) => scope.learn(&record.facts),
        None => {
            tracked.files(&presets);
            tracked.variables(preset.reads());
        }
    }
    // The build script has warned of these.
    if std::env::var_os("DOCS_RS").is_some()
        || scope.variable("PRESET_BUILD_PROVIDER") == Some("system")
    {
        scope.assume_empty_project();
    }
    Ok(scope)
}

fn resolve(presets: &Presets, name: &str) -> Result<Preset, Error> {
    if name == "active" && presets.declaration(Kind::Configure, name).is_err() {
        let problem = Diagnostic::error("no preset is \"active\": no build script configured one")
            .help("call `preset_build::configure(\"NAME\")` in build.rs, or name a preset here")
            .help(format!(
                "the usable configure presets are {}",
                listing(presets.usable(Kind::Configure))
            ));
        return Err(problem.into());
    }
    presets.resolve(Kind::Configure, name)
}

fn value(literal: Option<&LitStr>) -> Option<String> {
    literal.map(LitStr::value)
}
