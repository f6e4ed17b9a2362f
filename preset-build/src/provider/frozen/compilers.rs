//! The compilers of this machine, as a record needs them.

use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::internal::to_cmake;
use preset_core::{Diagnostic, Version};

use crate::provider::link::words;
use crate::provider::request::Request;
use crate::support::{files, Result};
use crate::toolchain::{which, Compiler};

/// Makes the preprocessor print a compiler's family and version.
const WHO: &str = "\
#if defined(__clang__) && defined(_MSC_VER)
is ClangCl __clang_major__ __clang_minor__ __clang_patchlevel__
#elif defined(__apple_build_version__)
is AppleClang __clang_major__ __clang_minor__ __clang_patchlevel__
#elif defined(__clang__)
is Clang __clang_major__ __clang_minor__ __clang_patchlevel__
#elif defined(_MSC_VER)
is MSVC _MSC_VER 0 0
#elif defined(__GNUC__)
is GNU __GNUC__ __GNUC_MINOR__ __GNUC_PATCHLEVEL__
#endif
";

/// The languages that a record can have, as CMake names them.
#[cfg(feature = "cli")]
pub const LANGUAGES: [&str; 4] = ["C", "CXX", "ASM", "ASM_NASM"];

/// What compiles one language.
pub(super) struct Tool {
    pub(super) language: String,
    pub(super) compiler: Compiler,
    pub(super) family: String,
    pub(super) version: Version,
    /// What this machine adds to the project's flags: the target's, and the user's.
    pub(super) flags: Vec<String>,
}

impl Tool {
    pub(super) fn find(language: &str, request: &Request, scratch: &Path) -> Result<Tool> {
        let Request { recipe, target, env, .. } = request;
        let (variable, flags) = match language {
            "C" => ("CC", "CFLAGS"),
            "CXX" => ("CXX", "CXXFLAGS"),
            "ASM" => ("ASM", "ASMFLAGS"),
            "ASM_NASM" => ("ASM_NASM", "ASM_NASMFLAGS"),
            _ => return Err(Diagnostic::error(format!("only CMake can compile {language}")).into()),
        };
        let of_preset =
            recipe.variable(&format!("CMAKE_{language}_COMPILER")).or(recipe.environment(variable));
        let named = match language {
            "C" | "CXX" => of_preset.map(str::to_owned),
            "ASM" => of_preset.map(str::to_owned).or_else(|| env.get(variable)).or(recipe
                .variable("CMAKE_C_COMPILER")
                .or(recipe.environment("CC"))
                .map(str::to_owned)),
            _ => of_preset
                .map(str::to_owned)
                .or_else(|| env.get(variable))
                .or(Some("nasm".to_owned())),
        };
        let path =
            recipe.environment("PATH").map(str::to_owned).or(env.peek("PATH")).unwrap_or_default();
        let locate = |program: &str| {
            which(program, &path, &recipe.root).ok_or_else(|| {
                Diagnostic::error(format!("cannot find `{program}`, which compiles {language}"))
            })
        };
        let named: Option<PathBuf> = named.as_deref().map(locate).transpose()?;
        let users = words(&[target.flags(env, flags)], target);
        files::create_dir(scratch)?;

        let mut tool = Tool {
            language: language.to_owned(),
            compiler: Compiler::default(),
            family: "NASM".to_owned(),
            version: Version::new(0, 0, 0),
            flags: users,
        };
        if language == "ASM_NASM" {
            tool.compiler.program = named.unwrap_or_default();
            let said = printed(Command::new(&tool.compiler.program).arg("-v"));
            let version = said.strip_prefix("NASM version ").and_then(Version::parse);
            tool.version = version.ok_or_else(|| unknown(&tool))?;
            return Ok(tool);
        }
        tool.compiler =
            Compiler::describe(named.as_deref(), language == "CXX", target, env, scratch)
                .ok_or_else(|| {
                    Diagnostic::error(format!(
                        "cannot find a {language} compiler for {}",
                        target.triple
                    ))
                })?;
        tool.compiler.program = locate(&to_cmake(&tool.compiler.program))?;
        let launcher = format!("CMAKE_{language}_COMPILER_LAUNCHER");
        let of_user = recipe
            .variable(&launcher)
            .or(recipe.environment(&launcher))
            .map(str::to_owned)
            .or_else(|| env.get(&launcher));
        tool.compiler.launcher =
            of_user.or(tool.compiler.launcher.take()).filter(|launcher| !launcher.is_empty());
        tool.flags =
            [tool.compiler.target_flags.clone(), target.path_mappings(env), tool.flags].concat();

        let source =
            scratch.join(format!("who-{language}.{}", if language == "CXX" { "cpp" } else { "c" }));
        files::write(&source, WHO)?;
        let said = printed(tool.compiler.command().arg("-E").arg(&source));
        let line = said.lines().find_map(|line| line.strip_prefix("is ")?.split_once(' '));
        let (family, numbers) = line.ok_or_else(|| unknown(&tool))?;
        tool.version =
            Version::parse(&numbers.trim().replace(' ', ".")).ok_or_else(|| unknown(&tool))?;
        tool.family = family.to_owned();
        Ok(tool)
    }

    /// Whether it takes Microsoft's options.
    pub(super) fn is_microsofts(&self) -> bool {
        self.family == "MSVC"
            || (self.family == "ClangCl" && files::name(&self.compiler.program).contains("-cl"))
    }

    /// The compiler with none of the flags. A launcher is a CMake list.
    pub(super) fn command(&self, is_launched: bool) -> Command {
        let Compiler { launcher, program, leading, env, .. } = &self.compiler;
        let mut launcher = launcher.iter().filter(|_| is_launched).flat_map(|list| list.split(';'));
        let mut command = match launcher.next() {
            Some(first) => {
                let mut command = Command::new(first);
                command.args(launcher).arg(program);
                command
            }
            None => Command::new(program),
        };
        command.args(leading).envs(env.iter().cloned());
        command
    }
}

fn printed(command: &mut Command) -> String {
    command
        .output()
        .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
        .unwrap_or_default()
}

fn unknown(tool: &Tool) -> Diagnostic {
    Diagnostic::error(format!(
        "{} is no {} compiler that we know",
        tool.compiler.program.display(),
        tool.language
    ))
}
