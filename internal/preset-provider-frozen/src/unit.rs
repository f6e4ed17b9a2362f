//! Turns a record's words into this machine's, and runs one compilation.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use preset_core::internal::to_cmake;
use preset_core::Diagnostic;
use preset_shared::support::{files, process, Result};
use preset_shared::Request;

use super::compilers::Tool;
use super::places::{Place, Places};
use super::record::{CheckLink, Group, Words, FLAGS};
use super::stored::StoredRecord;

/// Windows takes 32,767 characters for a whole command. Longer arguments go through a file.
const LONGEST_ARGUMENTS: usize = 30_000;

/// What turns a record's text into commands for this machine.
#[derive(Clone, Copy)]
pub struct RecordReader<'a> {
    pub(super) stored: &'a StoredRecord,
    pub(super) places: &'a Places,
    pub(super) tools: &'a [&'a Tool],
}

pub(super) struct Unit<'a> {
    pub(super) tool: &'a Tool,
    pub(super) arguments: Arc<Vec<String>>,
    pub(super) source: PathBuf,
    pub(super) object: PathBuf,
}

impl<'a> RecordReader<'a> {
    pub(super) fn tool(&self, language: &str) -> Result<&'a Tool> {
        let tool = self.tools.iter().copied().find(|tool| tool.language == language);
        tool.ok_or_else(|| self.stored.lacks(&format!("a compiler for {language}")))
    }

    /// Where the compiler that links looks for libraries.
    pub(super) fn library_dirs(&self) -> &'a [PathBuf] {
        self.tool(&self.stored.record.link.language).map_or(&[], Tool::library_dirs)
    }

    /// A path that a probe names. Cargo is to watch the variable that it may start with.
    pub(super) fn locate(&self, text: &str, request: &Request) -> Result<String> {
        if let Some((Place::Variable(name), _)) = Place::split(text) {
            request.env.watch([name]);
        }
        self.places.show(text)
    }

    /// Recorded words, with the flags that this machine has for `tool`.
    pub(super) fn words(&self, recorded: &[String], tool: &Tool) -> Result<Vec<String>> {
        let mut words = Vec::new();
        for word in recorded {
            match word.as_str() {
                FLAGS => words.extend_from_slice(&tool.flags),
                word if !self.places.is_absent(word) => words.push(self.places.show(word)?),
                _ if words.last().is_some_and(|last| last == "-isystem" || last == "-I") => {
                    _ = words.pop()
                }
                _ => {}
            }
        }
        Ok(words)
    }

    /// The units of an archive, or of a check with its `link`. Equal ones get the same object in `folder`.
    pub(super) fn units(
        &self,
        groups: &[Group],
        folder: &Path,
        link: Option<&CheckLink>,
    ) -> Result<Vec<Unit<'a>>> {
        let line = &self.stored.record.link;
        let mut units = Vec::new();
        let finds_library = link.map_or(line.finds_library(), |link| {
            link.libraries.iter().any(|word| is_found_library(word))
        });
        for group in groups {
            let tool = self.tool(&group.language)?;
            let is_usual = self.places.found_dirs.is_empty() || group.with_found_headers.is_empty();
            let recorded = if is_usual { &group.arguments } else { &group.with_found_headers };
            let mut arguments = self.words(recorded, tool)?;
            // The library may have been the system's there, and be a `dependsOn` crate's here.
            let folders = if finds_library { &self.places.dependency_dirs[..] } else { &[] };
            for folder in folders.iter().map(|path| to_cmake(path)) {
                if !arguments.iter().any(|word| word.ends_with(&folder)) {
                    arguments.push(format!("-I{folder}"));
                }
            }
            arguments.extend(tool.debug_flag.map(str::to_owned));
            let key = files::fingerprint(&(&tool.language, &arguments));
            let arguments = Arc::new(arguments);
            let ending = if tool.is_microsofts() { "obj" } else { "o" };
            for recorded in &group.sources {
                let (parent, name) = recorded.rsplit_once('/').unwrap_or(("", recorded));
                let object = folder
                    .join(format!("{:016x}/{name}.{ending}", files::fingerprint(&(key, parent))));
                let source = self.places.path(recorded)?;
                units.push(Unit { tool, arguments: arguments.clone(), source, object });
            }
        }
        Ok(units)
    }
}

