//! Reads the answer of CMake's File API.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, parse_json};
use preset_core::{Diagnostic, Json};
use preset_shared::link::{is_object, Toolchain};
use preset_shared::support::{files, Cause, Error, Result};

const CLIENT: &str = "client-preset-build";
const QUERIES: [&str; 3] = ["codemodel-v2", "cmakeFiles-v1", "toolchains-v1"];

pub(crate) struct Reply {
    folder: PathBuf,
    codemodel: Json,
    /// What Xcode puts for `EFFECTIVE_PLATFORM_NAME` in the paths that CMake reports.
    platform: String,
    pub(crate) generator: String,
    pub(crate) ctest: PathBuf,
    /// The files that the configure step read, other than CMake's own and those in the tree.
    pub(crate) inputs: Vec<PathBuf>,
    /// Those of them that say how to compile: the toolchain file, and all that it includes.
    pub(crate) toolchain_files: Vec<PathBuf>,
    /// CMake's own files.
    pub(crate) modules: Vec<PathBuf>,
    pub(crate) toolchains: Vec<Toolchain>,
}

/// The project in one configuration.
pub(crate) struct Model<'a> {
    reply: &'a Reply,
    pub(crate) configuration: String,
    targets: &'a [Json],
    directories: &'a [Json],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TargetKind {
    Static,
    Shared,
    Object,
    Executable,
    /// One that only runs commands.
    Utility,
    Other,
}

pub(crate) struct CmakeTarget {
    pub(crate) name: String,
    pub(crate) kind: TargetKind,
    pub(crate) artifacts: Vec<PathBuf>,
    /// The sources that are compiled or are objects.
    pub(crate) sources: Vec<PathBuf>,
    /// Each include folder, and whether it is a system one.
    pub(crate) includes: Vec<(PathBuf, bool)>,
    /// The pieces of its compile commands, and those of them that are options of a target.
    pub(crate) compile_flags: Vec<String>,
    pub(crate) compile_options: Vec<String>,
    /// Those of its first group of sources.
    pub(crate) definitions: Vec<String>,
    pub(crate) link_language: String,
    /// The pieces of the link command, as a shell would read them, and whether each is a library's.
    pub(crate) link_fragments: Vec<(String, bool)>,
    dependencies: Vec<String>,
}

impl Reply {
    pub(crate) fn request(build: &Path) -> Result<()> {
        let folder = build.join(".cmake/api/v1/query").join(CLIENT);
        QUERIES.iter().try_for_each(|query| files::write(&folder.join(query), ""))
    }

    /// `sdk` is Apple's, for a device or its simulator.
    pub(crate) fn read(build: &Path, sdk: Option<&str>) -> Result<Reply> {
        let folder = build.join(".cmake/api/v1/reply");
        let mut names = files::entries(&folder)?.into_iter();
        let index = load(
            &names
                .rfind(|path| files::name(path).starts_with("index-"))
                .ok_or_else(|| missing("an index"))?,
        )?;
        let answer =
            |query: &str| load(&folder.join(text(&index, &["reply", CLIENT, query, "jsonFile"])));
        let codemodel = answer(QUERIES[0])?;
        let cmake_files = answer(QUERIES[1])?;
        let toolchains = answer(QUERIES[2])?;

        let source = Path::new(text(&cmake_files, &["paths", "source"]));
        let mut inputs = Vec::new();
        let mut modules = Vec::new();
        let mut toolchain_files = Vec::new();
        let hook = build.with_file_name("hook");
        let mut is_in_project_call = true;
        for input in list(&cmake_files, &["inputs"]) {
            let path = absolute(source, text(input, &["path"]).as_ref());
            if input.get("isCMake").is_some() {
                modules.push(path);
            } else if path.starts_with(&hook) {
                is_in_project_call = false;
            } else if !path.starts_with(build) {
                // The list is in order, and the first `project()` runs from CMake's modules to our hook.
                let has_started = modules
                    .iter()
                    .any(|module: &PathBuf| files::name(module) == "CMakeDetermineSystem.cmake");
                toolchain_files.extend((is_in_project_call && has_started).then(|| path.clone()));
                inputs.push(path);
            }
        }
        inputs.sort();
        inputs.dedup();

        let toolchain = |json: &Json| Toolchain {
            language: text(json, &["language"]).to_owned(),
            id: text(json, &["compiler", "id"]).to_owned(),
            compiler: text(json, &["compiler", "path"]).into(),
            arguments: Vec::new(),
            libraries: texts(list(json, &["compiler", "implicit", "linkLibraries"]), &[]),
            folders: texts(list(json, &["compiler", "implicit", "linkDirectories"]), &[]),
        };
        Ok(Reply {
            generator: text(&index, &["cmake", "generator", "name"]).to_owned(),
            ctest: text(&index, &["cmake", "paths", "ctest"]).into(),
            toolchains: list(&toolchains, &["toolchains"]).iter().map(toolchain).collect(),
            folder,
            codemodel,
            platform: sdk.map(|sdk| format!("-{sdk}")).unwrap_or_default(),
            inputs,
            modules,
            toolchain_files,
        })
    }

