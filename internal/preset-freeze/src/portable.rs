//! Turns this machine's commands, paths and text into a record's, and refuses what no other could use.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_provider_frozen::format::{Group, Place, Places, FLAGS, LANGUAGES};
use preset_shared::support::files;

use super::ninja::{self, split, Edge};
use super::{file_name, refusal, CmakeBuild, Result};

/// Libraries that come with every toolchain that has them, so that their names will do.
#[rustfmt::skip]
const OF_TOOLCHAIN: [&str; 17] = [
    "c", "m", "dl", "rt", "pthread", "util", "resolv", "nsl", "socket", "execinfo", "atomic", "gomp",
    "omp", "stdc++", "c++", "log", "android",
];

#[derive(Clone, Copy)]
pub(super) struct Portable<'a> {
    pub(super) build: &'a CmakeBuild,
    pub(super) places: &'a Places,
    /// What no record may hold, each with words for it.
    pub(super) secrets: &'a [(String, String)],
    /// Whether a command may name a path outside the crate, as a check's may to see if it is there.
    pub(super) allows_outside: bool,
}

impl Portable<'_> {
    /// Text with the names of places, which gives nothing of this machine away. `what` has it.
    pub(super) fn text(&self, text: &str, what: &str) -> Result<String> {
        let hidden = self.places.hide(text);
        match self.secrets.iter().find(|(secret, _)| hidden.contains(secret)) {
            Some((_, name)) => Err(refusal(format!("{what}, which holds {name}")).help(
                "keep that out of the build, with an option of the project or with a relative path",
            )),
            None => Ok(hidden),
        }
    }

    /// A file or folder that another machine has too.
    pub(super) fn path(&self, path: &Path, what: &str) -> Result<String> {
        let path = absolute(&self.build.binary_dir, path);
        let hidden = Some(self.places.hide(&to_cmake(&path)))
            .filter(|hidden| matches!(Place::split(hidden), Some((Place::Check, _))));
        let of_system =
            || Some(format!("{}/{}", Place::AnyInclude, self.build.below_include_dirs(&path)?));
        hidden.or(self.build.in_place(&path)).or_else(of_system).ok_or_else(|| outside(what, &path))
    }

    /// A path that a probe looks at, which already has the names of places. One beside the crate is
    /// given from there.
    pub(super) fn outside_path(&self, text: &str) -> Result<String> {
        let is_secret = |text: &str| self.secrets.iter().any(|(secret, _)| text.contains(secret));
        let parent = self.build.root.parent().map_or(String::new(), to_cmake) + "/";
        let from_crate = text.replace(&parent, &format!("{}/../", Place::Crate));
        let public = [text.to_owned(), from_crate].into_iter().find(|text| !is_secret(text));
        public.ok_or_else(|| refusal("a path of the author's machine"))
    }

    /// The words of a command, with a mark for the flags that another machine will bring itself.
    pub(super) fn words(
        &self,
        words: &[String],
        language: &str,
        what: &str,
    ) -> Result<Vec<String>> {
        let flags = self.build.flags(language);
        let mut carried = Vec::new();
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
            if !(word.starts_with("--sysroot=") && self.build.is_of_machine("CMAKE_SYSROOT")) {
                carried.extend(self.word(word, what)?);
            }
        }
        Ok(carried)
    }

    fn word(&self, word: &str, what: &str) -> Result<Vec<String>> {
        // Each machine's compiler searches its own headers and frameworks, and ignores such an option.
        let compilers = self.build.compilers.iter().map(|(_, compiler)| compiler);
        let mut own = compilers.flat_map(|it| it.include_dirs.iter().chain(&it.framework_dirs));
        let named = word.strip_prefix("-I").or(word.strip_prefix("-F"));
        if named.is_some_and(|named| own.any(|it| it == Path::new(named))) {
            return Ok(Vec::new());
        }
        if let Some(words) = self.library(word.as_ref()) {
            return Ok(words);
        }
        let hidden = self.places.hide(word);
        let Some(path) = foreign_path(&hidden) else {
            let outside = || self.outside_path(&hidden).ok().filter(|_| self.allows_outside);
            return Ok(vec![self.text(word, what).or_else(|why| outside().ok_or(why))?]);
        };
        match self.build.below_include_dirs(&path) {
            Some(rest) if !rest.is_empty() && path.is_dir() => {
                Ok(vec![hidden.replace(&to_cmake(&path), &format!("{}/{rest}", Place::AnyInclude))])
            }
            _ if self.allows_outside => Ok(vec![self.outside_path(&hidden)?]),
            _ => Err(outside(&format!("{what}, which names"), &path)),
        }
    }

    /// The words for a library of the toolchain, of the system or of a `dependsOn` crate, by its name.
    fn library(&self, path: &Path) -> Option<Vec<String>> {
        let name = path.is_absolute().then(|| file_name(path))?;
        let endings = [".so", ".dll.a", ".a", ".dylib", ".tbd"];
        let stem = endings.iter().find_map(|ending| name.strip_prefix("lib")?.strip_suffix(ending));
        let is_in =
            |folder: &&str| path.parent().is_some_and(|it| files::is_same(it, folder.as_ref()));
        let is_systems = self.build.implicit_dirs("LINK").iter().any(is_in);
        // Microsoft's linker finds a library of the SDK by its name, in the folders of `LIB`.
        let of_sdk = std::env::var_os("LIB").is_some_and(|list| {
            std::env::split_paths(&list).any(|folder| files::is_same(&folder.join(&name), path))
        });
        if name.to_lowercase().ends_with(".lib") && (is_systems || of_sdk) {
            return Some(vec![name]);
        }
        let place = self.build.in_place(path).unwrap_or_default();
        let in_dependency = match Place::split(&place) {
            Some((Place::Root(_), rest)) => {
                ["/lib/", "/lib64/", "/"].iter().any(|folder| rest == format!("{folder}{name}"))
            }
            _ => false,
        };
        // The linker would take the shared library of that name.
        let is_shadowed = name.ends_with(".a") && path.with_extension("so").exists();
        Some(match stem {
            Some(stem) if OF_TOOLCHAIN.contains(&stem) && place.is_empty() => {
                vec![format!("-l{stem}")]
            }
            Some(stem) if is_systems && is_shadowed => {
                vec!["-Wl,-Bstatic".to_owned(), format!("-l{stem}"), "-Wl,-Bdynamic".to_owned()]
            }
            Some(stem) if is_systems || (in_dependency && !is_shadowed) => {
                vec![Place::Library(stem).to_string()]
            }
            None if is_systems && name.contains(".so.") => vec![format!("-l:{name}")],
            _ => return None,
        })
    }

    /// The words of a command after its compiler.
    pub(super) fn after_compiler(&self, edge: &Edge) -> Result<Vec<String>> {
        let language = edge.language().unwrap_or_default();
        if !LANGUAGES.contains(&language) {
            let what = format!("{}, which is in the language {language}", file_name(&edge.input));
            let help = "turn that language off in the preset, or leave this build to CMake";
            return Err(refusal(what).help(help));
        }
        let mut words = ninja::words(&edge.command)?;
        let compiler = Path::new(self.build.variable(&format!("CMAKE_{language}_COMPILER")));
        // A launcher may be the very file that the compiler's name leads to.
        let is_it = |word: &Path| {
            word.file_name() == compiler.file_name() && files::is_same(word, compiler)
        };
        let leading = split(self.build.variable(&format!("CMAKE_{language}_COMPILER_ARG1")))?;
        let start = match words.iter().position(|word| is_it(word.as_ref())) {
            Some(at) => at + 1 + leading.len(),
            // Microsoft's linker is run by itself.
            None if edge.links_program() => {
                words.iter().position(|word| word == "--").map_or(1, |at| at + 2)
            }
            None => 1,
        };
        let mut words = words.split_off(start.min(words.len()));
        let ends_command = |word: &String| ["&&", "||", "|", ";"].contains(&word.as_str());
        if let Some(end) = words.iter().position(ends_command) {
            if edge.compiles() {
                let what = format!("{}, which takes more than one command", file_name(&edge.input));
                let help =
                    "leave this build to CMake, or have the project compile it with a plain rule";
                return Err(refusal(what).help(help));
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
        let mut words = self.after_compiler(edge)?.into_iter().peekable();
        let mut kept = Vec::new();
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
    with_found_headers: Vec<String>,
    source: String,
) {
    let language = edge.language().unwrap_or_default().to_owned();
    match groups.last_mut() {
        Some(last)
            if (&last.language, &last.arguments, &last.with_found_headers)
                == (&language, &arguments, &with_found_headers) =>
        {
            last.sources.push(source)
        }
        _ => groups.push(Group { language, arguments, sources: vec![source], with_found_headers }),
    }
}

pub(super) fn outside(what: &str, path: &Path) -> preset_core::Diagnostic {
    let path = path.display();
    let help = "vendor it, get it from a -sys crate with \"dependsOn\", \
                or turn off the option that uses it";
    refusal(format!("{what} {path}: it is outside the crate, its dependsOn and the toolchain"))
        .help(help)
}

/// The file or folder of this machine that an argument names, if any.
fn foreign_path(word: &str) -> Option<PathBuf> {
    let at = word.find(['/', '\\'])?;
    let at = if word[..at].ends_with(':') && cfg!(windows) { at.saturating_sub(2) } else { at };
    let option = word.get(..at)?;
    let path = Path::new(word.get(at..)?);
    let takes_path = option.is_empty()
        || (option.starts_with('-') && !option.starts_with("-D") && !option.contains("@{"));
    (takes_path && path.exists() && path.parent().is_some()).then(|| path.to_owned())
}
