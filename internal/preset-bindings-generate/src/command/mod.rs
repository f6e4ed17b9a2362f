//! `cargo preset bindings`: runs the crate's build script for each target and set of features,
//! generates for each, and stores the result.

mod plan;
mod store;

mod review;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use preset_author::builds::feature_set;
use preset_author::cargo::HOST;
use preset_author::script::{read_shape, Script};
use preset_author::{screen, CargoOptions};
use preset_bindings_check::stored::{edited_headers, Stored, FILE};
use preset_bindings_check::Job;
use preset_core::internal::{listing, to_cmake};
use preset_core::{Diagnostic, Presets, Severity};
use preset_handover::bindings::{HandedJob, BUILD, CONFIGURE};
use preset_shared::support::{files, process, shell, Error, Result};

use self::plan::{Build, Plan, Scope};
pub use self::review::{problems, try_flags};
use self::store::Made;
use crate::generate::generate;
use crate::libclang;

/// What a run has made, by the file that it belongs in.
#[derive(Default)]
struct Harvest {
    files: BTreeMap<PathBuf, Vec<Made>>,
    /// The C names that cannot be bound, by the reason.
    left_out: BTreeMap<String, BTreeSet<String>>,
}

/// Makes the bindings of the crate at `root`, and returns a line for each file. With `check` it
/// writes nothing, and fails if anything differs.
pub fn run(
    root: &Path,
    presets: Option<&Presets>,
    options: &CargoOptions,
    check: bool,
) -> Result<String> {
    refuse(presets.map(review::faults_in).transpose()?.into_iter().flatten().collect())?;
    libclang::load()?;
    let script = Script::new(root, "preset-bindings")?;
    let plan = Plan::new(options, presets, &script.scratch);
    for (target, why) in &plan.skipped {
        screen::diagnostic(&Diagnostic::new(
            Severity::Warning,
            format!("{target} is skipped: {why}"),
        ));
    }
    if plan.builds.is_empty() {
        return Err(Diagnostic::error("this machine has the headers of none of the targets").into());
    }
    let mut harvest = Harvest::default();
    for (index, build) in plan.builds.iter().enumerate() {
        let target = build.cargo.target.as_deref().unwrap_or(HOST);
        let by = if build.zig.is_some() { ", with zig's headers" } else { "" };
        let (count, features) = (plan.builds.len(), feature_set(&build.cargo));
        screen::note(&format!("[{}/{count}] {target}, features [{features}]{by}", index + 1));
        harvest.add(&script, build, None)?;
    }
    if harvest.files.is_empty() {
        let problem = Diagnostic::error("the build script asks for no bindings");
        return Err(problem
            .help("add \"bindings\": { \"header\": \"NAME.h\" } to the vendor map")
            .into());
    }
    for (why, names) in &harvest.left_out {
        screen::note(&format!(
            "left out, since {why}: {}",
            listing(names.iter().map(String::as_str))
        ));
    }
    let mut report = String::new();
    for (path, new) in harvest.files {
        let name = to_cmake(path.strip_prefix(root).unwrap_or(&path));
        report += &format!("{name} {}\n", update(&path, new, &plan, check)?);
        if let Some(warning) = review::left_out(root, &path) {
            screen::diagnostic(&warning);
        }
    }
    Ok(report)
}

fn refuse(problems: Vec<Diagnostic>) -> Result<()> {
    if problems.is_empty() {
        return Ok(());
    }
    Err(Error::join(problems.into_iter().map(Error::from).collect()))
}

impl Harvest {
    /// Most headers are there once the project is configured. If that fails, it is built too.
    fn add(&mut self, script: &Script, build: &Build, build_type: Option<&str>) -> Result<()> {
        let follows_profile = match self.attempt(script, build, build_type, CONFIGURE) {
            Err(first)
                if ["build script failed", "file not found"]
                    .iter()
                    .any(|cause| first.to_string().contains(cause)) =>
            {
                screen::progress("building the project, which may make a header");
                self.attempt(script, build, build_type, BUILD).map_err(|second| {
                    if first.summary() == second.summary() {
                        second
                    } else {
                        Error::join(vec![first, second])
                    }
                })?
            }
            outcome => outcome?,
        };
        // A header may then be another in a release build.
        if follows_profile && build_type.is_none() {
            self.add(script, build, Some("Release"))?;
        }
        Ok(())
    }

