//! One module for each verb, and what they share.

mod cache;
mod check;
mod explain;
mod graph;
mod init;
mod list;
mod show;
mod steps;

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use preset_author::{cargo, screen, vendor_maps, CargoOptions};
use preset_bindings_generate::command as bindings;
use preset_core::internal::absolute;
use preset_core::{Diagnostic, Error, Host, Kind, Preset, Presets, Scope};
use toml_edit::DocumentMut;

use crate::args::{Args, FreezeOptions, Place, Verb};
use crate::standalone::Standalone;
use crate::Outcome;

pub(crate) fn run(args: Args) -> Outcome {
    let site = Site::new(args.place)?;
    match args.verb {
        Verb::Check { json, cargo } => check::run(&site, json, &cargo),
        Verb::List { all, json } => Ok(list::run(&site.presets()?, all, json)),
        Verb::Show { name, kind, cargo, json } => {
            let presets = site.presets()?;
            Ok(show::run(&presets, &site.resolve(&presets, kind.kind, &name, &cargo)?, json))
        }
        Verb::Explain { name, variable, kind, cargo } => {
            explain::run(&site, kind.kind, &name, variable.as_deref(), &cargo)
        }
        Verb::Graph { name, format } => graph::run(&site.presets()?, name.as_deref(), format),
        Verb::Eval { preset, defines, expression, cargo } => {
            eval(site.scope(preset.as_deref(), &cargo)?, &defines, &expression)
        }
        Verb::Build(step) => steps::run(&site, Kind::Build, &step.name, &step.cargo),
        Verb::Test(step) => steps::run(&site, Kind::Test, &step.name, &step.cargo),
        Verb::Package(step) => steps::run(&site, Kind::Package, &step.name, &step.cargo),
        Verb::Workflow(step) => steps::run(&site, Kind::Workflow, &step.name, &step.cargo),
        Verb::Bindings { check, cargo } => {
            // The script may name a presets file that the command does not find.
            Ok(bindings::run(&site.root, site.read().ok().as_ref(), &cargo, check)?)
        }
        Verb::Freeze(FreezeOptions { check, cargo, release, profile }) => {
            let profile = profile.or(release.then(|| "release".to_owned()));
            let options = preset_freeze::Options { check, cargo, profile };
            // The script may name a presets file that the command does not find.
            Ok(preset_freeze::run(&site.root, site.read().ok().as_ref(), &options)?)
        }
        Verb::Init(options) => init::run(&site, options),
        Verb::Cache { prune, clear } => {
            cache::run(if clear { Some(Some("0".to_owned())) } else { prune })
        }
        Verb::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "cargo-preset", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned())
        }
    }
}

fn eval(mut scope: Scope, defines: &[(String, String)], expression: &str) -> Outcome {
    for (name, value) in defines {
        scope.define(name, value);
    }
    let trace = scope.trace(expression)?;
    for warning in &trace.warnings {
        screen::diagnostic(warning);
    }
    Ok(format!("{}\n", trace.certain()?))
}

/// Where the command works.
struct Site {
    root: PathBuf,
    file: Option<PathBuf>,
    /// `--dir` beside `--presets-file` is the source folder, as `cmake -S` would be.
    source_dir: Option<PathBuf>,
    host: Host,
}

impl Site {
    fn new(place: Place) -> Result<Self, Error> {
        let current = std::env::current_dir()
            .map_err(|why| screen::cannot("find the current folder", &why))?;
        let [dir, file] =
            [place.dir, place.presets_file].map(|path| path.map(|path| absolute(&current, &path)));
        if let Some(dir) = dir.as_ref().filter(|dir| !dir.is_dir()) {
            return Err(Diagnostic::error(format!("{} is not a folder", dir.display())).into());
        }
        let source_dir = dir
            .clone()
            .filter(|dir| file.as_deref().and_then(Path::parent).is_some_and(|own| own != dir));
        Ok(Site {
            root: dir.unwrap_or(current),
            file,
            source_dir,
            host: Host::new(std::env::vars_os()),
        })
    }

    fn read(&self) -> Result<Presets, Error> {
        Presets::of_crate(
            &self.root,
            self.file.as_deref(),
            self.source_dir.as_deref(),
            &Host::new(std::env::vars_os()),
        )
    }

    /// Reads the presets, and shows the warnings.
    fn presets(&self) -> Result<Presets, Error> {
        let presets = self.read()?;
        for warning in presets.warnings() {
            screen::diagnostic(warning);
        }
        Ok(presets)
    }

