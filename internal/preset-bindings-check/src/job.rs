//! All that it takes to check or to generate one library's bindings.

use std::path::{Path, PathBuf};

use preset_core::internal::to_cmake;
use preset_core::Diagnostic;
use preset_shared::library::{Library, Usage};
use preset_shared::link::split_flags;
use preset_shared::recipe::{Bindings, Provider};
use preset_shared::support::{files, Result};
use preset_shared::toolchain::Compiler;
use preset_shared::Request;

use crate::stored::Variant;

/// The flags after `--` in `args` that decide what a header declares. Any C compiler takes them.
const FOR_PREPROCESSOR: [&str; 4] = ["-D", "-U", "-I", "-i"];

pub struct Job {
    pub settings: Bindings,
    pub variant: Variant,
    pub compiler: Compiler,
    /// What a consumer of the library compiles with.
    pub flags: Vec<String>,
    /// The same for libclang.
    pub clang_args: Vec<String>,
    /// C text that includes the headers.
    pub includes: String,
    /// The folder of the presets file.
    pub folder: PathBuf,
    /// The folders of the library's own headers.
    pub own_dirs: Vec<PathBuf>,
    pub is_installed: bool,
    /// For an installed copy, the vendored project, whose headers say nothing of it.
    pub unused_project: Option<PathBuf>,
    pub scratch: PathBuf,
}

impl Job {
    pub fn new(
        request: &Request,
        settings: &Bindings,
        library: &Library,
        clang_args: Vec<String>,
    ) -> Result<Job> {
        let Request { recipe, target, env, work_dir, .. } = request;
        let usage = &library.c;
        let scratch = work_dir.join("bindings");
        files::create_dir(&scratch)?;
        let compiler = Compiler::describe(usage.compiler.as_deref(), false, target, env, &scratch);
        let compiler = compiler.ok_or_else(|| {
            Diagnostic::error("there is no C compiler to check the bindings with")
        })?;

        let is_installed = library.provider == Provider::System;
        let mut flags = usage.flags(target);
        if is_installed {
            flags.extend(split_flags(&target.flags(env, "CFLAGS"), "CFLAGS", target)?);
        }
        flags.retain(|flag| Usage::takes(flag, &[]));
        flags.extend(usage.include_dirs.iter().map(|dir| format!("-I{}", to_cmake(dir))));
        flags.extend(usage.definitions.iter().map(|text| format!("-D{text}")));
        flags.extend(clang_args.iter().filter(|flag| flag.starts_with("--sysroot=")).cloned());
        match &usage.standard {
            Some(standard) if !target.is_msvc() => flags.push(format!("-std={standard}")),
            _ => {}
        }
        let mut is_kept = false;
        for word in settings.args.iter().skip_while(|word| *word != "--") {
            // A word that is no option is the argument of the one before it.
            if word.starts_with('-') {
                is_kept = FOR_PREPROCESSOR.iter().any(|start| word.starts_with(start));
            }
            flags.extend(is_kept.then(|| word.clone()));
        }

        let project = recipe.presets.source_dir();
        let mut own_dirs = vec![project.to_owned(), work_dir.clone()];
        if is_installed {
            own_dirs.clone_from(&usage.include_dirs);
        }
        let unused_project = is_installed.then(|| project.to_owned());
        let mut includes = String::new();
        for name in &settings.headers {
            includes += &include(name, &recipe.beside_presets(name), unused_project.as_deref())?;
        }
        if includes.is_empty() {
            return Err(Diagnostic::error("\"bindings\" needs a \"header\"").into());
        }
        Ok(Job {
            settings: settings.clone(),
            variant: variant(request, settings),
            folder: recipe.beside_presets(""),
            unused_project: unused_project.filter(|project| !recipe.root.starts_with(project)),
            compiler,
            flags,
            clang_args,
            includes,
            own_dirs,
            is_installed,
            scratch,
        })
    }
}

/// The variant that would be made for this very build.
pub fn variant(Request { target, env, .. }: &Request, settings: &Bindings) -> Variant {
    let digest = |lists: &[&[String]]| {
        let lists = Vec::from_iter(lists.iter().map(|list| list.join("\0")));
        files::digest(lists.join("\n").as_bytes())[8..].to_owned()
    };
    let Bindings { headers, args, prefixes, macro_types } = settings;
    let (of_bindgen, of_clang) = args.split_at(args.iter().take_while(|it| *it != "--").count());
    let types = Vec::from_iter(macro_types.iter().map(|(names, kind)| format!("{names}={kind}")));
    let features = env.names().iter().filter_map(|name| name.strip_prefix("CARGO_FEATURE_"));
    let mut features: Vec<String> = features.map(str::to_owned).collect();
    features.sort();
    let width = target.platform().pointer_width;
    Variant {
        target: target.triple.clone(),
        style: digest(&[of_bindgen, prefixes, &types]),
        input: digest(&[headers, of_clang]),
        machine: [width, &target.os, &target.env, &target.arch].map(str::to_owned).to_vec(),
        features,
    }
}

/// Includes the `file`, or else the `name`. A header of a `project` that is not in use stands for
/// the installed one whose name it ends with.
fn include(name: &str, file: &Path, project: Option<&Path>) -> Result<String> {
    let path = to_cmake(file);
    if name.is_empty() || name.contains(['"', '>', '\n', '\r']) {
        return Err(Diagnostic::error(format!("C cannot include a header named {name:?}")).into());
    }
    if !file.is_file() {
        return Ok(format!("#include <{name}>\n"));
    }
    let mut text = String::from("#if 0\n");
    if let Some(below) = project.and_then(|project| file.strip_prefix(project).ok()) {
        let below = format!("/{}", to_cmake(below));
        for (slash, _) in below.match_indices('/') {
            let name = &below[slash + 1..];
            text += &format!("#elif __has_include(<{name}>)\n#include <{name}>\n");
        }
    }
    Ok(format!("{text}#else\n#include \"{path}\"\n#endif\n"))
}
