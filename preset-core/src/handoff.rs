//! What a build script leaves in `OUT_DIR` for the macros.
//!
//! A macro sees neither `TARGET` nor the crate's features, so it repeats the script's result
//! instead of resolving the preset again.

use std::path::{Path, PathBuf};

use crate::expr::Facts;
use crate::json::{parse_json, Data};
use crate::source::Source;
use crate::Json;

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
        let announced = self.announced.to_string();
        let fixed = [
            &self.package,
            &announced,
            &self.file,
            &self.source_dir,
            &self.name,
            &self.items,
            &self.facts.to_string(),
        ];
        let texts =
            fixed.into_iter().chain(self.cargo.iter().flat_map(|(name, value)| [name, value]));
        let location = Source::new(Path::new(""), "", String::new()).at(0..0);
        let items: Vec<String> = texts
            .map(|text| Json::new(Data::Text(text.as_str().into()), &location).to_string())
            .collect();
        format!("[{}]\n", items.join(","))
    }

    /// The inverse of [`to_line`](Self::to_line).
    pub fn from_line(line: &str) -> Option<Self> {
        let json = parse_json(Path::new(""), line.to_owned()).ok()?;
        let mut texts = json.items().iter().map(|item| item.text().to_owned());
        Some(Handoff {
            package: texts.next()?,
            announced: texts.next()? == "true",
            file: texts.next()?,
            source_dir: texts.next()?,
            name: texts.next()?,
            items: texts.next()?,
            facts: Facts::parse(&texts.next()?),
            cargo: std::iter::from_fn(|| texts.next().zip(texts.next())).collect(),
        })
    }
}