    /// Runs the script once. Tells whether a project's build type follows Cargo's profile.
    fn attempt(
        &mut self,
        script: &Script,
        build: &Build,
        build_type: Option<&str>,
        variable: &str,
    ) -> Result<bool> {
        let folder = script.scratch.join(files::entries(&script.scratch)?.len().to_string());
        files::create_dir(&folder)?;
        let mut command = script.command(&build.cargo, "dev", variable, &folder);
        command.envs(build_type.map(|name| ("CMAKE_BUILD_TYPE", name)));
        if let Some(zig) = &build.zig {
            let target = build.cargo.target.as_deref().unwrap_or(HOST);
            for (name, verb) in [("CC", "cc"), ("CXX", "c++")] {
                command.env(format!("{name}_{target}"), format!("zig {verb} -target {zig}"));
            }
            command.env(CMAKE_ARGS, link_without_flags(&script.folder)?);
        }
        let outcome = script.outcome(&process::output(&mut command)?);
        let jobs = files::entries(&folder)?;
        // A script that reads `bindings.rs` may fail for want of the very thing that is being made.
        if let (Err(failure), true) = (outcome, variable == CONFIGURE || jobs.is_empty()) {
            return Err(failure.into());
        }

        let mut follows_profile = false;
        for path in jobs {
            let handed: HandedJob = read_shape(&path)?;
            follows_profile |= handed.follows_profile;
            self.make(&handed.into(), build)?;
        }
        Ok(follows_profile)
    }

    fn make(&mut self, job: &Job, build: &Build) -> Result<()> {
        refuse(review::faults(&job.settings, None)?)?;
        let generated = generate(job)?;
        for (name, why) in generated.left_out {
            self.left_out.entry(why.to_owned()).or_default().insert(name);
        }
        // MinGW's compiler says nothing of what Microsoft's would accept.
        if build.zig.is_none() || job.variant.machine[2] != "msvc" {
            let missing = crate::prove(&generated.items, job, "preset_build_")?.left_out;
            let why = format!("{} does not have them", files::name(&job.compiler.program));
            for name in missing {
                self.left_out.entry(why.clone()).or_default().insert(name);
            }
        }
        if generated.items.iter().all(|item| item.rust.is_empty()) {
            let problem =
                format!("there is nothing to bind in {}", job.settings.headers.join(", "));
            return Err(Diagnostic::error(problem)
                .help("see to \"header\", and to the patterns in \"args\"")
                .into());
        }
        let made = Made { variant: job.variant.clone(), items: generated.items };
        let known = self.files.entry(job.folder.join(FILE)).or_default();
        if !known.iter().any(|other| other.is_same(&made)) {
            known.push(made);
        }
        Ok(())
    }
}

/// Stores the `new` variants with those that this run does not speak for, and says how it went.
fn update(path: &Path, new: Vec<Made>, plan: &Plan, check: bool) -> Result<String> {
    store::require_ours(path)?;
    let old = match Stored::read(path) {
        Ok(stored) => stored.as_ref().map_or(Vec::new(), store::variants_of),
        Err(damage) if check => return Err(damage),
        Err(damage) => {
            screen::note(&format!("{}, and is written anew", damage.summary()));
            Vec::new()
        }
    };
    let folder = path.ancestors().nth(2).unwrap_or(path);
    let stays = |old: &Made| {
        let mut remade = new.iter().filter(|new| new.variant.target == old.variant.target);
        let is_fresh = edited_headers(&Vec::from_iter(&old.items), folder).is_empty();
        match plan.scope {
            Scope::Flags => remade.all(|new| new.variant.features != old.variant.features),
            Scope::Machine => remade.next().is_none() && is_fresh,
            Scope::All => plan.skipped.iter().any(|(target, _)| *target == old.variant.target),
        }
    };
    let (mut all, replaced): (Vec<Made>, Vec<Made>) = old.into_iter().partition(stays);
    let lacks = |list: &[Made], made: &Made| !list.iter().any(|other| other.is_same(made));
    let differing = (new.iter().filter(|made| lacks(&replaced, made)))
        .chain(replaced.iter().filter(|made| lacks(&new, made)));
    let differing = BTreeSet::from_iter(differing.map(|made| made.variant.target.as_str()));
    if differing.is_empty() {
        return Ok("is up to date".to_owned());
    }
    if check {
        let problem = Diagnostic::error(format!("{} is not up to date", path.display()))
            .note(format!("it differs for {}", listing(differing)));
        return Err(problem.help("run `cargo preset bindings`").into());
    }
    all.extend(new);
    all.sort_by_key(|made| (made.variant.target.clone(), made.variant.features.clone()));
    let text = store::text(&all);
    store::replace(path, &text)?;
    Ok(format!(
        "is written: {}, {} kB",
        screen::plural(all.len(), "variant"),
        text.len().div_ceil(1000)
    ))
}

const CMAKE_ARGS: &str = "PRESET_BUILD_CMAKE_ARGS";

/// Arguments that have CMake link its checks with no compiler flags. zig would compile its C
/// library anew for each flag such as `-mavx2`, which takes minutes for MinGW's.
fn link_without_flags(folder: &Path) -> Result<String> {
    let rules = folder.join("zig.cmake");
    let change = |language| {
        let rule = format!("CMAKE_{language}_LINK_EXECUTABLE");
        format!("string(REPLACE <FLAGS> \"\" {rule} \"${{{rule}}}\")\n")
    };
    files::write(&rules, &["C", "CXX"].map(change).concat())?;
    let ours = format!("-DCMAKE_USER_MAKE_RULES_OVERRIDE={}", to_cmake(&rules));
    let of_user = std::env::var(CMAKE_ARGS).unwrap_or_default();
    Ok(format!("{} {of_user}", shell::quote_word(&ours, cfg!(windows))))
}
