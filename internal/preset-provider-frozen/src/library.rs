//! The [`Library`] that a record describes, linked by the same rules as one from CMake.

use std::path::Path;

use preset_core::internal::{Fact, Facts};
use preset_shared::library::{Language, Library, Usage};
use preset_shared::link::{self, Line, Linker, Toolchain, Word};
use preset_shared::support::Result;
use preset_shared::Request;

use super::compilers::Tool;
use super::places::Place;
use super::probe;
use super::record::Words;
use super::shape::member;
use super::unit::RecordReader;

pub(super) fn link(reader: RecordReader, request: &Request, tree: &Path) -> Result<Library> {
    let Request { recipe, target, env, work_dir, notes, .. } = request;
    let line = line(reader, request)?;
    let linking = reader.tools.iter().filter(|tool| matches!(&*tool.language, "C" | "CXX"));
    let toolchains: Vec<Toolchain> =
        linking.map(|tool| Toolchain::of(&tool.language, &tool.family, &tool.compiler)).collect();
    let build = &tree.join("build");
    let owned = &[work_dir.as_path(), recipe.presets.source_dir(), &recipe.root];
    let linker = Linker { line: &line, target, env, toolchains: &toolchains, build, owned };
    let mut staged = linker.stage(&tree.join("lib"), notes)?;
    staged.watch.retain(|path| !path.starts_with(work_dir));

    let origin = |tool: &&Tool| {
        format!("the {} compiler is {}", tool.language, tool.compiler.program.display())
    };
    Ok(Library {
        c: usage(reader, Language::C, request)?,
        cxx: usage(reader, Language::Cxx, request)?,
        facts: Some(facts(reader, request)?),
        root: Some(tree.to_owned()),
        build_dir: Some(build.clone()),
        origin: reader.tools.iter().map(origin).collect(),
        ..staged
    })
}

/// The recorded line, with this machine's paths and flags.
fn line(reader: RecordReader, Request { target, env, .. }: &Request) -> Result<Line> {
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
        // As with CMake, every program gets the libraries among these.
        let of_user =
            link::split_flags(&env.get("LDFLAGS").unwrap_or_default(), "LDFLAGS", target)?;
        words.splice(0..0, of_user.into_iter().map(|text| Word { text, among_libraries: false }));
        Ok(words)
    };
    let archives = &reader.stored.record.archives;
    let in_tree = |path: &String| reader.places.path_in(Place::Tree, path);
    let mut line = Line {
        language: tool.language.clone(),
        words: words(&recorded.words)?,
        baseline: words(&recorded.baseline)?,
        archives: archives.iter().map(|each| in_tree(&each.file)).collect::<Result<_>>()?,
        objects: recorded.objects.iter().map(in_tree).collect::<Result<_>>()?,
        ..Line::default()
    };
    for group in archives.iter().flat_map(|archive| &archive.groups) {
        for flag in reader.words(&group.arguments, reader.tool(&group.language)?)? {
            let is_for_preprocessor = flag.starts_with("-D") || flag.starts_with("-I");
            if !is_for_preprocessor && !line.compile_flags.contains(&flag) {
                line.compile_flags.push(flag);
            }
        }
    }
    Ok(line)
}

/// What a consumer compiles with.
pub(super) fn headers(reader: RecordReader, request: &Request) -> Result<Library> {
    Ok(Library {
        c: usage(reader, Language::C, request)?,
        cxx: usage(reader, Language::Cxx, request)?,
        ..Library::default()
    })
}

fn usage(reader: RecordReader, language: Language, request: &Request) -> Result<Usage> {
    let RecordReader { stored, places, tools } = reader;
    let recorded = member(&stored.record.usage, language.name());
    let recorded = recorded.ok_or_else(|| stored.lacks("\"usage\""))?;
    let texts = |list: &[String]| -> Result<Vec<String>> {
        list.iter().map(|text| places.show(text)).collect()
    };
    let paths = |list: &[String]| -> Result<Vec<_>> {
        let present = list.iter().filter(|text| !places.is_absent(text));
        present.map(|text| places.path(text)).collect()
    };

    let tool = tools.iter().find(|tool| tool.language == language.name());
    let mut options: Vec<String> = Vec::new();
    if let Some(tool) = tool {
        options.clone_from(&tool.flags);
        options.retain(|flag| Usage::takes(flag, &tool.compiler.target_flags));
    }
    options.extend(texts(&recorded.options)?);
    let variable = if language == Language::C { "CC" } else { "CXX" };
    let of_cache = request.recipe.variable(&format!("CMAKE_{}_COMPILER", language.name()));
    let is_named = of_cache.or(request.recipe.environment(variable)).is_some();
    // A shim may be in a language of which the record has no source.
    let compiler = match tool {
        _ if !is_named => None,
        Some(tool) => Some(tool.compiler.program.clone()),
        // Where there is none, `cc` says so if the script does compile a shim.
        None => Tool::find(language.name(), request).ok().map(|tool| tool.compiler.program),
    };
    let mut include_dirs = paths(&recorded.include_dirs)?;
    // The library was the system's there, whose headers need no folder.
    let is_of_dependency =
        |text: &String| matches!(Place::split(text), Some((Place::Include(..), _)));
    if stored.record.link.finds_library() && !recorded.include_dirs.iter().any(is_of_dependency) {
        include_dirs.extend_from_slice(&places.dependency_dirs);
    }
    include_dirs.extend_from_slice(&places.found_dirs);
    Ok(Usage {
        include_dirs,
        definitions: texts(&recorded.definitions)?,
        options,
        forced_headers: paths(&recorded.forced_headers)?,
        standard: recorded.standard.clone(),
        standard_is_old: recorded.standard_is_old,
        compiler,
    })
}

/// The project's facts, and those of this machine in place of the author's.
fn facts(reader: RecordReader, request: &Request) -> Result<Facts> {
    let mut facts = Facts::default();
    for part in &reader.stored.record.facts {
        for (fact, _) in Fact::ALL {
            for (name, value) in part.value.all(fact) {
                // One that names a folder which this machine lacks is for CMake to tell.
                match reader.places.show(value) {
                    Ok(value) => facts.set(fact, name, &value),
                    Err(_) => facts.set(Fact::Withheld, name, ""),
                }
            }
        }
    }
    let of_host = ["SYSTEM_NAME", "SYSTEM_PROCESSOR", "UNIX", "WIN32", "APPLE", "LINUX"];
    let mut names = of_host.map(|name| format!("CMAKE_HOST_{name}")).to_vec();
    for Tool { language, .. } in reader.tools {
        names.extend(["", "_VERSION"].map(|end| format!("CMAKE_{language}_COMPILER{end}")));
    }
    for name in names {
        if let Some(value) = probe::variable(&name, reader, request)? {
            facts.set(Fact::Variable, &name, &value);
        }
    }
    Ok(facts)
}
