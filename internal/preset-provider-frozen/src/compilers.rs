//! The compilers of this machine, as a record needs them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use preset_core::internal::{absolute, to_cmake};
use preset_core::{Diagnostic, Version};
use preset_shared::link::split_flags;
use preset_shared::support::{files, process, Result};
use preset_shared::toolchain::{search_dirs, which, Compiler};
use preset_shared::Request;

use super::shape::member;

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
pub const LANGUAGES: [&str; 4] = ["C", "CXX", "ASM", "ASM_NASM"];

/// What compiles one language.
pub struct Tool {
    pub language: String,
    pub compiler: Compiler,
    pub family: String,
    pub version: Version,
    /// What this machine adds to the project's flags: the target's, and the user's.
    pub flags: Vec<String>,
    /// What follows the project's flags, for Cargo's `debug`.
    pub(super) debug_flag: Option<&'static str>,
    /// Where it looks for headers unasked, and for Apple's frameworks.
    pub include_dirs: Vec<PathBuf>,
    pub framework_dirs: Vec<PathBuf>,
    library_dirs: OnceLock<Vec<PathBuf>>,
    /// A fingerprint of what it says of itself.
    pub(super) identity: OnceLock<u64>,
}

/// The compiler of each language, found at the first need.
#[derive(Default)]
pub struct FoundTools([OnceLock<Result<Tool>>; LANGUAGES.len()]);

impl FoundTools {
    pub fn get(&self, language: &str, request: &Request) -> Result<&Tool> {
        let index = LANGUAGES.iter().position(|known| *known == language);
        let slot = &self.0[index.ok_or_else(|| only_cmake(language))?];
        let found = slot.get_or_init(|| Tool::find(language, request));
        found.as_ref().map_err(|why| Diagnostic::error(why.summary()).into())
    }
}

fn only_cmake(language: &str) -> Diagnostic {
    Diagnostic::error(format!("only CMake can compile {language}"))
}

impl Tool {
    pub fn find(language: &str, request: &Request) -> Result<Tool> {
        let Request { recipe, target, env, .. } = request;
        let (variable, flags) = match language {
            "C" => ("CC", "CFLAGS"),
            "CXX" => ("CXX", "CXXFLAGS"),
            "ASM" => ("ASM", "ASMFLAGS"),
            "ASM_NASM" => ("ASM_NASM", "ASM_NASMFLAGS"),
            _ => return Err(only_cmake(language).into()),
        };
        let scratch = &request.work_dir.join("compilers");
        files::create_dir(scratch)?;
        let mut tool = Tool {
            language: language.to_owned(),
            compiler: compiler(language, variable, request, scratch)?,
            family: "NASM".to_owned(),
            version: Version::new(0, 0, 0),
            flags: split_flags(&target.flags(env, flags), flags, target)?,
            debug_flag: None,
            include_dirs: Vec::new(),
            framework_dirs: Vec::new(),
            library_dirs: OnceLock::new(),
            identity: OnceLock::new(),
        };
        // CMake runs each tool in the preset's environment, which may have a CPATH.
        let of_preset = recipe.preset.environment();
        tool.compiler.env.extend(of_preset.map(|it| (it.name().into(), it.value().into())));
        if language == "ASM_NASM" {
            let answer = printed(tool.compiler.command().arg("-v"))?;
            let version = answer.strip_prefix("NASM version ").and_then(Version::parse);
            tool.version = version.ok_or_else(|| unknown(&tool))?;
        } else {
            tool.flags =
                [tool.compiler.target_flags.clone(), target.path_mappings(env), tool.flags]
                    .concat();
            if let Some(root) = recipe.variable("CMAKE_SYSROOT") {
                let flag = format!("--sysroot={root}");
                let mut words = tool.compiler.leading.iter().chain(&tool.flags);
                let is_packagers = recipe.is_packagers("CMAKE_SYSROOT");
                if is_packagers && !words.any(|word| word.starts_with("--sysroot")) {
                    tool.flags.push(flag.clone());
                }
                tool.compiler.target_flags.push(flag);
            }
            tool.debug_flag = recipe.debug_flag(target, env);
            tool.identify(request, scratch)?;
        }
        Ok(tool)
    }

