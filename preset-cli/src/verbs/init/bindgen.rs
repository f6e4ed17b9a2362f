//! The header of `init --bindings` or `init --bindgen`, and the Rust that goes with it.

use std::fs;
use std::path::Path;

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Error};

use super::presets::relative;

/// Our own bindings need no module around them.
pub(super) const INCLUDE: &str = "include!(concat!(env!(\"OUT_DIR\"), \"/bindings.rs\"));\n";

pub(super) const EXPORT: &str = r#"#[allow(non_camel_case_types, non_snake_case, non_upper_case_globals, dead_code, clippy::all)]
mod bindings {
    include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
}
pub use bindings::*;
"#;

/// The header to generate bindings for.
pub(super) struct Header {
    /// Its path from the crate, or else its name for `#include <…>`.
    pub(super) name: String,
    /// The call that names it to bindgen.
    call: String,
    pub(super) is_cxx: bool,
    /// A pattern for the files whose declarations are wanted.
    own_files: String,
}

impl Header {
    /// It is a path from the crate or from the project, or else a name for `#include <…>`.
    pub(super) fn find(name: &Path, root: &Path, project: &Path) -> Result<Self, Diagnostic> {
        let file_name = name.file_name().unwrap_or_default().to_string_lossy();
        let (named, call) = match [root.join(name), project.join(name)]
            .into_iter()
            .find(|path| path.is_file())
        {
            Some(path) => (relative(root, &path), format!("header({:?})", relative(root, &path))),
            None if has_file(project, &file_name) => {
                let text = format!("#include <{}>", name.display());
                (to_cmake(name), format!("header_contents(\"wrapper.h\", {text:?})"))
            }
            None => {
                let problem =
                    Diagnostic::error(format!("cannot find the header {}", name.display()));
                return Err(problem
                    .help("give its path from the crate, or the name by which C includes it"));
            }
        };
        let escape = |text: &str| -> String {
            text.chars()
                .map(|c| if c.is_alphanumeric() || "_-".contains(c) { c } else { '.' })
                .collect()
        };
        let folder = escape(&project.file_name().unwrap_or_default().to_string_lossy());
        Ok(Header {
            name: named,
            call,
            is_cxx: name.extension().is_some_and(|extension| extension != "h"),
            own_files: format!(r"(.*[/\\])?({}|({folder}|out)[/\\].*)", escape(&file_name)),
        })
    }

    pub(super) fn script(&self, preset: &str) -> String {
        let Header { call, own_files, .. } = self;
        let arguments = if self.is_cxx { "cxx_clang_args" } else { "clang_args" };
        format!(
            r#"fn main() -> Result<(), Box<dyn std::error::Error>> {{
    let library = preset_build::configure({preset:?});
    let out_dir = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    bindgen::Builder::default()
        .{call}
        .clang_args(library.{arguments}())
        .allowlist_file(r"{own_files}")
        .generate_comments(false)
        .generate()?
        .write_to_file(out_dir.join("bindings.rs"))?;
    Ok(())
}}
"#
        )
    }
}

/// Whether the project has the header, or a template such as `NAME.in` for it.
fn has_file(folder: &Path, name: &str) -> bool {
    fs::read_dir(folder).into_iter().flatten().flatten().any(|entry| match entry.file_type() {
        Ok(kind) if kind.is_dir() => has_file(&entry.path(), name),
        _ => entry.file_name().to_string_lossy().starts_with(name),
    })
}

/// Adds the bindings to the end of the crate's library, which may be new.
pub(super) fn export(library: &Path, addition: &str) -> Result<(), Error> {
    let Ok(text) = fs::read_to_string(library) else { return super::create(library, addition) };
    // Clippy wants no item after a module of tests, which `cargo new` leaves at the end.
    let (code, tests) = text.split_at(text.find("#[cfg(test)]\nmod ").unwrap_or(text.len()));
    let parts = [code.trim_end(), addition.trim_end(), tests.trim_end()];
    let parts: Vec<&str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    super::replace(library, &(parts.join("\n\n") + "\n"))
}
