//! The files of the crate that went into a record, and what the record must not give away.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_provider_frozen::format::{Place, Subject};
use preset_shared::support::shell::SHORTEST_SECRET;

use super::flow::Analysis;
use super::{files_in, CmakeBuild, Result};

#[derive(Default)]
pub(super) struct Inputs {
    pub(super) files: BTreeSet<PathBuf>,
    /// The text of the project's CMake files and templates, and of the settings. None of it is a secret.
    pub(super) public_text: String,
}

impl Inputs {
    pub(super) fn new(build: &CmakeBuild, analysis: &Analysis) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        inputs.add(build, &build.inputs);
        // A file that cannot be read stops the freeze when its digest is taken.
        let texts = inputs.files.iter().filter_map(|path| fs::read_to_string(path).ok());
        inputs.public_text =
            texts.chain(build.settings.iter().map(|(_, value)| value.clone())).collect();
        inputs.add(build, &analysis.project.read);
        for path in &analysis.project.read {
            // `cargo package` and `cargo vendor` leave hidden files out of a folder.
            let is_hidden = |file: &Path| {
                let mut within = file.iter().skip(path.iter().count());
                within.any(|part| part.as_encoded_bytes().starts_with(b"."))
            };
            inputs.add(build, files_in(path)?.iter().filter(|file| !is_hidden(file)));
        }
        Ok(inputs)
    }

    /// Adds those of the files that the crate is published with.
    pub(super) fn add<'a>(
        &mut self,
        build: &CmakeBuild,
        all: impl IntoIterator<Item = &'a PathBuf>,
    ) {
        self.files.extend(all.into_iter().map(|path| build.original(path)).filter(|path| {
            let within = path.strip_prefix(&build.root);
            // `cargo package` rewrites the manifest.
            let is_other =
                |it: &Path| it == Path::new("Cargo.toml") || it.iter().any(|it| it == ".git");
            path.is_file() && build.is_in_crate(path) && !within.is_ok_and(is_other)
        }));
    }

    /// The variables that would change the project's course if a packager set them.
    pub(super) fn reads_unset(&self, analysis: &Analysis) -> Vec<String> {
        let known = self.public_text.to_uppercase();
        // A condition looks any word up, and that may be the author's secret.
        let is_name = |name: &&String| {
            let is_value = std::env::vars_os().any(|(_, value)| value == name.as_str());
            let seems_one = name.contains('_') && !is_value && !name.contains("cmTC");
            name.starts_with(|c: char| !c.is_ascii_digit() && c != '-')
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-*".contains(c))
                && (seems_one || known.contains(name.to_uppercase().trim_end_matches('*')))
        };
        analysis.project.unset.iter().filter(is_name).cloned().collect()
    }

    /// The variables that the project reads and that may hold a secret: each probe, name and value.
    pub(super) fn private_variables<'a>(
        &self,
        analysis: &'a Analysis,
    ) -> Vec<(usize, &'a str, String)> {
        let mut variables = Vec::new();
        for (id, probe) in analysis.probes.iter().enumerate() {
            let Some(Subject::Environment(name)) = probe.whole_subject() else { continue };
            let value = std::env::var(name).unwrap_or_default();
            if value.len() >= SHORTEST_SECRET && !self.public_text.contains(&value) {
                variables.push((id, name.as_str(), value));
            }
        }
        variables
    }

    /// What a record must not hold, each with words for it.
    pub(super) fn secrets(&self, build: &CmakeBuild, analysis: &Analysis) -> Vec<(String, String)> {
        let mut secrets =
            vec![(Place::Elsewhere.to_string(), "a path in the target folder".to_owned())];
        for (_, name, value) in self.private_variables(analysis) {
            secrets.push((value, format!("the value of the variable {name}")));
        }
        // In a C string, each backslash of a path is doubled, and no placeholder stands for that.
        for (_, folder) in build.places.pairs().iter().filter(|it| it.1.get(1..3) == Some(":/")) {
            secrets.push((folder.replace('/', r"\\"), format!("the path {folder}")));
        }
        let home = ["HOME", "USERPROFILE"].iter().find_map(std::env::var_os).map(PathBuf::from);
        let own = home.as_deref().into_iter().chain(build.root.parent());
        for folder in own.filter(|folder| folder.parent().is_some()) {
            let folder = to_cmake(folder) + "/";
            if !self.public_text.contains(&folder) && folder != "/tmp/" {
                secrets.push((folder.clone(), format!("a path in {folder}")));
            }
        }
        secrets
    }
}
