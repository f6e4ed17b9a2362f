//! `cargo preset freeze`: records the crate's build through CMake, proves the record, and stores it.

mod build;
mod checks;
mod draft;
mod facts;
mod generated;
mod inputs;
mod ninja;
mod portable;
mod proof;
mod runner;
pub(crate) mod shim;
mod store;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use preset_core::Diagnostic;

use self::build::CmakeBuild;
use self::runner::ScriptRunner;
use self::store::Draft;
use super::Site;
use crate::args::FreezeOptions;
use crate::Outcome;

type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) fn run(site: &Site, options: &FreezeOptions) -> Outcome {
    let script = ScriptRunner::new(&site.root, &options.cargo)?;
    let profiles = match (&options.profile, options.release) {
        (Some(profile), _) => vec![profile.as_str()],
        (None, true) => vec!["release"],
        (None, false) => vec!["dev", "release"],
    };
    // Nothing is stored until every record has been proved.
    let mut made: BTreeMap<PathBuf, Vec<Draft>> = BTreeMap::new();
    for profile in profiles {
        let first = script.record(profile)?;
        let (mut originals, mut is_new) = (Vec::new(), false);
        for build in &first.builds {
            let record = draft::draft(build, &script.scratch, &script.ninja)?;
            record.write(&script.scratch.join("records"))?;
            originals.extend(proof::originals(build)?);
            let records = made.entry(build.records.clone()).or_default();
            if records.iter().all(|known| known.name != record.name) {
                records.push(record);
                is_new = true;
            }
        }
        if is_new && !options.check {
            script.prove(profile, &first)?;
            originals.iter().try_for_each(proof::compare)?;
        }
    }
    let mut report = String::new();
    for (folder, records) in &made {
        report += &match options.check {
            true => store::check(folder, records, &site.root)?,
            false => store::update(folder, records, &site.root)?,
        };
    }
    Ok(report)
}

/// Why something cannot go into a record.
fn refusal(what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot freeze {what}"))
        .help("turn that off in the preset, or leave this build to CMake")
}

fn cannot<'a>(verb: &'a str, path: &'a Path) -> impl FnOnce(io::Error) -> Diagnostic + 'a {
    move |why| Diagnostic::error(format!("cannot {verb} {}: {why}", path.display()))
}

/// The files below a folder, in order, less those of CMake and of version control.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_wanted = |entry: &walkdir::DirEntry| {
        entry.depth() == 0
            || ["CMakeFiles", ".cmake", ".git"].iter().all(|name| entry.file_name() != *name)
    };
    let mut found = Vec::new();
    if folder.is_dir() {
        for entry in
            walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_wanted)
        {
            let entry = entry.map_err(|why| cannot("read", folder)(why.into()))?;
            found.extend((!entry.file_type().is_dir()).then(|| entry.into_path()));
        }
    }
    Ok(found)
}

fn read_text(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&fs::read(path).map_err(cannot("read", path))?).into_owned())
}

/// Reads JSON that a tool wrote. `what` names it in an error.
fn parse<T: serde::de::DeserializeOwned>(text: &str, what: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|why| Diagnostic::error(format!("cannot read {what}: {why}")))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