    /// The wanted configuration, or the nearest that the project has.
    pub(crate) fn model(&self, wanted: &str) -> Result<Model<'_>> {
        let all = list(&self.codemodel, &["configurations"]);
        let named =
            |name: &str| all.iter().find(|json| text(json, &["name"]).eq_ignore_ascii_case(name));
        let json = named(wanted)
            .or_else(|| named("Release"))
            .or(all.first())
            .ok_or_else(|| missing("a configuration"))?;
        Ok(Model {
            reply: self,
            configuration: text(json, &["name"]).to_owned(),
            targets: list(json, &["targets"]),
            directories: list(json, &["directories"]),
        })
    }
}

impl Model<'_> {
    /// None for a target that builds nothing, such as an interface library.
    pub(crate) fn target(&self, name: &str) -> Result<Option<CmakeTarget>> {
        self.targets
            .iter()
            .find(|json| text(json, &["name"]) == name)
            .map(|json| self.load(json))
            .transpose()
    }

    /// Those of the named targets that build something.
    pub(crate) fn named(&self, names: &[String]) -> Result<Vec<CmakeTarget>> {
        names.iter().filter_map(|name| self.target(name).transpose()).collect()
    }

    pub(crate) fn compiler(&self, language: &str) -> Option<PathBuf> {
        let toolchain =
            self.reply.toolchains.iter().find(|toolchain| toolchain.language == language)?;
        Some(toolchain.compiler.clone())
    }

    /// The names of the project's own targets, without our probes.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.targets
            .iter()
            .map(|json| text(json, &["name"]))
            .filter(|name| !name.starts_with("preset-build"))
    }

    /// The targets that have an install rule. Their folders tell, so that few files are read.
    pub(crate) fn installed(&self) -> Result<Vec<CmakeTarget>> {
        let mut indexes = Vec::new();
        for directory in self.directories.iter().filter(|json| json.get("hasInstallRule").is_some())
        {
            let directory = load(&self.reply.folder.join(text(directory, &["jsonFile"])))?;
            for installer in list(&directory, &["installers"]) {
                let index = installer.get("targetIndex").and_then(Json::as_i64);
                indexes.extend(index.filter(|index| !indexes.contains(index)));
            }
        }
        indexes
            .iter()
            .filter_map(|&index| self.targets.get(index as usize))
            .map(|json| self.load(json))
            .collect()
    }

    pub(crate) fn generator(&self) -> &str {
        &self.reply.generator
    }

    /// The project's own targets, without our probes.
    pub(crate) fn targets(&self) -> Result<Vec<CmakeTarget>> {
        let own =
            self.targets.iter().filter(|json| !text(json, &["name"]).starts_with("preset-build"));
        own.map(|json| self.load(json)).collect()
    }

    /// What a target needs built, at any depth, the nearest first.
    pub(crate) fn dependencies(&self, target: &CmakeTarget) -> Result<Vec<CmakeTarget>> {
        let mut ids = target.dependencies.clone();
        let mut found = Vec::new();
        let mut next = 0;
        while let Some(id) = ids.get(next) {
            next += 1;
            let Some(json) = self.targets.iter().find(|json| text(json, &["id"]) == id) else {
                continue;
            };
            let target = self.load(json)?;
            let new: Vec<String> =
                target.dependencies.iter().filter(|id| !ids.contains(id)).cloned().collect();
            ids.extend(new);
            found.push(target);
        }
        Ok(found)
    }

    fn load(&self, entry: &Json) -> Result<CmakeTarget> {
        let path = self.reply.folder.join(text(entry, &["jsonFile"]));
        let json = parse(&path, with_platform(files::read(&path)?, &self.reply.platform))?;
        let within = |top: &str, json: &Json| {
            absolute(
                text(&self.reply.codemodel, &["paths", top]).as_ref(),
                text(json, &["path"]).as_ref(),
            )
        };
        let groups = list(&json, &["compileGroups"]);
        let is_built = |source: &&Json| {
            source.get("compileGroupIndex").is_some() || is_object(text(source, &["path"]))
        };
        let pieces = groups.iter().flat_map(|group| list(group, &["compileCommandFragments"]));
        let fragment = |piece: &Json| text(piece, &["fragment"]).to_owned();
        let includes = groups.iter().flat_map(|group| list(group, &["includes"]));
        Ok(CmakeTarget {
            name: text(&json, &["name"]).to_owned(),
            kind: match text(&json, &["type"]) {
                "STATIC_LIBRARY" => TargetKind::Static,
                "SHARED_LIBRARY" => TargetKind::Shared,
                "OBJECT_LIBRARY" => TargetKind::Object,
                "UTILITY" => TargetKind::Utility,
                "EXECUTABLE" => TargetKind::Executable,
                _ => TargetKind::Other,
            },
            artifacts: list(&json, &["artifacts"])
                .iter()
                .map(|artifact| within("build", artifact))
                .collect(),
            sources: list(&json, &["sources"])
                .iter()
                .filter(is_built)
                .map(|source| within("source", source))
                .collect(),
            includes: includes
                .map(|include| (within("source", include), include.get("isSystem").is_some()))
                .collect(),
            compile_flags: pieces.clone().map(fragment).collect(),
            compile_options: pieces
                .filter(|piece| piece.get("backtrace").is_some())
                .map(fragment)
                .collect(),
            definitions: texts(
                groups.first().map_or(&[], |group| list(group, &["defines"])),
                &["define"],
            ),
            link_language: text(&json, &["link", "language"]).to_owned(),
            link_fragments: list(&json, &["link", "commandFragments"])
                .iter()
                .map(|piece| (fragment(piece), text(piece, &["role"]) == "libraries"))
                .collect(),
            dependencies: texts(list(&json, &["dependencies"]), &["id"]),
        })
    }
}

