//! What `cargo preset check` can tell of a crate's bindings, with no libclang and no compiler.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, ExitCode};

use preset_author::package;
use preset_bindings_check::stored::{self, Stored, FILE};
use preset_core::{Diagnostic, Json, Presets, Severity};
use preset_shared::recipe::Bindings;
use preset_shared::support::{process, Result};

use super::plan;
use crate::{raw, settings};

/// Set for the copy of the command that only hands its arguments to bindgen.
const TRY_FLAGS: &str = "PRESET_BUILD_TRY_FLAGS";

/// bindgen ends the process at a flag that it rejects, so a copy of the command tries them first.
/// This is that copy's whole work, if the process is one.
pub fn try_flags() -> Option<ExitCode> {
    std::env::var_os(TRY_FLAGS)?;
    let outcome = raw::builder(&Vec::from_iter(std::env::args().skip(1)), "header.h".as_ref());
    Some(outcome.map_or_else(|why| why.exit(), |_| ExitCode::SUCCESS))
}

/// The faults of some settings. With the `key` that they were read from, each has its place.
pub(super) fn faults(settings: &Bindings, key: Option<&Json>) -> Result<Vec<Diagnostic>> {
    let mut faults = settings::faults(settings);
    if faults.is_empty() && !settings.args.is_empty() {
        let own = std::env::current_exe()
            .map_err(|why| Diagnostic::error(format!("cannot find this command: {why}")))?;
        let ran = process::output(
            Command::new(own).args(&settings.args).env(TRY_FLAGS, "1").env("NO_COLOR", "1"),
        )?;
        let said = process::printed(&ran);
        if !ran.status.success() {
            let message = said.lines().next().unwrap_or(&said).trim_start_matches("error: ");
            // Its message quotes the word, or the start of it.
            let quoted = message.split('\'').nth(1).and_then(|text| text.split(' ').next());
            let is_it = |word: &&String| {
                quoted.is_some_and(|text| word.split('=').any(|part| part == text))
            };
            let word = settings.args.iter().find(is_it).unwrap_or(&settings.args[0]);
            let tips = said.lines().filter_map(|line| line.trim().strip_prefix("tip: a similar"));
            let problem = Diagnostic::error(format!("bindgen rejects \"args\": {message}"));
            let problem =
                tips.fold(problem, |problem, tip| problem.help(format!("a similar{tip}")));
            faults.push(settings::Fault { word, problem });
        }
    }
    let place = |word: &str| {
        let args = key?.get("args").into_iter().flat_map(Json::items).map(|it| ("", it));
        let mut all = args.chain(key?.get("macroTypes").into_iter().flat_map(Json::members));
        all.find(|(name, value)| *name == word || value.as_str() == Some(word))
            .map(|(_, it)| it.location())
    };
    Ok(faults.into_iter().map(|fault| fault.problem.at(place(fault.word))).collect())
}

/// The faults of every `bindings` in the presets.
pub(super) fn faults_in(presets: &Presets) -> Result<Vec<Diagnostic>> {
    let mut problems = Vec::new();
    for key in plan::keys(presets) {
        let mut settings = Bindings::default();
        settings.update(key);
        problems.extend(faults(&settings, Some(key))?);
    }
    Ok(problems)
}

/// The same, and whatever would keep the stored bindings from serving the crate's users.
pub fn problems(root: &Path, presets: &Presets) -> Result<Vec<Diagnostic>> {
    let mut problems = faults_in(presets)?;
    let folder = presets.files().next().and_then(Path::parent).unwrap_or(root);
    let warning =
        |text: String| Diagnostic::new(Severity::Warning, text).help("run `cargo preset bindings`");
    match Stored::read(&folder.join(FILE)) {
        Ok(Some(stored)) => {
            let items = Vec::from_iter(stored.items.iter().map(|(_, item)| item));
            for header in BTreeSet::from_iter(stored::edited_headers(&items, folder)) {
                problems.push(warning(format!("{header} was edited since the bindings were made")));
            }
            problems.extend(left_out(root, &folder.join(FILE)));
        }
        Ok(None) => {
            let key = plan::keys(presets).first().map(|key| key.location());
            problems.extend(key.map(|place| warning(format!("there is no {FILE}")).at(place)));
        }
        Err(damage) => problems.extend(damage.problems),
    }
    Ok(problems)
}

/// The warning, if `cargo package` would leave out the bindings at `path`.
pub(super) fn left_out(root: &Path, path: &Path) -> Option<Diagnostic> {
    package::left_out(root, &BTreeSet::from([path.to_owned()]), "a build with no libclang")
}
