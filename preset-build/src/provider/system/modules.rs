//! Finds a copy with pkg-config.

use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::Diagnostic;

use super::Found;
use crate::library::{Library, Usage};
use crate::provider::link::{Line, Linker, Toolchain, Word};
use crate::provider::request::Request;
use crate::support::shell::split_words;
use crate::support::{files, Env, Result};
use crate::toolchain::Target;

pub(super) fn find(request: &Request, prefix: Option<&Path>) -> Result<Found> {
    let Request { recipe, target, env, work_dir, notes, .. } = request;
    let modules = &recipe.system.modules;
    let query = Query {
        target,
        env,
        first: prefix.map(|prefix| folders(prefix, modules)).unwrap_or_default(),
    };
    if query.first.is_empty() {
        modules.iter().try_for_each(|module| probe(module, env))?;
    }
    let is_static = recipe.system.is_static || (target.static_crt && target.os == "linux");
    let version = query.text(&["--modversion"], &modules[..1])?;
    super::check_version(&format!("pkg-config's {}", modules[0]), &version, &recipe.system)?;

    let mut words = query.words(&["--libs"], modules)?;
    let toolchains = &Toolchain::of_cc(target, env, work_dir);
    if is_static {
        words = as_archives(query.words(&["--libs", "--static"], modules)?, &words, target)?;
    }
    let words = words
        .into_iter()
        .map(|text| Word { text: for_linker(text, target), among_libraries: true });
    let line = Line { language: "C".to_owned(), words: words.collect(), ..Line::default() };
    let linker = Linker { line: &line, target, env, toolchains, build: work_dir, owned: &[] };
    let linkage = linker.plan(&work_dir.join("lib"))?;
    linkage.notes.iter().for_each(|note| notes.add(note));

    let usage = usage(
        query.words(if is_static { &["--cflags", "--static"] } else { &["--cflags"] }, modules)?,
    );
    let folder = PathBuf::from(query.text(&["--variable=pcfiledir"], &modules[..1])?);
    let root = query.text(&["--variable=prefix"], &modules[..1])?;
    let library = Library {
        files: linkage.stage(target)?,
        watch: [linkage.inputs(), vec![folder.join(format!("{}.pc", modules[0]))]].concat(),
        foreign: linkage.foreign,
        links: linkage.links,
        c: Usage {
            standard: usage.standard.clone().filter(|name| !name.contains("++")),
            ..usage.clone()
        },
        cxx: Usage { standard: usage.standard.clone().filter(|name| name.contains("++")), ..usage },
        root: Some(if root.is_empty() { work_dir.clone() } else { root.into() }),
        ..Library::default()
    };
    Ok(Found { name: format!("pkg-config's {}", modules[0]), version, library })
}

/// The `pkg-config` crate has the rules that users know: when a cross build may ask, and which
/// variables switch a module off.
fn probe(module: &str, env: &Env) -> Result<()> {
    let probed =
        pkg_config::Config::new().cargo_metadata(false).env_metadata(env.is_heard).probe(module);
    let problem = match probed {
        Ok(_) => return Ok(()),
        Err(pkg_config::Error::CrossCompilation) => {
            Diagnostic::error("pkg-config is not set up for a cross build")
                .help("set PKG_CONFIG_SYSROOT_DIR and PKG_CONFIG_LIBDIR, or <PACKAGE>_PREFIX")
        }
        Err(pkg_config::Error::Command { cause, .. }) => {
            Diagnostic::error(format!("cannot run pkg-config: {cause}"))
        }
        Err(pkg_config::Error::EnvNoPkgConfig(name)) => Diagnostic::error(format!("{name} is set")),
        Err(_) => Diagnostic::error(format!(
            "pkg-config cannot find {module}, or a module that it requires"
        ))
        .help("install its development package, or add its folder to PKG_CONFIG_PATH"),
    };
    Err(problem.into())
}

/// The folders of `.pc` files in a prefix, if it has the first module.
fn folders(prefix: &Path, modules: &[String]) -> Vec<PathBuf> {
    let libraries = ["lib", "lib64", "share"].map(|name| prefix.join(name));
    let mut folders: Vec<PathBuf> = libraries
        .iter()
        .chain(&files::entries(&libraries[0]))
        .map(|folder| folder.join("pkgconfig"))
        .collect();
    folders.retain(|folder| folder.is_dir());
    let has_module =
        folders.iter().any(|folder| folder.join(format!("{}.pc", modules[0])).is_file());
    if has_module {
        folders
    } else {
        Vec::new()
    }
}

