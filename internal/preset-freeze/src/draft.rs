//! Makes a record of a tree that CMake has built.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use preset_provider_frozen::format::{
    member, Archive, CompilerId, ConsumerFlags, LinkLine, Map, Part, Place, Places, Record, Shape,
    Words, FAILS, FORMAT,
};
use preset_shared::support::sources::is_native;
use preset_shared::support::{cannot, files};

use super::checks::SeenChecks;
use super::flow::{self, Analysis, Reach};
use super::inputs::Inputs;
use super::ninja::Graph;
use super::portable::{add_to_groups, Portable};
use super::probes::{Probes, Topic};
use super::required::Required;
use super::store::Shared;
use super::trial::Trials;
use super::{experiment, facts, file_name, generated, refusal, CmakeBuild, Result};

/// A record, and what the author is to be told of it.
pub(super) struct Draft {
    pub(super) record: Record,
    pub(super) shared: Shared,
    pub(super) probes: Probes,
    pub(super) analysis: Analysis,
    /// Its probes, as the author is told of them.
    pub(super) topics: Vec<Topic>,
    /// The files of the crate that a replay reads.
    pub(super) needed: BTreeSet<PathBuf>,
}

/// Its probes have no answers until a replay has asked them.
pub(super) fn draft(build: &CmakeBuild, scratch: &Path, graph: &Graph) -> Result<Draft> {
    check_kind(build)?;
    let mut required = Required::of(build, graph)?;
    let seen = SeenChecks::read(build, scratch)?;
    let asked = facts::asked_names(build)?;
    let carried = generated::among(required.files.iter().chain(&seen.headers(build, None)), build);
    let mut analysis = flow::analyse(build, &carried, &asked)?;
    let mut trials = Trials::new(build, graph.ninja, &carried, &required, &analysis)?;
    experiment::confirm(&mut trials, &mut analysis, &seen)?;

    let mut inputs = Inputs::new(build, &analysis)?;
    let places = places(build, &inputs, &analysis);
    let secrets = inputs.secrets(build, &analysis);
    let portable = &Portable { build, places: &places, secrets: &secrets, allows_outside: false };
    portable.path(&build.source, "the source folder")?;
    let mut probes = Probes::new(&analysis, &seen, portable);
    for (id, check, _) in &mut probes.checks {
        check.is_mild = check.outcome == FAILS
            && analysis.reach[*id] == Reach::Contents
            && trials.is_harmless_if_true(&check.name)?;
    }
    let with_headers = experiment::with_found_headers(&mut trials, &analysis, &required, portable)?;
    trials.close()?;
    for (id, ..) in &probes.checks {
        let headers =
            seen.headers(build, analysis.probes[*id].check().map(|it| &analysis.checks[it]));
        inputs.add(build, &headers);
        required.files.extend(headers);
    }
    let carried = generated::among(&required.files, build);
    inputs.add(build, &generated::origins(&carried, &required, graph, build)?);

    let mut shared = Shared::default();
    let archives = archives(&required, &with_headers, portable)?;
    let [of_crate, of_project, of_cmake] =
        facts::facts(portable, &analysis, &probes.settled, &asked, &inputs.public_text);
    let folders = required.folders.union(&required.passed_folders);
    let inline = |value| Part { value, file: None };
    let mut record = Record {
        format: FORMAT,
        features: Vec::new(),
        settings: build.settings.clone(),
        compilers: compilers(build, &archives, &probes)?,
        assumptions: Vec::new(),
        reads_unset: Some(inputs.reads_unset(&analysis)),
        probes: Vec::new(),
        checks: Part::default(),
        inputs: Part { value: digests(&inputs, portable)?, ..Part::default() },
        sources: analysis.project.globs.then(|| shared.lines("sources", &source_list(build))),
        removed: removed(build),
        folders: folders.map(|folder| portable.path(folder, "")).collect::<Result<_>>()?,
        generated: generated::contents(&carried, portable, &mut shared)?,
        archives,
        link: link(portable)?,
        usage: usage(portable)?,
        facts: vec![inline(of_crate), inline(of_project), shared.compact("facts", of_cmake)],
    };

    let built = record.archives.write() + &record.generated.write() + &record.usage.write();
    probes.hold_paths_in(&built, &analysis, portable);
    probes.write_to(&mut record);
    let originals = required.files.iter().map(|path| build.original(path));
    let needed =
        originals.filter(|it| build.is_in_crate(it) && it.is_file()).chain(inputs.files).collect();
    let told = probes.ids().filter(|&id| analysis.reach[id] > Reach::Unproved);
    let topics = told.map(|id| Topic::new(id, &analysis, build)).collect();
    Ok(Draft { record, shared, probes, analysis, topics, needed })
}

fn check_kind(build: &CmakeBuild) -> Result<()> {
    if let Some(library) = build.shared_libraries.first() {
        let what = format!("the shared library {}", file_name(library));
        return Err(refusal(what)
            .help("link the project's static library, or set BUILD_SHARED_LIBS to OFF"));
    }
    if build.link.language.is_empty() {
        let what = "a build with \"link\": [], whose results are in CMake's tree";
        let help = "name the libraries in \"link\", or leave this build to CMake";
        return Err(refusal(what).help(help));
    }
    Ok(())
}

