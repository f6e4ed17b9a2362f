//! The folder of records. A file appears whole or not at all, and a record only after all that it
//! names, so a run that is killed leaves the old records as they were.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::{
    digest, member, Map, Record, Shape, StoredRecord, FORMAT, LARGEST, SHARED,
};
use preset_core::Diagnostic;
use serde::Deserialize;

use super::{cannot, file_name, files_in, refusal, Result};

/// The files that a record names, by their names. Equal ones are stored once.
#[derive(Default)]
pub(super) struct Shared(BTreeMap<String, String>);

pub(super) struct Draft {
    pub(super) name: String,
    record: Record,
    /// Its text and that of the shared files, by their paths from the folder, the record last.
    files: Vec<(PathBuf, String)>,
}

impl Shared {
    /// Adds a file, and returns its name.
    pub(super) fn text(&mut self, title: &str, text: String) -> String {
        self.add(title, text, "txt")
    }

    pub(super) fn json(&mut self, title: &str, value: &impl Shape) -> String {
        self.add(title, value.write().pretty(), "json")
    }

    fn add(&mut self, title: &str, text: String, extension: &str) -> String {
        let name = format!("{}-{}.{extension}", plain(title), digest(text.as_bytes()));
        self.0.insert(name.clone(), text.replace('\r', ""));
        name
    }
}

impl Draft {
    pub(super) fn new(record: Record, shared: Shared) -> Result<Draft> {
        let (text, setting) = (record.write().pretty(), |name: &str| {
            member(&record.settings, name).map_or("", |value| value)
        });
        let name = format!(
            "{}+{}-{}.json",
            setting("target"),
            plain(setting("configuration")),
            digest(text.as_bytes())
        );
        let mut files: Vec<_> =
            shared.0.into_iter().map(|(name, text)| (Path::new(SHARED).join(name), text)).collect();
        files.push((name.clone().into(), text));
        if let Some((path, _)) = files.iter().find(|(_, text)| text.len() as u64 > LARGEST / 8 * 7)
        {
            return Err(refusal(format!("{}, which is too large for a record", file_name(path))));
        }
        Ok(Draft { name, record, files })
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        fs::create_dir_all(folder.join(SHARED)).map_err(cannot("create", folder))?;
        for (path, text) in self.missing(folder) {
            let partial = path.with_extension("partial");
            fs::write(&partial, text)
                .and_then(|()| fs::rename(&partial, &path))
                .map_err(cannot("write", &path))?;
        }
        Ok(())
    }

    /// The files that the folder lacks, or has otherwise.
    fn missing(&self, folder: &Path) -> Vec<(PathBuf, &String)> {
        let files = self.files.iter().map(|(path, text)| (folder.join(path), text));
        files
            .filter(|(path, text)| {
                !fs::read_to_string(path).is_ok_and(|old| old.replace('\r', "") == **text)
            })
            .collect()
    }

    /// Whether the other is for the same settings and families of compiler.
    fn replaces(&self, other: &Record) -> bool {
        let families = |record: &Record| -> Map<String> {
            record
                .compilers
                .iter()
                .map(|(language, id)| (language.clone(), id.family.clone()))
                .collect()
        };
        self.record.settings == other.settings && families(&self.record) == families(other)
    }
}

/// Adds the records, and drops those that they replace or that no longer fit the sources.
pub(super) fn update(folder: &Path, records: &[Draft], root: &Path) -> Result<String> {
    let mut report = String::new();
    for record in records {
        let verb = if record.missing(folder).is_empty() { "kept" } else { "wrote" };
        record.write(folder)?;
        report += &format!("{verb} {}\n", shown(&folder.join(&record.name), root));
    }
    for (path, why) in outdated(folder, records, root)? {
        fs::remove_file(&path).map_err(cannot("remove", &path))?;
        report += &format!("removed {}, which {why}\n", shown(&path, root));
    }
    let named: String =
        stored(folder)?.iter().filter_map(|path| fs::read_to_string(path).ok()).collect();
    for path in files_in(folder)?.into_iter().filter(|path| is_ours(path)) {
        let is_unused = path.starts_with(folder.join(SHARED)) && !named.contains(&file_name(&path));
        if is_unused || path.extension().is_some_and(|ending| ending == "partial") {
            fs::remove_file(&path).map_err(cannot("remove", &path))?;
        }
    }
    Ok(report)
}

