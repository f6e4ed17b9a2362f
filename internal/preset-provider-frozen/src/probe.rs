//! Asks a probe again: finds its subject on this machine, and does to it what the project did.

use std::path::PathBuf;
use std::process::Command;

use preset_core::internal::{to_cmake, Pattern};
use preset_core::{Diagnostic, Host, Scope};
use preset_shared::support::{cannot, files, process, Result};
use preset_shared::Request;

use super::compilers::Tool;
use super::places::Places;
use super::record::{CheckPart, Form, Operation, PathTest, Probe, Replacement, Subject};
use super::record::{NOTHING, STANDARD_FLAG};
use super::search_path::{self, Finder, Kind};
use super::unit::RecordReader;

/// What a subject holds, if it is there at all.
pub(super) type Content = Option<Vec<u8>>;

/// The answer on this machine. `of_check` gives the results of the check that has the probe.
pub(super) fn answer(
    probe: &Probe,
    reader: RecordReader,
    request: &Request,
    of_check: &dyn Fn(&CheckPart) -> Result<Content>,
) -> Result<String> {
    let text = |text: Option<String>| text.map(String::into_bytes);
    let path = |text: &str| reader.locate(text, request).map(PathBuf::from);
    let finder = |search| Finder { search, reader, request };
    let wants_path = matches!(probe.steps.first(), Some(Operation::As(Form::Path)));
    let wants_standard = matches!(&probe.steps[..], [Operation::Match(it)] if it == STANDARD_FLAG);
    let file = |search, kind| finder(search).file(kind).map(|it| text(it.map(|it| to_cmake(&it))));
    let mut found = match &probe.subject {
        Subject::Library(search) if wants_path => file(search, Kind::Library)?,
        Subject::Header(search) if wants_path => file(search, Kind::Header)?,
        Subject::Program(search) if wants_path => file(search, Kind::Program)?,
        Subject::Environment(name) => text(request.env.get_even_empty(name)),
        // The rest of `CC` sets the standard too, as in `gcc -std=gnu17`.
        Subject::Variable(name) if wants_standard => {
            let rest = variable(&name.replace("_FLAGS", "_COMPILER_ARG1"), reader, request)?;
            text(variable(name, reader, request)?.zip(rest).map(|(flags, rest)| flags + &rest))
        }
        Subject::Variable(name) => text(variable(name, reader, request)?),
        Subject::File(name) => match std::fs::read(path(name)?) {
            Err(why) if path(name)?.is_file() => return Err(cannot("read", &path(name)?)(why)),
            content => content.ok(),
        },
        Subject::Folder(name) => {
            let entries = files::entries(&path(name)?)?;
            text(Some(entries.iter().flat_map(|entry| [files::name(entry), "\n"]).collect()))
        }
        Subject::Path(PathTest { keyword, path: name }) => {
            let holds = holds(&format!("{keyword} \"${{VALUE}}\""), Some(&to_cmake(&path(name)?)))?;
            text(holds.then(|| "true".to_owned()))
        }
        Subject::Library(search) => text(finder(search).library()?),
        Subject::Header(search) => text(finder(search).header()?),
        Subject::Program(search) => text(finder(search).program()?),
        Subject::Package(search) => text(finder(search).package()?),
        Subject::PkgConfig(arguments) => pkg_config(arguments, reader, request),
        Subject::Compiler(language) => {
            text(Tool::find(language, request).ok().map(|tool| tool.family))
        }
        Subject::Check(result) => of_check(result)?,
    };
    for step in &probe.steps {
        found = apply(step, found, reader, request)?;
    }
    Ok(found
        .map_or(NOTHING.to_owned(), |bytes| reader.places.hide(&String::from_utf8_lossy(&bytes))))
}

fn apply(
    step: &Operation,
    found: Content,
    reader: RecordReader,
    request: &Request,
) -> Result<Content> {
    let text = found.as_deref().map(String::from_utf8_lossy);
    // A value that the preset reads too must not be hidden, or all would have one digest.
    let folders = || Places::of_folders(request, &super::tree(request));
    let result = match (step, &found, text.as_deref()) {
        (Operation::Test(test), _, text) => {
            Some(holds(&reader.places.show(test)?, text)?.to_string())
        }
        (Operation::Match(pattern), _, Some(text)) => first_match(&Pattern::new(pattern)?, text),
        (Operation::Replace(Replacement { pattern, new }), _, text) => {
            let text = text.unwrap_or_default();
            Some(replace_all(&Pattern::new(pattern)?, new, text, pattern.starts_with('^')))
        }
        (Operation::Strings(pattern), Some(bytes), _) => {
            let pattern = Pattern::new(pattern)?;
            let runs = bytes.split(|byte| !matches!(byte, b'\t' | b' '..=b'~'));
            let runs = runs.filter(|run| !run.is_empty()).map(String::from_utf8_lossy);
            let matches = Vec::from_iter(runs.filter_map(|run| first_match(&pattern, &run)));
            (!matches.is_empty()).then(|| matches.join(";"))
        }
        (Operation::As(form), Some(bytes), Some(text)) => Some(match form {
            Form::Hex => bytes.iter().fold(String::new(), |hex, byte| hex + &format!("{byte:02x}")),
            Form::Path => text.to_owned(),
            Form::Size => bytes.len().to_string(),
            Form::Digest if text.as_bytes() != bytes => format!("digest {}", files::digest(bytes)),
            Form::Digest => format!("digest {}", files::digest(folders().hide(text).as_bytes())),
        }),
        _ => None,
    };
    Ok(result.map(String::into_bytes))
}

