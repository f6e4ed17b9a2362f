//! Brings a tree to the state that a clean configure step would leave, with the least work.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::Path;

use preset_shared::link::Toolchain;
use preset_shared::support::files::{self, Stamp};
use preset_shared::support::sources::{is_native, Change, Exclusions, Sources};
use preset_shared::support::Result;

use super::{Runner, Step};
use crate::plan::{Invocation, Planner};
use crate::reply::Reply;
use crate::tree::{
    discard, discard_objects, forget_checks, keeps_checks, newly_generated, restore, staleness,
    Evidence, Fingerprints, Inputs, Previous, Stale, State, Used,
};
use crate::{hook, wanted};

/// What is known of a configured tree.
pub(crate) struct ConfiguredTree {
    pub(crate) reply: Reply,
    pub(crate) inputs: Inputs,
    /// The sources as they were before this run.
    pub(crate) sources: Sources,
    /// And as its build left them, once someone has looked.
    pub(crate) after: OnceCell<Sources>,
    /// Those of them that the run before it wrote to.
    pub(crate) written_before: BTreeSet<String>,
}

/// `key` stands for all that CMake is told. The hook will report whether each of `asked` is a target.
pub(crate) fn configure(
    planner: Planner,
    runner: &Runner,
    state: &mut State,
    key: Fingerprints,
    asked: &[String],
    exclusions: &Exclusions,
) -> Result<ConfiguredTree> {
    let Planner { recipe, layout, .. } = planner;
    let sources = Sources::scan(recipe.presets.source_dir(), exclusions)?;
    let Leftover { answer, stale, keeps_checks } = leftover(planner, state, key, &sources);
    if !keeps_checks {
        forget_checks(layout)?;
    }
    let invocation = planner.configure()?;
    for note in &invocation.notes {
        runner.notes.add(note);
    }

    (state.key, state.busy) = (key, true);

    let kept = answer.filter(|_| stale == Stale::Nothing && hook::has_answered(layout, asked));
    if kept.is_none() {
        state.inputs = 0;
    }
    state.save(runner.tree)?;
    discard(layout, stale)?;
    take_sources(planner, &sources, state, stale)?;

    let (reply, inputs) = match kept {
        Some(kept) => kept,
        None => run_cmake(planner, runner, &invocation, asked, stale)?,
    };
    if state.inputs == 0 {
        (state.inputs, state.compilers) = (inputs.fingerprint, compilers(&reply, planner));
        state.save(runner.tree)?;
    }
    runner.has_commands.set(inputs.commands);
    Ok(ConfiguredTree {
        reply,
        inputs,
        sources,
        after: OnceCell::new(),
        written_before: state.touched.clone(),
    })
}

/// What the last run left in the tree, and how much of it still holds.
struct Leftover {
    /// What its configure step told, if that step ended.
    answer: Option<(Reply, Inputs)>,
    stale: Stale,
    keeps_checks: bool,
}

/// Looks at the tree, and changes nothing.
fn leftover(planner: Planner, state: &State, key: Fingerprints, sources: &Sources) -> Leftover {
    let same_tools = state.key.tools == key.tools;
    // A reply that cannot be read is made again.
    let answer = if same_tools && state.inputs != 0 { read(planner).ok() } else { None };
    let changed = if same_tools { sources.changes(&state.files) } else { Vec::new() };
    let came_or_went =
        changed.iter().filter(|change| change.before.is_none() || change.now.is_none());
    let names = came_or_went.map(|change| files::name(Path::new(&change.path))).collect();
    let evidence = Evidence {
        same_tools,
        same_settings: state.key.settings == key.settings,
        interrupted: state.busy,
        previous: answer
            .as_ref()
            .map(|(reply, inputs)| compare(state, reply, inputs, &changed, planner)),
        copies: planner.recipe.copy_source,
        changed: &changed,
        used: &used(planner, answer.as_ref().map(|(reply, _)| reply), names),
        ended: state.saved,
    };
    Leftover { stale: staleness(&evidence), keeps_checks: keeps_checks(&evidence), answer }
}

/// Runs the configure step in a tree whose stale parts are gone.
fn run_cmake(
    planner: Planner,
    runner: &Runner,
    invocation: &Invocation,
    asked: &[String],
    stale: Stale,
) -> Result<(Reply, Inputs)> {
    let layout = planner.layout;
    hook::prepare(layout, asked)?;
    Reply::request(&layout.build)?;
    runner.run(Step::Configure, invocation)?;
    let mut answer = read(planner)?;
    if let Some(name) = unprobed(planner, &answer.0)? {
        hook::choose(layout, &name)?;
        runner.run(Step::Configure, invocation)?;
        answer = read(planner)?;
    }
    if stale == Stale::Configuration {
        // A header that is generated for the first time may hide one that an object was built with.
        let new = newly_generated(layout)?;
        if !used(planner, Some(&answer.0), new.iter().map(String::as_str).collect()).is_empty() {
            discard_objects(layout)?;
        }
    }
    restore(layout)?;
    Ok(answer)
}

