//! Reads the files of `frozen/`. Each has the digest of its text in its name, so no damage goes unseen.

use std::path::{Path, PathBuf};

use preset_core::internal::parse_json;
use preset_core::{Diagnostic, Json};

use super::record::{Record, FORMAT};
use super::shape::{member, Lack, Shape};
use crate::support::files::{self, Stamp};
use crate::support::{Error, Result};

/// The most bytes that one file may have.
pub const LARGEST: u64 = 16 << 20;

/// The folder of what records share.
pub const SHARED: &str = "files";

/// FNV-1a of all but carriage returns, which git may add or remove. It is part of the format.
pub fn digest(bytes: &[u8]) -> String {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for &byte in bytes {
        if byte != b'\r' {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
    format!("{hash:016x}")
}

/// A record, and the file that it is in.
#[allow(missing_docs)]
pub struct StoredRecord {
    pub path: PathBuf,
    pub record: Record,
}

impl StoredRecord {
    /// The records for a target, each read or refused. One that uses NASM comes before one that does not.
    pub(super) fn all(folder: &Path, target: &str) -> Vec<Result<Self>> {
        let mut paths = files::entries(folder);
        paths.retain(|path| {
            files::name(path).starts_with(&format!("{target}+")) && files::extension(path) == "json"
        });
        let mut records = Vec::new();
        for path in paths {
            let stored = StoredRecord::read(path);
            let uses_nasm = stored
                .as_ref()
                .is_ok_and(|stored| member(&stored.record.compilers, "ASM_NASM").is_some());
            records.insert(if uses_nasm { 0 } else { records.len() }, stored);
        }
        records
    }

    /// Fails for a file that is damaged, or of a newer format.
    pub fn read(path: PathBuf) -> Result<Self> {
        let text = sized(&path)?;
        // A later format may have another digest, so its number is asked first.
        let json =
            parse_json(&path, text.clone()).map_err(|_| damaged(&path, "is cut off or no JSON"))?;
        match json.get("format").and_then(Json::as_i64) {
            Some(FORMAT) => verify(&path, &text)?,
            Some(format) if format > FORMAT => {
                let message = format!(
                    "{} has format {format}, and this release reads format {FORMAT}",
                    path.display()
                );
                return Err(Diagnostic::error(message).help("update preset-build").into());
            }
            _ => return Err(damaged(&path, "names no format")),
        }
        Ok(StoredRecord { record: shaped(&json, &path)?, path })
    }

    /// The text of a shared file.
    pub(super) fn text(&self, name: &str) -> Result<String> {
        if name.contains(['/', '\\', ':']) {
            return Err(self.lacks("a file's name"));
        }
        let path = self.path.with_file_name(SHARED).join(name);
        let text = sized(&path)?;
        verify(&path, &text)?;
        Ok(text.replace('\r', ""))
    }

    /// The value in a shared file.
    pub fn part<T: Shape>(&self, name: &str) -> Result<T> {
        let json = parse_json(&self.path, self.text(name)?);
        shaped(&json.map_err(|_| self.lacks("JSON in a shared file"))?, &self.path)
    }

    pub(super) fn lacks(&self, what: &str) -> Error {
        damaged(&self.path, &format!("lacks {what}"))
    }
}

fn shaped<T: Shape>(json: &Json, path: &Path) -> Result<T> {
    T::read(Some(json)).map_err(|Lack(what)| damaged(path, &format!("lacks {what}")))
}

fn sized(path: &Path) -> Result<String> {
    match Stamp::of(path).size {
        _ if !path.is_file() => Err(damaged(path, "is missing")),
        size if size > LARGEST => Err(damaged(path, "is too large")),
        _ => files::read(path),
    }
}

fn verify(path: &Path, text: &str) -> Result<()> {
    let stem = files::name(path).rsplit_once('.').map_or("", |(stem, _)| stem);
    match stem.ends_with(&digest(text.as_bytes())) {
        true => Ok(()),
        false => Err(damaged(path, "is cut off or was edited")),
    }
}

fn damaged(path: &Path, how: &str) -> Error {
    let problem = Diagnostic::error(format!("{} {how}", path.display()));
    problem.help("the crate's author can run `cargo preset freeze` again").into()
}

#[cfg(test)]
mod tests {
    /// The value is from the test vectors that FNV's authors publish.
    #[test]
    fn the_digest_is_fnv_and_line_ends_do_not_count() {
        assert_eq!(super::digest(b"foobar"), "85944171f73967e8");
        assert_eq!(super::digest(b"a\r\nb"), super::digest(b"a\nb"));
    }
}
