//! Whether a crate's records would reach its users, and be tried there.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use preset_author::{package, vendor_maps};
use preset_core::{Diagnostic, Json, Presets, Severity};
use preset_provider_frozen::format::{Place, StoredRecord};

use super::{files_in, store, Result};

/// For `cargo preset check`, which has only the stored records to go by.
pub fn warnings(root: &Path, presets: &Presets) -> Result<Vec<Diagnostic>> {
    let folder = presets.files().next().unwrap_or(root).with_file_name("frozen");
    let records = store::records_in(&folder)?;
    let mut needed = BTreeSet::new();
    if records.is_empty() {
        return Ok(Vec::new());
    }
    let mut warnings = Vec::new();
    let unread = || Diagnostic::new(Severity::Warning, "a frozen record cannot be read");
    for path in records {
        match StoredRecord::whole(path) {
            Ok(record) => {
                let groups = record.archives.iter().flat_map(|archive| &archive.groups);
                let sources = groups.flat_map(|group| &group.sources);
                let names = record.inputs.value.iter().map(|(name, _)| name).chain(sources);
                needed.extend(names.filter_map(|name| Some(root.join(Place::Crate.below(name)?))));
            }
            Err(why) => warnings.push(unread().note(why.to_string())),
        }
    }
    let lists: Vec<&Json> = vendor_maps(presets).filter_map(|map| map.get("providers")).collect();
    if !lists.iter().any(|list| tries_records(list)) && !a_clause_tries_records(presets) {
        warnings.extend(lists.first().map(|list| never_tried().at(list.location())));
    }
    warnings.extend(left_out(root, &folder, needed)?);
    Ok(warnings)
}

pub(super) fn a_clause_tries_records(presets: &Presets) -> bool {
    let clauses = vendor_maps(presets).filter_map(|map| map.get("when")).flat_map(Json::items);
    clauses.filter_map(|clause| clause.get("providers")).any(tries_records)
}

fn tries_records(list: &Json) -> bool {
    list.items().iter().any(|name| matches!(name.as_str(), Some("frozen" | "vendored")))
}

pub(super) fn never_tried() -> Diagnostic {
    Diagnostic::new(Severity::Warning, "no order of providers tries the frozen records")
        .help("write \"vendored\" where \"providers\" has \"cmake\"")
}

/// The warning, if `cargo package` would leave out the records in `folder` or a file that they need.
pub(super) fn left_out(
    root: &Path,
    folder: &Path,
    mut needed: BTreeSet<PathBuf>,
) -> Result<Option<Diagnostic>> {
    needed.extend(files_in(folder)?.into_iter().filter(|path| store::is_ours(path)));
    Ok(package::left_out(root, &needed, "a frozen build"))
}
