//! Finds the presets files of a crate.

use std::fs;
use std::path::{Path, PathBuf};

use crate::diagnostic::listing;
use crate::{paths, Diagnostic};

const PROJECT: &str = "CMakePresets.json";
const USER: &str = "CMakeUserPresets.json";

/// The top files: those in `root`, else the one in a source folder that is already known, else the
/// only `CMakePresets.json` up to two folders down.
pub(crate) fn top_files(
    root: &Path,
    source_dir: Option<&Path>,
) -> Result<Vec<PathBuf>, Diagnostic> {
    let own = existing([root.join(USER), root.join(PROJECT)]);
    let vendored = existing(source_dir.map(|folder| folder.join(PROJECT)));
    if let Some(files) = [own, vendored].into_iter().find(|files| !files.is_empty()) {
        return Ok(files);
    }
    let mut folders = subfolders(root);
    folders.retain(|folder| !folder.ends_with("target"));
    folders.extend(folders.iter().flat_map(|folder| subfolders(folder)).collect::<Vec<_>>());
    let found = existing(folders.iter().map(|folder| folder.join(PROJECT)));
    let short = |path: &PathBuf| paths::to_cmake(path.strip_prefix(root).unwrap_or(path));
    match found.len() {
        1 => Ok(found),
        0 => {
            // A workspace often has one file for all its crates.
            let above = root.ancestors().enumerate().find(|(_, folder)| {
                folder.join(PROJECT).is_file() && folder.join("Cargo.toml").is_file()
            });
            if let Some((levels, folder)) = above {
                let file = "../".repeat(levels) + PROJECT;
                let problem = format!("cannot find {PROJECT} in {}", root.display());
                let note = format!(
                    "there is {}, but it is outside the crate, \
                     so `cargo package` would leave it out",
                    folder.join(PROJECT).display()
                );
                let help = format!(
                    "to use it, write `file = \"{file}\"` in a macro, \
                     `.presets_file(\"{file}\")` in build.rs, or `--presets-file {file}`"
                );
                return Err(Diagnostic::error(problem).note(note).help(help));
            }
            let problem = Diagnostic::error(format!("cannot find {PROJECT}"))
                .note(format!("looked in {} and up to two folders below it", root.display()))
                .help("write one beside Cargo.toml, or run `cargo preset init DIR`");
            let empty =
                folders.iter().find(|at| fs::read_dir(at).is_ok_and(|all| all.count() == 0));
            Err(empty.into_iter().fold(problem, |problem, folder| {
                let command = "git submodule update --init --recursive";
                problem.help(format!(
                    "{} is empty; if it is a submodule, run `{command}`",
                    short(folder)
                ))
            }))
        }
        _ => {
            let names: Vec<String> = found.iter().map(short).collect();
            Err(Diagnostic::error(format!(
                "there is more than one {PROJECT} below {}",
                root.display()
            ))
            .note(format!("found {}", listing(names.iter().map(String::as_str))))
            .help("write one beside Cargo.toml that includes the right one, or name the file"))
        }
    }
}

fn existing(files: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    files.into_iter().filter(|file| file.exists()).collect()
}

/// Sorted, without hidden folders and Cargo's target folders.
fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut folders: Vec<PathBuf> = entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .filter(|path| path.is_dir() && !path.join("CACHEDIR.TAG").exists())
        .collect();
    folders.sort();
    folders
}
