//! Whether a record was made for this build: its settings, and the files that CMake read.

use std::fs;

use preset_core::{field, Diagnostic, Variable};
use preset_shared::support::files;
use preset_shared::support::sources::{is_native, Sources};
use preset_shared::support::Result;
use preset_shared::Request;

use super::places::Places;
use super::record::Record;
use super::shape::{member, Map};
use super::stored::StoredRecord;

const CONFIGURATION: &str = "configuration";

/// The build types that follow Cargo's profile and are optimised, the usual one first.
const OPTIMISED: [&str; 3] = ["Release", "RelWithDebInfo", "MinSizeRel"];

/// How a record's settings compare with this build's.
#[derive(Default)]
pub struct Fit {
    /// The differences that rule it out.
    pub obstacles: Vec<String>,
    /// The mild ones.
    pub doubts: Vec<String>,
    /// Zero for the same build type, and more for one that is further from it.
    pub distance: usize,
}

/// All that CMake would be told, but for the compilers and the flags of this machine.
pub fn settings(request: &Request) -> Map<String> {
    settings_with(&Places::of_folders(request, &super::tree(request)), request)
}

pub fn configuration(settings: &Map<String>) -> String {
    member(settings, CONFIGURATION).cloned().unwrap_or_default()
}

fn settings_with(places: &Places, request: &Request) -> Map<String> {
    let Request { recipe, target, env, .. } = request;
    let mut settings = Vec::new();
    let mut set = |name: String, value: String| settings.push((name, value));
    let concealed =
        |value: &str| format!("digest {}", files::digest(places.hide(value).as_bytes()));
    let value_of = |variable: &Variable| match variable.reads().next() {
        Some(_) => concealed(variable.value()),
        None => places.hide(variable.value()),
    };
    set("target".into(), target.triple.clone());
    set("static C runtime".into(), target.static_crt.to_string());
    set(CONFIGURATION.into(), recipe.configuration(env));
    set(
        "source folder".into(),
        places.hide(&preset_core::internal::to_cmake(recipe.presets.source_dir())),
    );
    set("copySource".into(), recipe.copy_source.to_string());
    if let Some(link) = &recipe.link {
        set("link".into(), Vec::from_iter(link.iter().map(|name| name.text.as_str())).join(";"));
    }
    if let Some(targets) =
        recipe.build_preset.as_ref().and_then(|preset| preset.get(field::build::TARGETS))
    {
        set("build targets".into(), targets.join(";"));
    }
    for variable in recipe.preset.cache_variables() {
        set(format!("cache variable {}", variable.name()), value_of(variable));
    }
    // PATH differs on every machine, and what is found on it is checked by itself.
    for variable in recipe.preset.environment().filter(|variable| variable.name() != "PATH") {
        set(format!("environment variable {}", variable.name()), value_of(variable));
    }
    for dependency in &recipe.dependencies {
        set(format!("dependsOn {}", dependency.links), "true".into());
    }
    if !recipe.arguments.is_empty() {
        set("arguments for CMake".into(), concealed(&recipe.arguments.join(" ")));
    }
    if let Some(file) = target.var(env, "CMAKE_TOOLCHAIN_FILE") {
        set("CMAKE_TOOLCHAIN_FILE".into(), concealed(&file));
    }
    if env.peek("CARGO_ENCODED_RUSTFLAGS").is_some_and(|flags| flags.contains("linker-plugin-lto"))
    {
        set("linker-plugin-lto".into(), "true".into());
    }
    settings
}

pub fn compare(record: &Record, here: &Map<String>, request: &Request) -> Fit {
    // Format 1 took the digest of a variable's name in the place of a long value.
    let blurred = match record.format {
        1 => settings_with(&Places::of(request, &super::tree(request)), request),
        _ => Vec::new(),
    };
    let only_there = record.settings.iter().filter(|(name, _)| member(here, name).is_none());
    let mut fit = Fit::default();
    for (name, _) in only_there.chain(here) {
        let ours = member(here, name);
        let theirs = member(&record.settings, name);
        let quoted = |value: Option<&String>| {
            value.map_or("not set".to_owned(), |value| format!("\"{value}\""))
        };
        let difference = format!("{name} is {} here and {} there", quoted(ours), quoted(theirs));
        match ours.zip(theirs) {
            Some((ours, theirs)) if ours == theirs || name.starts_with("dependsOn ") => {}
            Some((_, theirs)) if member(&blurred, name) == Some(theirs) => {
                fit.doubts.push(format!(
                    "the frozen record, of format 1, does not tell which value the {name} had"
                ));
            }
            Some((ours, theirs)) if name == CONFIGURATION && record.format > 1 => {
                let rank = OPTIMISED.iter().position(|known| known == theirs);
                let follows_profile = request.recipe.named_configuration(&request.env).is_none();
                match rank.filter(|_| follows_profile) {
                    Some(rank) => {
                        fit.distance = 1 + rank;
                        fit.doubts.push(format!(
                            "the frozen record is for {theirs}, and Cargo's profile is like {ours}"
                        ));
                    }
                    None => fit.obstacles.push(difference),
                }
            }
            _ => fit.obstacles.push(difference),
        }
    }
    fit
}

/// Fails if a file that went into the record has changed, or if the project would find a new one.
pub fn check_inputs(stored: &StoredRecord, places: &Places, sources: &Sources) -> Result<()> {
    let fail = |message: String, help: &str| Err(Diagnostic::error(message).help(help).into());
    let record = stored.path.display();
    let again = "the crate's author can run `cargo preset freeze` again";
    for (name, recorded) in &stored.record.inputs.value {
        let path = places.path(name)?;
        match fs::read(&path) {
            Ok(bytes) if files::digest(&bytes) == *recorded => {}
            Ok(_) => {
                return fail(
                    format!("{} has changed since {record} was made", path.display()),
                    again,
                )
            }
            // `cargo vendor` leaves these out, and format 1 lists them.
            Err(_) if name.ends_with("/.gitignore") || name.ends_with("/.gitattributes") => {}
            Err(_) => {
                let help = "if the crate's package leaves it out, \
                            its author must add it to `include` in Cargo.toml";
                return fail(
                    format!("{} is missing, and {record} was made from it", path.display()),
                    help,
                );
            }
        }
    }
    if let Some(list) = &stored.record.sources {
        // Both are in order.
        let mut known = list.value.iter();
        if let Some(new) = native_files(sources).find(|name| !known.any(|line| line == name)) {
            let why = format!(
                "the project looks for files by a pattern, \
                 and {new} has been added since {record} was made"
            );
            return fail(why, again);
        }
    }
    Ok(())
}

pub fn native_files(sources: &Sources) -> impl Iterator<Item = &str> {
    sources.names().filter(|name| is_native(name.as_ref()))
}