    /// Asks the preprocessor for the family, the version and the include folders.
    fn identify(&mut self, Request { target, env, .. }: &Request, scratch: &Path) -> Result<()> {
        let source =
            format!("who-{}.{}", self.language, if self.language == "CXX" { "cpp" } else { "c" });
        files::write(&scratch.join(&source), WHO)?;
        let mut command = self.compiler.command();
        command.arg("-E").args((!target.is_msvc()).then_some("-v"));
        // clang-cl would take a whole path, such as `/work/x.c`, for an option.
        let answer = printed(command.arg(source).current_dir(scratch))?;

        if target.is_msvc() {
            self.include_dirs = self.microsofts_dirs("INCLUDE", env.peek("INCLUDE"));
            _ = self.library_dirs.set(self.microsofts_dirs("LIB", env.peek("LIB")));
        } else {
            (self.include_dirs, self.framework_dirs) = search_dirs(&answer);
            for folder in self.include_dirs.iter_mut().chain(&mut self.framework_dirs) {
                *folder = absolute(Path::new(""), folder);
            }
        }
        let line = answer.lines().find_map(|line| line.strip_prefix("is ")?.split_once(' '));
        let (family, numbers) = line.ok_or_else(|| unknown(self))?;
        self.version =
            Version::parse(&numbers.trim().replace(' ', ".")).ok_or_else(|| unknown(self))?;
        self.family = family.to_owned();
        Ok(())
    }

    fn microsofts_dirs(&self, variable: &str, of_process: Option<String>) -> Vec<PathBuf> {
        let own = member(&self.compiler.env, variable).cloned();
        own.or(of_process).iter().flat_map(|list| list.split(';')).map(PathBuf::from).collect()
    }

    /// Where it looks for libraries unasked.
    pub fn library_dirs(&self) -> &[PathBuf] {
        self.library_dirs.get_or_init(|| {
            // The compiler has run before. One that does not know the option has no such folders.
            let answer =
                printed(self.compiler.command().arg("-print-search-dirs")).unwrap_or_default();
            let lists = answer.lines().filter_map(|line| line.strip_prefix("libraries: ="));
            lists.flat_map(std::env::split_paths).filter_map(|it| it.canonicalize().ok()).collect()
        })
    }

    /// Whether the user points it at files that a check might read.
    pub fn names_folders(&self, request: &Request) -> bool {
        let variables =
            ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH", "LDFLAGS"];
        let of_preset = |name| request.recipe.environment(name).is_some();
        variables.iter().any(|name| request.env.peek(name).is_some() || of_preset(name))
            || self.flags.iter().any(|flag| {
                flag.contains(['/', '\\']) || flag.starts_with("-I") || flag.starts_with("-i")
            })
    }

    /// Its version as CMake spells it. Microsoft's 1937 is 19.37.
    pub fn cmake_version(&self) -> Version {
        match self.version.to_string().strip_suffix(".0.0").map(str::parse::<u32>) {
            Some(Ok(it)) if self.family == "MSVC" => Version::new(it / 100, it % 100, 0),
            _ => self.version,
        }
    }

    /// Whether it takes Microsoft's options.
    pub fn is_microsofts(&self) -> bool {
        self.family == "MSVC"
            || (self.family == "ClangCl" && files::name(&self.compiler.program).contains("-cl"))
    }

    /// The compiler with none of the flags. A launcher is a CMake list.
    pub fn command(&self, is_launched: bool) -> Command {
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

/// The program that CMake would use for a language, whose `variable` may name it, and its launcher.
fn compiler(language: &str, variable: &str, request: &Request, scratch: &Path) -> Result<Compiler> {
    let Request { recipe, target, env, .. } = request;
    let of_preset = |name: &str, variable: &str| {
        recipe.variable(name).or(recipe.environment(variable)).map(str::to_owned)
    };
    let own = of_preset(&format!("CMAKE_{language}_COMPILER"), variable);
    let named = match language {
        "C" | "CXX" => own,
        "ASM" => own.or_else(|| env.get(variable)).or(of_preset("CMAKE_C_COMPILER", "CC")),
        _ => own.or_else(|| env.get(variable)).or(Some("nasm".to_owned())),
    };
    let locate = |program: &str| {
        let found = which(program, &env.get("PATH").unwrap_or_default(), &recipe.root);
        found.ok_or_else(|| {
            Diagnostic::error(format!("cannot find `{program}`, which compiles {language}"))
        })
    };
    let named = named.as_deref().map(locate).transpose()?;
    if language == "ASM_NASM" {
        return Ok(Compiler { program: named.unwrap_or_default(), ..Compiler::default() });
    }
    let Some(found) = Compiler::describe(named.as_deref(), language == "CXX", target, env, scratch)
    else {
        let message = format!("cannot find a {language} compiler for {}", target.triple);
        return Err(Diagnostic::error(message).into());
    };
    let name = format!("CMAKE_{language}_COMPILER_LAUNCHER");
    let launcher = of_preset(&name, &name).or_else(|| env.get(&name)).or(found.launcher);
    Ok(Compiler {
        program: locate(&to_cmake(&found.program))?,
        launcher: launcher.filter(|launcher| !launcher.is_empty()),
        ..found
    })
}

fn printed(command: &mut Command) -> Result<String> {
    Ok(process::printed(&process::output(command.env("LC_ALL", "C"))?))
}

fn unknown(tool: &Tool) -> Diagnostic {
    let program = tool.compiler.program.display();
    Diagnostic::error(format!("{program} is no {} compiler that we know", tool.language))
}
