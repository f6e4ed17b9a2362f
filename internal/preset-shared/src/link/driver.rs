//! Asks a compiler what it would tell the linker, so that no list of its options is needed.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::line::{self, Item, Word};
use crate::support::shell::split_words;
use crate::support::{files, process, Env, Result};
use crate::toolchain::{Compiler, Target};

/// Stands for the program's own objects on the line.
const PROGRAM: &str = "-lpreset_build_program";

/// A compiler that could link the program.
#[derive(Clone, Debug, Default)]
pub struct Toolchain {
    pub language: String,
    /// CMake's name for its family, such as `GNU` or `Clang`.
    pub id: String,
    pub compiler: PathBuf,
    /// The words that belong to the compiler's own command, such as `--target`.
    pub arguments: Vec<String>,
    /// What CMake saw it link unasked, and where it looks for that.
    pub libraries: Vec<String>,
    pub folders: Vec<PathBuf>,
}

/// The words that a compiler would give the linker.
pub(super) struct LinkCommand(Vec<String>);

impl Toolchain {
    /// The compilers that `cc` finds, for a link that CMake has no part in.
    pub fn of_cc(target: &Target, env: &Env, scratch: &Path) -> Result<Vec<Toolchain>> {
        files::create_dir(scratch)?;
        let compiler = Compiler::describe(None, false, target, env, scratch);
        Ok(Vec::from_iter(compiler.map(|compiler| Toolchain::of("C", "", &compiler))))
    }

    pub fn of(language: &str, id: &str, compiler: &Compiler) -> Toolchain {
        Toolchain {
            language: language.to_owned(),
            id: id.to_owned(),
            compiler: compiler.program.clone(),
            arguments: [&compiler.leading[..], &compiler.target_flags].concat(),
            ..Toolchain::default()
        }
    }

    /// A fingerprint of its macros, its folders and the flags that it adds, which a wrapper such as
    /// Nix's changes while its file stays the same. A compiler that does not answer is known by that.
    pub fn identity(&self, env: &Env) -> u64 {
        env.watch(
            env.names().iter().filter(|name| name.starts_with("NIX_") && name.contains("FLAGS")),
        );
        let mut command = Command::new(&self.compiler);
        command
            .args(&self.arguments)
            .args(["-E", "-dM", "-v", "-xc", "-"])
            .envs(env.of_preset.clone());
        // Clang names its current folder.
        command.current_dir(Path::new("/")).env("LC_ALL", "C");
        let said = process::output(&mut command).ok().map(|output| process::printed(&output));
        let mut linked = self.link_command(&[]).map_or(Vec::new(), |command| command.0);
        linked.retain(|word| word.starts_with("-L") || word.starts_with("-l"));
        files::fingerprint(&(said, linked))
    }

    /// Where the linker looks unasked, if the compiler tells.
    pub fn library_dirs(&self) -> Vec<PathBuf> {
        self.link_command(&[]).map_or(Vec::new(), |command| command.folders())
    }

    /// None if the compiler does not tell, or rejects a flag. What CMake saw of it then stands in.
    pub(super) fn link_command(&self, flags: &[String]) -> Option<LinkCommand> {
        let mut command = Command::new(&self.compiler);
        command.args(&self.arguments).arg("-###").args(flags).arg(PROGRAM);
        let output = command.stdin(Stdio::null()).env("LC_ALL", "C").output().ok()?;
        let text = String::from_utf8_lossy(&output.stderr);
        let is_link = |line: &&str| line.starts_with(' ') && line.contains(PROGRAM);
        if !output.status.success() || text.contains("error: ") {
            return None;
        }
        Some(LinkCommand(split_words(text.lines().rfind(is_link)?, false)?.split_off(1)))
    }

    /// For a compiler that tells only while it links, as zig does. `scratch` gets the program.
    pub(super) fn observed_link_command(
        &self,
        flags: &[String],
        scratch: &Path,
    ) -> Option<LinkCommand> {
        let source = scratch.join(if self.language == "CXX" { "main.cpp" } else { "main.c" });
        files::write(&source, "int main(void) { return 0; }\n").ok()?;
        let mut command = Command::new(&self.compiler);
        command.args(&self.arguments).arg("-v").args(flags).arg(&source);
        command.arg("-o").arg(scratch.join("main"));
        let output = command.stdin(Stdio::null()).current_dir(scratch).output().ok()?;
        let text = String::from_utf8_lossy(&output.stderr);
        let is_link =
            |line: &&str| line.contains(" -o ") && !line.contains("-cc1") && line.contains(".a");
        let words = text.lines().rfind(is_link).filter(|_| output.status.success())?.split(' ');
        Some(LinkCommand(words.skip(1).map(str::to_owned).collect()))
    }
}

impl LinkCommand {
    fn items(&self) -> Vec<Item> {
        let word = |text: &String| Word { text: text.clone(), among_libraries: true };
        let words: Vec<Word> = self.0.iter().map(word).collect();
        line::parse(&words, &|_| false)
    }

    /// The libraries that the compiler adds, by name or as archives.
    pub(super) fn libraries(&self) -> Vec<Item> {
        let mut items = self.items();
        items.retain(|item| match item {
            Item::Library(name, _) => *name != PROGRAM[2..],
            Item::File(path, _) => path.ends_with(".a"),
            _ => false,
        });
        items
    }

    pub(super) fn folders(&self) -> Vec<PathBuf> {
        let named = self.0.iter().filter_map(|word| word.strip_prefix("-L"));
        named.filter_map(|folder| Path::new(folder).canonicalize().ok()).collect()
    }

    /// Whether a shared library on the line is kept even if nothing calls it.
    pub(super) fn keeps_unused(&self) -> bool {
        self.items().iter().any(|item| match item {
            Item::Library(name, mode) => *name == PROGRAM[2..] && mode.needed != Some(false),
            _ => false,
        })
    }

    /// All that it says but for libraries, and for link-time optimisation, which archives lack.
    pub(super) fn settings(&self) -> Vec<&str> {
        let is_about_libraries = |word: &str| {
            ["-l", "-L", "-plugin", "-Bstatic", "-Bdynamic"]
                .iter()
                .any(|start| word.starts_with(start))
                || ["as-needed", "-state", ".so", ".a", ".dll"]
                    .iter()
                    .any(|end| word.ends_with(end))
        };
        self.0.iter().map(String::as_str).filter(|word| !is_about_libraries(word)).collect()
    }
}
