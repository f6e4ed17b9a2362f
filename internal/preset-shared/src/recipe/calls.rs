//! What a build script said through `Config`.

use std::path::PathBuf;

use preset_core::internal::{cfg_name_problem, metadata_key_problem, version_problem};
use preset_core::Diagnostic;

use super::{Bindings, System};

/// Each field is the method of that name.
#[derive(Clone, Debug, Default)]
pub struct Calls {
    pub name: String,
    pub presets_file: Option<PathBuf>,
    pub source_dir: Option<PathBuf>,
    pub link: Option<Vec<String>>,
    pub features: Vec<(String, String)>,
    pub cfgs: Vec<(String, String)>,
    pub build_preset: Option<String>,
    pub install: Option<bool>,
    pub copy_source: Option<bool>,
    pub defines: Vec<(String, String)>,
    pub env: Vec<(String, String)>,
    pub depends_on: Vec<String>,
    pub metadata: Vec<(String, String)>,
    pub system: Option<System>,
    pub bindings: Option<Bindings>,
    pub providers: Option<Vec<String>>,
    /// `cflag` and its kin: a cache variable, and one flag to add to it.
    pub flags: Vec<(&'static str, String)>,
    /// A path that was passed and is not UTF-8.
    pub unfit_path: Option<PathBuf>,
    pub constants_only: bool,
    /// `cargo_metadata(false)`.
    pub silent: bool,
}

impl Calls {
    pub fn new(name: String) -> Self {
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