/// The outcome of an `if()` expression about `VALUE`.
pub fn holds(expression: &str, value: Option<&str>) -> Result<bool> {
    let mut scope = Scope::new(&Host::default());
    if let Some(value) = value {
        scope.define("VALUE", value);
    }
    Ok(scope.evaluate(expression)?)
}

fn first_match(pattern: &Pattern, text: &str) -> Option<String> {
    let range = pattern.find(text)?.into_iter().next()??;
    Some(String::from_utf8_lossy(&text.as_bytes()[range]).into_owned())
}

/// `\1` in the replacement stands for the first group, and so on.
fn replace_all(pattern: &Pattern, replacement: &str, text: &str, is_anchored: bool) -> String {
    let mut replaced = Vec::new();
    let mut rest = text;
    while let Some(groups) = pattern.find(rest) {
        let Some(whole) = groups[0].as_ref().filter(|whole| !whole.is_empty()) else { break };
        replaced.extend_from_slice(&rest.as_bytes()[..whole.start]);
        let mut bytes = replacement.bytes().peekable();
        while let Some(byte) = bytes.next() {
            match bytes.next_if(|digit| byte == b'\\' && digit.is_ascii_digit()) {
                Some(digit) => {
                    let group = groups.get(usize::from(digit - b'0')).cloned().flatten();
                    replaced.extend_from_slice(&rest.as_bytes()[group.unwrap_or(0..0)]);
                }
                None => replaced.push(byte),
            }
        }
        rest = rest.get(whole.end..).unwrap_or_default();
        if is_anchored {
            break;
        }
    }
    String::from_utf8_lossy(&replaced).into_owned() + rest
}

/// A variable in which CMake would describe this machine. For flags, it is the user's part alone.
pub(super) fn variable(
    name: &str,
    reader: RecordReader,
    request: &Request,
) -> Result<Option<String>> {
    let target = &request.target;
    let host = request.env.host().system_name();
    let unknown = || Diagnostic::error(format!("only CMake can tell {name}"));
    let kernel = || kernel_version(target.host_is_windows());
    let flag = |holds: bool| Ok(holds.then(|| "1".to_owned()));
    let value = match name.strip_prefix("CMAKE_").ok_or_else(unknown)? {
        "HOST_SYSTEM_NAME" => host.to_owned(),
        "HOST_SYSTEM_PROCESSOR" => target.host_processor().to_owned(),
        "HOST_SYSTEM_VERSION" => kernel()?,
        "HOST_SYSTEM" => format!("{host}-{}", kernel()?),
        "SYSTEM_VERSION" if target.is_foreign() => String::new(),
        "SYSTEM_VERSION" => kernel()?,
        "SYSTEM" if target.is_foreign() => target.system_name().to_owned(),
        "SYSTEM" => format!("{host}-{}", kernel()?),
        "CROSSCOMPILING" => target.is_foreign().to_string().to_uppercase(),
        "HOST_UNIX" => return flag(host != "Windows"),
        "HOST_WIN32" => return flag(host == "Windows"),
        "HOST_APPLE" => return flag(host == "Darwin"),
        "HOST_LINUX" => return flag(host == "Linux"),
        "HOST_AIX" => return flag(host == "AIX"),
        "HOST_SOLARIS" => return flag(host == "SunOS"),
        "HOST_BSD" => return flag(host.ends_with("BSD") || host == "DragonFly"),
        rest if rest.ends_with("_LINKER_FLAGS") => {
            request.env.get_even_empty("LDFLAGS").unwrap_or_default()
        }
        rest => {
            let of_tool = |tool: &Tool| match rest.strip_prefix(&tool.language)? {
                "_COMPILER" => Some(to_cmake(&tool.compiler.program)),
                "_COMPILER_ARG1" => Some(tool.compiler.leading.join(" ")),
                "_COMPILER_VERSION" => Some(tool.cmake_version().to_string()),
                "_FLAGS" => Some(format!(" {} ", tool.flags.join(" "))),
                _ => None,
            };
            reader.tools.iter().find_map(|tool| of_tool(tool)).ok_or_else(unknown)?
        }
    };
    Ok(Some(value))
}

/// `CMAKE_HOST_SYSTEM_VERSION`. Windows says `Microsoft Windows [Version 10.0.19045.3803]`, of
/// which CMake has three numbers.
fn kernel_version(is_windows: bool) -> Result<String> {
    if let Ok(text) = files::read("/proc/sys/kernel/osrelease".as_ref()) {
        return Ok(text.trim().to_owned());
    }
    let words: &[&str] = if is_windows { &["cmd", "/d", "/c", "ver"] } else { &["uname", "-r"] };
    let said = process::printed(&process::output(Command::new(words[0]).args(&words[1..]))?);
    if !is_windows {
        return Ok(said.trim().to_owned());
    }
    let numbers = said.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty());
    Ok(Vec::from_iter(numbers.take(3)).join("."))
}

/// What it prints if it succeeds. As for CMake, a missing pkg-config finds nothing.
fn pkg_config(arguments: &[String], reader: RecordReader, request: &Request) -> Content {
    let folders = search_path::of_pkg_config(reader, request);
    request.env.watch(["PKG_CONFIG_LIBDIR", "PKG_CONFIG_SYSROOT_DIR"]);
    let mut command =
        Command::new(request.env.get_even_empty("PKG_CONFIG").unwrap_or("pkg-config".to_owned()));
    command.envs(request.recipe.preset.environment().map(|entry| (entry.name(), entry.value())));
    command.args(arguments).env("PKG_CONFIG_PATH", std::env::join_paths(folders).ok()?);
    command.output().ok().filter(|output| output.status.success()).map(|output| output.stdout)
}
