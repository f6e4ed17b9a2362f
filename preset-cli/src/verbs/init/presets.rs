//! Drafts the crate's presets file from what the project has.

use std::path::{Path, PathBuf};

use preset_author::screen;
use preset_core::internal::{listing, to_cmake};
use preset_core::{field, Diagnostic, Kind, Preset, Presets};
use preset_provider_cmake::Survey;
use serde_json::{json, Map};

use super::options::Options;
use crate::verbs::{pretty, Site};

pub(super) struct Draft<'a> {
    site: &'a Site,
    /// The name of the crate's own preset.
    pub(super) name: String,
    pub(super) link: Vec<String>,
    pub(super) copy_source: bool,
    /// The `header` of the vendor map's `bindings`.
    pub(super) header: Option<String>,
    project: PathBuf,
    declared: Options,
    /// The project's folder from the crate.
    folder: String,
    /// The project's own preset to inherit from, and the schema version that this takes.
    parent: Option<(Preset, i64)>,
    options: Map<String, serde_json::Value>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(site: &'a Site, project: &Path, defines: &[(String, String)]) -> Self {
        let file = project.join("CMakePresets.json");
        let own = Presets::read(&file, &site.host).inspect_err(|why| {
            if file.exists() {
                screen::note(&format!("the project's own presets are passed over:\n{why}"));
            }
        });
        let own = own.ok();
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
        let mut options: Map<_, _> =
            declared.extras().map(|name| (name.to_owned(), false.into())).collect();
        for (name, value) in defines {
            let value = match value.to_uppercase().as_str() {
                "ON" | "TRUE" => true.into(),
                "OFF" | "FALSE" => false.into(),
                _ => value.replace('$', "${dollar}").into(),
            };
            options.insert(name.clone(), value);
        }
        Draft {
            site,
            name,
            link: Vec::new(),
            copy_source: false,
            header: None,
            project: project.to_owned(),
            folder: relative(&site.root, project),
            parent,
            options,
            declared,
        }
    }

    /// Configures the project as drafted. If its own preset does not work here, drops that, and if
    /// it fails or has no archive, tries the options that might give one.
    pub(super) fn survey(&mut self) -> Result<Survey, Box<dyn std::error::Error>> {
        screen::note(&format!("configuring {} to see what it has", self.project.display()));
        let mut outcome = self.attempt();
        if let Some((parent, _)) = self.parent.take_if(|_| outcome.is_err()) {
            screen::note(&format!(
                "the project's preset \"{}\" does not work here; going on without it",
                parent.name()
            ));
            outcome = self.attempt();
        }
        if outcome.as_ref().is_ok_and(|survey| !survey.archives.is_empty()) {
            return Ok(outcome?);
        }
        let failure = outcome.as_ref().err().map(cause).unwrap_or_default();
        for name in self.declared.for_archives(&failure) {
            match self.attempt_with(&name) {
                Some(survey) if !survey.archives.is_empty() => {
                    self.options.insert(name, true.into());
                    return Ok(survey);
                }
                _ => {}
            }
        }
        Ok(outcome.map_err(|failure| format!("{failure}\n\n{}", self.diagnosis(&failure)))?)
    }

    /// What the project has with one more option on. None if it then fails, or the user has set that.
    fn attempt_with(&mut self, name: &str) -> Option<Survey> {
        if self.options.contains_key(name) {
            return None;
        }
        screen::note(&format!("trying {name}=ON"));
        self.options.insert(name.to_owned(), true.into());
        let survey = self.attempt().ok();
        self.options.shift_remove(name);
        survey
    }

    fn attempt(&self) -> Result<Survey, preset_shared::support::Error> {
        let site = self.site;
        let presets =
            Presets::parse(site.root.join("CMakePresets.json"), self.to_json(), &site.host)?;
        site.standalone().survey(presets, &self.name)
    }

    fn diagnosis(&mut self, failure: &preset_shared::support::Error) -> Diagnostic {
        if self.attempt_with("BUILD_SHARED_LIBS").is_some() {
            let problem = "the project does not configure with BUILD_SHARED_LIBS=OFF, \
                           so nothing was written";
            let help = "run `init` again with the project's option for that, as in -DNAME=ON, \
                        or with -DBUILD_SHARED_LIBS=ON";
            return Diagnostic::error(problem)
                .note("that is our default, since a crate usually links a static library")
                .help(help);
        }
        let mut suspects = self.declared.suspects(&cause(failure));
        suspects.retain(|name| !self.options.contains_key(*name));
        let mut problem = Diagnostic::error(
            "the project does not configure with its defaults, so nothing was written",
        );
        if !suspects.is_empty() {
            problem = problem
                .note(format!("these options might help: {}", listing(suspects.iter().copied())));
        }
        let example = suspects.first().unwrap_or(&"NAME");
        problem.help(format!("run `init` again with one set, as in -D{example}=OFF"))
    }

    /// The cache variables that the preset sets beside the build type.
    pub(super) fn settings(&self) -> Vec<String> {
        self.options.iter().map(|(name, value)| format!("{name} = {value}")).collect()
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
        if let Some(header) = &self.header {
            vendor["bindings"] = json!({ "header": header });
        }
        file["vendor"] = json!({ "preset-build/1": vendor });
        preset["cacheVariables"] = json!({ "CMAKE_BUILD_TYPE": "Release" });
        for (name, value) in &self.options {
            preset["cacheVariables"][name] = value.clone();
        }
        file["configurePresets"] = json!([preset]);
        pretty(&file)
    }
}

/// A failure, less the command that repeats it.
fn cause(failure: &preset_shared::support::Error) -> String {
    let text = failure.to_string();
    text.rsplit("configure.log").next().unwrap_or(&text).to_owned()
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

pub(super) fn relative(from: &Path, to: &Path) -> String {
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
