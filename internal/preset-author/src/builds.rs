//! The `targets` and `features` that the vendor map lists, as builds that this machine can run.

use std::path::Path;
use std::process::Command;

use preset_core::Json;

use crate::cargo::{CargoOptions, HOST};

pub fn texts(list: &[Json]) -> Vec<String> {
    list.iter().filter_map(Json::as_str).map(str::to_owned).collect()
}

/// Cargo's flags for each whole set of features.
pub fn feature_sets(list: &[Json]) -> Vec<CargoOptions> {
    list.iter().map(|set| with_features(texts(set.items()))).collect()
}

fn with_features(mut features: Vec<String>) -> CargoOptions {
    let no_default_features = !features.iter().any(|name| name == "default");
    features.retain(|name| name != "default");
    CargoOptions { features, no_default_features, ..CargoOptions::default() }
}

/// The features that Cargo's flags ask for, as a record names them.
pub fn feature_set(options: &CargoOptions) -> String {
    let mut names: Vec<&str> =
        options.features.iter().flat_map(|list| list.split_whitespace()).collect();
    names.extend((!options.no_default_features).then_some("default"));
    names.extend(options.all_features.then_some("all features"));
    names.sort();
    names.dedup();
    names.join(", ")
}

/// The compiler for a target, if it can build a program for that.
pub fn working_compiler(
    target: &str,
    program: Option<&str>,
    scratch: &Path,
) -> Result<cc::Tool, String> {
    let mut build = cc::Build::new();
    build.target(target).host(HOST).opt_level(0).debug(false).out_dir(scratch);
    build.cargo_metadata(false).cargo_warnings(false);
    if let Some(program) = program {
        build.compiler(program);
    }
    let tool = build.try_get_compiler().map_err(|why| why.to_string())?;
    // `cc` falls back on this machine's GCC, which builds for no other system or C library.
    let is_hosts =
        tool.is_like_gnu() && ["cc", "gcc"].iter().any(|name| tool.path() == Path::new(name));
    if is_hosts && target.split('-').skip(2).ne(HOST.split('-').skip(2)) {
        return Err("there is no C compiler for it".to_owned());
    }
    // A compiler for a system must also have that system's C library.
    let is_hosted = !target.contains("-none") && !target.ends_with("-unknown");
    let source = scratch.join("main.c");
    let include = if is_hosted { "#include <stdio.h>\n" } else { "" };
    let text = format!("{include}int main(void) {{ return 0; }}\n");
    std::fs::write(&source, text).map_err(|why| why.to_string())?;
    let build = |option: Option<&str>| {
        let mut command: Command = tool.to_command();
        // clang-cl would take a whole path for an option.
        command.args(option).arg("main.c").current_dir(scratch).output()
    };
    let built = match build((!is_hosted).then_some("-c")) {
        // CMake gives it LLVM's linker where there is one.
        Ok(output) if !output.status.success() && tool.is_like_clang_cl() => {
            build(Some("-fuse-ld=lld"))
        }
        built => built,
    };
    match built {
        Ok(output) if output.status.success() => Ok(tool),
        Ok(_) => Err(format!("{} cannot build a program for it", tool.path().display())),
        Err(_) => Err(format!("there is no {}", tool.path().display())),
    }
}
