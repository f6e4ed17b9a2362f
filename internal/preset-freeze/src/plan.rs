//! The builds to record: those of the vendor map's `freeze`, or the one that Cargo's flags pick.

use std::fmt;
use std::path::Path;

use preset_author::builds::{feature_set, feature_sets, texts, working_compiler};
use preset_author::cargo::HOST;
use preset_author::CargoOptions;
use preset_core::Json;
use preset_provider_frozen::format::Record;

use super::setting;
use crate::Options;

/// One run of the build script.
pub(super) struct Combination {
    pub(super) profile: String,
    pub(super) cargo: CargoOptions,
    /// None for the usual ones.
    pub(super) compilers: Option<Compilers>,
}

/// A C and a C++ compiler.
type Compilers = [&'static str; 2];

impl fmt::Display for Combination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Combination { profile, cargo, compilers } = self;
        let target = cargo.target.as_deref().unwrap_or(HOST);
        write!(f, "{target}, the {profile} profile, features [{}]", feature_set(cargo))?;
        compilers.iter().try_for_each(|[c, _]| write!(f, ", with {c}"))
    }
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) combinations: Vec<Combination>,
    /// Each listed target for which this machine has no compiler, and why.
    pub(super) skipped: Vec<(String, String)>,
    /// The targets and the sets of features that the folder is held to, if it is.
    list: Option<(Vec<String>, Vec<String>)>,
}

impl Plan {
    pub(super) fn new(options: &Options, key: Option<&Json>, scratch: &Path) -> Plan {
        let mut plan = Plan::default();
        let listed = |name: &str| key.and_then(|key| key.get(name)).map(Json::items);
        let has_list = listed("targets").or(listed("features")).is_some();
        if options.cargo != CargoOptions::default() || !has_list {
            plan.add(options, options.cargo.clone(), None);
            return plan;
        }

        let targets = listed("targets").map_or(vec![HOST.to_owned()], texts);
        let sets = listed("features").map_or(vec![CargoOptions::default()], feature_sets);
        for target in &targets {
            let all = compilers_for(target, scratch);
            plan.skipped.extend(all.clone().err().map(|why| (target.clone(), why)));
            for compilers in all.into_iter().flatten() {
                for set in &sets {
                    let target = Some(target.clone()).filter(|target| target != HOST);
                    plan.add(options, CargoOptions { target, ..set.clone() }, compilers);
                }
            }
        }
        // Without `targets`, each machine records its own.
        let targets = listed("targets").map_or(Vec::new(), texts);
        Plan { list: Some((targets, sets.iter().map(feature_set).collect())), ..plan }
    }

    /// Adds a combination for each profile.
    fn add(&mut self, options: &Options, cargo: CargoOptions, compilers: Option<Compilers>) {
        for profile in options.profile.as_deref().map_or(vec!["dev", "release"], |it| vec![it]) {
            let (profile, cargo) = (profile.to_owned(), cargo.clone());
            self.combinations.push(Combination { profile, cargo, compilers });
        }
    }

    pub(super) fn wants_features(&self, set: &String) -> bool {
        self.list.as_ref().is_none_or(|(_, sets)| sets.contains(set))
    }

    /// Whether the list still has what an `old` record is for.
    pub(super) fn wants(&self, old: &Record, new: &[&Record]) -> bool {
        let Some((targets, _)) = &self.list else { return true };
        let target = setting(old, "target");
        let but_for_type = |record: &'_ Record| {
            let mut settings = record.settings.clone();
            settings
                .retain(|it| it.0 != "configuration" && it.0 != "cache variable CMAKE_BUILD_TYPE");
            settings.sort();
            settings
        };
        let mut remade = new.iter().filter(|new| setting(new, "target") == target).peekable();
        match remade.peek() {
            Some(_) => remade.any(|new| but_for_type(new) == but_for_type(old)),
            None if !targets.is_empty() && !targets.iter().any(|listed| listed == target) => false,
            None => old.format == 1 || old.features.iter().any(|set| self.wants_features(set)),
        }
    }

    /// What the list has, and none of the `records` is for.
    pub(super) fn missing(&self, records: &[&Record]) -> Vec<String> {
        let mut missing = Vec::new();
        for (target, _) in &self.skipped {
            for set in self.list.iter().flat_map(|(_, sets)| sets) {
                let is_it = |record: &&Record| {
                    setting(record, "target") == target
                        && (record.format == 1 || record.features.contains(set))
                };
                if !records.iter().any(is_it) {
                    missing
                        .push(format!("there is no record for {target} with the features [{set}]"));
                }
            }
        }
        missing
    }
}

/// The usual compiler for a target, and the other of GCC and Clang if that builds for it too.
fn compilers_for(target: &str, scratch: &Path) -> Result<Vec<Option<Compilers>>, String> {
    let usual = working_compiler(target, None, scratch)?;
    let other = match () {
        () if usual.is_like_msvc() || target.contains("-apple-") => None,
        () if usual.is_like_clang() => Some(["gcc", "g++"]).filter(|_| target == HOST),
        () => Some(["clang", "clang++"]),
    };
    let other = other.filter(|[c, _]| working_compiler(target, Some(c), scratch).is_ok());
    Ok([None].into_iter().chain(other.map(Some)).collect())
}
