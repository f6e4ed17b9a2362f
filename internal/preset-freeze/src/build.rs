//! A build through CMake, as the build script handed it over.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use preset_author::script::{read_shape, unfit};
use preset_core::internal::{absolute, to_cmake};
use preset_handover::freeze::Handover;
use preset_provider_frozen::format::{member, Place, Places};

use super::Result;

pub(super) struct CmakeBuild {
    /// Tells apart the builds of one script.
    pub(super) name: String,
    pub(super) places: Places,
    /// The folder of CMake's build tree, and of its copy of the sources.
    pub(super) tree: PathBuf,
    pub(super) binary_dir: PathBuf,
    /// The crate's folder.
    pub(super) root: PathBuf,
    handover: Handover,
}

impl Deref for CmakeBuild {
    type Target = Handover;

    fn deref(&self) -> &Handover {
        &self.handover
    }
}

impl CmakeBuild {
    /// `target_dir` is Cargo's, which may lie in the crate and is no part of it.
    pub(super) fn read(path: &Path, target_dir: &Path) -> Result<CmakeBuild> {
        let mut handover: Handover = read_shape(path)?;
        // CMake lists a target's dependencies in no fixed order.
        handover.archives.sort();
        let places = Places::new(handover.places.clone()).with(Place::Elsewhere, target_dir);
        let place = |place| {
            places.value(place).map(PathBuf::from).ok_or_else(|| unfit("it lacks a folder"))
        };
        Ok(CmakeBuild {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            tree: place(Place::Tree)?,
            binary_dir: place(Place::Tree)?.join("build"),
            root: place(Place::Crate)?,
            places,
            handover,
        })
    }

    /// A variable of the configured project, or nothing.
    pub(super) fn variable(&self, name: &str) -> &str {
        self.facts.variable(name).unwrap_or_default()
    }

    pub(super) fn is_enabled(&self, language: &str) -> bool {
        !self.variable(&format!("CMAKE_{language}_COMPILER_ID")).is_empty()
    }

    /// Where the C and the C++ compiler look unasked. The `kind` is `INCLUDE` or `LINK`.
    pub(super) fn implicit_dirs(&self, kind: &str) -> Vec<&str> {
        let list =
            |it| self.variable(&format!("CMAKE_{it}_IMPLICIT_{kind}_DIRECTORIES")).split(';');
        list("C").chain(list("CXX")).filter(|folder| !folder.is_empty()).collect()
    }

    /// Whether CMake was told a variable that is no setting of the record: a replay has its own.
    pub(super) fn is_of_machine(&self, name: &str) -> bool {
        self.command.iter().any(|word| word.starts_with(&format!("-D{name}=")))
            && member(&self.settings, &format!("cache variable {name}")).is_none()
    }

    /// What this machine adds to the project's flags for a language.
    pub(super) fn flags(&self, language: &str) -> &[String] {
        member(&self.compilers, language).map_or(&[], |compiler| &compiler.flags)
    }

    /// Whether a file is one of those that we have CMake include.
    pub(super) fn is_hook(&self, path: &Path) -> bool {
        path.starts_with(self.tree.join("hook"))
    }

    /// The archives that a replay must make.
    pub(super) fn all_archives(&self) -> impl Iterator<Item = &Path> {
        self.archives.iter().map(PathBuf::as_path).chain(self.link.objects.iter().map(Path::new))
    }

    /// A path that starts with the name of a place, if every machine has one for it.
    pub(super) fn in_place(&self, path: &Path) -> Option<String> {
        let hidden = self.places.hide(&to_cmake(&absolute(&self.binary_dir, path)));
        Place::split(&hidden).is_some_and(|(place, _)| place != Place::Elsewhere).then_some(hidden)
    }

    /// The rest of a path that lies in a folder where a compiler looks for headers unasked.
    pub(super) fn below_include_dirs(&self, path: &Path) -> Option<String> {
        let of_compilers = self.compilers.iter().flat_map(|it| &it.1.include_dirs).map(Path::new);
        let is_include = |name: &str| matches!(Place::named(name), Some(Place::Include(..)));
        let of_dependencies =
            self.handover.places.iter().filter(|it| is_include(&it.0)).map(|it| Path::new(&it.1));
        let rests =
            of_compilers.chain(of_dependencies).filter_map(|folder| path.strip_prefix(folder).ok());
        rests.map(to_cmake).min_by_key(String::len)
    }

    /// The file among the project's sources that `path` is, or is a copy of.
    pub(super) fn original(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.tree.join("source"))
            .map_or(path.to_owned(), |within| self.source.join(within))
    }

    /// Whether a file is published with the crate, and is no product of a build.
    pub(super) fn is_in_crate(&self, path: &Path) -> bool {
        let hidden = self.places.hide(&to_cmake(path));
        match Place::split(&hidden) {
            Some((Place::Crate, _)) => true,
            // The script may have made the sources, from originals in the crate.
            Some((Place::OutDir, _)) => {
                path.starts_with(&self.source) && !self.root.starts_with(&self.source)
            }
            _ => false,
        }
    }
}
