//! One compilation, and whether an earlier run has already done it.

use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::internal::{absolute, to_cmake};
use preset_core::Diagnostic;

use super::compilers::Tool;
use super::places::Places;
use super::record::{Group, FLAGS};
use super::stored::StoredRecord;
use crate::support::files::{self, Stamp};
use crate::support::Result;

/// What turns a record's text into commands for this machine.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) stored: &'a StoredRecord,
    pub(super) places: &'a Places,
    pub(super) tools: &'a [Tool],
}

pub(super) struct Unit<'a> {
    pub(super) tool: &'a Tool,
    pub(super) arguments: Vec<String>,
    pub(super) source: PathBuf,
    pub(super) object: PathBuf,
}

impl<'a> Reader<'a> {
    pub(super) fn tool(&self, language: &str) -> Result<&'a Tool> {
        let tool = self.tools.iter().find(|tool| tool.language == language);
        tool.ok_or_else(|| self.stored.lacks(&format!("a compiler for {language}")))
    }

    /// Recorded words, with the flags that this machine has for `tool`.
    pub(super) fn words(&self, recorded: &[String], tool: &Tool) -> Result<Vec<String>> {
        let mut words = Vec::new();
        for word in recorded {
            match word.as_str() {
                FLAGS => words.extend_from_slice(&tool.flags),
                word => words.push(self.places.show(word)?),
            }
        }
        Ok(words)
    }

    /// The units of an archive or a check. Equal ones get the same object in `folder`.
    pub(super) fn units(&self, groups: &[Group], folder: &Path) -> Result<Vec<Unit<'a>>> {
        let mut units = Vec::new();
        for group in groups {
            let tool = self.tool(&group.language)?;
            let arguments = self.words(&group.arguments, tool)?;
            for source in &group.sources {
                let source = self.places.path(source, "")?;
                let key = files::fingerprint(&(&tool.language, &arguments, &source));
                let ending = if tool.is_microsofts() { "obj" } else { "o" };
                let object = folder.join(format!("{key:016x}/{}.{ending}", files::name(&source)));
                units.push(Unit { tool, arguments: arguments.clone(), source, object });
            }
        }
        Ok(units)
    }
}

impl Unit<'_> {
    /// A check gets no launcher, as with CMake, and lists no headers.
    pub(super) fn command(&self, is_check: bool) -> Result<Command> {
        files::create_dir(self.object.parent().unwrap_or(&self.object))?;
        let mut command = self.tool.command(!is_check);
        command.args(&self.arguments);
        let (object, source) = (to_cmake(&self.object), to_cmake(&self.source));
        if self.tool.is_microsofts() {
            // Clang would take a path that starts with `/U` for an option.
            let end = (self.tool.family != "MSVC").then_some("--");
            command.arg(format!("-Fo{object}")).arg("-c").args(end).arg(source);
        } else if self.tool.family == "NASM" {
            command.arg("-MD").arg(self.beside("d")).args(["-o", &object, &source]);
        } else {
            if !is_check {
                command.args(["-MD", "-MT", "object", "-MF"]).arg(self.beside("d"));
            }
            command.args(["-o", &object, "-c", &source]);
        }
        Ok(command)
    }

    /// Compiles in `folder`, unless nothing that the object was made from has changed. `everything`
    /// stands for all the sources, where the compiler does not list its headers.
    pub(super) fn compile(&self, folder: &Path, everything: u64) -> Result<()> {
        let made_from = || {
            let stamps = self
                .headers(folder)
                .map(|headers| Vec::from_iter(headers.iter().map(|path| Stamp::of(path))));
            let rest = stamps.is_none().then_some(everything);
            files::fingerprint(&(stamps, rest, Stamp::of(&self.source), Stamp::of(&self.object)))
                .to_string()
        };
        if files::read(&self.beside("stamp")).is_ok_and(|stamp| stamp == made_from()) {
            return Ok(());
        }
        files::remove(&self.beside("stamp"))?;
        let mut command = self.command(false)?;
        let output = command.current_dir(folder).output().map_err(|why| {
            Diagnostic::error(format!(
                "cannot run {}: {why}",
                Path::new(command.get_program()).display()
            ))
        })?;
        if !output.status.success() {
            let said =
                String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            let first = said.lines().position(|line| line.contains("error")).unwrap_or(0);
            let lines: Vec<&str> = said.lines().skip(first).take(12).collect();
            let message = format!("{} does not compile as it was recorded", self.source.display());
            return Err(Diagnostic::error(message).note(lines.join("\n")).into());
        }
        files::write(&self.beside("stamp"), &made_from())
    }

    /// The files that the compiler read, if it wrote a list of them.
    pub(super) fn headers(&self, folder: &Path) -> Option<Vec<PathBuf>> {
        let text = files::read(&self.beside("d")).ok()?.replace("\\\r\n", " ").replace("\\\n", " ");
        let list =
            text.split_once(": ")?.1.replace("\\ ", "\0").replace("\\#", "#").replace("$$", "$");
        let paths =
            list.split_whitespace().map(|path| absolute(folder, path.replace('\0', " ").as_ref()));
        Some(paths.collect())
    }

    fn beside(&self, extension: &str) -> PathBuf {
        self.object.with_extension(extension)
    }
}
