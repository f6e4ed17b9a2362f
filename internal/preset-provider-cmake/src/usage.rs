//! What a consumer of the linked targets compiles with, in each language.

use std::path::{Path, PathBuf};

use preset_core::internal::Facts;
use preset_shared::library::{Language, Usage};
use preset_shared::link::words;
use preset_shared::support::{files, Result};
use preset_shared::toolchain;

use super::hook::{self, Interface};
use super::plan::Planner;
use super::reply::{CmakeTarget, Model};
use super::{headers, wanted::Wanted};

/// For C and for C++. `prefix` is where the project was installed.
pub(super) fn usage(
    planner: Planner,
    model: &Model,
    wanted: Option<&Wanted>,
    facts: &Facts,
    work_dir: &Path,
    prefix: Option<&Path>,
) -> Result<[Usage; 2]> {
    let Planner { layout, target, tools, .. } = planner;
    let linked = model.named(wanted.map_or(&[], |wanted| &wanted.names))?;
    let copies = work_dir.join("include");
    files::remove(&copies)?;
    let folders = |published: &[(PathBuf, bool)]| {
        let folders = headers::include_dirs(published, &linked, layout, prefix);
        headers::keep(folders, Some(&*layout.root).filter(|&tree| tree != work_dir), &copies)
    };

    let mut found = [None, None];
    for (index, language) in Language::ALL.into_iter().enumerate() {
        let Some(wanted) = wanted else { continue };
        let Some(probe) = model.target(&format!("{}-{}", wanted.probe.name, language.name()))?
        else {
            continue;
        };
        let interface =
            hook::interface(layout, &wanted.probe.name, &model.configuration, language.name());
        let mut usage = of_probe(&probe, language, &model.configuration, facts, target)?;
        usage.include_dirs = folders(&probe.includes)?;
        usage.forced_headers =
            precompiled(&interface, &copies.join(format!("precompiled-{}.h", language.name())))?;
        usage.definitions = interface.definitions;
        // A library may have its consumer link another directly, which no interface shows.
        let bare = model.target(&format!("preset-build-bare-{}", language.name()))?;
        for definition in probe.definitions {
            let is_of_directory =
                bare.as_ref().is_some_and(|bare| bare.definitions.contains(&definition));
            if !is_of_directory && !usage.definitions.contains(&definition) {
                usage.definitions.push(definition);
            }
        }

        // `cc` would not find a compiler that the preset chose.
        let of_cc = tools.compilers[index].as_ref();
        usage.compiler = model
            .compiler(language.name())
            .filter(|chosen| of_cc.is_some_and(|of_cc| !files::is_same(&of_cc.program, chosen)));
        let of_target = of_cc.map_or(&[][..], |of_cc| &of_cc.target_flags);
        usage.options.retain(|flag| !Usage::chooses_machine(flag, of_target));
        found[index] = Some(usage);
    }
    Ok(match found {
        [Some(c), Some(cxx)] => [c, cxx],
        [Some(c), None] => [c.clone(), c.for_other_language()],
        [None, Some(cxx)] => [cxx.for_other_language(), cxx],
        [None, None] => {
            let published = wanted.map_or(&[][..], |wanted| &wanted.probe.includes);
            let usage = Usage { include_dirs: folders(published)?, ..Usage::default() };
            [usage.clone(), usage]
        }
    })
}

/// The options and the standard: the language's flags, and what the targets hand on.
fn of_probe(
    probe: &CmakeTarget,
    language: Language,
    configuration: &str,
    facts: &Facts,
    target: &toolchain::Target,
) -> Result<Usage> {
    let variable = |suffix: &str| {
        facts.variable(&format!("CMAKE_{}_{suffix}", language.name())).unwrap_or_default()
    };
    let mut options = words([variable("FLAGS")], target)?;
    options.retain(|flag| Usage::takes(flag, &[]));
    let of_build_type =
        words([variable(&format!("FLAGS_{}", configuration.to_uppercase()))], target)?;
    options.extend(
        of_build_type
            .into_iter()
            .filter(|flag| flag.len() > 2 && (flag.starts_with("-D") || flag.starts_with("/D"))),
    );
    options.extend(words(&probe.compile_options, target)?);
    options.retain(|flag| standard_in(flag).is_none());

    let all = words(&probe.compile_flags, target)?;
    let standard = all.iter().rev().find_map(|flag| standard_in(flag));
    let standard_is_old = standard
        .is_some_and(|standard| year(standard) < year(variable("STANDARD_COMPUTED_DEFAULT")));
    Ok(Usage {
        options,
        standard: standard.map(str::to_owned),
        standard_is_old,
        ..Usage::default()
    })
}

fn standard_in(flag: &str) -> Option<&str> {
    ["-std=", "--std=", "-std:", "/std:"].iter().find_map(|start| flag.strip_prefix(start))
}

/// `gnu++2a` gives 2020 or so, which is enough to order standards. One with no number is the newest.
fn year(standard: &str) -> u32 {
    let number = standard.trim_start_matches(|c: char| !c.is_ascii_digit());
    let mut digits = number.chars().map(|c| c.to_digit(10).unwrap_or(9));
    match digits.next().zip(digits.next()) {
        Some((tens @ 8.., ones)) => 1900 + 10 * tens + ones,
        Some((tens, ones)) => 2000 + 10 * tens + ones,
        None => u32::MAX,
    }
}

/// CMake includes a target's precompiled headers before each source of a consumer.
fn precompiled(interface: &Interface, path: &Path) -> Result<Vec<PathBuf>> {
    let mut text = String::new();
    for header in &interface.precompiled {
        let header =
            if header.starts_with(['<', '"']) { header.clone() } else { format!("\"{header}\"") };
        // A project may hand a C++ header to every language, and count on having no C consumer.
        text += &format!("#if __has_include({header})\n#include {header}\n#endif\n");
    }
    if text.is_empty() {
        return Ok(Vec::new());
    }
    files::write(path, &format!("#ifndef __ASSEMBLER__\n{text}#endif\n"))?;
    Ok(vec![path.to_owned()])
}