    fn standalone(&self) -> Standalone<'_> {
        let target = self.root.join(self.host.var("CARGO_TARGET_DIR").unwrap_or("target".as_ref()));
        Standalone {
            root: &self.root,
            out_dir: target.join("preset"),
            cargo: cargo::this_machine(),
            note: &screen::note,
        }
    }

    /// The manifest, if the folder is a crate.
    fn manifest(&self) -> Option<DocumentMut> {
        let text = std::fs::read_to_string(self.root.join("Cargo.toml")).ok()?;
        text.parse().ok().filter(|manifest: &DocumentMut| manifest.contains_key("package"))
    }

    /// Whether Cargo has a say in what a preset comes to. If not, it stands as CMake has it.
    fn follows_cargo(&self, presets: Option<&Presets>, options: &CargoOptions) -> bool {
        let has = |keys: &[&str]| presets.is_some_and(|presets| has_key(presets, keys));
        let is_ours = |manifest: DocumentMut| {
            has(&["features"]) || manifest.to_string().contains("preset-build")
        };
        *options != CargoOptions::default()
            || has(&["when", "system", "providers"])
            || (self.manifest().is_some_and(is_ours) && self.is_readable_by_cargo())
    }

    /// The presets of a crate that Cargo rejects can still be looked at.
    fn is_readable_by_cargo(&self) -> bool {
        let is_readable = cargo::package(&self.root).is_ok();
        if !is_readable {
            screen::note(
                "`cargo metadata` fails here, so the crate's features and overrides are left out",
            );
        }
        is_readable
    }

    /// With what Cargo would tell the crate's build script, if it has a say.
    fn as_cargo(&self, presets: &Presets, options: &CargoOptions) -> Result<Standalone<'_>, Error> {
        if self.follows_cargo(Some(presets), options) {
            self.as_script(options)
        } else {
            Ok(self.standalone())
        }
    }

    fn as_script(&self, options: &CargoOptions) -> Result<Standalone<'_>, Error> {
        let cargo = cargo::variables(&self.root, self.manifest().is_some(), options)?;
        // The `cc` crate reads these from the process.
        for (name, value) in &cargo {
            std::env::set_var(name, value);
        }
        Ok(Standalone { cargo, ..self.standalone() })
    }

    /// A preset, with the crate's features, clauses and overrides. One that cannot be used here
    /// comes as it is written.
    fn resolve(
        &self,
        presets: &Presets,
        kind: Option<Kind>,
        name: &str,
        options: &CargoOptions,
    ) -> Result<Preset, Box<dyn std::error::Error>> {
        let kind = kind.unwrap_or_else(|| kind_of(presets, name));
        let is_usable = presets.declaration(kind, name)?.unusable().is_none();
        if kind == Kind::Configure && self.follows_cargo(Some(presets), options) {
            // A clause may put another preset in the place of one that is unusable.
            let resolved = self.as_script(options)?.resolve(self.read()?, name);
            if is_usable || resolved.is_ok() {
                return Ok(resolved?);
            }
        }
        Ok(presets.resolve_any(kind, name)?)
    }

    /// What `eval` sees.
    fn scope(
        &self,
        name: Option<&str>,
        options: &CargoOptions,
    ) -> Result<Scope, Box<dyn std::error::Error>> {
        let presets = name.map(|_| self.presets()).transpose()?;
        if self.follows_cargo(presets.as_ref(), options) {
            return Ok(self.as_script(options)?.scope(presets.zip(name))?);
        }
        let mut scope = match presets.zip(name) {
            Some((presets, name)) => Scope::of(&presets, &presets.resolve(Kind::Configure, name)?),
            None => Scope::new(&self.host),
        };
        scope.set_base(&self.root);
        Ok(scope)
    }
}

/// The first kind that has a preset of this name.
fn kind_of(presets: &Presets, name: &str) -> Kind {
    let has_it = |&kind: &Kind| presets.declared(kind).iter().any(|preset| preset.name() == name);
    Kind::ALL.iter().copied().find(has_it).unwrap_or(Kind::Configure)
}

/// Why a preset cannot be used here, if it cannot.
fn unusable(presets: &Presets, preset: &Preset) -> Option<String> {
    Some(presets.declaration(preset.kind(), preset.name()).ok()?.unusable()?.to_string())
}

/// Whether any of our vendor maps has one of these keys.
fn has_key(presets: &Presets, keys: &[&str]) -> bool {
    vendor_maps(presets).any(|map| keys.iter().any(|key| map.get(key).is_some()))
}

/// DEL is the one control character that serde_json leaves bare, and the screen would drop it.
fn pretty(json: &serde_json::Value) -> String {
    format!("{json:#}\n").replace('\x7f', "\\u007f")
}
