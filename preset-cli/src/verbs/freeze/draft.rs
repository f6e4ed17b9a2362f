//! Makes a record of a tree that CMake has built.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::{
    digest, member, Archive, Check, CompilerId, ConsumerFlags, LinkLine, Map, Record, Words, FORMAT,
};
use preset_build::command::is_native;
use preset_core::internal::{absolute, to_cmake};

use super::generated::{generated, Required};
use super::inputs::Inputs;
use super::ninja::Graph;
use super::portable::{add_to_groups, Portable};
use super::store::{Draft, Shared};
use super::{cannot, checks, facts, file_name, refusal, CmakeBuild, Result};

pub(super) fn draft(build: &CmakeBuild, scratch: &Path, ninja: &Path) -> Result<Draft> {
    if let Some(library) = build.shared_libraries.first() {
        return Err(refusal(format!("the shared library {}", file_name(library))));
    }
    if build.link.language.is_empty() {
        return Err(refusal("a build with \"link\": [], whose results are in CMake's tree"));
    }
    let mut inputs = Inputs::read(build)?;
    let portable = &Portable { build, places: &build.places, secrets: &inputs.secrets(build) };
    portable.path(&build.source, "the source folder")?;
    let graph = Graph::read(ninja, &build.binary_dir)?;
    let mut required = Required::default();

    let archives = archives(portable, &graph, &mut required)?;
    let link = link(portable, &mut required)?;
    let mut usage = Vec::new();
    for (language, flags) in &build.usage {
        usage.push((language.clone(), consumer_flags(portable, language, flags, &mut required)?));
    }
    let (checks, read) = checks::checks(portable, scratch)?;
    for path in read.into_iter().filter(|path| path.exists()) {
        inputs.add(build, &path);
        required.files.insert(path);
    }
    let mut shared = Shared::default();
    let generated = generated(portable, &graph, &required, &mut inputs, &mut shared)?;

    let mut digests = Vec::new();
    for path in &inputs.files {
        digests.push((
            portable.path(path, "")?,
            digest(&fs::read(path).map_err(cannot("read", path))?),
        ));
    }
    let natives = build.files.iter().filter(|name| is_native(name.as_ref()));
    let copy = build.tree.join("source");
    let removed = build.files.iter().filter(|name| copy.is_dir() && !copy.join(name).exists());
    let record = Record {
        format: FORMAT,
        settings: build.settings.clone(),
        compilers: compilers(build, &archives, &checks)?,
        inputs: shared.json("inputs", &digests),
        checks: shared.json("checks", &checks),
        facts: facts::facts(portable, &inputs.text)
            .map(|facts| shared.json("facts", &facts))
            .to_vec(),
        generated,
        archives,
        link,
        usage,
        sources: inputs
            .globs
            .then(|| shared.text("sources", natives.flat_map(|name| [name, "\n"]).collect())),
        removed: removed.cloned().collect(),
    };
    Draft::new(record, shared)
}

fn archives(portable: &Portable, graph: &Graph, required: &mut Required) -> Result<Vec<Archive>> {
    let (build, mut archives) = (portable.build, Vec::new());
    for file in build.all_archives() {
        let edge = graph.edge(file).filter(|edge| edge.archives() && file.starts_with(&build.tree));
        let edge = edge.ok_or_else(|| {
            refusal(format!("the archive {}, which is made outside the build tree", file.display()))
        })?;
        let mut groups = Vec::new();
        for object in graph.operands(edge)? {
            let edge = graph.edge(&object).filter(|edge| edge.compiles());
            let edge = edge.ok_or_else(|| {
                refusal(format!(
                    "the object {}, which no compiler of the project makes",
                    file_name(&object)
                ))
            })?;
            let arguments = portable.arguments(edge, false)?;
            add_to_groups(&mut groups, edge, arguments, portable.path(&edge.input, "the source")?);
            for word in portable.after_compiler(edge)? {
                let named = word
                    .find(&to_cmake(&build.tree))
                    .map(|at| absolute(&build.binary_dir, word[at..].as_ref()));
                match named {
                    Some(folder) if folder.is_dir() => _ = required.folders.insert(folder),
                    Some(file) if is_native(&file) || is_text(&file) => {
                        _ = required.files.insert(file)
                    }
                    _ => {}
                }
            }
            required.files.insert(edge.input.clone());
            required.objects.insert(object);
        }
        archives.push(Archive { file: portable.path(file, "")?, groups });
    }
    Ok(archives)
}

