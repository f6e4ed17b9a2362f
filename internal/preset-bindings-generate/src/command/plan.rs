//! The builds to generate for, and the compiler whose headers each gets.

use std::path::Path;

use preset_author::builds::{self, working_compiler};
use preset_author::cargo::{self, HOST};
use preset_author::{find_program, vendor_maps, CargoOptions};
use preset_core::{Json, Presets};

/// One run of the build script.
pub(super) struct Build {
    pub(super) cargo: CargoOptions,
    /// zig's name for the target, where zig stands in for its compiler.
    pub(super) zig: Option<String>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) builds: Vec<Build>,
    /// Each target for which this machine has no headers, and why.
    pub(super) skipped: Vec<(String, String)>,
    pub(super) scope: Scope,
}

/// Which of the stored variants a run speaks for.
#[derive(Default, PartialEq)]
pub(super) enum Scope {
    /// Those of the targets and features that Cargo's flags name.
    Flags,
    /// Those for this machine. With no list of targets, each machine adds its own.
    #[default]
    Machine,
    All,
}

/// Each `bindings` of the vendor maps, and of their clauses.
pub(super) fn keys(presets: &Presets) -> Vec<&Json> {
    let mut holders = Vec::from_iter(vendor_maps(presets));
    holders.extend(vendor_maps(presets).filter_map(|map| map.get("when")).flat_map(Json::items));

    holders.into_iter().filter_map(|holder| holder.get("bindings")).collect()
}

impl Plan {
    pub(super) fn new(options: &CargoOptions, presets: Option<&Presets>, scratch: &Path) -> Plan {
        let listed = |name: &str| {
            let lists = |keys: Vec<&'_ Json>| {
                let lists = keys.into_iter().filter_map(|key| key.get(name));
                Vec::from_iter(lists.flat_map(Json::items).cloned())
            };
            let own = lists(presets.map_or(Vec::new(), keys));
            let maps = presets.into_iter().flat_map(vendor_maps);
            if own.is_empty() {
                lists(maps.filter_map(|map| map.get("freeze")).collect())
            } else {
                own
            }
        };
        let mut plan = Plan::default();
        let mut targets = builds::texts(&listed("targets"));
        let mut sets = builds::feature_sets(&listed("features"));
        if *options != CargoOptions::default() {
            (targets, sets) = (Vec::from_iter(options.target.clone()), vec![options.clone()]);
            plan.scope = Scope::Flags;
        } else if !targets.is_empty() {
            plan.scope = Scope::All;
        }
        targets.extend(targets.is_empty().then(|| HOST.to_owned()));
        sets.extend(sets.is_empty().then(CargoOptions::default));
        targets.sort();
        targets.dedup();

        for target in targets {
            let zig = match working_compiler(&target, None, scratch) {
                Ok(_) => None,
                Err(why) => match zig_target(&target, scratch) {
                    Ok(name) => Some(name),
                    Err(of_zig) => {
                        plan.skipped.push((target, format!("{why}, and {of_zig}")));
                        continue;
                    }
                },
            };
            for set in &sets {
                let target = Some(target.clone()).filter(|target| target != HOST);
                plan.builds.push(Build {
                    cargo: CargoOptions { target, ..set.clone() },
                    zig: zig.clone(),
                });
            }
        }
        plan
    }
}

/// zig's name for a target whose headers it has. For MSVC, those are MinGW's.
fn zig_target(target: &str, scratch: &Path) -> Result<String, String> {
    let zig = find_program("zig", scratch).ok_or("there is no zig on PATH")?;
    let options = CargoOptions { target: Some(target.to_owned()), ..CargoOptions::default() };
    let variables =
        cargo::variables(scratch, false, &options).map_err(|_| "rustc does not know it")?;
    let cfg = |name: &str| {
        let found =
            variables.iter().find(|(known, _)| *known == format!("CARGO_CFG_TARGET_{name}"));
        found.map_or("", |(_, value)| value.as_str())
    };
    let (system, library) = match (cfg("OS"), cfg("ENV")) {
        ("windows", _) => ("windows", "-gnu".to_owned()),
        ("linux", library) => ("linux", format!("-{library}{}", cfg("ABI").replace("elfv2", ""))),
        ("unknown" | "none", _) => ("freestanding", String::new()),
        (system, _) => (system, String::new()),
    };
    let name = format!("{}-{system}{library}", cfg("ARCH"));
    let source = scratch.join("headers.c");
    let text = if system == "freestanding" { "" } else { "#include <stdio.h>\n" };
    std::fs::write(&source, text).map_err(|why| why.to_string())?;
    let mut command = std::process::Command::new(zig);
    command.args(["cc", "-target", &name, "-c"]).arg(source).current_dir(scratch);
    cargo::output(&mut command).map(|_| name).map_err(|_| "zig has no headers for it".to_owned())
}
