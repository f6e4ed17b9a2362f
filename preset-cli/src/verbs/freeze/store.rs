//! The folder of records. A file appears whole or not at all, and a record only after all that it
//! names, so a run that is killed leaves the old records as they were.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::{digest, FORMAT, LARGEST, SHARED};
use preset_core::Diagnostic;
use serde_json::Value;

use super::{cannot, file_name, files_in, refusal, Result};
use crate::verbs::pretty;

/// The files that a record names, by their names. Equal ones are stored once.
#[derive(Default)]
pub(super) struct Shared(BTreeMap<String, String>);

pub(super) struct Record {
    pub(super) name: String,
    json: Value,
    /// Its text and that of the shared files, by their paths from the folder, the record last.
    files: Vec<(PathBuf, String)>,
}

impl Shared {
    /// Adds a file, and returns its name.
    pub(super) fn text(&mut self, title: &str, text: String) -> String {
        self.add(title, text, "txt")
    }

    pub(super) fn json(&mut self, title: &str, json: &Value) -> String {
        self.add(title, pretty(json), "json")
    }

    fn add(&mut self, title: &str, text: String, extension: &str) -> String {
        let name = format!("{}-{}.{extension}", plain(title), digest(text.as_bytes()));
        self.0.insert(name.clone(), text.replace('\r', ""));
        name
    }
}

impl Record {
    pub(super) fn new(json: Value, shared: Shared) -> Result<Record> {
        let (text, setting) =
            (pretty(&json), |name: &str| json["settings"][name].as_str().unwrap_or_default());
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
        Ok(Record { name, json, files })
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
    fn replaces(&self, other: &Value) -> bool {
        let families = |json: &Value| -> Vec<(String, Value)> {
            let compilers = json["compilers"].as_object().into_iter().flatten();
            compilers
                .map(|(language, compiler)| (language.clone(), compiler["family"].clone()))
                .collect()
        };
        self.json["settings"] == other["settings"] && families(&self.json) == families(other)
    }
}

/// Adds the records, and drops those that they replace or that no longer fit the sources.
pub(super) fn update(folder: &Path, records: &[Record], root: &Path) -> Result<String> {
    let mut report = String::new();
    for record in records {
        let verb = if record.missing(folder).is_empty() { "kept" } else { "wrote" };
        record.write(folder)?;
        report += &format!("{verb} {}\n", shown(&folder.join(&record.name), root));
    }
    for (path, why) in outdated(folder, records, root) {
        fs::remove_file(&path).map_err(cannot("remove", &path))?;
        report += &format!("removed {}, which {why}\n", shown(&path, root));
    }
    let named: String =
        stored(folder).iter().filter_map(|path| fs::read_to_string(path).ok()).collect();
    for path in files_in(folder).into_iter().filter(|path| is_ours(path)) {
        let is_unused = path.starts_with(folder.join(SHARED)) && !named.contains(&file_name(&path));
        if is_unused || path.extension().is_some_and(|ending| ending == "partial") {
            fs::remove_file(&path).map_err(cannot("remove", &path))?;
        }
    }
    Ok(report)
}

/// Fails if [`update`] would change a record.
pub(super) fn check(folder: &Path, records: &[Record], root: &Path) -> Result<String> {
    let missing = records.iter().flat_map(|record| record.missing(folder).into_iter().last());
    let mut problems: Vec<String> =
        missing.map(|(path, _)| format!("{} is missing or differs", shown(&path, root))).collect();
    problems.extend(
        outdated(folder, records, root)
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
fn outdated(folder: &Path, records: &[Record], root: &Path) -> Vec<(PathBuf, &'static str)> {
    let read =
        |path: &Path| -> Option<Value> { serde_json::from_slice(&fs::read(path).ok()?).ok() };
    let reason = |path: &Path| {
        let json = read(path).unwrap_or_default();
        if json["format"].as_i64() > Some(FORMAT)
            || records.iter().any(|record| record.name == file_name(path))
        {
            return None;
        }
        let inputs = read(&folder.join(SHARED).join(json["inputs"].as_str().unwrap_or_default()));
        let is_whole = fs::read(path).is_ok_and(|text| file_name(path).contains(&digest(&text)));
        let Some(inputs) = inputs.as_ref().and_then(Value::as_object).filter(|_| is_whole) else {
            return Some("is damaged");
        };
        let has_changed = |(name, recorded): (&String, &Value)| {
            let now = name
                .strip_prefix("@{crate}/")
                .map(|name| fs::read(root.join(name)).ok().map(|bytes| digest(&bytes)));
            now.is_some_and(|now| now.as_deref() != recorded.as_str())
        };
        let lists_others = records.iter().any(|record| {
            let is_of_same =
                record.json["settings"]["source folder"] == json["settings"]["source folder"];
            is_of_same
                && json["sources"].is_string()
                && record.json["sources"].is_string()
                && record.json["sources"] != json["sources"]
        });
        match () {
            () if inputs.iter().any(has_changed) || lists_others => {
                Some("no longer fits the sources")
            }
            () => {
                records.iter().any(|record| record.replaces(&json)).then_some("has been replaced")
            }
        }
    };
    stored(folder).into_iter().filter_map(|path| reason(&path).map(|why| (path, why))).collect()
}

fn stored(folder: &Path) -> Vec<PathBuf> {
    let is_record = |path: &PathBuf| {
        path.parent() == Some(folder)
            && is_ours(path)
            && path.extension().is_some_and(|ending| ending == "json")
    };
    files_in(folder).into_iter().filter(is_record).collect()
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