/// Fails if [`update`] would change a record.
pub(super) fn check(folder: &Path, records: &[Draft], root: &Path) -> Result<String> {
    let missing = records.iter().flat_map(|record| record.missing(folder).into_iter().last());
    let mut problems: Vec<String> =
        missing.map(|(path, _)| format!("{} is missing or differs", shown(&path, root))).collect();
    problems.extend(
        outdated(folder, records, root)?
            .iter()
            .map(|(path, why)| format!("{} {why}", shown(path, root))),
    );
    if problems.is_empty() {
        return Ok(records
            .iter()
            .map(|record| format!("{} is current\n", shown(&folder.join(&record.name), root)))
            .collect());
    }
    let problem = problems
        .iter()
        .fold(Diagnostic::error("the frozen records are out of date"), Diagnostic::note);
    Err(problem.help("run `cargo preset freeze` with the same options, and commit the folder"))
}

/// The stored records that must go, each with the reason. One of a newer format is left alone.
fn outdated(folder: &Path, records: &[Draft], root: &Path) -> Result<Vec<(PathBuf, &'static str)>> {
    #[derive(Deserialize)]
    struct AnyFormat {
        format: i64,
    }
    let reason = |path: &Path| {
        let any: Option<AnyFormat> =
            fs::read(path).ok().and_then(|text| serde_json::from_slice(&text).ok());
        if any.is_some_and(|any| any.format > FORMAT)
            || records.iter().any(|record| record.name == file_name(path))
        {
            return None;
        }
        let read = StoredRecord::read(path.to_owned()).and_then(|stored| {
            Ok((stored.part::<Map<String>>(&stored.record.inputs)?, stored.record))
        });
        let Ok((inputs, old)) = read else { return Some("is damaged") };
        let has_changed = |(name, recorded): &(String, String)| {
            name.strip_prefix("@{crate}/").is_some_and(|name| {
                !fs::read(root.join(name)).is_ok_and(|bytes| digest(&bytes) == *recorded)
            })
        };
        let lists_others = records.iter().any(|Draft { record, .. }| {
            member(&record.settings, "source folder") == member(&old.settings, "source folder")
                && record
                    .sources
                    .as_ref()
                    .zip(old.sources.as_ref())
                    .is_some_and(|(new, old)| new != old)
        });
        if inputs.iter().any(has_changed) || lists_others {
            return Some("no longer fits the sources");
        }
        records.iter().any(|record| record.replaces(&old)).then_some("has been replaced")
    };
    Ok(stored(folder)?
        .into_iter()
        .filter_map(|path| reason(&path).map(|why| (path, why)))
        .collect())
}

fn stored(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_record = |path: &PathBuf| {
        path.parent() == Some(folder)
            && is_ours(path)
            && path.extension().is_some_and(|ending| ending == "json")
    };
    Ok(files_in(folder)?.into_iter().filter(is_record).collect())
}

/// Whether a file's name ends in a digest. An author may keep others in the folder.
fn is_ours(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.rsplit_once('-')
        .is_some_and(|(_, last)| last.len() == 16 && last.chars().all(|c| c.is_ascii_hexdigit()))
}

/// Any text as part of a file's name on any system. Cargo does not publish one that starts with a dot.
fn plain(text: &str) -> String {
    let kept = text.chars().take(40).map(|c| {
        if c.is_ascii_alphanumeric() {
            c.to_ascii_lowercase()
        } else {
            '_'
        }
    });
    kept.collect()
}

fn shown(path: &Path, root: &Path) -> String {
    path.strip_prefix(root).unwrap_or(path).display().to_string()
}
