//! Turns this machine's commands, paths and text into a record's, and refuses what no other could use.

use std::path::{Path, PathBuf};

use preset_build::command::frozen::{split_words, Group, Places, FLAGS, LANGUAGES};
use preset_core::internal::{absolute, to_cmake};

use super::build::ELSEWHERE;
use super::ninja::Edge;
use super::{file_name, refusal, CmakeBuild, Result};

/// Libraries that come with every toolchain that has them, so that their names will do.
#[rustfmt::skip]
const OF_TOOLCHAIN: [&str; 17] = [
    "c", "m", "dl", "rt", "pthread", "util", "resolv", "nsl", "socket", "execinfo", "atomic", "gomp",
    "omp", "stdc++", "c++", "log", "android",
];

pub(super) struct Portable<'a> {
    pub(super) build: &'a CmakeBuild,
    pub(super) places: &'a Places,
    /// What no record may hold, each with words for it.
    pub(super) secrets: &'a [(String, String)],
}

impl Portable<'_> {
    /// Text with the names of places, which gives nothing of this machine away. `what` has it.
    pub(super) fn text(&self, text: &str, what: &str) -> Result<String> {
        let hidden = self.places.hide(text);
        match self.secrets.iter().find(|(secret, _)| hidden.contains(secret)) {
            Some((_, name)) => Err(refusal(format!("{what}, which holds {name}"))),
            None => Ok(hidden),
        }
    }

    /// A file or folder that another machine has too.
    pub(super) fn path(&self, path: &Path, what: &str) -> Result<String> {
        let hidden = self.places.hide(&to_cmake(&absolute(&self.build.binary_dir, path)));
        match hidden.starts_with("@{") && !hidden[2..].starts_with(ELSEWHERE) {
            true => Ok(hidden),
            false => Err(outside(what, path)),
        }
    }

    /// The words of a command, with a mark for the flags that another machine will bring itself.
    pub(super) fn words(
        &self,
        words: &[String],
        language: &str,
        what: &str,
    ) -> Result<Vec<String>> {
        let (flags, mut carried) = (self.build.flags(language), Vec::new());
        let mut rest = words;
        while let Some((word, after)) = rest.split_first() {
            if !flags.is_empty() && rest.starts_with(flags) {
                carried.push(FLAGS.to_owned());
                rest = &rest[flags.len()..];
                continue;
            }
            // The `cc` crate names the SDK of the machine that builds.
            if word == "-isysroot" {
                rest = after.get(1..).unwrap_or_default();
                continue;
            }
            rest = after;
            let hidden = self.places.hide(word);
            let library = foreign_path(&hidden).map(|path| {
                self.library(&path).ok_or_else(|| outside(&format!("{what}, which names"), &path))
            });
            carried.push(match library {
                Some(name) => name?,
                None => self.text(word, what)?,
            });
        }
        Ok(carried)
    }

    /// `-lm` for the system's `libm.so`. So also for what a dependency has found on the system.
    fn library(&self, path: &Path) -> Option<String> {
        let name = file_name(path);
        let (stem, ending) = name.strip_prefix("lib")?.split_once('.')?;
        let folders = ["C", "CXX"].map(|language| {
            self.build.variable(&format!("CMAKE_{language}_IMPLICIT_LINK_DIRECTORIES"))
        });
        let is_implicit = folders
            .iter()
            .flat_map(|list| list.split(';'))
            .any(|folder| path.parent().is_some_and(|parent| same(parent, folder.as_ref())));
        let of_dependency = self
            .build
            .settings
            .iter()
            .any(|(name, value)| name.starts_with("dependsOn ") && value.starts_with("0 root"));
        let is_library = ["so", "a", "dylib", "tbd", "dll.a"].contains(&ending);
        (is_library && (OF_TOOLCHAIN.contains(&stem) || (is_implicit && of_dependency)))
            .then(|| format!("-l{stem}"))
    }

    /// The words of a command after its compiler.
    pub(super) fn after_compiler(&self, edge: &Edge) -> Result<Vec<String>> {
        let language = edge.language().unwrap_or_default();
        if !LANGUAGES.contains(&language) {
            return Err(refusal(format!(
                "{}, which is in the language {language}",
                edge.input.display()
            )));
        }
        let split = |text: &str| {
            split_words(text, cfg!(windows)).ok_or_else(|| {
                refusal(format!("the command `{text}`, in which a quote is not closed"))
            })
        };
        let mut words = split(&edge.command)?;
        // On Windows, several commands are one word for cmd.exe.
        if words.first().is_some_and(|word| word.to_lowercase().ends_with("cmd.exe")) {
            words = split(
                edge.command.split_once('"').map_or("", |(_, rest)| rest.trim_end_matches('"')),
            )?;
        }
        let compiler = Path::new(self.build.variable(&format!("CMAKE_{language}_COMPILER")));
        let start = match words.iter().position(|word| same(word.as_ref(), compiler)) {
            Some(at) => {
                at + 1
                    + split(self.build.variable(&format!("CMAKE_{language}_COMPILER_ARG1")))?.len()
            }
            // Microsoft's linker is run by itself.
            None if edge.links_program() => {
                words.iter().position(|word| word == "--").map_or(1, |at| at + 2)
            }
            None => 1,
        };
        let mut words = words.split_off(start.min(words.len()));
        if let Some(end) =
            words.iter().position(|word| ["&&", "||", "|", ";"].contains(&word.as_str()))
        {
            if edge.compiles() {
                return Err(refusal(format!(
                    "{}, which takes more than one command",
                    edge.input.display()
                )));
            }
            words.truncate(end);
        }
        Ok(words)
    }

    /// The arguments of a compilation, less its files and all that serves only CMake's own build.
    pub(super) fn arguments(&self, edge: &Edge, is_check: bool) -> Result<Vec<String>> {
        let language = edge.language().unwrap_or_default();
        let is_microsofts =
            self.build.variable(&format!("CMAKE_{language}_COMPILER_FRONTEND_VARIANT")) == "MSVC";
        let (mut words, mut kept) = (self.after_compiler(edge)?.into_iter().peekable(), Vec::new());
        while let Some(word) = words.next() {
            let name = word.strip_prefix(['-', '/']).unwrap_or_default();
            let is_of_microsofts = ["showIncludes", "Fo", "Fd", "FS", "Fp", "Yu", "Yc", "clang:-M"]
                .iter()
                .any(|start| name.starts_with(start));
            match name {
                "MD" if language == "ASM_NASM" => _ = words.next(),
                "MD" if !is_microsofts => {}
                "o" | "MT" | "MF" if !is_microsofts => _ = words.next(),
                "Xclang" if words.peek().is_some_and(|next| next == "-include-pch") => {
                    _ = words.nth(2)
                }
                "c" | "-" | "Winvalid-pch" | "fpch-instantiate-templates" => {}
                _ if is_microsofts && is_of_microsofts => {}
                // A newer compiler has new warnings.
                _ if !is_check && (name.starts_with("Werror") || name == "WX") => {}
                _ if absolute(&self.build.binary_dir, word.as_ref()) == edge.input
                    || (is_check && words.peek().is_none()) => {}
                _ => kept.push(word),
            }
        }
        let mut carried =
            self.words(&kept, language, &format!("the command for {}", file_name(&edge.input)))?;
        if self.build.flags(language).is_empty() {
            carried.insert(0, FLAGS.to_owned());
        }
        Ok(carried)
    }
}

