//! The [`Library`] that a record describes, linked by the same rules as one from CMake.

use std::path::Path;

use preset_core::internal::{to_cmake, Fact, Facts};

use super::compilers::Tool;
use super::record::Words;
use super::replay::Archive;
use super::shape::member;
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
    let Request { recipe, target, env, work_dir, notes } = request;
    let recorded = &reader.stored.record.link;
    let tool = reader.tool(&recorded.language)?;
    let words = |runs: &[Words]| -> Result<Vec<Word>> {
        let mut words = Vec::new();
        for run in runs {
            let (Words::Flags(texts) | Words::Libraries(texts)) = run;
            let among_libraries = matches!(run, Words::Libraries(_));
            let texts = reader.words(texts, tool)?;
            words.extend(texts.into_iter().map(|text| Word { text, among_libraries }));
        }
        Ok(words)
    };
    let objects = recorded.objects.as_ref();
    let mut line = Line {
        language: tool.language.clone(),
        words: words(&recorded.words)?,
        baseline: words(&recorded.baseline)?,
        archives: archives.iter().map(|archive| archive.file.clone()).collect(),
        objects: objects.map(|path| reader.places.path(path, "tree}")).transpose()?,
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
    let Reader { stored, places, tools } = reader;
    let recorded = member(&stored.record.usage, language.name());
    let recorded = recorded.ok_or_else(|| stored.lacks("\"usage\""))?;
    let texts = |list: &[String]| -> Result<Vec<String>> {
        list.iter().map(|text| places.show(text)).collect()
    };
    let paths = |list: &[String]| -> Result<Vec<_>> {
        list.iter().map(|text| places.path(text, "")).collect()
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
    options.extend(texts(&recorded.options)?);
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
        include_dirs: paths(&recorded.include_dirs)?,
        definitions: texts(&recorded.definitions)?,
        options,
        forced_headers: paths(&recorded.forced_headers)?,
        standard: recorded.standard.clone(),
        standard_is_old: recorded.standard_is_old,
        compiler,
    })
}

/// The project's facts, and those of this machine in place of the author's.
fn facts(reader: Reader, request: &Request) -> Result<Facts> {
    let mut facts = Facts::default();
    for name in &reader.stored.record.facts {
        let part: Facts = reader.stored.part(name)?;
        for (fact, _) in Fact::ALL {
            for (name, value) in part.all(fact) {
                facts.set(fact, name, &reader.places.show(value)?);
            }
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