fn load(path: &Path) -> Result<Json> {
    parse(path, files::read(path)?)
}

fn with_platform(text: String, platform: &str) -> String {
    if !text.contains("EFFECTIVE_PLATFORM_NAME") {
        return text;
    }
    text.replace("${EFFECTIVE_PLATFORM_NAME}", platform)
        .replace("$(EFFECTIVE_PLATFORM_NAME)", platform)
}

/// A file that does not parse was cut off, so the disk is at fault.
fn parse(path: &Path, text: String) -> Result<Json> {
    parse_json(path, text).map_err(|problem| Error::from(problem).caused_by(Cause::Storage))
}

fn missing(what: &str) -> Error {
    Diagnostic::error(format!("the reply of CMake's File API lacks {what}")).into()
}

fn at<'a>(json: &'a Json, keys: &[&str]) -> Option<&'a Json> {
    keys.iter().try_fold(json, |json, key| json.get(key))
}

fn text<'a>(json: &'a Json, keys: &[&str]) -> &'a str {
    at(json, keys).and_then(Json::as_str).unwrap_or_default()
}

fn list<'a>(json: &'a Json, keys: &[&str]) -> &'a [Json] {
    at(json, keys).map_or(&[], Json::items)
}

fn texts<T: From<String>>(items: &[Json], keys: &[&str]) -> Vec<T> {
    items.iter().map(|item| text(item, keys).to_owned().into()).collect()
}

#[cfg(test)]
mod tests {
    /// CMake's `cmGeneratorTarget::ComputeOutputDir` writes the first form, and
    /// `cmGlobalXCodeGenerator::GetCMakeCFGIntDir` the second. `cmLocalXCodeGenerator` gives the value:
    /// the SDK's name after a hyphen. Corrosion replaces it too, in `corrosion_link_libraries`.
    #[test]
    fn xcodes_name_for_the_platform_leaves_the_paths() {
        let text = "Release${EFFECTIVE_PLATFORM_NAME}/liba.a Release$(EFFECTIVE_PLATFORM_NAME)/a.o";
        let expected = "Release-iphoneos/liba.a Release-iphoneos/a.o";
        assert_eq!(super::with_platform(text.to_owned(), "-iphoneos"), expected);
    }
}
