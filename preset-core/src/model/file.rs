//! One presets file: its bytes, its version and its root object.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::diagnostic::Report;
use crate::schema::{field, Checker, Field, NEWEST};
use crate::source::Source;
use crate::{json, limits, paths, Diagnostic, Json, Severity, Version};

pub(crate) struct File {
    pub(crate) path: PathBuf,
    /// What `${fileDir}` gives. CMake keeps the `.` and `..` of the first include that led here.
    pub(crate) folder: String,
    pub(crate) version: u8,
    pub(crate) root: Json,
    /// Whether it had bytes that are not UTF-8.
    pub(crate) lossy: bool,
    /// Itself, and the files that it includes at any depth.
    pub(crate) reachable: FileSet,
}

impl File {
    /// Reads a file and checks its root, or reports why its presets cannot be read.
    pub(crate) fn open(
        path: &Path,
        base: &Path,
        content: Option<&[u8]>,
        include: Option<&Json>,
        report: &mut Report,
    ) -> Option<File> {
        let folded = paths::absolute(base, path);
        let name = paths::to_cmake(folded.strip_prefix(base).unwrap_or(&folded));
        let bytes = content.map_or_else(|| read_bounded(path), |bytes| Ok(bytes.to_vec()));
        let problem = match bytes {
            Ok(bytes) if bytes.len() > limits::FILE_BYTES => {
                limits::too_large(&name, limits::FILE_BYTES)
            }
            Ok(bytes) => {
                let file = File::parse(path, &name, &bytes, report);
                return file.map_err(|problem| report.push(problem)).ok();
            }
            Err(why) => {
                let problem = Diagnostic::error(format!("cannot read {name}: {why}"));
                let help =
                    "if its folder is a submodule, run `git submodule update --init --recursive`";
                if include.is_some() && is_unpopulated(path.parent()) {
                    problem.help(help)
                } else {
                    problem
                }
            }
        };
        report.push(problem.at(include.map(Json::location)));
        None
    }

    fn parse(
        path: &Path,
        name: &str,
        bytes: &[u8],
        report: &mut Report,
    ) -> Result<File, Diagnostic> {
        let decoded = json::decode(bytes);
        let source = Source::new(path, name, decoded.text);
        if let Some(encoding) = decoded.foreign {
            let message = format!("CMake will not read a file in {encoding}");
            let problem = Diagnostic::new(Severity::Incompatible, message).at(&source.at(0..0));
            report.push(problem.help("save it as UTF-8"));
        }
        let root = json::parse(&source, report).map_err(|problem| {
            if decoded.lossy {
                problem.note("the file has bytes that are not UTF-8").help("save it as UTF-8")
            } else {
                problem
            }
        })?;
        if let Some(at) = source.text.find(char::REPLACEMENT_CHARACTER).filter(|_| decoded.lossy) {
            let message = "the file has bytes that are not UTF-8, perhaps text in Windows-1252";
            let problem = Diagnostic::new(Severity::Warning, message).at(&source.at(at..at + 3));
            report
                .push(problem.help("save it as UTF-8; until then each such byte reads as U+FFFD"));
        }
        let version = schema_version(&root)?;
        let table: Vec<&Field> = field::root::FIELDS.iter().collect();
        Checker { version, report }.check(&table, "", "the root object", &root);
        let folder = String::new();
        let reachable = FileSet::default();
        Ok(File { path: path.to_owned(), folder, version, root, lossy: decoded.lossy, reachable })
    }

    pub(crate) fn name(&self) -> &str {
        self.root.location().file_name()
    }

    pub(crate) fn source_dir(&self) -> Option<&Json> {
        let named = self.root.get("vendor")?.get("preset-build/1")?.get("sourceDir")?;
        named.as_str().and(Some(named))
    }

    pub(crate) fn minimum_cmake(&self) -> Option<(Version, &Json)> {
        let json = self.root.get("cmakeMinimumRequired")?;
        let part = |name| json.get(name).and_then(|n| n.as_i64()?.try_into().ok()).unwrap_or(0);
        Some((Version::new(part("major"), part("minor"), part("patch")), json))
    }
}

fn schema_version(root: &Json) -> Result<u8, Diagnostic> {
    let Some(json) = root.get("version") else {
        return Err(Diagnostic::error("a presets file must be an object with a \"version\" field")
            .at(root.location())
            .help("start it with `{ \"version\": 3,`"));
    };
    let problem = match json.as_i64() {
        Some(version) if (1..=NEWEST.into()).contains(&version) => return Ok(version as u8),
        Some(version) if version > 0 => Diagnostic::error(format!(
            "schema version {version} is newer than {NEWEST}, the newest that we read"
        ))
        .help("lower \"version\", or update preset-build"),
        _ => Diagnostic::error(format!("\"version\" must be an integer from 1 to {NEWEST}")),
    };
    Err(problem.at(json.location()))
}

/// Reads at most one byte past the limit, and nothing from a pipe or a device.
fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn is_unpopulated(folder: Option<&Path>) -> bool {
    folder.is_some_and(|folder| fs::read_dir(folder).map_or(true, |mut all| all.next().is_none()))
}

/// A set of files, by their position in the project.
#[derive(Clone, Copy, Default)]
pub(crate) struct FileSet([u64; limits::INCLUDED_FILES / 64 + 1]);

impl FileSet {
    pub(crate) fn contains(&self, file: usize) -> bool {
        self.0[file / 64] & (1 << (file % 64)) != 0
    }

    /// Whether the file is new to the set.
    pub(crate) fn insert(&mut self, file: usize) -> bool {
        let new = !self.contains(file);
        self.0[file / 64] |= 1 << (file % 64);
        new
    }

    pub(crate) fn extend(&mut self, other: &FileSet) {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own |= other;
        }
    }
}
