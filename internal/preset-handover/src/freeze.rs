//! The build script's part in `cargo preset freeze`, which runs it twice.
//!
//! First it builds with CMake and tells what only it knows. The command makes a record of that.
//! Then it builds from the record, in the same place, and the command compares the archives.

use std::path::{Path, PathBuf};

use preset_core::internal::{to_cmake, Facts};
use preset_core::{field, Diagnostic, Json};
use preset_provider_cmake::{Cmake, Traced};
use preset_provider_frozen::check::{self, Answer, CheckResult};
use preset_provider_frozen::choice::Candidate;
use preset_provider_frozen::compilers::{FoundTools, Tool, LANGUAGES};
use preset_provider_frozen::places::Places;
use preset_provider_frozen::record::{CompilerId, ConsumerFlags, LinkLine, Words};
use preset_provider_frozen::shape::{Map, Shape};
use preset_provider_frozen::stored::StoredRecord;
use preset_provider_frozen::{fit, scan, shapes, tree};
use preset_shared::library::{Language, Library, Usage};
use preset_shared::link::Word;
use preset_shared::recipe::Provider;
use preset_shared::support::{files, Result};
use preset_shared::Request;

/// Holds the package's name and, after a space, the command's folder.
pub const RECORD: &str = "PRESET_BUILD_FREEZE";

/// Holds the same for the second run.
pub const PROVE: &str = "PRESET_BUILD_PROVE";

shapes! {
    /// What only the build script knows of its build through CMake. Its paths are this machine's.
    struct Handover {
        /// The names and values for [`Places`].
        places: Map<String> = "places",
        settings: Map<String> = "settings",
        /// Where the crate keeps its records.
        records: PathBuf = "records",
        source: PathBuf = "source",
        trace: PathBuf = "trace",
        /// The files that the configure step read.
        inputs: Vec<PathBuf> = "inputs",
        /// The files in the source folder, by their paths from there.
        files: Vec<String> = "files",
        facts: Facts = "facts",
        /// By language.
        compilers: Map<HandedCompiler> = "compilers",
        link: LinkLine = "link",
        archives: Vec<PathBuf> = "archives",
        shared_libraries: Vec<PathBuf> = "sharedLibraries",
        /// By language.
        usage: Map<ConsumerFlags> = "usage",
        /// The targets to link, and all that they need built.
        targets: Vec<String> = "targets",
        /// The program that links them, and is never built.
        probe_target: String = "probeTarget",
        /// The configure command, and the variables that it sets in the environment.
        command: Vec<String> = "command",
        environment: Map<String> = "environment",
        /// The expressions of the crate's cfgs, and the values of its metadata.
        expressions: Vec<String> = "expressions",
        /// The `assume` of the vendor map's `freeze`.
        assume: Vec<String> = "assume",
        /// Whether this machine can run the target's programs.
        can_run: bool = "canRun",
        /// Whether the order of providers would try a record.
        tries_records: bool = "triesRecords",
    }

    /// What the probes and the checks of a new record give on the machine that made it.
    struct Observations {
        probes: Vec<Answer> = "probes",
        checks: Vec<CheckResult> = "checks",
    }

    /// A compiler that a replay would find here.
    struct HandedCompiler {
        id: CompilerId = "id",
        /// What this machine adds to the project's flags.
        flags: Vec<String> = "flags",
        include_dirs: Vec<PathBuf> = "includeDirs",
        framework_dirs: Vec<PathBuf> = "frameworkDirs",
    }
}

/// The library, if the command is at work on this package.
pub fn serve(request: &Request, asked: &[String]) -> Option<Result<Library>> {
    let folder = |variable| crate::folder_in(variable, request);
    // The name of a build's folder may differ between the two runs, and its place in the script does not.
    let name = &request.earlier_work_dirs.len().to_string();
    match (folder(RECORD), folder(PROVE)) {
        (Some(folder), _) => Some(record(request, asked, &folder, name)),
        (_, Some(folder)) => Some(prove(request, &folder, name)),
        _ => None,
    }
}

