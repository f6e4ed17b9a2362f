//! Drafts the crate's presets file from what the project has.

use std::path::{Path, PathBuf};

use preset_build::command::Survey;
use preset_core::internal::{is_off, to_cmake};
use preset_core::{field, Kind, Preset, Presets};
use serde_json::{json, Map};

use super::options::Options;
use crate::screen;
use crate::verbs::{pretty, Site};

pub(super) struct Draft {
    /// The name of the crate's own preset.
    pub(super) name: String,
    pub(super) link: Vec<String>,
    pub(super) copy_source: bool,
    project: PathBuf,
    declared: Options,
    /// The project's folder from the crate.
    folder: String,
    /// The project's own preset to inherit from, and the schema version that this takes.
    parent: Option<(Preset, i64)>,
    options: Map<String, serde_json::Value>,
}

impl Draft {
    pub(super) fn new(site: &Site, project: &Path) -> Self {
        let own = Presets::read(project.join("CMakePresets.json"), &site.host).ok();
        let parent =
            own.as_ref().and_then(|own| Some((best_preset(own)?, own.schema_version().into())));
        let is_free = |name: &&str| {
            parent.is_none()
                || own.as_ref().is_some_and(|own| own.declaration(Kind::Configure, name).is_err())
        };
        let name = ["release", "cargo", "cargo-release"]
            .into_iter()
            .find(is_free)
            .unwrap_or("preset-build")
            .to_owned();
        let declared = Options::read(project);
        Draft {
            name,
            link: Vec::new(),
            copy_source: false,
            project: project.to_owned(),
            folder: relative(&site.root, project),
            parent,
            options: declared.extras().map(|name| (name.to_owned(), false.into())).collect(),
            declared,
        }
    }

    /// Configures the project as drafted. If its own preset does not work here, drops that.
    pub(super) fn survey(&mut self, site: &Site) -> Result<Survey, preset_build::Error> {
        let attempt = |draft: &Draft| {
            let presets =
                Presets::parse(site.root.join("CMakePresets.json"), draft.to_json(), &site.host)?;
            site.standalone().survey(presets, &draft.name)
        };
        screen::note(&format!("configuring {} to see what it has", self.project.display()));
        match (attempt(self), &self.parent) {
            (Err(_), Some((parent, _))) => {
                screen::note(&format!(
                    "the project's preset \"{}\" does not work here; going on without it",
                    parent.name()
                ));
                self.parent = None;
                attempt(self)
            }
            (outcome, _) => outcome,
        }
    }

    /// Lists the project's options with the values that they have, for the author to change.
    pub(super) fn take_options(&mut self, cache: &str) {
        let parent = self.parent.as_ref().map(|(parent, _)| parent);
        let is_inherited =
            |name| parent.is_some_and(|parent| parent.cache_variable(name).is_some());
        for (name, value) in cache.lines().filter_map(|line| line.split_once(":BOOL=")) {
            if self.declared.is_portable(name) && !is_inherited(name) {
                self.options.insert(name.to_owned(), (!is_off(value)).into());
            }
        }
    }

    pub(super) fn to_json(&self) -> String {
        let mut file =
            json!({ "version": self.parent.as_ref().map_or(3, |&(_, version)| version.max(4)) });
        let mut preset = json!({ "name": self.name });
        if let Some((parent, _)) = &self.parent {
            let escaped = if file["version"].as_i64() >= Some(9) {
                self.folder.replace('$', "${dollar}")
            } else {
                self.folder.clone()
            };
            file["include"] = json!([format!("{escaped}/CMakePresets.json")]);
            preset["inherits"] = parent.name().into();
        }
        let mut vendor = json!({ "sourceDir": self.folder });
        match self.link.as_slice() {
            [] => {}
            [only] => vendor["link"] = json!(only),
            several => vendor["link"] = json!(several),
        }
        if self.copy_source {
            vendor["copySource"] = true.into();
        }
        file["vendor"] = json!({ "preset-build/1": vendor });
        preset["cacheVariables"] = json!({ "CMAKE_BUILD_TYPE": "Release" });
        self.options
            .iter()
            .for_each(|(name, value)| preset["cacheVariables"][name] = value.clone());
        file["configurePresets"] = json!([preset]);
        pretty(&file)
    }
}

/// The project's plainest preset for a release build, if it has one that any machine can use.
fn best_preset(own: &Presets) -> Option<Preset> {
    let portable = |preset: &Preset| {
        let generator = preset.get(field::configure::GENERATOR).unwrap_or("Ninja".to_owned());
        let special = ["CMAKE_TOOLCHAIN_FILE", "CMAKE_C_COMPILER", "CMAKE_CXX_COMPILER"];
        generator.starts_with("Ninja")
            && preset.get(field::common::CONDITION).is_none()
            && special.iter().all(|name| preset.cache_variable(name).is_none())
    };
    let candidates = ["release", "default"].into_iter().flat_map(|wanted| {
        own.usable(Kind::Configure).filter(move |name| name.eq_ignore_ascii_case(wanted))
    });
    candidates.filter_map(|name| own.resolve(Kind::Configure, name).ok()).find(portable)
}

fn relative(from: &Path, to: &Path) -> String {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Path::new(".."));
    let path: PathBuf =
        up.chain(to.components().skip(shared).map(|part| Path::new(part.as_os_str()))).collect();
    match shared {
        0 => to_cmake(to),
        _ if path.as_os_str().is_empty() => ".".to_owned(),
        _ => to_cmake(&path),
    }
}
