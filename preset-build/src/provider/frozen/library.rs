//! The [`Library`] that a record describes, linked by the same rules as one from CMake.

use std::path::Path;

use preset_core::internal::{to_cmake, Fact, Facts};
use preset_core::Json;

use super::compilers::Tool;
use super::replay::Archive;
use super::unit::Reader;
use crate::library::{Language, Library, Usage};
use crate::provider::link::{Line, Linker, Toolchain, Word};
use crate::provider::request::Request;
use crate::support::{files, Result};

pub(super) fn link(
    reader: Reader,
    archives: &[Archive],
    request: &Request,
    tree: &Path,
) -> Result<Library> {
    let (Request { recipe, target, env, work_dir, notes }, record) = (request, reader.record);
    let json = record.at(&record.json, "link")?;
    let tool = reader.tool(json)?;
    let words = |key: &str| -> Result<Vec<Word>> {
        let mut words = Vec::new();
        for run in record.at(json, key)?.items() {
            let among_libraries = run.get("libraries").is_some();
            let texts =
                reader.words(run, if among_libraries { "libraries" } else { "flags" }, tool)?;
            words.extend(texts.into_iter().map(|text| Word { text, among_libraries }));
        }
        Ok(words)
    };
    let mut line = Line {
        language: tool.language.clone(),
        words: words("words")?,
        baseline: words("baseline")?,
        archives: archives.iter().map(|archive| archive.file.clone()).collect(),
        objects: json
            .get("objects")
            .map(|path| reader.places.path(record.text(path)?, "tree}"))
            .transpose()?,
        ..Line::default()
    };
    for flag in archives.iter().flat_map(|archive| &archive.units).flat_map(|unit| &unit.arguments)
    {
        if !flag.starts_with("-D") && !flag.starts_with("-I") && !line.compile_flags.contains(flag)
        {
            line.compile_flags.push(flag.clone());
        }
    }

    let linking = reader.tools.iter().filter(|tool| matches!(&*tool.language, "C" | "CXX"));
    let toolchains: Vec<Toolchain> =
        linking.map(|tool| Toolchain::of(&tool.language, &tool.family, &tool.compiler)).collect();
    let (build, owned) =
        (&tree.join("build"), &[work_dir.as_path(), recipe.presets.source_dir(), &recipe.root]);
    let linker = Linker { line: &line, target, env, toolchains: &toolchains, build, owned };
    let linkage = linker.plan(&work_dir.join("lib"))?;
    let staged = linkage.stage(target)?;
    linkage.notes.iter().for_each(|note| notes.add(note));

    let origin = |tool: &Tool| {
        format!("the {} compiler is {}", tool.language, tool.compiler.program.display())
    };
    Ok(Library {
        watch: linkage.inputs().into_iter().filter(|path| !path.starts_with(work_dir)).collect(),
        links: linkage.links,
        foreign: linkage.foreign,
        files: staged,
        facts: Some(facts(reader, request)?),
        root: Some(work_dir.clone()),
        build_dir: Some(build.clone()),
        origin: reader.tools.iter().map(origin).collect(),
        ..headers(reader, request)?
    })
}

/// What a consumer compiles with.
pub(super) fn headers(reader: Reader, request: &Request) -> Result<Library> {
    Ok(Library {
        c: usage(reader, Language::C, request)?,
        cxx: usage(reader, Language::Cxx, request)?,
        ..Library::default()
    })
}

fn usage(reader: Reader, language: Language, request: &Request) -> Result<Usage> {
    let Reader { record, places, tools } = reader;
    let json = record.at(record.at(&record.json, "usage")?, language.name())?;
    let list = |key: &str| record.at(json, key).map(Json::items);
    let texts = |key: &str| -> Result<Vec<String>> {
        list(key)?.iter().map(|text| places.show(record.text(text)?)).collect()
    };
    let paths = |key: &str| -> Result<Vec<_>> {
        list(key)?.iter().map(|text| places.path(record.text(text)?, "")).collect()
    };

    let tool = tools.iter().find(|tool| tool.language == language.name());
    let mut options: Vec<String> = Vec::new();
    if let Some(tool) = tool {
        options.extend(
            tool.flags
                .iter()
                .filter(|flag| Usage::takes(flag, &tool.compiler.target_flags))
                .cloned(),
        );
    }
    options.extend(texts("options")?);
    let variable = if language == Language::C { "CC" } else { "CXX" };
    let is_named = request
        .recipe
        .variable(&format!("CMAKE_{}_COMPILER", language.name()))
        .or(request.recipe.environment(variable))
        .is_some();
    // A shim may be in a language of which the record has no source.
    let compiler = match tool {
        _ if !is_named => None,
        Some(tool) => Some(tool.compiler.program.clone()),
        None => Tool::find(language.name(), request, &request.work_dir.join("compilers"))
            .ok()
            .map(|tool| tool.compiler.program),
    };
    Ok(Usage {
        include_dirs: paths("includeDirs")?,
        definitions: texts("definitions")?,
        options,
        forced_headers: paths("forcedHeaders")?,
        standard: json.get("standard").and_then(Json::as_str).map(str::to_owned),
        standard_is_old: json.get("standardIsOld").is_some(),
        compiler,
    })
}

/// The project's facts, and those of this machine in place of the author's.
fn facts(reader: Reader, request: &Request) -> Result<Facts> {
    let (record, mut facts) = (reader.record, Facts::default());
    for name in record.at(&record.json, "facts")?.items() {
        for (kind, entries) in record.parse(name)?.members() {
            let fact = Fact::ALL
                .iter()
                .find(|(_, word)| *word == kind)
                .ok_or_else(|| record.malformed("a known kind of fact"))?
                .0;
            for (name, value) in entries.members() {
                facts.set(fact, name, &reader.places.show(record.text(value)?)?);
            }
            entries
                .items()
                .iter()
                .filter_map(Json::as_str)
                .for_each(|name| facts.set(fact, name, ""));
        }
    }
    let mut set = |name: &str, value: &str| facts.set(Fact::Variable, name, value);
    for tool in reader.tools {
        let language = &tool.language;
        set(&format!("CMAKE_{language}_COMPILER"), &to_cmake(&tool.compiler.program));
        if tool.family != "MSVC" {
            set(&format!("CMAKE_{language}_COMPILER_VERSION"), &tool.version.to_string());
        }
    }
    let system = request.env.host().system_name();
    set("CMAKE_HOST_SYSTEM_NAME", system);
    set("CMAKE_HOST_SYSTEM_PROCESSOR", request.target.host.split('-').next().unwrap_or_default());
    let kinds: &[&str] = match system {
        "Windows" => &["WIN32"],
        "Darwin" => &["UNIX", "APPLE"],
        "Linux" => &["UNIX", "LINUX"],
        _ => &["UNIX"],
    };
    kinds.iter().for_each(|kind| set(&format!("CMAKE_HOST_{kind}"), "1"));
    Ok(facts)
}

/// The files outside `known` folders that the objects were made from, but for the system's.
pub(super) fn surroundings(
    archives: &[Archive],
    root: &Path,
    known: &[&Path],
) -> Vec<std::path::PathBuf> {
    let units = archives.iter().flat_map(|archive| &archive.units);
    let mut paths: Vec<_> = units
        .flat_map(|unit| {
            unit.headers(known[0]).unwrap_or_default().into_iter().chain([unit.source.clone()])
        })
        .collect();
    paths.retain(|path| {
        path.starts_with(root)
            && !known.iter().any(|folder| path.starts_with(folder))
            && !files::name(path).is_empty()
    });
    paths
}
