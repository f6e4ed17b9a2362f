//! Puts questions to the C compiler. It only compiles, so it works in a cross build.
//!
//! A probe is a piece of C after the headers. The compiler either rejects it, or compiles it, and
//! then it may leave bytes for us in the object.

use std::path::PathBuf;

use preset_core::Diagnostic;
use preset_shared::support::{cannot, files, process, Result};

use crate::Job;

/// Marks a probe's bytes in the object. Its own order there tells that of the target.
const MAGIC: u64 = 0xf1e2_7072_6573_e5f7;

/// Follows the headers. An enum with a member that no `case` names must be an error.
const PRELUDE: &str = "\
#include <stddef.h>
#define PB_QUOTE(...) #__VA_ARGS__
#define PB_TEXT(...) PB_QUOTE(__VA_ARGS__)
#ifdef _MSC_VER
#define PB_MICROSOFT 1
#pragma warning(error: 4062)
#else
#define PB_MICROSOFT 0
#endif
#if defined __GNUC__ || defined __clang__
#pragma GCC diagnostic error \"-Wswitch\"
#pragma GCC diagnostic ignored \"-Wdeprecated-declarations\"
#endif
struct pb_padded { char pb_first; long long pb_second; };
";

/// A probe's bytes, or why the compiler rejects it.
pub(crate) type Answer = std::result::Result<Vec<u8>, String>;

/// A probe that leaves the bytes of a variable, which `declaration` declares as `@`.
pub(crate) fn read(declaration: &str, value: &str) -> String {
    let field = declaration.replace('@', "pb_it");
    format!(
        "const struct @ {{ unsigned long long pb_head[4]; {field}; }} @ = \
         {{{{{MAGIC}ull, `, offsetof(struct @, pb_it), sizeof @.pb_it}}, {value}}};"
    )
}

/// A probe that leaves two integers.
pub(crate) fn read_pair(one: &str, other: &str) -> String {
    read("unsigned long long @[2]", &format!("{{{one}, {other}}}"))
}

pub(crate) struct Compile<'a> {
    pub(crate) job: &'a Job,
    /// Whether the probes follow the headers, under the library's flags.
    pub(crate) with_library: bool,
    /// Names the source and the output, and tells by `.s` that assembly is wanted.
    pub(crate) output: &'a str,
}

/// What a compilation gave.
pub(crate) struct Compiled {
    pub(crate) answers: Vec<Answer>,
    pub(crate) file: PathBuf,
    pub(crate) is_big_endian: bool,
}