/// The build's places, and each variable whose value a user's machine is held to.
fn places(build: &CmakeBuild, inputs: &Inputs, analysis: &Analysis) -> Places {
    let is_held = |(id, name, _): &(usize, &str, String)| {
        analysis.reach[*id] > Reach::Nothing && !build.assume.iter().any(|key| key == name)
    };
    let held = inputs.private_variables(analysis).into_iter().filter(is_held);
    held.fold(build.places.clone(), |places, (_, name, value)| {
        places.with_text(Place::Variable(name), value)
    })
}

fn digests(inputs: &Inputs, portable: &Portable) -> Result<Map<String>> {
    let digest = |path| fs::read(path).map(|it| files::digest(&it)).map_err(cannot("read", path));
    let entry = |path| Ok((portable.path(path, "")?, digest(path)?));
    inputs.files.iter().map(PathBuf::as_path).map(entry).collect()
}

fn source_list(build: &CmakeBuild) -> String {
    let names = build.files.iter().filter(|name| is_native(name.as_ref()));
    names.flat_map(|name| [name, "\n"]).collect()
}

fn removed(build: &CmakeBuild) -> Vec<String> {
    let copy = build.tree.join("source");
    build.files.iter().filter(|name| copy.is_dir() && !copy.join(name).exists()).cloned().collect()
}

fn archives(
    required: &Required,
    with_headers: &BTreeMap<String, Vec<String>>,
    portable: &Portable,
) -> Result<Vec<Archive>> {
    let mut archives = Vec::new();
    for (file, edges) in &required.archives {
        let mut groups = Vec::new();
        for edge in edges {
            let arguments = portable.arguments(edge, false)?;
            let others = with_headers.get(&edge.output).cloned().unwrap_or_default();
            let source = portable.path(&edge.input, "the source")?;
            add_to_groups(&mut groups, edge, arguments, others, source);
        }
        archives.push(Archive { file: portable.path(file, "")?, groups });
    }
    Ok(archives)
}

fn link(portable: &Portable) -> Result<LinkLine> {
    let mut line = portable.build.link.clone();
    let runs = line.words.iter_mut().chain(&mut line.baseline);
    for Words::Flags(words) | Words::Libraries(words) in runs {
        *words = portable.words(words, &line.language, "the link line")?;
    }
    line.objects = line.objects.map(|path| portable.path(path.as_ref(), "")).transpose()?;
    Ok(line)
}

fn usage(portable: &Portable) -> Result<Map<ConsumerFlags>> {
    let paths = |paths: &[String]| -> Result<Vec<String>> {
        let paths = paths.iter().filter(|path| *path != "/usr/include");
        paths.map(|path| portable.path(path.as_ref(), "the headers in")).collect()
    };
    let mut usage = portable.build.usage.clone();
    for (language, flags) in &mut usage {
        for flag in portable.build.flags(language) {
            if let Some(at) = flags.options.iter().position(|option| option == flag) {
                flags.options.remove(at);
            }
        }
        flags.options = portable.words(&flags.options, language, "a consumer's options")?;
        for definition in &mut flags.definitions {
            *definition = portable.text(definition, "a definition")?;
        }
        flags.include_dirs = paths(&flags.include_dirs)?;
        flags.forced_headers = paths(&flags.forced_headers)?;
    }
    Ok(usage)
}

/// The compiler of each language that the build, a check or a probe has.
fn compilers(build: &CmakeBuild, archives: &[Archive], probes: &Probes) -> Result<Map<CompilerId>> {
    let checks = || probes.checks.iter().map(|(_, check, _)| check);
    let of_archives = archives.iter().flat_map(|archive| &archive.groups);
    let groups = of_archives.chain(checks().flat_map(|check| &check.groups));
    let mut used: BTreeSet<&str> = groups.map(|group| group.language.as_str()).collect();
    used.extend(checks().flat_map(|check| &check.link).map(|link| link.language.as_str()));
    used.insert(&build.link.language);
    for (language, _) in build.compilers.iter().filter(|(language, _)| build.is_enabled(language)) {
        let names = ["FLAGS", "COMPILER", "COMPILER_ARG1", "COMPILER_VERSION"];
        let names = names.map(|it| format!("CMAKE_{language}_{it}"));
        // What a C++ compiler adds to a link is told from what a C compiler does.
        if language == "C" || probes.probes.iter().any(|(_, probe)| names.contains(&probe.name)) {
            used.insert(language);
        }
    }
    let with_id = |language: &str| match member(&build.compilers, language) {
        Some(compiler) => Ok((language.to_owned(), compiler.id.clone())),
        None => {
            Err(refusal(format!("the language {language}, for which only CMake finds a compiler"))
                .help("turn that language off in the preset, or leave this build to CMake"))
        }
    };
    used.into_iter().map(with_id).collect()
}