fn link(portable: &Portable, required: &mut Required) -> Result<LinkLine> {
    let (build, line) = (portable.build, &portable.build.link);
    let mut recorded = |runs: &[Words]| -> Result<Vec<Words>> {
        let mut runs = runs.to_vec();
        for Words::Flags(words) | Words::Libraries(words) in &mut runs {
            let parts = words.iter().flat_map(|word| word.split([',', '=']));
            let files = parts.map(|part| absolute(&build.binary_dir, part.as_ref()));
            required.files.extend(files.filter(|file| {
                file.is_file() && file.starts_with(&build.tree) && !build.archives.contains(file)
            }));
            *words = portable.words(words, &line.language, "the link line")?;
        }
        Ok(runs)
    };
    Ok(LinkLine {
        language: line.language.clone(),
        words: recorded(&line.words)?,
        baseline: recorded(&line.baseline)?,
        objects: line.objects.as_ref().map(|path| portable.path(path.as_ref(), "")).transpose()?,
    })
}

fn consumer_flags(
    portable: &Portable,
    language: &str,
    flags: &ConsumerFlags,
    required: &mut Required,
) -> Result<ConsumerFlags> {
    let paths = |paths: &[String], required: &mut BTreeSet<PathBuf>| -> Result<Vec<String>> {
        let paths = paths.iter().filter(|path| *path != "/usr/include").map(PathBuf::from);
        required.extend(paths.clone());
        paths.map(|path| portable.path(&path, "the headers in")).collect()
    };
    let mut options = flags.options.clone();
    for flag in portable.build.flags(language) {
        if let Some(at) = options.iter().position(|option| option == flag) {
            options.remove(at);
        }
    }
    let definitions = flags.definitions.iter().map(|text| portable.text(text, "a definition"));
    Ok(ConsumerFlags {
        include_dirs: paths(&flags.include_dirs, &mut required.folders)?,
        forced_headers: paths(&flags.forced_headers, &mut required.files)?,
        options: portable.words(&options, language, "a consumer's options")?,
        definitions: definitions.collect::<Result<_>>()?,
        ..flags.clone()
    })
}

fn is_text(file: &Path) -> bool {
    fs::read_to_string(file).is_ok_and(|text| !text.contains('\0'))
}

/// The compiler of each language that the build or one of its checks has.
fn compilers(
    build: &CmakeBuild,
    archives: &[Archive],
    checks: &[Check],
) -> Result<Map<CompilerId>> {
    let groups = archives.iter().flat_map(|archive| &archive.groups);
    let groups = groups.chain(checks.iter().flat_map(|check| &check.groups));
    let mut used: BTreeSet<&str> = groups.map(|group| group.language.as_str()).collect();
    used.extend(checks.iter().flat_map(|check| &check.link).map(|link| link.language.as_str()));
    used.insert(&build.link.language);
    // What a C++ compiler adds to a link is told from what a C compiler does.
    if member(&build.compilers, "C").is_some() && !build.variable("CMAKE_C_COMPILER_ID").is_empty()
    {
        used.insert("C");
    }
    let with_id = |language: &str| match member(&build.compilers, language) {
        Some(compiler) => Ok((language.to_owned(), compiler.id.clone())),
        None => {
            Err(refusal(format!("the language {language}, for which only CMake finds a compiler")))
        }
    };
    used.into_iter().map(with_id).collect()
}
