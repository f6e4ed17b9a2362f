//! What CMake's build of the linked archives is made of.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_provider_frozen::format::Words;
use preset_shared::support::sources::is_native;

use super::ninja::{self, Edge, Graph};
use super::portable::outside;
use super::{file_name, files_in, is_header, refusal, CmakeBuild, Result};

#[derive(Default)]
pub(super) struct Required<'a> {
    /// Each archive, and the commands that compile its members.
    pub(super) archives: Vec<(&'a Path, Vec<&'a Edge>)>,
    /// The sources, the headers and the other files that its commands read.
    pub(super) files: BTreeSet<PathBuf>,
    /// The include folders in the tree.
    pub(super) folders: BTreeSet<PathBuf>,
    /// The folders that a path leads through, as `build/src` is for `build/src/../include`.
    pub(super) passed_folders: BTreeSet<PathBuf>,
    /// For each object that was built, the files that its compiler read.
    pub(super) headers: BTreeMap<PathBuf, Vec<PathBuf>>,
}

impl<'a> Required<'a> {
    pub(super) fn of(build: &'a CmakeBuild, graph: &'a Graph) -> Result<Self> {
        let mut required = Required { headers: graph.headers()?, ..Required::default() };
        for file in build.all_archives() {
            required.archives.push((file, members(file, build, graph)?));
        }
        let compilations: Vec<&Edge> =
            required.archives.iter().flat_map(|(_, edges)| edges.clone()).collect();
        let mut words = BTreeSet::new();
        for edge in &compilations {
            words.extend(ninja::words(&edge.command)?);
            required.files.insert(edge.input.clone());
        }
        for word in &words {
            required.add_named(word, build);
        }
        required.add_headers(&compilations, build)?;
        required.add_for_consumers(build);

        // Another compiler, or a consumer, may include any header of such a folder.
        for folder in &required.folders {
            required.files.extend(files_in(folder)?.into_iter().filter(|it| is_header(it)));
        }
        Ok(required)
    }

    /// The file or folder of the tree that an argument names.
    fn add_named(&mut self, word: &str, build: &CmakeBuild) {
        let word = &to_cmake(word.as_ref());
        let is_text = |file: &Path| fs::read_to_string(file).is_ok_and(|text| !text.contains('\0'));
        let Some(path) = word.find(&to_cmake(&build.tree)).map(|at| &word[at..]) else { return };
        let whole = |path: &str| absolute(&build.binary_dir, path.as_ref());
        let passed = path.match_indices("/..").map(|(at, _)| whole(&path[..at]));
        self.passed_folders.extend(passed.filter(|it| it.starts_with(&build.tree) && it.is_dir()));
        match whole(path) {
            folder if folder.is_dir() => _ = self.folders.insert(folder),
            file if is_native(&file) || is_text(&file) => _ = self.files.insert(file),
            _ => {}
        }
    }

    fn add_headers(&mut self, compilations: &[&Edge], build: &CmakeBuild) -> Result<()> {
        let object = |edge: &&Edge| absolute(&build.binary_dir, edge.output.as_ref());
        let objects: BTreeSet<PathBuf> = compilations.iter().map(object).collect();
        // What a precompiled header includes is listed for it alone.
        let lists = self.headers.iter().filter(|(object, _)| {
            objects.contains(*object) || file_name(object).starts_with("cmake_pch")
        });
        let headers: BTreeSet<&PathBuf> = lists.flat_map(|(_, read)| read).collect();
        for header in headers {
            check_header(build, header)?;
            if !header.extension().is_some_and(|ending| ending == "gch" || ending == "pch") {
                self.files.insert(header.clone());
            }
        }
        Ok(())
    }

    fn add_for_consumers(&mut self, build: &CmakeBuild) {
        let runs = build.link.words.iter().chain(&build.link.baseline);
        for Words::Flags(words) | Words::Libraries(words) in runs {
            let parts = words.iter().flat_map(|word| word.split([',', '=']));
            let files = parts.map(|part| absolute(&build.binary_dir, part.as_ref()));
            self.files.extend(files.filter(|file| {
                file.is_file() && file.starts_with(&build.tree) && !build.archives.contains(file)
            }));
        }
        for (_, flags) in &build.usage {
            let folders = flags.include_dirs.iter().map(PathBuf::from);
            self.folders.extend(folders.filter(|folder| folder.starts_with(&build.tree)));
            self.files.extend(flags.forced_headers.iter().map(PathBuf::from));
        }
    }
}

fn members<'a>(archive: &Path, build: &CmakeBuild, graph: &'a Graph) -> Result<Vec<&'a Edge>> {
    let edge =
        graph.edge(archive).filter(|edge| edge.archives() && archive.starts_with(&build.tree));
    let edge = edge.ok_or_else(|| {
        let what =
            format!("the archive {}, which is made outside the build tree", archive.display());
        refusal(what)
            .help("set \"copySource\": true, if the project puts its archives among its sources")
    })?;
    let compilation = |object: &PathBuf| {
        graph.edge(object).filter(|edge| edge.compiles()).ok_or_else(|| {
            let what =
                format!("the object {}, which no compiler of the project makes", file_name(object));
            refusal(what)
                .help("turn off the option that brings it in, for the preset that you freeze")
        })
    };
    graph.operands(edge)?.iter().map(compilation).collect()
}

/// Fails for a header that is in no place of the record's, and in no folder of the compiler's own.
fn check_header(build: &CmakeBuild, header: &Path) -> Result<()> {
    let mut folders = build.implicit_dirs("INCLUDE");
    folders.retain(|folder| *folder != "/usr/local/include");
    // An option such as `-stdlib` chooses another of the compiler's C++ libraries.
    let is_standard = to_cmake(header).contains("/include/c++/");
    if folders.is_empty() || is_standard || build.in_place(header).is_some() {
        return Ok(());
    }
    // The compiler's folder may hold only links, and it names their targets.
    let real = header.canonicalize().ok();
    let leads_there = |folder: &str| {
        let mut ends =
            header.ancestors().skip(1).filter_map(|above| header.strip_prefix(above).ok());
        header.starts_with(folder)
            || ends.any(|end| Path::new(folder).join(end).canonicalize().ok() == real)
    };
    if folders.into_iter().any(leads_there) {
        Ok(())
    } else {
        Err(outside("the header", header))
    }
}