/// Asks the probes of the new record, and builds from it whatever they answer.
fn prove(request: &Request, folder: &Path, name: &str) -> Result<Library> {
    let tools = FoundTools::default();
    let stored = StoredRecord::read(folder.join(format!("drafts/{name}.json")))?;
    let draft = Candidate::new(stored, &tools, request)?;
    let fit = fit::compare(&draft.stored.record, &fit::settings(request), request);
    if let Some(obstacle) = fit.obstacles.first() {
        let message = format!("the script asks for another build each time: {obstacle}");
        return Err(Diagnostic::error(message).into());
    }
    let mut seen = Observations {
        probes: draft.ask_probes(request),
        checks: draft.run_checks(&Vec::from_iter(&draft.stored.record.checks.value), request)?,
    };
    let library = preset_provider_frozen::build(&draft, &scan(request)?, None, request)?;

    // An answer that is not the same twice would never agree.
    let steady = |first: &mut Vec<Answer>, second: Vec<Answer>| {
        for (first, _) in first.iter_mut().zip(second).filter(|(first, second)| **first != *second)
        {
            *first = Answer::Unknown("it gives another answer each time".to_owned());
        }
    };
    steady(&mut seen.probes, draft.ask_probes(request));
    for (index, check) in draft.stored.record.checks.value.iter().enumerate() {
        if !check.probes.is_empty() {
            let again =
                check::run(check, draft.reader(), request, &request.work_dir.join("checks/again"))?;
            steady(&mut seen.checks[index].answers, again.answers);
        }
    }
    files::write(&folder.join(format!("{name}.proved")), &seen.write())?;
    Ok(Library { provider: Provider::Frozen, ..library })
}

/// Builds through CMake, and leaves a [`Handover`] in the command's folder.
fn record(request: &Request, asked: &[String], folder: &Path, name: &str) -> Result<Library> {
    let Request { recipe, target, env, notes, .. } = request;
    if recipe.install {
        return Err(Diagnostic::error(
            "cannot freeze a build with \"install\", which needs a build tree of CMake's",
        )
        .help("drop \"install\": `link` and `Output::include_dirs` work without it")
        .into());
    }
    let tree = tree(request);
    let trace = folder.join(format!("{name}.trace"));
    files::remove(&tree)?;
    recipe.require_project()?;
    let ninja = folder.join("bin/ninja").with_extension(std::env::consts::EXE_EXTENSION);
    let cmake = Cmake::new(recipe, target, env, &tree, notes)?.traced(ninja, trace.clone())?;
    let Traced { library, line, inputs, targets, probe_target, command, environment } =
        cmake.trace(asked)?;

    let places = Places::of(request, &tree);
    let mut compilers = Vec::new();
    for language in LANGUAGES {
        if let Ok(tool) = Tool::find(language, request) {
            let Tool { language, family, version, flags, include_dirs, framework_dirs, .. } = tool;
            let id = CompilerId { family, version: version.to_string() };
            compilers.push((language, HandedCompiler { id, flags, include_dirs, framework_dirs }));
        }
    }
    let usage =
        |language: Language| (language.name().to_owned(), consumer_flags(library.usage(language)));
    let assume =
        recipe.preset.get(field::vendor::FREEZE).and_then(|freeze| freeze.get("assume").cloned());
    let assume = assume.iter().flat_map(Json::items).filter_map(Json::as_str);
    let expressions = recipe.cfgs.iter().chain(&recipe.metadata);
    let handover = Handover {
        places: places.pairs().to_vec(),
        settings: fit::settings(request),
        records: recipe.frozen_dir(),
        source: recipe.presets.source_dir().to_owned(),
        trace,
        inputs,
        files: scan(request)?.names().map(str::to_owned).collect(),
        facts: library.facts.clone().unwrap_or_default(),
        compilers,
        link: LinkLine {
            language: line.language,
            words: by_role(&line.words),
            baseline: by_role(&line.baseline),
            objects: line.objects.first().map(|path| to_cmake(path)),
        },
        archives: line.archives,
        shared_libraries: line.shared.concat(),
        usage: Language::ALL.map(usage).to_vec(),
        targets,
        probe_target,
        command,
        environment,
        expressions: expressions.map(|(_, text)| text.text.clone()).collect(),
        assume: assume.map(str::to_owned).collect(),
        tries_records: recipe.order.tries_records,
        can_run: !target.is_foreign(),
    };
    files::write(&folder.join(format!("{name}.handover")), &handover.write())?;
    // So that a cfg on the provider is the same in both runs.
    Ok(Library { provider: Provider::Frozen, ..library })
}

fn by_role(words: &[Word]) -> Vec<Words> {
    let mut runs = Vec::new();
    for Word { text, among_libraries } in words {
        match (runs.last_mut(), among_libraries) {
            (Some(Words::Flags(run)), false) | (Some(Words::Libraries(run)), true) => {
                run.push(text.clone())
            }
            (_, false) => runs.push(Words::Flags(vec![text.clone()])),
            (_, true) => runs.push(Words::Libraries(vec![text.clone()])),
        }
    }
    runs
}

fn consumer_flags(usage: &Usage) -> ConsumerFlags {
    let texts = |paths: &[PathBuf]| paths.iter().map(|path| to_cmake(path)).collect();
    ConsumerFlags {
        include_dirs: texts(&usage.include_dirs),
        forced_headers: texts(&usage.forced_headers),
        options: usage.options.clone(),
        definitions: usage.definitions.clone(),
        standard: usage.standard.clone(),
        standard_is_old: usage.standard_is_old,
    }
}
