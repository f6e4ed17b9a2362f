//! `cargo preset freeze`: records the crate's build through CMake, proves the record, and stores it.

mod account;
mod carry;
mod checks;
mod draft;
mod facts;
mod generated;
mod inputs;
mod ninja;
mod proof;
mod script;
pub(crate) mod shim;
mod store;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use preset_core::Diagnostic;

use self::account::Account;
use self::script::Script;
use self::store::Record;
use super::Site;
use crate::args::FreezeOptions;
use crate::Outcome;

type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) fn run(site: &Site, options: &FreezeOptions) -> Outcome {
    let script = Script::new(&site.root, &options.cargo)?;
    let profiles = match (&options.profile, options.release) {
        (Some(profile), _) => vec![profile.as_str()],
        (None, true) => vec!["release"],
        (None, false) => vec!["dev", "release"],
    };
    // Nothing is stored until every record has been proved.
    let mut made: BTreeMap<PathBuf, Vec<Record>> = BTreeMap::new();
    for profile in profiles {
        let first = script.record(profile)?;
        let (mut originals, mut is_new) = (Vec::new(), false);
        for account in &first.accounts {
            let record = draft::draft(account, &script.scratch, &script.ninja)?;
            record.write(&script.scratch.join("records"))?;
            originals.extend(proof::originals(account)?);
            let records = made.entry(account.path("records")).or_default();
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
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.file_type() {
            _ if ["CMakeFiles", ".cmake", ".git"].iter().any(|name| entry.file_name() == *name) => {
            }
            Ok(kind) if kind.is_dir() => found.extend(files_in(&entry.path())),
            _ => found.push(entry.path()),
        }
    }
    found.sort();
    found
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
