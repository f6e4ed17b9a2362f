//! The three macros, from arguments to tokens.

use preset_core::internal::{preset_items, preset_modules};
use preset_core::{Error, Kind, Scope};
use proc_macro::{Span, TokenStream};

use crate::arguments::{code, Arguments, Failure, Text};
use crate::origin::Origin;
use crate::track::Tracked;

pub(crate) fn include_presets(input: TokenStream) -> Result<TokenStream, Failure> {
    const USAGE: &str =
        r#"`include_presets!()` or `include_presets!("preset")`, with an optional `file = "path"`"#;
    let Arguments { positional, file } = Arguments::parse(input, USAGE)?;
    if let Some(extra) = positional.get(1) {
        return Err(Failure::usage(extra.span, USAGE));
    }
    let name = positional.first();
    let span = name.or(file.as_ref()).map_or(Span::call_site(), |text| text.span);
    let items = items(name.map(value), file.as_ref().map(value));
    items.map(|items| code(&items)).map_err(|problem| Failure::new(span, problem))
}

fn items(name: Option<&str>, file: Option<&str>) -> Result<String, Error> {
    let origin = Origin::find(file, name)?;
    if let Some(record) = name.and_then(|name| origin.record(name)) {
        return Ok(record.items.clone());
    }
    let presets = origin.presets()?;
    let mut tracked = Tracked::default();
    tracked.files(&presets);
    let items = match name {
        Some(name) => {
            let preset = presets.resolve(Kind::Configure, name)?;
            tracked.variables(preset.reads());
            preset_items(&preset)
        }
        None => {
            let built: Vec<(&str, &str)> =
                origin.records.iter().map(|record| (&*record.name, &*record.items)).collect();
            let (items, reads) = preset_modules(&presets, &built)?;
            tracked.variables(reads);
            items
        }
    };
    Ok(items + &tracked.items())
}

pub(crate) fn preset_if(input: TokenStream) -> Result<TokenStream, Failure> {
    let (holds, tracked) = evaluate(input)?;
    Ok(code(&match tracked.items().as_str() {
        "" => holds.to_string(),
        items => format!("{{ {items} {holds} }}"),
    }))
}

pub(crate) fn preset_cfg(input: TokenStream, item: TokenStream) -> Result<TokenStream, Failure> {
    let identity = input.to_string();
    let (holds, tracked) = evaluate(input)?;
    Ok(tracked.beside(item, holds, &identity))
}

fn evaluate(input: TokenStream) -> Result<(bool, Tracked), Failure> {
    const USAGE: &str = r#"`"preset", "expression"`, with an optional `file = "path"`"#;
    let Arguments { positional, file } = Arguments::parse(input, USAGE)?;
    let [name, expression] = positional.as_slice() else {
        return Err(Failure::usage(Span::call_site(), USAGE));
    };
    let mut tracked = Tracked::default();
    let scope = scope(&name.value, file.as_ref().map(value), &mut tracked);
    let trace = scope.map_err(|problem| Failure::new(name.span, problem))?.trace(&expression.value);
    let outcome = trace.and_then(|trace| Ok((trace.certain()?, trace.environment)));
    let (holds, reads) = outcome.map_err(|problem| Failure::new(expression.span, problem))?;
    tracked.variables(reads);
    Ok((holds, tracked))
}

fn scope(name: &str, file: Option<&str>, tracked: &mut Tracked) -> Result<Scope, Error> {
    let origin = Origin::find(file, Some(name))?;
    let (presets, record) = (origin.presets()?, origin.record(name));
    let preset = presets.resolve(Kind::Configure, record.map_or(name, |record| &record.name))?;
    let mut scope = Scope::of(&presets, &preset);
    scope.set_base(&origin.root);
    match record {
        Some(record) => scope.learn(&record.facts),
        None => {
            tracked.files(&presets);
            tracked.variables(preset.reads());
        }
    }
    // A procedural macro cannot warn, so the build script's warnings must do.
    if std::env::var_os("DOCS_RS").is_some() {
        scope.assume_empty_project();
    }
    Ok(scope)
}

fn value(text: &Text) -> &str {
    &text.value
}
