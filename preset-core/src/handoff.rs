//! What a build script leaves in `OUT_DIR` for the macros.
//!
//! A macro sees neither `TARGET` nor the crate's features, so it repeats the script's result
//! instead of resolving the preset again.

use std::path::{Path, PathBuf};

use crate::expr::Facts;
use crate::json::{parse_json, quote_json};

/// The result of one call of `configure`.
#[derive(Clone, Default)]
pub struct Handoff {
    /// The package whose script wrote it. `OUT_DIR` can leak into a nested Cargo run.
    pub package: String,
    /// Whether the script set [`Handoff::MARKER`], without which the record is left from an older script.
    pub announced: bool,
    /// The presets file from the crate's root, or empty if the script searched for it.
    pub file: String,
    /// The source folder from the crate's root, or empty if the script named none.
    pub source_dir: String,
    /// The name of the preset.
    pub name: String,
    /// Its constants, as Rust code.
    pub items: String,
    /// What its `if()` expressions see.
    pub facts: Facts,
    /// The variables that the script had and a macro has not.
    pub cargo: Vec<(String, String)>,
}

impl Handoff {
    /// The variable that a build script sets for rustc, to say that its records are current.
    pub const MARKER: &'static str = "PRESET_BUILD_ACTIVE";

    /// Where the records are kept. The release is in the name, so none reads another's.
    pub fn path(out_dir: &Path) -> PathBuf {
        out_dir.join(concat!("preset-build-", env!("CARGO_PKG_VERSION"), ".jsonl"))
    }

    /// The record as one line of that file.
    pub fn to_line(&self) -> String {
        let member = |key: &str, text: &str| format!("{}:{}", quote_json(key), quote_json(text));
        let cargo = self.cargo.iter().map(|(name, value)| format!("{{{}}}", member(name, value)));
        let members = [
            member("package", &self.package),
            format!("\"announced\":{}", self.announced),
            member("file", &self.file),
            member("sourceDir", &self.source_dir),
            member("name", &self.name),
            member("items", &self.items),
            member("facts", &self.facts.to_string()),
            format!("\"cargo\":[{}]", Vec::from_iter(cargo).join(",")),
        ];
        format!("{{{}}}\n", members.join(","))
    }

    /// The inverse of [`to_line`](Self::to_line). None for any other text.
    pub fn from_line(line: &str) -> Option<Self> {
        let json = parse_json(Path::new(""), line.to_owned()).ok()?;
        let text = |key: &str| Some(json.get(key)?.text().to_owned());
        let cargo = json.get("cargo")?.items().iter().flat_map(|variable| variable.members());
        Some(Handoff {
            package: text("package")?,
            announced: json.get("announced")?.as_bool()?,
            file: text("file")?,
            source_dir: text("sourceDir")?,
            name: text("name")?,
            items: text("items")?,
            facts: Facts::parse(&text("facts")?),
            cargo: cargo.map(|(name, value)| (name.to_owned(), value.text().to_owned())).collect(),
        })
    }
}
