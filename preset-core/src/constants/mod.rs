//! The one emitter of Rust constants, for the build script and the macros alike.
//!
//! It writes text, because `$OUT_DIR/presets.rs` is meant to be read. A user's words reach that
//! text in three ways only: as an identifier from [`ident`], a literal, or an escaped doc line.

mod ident;

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::preset::RustType;
use crate::{field, limits, Error, Kind, Preset, Presets, Variable};

/// A preset's text is not ours to normalise.
const ALLOW: &str = "#[allow(clippy::unicode_not_nfc)]";
/// The same for all in a module, which may also share its name with the one around it.
const ALLOW_MODULE: &str = "#[allow(clippy::unicode_not_nfc, clippy::module_inception)]";
/// Gives `Option` a path in every edition, with or without the prelude.
const CORE: &str = "extern crate core as __core;\n";

/// The same items for `include!`. rustc reports no unused constant from a macro, but would from a
/// file, and a crate may forbid allowing that. So the file uses them all.
pub fn preset_file(preset: &Preset) -> String {
    let own = ["NAME", "DISPLAY_NAME", "DESCRIPTION", "GENERATOR", "CACHE_VARIABLES"];
    let cache = named(preset.cache_variables()).map(|(ident, _)| format!("cache::{ident}"));
    let env = named(fixed_environment(preset)).map(|(ident, _)| format!("env::{ident}"));
    let all = Vec::from_iter(own.map(str::to_owned).into_iter().chain(cache).chain(env)).join(", ");
    let uses = format!("#[used]\n    static USES: () = {{ let _ = ({all}); }};");
    format!("{}\nconst _: () = {{\n    {uses}\n}};\n", preset_items(preset))
}

/// The items of one preset: its name and description, `cache`, `env` and `CACHE_VARIABLES`.
pub fn preset_items(preset: &Preset) -> String {
    let name = format!("{:?}", preset.name());
    let mut items =
        vec![CORE.to_owned(), constant("The name of the preset.", "NAME", "&str", &name)];
    for (ident, key) in [
        ("DISPLAY_NAME", field::identity::DISPLAY_NAME),
        ("DESCRIPTION", field::identity::DESCRIPTION),
        ("GENERATOR", field::configure::GENERATOR),
    ] {
        let doc = match preset.setting(key) {
            Some(setting) => provenance(key.path(), setting.origin()),
            None => format!("The preset has no `{}`.", key.path()),
        };
        let value = format!("__core::option::Option::{:?}", preset.get(key));
        items.push(constant(&doc, ident, "__core::option::Option<&str>", &value));
    }

    let cache = variables(preset.cache_variables(), |variable| variable.rust_type);
    items.push(module("The cache variables, typed by how they are written.", "cache", &cache));
    let doc = "The environment entries that do not depend on the machine.";
    items.push(module(doc, "env", &variables(fixed_environment(preset), |_| RustType::Str)));

    let rows = preset.cache_variables().map(|v| format!("({:?}, {:?})", v.name(), v.value()));
    let doc = "Every cache variable by its exact name, with its value as text.";
    items.push(constant(doc, "CACHE_VARIABLES", "&[(&str, &str)]", &slice(rows)));
    items.join("\n")
}

/// `NAMES` and a module for each usable configure preset, with the variables that they read.
///
/// `built` has the name and the items of each preset that the build script resolved. Those are
/// not resolved again, and the last one is also `active`.
pub fn preset_modules(
    presets: &Presets,
    built: &[(&str, &str)],
) -> Result<(String, BTreeSet<String>), Error> {
    let built_items =
        |name: &str| built.iter().rev().find(|built| built.0 == name).map(|built| built.1);
    let declared = presets.declared(Kind::Configure).iter().filter(|preset| !preset.is_hidden());
    let mut reads = presets.project.reads.clone();
    for preset in declared {
        reads.extend(preset.reads.iter().cloned());
    }

    let names = presets.usable(Kind::Configure);
    let doc = "The names of the usable configure presets, in CMake's order.";
    let mut code =
        constant(doc, "NAMES", "&[&str]", &slice(names.clone().map(|name| format!("{name:?}"))));
    for (ident, name) in ident::unique(names.map(|name| (ident::module(name), name))) {
        let items = match built_items(name) {
            _ if ident == "active" && !built.is_empty() => continue,
            Some(items) => items.to_owned(),
            None => {
                let preset = presets.resolve(Kind::Configure, name)?;
                reads.extend(preset.reads().into_iter().map(str::to_owned));
                preset_items(&preset)
            }
        };
        _ = write!(
            code,
            "\n{}",
            module(&format!("The configure preset {}.", quoted(name)), &ident, &items)
        );
        if code.len() > limits::EXPANSION_BYTES {
            return Err(
                limits::too_large("the code for all presets", limits::EXPANSION_BYTES).into()
            );
        }
    }
    if let Some((name, items)) = built.last() {
        let doc = format!(
            "What the build script resolved: {}, with features and overrides.",
            quoted(name)
        );
        _ = write!(code, "\n{}", module(&doc, "active", items));
    }
    Ok((code, reads))
}

/// An entry that draws on the process is machine state, and may be a secret.
fn fixed_environment(preset: &Preset) -> impl Iterator<Item = &Variable> {
    preset.environment().filter(|variable| variable.reads().next().is_none())
}

fn named<'a>(
    all: impl Iterator<Item = &'a Variable>,
) -> impl Iterator<Item = (String, &'a Variable)> {
    ident::unique(all.map(|variable| (ident::constant(variable.name()), variable))).into_iter()
}

/// The body of `cache` or `env`.
fn variables<'a>(
    all: impl Iterator<Item = &'a Variable>,
    type_of: fn(&Variable) -> RustType,
) -> String {
    let items = named(all).map(|(ident, variable)| {
        let doc = provenance(variable.name(), variable.origin());
        let rust_type = type_of(variable);
        let name = rust_type.name();
        let value = rust_type.literal(variable.value());
        format!("    /// {doc}\n    pub const {ident}: {name} = {value};\n")
    });
    items.collect::<Vec<_>>().join("\n")
}

fn provenance(name: &str, origin: &crate::Origin) -> String {
    match (origin.preset(), origin.location()) {
        (Some(preset), Some(at)) => {
            let place = quoted(&format!("{}:{}", at.file_name(), at.line()));
            format!("{}, from the preset {} at {place}.", quoted(name), quoted(preset))
        }
        _ => format!("{}, from {}.", quoted(name), quoted(&origin.to_string())),
    }
}

/// A code span for a doc comment, which no text can break out of.
fn quoted(text: &str) -> String {
    let mut span = String::from("`");
    for c in text.chars() {
        match c {
            '`' | '"' | '\'' => span.push('\''),
            ' '..='[' | ']'..='~' => span.push(c),
            c => span.extend(c.escape_debug()),
        }
    }
    span + "`"
}

fn constant(doc: &str, name: &str, rust_type: &str, value: &str) -> String {
    format!("/// {doc}\n{ALLOW}\npub const {name}: {rust_type} = {value};\n")
}

fn module(doc: &str, name: &str, items: &str) -> String {
    format!("/// {doc}\n{ALLOW_MODULE}\npub mod {name} {{\n{items}}}\n")
}

fn slice(items: impl Iterator<Item = String>) -> String {
    items.fold("&[\n".to_owned(), |code, item| code + "    " + &item + ",\n") + "]"
}
