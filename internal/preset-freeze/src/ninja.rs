//! Asks Ninja for the exact commands of a tree, and for what they read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use preset_author::cargo::output;
use preset_core::internal::absolute;
use preset_shared::support::shell::split_words;
use serde::{Deserialize, Serialize};

use super::{parse, refusal, Result};

pub(super) struct Graph<'a> {
    pub(super) ninja: &'a Path,
    folder: &'a Path,
    edges: BTreeMap<PathBuf, Edge>,
}

/// The command that makes one file.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Edge {
    /// As Ninja names it.
    pub(super) output: String,
    /// CMake's name for the kind of command, such as `C_COMPILER__codec_Release`.
    #[serde(default)]
    pub(super) rule: String,
    pub(super) command: String,
    /// The first of its inputs.
    #[serde(rename = "file")]
    pub(super) input: PathBuf,
}

impl<'a> Graph<'a> {
    pub(super) fn read(ninja: &'a Path, folder: &'a Path) -> Result<Self> {
        let mut graph = Graph { ninja, folder, edges: BTreeMap::new() };
        let targets = graph.ask(&["targets", "all"])?;
        let rules: BTreeMap<&str, &str> =
            targets.lines().filter_map(|line| line.rsplit_once(": ")).collect();
        for mut edge in parse::<Vec<Edge>>(&graph.ask(&["compdb", "-x"])?, "Ninja's commands")? {
            edge.input = absolute(folder, &edge.input);
            edge.rule = rules.get(edge.output.as_str()).map_or("phony", |rule| rule).to_owned();
            graph.edges.insert(absolute(folder, edge.output.as_ref()), edge);
        }
        Ok(graph)
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.edges.values()
    }

    pub(super) fn edge(&self, output: &Path) -> Option<&Edge> {
        self.edges.get(output)
    }

    /// The files that an edge names on its command line, in order.
    pub(super) fn operands(&self, edge: &Edge) -> Result<Vec<PathBuf>> {
        let text = self.ask(&["query", &edge.output])?;
        let listed = text.lines().skip(2).map_while(|line| line.strip_prefix("    "));
        Ok(listed.filter(|name| !name.starts_with('|')).map(|name| self.resolve(name)).collect())
    }

    /// All that a file is made from at any depth, and the commands that make it.
    pub(super) fn ancestry(&self, file: &Path) -> Result<(Vec<PathBuf>, String)> {
        let name = preset_core::internal::to_cmake(file.strip_prefix(self.folder).unwrap_or(file));
        let inputs = self.ask(&["inputs", &name]).map_err(|why| {
            why.help("a project that generates files needs Ninja 1.11 or later to be frozen")
        })?;
        let inputs = inputs.lines().map(|line| self.resolve(line.trim_matches(['\'', '"'])));
        Ok((inputs.collect(), self.ask(&["commands", &name])?))
    }

    /// The files that a command of the project makes.
    pub(super) fn custom_outputs(&self) -> Result<Vec<PathBuf>> {
        let text = self.ask(&["targets", "rule", "CUSTOM_COMMAND"])?;
        Ok(text.lines().map(|name| self.resolve(name)).collect())
    }

    /// For each object that was built, the files that its compiler read.
    pub(super) fn headers(&self) -> Result<BTreeMap<PathBuf, Vec<PathBuf>>> {
        let mut headers = BTreeMap::<_, Vec<_>>::new();
        let mut object = PathBuf::new();
        for line in self.ask(&["deps"])?.lines() {
            match (line.strip_prefix("    "), line.rsplit_once(": #deps")) {
                (Some(name), _) => {
                    headers.entry(object.clone()).or_default().push(self.resolve(name))
                }
                (None, Some((name, _))) => object = self.resolve(name),
                (None, None) => {}
            }
        }
        Ok(headers)
    }

    fn resolve(&self, name: &str) -> PathBuf {
        absolute(self.folder, name.as_ref())
    }

    fn ask(&self, tool: &[&str]) -> Result<String> {
        output(Command::new(self.ninja).arg("-t").args(tool).current_dir(self.folder))
    }
}

impl Edge {
    /// The language of a command that compiles, or that links a program.
    pub(super) fn language(&self) -> Option<&str> {
        let kind = self.rule.split("__").next()?;
        kind.strip_suffix("_COMPILER").or(kind.strip_suffix("_EXECUTABLE_LINKER"))
    }

    pub(super) fn compiles(&self) -> bool {
        self.rule.contains("_COMPILER__")
    }

    pub(super) fn links_program(&self) -> bool {
        self.rule.contains("_EXECUTABLE_LINKER__")
    }

    pub(super) fn archives(&self) -> bool {
        self.rule.contains("_STATIC_LIBRARY_LINKER__")
    }
}

/// The words of a command line. On Windows, several commands are one word for cmd.exe.
pub(super) fn words(command: &str) -> Result<Vec<String>> {
    match command.split_once(" /C \"") {
        Some((shell, rest)) if shell.to_lowercase().ends_with("cmd.exe") => {
            split(rest.strip_suffix('"').unwrap_or(rest))
        }
        _ => split(command),
    }
}

pub(super) fn split(text: &str) -> Result<Vec<String>> {
    split_words(text, cfg!(windows))
        .ok_or_else(|| refusal(format!("the command `{text}`, in which a quote is not closed")))
}