/// Adds a source to the last group if that is compiled alike, and else starts a group.
pub(super) fn add_to_groups(
    groups: &mut Vec<Group>,
    edge: &Edge,
    arguments: Vec<String>,
    source: String,
) {
    let language = edge.language().unwrap_or_default().to_owned();
    match groups.last_mut() {
        Some(last) if last.language == language && last.arguments == arguments => {
            last.sources.push(source)
        }
        _ => groups.push(Group { language, arguments, sources: vec![source] }),
    }
}

pub(super) fn outside(what: &str, path: &Path) -> preset_core::Diagnostic {
    refusal(format!(
        "{what} {}: it is outside the crate, its dependsOn and the toolchain",
        path.display()
    ))
}

/// The file or folder of this machine that an argument names, if any.
fn foreign_path(word: &str) -> Option<PathBuf> {
    let at = word.find(['/', '\\'])?;
    let at = if word[..at].ends_with(':') && cfg!(windows) { at.saturating_sub(2) } else { at };
    let (option, path) = (word.get(..at)?, Path::new(word.get(at..)?));
    let takes_path = option.is_empty()
        || (option.starts_with('-') && !option.starts_with("-D") && !option.contains("@{"));
    (takes_path && path.exists() && path.parent().is_some()).then(|| path.to_owned())
}

fn same(one: &Path, other: &Path) -> bool {
    one == other
        || (one.is_absolute()
            && one.file_name() == other.file_name()
            && one
                .canonicalize()
                .is_ok_and(|real| other.canonicalize().is_ok_and(|other| other == real)))
}
