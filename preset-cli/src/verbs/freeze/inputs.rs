//! What the project read while it configured, from the trace of its commands.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use preset_core::internal::absolute;
use serde::Deserialize;

use super::build::ELSEWHERE;
use super::{cannot, files_in, parse, CmakeBuild, Result};
use crate::screen;

/// One line of CMake's trace.
#[derive(Deserialize)]
struct Call {
    cmd: String,
    args: Vec<String>,
    file: PathBuf,
    line: usize,
}

#[derive(Default)]
pub(super) struct Inputs {
    /// The crate's files among them.
    pub(super) files: BTreeSet<PathBuf>,
    /// Whether it looked for files by a pattern.
    pub(super) globs: bool,
    /// The text of its CMake files and templates.
    pub(super) text: String,
}

impl Inputs {
    pub(super) fn read(build: &CmakeBuild) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        build.inputs.iter().for_each(|path| inputs.add(build, path));
        inputs.text =
            inputs.files.iter().filter_map(|path| fs::read_to_string(path).ok()).collect();

        let (trace, mut programs) = (build.trace.clone(), BTreeSet::new());
        for line in BufReader::new(File::open(&trace).map_err(cannot("read", &trace))?)
            .lines()
            .map_while(|line| line.ok())
        {
            let lower = line.to_lowercase();
            if !["\"file\",", "\"execute_process\",", "\"aux_source_directory\","]
                .iter()
                .any(|name| lower.contains(&format!("\"cmd\":{name}")))
            {
                continue;
            }
            let call: Call = parse(&line, "CMake's trace")?;
            let (command, file) = (call.cmd.to_lowercase(), call.file.as_path());
            let words: Vec<&str> = call.args.iter().flat_map(|word| word.split(';')).collect();
            let (verb, is_own) = (
                words.first().copied().unwrap_or_default(),
                build.is_in_crate(&build.original(file)),
            );
            inputs.globs |=
                is_own && (command == "aux_source_directory" || verb.starts_with("GLOB"));
            if is_own && command == "execute_process" {
                programs.insert(format!("{}:{}", super::file_name(file), call.line));
            }
            let copies = matches!(verb, "COPY" | "INSTALL") || words.contains(&"copy_directory");
            let reads = matches!(
                verb,
                "READ"
                    | "STRINGS"
                    | "SIZE"
                    | "MD5"
                    | "COPY_FILE"
                    | "CREATE_LINK"
                    | "GENERATE"
                    | "ARCHIVE_EXTRACT"
            ) || verb.starts_with("SHA");
            if command == "execute_process" || copies || reads {
                // A relative path starts at the folder being configured, which the trace does not tell.
                let bases: Vec<&Path> = file
                    .ancestors()
                    .skip(1)
                    .take_while(|folder| is_own && build.is_in_crate(&build.original(folder)))
                    .collect();
                for word in words
                    .iter()
                    .skip(1)
                    .take_while(|word| **word != "DESTINATION")
                    .filter(|word| !word.is_empty())
                {
                    for path in bases
                        .iter()
                        .copied()
                        .chain([&*build.binary_dir])
                        .map(|base| absolute(base, word.as_ref()))
                    {
                        let within =
                            if copies && path.is_dir() { files_in(&path)? } else { vec![path] };
                        within.iter().for_each(|path| inputs.add(build, path));
                    }
                }
            }
        }
        if !programs.is_empty() {
            screen::note(&format!(
                "the record has what `execute_process` gave here, at {}",
                Vec::from_iter(programs).join(", ")
            ));
        }
        Ok(inputs)
    }

    /// Adds a file, if it is one that the crate is published with.
    pub(super) fn add(&mut self, build: &CmakeBuild, path: &Path) {
        let path = build.original(path);
        let is_of_git = path
            .strip_prefix(&build.root)
            .is_ok_and(|within| within.iter().any(|part| part == ".git"));
        // `cargo package` rewrites the manifest.
        if path.is_file()
            && build.is_in_crate(&path)
            && !is_of_git
            && path != build.root.join("Cargo.toml")
        {
            self.files.insert(path);
        }
    }

    /// What a record must not hold: the folders around the crate, and the variables that the project reads.
    pub(super) fn secrets(&self, build: &CmakeBuild) -> Vec<(String, String)> {
        let mut secrets =
            vec![(format!("@{{{ELSEWHERE}}}"), "a path in the target folder".to_owned())];
        for (name, value) in std::env::vars_os()
            .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
        {
            if value.len() >= 8
                && self.text.contains(&format!("ENV{{{name}}}"))
                && !self.text.contains(&value)
            {
                secrets.push((value, format!("the value of the variable {name}")));
            }
        }
        let home = ["HOME", "USERPROFILE"].iter().find_map(std::env::var_os).map(PathBuf::from);
        for folder in home
            .as_deref()
            .into_iter()
            .chain(build.root.parent())
            .filter(|folder| folder.parent().is_some())
        {
            let folder = preset_core::internal::to_cmake(folder) + "/";
            if !self.text.contains(&folder) && folder != "/tmp/" {
                secrets.push((folder.clone(), format!("a path in {folder}")));
            }
        }
        secrets
    }
}
