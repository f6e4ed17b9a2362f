//! Loads libclang, and has it see the headers as the target's C compiler does.

use std::path::{Path, PathBuf};

use clang::{Clang, EntityKind, Index, Unsaved};
use preset_bindings_check::Job;
use preset_core::internal::to_cmake;
use preset_core::Diagnostic;
use preset_shared::support::{files, process, shell, Result};
use preset_shared::toolchain::search_dirs;

/// The starts of a compiler's own flags that change what a header means.
const CHANGES_MEANING: [&str; 7] =
    ["-D", "-m32", "-mx32", "-fshort-", "-fpack-struct", "-fsigned-char", "-funsigned-char"];

/// libclang, which stays loaded. bindgen uses the same one, and would panic if there were none.
pub(crate) fn load() -> Result<&'static Clang> {
    thread_local! {
        static LOADED: &'static Result<Clang, String> = Box::leak(Box::new(Clang::new()));
    }
    LOADED.with(|loaded| *loaded).as_ref().map_err(|why| {
        let help = "install it with `apt install libclang-dev`, `brew install llvm` or \
                    `winget install LLVM.LLVM`, or name its folder in LIBCLANG_PATH";
        Diagnostic::error("generating bindings needs libclang").note(why).help(help).into()
    })
}

/// How libclang is to read the headers.
pub(crate) struct Reading {
    pub(crate) arguments: Vec<String>,
    /// The folders that the target's compiler searches unasked.
    pub(crate) system_dirs: Vec<PathBuf>,
}

impl Reading {
    pub(crate) fn new(job: &Job, index: &Index) -> Result<Reading> {
        let said = introduction(job)?;
        let compiler = &job.compiler;
        let is_msvc = job.variant.machine[2] == "msvc";
        let named = said.lines().find_map(|line| line.strip_prefix("Target: "));
        let triple = named.filter(|_| !is_msvc).unwrap_or(&job.variant.target);
        let mut arguments = vec![format!("--target={triple}"), "-nostdinc".to_owned()];

        // A driver such as zig's defines macros of its own.
        let inner = said.lines().filter(|line| line.contains(" -cc1 "));
        let inner =
            Vec::from_iter(inner.flat_map(|line| shell::split_words(line, false)).flatten());
        let defined = inner.windows(2).filter(|pair| pair[0] == "-D");
        arguments.extend(defined.map(|pair| format!("-D{}", pair[1])));
        let own = compiler.leading.iter().chain(&compiler.target_flags).chain(&job.flags);
        let changes_meaning = |flag: &&String| {
            flag.len() > 2 && CHANGES_MEANING.iter().any(|start| flag.starts_with(start))
        };
        arguments.extend(own.filter(changes_meaning).cloned());
        if said.contains("#define __ARM_SIZEOF_MINIMAL_ENUM 1") {
            arguments.push("-fshort-enums".to_owned());
        }
        // MinGW's headers stand in for Microsoft's, and need GCC's extensions.
        if is_msvc && said.contains("#define __MINGW32__") {
            arguments.push("-fgnuc-version=12".to_owned());
        }
        arguments.extend(job.clang_args.iter().cloned());
        arguments
            .extend(job.settings.args.iter().skip_while(|word| *word != "--").skip(1).cloned());

        let (mut folders, frameworks) = search_dirs(&said);
        arguments.extend(frameworks.iter().map(|it| format!("-iframework{}", to_cmake(it))));
        // Microsoft's compiler does not tell its folders.
        let of_tool = compiler.env.iter().find(|(name, _)| name == "INCLUDE");
        let include = of_tool.map(|(_, value)| value.clone()).or(std::env::var("INCLUDE").ok());
        if folders.is_empty() {
            folders.extend(include.iter().flat_map(|list| list.split(';')).map(PathBuf::from));
        }
        // A compiler's builtin headers are written for that very compiler.
        let builtin = builtin_headers(index, &job.scratch);
        let is_builtin =
            |folder: &Path| folder.join("stdarg.h").is_file() && !folder.join("stdio.h").is_file();
        folders.retain(|folder| builtin.is_none() || !is_builtin(folder));
        let system_dirs = Vec::from_iter(builtin.into_iter().chain(folders));
        arguments.extend(system_dirs.iter().map(|folder| format!("-isystem{}", to_cmake(folder))));
        Ok(Reading { arguments, system_dirs })
    }
}

/// What the compiler says of its target, its folders and its macros.
fn introduction(job: &Job) -> Result<String> {
    let empty = job.scratch.join("empty.c");
    files::write(&empty, "")?;
    let mut command = job.compiler.command();
    let chooses_system = |flag: &&String| flag.starts_with("--") || flag.starts_with("-m");
    command.args(job.flags.iter().filter(chooses_system)).args(["-E", "-v", "-dM"]);
    command.arg("empty.c").current_dir(&job.scratch).env("LC_ALL", "C");
    Ok(process::printed(&process::output(&mut command)?))
}

/// The folder with `stddef.h` and its kin that came with the loaded libclang, if one did.
fn builtin_headers(index: &Index, scratch: &Path) -> Option<PathBuf> {
    let file = scratch.join("builtin.c");
    let mut parser = index.parser(&file);
    parser.arguments(&["-nostdlibinc"]).detailed_preprocessing_record(true);
    let unit = parser.unsaved(&[Unsaved::new(&file, "#include <stdarg.h>")]).parse().ok()?;
    let children = unit.get_entity().get_children();
    let directive = children.iter().find(|it| it.get_kind() == EntityKind::InclusionDirective);
    if let Some(found) = directive.and_then(|directive| directive.get_file()) {
        return found.get_path().parent().map(Path::to_owned);
    }
    // As a shared library, it may not know where it was installed.
    let library = clang_sys::get_library()?.path().canonicalize().ok()?;
    let version = clang::get_version();
    let major = version.split("version ").nth(1)?.split('.').next()?;
    let homes = library.ancestors().skip(1).take(3);
    let homes = homes.flat_map(|folder| ["clang", "lib/clang"].map(|name| folder.join(name)));
    let versions = homes.filter_map(|folder| files::entries(&folder).ok()).flatten();
    versions
        .filter(|folder| files::name(folder).split('.').next() == Some(major))
        .map(|folder| folder.join("include"))
        .find(|folder| folder.is_dir())
}