impl Compile<'_> {
    /// In a probe, `@` is a name of its own and a backtick its number.
    pub(crate) fn ask(&self, probes: &[String]) -> Result<Compiled> {
        let file = self.job.scratch.join(self.output);
        let mut answers: Vec<Answer> = vec![Ok(Vec::new()); probes.len()];
        let mut extra = None;
        // A compiler may stop at any error, so the rejected probes go until the rest compiles.
        while let Some(said) = self.run(probes, &answers, extra)? {
            if !blame(&said, &mut answers) {
                let start = said.lines().position(|line| line.contains("error")).unwrap_or(0);
                let said = Vec::from_iter(said.lines().skip(start).take(12)).join("\n");
                let names = self.job.settings.headers.join(", ");
                return Err(Diagnostic::error(format!("cannot compile {names}")).note(said).into());
            }
            extra = extra.or(said.contains("-ferror-limit").then_some("-ferror-limit=0"));
        }
        let mut compiled = Compiled { answers, file, is_big_endian: false };
        if !self.output.ends_with(".s") {
            compiled.read_marks()?;
        }
        Ok(compiled)
    }

    /// Compiles the probes that stand. Returns what the compiler says if it fails.
    fn run(
        &self,
        probes: &[String],
        answers: &[Answer],
        extra: Option<&str>,
    ) -> Result<Option<String>> {
        let Job { compiler, flags, includes, scratch, unused_project, folder, .. } = self.job;
        let mut text = [if self.with_library { includes } else { "" }, PRELUDE].concat();
        for (index, probe) in probes.iter().enumerate() {
            if answers[index].is_ok() {
                let probe = probe.replace('@', &format!("pb_{index}_"));
                let probe = probe.replace('`', &index.to_string());
                text += &format!("#line 1 \"pb-probe-{index}\"\n{probe}\n");
            }
        }
        let output = scratch.join(self.output);
        files::write(&output.with_extension("c"), &text)?;

        let mut compiler = compiler.clone();
        // Without the library, the question is what the target has where no flag changes it.
        compiler.leading.retain(|word| self.with_library || !word.starts_with("-f"));
        let mut command = compiler.command();
        command.current_dir(folder).env("LC_ALL", "C").args(extra);
        if self.with_library {
            command.args(flags);
        }
        let is_microsoft = compiler.target_flags.iter().any(|flag| flag == "-nologo");
        let wants_assembly = self.output.ends_with(".s");
        if is_microsoft {
            let object = output.with_extension("o");
            command.args(["-c", "-std:c11", "-GL-", "-Zl", &format!("-Fo{}", object.display())]);
            command.args(wants_assembly.then(|| format!("-Fa{}", output.display())));
            command.args(unused_project.as_ref().map(|_| "-showIncludes"));
            command.arg(format!("-Tc{}", output.with_extension("c").display()));
        } else {
            command.args([if wants_assembly { "-S" } else { "-c" }, "-fno-lto", "-g0", "-o"]);
            command.arg(&output).args(unused_project.as_ref().map(|_| "-H"));
            command.args((self.output == "wrappers.o").then_some("-O2"));
            command.arg(output.with_extension("c"));
        }
        let ran = process::output(&mut command)?;
        let said = process::printed(&ran);
        if let Some(project) = unused_project {
            let start = preset_core::internal::to_cmake(project) + "/";
            if let Some(line) = said.replace('\\', "/").lines().find(|line| line.contains(&start)) {
                let message = "the bindings would be checked against a vendored header, \
                               and not against that of the installed copy";
                let help = "name the header as a user of the library would, as in <codec.h>";
                return Err(Diagnostic::error(message).note(line).help(help).into());
            }
        }
        Ok((!ran.status.success()).then_some(said))
    }
}

/// Gives each error to the probe that it, or a note below it, is in. Tells whether there was any.
fn blame(said: &str, answers: &mut [Answer]) -> bool {
    let mut error = None;
    let mut is_new = false;
    for line in said.lines() {
        if let Some((_, message)) = line.split_once(": error") {
            error = Some(message.trim_start_matches([':', ' ']));
        } else if line.contains(": warning") || line.contains(": fatal error") {
            error = None;
        }
        let index = || {
            let (index, place) = line.strip_prefix("pb-probe-")?.split_once([':', '('])?;
            place.starts_with(|c: char| c.is_ascii_digit()).then_some(index.parse::<usize>().ok()?)
        };
        if let (Some(message), Some(answer)) = (error, index().and_then(|at| answers.get_mut(at))) {
            if answer.is_ok() {
                (*answer, is_new) = (Err(message.to_owned()), true);
            }
            error = None;
        }
    }
    is_new
}

impl Compiled {
    fn read_marks(&mut self) -> Result<()> {
        let bytes = std::fs::read(&self.file).map_err(cannot("read", &self.file))?;
        let (little, big) = (MAGIC.to_le_bytes(), MAGIC.to_be_bytes());
        let mut at = 0;
        while at + 32 < bytes.len() {
            let first = bytes[at];
            if (first == little[0] && bytes[at..at + 8] == little)
                || (first == big[0] && bytes[at..at + 8] == big)
            {
                self.is_big_endian = first == big[0];
                let word = |index: usize| self.number(&bytes[at..], index) as usize;
                let (index, start, size) = (word(1), word(2), word(3));
                let data = bytes[at..].get(start..).and_then(|rest| rest.get(..size));
                if let Some((Ok(answer), data)) = self.answers.get_mut(index).zip(data) {
                    *answer = data.to_vec();
                    at += start + size - 1;
                }
            }
            at += 1;
        }
        Ok(())
    }

    /// One of the 64-bit numbers in some bytes of the object. It is 0 if they end before it.
    pub(crate) fn number(&self, bytes: &[u8], index: usize) -> u64 {
        let word = bytes.get(8 * index..8 * index + 8).and_then(|word| word.try_into().ok());
        word.map_or(0, if self.is_big_endian { u64::from_be_bytes } else { u64::from_le_bytes })
    }
}