impl super::record::Record {
    /// Whether it says which sources get the folder of a header that lies elsewhere here.
    pub(super) fn takes_found_headers(&self) -> bool {
        self.archives.iter().flat_map(|it| &it.groups).any(|it| !it.with_found_headers.is_empty())
    }

    /// Whether a link has `-l` with this name, which no copy in another folder can stand in for.
    pub(super) fn names_library(&self, name: &str) -> bool {
        let of_checks =
            self.checks.value.iter().flat_map(|it| &it.link).flat_map(|it| &it.libraries);
        self.link.texts().chain(of_checks).any(|word| word.strip_prefix("-l") == Some(name))
    }
}

impl super::record::LinkLine {
    /// Whether it has a library that the project looked for.
    pub(super) fn finds_library(&self) -> bool {
        self.texts().any(|word| is_found_library(word))
    }

    fn texts(&self) -> impl Iterator<Item = &String> {
        self.words.iter().flat_map(|(Words::Flags(words) | Words::Libraries(words))| words)
    }
}

fn is_found_library(word: &str) -> bool {
    matches!(Place::split(word), Some((Place::Library(_), _)))
}

impl Unit<'_> {
    /// A check gets no launcher, as with CMake, and lists no headers.
    pub(super) fn command(&self, is_check: bool) -> Result<Command> {
        files::create_dir(self.object.parent().unwrap_or(&self.object))?;
        let mut command = self.tool.command(!is_check);
        let file = self.object.with_extension("rsp");
        with_arguments(&mut command, &self.arguments, &file, self.tool.is_microsofts())?;
        let object = to_cmake(&self.object);
        let source = to_cmake(&self.source);
        if self.tool.is_microsofts() {
            // CMake spells it so for these compilers, and `__FILE__` shows that.
            let source = if cfg!(windows) { source.replace('/', "\\") } else { source };
            // Clang would take a path that starts with `/U` for an option.
            let end = (self.tool.family != "MSVC").then_some("--");
            command.arg(format!("-Fo{object}")).arg("-c").args(end).arg(source);
        } else if self.tool.family == "NASM" {
            command.arg("-MD").arg(self.depfile()).args(["-o", &object, &source]);
        } else {
            if !is_check {
                command.args(["-MD", "-MT", "object", "-MF"]).arg(self.depfile());
            }
            command.args(["-o", &object, "-c", &source]);
        }
        Ok(command)
    }

    /// Compiles in `folder`. A failure leaves no object.
    pub(super) fn compile(&self, folder: &Path) -> Result<()> {
        let failure = format!("{} does not compile as it was recorded", self.source.display());
        run(self.command(false)?.current_dir(folder), &failure)
            .or_else(|why| files::remove(&self.object).and(Err(why)))
    }

    /// Where the compiler lists the files that it read.
    pub(super) fn depfile(&self) -> PathBuf {
        self.object.with_extension("d")
    }
}

/// Adds arguments to a command, through `file` if they are too long for one.
pub(super) fn with_arguments(
    command: &mut Command,
    arguments: &[String],
    file: &Path,
    is_microsofts: bool,
) -> Result<()> {
    if arguments.iter().map(|word| word.len() + 3).sum::<usize>() <= LONGEST_ARGUMENTS {
        command.args(arguments);
        return Ok(());
    }
    let mut text = String::new();
    for word in arguments {
        let word = if is_microsofts { word.clone() } else { word.replace('\\', "\\\\") };
        text += &format!("\"{}\"\n", word.replace('"', "\\\""));
    }
    command.arg(format!("@{}", to_cmake(file)));
    files::write(file, &text)
}

/// Runs a tool. If it fails, the error is `failure` with the start of the tool's own.
pub(super) fn run(command: &mut Command, failure: &str) -> Result<()> {
    let output = process::output(command)?;
    if output.status.success() {
        return Ok(());
    }
    Err(Diagnostic::error(failure).note(process::complaint(&output)).into())
}
