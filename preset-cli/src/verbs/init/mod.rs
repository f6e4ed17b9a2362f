//! `init`: makes the current crate a -sys crate. It decides all before it writes anything.

mod manifest;
mod options;
mod presets;

use std::fmt::Write;
use std::fs;
use std::path::Path;

use preset_build::command::Survey;
use preset_core::internal::{absolute, listing};
use preset_core::{Diagnostic, Error};

pub(super) use self::manifest::Source;
use self::presets::Draft;
use super::Site;
use crate::screen::{self, bold};
use crate::Outcome;

pub(super) fn run(site: &Site, project: &Path, link: Vec<String>, source: Source) -> Outcome {
    let root = &site.root;
    let project = absolute(root, project);
    let manifest = manifest::read(root)?;
    check_room(root, &project, &manifest)?;

    let mut draft = Draft::new(site, &project);
    let survey = draft.survey(site)?;
    let guessed = link.is_empty() && survey.default.is_none();
    draft.link = choose(link, &survey)?;
    draft.copy_source = survey.writes_sources;
    draft.take_options(&survey.cache);

    let script = format!("fn main() {{\n    preset_build::configure({:?});\n}}\n", draft.name);
    let crlf = fs::read_to_string(root.join("Cargo.toml")).is_ok_and(|text| text.contains("\r\n"));
    let edited = manifest::edit(manifest, &draft.link[0], &source, crlf)?;
    create(&root.join("CMakePresets.json"), &draft.to_json())?;
    create(&root.join("build.rs"), &script)?;
    replace(&root.join("Cargo.toml"), &edited)?;

    let mut text =
        format!("{} CMakePresets.json and build.rs, and added to Cargo.toml.\n", bold("Wrote"));
    _ = writeln!(
        text,
        "The preset \"{}\" builds and links {}.",
        draft.name,
        listing(draft.link.iter().map(String::as_str))
    );
    if guessed {
        _ = writeln!(
            text,
            "That is a guess among {}; change \"link\" if it is wrong.",
            listing(survey.libraries.iter().map(String::as_str))
        );
    }
    text += "Declare its functions in an `unsafe extern \"C\"` block, and run `cargo build`.\n";
    Ok(text)
}

/// The targets to link, of which there is at least one. Only a build can tell if an alias exists.
fn choose(named: Vec<String>, survey: &Survey) -> Result<Vec<String>, Diagnostic> {
    let known = || survey.libraries.iter().map(String::as_str);
    let is_unknown = |name: &&String| !survey.libraries.contains(name) && !name.contains("::");
    if let Some(name) = named.iter().find(is_unknown) {
        return Err(Diagnostic::error(format!("the project has no library target \"{name}\""))
            .suggesting(name, known())
            .help(format!("its libraries are {}", listing(known()))));
    }
    match &survey.default {
        _ if !named.is_empty() => Ok(named),
        Some(name) => Ok(vec![name.clone()]),
        None if !survey.likely.is_empty() => Ok(survey.likely.clone()),
        None => Err(Diagnostic::error("the project has no library target to link")),
    }
}

fn check_room(root: &Path, project: &Path, manifest: &toml_edit::DocumentMut) -> Result<(), Error> {
    if !project.join("CMakeLists.txt").is_file() {
        return Err(Diagnostic::error(format!("there is no CMakeLists.txt in {}", project.display()))
            .help("name the project's top folder; if it is a submodule, run `git submodule update --init --recursive`")
            .into());
    }
    let taken = ["CMakePresets.json", "build.rs"]
        .into_iter()
        .find(|name| root.join(name).symlink_metadata().is_ok());
    let taken = taken.or(manifest["package"].get("build").map(|_| "a `build` key in Cargo.toml"));
    match taken {
        Some(name) => Err(Diagnostic::error(format!(
            "the crate already has {name}, and `init` never overwrites"
        ))
        .help("move it away, run `init`, and merge the two")
        .into()),
        None => Ok(()),
    }
}

fn create(path: &Path, text: &str) -> Result<(), Error> {
    let written = fs::File::create_new(path)
        .and_then(|mut file| std::io::Write::write_all(&mut file, text.as_bytes()));
    written.map_err(|why| screen::cannot(&format!("write {}", path.display()), &why))
}

/// Replaces a file in one step, so that a failure leaves the old one whole.
fn replace(path: &Path, text: &str) -> Result<(), Error> {
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let draft = path.with_extension("toml.new");
    create(&draft, text)?;
    let replaced = fs::metadata(&path)
        .and_then(|old| fs::set_permissions(&draft, old.permissions()))
        .and_then(|()| fs::rename(&draft, &path));
    replaced.map_err(|why| screen::cannot(&format!("replace {}", path.display()), &why))
}
