//! Adds our entries to `Cargo.toml`, and leaves the rest as it is written.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Error};
use toml_edit::{value, DocumentMut, InlineTable, Item};

/// Where the crate gets preset-build from.
pub(super) enum Source {
    Registry,
    Git(String),
    Checkout(PathBuf),
}

impl Source {
    /// Without a flag, it is where this command itself came from.
    pub(super) fn choose(git: Option<String>, path: Option<PathBuf>) -> Source {
        let built_in = Path::new(env!("CARGO_MANIFEST_DIR"))
            .parent()
            .filter(|folder| folder.join("preset-build/Cargo.toml").is_file());
        let path = path.map(|path| std::path::absolute(&path).unwrap_or(path));
        (git.map(Source::Git))
            .or(path.map(Source::Checkout))
            .or_else(|| installed_from_git().map(Source::Git))
            .or(built_in.map(|folder| Source::Checkout(folder.to_owned())))
            .unwrap_or(Source::Registry)
    }

    /// The version is always there, since `cargo package` requires one.
    fn dependency(&self, name: &str) -> Item {
        let mut table = InlineTable::new();
        table.insert("version", env!("CARGO_PKG_VERSION").into());
        match self {
            Source::Registry => return value(env!("CARGO_PKG_VERSION")),
            Source::Git(url) => table.insert("git", url.into()),
            Source::Checkout(folder) => table.insert("path", to_cmake(&folder.join(name)).into()),
        };
        value(table)
    }
}

/// Reads the URL from the record that `cargo install` keeps beside its `bin` folder.
fn installed_from_git() -> Option<String> {
    let record = std::env::current_exe().ok()?.parent()?.with_file_name(".crates.toml");
    let record: DocumentMut = std::fs::read_to_string(record).ok()?.parse().ok()?;
    let (package, _) = record
        .get("v1")?
        .as_table()?
        .iter()
        .find(|(package, _)| package.starts_with("preset-cli "))?;
    package.split_once("(git+")?.1.split(['#', '?']).next().map(str::to_owned)
}

pub(super) fn read(root: &Path) -> Result<DocumentMut, Error> {
    let path = root.join("Cargo.toml");
    let unfit = |why: String| Diagnostic::error(format!("cannot use {}: {why}", path.display()));
    let text = std::fs::read_to_string(&path).map_err(|why| {
        unfit(why.to_string()).help("run `cargo new` first, and `init` in that folder")
    })?;
    let manifest: DocumentMut = text.parse().map_err(|why: toml_edit::TomlError| {
        unfit("it is not TOML".to_owned()).note(why.to_string())
    })?;
    match manifest.get("package") {
        Some(package) if package.is_table_like() => Ok(manifest),
        _ => Err(unfit("it has no [package]".to_owned())
            .help("run `init` in the folder of one crate")
            .into()),
    }
}

/// What to add. An entry that is there already stays as it is.
pub(super) struct Additions {
    pub(super) links: Option<String>,
    /// The files and folders that the package needs, in case it has a list of those.
    pub(super) included: Vec<String>,
    pub(super) macros: bool,
    pub(super) bindgen: bool,
}

/// The new text, and each entry that it gained.
pub(super) fn edit(
    mut manifest: DocumentMut,
    wanted: &Additions,
    source: &Source,
    crlf: bool,
) -> Result<(String, Vec<String>), Error> {
    let entries = [
        ("package", "links", wanted.links.as_ref().map(value)),
        (
            "dependencies",
            "preset-macros",
            wanted.macros.then(|| source.dependency("preset-macros")),
        ),
        ("build-dependencies", "preset-build", Some(source.dependency("preset-build"))),
        ("build-dependencies", "bindgen", wanted.bindgen.then(|| value("0.72"))),
    ];
    let mut added = Vec::new();
    for (section, key, item) in entries {
        let Some(item) = item else { continue };
        let table = manifest.entry(section).or_insert_with(toml_edit::table).as_table_like_mut();
        let table = table.ok_or_else(|| {
            Diagnostic::error(format!("`{section}` in Cargo.toml is not a table"))
        })?;
        if !table.contains_key(key) {
            added.push(if section == "package" {
                format!("{key} = {item}")
            } else {
                format!("{key} to [{section}]")
            });
            table.insert(key, item);
        }
    }
    if let Some(list) = manifest["package"].get_mut("include").and_then(Item::as_array_mut) {
        for path in wanted.included.iter().filter(|path| !path.starts_with('.')) {
            // An author who lists parts of the project's folder has chosen those.
            let names_it = |entry: &str| entry.trim_start_matches('/').starts_with(path);
            if !list.iter().filter_map(|entry| entry.as_str()).any(names_it) {
                list.push(format!("/{path}"));
                added.push(format!("\"/{path}\" to `include`"));
            }
        }
    }
    let text = manifest.to_string();
    Ok((if crlf { text.replace("\r\n", "\n").replace('\n', "\r\n") } else { text }, added))
}
