//! What a build script tells Cargo, as values.

use std::path::PathBuf;

use preset_core::Diagnostic;
use preset_shared::library::Kind;

/// What the linker looks for in a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SearchKind {
    Native,
    Framework,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Directive {
    Link(Kind, String),
    Search(SearchKind, PathBuf),
    LinkArg(String),
    Cfg(String),
    CheckCfg(String),
    RustcEnv(&'static str, &'static str),
    /// What dependents get as `DEP_<LINKS>_<KEY>`.
    Metadata(String, String),
    WatchPath(PathBuf),
    WatchEnv(String),
    Warning(String),
}

impl Directive {
    /// The lines to print. No text can start a line of its own, so none becomes a directive.
    ///
    /// They have the `cargo:` form, as `cargo::` is an error in a crate that supports Rust 1.76.
    pub(crate) fn render(&self) -> Result<String, Diagnostic> {
        let line = match self {
            Directive::Link(kind, name) => format!("rustc-link-lib={}={name}", modifiers(*kind)),
            Directive::Search(SearchKind::Native, path) => {
                format!("rustc-link-search=native={}", path.display())
            }
            Directive::Search(SearchKind::Framework, path) => {
                format!("rustc-link-search=framework={}", path.display())
            }
            Directive::LinkArg(argument) => format!("rustc-link-arg={argument}"),
            Directive::Cfg(name) => format!("rustc-cfg={name}"),
            Directive::CheckCfg(name) => format!("rustc-check-cfg=cfg({name})"),
            Directive::RustcEnv(name, value) => format!("rustc-env={name}={value}"),
            Directive::Metadata(key, value) => format!("{key}={value}"),
            Directive::WatchPath(path) => format!("rerun-if-changed={}", path.display()),
            Directive::WatchEnv(name) => format!("rerun-if-env-changed={name}"),
            Directive::Warning(text) => {
                let lines = text.split(['\n', '\r']);
                return Ok(
                    lines.fold(String::new(), |all, line| all + "cargo:warning=" + line + "\n")
                );
            }
        };
        match self {
            _ if !line.contains(['\n', '\r']) => Ok(format!("cargo:{line}\n")),
            Directive::WatchPath(_) | Directive::WatchEnv(_) => {
                Directive::Warning(format!("Cargo cannot watch a name with a line break: {line:?}"))
                    .render()
            }
            _ => Err(Diagnostic::error(format!(
                "Cargo cannot be told {line:?}: it has a line break"
            ))),
        }
    }
}

fn modifiers(kind: Kind) -> &'static str {
    match kind {
        Kind::Bundled => "static",
        Kind::WholeBundled => "static:+whole-archive",
        Kind::Archive => "static:-bundle",
        Kind::WholeArchive => "static:-bundle,+whole-archive",
        Kind::Shared => "dylib",
        Kind::Verbatim => "dylib:+verbatim",
        Kind::Framework => "framework",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_break_never_starts_a_directive() {
        let hostile = "x\ncargo:rustc-cfg=evil".to_owned();
        assert!(Directive::LinkArg(hostile.clone()).render().is_err());
        for directive in [Directive::Warning(hostile.clone()), Directive::WatchEnv(hostile)] {
            let text = directive.render().unwrap();
            assert!(
                text.starts_with("cargo:warning=") && !text.contains("\ncargo:rustc"),
                "{text}"
            );
        }
    }
}
