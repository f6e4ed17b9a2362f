//! Whether a file that came or went can matter to the objects of a tree.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use preset_shared::support::sources::is_native;
use preset_shared::support::{depfile, files};

/// Looking for more names than this may take longer than a build.
const MOST: usize = 100;

/// The files that the compilers read, by the lists that Ninja or Make keeps. None if those cannot be read.
pub(crate) struct Used(Option<Vec<PathBuf>>);

impl Used {
    pub(crate) fn read(build: &Path, generator: &str) -> Used {
        let names = match generator {
            "Unix Makefiles" => of_make(build),
            _ if generator.contains("Ninja") => {
                fs::read(build.join(".ninja_deps")).ok().and_then(|log| of_ninja(&log))
            }
            _ => None,
        };
        Used(names.map(|names| names.iter().map(|name| build.join(name)).collect()))
    }

    /// Whether an object was made from a file. With no lists, any that a compiler might read counts.
    pub(crate) fn has(&self, file: &Path) -> bool {
        let is_it =
            |path: &PathBuf| path.file_name() == file.file_name() && files::is_same(path, file);
        self.0.as_ref().map_or(is_native(file), |used| used.iter().any(is_it))
    }

    /// One of the file `names` that an object was made from or may have looked for, as with
    /// `__has_include`. With no lists, each that a compiler might read.
    pub(crate) fn among<'a>(&self, mut names: Vec<&'a str>, sources: &[PathBuf]) -> Vec<&'a str> {
        let Some(used) = self.0.as_ref().filter(|_| names.len() <= MOST) else {
            names.retain(|name| is_native(name.as_ref()));
            return names;
        };
        for path in used.iter().chain(sources) {
            if !matches!(files::extension(path), "o" | "obj" | "gch" | "pch") {
                // A file that has gone is known by its name, below.
                let text = files::read(path).unwrap_or_default();
                if let Some(name) =
                    names.iter().find(|name| **name == files::name(path) || mentions(&text, name))
                {
                    return vec![name];
                }
            }
        }
        Vec::new()
    }
}

/// Whether a name stands in a text, and not as the end of a longer one.
fn mentions(text: &str, name: &str) -> bool {
    text.contains(name)
        && text
            .match_indices(name)
            .any(|(at, _)| !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_'))
}

/// After a header of 16 bytes, each record has its size, whose top bit is clear for a path. A path
/// is padded with zeros, and has four bytes after it.
fn of_ninja(log: &[u8]) -> Option<Vec<String>> {
    let mut rest = log.strip_prefix(b"# ninjadeps\n\x04\0\0\0")?;
    let mut names = Vec::new();
    while let [a, b, c, d, after @ ..] = rest {
        let size = u32::from_le_bytes([*a, *b, *c, *d & 0x7f]) as usize;
        if *d & 0x80 == 0 {
            let name = after.get(..size.checked_sub(4)?)?;
            names.push(String::from_utf8_lossy(name).trim_end_matches('\0').to_owned());
        }
        rest = after.get(size..)?;
    }
    Some(names)
}

fn of_make(build: &Path) -> Option<Vec<String>> {
    let mut names = BTreeSet::new();
    let mut take = |file: &Path| {
        if files::name(file).ends_with(".o.d") {
            names.extend(depfile::names(&files::read(file)?));
        }
        Ok(())
    };
    files::walk(build, &|_| true, &mut take).ok()?;
    (!names.is_empty()).then(|| Vec::from_iter(names))
}
