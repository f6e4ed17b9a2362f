//! What a build script said through [`Config`](crate::Config).

use std::path::PathBuf;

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
    pub(crate) constants_only: bool,
    /// `cargo_metadata(false)`.
    pub(crate) silent: bool,
}

impl Calls {
    pub(crate) fn new(name: String) -> Self {
        Calls { name, ..Calls::default() }
    }
}
