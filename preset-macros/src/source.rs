//! Where a macro's answer comes from: the build script's records if it left any, else the files.

use std::env;
use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, Handoff};
use preset_core::{Diagnostic, Error, Host, Presets};

pub(crate) struct PresetSource {
    pub(crate) root: PathBuf,
    pub(crate) host: Host,
    file: Option<PathBuf>,
    source_dir: Option<PathBuf>,
    /// What the build script resolved from these presets, in its order.
    pub(crate) records: Vec<Handoff>,
}

impl PresetSource {
    /// Finds the presets that `file` names. Without one, they are those that the script read for
    /// the preset `name`, or read last.
    pub(crate) fn find(file: Option<&str>, name: Option<&str>) -> Result<Self, Error> {
        let root = env::var_os("CARGO_MANIFEST_DIR")
            .ok_or_else(|| Diagnostic::error("CARGO_MANIFEST_DIR is not set"))?;
        let root = absolute(Path::new(""), root.as_ref());
        let file = file.map(|file| absolute(&root, file.as_ref()));
        let mut records = read_records();
        records.retain(|record| {
            file.as_ref().map_or(true, |file| PresetSource::of(&root, record).starts_at(file))
        });

        let named = records.iter().rfind(|record| Some(record.name.as_str()) == name);
        let Some(chosen) = named.or(records.last()).cloned() else {
            return Ok(PresetSource {
                root,
                host: Host::new(env::vars_os()),
                file,
                source_dir: None,
                records,
            });
        };
        records
            .retain(|record| record.file == chosen.file && record.source_dir == chosen.source_dir);
        Ok(PresetSource { records, ..PresetSource::of(&root, &chosen) })
    }

    /// The presets and the environment as the script had them.
    fn of(root: &Path, record: &Handoff) -> Self {
        let path = |text: &str| (!text.is_empty()).then(|| absolute(root, text.as_ref()));
        let of_script = record.cargo.iter().map(|(name, value)| (name.into(), value.into()));
        PresetSource {
            root: root.to_owned(),
            host: Host::new(env::vars_os().chain(of_script)),
            file: path(&record.file),
            source_dir: path(&record.source_dir),
            records: Vec::new(),
        }
    }

    fn starts_at(&self, file: &Path) -> bool {
        match &self.file {
            Some(own) => own == file,
            None if file == self.root.join("CMakePresets.json") => true,
            None => self.presets().is_ok_and(|presets| presets.files().next() == Some(file)),
        }
    }

    pub(crate) fn presets(&self) -> Result<Presets, Error> {
        Presets::of_crate(&self.root, self.file.as_deref(), self.source_dir.as_deref(), &self.host)
    }

    /// The script's result for a preset, if it has one.
    pub(crate) fn record(&self, name: &str) -> Option<&Handoff> {
        let named = self.records.iter().rfind(|record| record.name == name);
        named.or(self.records.last().filter(|_| name == "active"))
    }
}

/// None where no script of ours has run. The macro then resolves the files itself.
fn read_records() -> Vec<Handoff> {
    let text = env::var_os("OUT_DIR")
        .and_then(|folder| std::fs::read_to_string(Handoff::path(folder.as_ref())).ok());
    let is_current = |record: &Handoff| {
        env::var("CARGO_PKG_NAME").is_ok_and(|package| package == record.package)
            && (!record.announced || env::var_os(Handoff::MARKER).is_some())
    };
    text.unwrap_or_default().lines().filter_map(Handoff::from_line).filter(is_current).collect()
}
