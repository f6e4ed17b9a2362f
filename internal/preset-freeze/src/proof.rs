//! Holds the archives that a record builds against CMake's own.

use std::fs;
use std::path::{Path, PathBuf};

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSection, ObjectSymbol, SectionKind};
use preset_shared::support::cannot;

use super::ninja::Graph;
use super::{file_name, refusal, CmakeBuild, Result};

/// An archive of CMake's, read before the record's takes its place.
pub(super) struct Original {
    path: PathBuf,
    members: Vec<(String, Vec<u8>)>,
    /// The project's own commands that run once it is made.
    afterwards: Option<String>,
}

pub(super) fn originals(build: &CmakeBuild, graph: &Graph) -> Result<Vec<Original>> {
    let original = |path: &Path| {
        // CMake starts each `POST_BUILD` step by changing to its folder.
        let steps = graph.edge(path).and_then(|edge| edge.command.split_once(" && cd "));
        let afterwards = steps.and_then(|(_, rest)| Some(rest.split_once(" && ")?.1.to_owned()));
        Ok(Original { members: members(path)?, path: path.to_owned(), afterwards })
    };
    build.all_archives().map(original).collect()
}

/// Fails unless the archive that is now in the original's place has the same code, data and symbols.
pub(super) fn compare(original: &Original) -> Result<()> {
    let theirs = &original.members;
    let ours = members(&original.path)?;
    let archive = file_name(&original.path);
    if theirs.len() != ours.len() {
        let counts =
            format!("CMake's has {} members, and the record builds {}", theirs.len(), ours.len());
        return Err(refusal(format!("the archive {archive}: {counts}")).help(
            "if a command of the project merges archives, name each of them in \"link\" instead",
        ));
    }
    for ((name, theirs), (_, ours)) in theirs.iter().zip(&ours) {
        if theirs != ours && contents(theirs).is_none_or(|theirs| Some(theirs) != contents(ours)) {
            if let Some(commands) = &original.afterwards {
                let what =
                    format!("the archive {archive}, which the project changes with `{commands}`");
                let help = "turn off the option that adds this step, or leave this build to CMake";
                return Err(refusal(what).help(help));
            }
            let what = format!(
                "{name} of {archive}: the record compiles it to other code than CMake does"
            );
            return Err(refusal(what).help(
                "if the preset names one compiler, name the others too; \
                 else leave this build to CMake",
            ));
        }
    }
    Ok(())
}

fn members(path: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let bytes = fs::read(path).map_err(cannot("read", path))?;
    let unread = |why: object::Error| refusal(format!("the archive {}: {why}", file_name(path)));
    let mut members = Vec::new();
    for member in ArchiveFile::parse(&*bytes).map_err(unread)?.members() {
        let member = member.map_err(unread)?;
        let name = String::from_utf8_lossy(member.name()).into_owned();
        let data = if member.is_thin() {
            fs::read(path.with_file_name(&name)).map_err(cannot("read", name.as_ref()))?
        } else {
            member.data(&*bytes).map_err(unread)?.to_vec()
        };
        members.push((name, data));
    }
    Ok(members)
}

/// A name, a size and a content.
type Part<'a> = (&'a [u8], u64, &'a [u8]);

/// An object's sections of code and data and its global symbols, by name. Debug information may differ.
fn contents(object: &[u8]) -> Option<Vec<Part<'_>>> {
    use SectionKind::*;
    let file = object::File::parse(object).ok()?;
    let mut contents = Vec::new();
    for section in file.sections() {
        let is_constant =
            matches!(section.kind(), ReadOnlyData | ReadOnlyDataWithRel | ReadOnlyString);
        let is_loaded =
            is_constant || matches!(section.kind(), Text | Data | Tls | UninitializedData);
        if is_loaded && !section.name().ok()?.contains("debug") {
            contents.push((section.name_bytes().ok()?, section.size(), section.data().ok()?));
        }
    }
    for symbol in file.symbols().filter(|symbol| symbol.is_global()) {
        let role = if symbol.is_undefined() { b"needs" } else { b"gives" };
        contents.push((symbol.name_bytes().ok()?, symbol.size(), role));
    }
    contents.sort();
    Some(contents)
}
