//! `init`: makes the current crate a -sys crate. It decides all before it writes anything.

mod bindgen;
mod manifest;
mod options;
mod presets;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use preset_author::screen::{self, bold};
use preset_core::internal::{absolute, listing};
use preset_core::{Diagnostic, Error};
use preset_provider_cmake::Survey;
use toml_edit::DocumentMut;

use self::manifest::{Additions, Source};
use self::presets::Draft;
use super::Site;
use crate::args::InitOptions;
use crate::Outcome;

pub(super) fn run(site: &Site, options: InitOptions) -> Outcome {
    let root = &site.root;
    let project = absolute(&site.root, &options.project);
    let manifest = manifest::read(root)?;
    let script_name = check_room(root, &project, &manifest)?;
    let find =
        |name: Option<PathBuf>| name.map(|name| bindgen::Header::find(&name, root, &project));
    let (header, shipped) =
        (find(options.bindgen).transpose()?, find(options.bindings).transpose()?);
    if let Some(header) = shipped.as_ref().filter(|header| header.is_cxx) {
        let problem = Diagnostic::error(format!("{} is no C header", header.name));
        return Err(problem.help("for C++, use `--bindgen`").into());
    }

    let mut draft = Draft::new(site, &project, &options.defines);
    let survey = draft.survey()?;
    let package =
        manifest["package"].get("name").and_then(|name| name.as_str()).unwrap_or_default();
    let (link, is_guess) = choose(options.link, &survey, package)?;
    (draft.link, draft.copy_source) = (link, survey.writes_sources);
    draft.header = shipped.map(|header| header.name);

    let plain = format!("fn main() {{\n    preset_build::configure({:?});\n}}\n", draft.name);
    let script = header.as_ref().map_or(plain, |header| header.script(&draft.name));
    let library = manifest
        .get("lib")
        .and_then(|lib| lib.get("path")?.as_str())
        .unwrap_or("src/lib.rs")
        .to_owned();
    let crlf = fs::read_to_string(root.join("Cargo.toml")).is_ok_and(|text| text.contains("\r\n"));
    let mut included =
        ["CMakePresets.json", "frozen", &script_name, &presets::relative(root, &project)]
            .map(str::to_owned)
            .to_vec();
    if let Some(name) = &draft.header {
        included.push("bindings".to_owned());
        included.extend(root.join(name).is_file().then(|| name.clone()));
    }
    let additions = Additions {
        links: links_key(package, &draft.link[0], is_guess),
        included,
        macros: !options.no_macros,
        bindgen: header.is_some(),
    };
    let (edited, added) =
        manifest::edit(manifest, &additions, &Source::choose(options.git, options.path), crlf)?;

    create(&root.join("CMakePresets.json"), &draft.to_json())?;
    create(&root.join(&script_name), &script)?;
    replace(&root.join("Cargo.toml"), &edited)?;
    let mut text = format!("{} CMakePresets.json and {script_name}.\n", bold("Wrote"));
    for entry in added {
        _ = writeln!(text, "{} {entry} in Cargo.toml.", bold("Added"));
    }
    let addition =
        header.map(|_| bindgen::EXPORT).or(draft.header.as_ref().map(|_| bindgen::INCLUDE));
    if let Some(addition) = addition {
        bindgen::export(&root.join(&library), addition)?;
        _ = writeln!(text, "{} the bindings to {library}.", bold("Added"));
    }
    text += &summary(&draft, &survey, is_guess);
    if draft.header.is_some() {
        // What was written stands, even if the bindings now fail.
        screen::result(&text)?;
        let made =
            super::bindings::run(root, site.read().ok().as_ref(), &Default::default(), false);
        text = made.map_err(|why| {
            format!(
                "{why}\n\nThe crate is set up. Once that is mended, run `cargo preset bindings`."
            )
        })?;
    }
    text += if addition.is_some() {
        "Run `cargo build`.\n"
    } else {
        "Declare its functions in an `unsafe extern \"C\"` block, and run `cargo build`.\n"
    };
    Ok(text)
}

fn summary(draft: &Draft, survey: &Survey, is_guess: bool) -> String {
    let names = |names: &[String]| listing(names.iter().map(String::as_str));
    let mut text =
        format!("The preset \"{}\" builds and links {}.\n", draft.name, names(&draft.link));
    for setting in draft.settings() {
        _ = writeln!(text, "It sets {}.", screen::plain(&setting));
    }
    if draft.copy_source {
        text += "It builds from a copy, since the project writes into its sources.\n";
    }
    if is_guess {
        _ = writeln!(
            text,
            "That is a guess among {}; change \"link\" if it is wrong, \
             and see that Cargo.toml has `links`.",
            names(&survey.libraries)
        );
    }
    text
}

