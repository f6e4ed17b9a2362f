//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Parser, Subcommand, ValueEnum};
use preset_author::CargoOptions;
use preset_core::Kind;

/// Check, explain, build and test CMake presets
#[derive(Parser)]
#[command(name = "cargo-preset", bin_name = "cargo preset", version)]
#[command(after_help = "Exit codes: 0 fine, 1 bad presets or a failed job, 2 bad usage.")]
pub(crate) struct Args {
    #[command(flatten)]
    pub(crate) place: Place,
    #[command(subcommand)]
    pub(crate) verb: Verb,
}

impl Args {
    /// Exits with 2 on bad usage.
    pub(crate) fn of_process() -> Self {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        // Cargo repeats the name of the subcommand.
        if words.get(1).is_some_and(|word| word == "preset") {
            words.remove(1);
        }
        // An expression may start with a negative number. After a space, that is no flag.
        for word in words.iter_mut().skip_while(|word| *word != "eval") {
            if let [b'-', b'0'..=b'9' | b'.', ..] = word.as_encoded_bytes() {
                *word = format!(" {}", word.to_string_lossy()).into();
            }
        }
        Args::parse_from(words)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Where")]
pub(crate) struct Place {
    /// Work in this folder instead of the current one
    #[arg(long, global = true, value_name = "DIR")]
    pub(crate) dir: Option<PathBuf>,
    /// Read this file instead of searching for CMakePresets.json
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) presets_file: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// Report every problem; fail where CMake would reject the files
    Check {
        /// Also print the problems as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        cargo: CargoOptions,
    },
    /// List the usable presets
    List {
        /// Add the other presets, each with its reason
        #[arg(long)]
        all: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print a preset with inheritance applied and macros expanded
    Show {
        /// The preset
        name: String,
        #[command(flatten)]
        kind: KindOption,
        #[command(flatten)]
        cargo: CargoOptions,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Tell where each value of a preset came from, and what it overrode
    Explain {
        /// The preset
        name: String,
        /// Only this cache variable, environment entry or field
        variable: Option<String>,
        #[command(flatten)]
        kind: KindOption,
        #[command(flatten)]
        cargo: CargoOptions,
    },
    /// Draw which presets inherit from which
    Graph {
        /// Only this preset, its ancestors and its descendants
        name: Option<String>,
        /// How to draw it
        #[arg(long, value_enum, default_value = "tree")]
        format: Format,
    },
    /// Evaluate a CMake if() expression, and print true or false
    Eval {
        /// Take the variables of this configure preset
        #[arg(long, value_name = "NAME")]
        preset: Option<String>,
        /// Set a cache variable
        #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = definition)]
        defines: Vec<(String, String)>,
        /// What would stand between the parentheses, such as 'BLOCK GREATER 32'
        expression: String,
        #[command(flatten)]
        cargo: CargoOptions,
    },
    /// Run a build preset, or build a configure preset, in target/preset
    Build(StepOptions),
    /// Build what a test preset needs, and run it
    Test(StepOptions),
    /// Build the project, run a package preset, and print where the packages are
    Package(StepOptions),
    /// Run the steps of a workflow preset
    Workflow(StepOptions),
    /// Write the crate's Rust bindings to bindings/, so that its users need no libclang
    Bindings {
        /// Write nothing, and fail if anything differs
        #[arg(long)]
        check: bool,
        #[command(flatten)]
        cargo: CargoOptions,
    },
    /// Record the crate's build in frozen/, so that its users need no CMake
    Freeze(FreezeOptions),
    /// Make the current crate a -sys crate for a CMake project; never overwrites
    Init(InitOptions),
    /// Show or prune the build trees in PRESET_BUILD_CACHE_DIR
    Cache {
        /// Remove the trees used longest ago, down to SIZE or PRESET_BUILD_CACHE_SIZE
        #[arg(long, value_name = "SIZE", num_args = 0..=1)]
        prune: Option<Option<String>>,
        /// Remove every tree that is not in use
        #[arg(long, conflicts_with = "prune")]
        clear: bool,
    },
    /// Print a completion script for cargo-preset
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
pub(crate) struct KindOption {
    /// The kind of preset [default: the first that has one of this name]
    #[arg(long, value_parser = kind())]
    pub(crate) kind: Option<Kind>,
}

#[derive(clap::Args)]
pub(crate) struct StepOptions {
    /// The preset
    pub(crate) name: String,
    #[command(flatten)]
    pub(crate) cargo: CargoOptions,
}

#[derive(clap::Args)]
pub(crate) struct FreezeOptions {
    /// Write nothing, and fail if a record is missing or differs
    #[arg(long)]
    pub(crate) check: bool,
    #[command(flatten)]
    pub(crate) cargo: CargoOptions,
    /// Record the release profile alone
    #[arg(long, short, conflicts_with = "profile")]
    pub(crate) release: bool,
    /// Record this profile alone [default: dev and release]
    #[arg(long, value_name = "NAME")]
    pub(crate) profile: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct InitOptions {
    /// The folder of the project's top CMakeLists.txt
    #[arg(value_name = "DIR")]
    pub(crate) project: PathBuf,
    /// The library target to link, where the project has several
    #[arg(long, value_name = "TARGET")]
    pub(crate) link: Vec<String>,
    /// Set a cache variable, in the preset too
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = definition)]
    pub(crate) defines: Vec<(String, String)>,
    /// Make bindings for this C header that the crate ships; needs libclang here alone
    #[arg(long, value_name = "HEADER", conflicts_with = "bindgen")]
    pub(crate) bindings: Option<PathBuf>,
    /// Run bindgen on this C or C++ header in every build instead
    #[arg(long, value_name = "HEADER")]
    pub(crate) bindgen: Option<PathBuf>,
    /// Leave preset-macros out
    #[arg(long)]
    pub(crate) no_macros: bool,
    /// Depend on preset-build from this git repository
    #[arg(long, value_name = "URL", conflicts_with = "path")]
    pub(crate) git: Option<String>,
    /// Depend on preset-build from this checkout
    #[arg(long, value_name = "DIR")]
    pub(crate) path: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Format {
    Tree,
    Dot,
    Mermaid,
}

fn kind() -> impl TypedValueParser<Value = Kind> {
    let names = PossibleValuesParser::new(Kind::ALL.iter().map(|kind| kind.name()));
    names.try_map(|name| Kind::from_name(&name).ok_or("not a kind of preset"))
}

/// As with CMake, the name may end in a type.
fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write -DNAME=VALUE")?;
    Ok((name.split(':').next().unwrap_or(name).to_owned(), value.to_owned()))
}
