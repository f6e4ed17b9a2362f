//! What a build script said through [`Config`](crate::Config).

use std::path::PathBuf;

use preset_core::internal::{cfg_name_problem, metadata_key_problem, version_problem};
use preset_core::Diagnostic;

use super::System;

/// Each field is the method of that name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Calls {
    pub(crate) name: String,
    pub(crate) presets_file: Option<PathBuf>,
    pub(crate) source_dir: Option<PathBuf>,
    pub(crate) link: Option<Vec<String>>,
    pub(crate) features: Vec<(String, String)>,
    pub(crate) cfgs: Vec<(String, String)>,
    pub(crate) build_preset: Option<String>,
    pub(crate) install: Option<bool>,
    pub(crate) copy_source: Option<bool>,
    pub(crate) defines: Vec<(String, String)>,
    pub(crate) env: Vec<(String, String)>,
    pub(crate) depends_on: Vec<String>,
    pub(crate) metadata: Vec<(String, String)>,
    pub(crate) system: Option<System>,
    pub(crate) providers: Option<Vec<String>>,
    /// `cflag` and its kin: a cache variable, and one flag to add to it.
    pub(crate) flags: Vec<(&'static str, String)>,
    /// A path that was passed and is not UTF-8.
    pub(crate) unfit_path: Option<PathBuf>,
    pub(crate) constants_only: bool,
    /// `cargo_metadata(false)`.
    pub(crate) silent: bool,
}

impl Calls {
    pub(crate) fn new(name: String) -> Self {
        Calls { name, ..Calls::default() }
    }

    /// A builder's method cannot fail, so what it was given is checked here.
    pub(super) fn check(&self) -> Result<(), Diagnostic> {
        let mut problems: Vec<Diagnostic> =
            self.cfgs.iter().filter_map(|(name, _)| cfg_name_problem(name)).collect();
        problems.extend(self.metadata.iter().filter_map(|(key, _)| metadata_key_problem(key)));
        problems.extend(
            self.system.iter().filter_map(|system| version_problem(system.version.as_ref()?)),
        );
        for (name, _) in self.env.iter().filter(|(name, _)| name.is_empty() || name.contains('=')) {
            problems
                .push(Diagnostic::error(format!("{name:?} cannot name an environment variable")));
        }
        if let Some(path) = &self.unfit_path {
            problems.push(Diagnostic::error(format!("the path {} is not UTF-8", path.display())));
        }
        problems.into_iter().next().map_or(Ok(()), Err)
    }
}