/// The targets to link, of which there is at least one, and whether they are a guess. Only a build
/// can tell if an alias exists.
fn choose(
    named: Vec<String>,
    survey: &Survey,
    package: &str,
) -> Result<(Vec<String>, bool), Diagnostic> {
    let known = || survey.libraries.iter().map(String::as_str);
    let is_unknown = |name: &&String| !survey.libraries.contains(name) && !name.contains("::");
    if let Some(name) = named.iter().find(is_unknown) {
        return Err(Diagnostic::error(format!("the project has no library target \"{name}\""))
            .suggesting(name, known())
            .help(format!("its libraries are {}", listing(known()))));
    }
    if !named.is_empty() {
        return Ok((named, false));
    }
    let wanted = [package, &survey.project].map(plain_name);
    let namesake = |is_like: &dyn Fn(&str, &str) -> bool| {
        wanted.iter().filter(|wanted| !wanted.is_empty()).find_map(|wanted| {
            let alike = survey.archives.iter().filter(|name| is_like(&plain_name(name), wanted));
            alike
                .min_by_key(|name| {
                    (plain_name(name).len().abs_diff(wanted.len()), name.len(), *name)
                })
                .cloned()
        })
    };
    // As `llama` is of `llama-cpp-sys`, and `ssl` of `BoringSSL`.
    let part = namesake(&|name, wanted| {
        name.len() > 2 && (wanted.starts_with(name) || wanted.ends_with(name))
    });
    let default = survey
        .default
        .clone()
        .filter(|name| survey.archives.is_empty() || survey.archives.contains(name));
    match (
        namesake(&|name, wanted| name == wanted).or(default),
        namesake(&|name, wanted| name.starts_with(wanted)),
    ) {
        (Some(name), _) => Ok((vec![name], false)),
        _ if part.is_some() => Ok((Vec::from_iter(part), true)),
        // Several that no other library needs, such as an encoder and a decoder, are parts of one whole.
        (None, Some(name)) if !survey.likely.contains(&name) || survey.likely.len() == 1 => {
            Ok((vec![name], true))
        }
        _ if !survey.likely.is_empty() => Ok((survey.likely.clone(), true)),
        _ => Err(Diagnostic::error("the project has no library target to link")),
    }
}

/// Cargo's convention is that `libz-sys` links `z`. A crate with another name takes its target's.
fn links_key(package: &str, target: &str, is_guess: bool) -> Option<String> {
    let target = target.rsplit("::").next().unwrap_or(target);
    let target = target.trim_end_matches("_static").trim_end_matches("-static");
    match package.split_once("-sys").or(package.split_once("_sys")) {
        Some((name, _)) if target.starts_with(name) => Some(name.to_owned()),
        Some((name, _)) => Some(name.strip_prefix("lib").unwrap_or(name).to_owned()),
        None => (!is_guess).then(|| target.to_owned()),
    }
}

/// What `libz-sys`, `z_static` and `Z` have in common.
fn plain_name(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name
        .split(['-', '_', ' ', '.'])
        .filter(|word| !matches!(*word, "sys" | "static" | "src" | "rs" | "auto"));
    words.collect::<String>().trim_start_matches("lib").to_owned()
}

/// Returns the name of the build script, which the manifest may have chosen.
fn check_room(root: &Path, project: &Path, manifest: &DocumentMut) -> Result<String, Error> {
    if !project.join("CMakeLists.txt").is_file() {
        let problem = format!("there is no CMakeLists.txt in {}", project.display());
        let help = "name the project's top folder; if it is a submodule, \
                    run `git submodule update --init --recursive`";
        return Err(Diagnostic::error(problem).help(help).into());
    }
    let key = manifest["package"].get("build");
    if key.and_then(|key| key.as_bool()) == Some(false) {
        return Err(Diagnostic::error("Cargo.toml has `build = false`")
            .help("remove that line, and run `init` again")
            .into());
    }
    let script = key.and_then(|key| key.as_str()).unwrap_or("build.rs");
    match ["CMakePresets.json", script]
        .into_iter()
        .find(|name| root.join(name).symlink_metadata().is_ok())
    {
        Some(name) => Err(Diagnostic::error(format!(
            "the crate already has {name}, and `init` never overwrites"
        ))
        .help("move it away, run `init`, and merge the two")
        .into()),
        None => Ok(script.to_owned()),
    }
}

fn create(path: &Path, text: &str) -> Result<(), Error> {
    let written = fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| fs::File::create_new(path))
        .and_then(|mut file| std::io::Write::write_all(&mut file, text.as_bytes()));
    written.map_err(|why| screen::cannot(&format!("write {}", path.display()), &why))
}

/// Replaces a file in one step, so that a failure leaves the old one whole.
fn replace(path: &Path, text: &str) -> Result<(), Error> {
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let draft = path.with_extension("new");
    create(&draft, text)?;
    let replaced = fs::metadata(&path)
        .and_then(|old| fs::set_permissions(&draft, old.permissions()))
        .and_then(|()| fs::rename(&draft, &path));
    replaced.map_err(|why| screen::cannot(&format!("replace {}", path.display()), &why))
}
