//! One module for each verb, and what they share.

mod cache;
mod check;
mod explain;
pub(crate) mod freeze;
mod graph;
mod init;
mod list;
mod show;

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use preset_build::command::Standalone;
use preset_core::internal::absolute;
use preset_core::{Diagnostic, Error, Host, Json, Kind, Preset, Presets, Scope};

use crate::args::{Args, CargoOptions, Place, Verb};
use crate::{cargo, screen, Outcome};

pub(crate) fn run(args: Args) -> Outcome {
    let site = Site::new(args.place)?;
    match args.verb {
        Verb::Check { json } => check::run(&site, json),
        Verb::List { all, json } => Ok(list::run(&site.presets()?, all, json)),
        Verb::Show { name, kind, cargo, json } => {
            Ok(show::run(&site.resolve(&site.presets()?, kind.kind, &name, &cargo)?, json))
        }
        Verb::Explain { name, variable, kind, cargo } => {
            explain::run(&site, kind.kind, &name, variable.as_deref(), &cargo)
        }
        Verb::Graph { format } => Ok(graph::run(&site.presets()?, format)),
        Verb::Eval { preset, defines, expression } => {
            eval(&site, preset.as_deref(), &defines, &expression)
        }
        Verb::Build { name, cargo } => {
            let presets = site.presets()?;
            let folder = site.as_cargo(&presets, &cargo)?.build(presets, &name)?;
            Ok(format!("{}\n", folder.display()))
        }
        Verb::Test { name } => {
            let presets = site.presets()?;
            site.as_cargo(&presets, &CargoOptions::default())?.test(presets, &name)?;
            Ok(String::new())
        }
        Verb::Freeze(options) => freeze::run(&site, &options),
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

fn eval(
    site: &Site,
    preset: Option<&str>,
    defines: &[(String, String)],
    expression: &str,
) -> Outcome {
    let mut scope = match preset {
        Some(name) => {
            let presets = site.presets()?;
            Scope::of(&presets, &presets.resolve(Kind::Configure, name)?)
        }
        None => Scope::new(&site.host),
    };
    scope.set_base(&site.root);
    defines.iter().for_each(|(name, value)| scope.define(name, value));
    Ok(format!("{}\n", scope.evaluate(expression)?))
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
        presets.warnings().iter().for_each(|warning| screen::diagnostic(warning));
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

    /// With what Cargo would tell the crate's build script, if an option or a key of the vendor map
    /// calls for that. Otherwise the presets stand as CMake has them.
    fn as_cargo(&self, presets: &Presets, options: &CargoOptions) -> Result<Standalone<'_>, Error> {
        let mut standalone = self.standalone();
        if *options != CargoOptions::default() || has_key(presets, &["when", "system", "providers"])
        {
            standalone.cargo = cargo::variables(&self.root, options)?;
            // The `cc` and `pkg-config` crates read these from the process.
            for (name, value) in &standalone.cargo {
                std::env::set_var(name, value);
            }
        }
        Ok(standalone)
    }

    /// A preset, with the crate's features and clauses applied if they count.
    fn resolve(
        &self,
        presets: &Presets,
        kind: Kind,
        name: &str,
        options: &CargoOptions,
    ) -> Result<Preset, Box<dyn std::error::Error>> {
        if kind == Kind::Configure
            && (*options != CargoOptions::default() || has_key(presets, &["when"]))
        {
            let standalone = self.as_cargo(presets, options)?;
            return Ok(standalone.resolve(self.read()?, name)?);
        }
        Ok(presets.resolve(kind, name)?)
    }
}

/// Whether any of our vendor maps has one of these keys.
fn has_key(presets: &Presets, keys: &[&str]) -> bool {
    vendor_maps(presets).any(|map| keys.iter().any(|key| map.get(key).is_some()))
}

fn vendor_maps(presets: &Presets) -> impl Iterator<Item = &Json> {
    let of_presets = presets
        .declared(Kind::Configure)
        .iter()
        .filter_map(|preset| preset.vendor("preset-build/1"));
    presets.vendor("preset-build/1").into_iter().chain(of_presets)
}

/// DEL is the one control character that serde_json leaves bare, and the screen would drop it.
fn pretty(json: &serde_json::Value) -> String {
    format!("{json:#}\n").replace('\x7f', "\\u007f")
}
