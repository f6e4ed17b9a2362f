//! What Cargo would tell a crate's build script, asked of Cargo and of rustc.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use cargo_metadata::{MetadataCommand, Package};
use preset_core::internal::listing;
use preset_core::{Diagnostic, Error};

/// The options that Cargo has under the same names.
#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "As for Cargo")]
pub struct CargoOptions {
    /// Enable these features of the crate
    #[arg(long, short = 'F', value_delimiter = ',', value_name = "FEATURES")]
    pub features: Vec<String>,
    /// Enable all of them
    #[arg(long)]
    pub all_features: bool,
    /// Leave out the default ones
    #[arg(long)]
    pub no_default_features: bool,
    /// Build for this target
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
}

pub const HOST: &str = env!("MACHINE_TARGET");

/// The variables that describe this machine, which need neither tool.
pub fn this_machine() -> Vec<(String, String)> {
    let variables = [
        ("TARGET", HOST),
        ("HOST", HOST),
        ("CARGO", &program("CARGO", "cargo")),
        ("CARGO_CFG_TARGET_OS", env!("MACHINE_CARGO_CFG_TARGET_OS")),
        ("CARGO_CFG_TARGET_ARCH", env!("MACHINE_CARGO_CFG_TARGET_ARCH")),
        ("CARGO_CFG_TARGET_ENV", env!("MACHINE_CARGO_CFG_TARGET_ENV")),
    ];
    variables.map(|(name, value)| (name.to_owned(), value.to_owned())).to_vec()
}

/// All the variables, for a release build of the crate at `root`. With no crate there, it has no features.
pub fn variables(
    root: &Path,
    is_crate: bool,
    options: &CargoOptions,
) -> Result<Vec<(String, String)>, Error> {
    let target = options.target.as_deref().unwrap_or(HOST);
    let mut variables: BTreeMap<String, String> = this_machine().into_iter().collect();
    let mut rustc = Command::new(program("RUSTC", "rustc"));
    rustc.args(["--print=cfg", "--crate-type=proc-macro", "--target", target]).current_dir(root);
    let mut cfgs: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    let printed = output(&mut rustc)?;
    for line in printed.lines().filter(|line| !matches!(*line, "proc_macro" | "debug_assertions")) {
        let (name, value) = line.split_once('=').unwrap_or((line, ""));
        cfgs.entry(format!("CARGO_CFG_{}", name.to_uppercase()))
            .or_default()
            .push(value.trim_matches('"'));
    }
    variables.extend(cfgs.into_iter().map(|(name, values)| (name, values.join(","))));
    for (name, value) in [("TARGET", target), ("PROFILE", "release"), ("OPT_LEVEL", "3")] {
        variables.insert(name.to_owned(), value.to_owned());
    }

    let names_features = !options.features.is_empty() || options.all_features;
    if is_crate || names_features {
        let (package, _) = package(root)?;
        variables.insert("CARGO_PKG_NAME".to_owned(), package.name);
        for feature in enabled(&package.features, options)? {
            variables.insert(
                format!("CARGO_FEATURE_{}", feature.to_uppercase().replace('-', "_")),
                "1".to_owned(),
            );
        }
    }
    Ok(variables.into_iter().collect())
}

/// The crate at `root`, as `cargo metadata` describes it, and its target folder.
pub fn package(root: &Path) -> Result<(Package, PathBuf), Diagnostic> {
    let manifest = root.join("Cargo.toml");
    let mut cargo = command();
    cargo.args(["metadata", "--no-deps", "--format-version=1", "--manifest-path"]).arg(&manifest);
    let metadata = MetadataCommand::parse(output(&mut cargo)?).map_err(|why| {
        Diagnostic::error(format!("cannot read what Cargo says of the crate: {why}"))
    })?;
    let is_it = |package: &Package| {
        package.manifest_path.canonicalize().ok() == manifest.canonicalize().ok()
    };
    match metadata.packages.into_iter().find(is_it) {
        Some(package) => Ok((package, metadata.target_directory.into())),
        None => Err(Diagnostic::error(format!("{} has no [package]", manifest.display()))),
    }
}

/// The features that the options ask for, and those that they enable in turn.
fn enabled(
    declared: &BTreeMap<String, Vec<String>>,
    options: &CargoOptions,
) -> Result<BTreeSet<String>, Diagnostic> {
    let known = || declared.keys().map(String::as_str);
    let mut pending: Vec<&str> =
        options.features.iter().flat_map(|list| list.split_whitespace()).collect();
    if let Some(name) =
        pending.iter().find(|name| !name.contains('/') && !declared.contains_key(**name))
    {
        return Err(Diagnostic::error(format!("\"{name}\" is not a feature of this crate"))
            .suggesting(name, known())
            .help(format!("its features are {}", listing(known()))));
    }
    pending.extend(known().filter(|&name| {
        options.all_features || (name == "default" && !options.no_default_features)
    }));

    let mut enabled = BTreeSet::new();
    while let Some(entry) = pending.pop() {
        // `dep/feature` enables an optional dependency's own feature, and `dep?/feature` does not.
        let name = entry.split('/').next().unwrap_or(entry);
        if let Some(more) = declared.get(name).filter(|_| enabled.insert(name.to_owned())) {
            pending.extend(more.iter().map(String::as_str));
        }
    }
    Ok(enabled)
}

pub fn command() -> Command {
    Command::new(program("CARGO", "cargo"))
}

fn program(variable: &str, default: &str) -> String {
    std::env::var(variable).unwrap_or(default.to_owned())
}

/// What a command prints, if it succeeds.
pub fn output(command: &mut Command) -> Result<String, Diagnostic> {
    let name = Path::new(command.get_program())
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let output =
        command.output().map_err(|why| Diagnostic::error(format!("cannot run {name}: {why}")))?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(Diagnostic::error(format!("{name} failed"))
            .note(String::from_utf8_lossy(&output.stderr).trim()))
    }
}