/// Runs pkg-config as that crate does. The crate's own result has neither the order of the words
/// nor those that it does not know, such as `-pthread`.
struct Query<'a> {
    target: &'a Target,
    env: &'a Env,
    /// Folders to search before the others.
    first: Vec<PathBuf>,
}

impl Query<'_> {
    fn text(&self, options: &[&str], modules: &[String]) -> Result<String> {
        let variable = |name| self.target.var(self.env, name);
        let mut command = Command::new(variable("PKG_CONFIG").unwrap_or("pkg-config".to_owned()));
        for name in ["PKG_CONFIG_LIBDIR", "PKG_CONFIG_SYSROOT_DIR"] {
            command.envs(variable(name).map(|value| (name, value)));
        }
        let rest = variable("PKG_CONFIG_PATH");
        let folders = self.first.iter().cloned().chain(rest.iter().flat_map(std::env::split_paths));
        command.envs(std::env::join_paths(folders).ok().map(|path| ("PKG_CONFIG_PATH", path)));
        command
            .envs([("PKG_CONFIG_ALLOW_SYSTEM_LIBS", "1"), ("PKG_CONFIG_ALLOW_SYSTEM_CFLAGS", "1")]);

        let output = command.args(options).arg("--").args(modules).output();
        let output =
            output.map_err(|why| Diagnostic::error(format!("cannot run pkg-config: {why}")))?;
        let [text, errors] = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).trim().to_owned());
        match output.status.success() {
            true => Ok(text),
            false => Err(Diagnostic::error(format!("pkg-config fails for {}", modules.join(" ")))
                .note(errors)
                .into()),
        }
    }

    fn words(&self, options: &[&str], modules: &[String]) -> Result<Vec<String>> {
        let text = self.text(options, modules)?;
        Ok(split_words(&text, false)
            .ok_or_else(|| Diagnostic::error(format!("cannot read pkg-config's answer: {text}")))?)
    }
}

/// Names the archive of each of the module's `own` libraries. Of their private dependencies, the
/// linker takes whichever form it has.
fn as_archives(words: Vec<String>, own: &[String], target: &Target) -> Result<Vec<String>> {
    let folders: Vec<&str> = words.iter().filter_map(|word| word.strip_prefix("-L")).collect();
    let mut named = words.clone();
    for word in named.iter_mut().filter(|word| own.contains(word) && !target.is_msvc()) {
        let Some(name) = word
            .strip_prefix("-l")
            .filter(|name| !crate::provider::link::PARTS_OF_LIBC.contains(name))
        else {
            continue;
        };
        let within = |ending: &str| {
            folders
                .iter()
                .map(|folder| Path::new(folder).join(format!("lib{name}.{ending}")))
                .find(|file| file.exists())
        };
        *word = match within("a") {
            Some(archive) => archive.display().to_string(),
            None if folders.is_empty() && target.is_elf() => {
                format!("-Wl,--push-state,-Bstatic,-l{name},--pop-state")
            }
            None if within("so").or(within("dylib")).is_none() => continue,
            None => {
                return Err(Diagnostic::error(format!(
                    "the installed copy has no archive lib{name}.a"
                ))
                .into())
            }
        };
    }
    Ok(named)
}

/// pkg-config speaks in the manner of GCC on every system.
fn for_linker(word: String, target: &Target) -> String {
    match word.strip_prefix("-L").filter(|_| target.is_msvc()) {
        Some(folder) => format!("/LIBPATH:{folder}"),
        None => word,
    }
}

fn usage(words: Vec<String>) -> Usage {
    let (mut usage, mut words) = (Usage::default(), words.into_iter());
    while let Some(word) = words.next() {
        let mut value = |flag: &str| {
            word.strip_prefix(flag).and_then(|rest| {
                if rest.is_empty() {
                    words.next()
                } else {
                    Some(rest.to_owned())
                }
            })
        };
        if let Some(folder) = value("-I").or_else(|| value("-isystem")) {
            usage.include_dirs.push(folder.into());
        } else if let Some(definition) = value("-D") {
            usage.definitions.push(definition);
        } else if let Some(standard) = value("-std=") {
            usage.standard = Some(standard);
        } else {
            usage.options.push(word);
        }
    }
    usage
}