/// Brings the copy of the sources up to date, and notes what they now are.
fn take_sources(
    planner: Planner,
    sources: &Sources,
    state: &mut State,
    stale: Stale,
) -> Result<()> {
    if stale == Stale::Everything {
        state.files.clear();
    }
    if planner.recipe.copy_source {
        sources.mirror(&state.files, &planner.layout.source)?;
    }
    state.files.clone_from(&sources.files);
    Ok(())
}

/// Of the files that came or went, the names that an object used or may have looked for.
fn used<'a>(planner: Planner, reply: Option<&Reply>, mut names: Vec<&'a str>) -> Vec<&'a str> {
    // With no model to go by, each file that a compiler might read counts.
    let Some(model) = reply
        .filter(|_| !names.is_empty())
        .and_then(|reply| reply.model(&planner.configuration()).ok())
    else {
        names.retain(|name| is_native(name.as_ref()));
        return names;
    };
    // Microsoft's compiler does not list the source itself.
    let targets = if planner.target.is_msvc() { model.targets() } else { Ok(Vec::new()) };
    let Ok(targets) = targets else { return names };
    let sources: Vec<_> = targets.into_iter().flat_map(|target| target.sources).collect();
    Used::read(&planner.layout.build, model.generator()).among(names, &sources)
}

/// The library to link, if none is named and CMake must run again to tell of it.
fn unprobed(planner: Planner, reply: &Reply) -> Result<Option<String>> {
    match hook::libraries(planner.layout) {
        Ok(libraries) if planner.recipe.link.is_none() => {
            wanted::unprobed(&libraries, &reply.model(&planner.configuration())?)
        }
        _ => Ok(None),
    }
}

/// Reads what the last configure step left.
fn read(planner: Planner) -> Result<(Reply, Inputs)> {
    let Planner { layout, target, env, .. } = planner;
    let reply = Reply::read(&layout.build, target.apple_sdk().map(|(sdk, _)| sdk))?;
    let inputs = Inputs::new(&reply, env);
    Ok((reply, inputs))
}

/// Holds what the last configure step read against what is there now.
fn compare(
    state: &State,
    reply: &Reply,
    inputs: &Inputs,
    changed: &[Change],
    planner: Planner,
) -> Previous {
    let Planner { layout, target, .. } = planner;
    // A copy of the sources is not yet up to date, so the originals must tell of an edit.
    let is_edited = |change: &Change| reply.inputs.contains(&layout.source.join(&change.path));
    let is_copy = layout.source.starts_with(&layout.root);
    let copy_is_behind = is_copy && changed.iter().any(is_edited);
    // CMake does not list what `file()` or a check has read. That may be any file that is not compiled.
    let used = OnceCell::new();
    let may_be_read = |change: &Change| {
        let path = layout.source.join(&change.path);
        // Microsoft's compiler does not list the source itself.
        let is_compiled = || {
            (target.is_msvc() && is_native(&path))
                || used.get_or_init(|| Used::read(&layout.build, &reply.generator)).has(&path)
        };
        change.before.is_some()
            && change.now.is_some()
            && (inputs.reads(files::name(&path)) || !is_compiled())
    };
    Previous {
        same_compilers: state.compilers == compilers(reply, planner),
        same_inputs: state.inputs == inputs.fingerprint
            && !copy_is_behind
            && !changed.iter().any(may_be_read),
        globs: inputs.globs,
        uses_ninja: reply.generator.contains("Ninja"),
    }
}

/// A fingerprint of the compilers that CMake chose, by their files and by what they say.
fn compilers(reply: &Reply, Planner { tools, target, env, .. }: Planner) -> u64 {
    let mut said = Vec::new();
    for (language, ours) in ["C", "CXX"].into_iter().zip(&tools.compilers) {
        let chosen =
            reply.toolchains.iter().find(|it| it.language == language && !target.is_msvc());
        said.extend(chosen.map(|chosen| {
            match ours.as_ref().filter(|it| it.program == chosen.compiler) {
                Some(ours) => Toolchain::of(language, "", ours).identity(env),
                None => chosen.identity(env),
            }
        }));
    }
    let paths =
        reply.toolchains.iter().map(|toolchain| &toolchain.compiler).chain(&reply.toolchain_files);
    let identities: Vec<_> =
        paths.map(|path| (path.canonicalize().ok(), Stamp::of(path))).collect();
    files::fingerprint(&(identities, said))
}
