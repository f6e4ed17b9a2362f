//! What Cargo knows of the crate and does not tell its build script.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use preset_core::internal::parse_json;
use preset_core::Json;

use crate::support::Env;

/// Cargo is asked at the first need. An answer is None where it cannot tell, as under another
/// build system.
pub struct Manifest {
    root: PathBuf,
    package: OnceCell<Option<Json>>,
}

impl Manifest {
    pub fn new(root: &Path) -> Self {
        Manifest { root: root.to_owned(), package: OnceCell::new() }
    }

    pub(super) fn features(&self, env: &Env) -> Option<Vec<String>> {
        let features = self.package(env)?.get("features")?.members();
        Some(features.map(|(name, _)| name.to_owned()).collect())
    }

    /// Whether a dependency has this `links` key. Only the manifest of one at a path can be read,
    /// and for any other a name such as `libz-sys` must do.
    pub(super) fn has_dependency(&self, links: &str, env: &Env) -> Option<bool> {
        let mut is_certain = true;
        for dependency in self.package(env)?.get("dependencies")?.items() {
            let text = |key| dependency.get(key).and_then(Json::as_str);
            let name = text("name")?.replace('-', "_");
            let wanted = links.to_lowercase().replace('-', "_");
            match text("path") {
                _ if text("kind").is_some() || name.starts_with("preset_") => {}
                Some(path) => {
                    let theirs = describe(path.as_ref(), env)?;
                    let key = theirs.get("links").and_then(Json::as_str);
                    if key.is_some_and(|key| key.eq_ignore_ascii_case(links)) {
                        return Some(true);
                    }
                }
                None if name.contains(&wanted) => return Some(true),
                None => is_certain = false,
            }
        }
        is_certain.then_some(false)
    }

    fn package(&self, env: &Env) -> Option<&Json> {
        self.package.get_or_init(|| describe(&self.root, env)).as_ref()
    }
}

fn describe(root: &Path, env: &Env) -> Option<Json> {
    let manifest = root.join("Cargo.toml");
    let mut command = Command::new(env.peek("CARGO")?);
    command.args(["metadata", "--no-deps", "--offline", "--format-version=1", "--manifest-path"]);
    let output = command.arg(&manifest).stderr(Stdio::null()).output().ok()?;
    let metadata = parse_json(Path::new(""), String::from_utf8(output.stdout).ok()?).ok()?;
    let is_it = |package: &&Json| {
        let path = package.get("manifest_path").and_then(Json::as_str);
        path.is_some_and(|path| crate::support::files::is_same(path.as_ref(), &manifest))
    };
    metadata.get("packages")?.items().iter().find(is_it).cloned()
}
