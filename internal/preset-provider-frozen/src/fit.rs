//! Whether a record was made for this build: its settings, and the files that CMake read.

use std::fs;

use preset_core::internal::{is_off, to_cmake, Fact};
use preset_core::{field, Diagnostic, Variable};
use preset_shared::support::files;
use preset_shared::support::names::is_path_variable;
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
    set("source folder".into(), places.hide(&to_cmake(recipe.presets.source_dir())));
    set("copySource".into(), recipe.copy_source.to_string());
    if let Some(link) = &recipe.link {
        set("link".into(), Vec::from_iter(link.iter().map(|name| name.text.as_str())).join(";"));
    }
    if let Some(targets) = recipe.build_preset.as_ref().and_then(|it| it.get(field::build::TARGETS))
    {
        set("build targets".into(), targets.join(";"));
    }
    let is_own = |variable: &&Variable| !recipe.is_packagers(variable.name());
    for variable in recipe.preset.cache_variables().filter(is_own) {
        set(format!("cache variable {}", variable.name()), value_of(variable));
    }
    // PATH differs on every machine, and what is found on it is checked by itself.
    let environment = recipe.preset.environment().filter(is_own);
    for variable in environment.filter(|variable| !is_path_variable(variable.name())) {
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

/// The starts of the settings that a replay follows too, or that change no object.
#[rustfmt::skip]
const FOLLOWED: &[&str] = &[
    "CMAKE_FIND_ROOT_PATH", "CMAKE_SYSROOT", "CMAKE_PREFIX_PATH", "CMAKE_INCLUDE_PATH",
    "CMAKE_LIBRARY_PATH", "CMAKE_PROGRAM_PATH", "CMAKE_AR", "CMAKE_RANLIB", "CMAKE_LINKER",
    "CMAKE_STRIP", "CMAKE_NM", "CMAKE_C_COMPILER", "CMAKE_CXX_COMPILER", "CMAKE_VERBOSE_MAKEFILE",
    "CMAKE_EXPORT_COMPILE_COMMANDS", "CMAKE_MESSAGE_", "CMAKE_COLOR_", "CMAKE_WARN_", "CMAKE_POLICY_VERSION_MINIMUM",
    "CMAKE_INSTALL_NAME_TOOL", "CMAKE_LIBTOOL",
];

/// What a packager tells every crate's CMake, and this record may rest on.
pub(super) fn foreign_settings(record: &Record, request: &Request) -> Vec<String> {
    let recipe = &request.recipe;
    let changes_no_build =
        |word: &&String| ["-W", "--log-", "--no-warn-"].iter().any(|start| word.starts_with(start));
    let arguments = recipe.shared_arguments.iter().filter(|word| !changes_no_build(word));
    let mut differences =
        Vec::from_iter(arguments.map(|word| format!("only CMake knows what {word} does")));
    for name in &recipe.packagers {
        let Some(value) = recipe.variable(name) else { continue };
        let other_ends = ["_TARGET", "_TOOLCHAIN", "_TYPE", "_DIRECTORY"];
        let is_followed = FOLLOWED.iter().any(|start| name.starts_with(start))
            && !other_ends.iter().any(|end| name.ends_with(end));
        let is_idle = match record.facts.iter().find_map(|part| part.value.variable(name)) {
            _ if record.reads_unset.iter().any(|list| list.contains(name)) => false,
            _ if is_followed => true,
            // It rests on a probe that was left out, so it decides nothing either.
            _ if record.facts.iter().any(|part| part.value.has(Fact::Withheld, name)) => true,
            Some(recorded) => recorded == value || (is_off(recorded) && is_off(value)),
            None if name.starts_with("CMAKE_") => name.starts_with("CMAKE_INSTALL_"),
            None => record.reads_unset.as_ref().is_some_and(|list| {
                !list.iter().any(|it| it.strip_suffix('*').is_some_and(|it| name.starts_with(it)))
            }),
        };
        differences.extend((!is_idle).then(|| {
            format!("the cache variable {name} is \"{value}\" here, and not in the frozen record")
        }));
    }
    differences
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
        let file = path.display();
        match fs::read(&path) {
            Ok(bytes) if files::digest(&bytes) == *recorded => {}
            Ok(_) => return fail(format!("{file} has changed since {record} was made"), again),
            // `cargo vendor` leaves these out, and format 1 lists them.
            Err(_) if name.ends_with("/.gitignore") || name.ends_with("/.gitattributes") => {}
            Err(_) => {
                let help = "if the crate's package leaves it out, \
                            its author must add it to `include` in Cargo.toml";
                return fail(format!("{file} is missing, and {record} was made from it"), help);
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
