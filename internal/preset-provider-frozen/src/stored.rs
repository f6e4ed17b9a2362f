//! Reads the files of `frozen/`. Each carries the digest of its text, so no damage goes unseen.

use std::path::{Path, PathBuf};

use preset_core::internal::parse_json;
use preset_core::{Diagnostic, Json};
use preset_shared::support::files::{self, digest, Stamp};
use preset_shared::support::{Error, Result};

use super::record::{Record, FORMAT};
use super::shape::{Missing, Part, Shape};

/// The most bytes that one file may have.
pub const LARGEST: u64 = 16 << 20;

/// The folder of what records share.
pub const SHARED: &str = "files";

/// A record, and the file that it is in.
#[allow(missing_docs)]
pub struct StoredRecord {
    pub path: PathBuf,
    pub record: Record,
    /// Of its text, which in turn has the digest of each shared file.
    pub digest: String,
}

impl StoredRecord {
    /// The files of the records for a target. Those for the `configuration` come first.
    pub(super) fn paths(folder: &Path, target: &str, configuration: &str) -> Result<Vec<PathBuf>> {
        let mut paths = files::entries(folder)?;
        paths.retain(|path| {
            files::name(path).starts_with(&format!("{target}+")) && files::extension(path) == "json"
        });
        let (first, rest): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| StoredRecord::is_named_for(path, configuration));
        Ok([first, rest].concat())
    }

    pub(super) fn is_named_for(path: &Path, configuration: &str) -> bool {
        files::name(path).contains(&format!("+{}-", StoredRecord::plain(configuration)))
    }

    /// Any text as part of a file's name on any system. Cargo does not publish one that starts with a dot.
    pub fn plain(text: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' };
        text.chars().take(40).map(plain).collect()
    }

    /// Fails for a file that is damaged, or of a newer format.
    pub fn read(path: PathBuf) -> Result<Self> {
        let text = sized(&path)?;
        // A later format may have another digest, so its number is asked first.
        let json =
            parse_json(&path, text.clone()).map_err(|_| damaged(&path, "is cut off or no JSON"))?;
        let digest = match json.get("format").and_then(Json::as_i64) {
            Some(1) => verify(&path, &text)?,
            Some(FORMAT) => {
                // The first line has the digest of all the others.
                let (first, rest) = text.split_once('\n').unwrap_or_default();
                let digest = digest(rest.as_bytes());
                first.contains(&digest).then_some(digest).ok_or_else(|| edited(&path))?
            }
            Some(format) if format > FORMAT => {
                let message = format!(
                    "{} has format {format}, and this release reads formats up to {FORMAT}",
                    path.display()
                );
                return Err(Diagnostic::error(message).help("update preset-build").into());
            }
            _ => return Err(damaged(&path, "names no format")),
        };
        Ok(StoredRecord { record: shaped(&json, &path)?, path, digest })
    }

    /// The record in a file, with the shared files that it names.
    #[cfg(feature = "cli")]
    pub fn whole(path: PathBuf) -> Result<Record> {
        let mut stored = StoredRecord::read(path)?;
        stored.load().map(|()| stored.record)
    }

    /// Reads the shared files that the record names.
    pub fn load(&mut self) -> Result<()> {
        let StoredRecord { record, path, .. } = self;
        load(&mut record.checks, path)?;
        load(&mut record.inputs, path)?;
        record.facts.iter_mut().try_for_each(|facts| load(facts, path))?;
        for lines in record.generated.iter_mut().map(|(_, lines)| lines).chain(&mut record.sources)
        {
            if let Some(name) = &lines.file {
                lines.value = shared(name, path)?.split('\n').map(str::to_owned).collect();
            }
        }
        Ok(())
    }

    pub(super) fn lacks(&self, what: &str) -> Error {
        damaged(&self.path, &format!("lacks {what}"))
    }
}

fn load<T: Shape>(part: &mut Part<T>, record: &Path) -> Result<()> {
    if let Some(name) = &part.file {
        let json = parse_json(record, shared(name, record)?);
        part.value =
            shaped(&json.map_err(|_| damaged(record, "lacks JSON in a shared file"))?, record)?;
    }
    Ok(())
}

/// The text of a shared file.
fn shared(name: &str, record: &Path) -> Result<String> {
    if name.contains(['/', '\\', ':']) {
        return Err(damaged(record, "lacks a file's name"));
    }
    let path = record.with_file_name(SHARED).join(name);
    let text = sized(&path)?;
    verify(&path, &text)?;
    Ok(text.replace('\r', ""))
}

fn shaped<T: Shape>(json: &Json, path: &Path) -> Result<T> {
    T::read(Some(json)).map_err(|Missing(what)| damaged(path, &format!("lacks {what}")))
}

fn sized(path: &Path) -> Result<String> {
    match Stamp::of(path).size {
        _ if !path.is_file() => Err(damaged(path, "is missing")),
        size if size > LARGEST => Err(damaged(path, "is too large")),
        _ => files::read(path),
    }
}

/// The digest of a file that must have it in its name.
fn verify(path: &Path, text: &str) -> Result<String> {
    let stem = files::name(path).rsplit_once('.').map_or("", |(stem, _)| stem);
    let digest = digest(text.as_bytes());
    stem.ends_with(&digest).then_some(digest).ok_or_else(|| edited(path))
}

fn edited(path: &Path) -> Error {
    damaged(path, "is cut off or was edited")
}

fn damaged(path: &Path, how: &str) -> Error {
    let problem = Diagnostic::error(format!("{} {how}", path.display()));
    problem.help("the crate's author can run `cargo preset freeze` again").into()
}
