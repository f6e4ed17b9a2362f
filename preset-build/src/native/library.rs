//! Builds the targets to link, and takes what a crate needs of them out of the tree.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use preset_core::internal::listing;
use preset_core::{field, Diagnostic, Scope};

use super::configure::Project;
use super::hook;
use super::reply::{Model, Target};
use crate::directive::Directive;
use crate::error::Result;
use crate::link::{self, Linker};
use crate::standalone::Survey;
use crate::tree::Sources;

/// What a build leaves for its crate. All but the build tree is under `OUT_DIR`.
#[derive(Default)]
pub(crate) struct Products {
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) definitions: Vec<String>,
    pub(crate) libraries: Vec<PathBuf>,
    pub(crate) build_dir: Option<PathBuf>,
    pub(crate) install_dir: Option<PathBuf>,
}

pub(crate) struct Built {
    pub(crate) products: Products,
    pub(crate) link: Vec<Directive>,
    pub(crate) watch: BTreeSet<PathBuf>,
    pub(crate) facts: String,
}

/// The probe for the targets to link, and what it depends on.
pub(super) struct Wanted {
    pub(super) probe: Target,
    /// The real names of the targets to link.
    pub(super) names: Vec<String>,
    pub(super) dependencies: Vec<Target>,
    /// The archive of what a consumer is meant to compile or take in itself, if there is any.
    objects: Option<Target>,
}

impl Project<'_> {
    pub(super) fn build_library(&self) -> Result<Built> {
        let (native, layout) = (self.tree.native, &self.tree.layout);
        let model = self.model()?;
        let wanted = self.wanted(&model)?;
        self.build(&model, self.needs(&model, Some(&wanted))?, true)?;
        let install_dir = self.install(&model)?;

        let facts = self.facts()?;
        let mut scope = Scope::new(native.env.host());
        scope.learn(&facts);
        let own_flags =
            ["".to_owned(), format!("_{}", model.configuration.to_uppercase())].map(|suffix| {
                scope
                    .variable(&format!("CMAKE_EXE_LINKER_FLAGS{suffix}"))
                    .unwrap_or_default()
                    .to_owned()
            });
        let shared = wanted.dependencies.iter().filter(|target| target.kind == "SHARED_LIBRARY");
        let linker = Linker {
            target: &native.target,
            toolchains: &self.reply.toolchains,
            language: &wanted.probe.link_language,
            build: &layout.build,
            owned: vec![&layout.root, native.recipe.presets.source_dir(), &native.recipe.root],
            shared: shared.map(|target| target.artifacts.clone()).collect(),
            objects: wanted.objects.as_ref().and_then(|objects| objects.artifacts.first().cloned()),
            compile_flags: wanted
                .dependencies
                .iter()
                .flat_map(|target| target.compile_flags.clone())
                .collect(),
            program_flags: own_flags.join(" "),
            cxx_runtime: link::cxx_override(&native.target, &native.env),
            rust_flags: native.env.peek("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default(),
            folder: native.home.join("lib"),
            exists: &Path::exists,
        };
        let linkage = linker.plan(&wanted.probe.link_fragments)?;
        let libraries = linkage.stage(&linker.folder, &native.target)?;
        linkage.notes.iter().for_each(|note| native.note(note.clone()));

        let mut watch = self.watch_sources();
        watch.extend(self.watch_surroundings(&wanted));
        watch.extend(linkage.inputs().filter(|path| !path.starts_with(&layout.root)));
        let products = Products {
            include_dirs: self.include_dirs(&model, &wanted, install_dir.as_deref())?,
            definitions: hook::definitions(
                layout,
                &wanted.probe.name,
                &model.configuration,
                &wanted.probe.compile_language,
            ),
            build_dir: Some(layout.build.clone()),
            libraries,
            install_dir,
        };
        Ok(Built { products, link: linkage.directives, watch, facts })
    }

    /// For `cargo preset build`. Returns the build folder.
    pub(super) fn build_targets(&self) -> Result<PathBuf> {
        let (model, recipe) = (self.model()?, &self.tree.native.recipe);
        let wanted = recipe.link.as_ref().map(|_| self.wanted(&model)).transpose()?;
        let names_targets = recipe
            .build_preset
            .as_ref()
            .is_some_and(|preset| preset.setting(field::build::TARGETS).is_some());
        match wanted.is_some() || names_targets {
            true => self.build(&model, self.needs(&model, wanted.as_ref())?, true)?,
            false => self.build_default(&model, true)?,
        }
        self.install(&model)?;
        Ok(self.tree.layout.build.clone())
    }

    /// For `cargo preset init`.
    pub(super) fn survey(&self) -> Result<Survey> {
        let (model, layout) = (self.model()?, &self.tree.layout);
        let (installed, candidates) = self.candidates(&model)?;
        Ok(Survey {
            default: choose(&installed, &candidates).map(str::to_owned),
            libraries: installed.into_iter().map(|target| target.name).chain(candidates).fold(
                Vec::new(),
                |mut all, name| {
                    all.extend((!all.contains(&name)).then_some(name));
                    all
                },
            ),
            cache: crate::files::read(&layout.build.join("CMakeCache.txt"))?,
        })
    }

    pub(super) fn model(&self) -> Result<Model<'_>> {
        self.reply.model(&self.tree.planner().configuration())
    }

    /// Builds these targets, which may be none.
    pub(super) fn build(&self, model: &Model, targets: Vec<String>, may_clean: bool) -> Result<()> {
        match targets.is_empty() {
            true => Ok(()),
            false => self.tree.run(
                "build",
                &self.tree.planner().build(
                    &self.reply.generator,
                    &model.configuration,
                    &targets,
                    may_clean,
                ),
            ),
        }
    }

    pub(super) fn build_default(&self, model: &Model, may_clean: bool) -> Result<()> {
        self.tree.run(
            "build",
            &self.tree.planner().build(&self.reply.generator, &model.configuration, &[], may_clean),
        )
    }

    /// The targets to build: those to link, those of the build preset, and those to install.
    fn needs(&self, model: &Model, wanted: Option<&Wanted>) -> Result<Vec<String>> {
        let recipe = &self.tree.native.recipe;
        let linked =
            wanted.into_iter().flat_map(|wanted| wanted.objects.iter().chain(&wanted.dependencies));
        // Make runs one goal after another, so the first should be the one that needs the most.
        let mut names: Vec<String> =
            wanted.into_iter().flat_map(|wanted| wanted.names.clone()).collect();
        names.retain(|name| linked.clone().any(|target| target.name == *name));
        names.extend(
            linked.filter(|target| target.name != "ZERO_CHECK").map(|target| target.name.clone()),
        );
        names.extend(
            recipe
                .build_preset
                .iter()
                .flat_map(|preset| preset.get(field::build::TARGETS))
                .flatten(),
        );
        if recipe.install {
            names.extend(
                model
                    .targets()?
                    .into_iter()
                    .filter(|target| target.installed)
                    .map(|target| target.name),
            );
        }
        let mut seen = BTreeSet::new();
        names.retain(|name| !name.is_empty() && seen.insert(name.clone()));
        Ok(names)
    }

    fn wanted(&self, model: &Model) -> Result<Wanted> {
        let layout = &self.tree.layout;
        let libraries = hook::libraries(layout, "library")?;
        let known = || libraries.iter().map(String::as_str);
        let (probe, names) = match &self.tree.native.recipe.link {
            Some(link) => {
                let accepted = hook::libraries(layout, "accepted")?;
                if let Some(name) = link.iter().find(|name| !accepted.contains(&name.text)) {
                    return Err(Diagnostic::error(format!(
                        "the project has no library target \"{}\"",
                        name.text
                    ))
                    .at(name.location.as_ref())
                    .suggesting(&name.text, known())
                    .help(format!("with this preset, its libraries are {}", listing(known())))
                    .into());
                }
                ("preset-build".to_owned(), hook::libraries(layout, "wanted")?)
            }
            None => {
                let (installed, candidates) = self.candidates(model)?;
                let name = choose(&installed, &candidates).ok_or_else(|| {
                    Diagnostic::error("cannot tell which library to link")
                        .note(format!("the project's libraries are {}", listing(known())))
                        .help("name one in the vendor map: \"vendor\": { \"preset-build/1\": { \"link\": \"NAME\" } }")
                })?;
                (format!("preset-build-for-{name}"), vec![name.to_owned()])
            }
        };
        let objects = model.target(&format!("{probe}-objects"))?;
        let probe = model.target(&probe)?.ok_or_else(|| {
            Diagnostic::error(
                "the project enables none of C, C++ and Fortran, so there is nothing to link",
            )
            .help("for constants alone, call `Config::constants_only(true)`")
        })?;
        let objects = objects
            .filter(|_| probe.sources.iter().any(|source| !source.starts_with(&layout.hook)));
        Ok(Wanted { dependencies: model.dependencies(&probe)?, probe, names, objects })
    }

    /// The libraries that might be meant where none is named: the installed ones, and all.
    fn candidates(&self, model: &Model) -> Result<(Vec<Target>, Vec<String>)> {
        let names = hook::libraries(&self.tree.layout, "candidate")?;
        let targets = names
            .iter()
            .filter_map(|name| model.target(name).transpose())
            .collect::<Result<Vec<_>>>()?;
        Ok((targets.into_iter().filter(|target| target.installed).collect(), names))
    }

    /// What the build reads outside the source folder: tools, CMake files, sources and headers.
    fn watch_surroundings(&self, wanted: &Wanted) -> BTreeSet<PathBuf> {
        let native = self.tree.native;
        let (fence, source_dir) = (native.fence(), native.recipe.presets.source_dir());
        let outside = |path: &&Path| {
            !path.starts_with(source_dir) && !path.starts_with(&self.tree.layout.root)
        };
        let mut watch: BTreeSet<PathBuf> = self
            .reply
            .inputs
            .iter()
            .map(PathBuf::as_path)
            .filter(outside)
            .map(Path::to_owned)
            .collect();
        watch.extend(self.reply.toolchains.iter().map(|toolchain| toolchain.compiler.clone()));
        watch.insert(native.tools.cmake.clone());

        let targets = wanted.dependencies.iter().chain([&wanted.probe]);
        let folders = targets.flat_map(|target| {
            let own = target
                .includes
                .iter()
                .filter(|(path, system)| !system || path.starts_with(fence.root));
            own.map(|(path, _)| path.as_path())
                .chain(target.sources.iter().filter_map(|source| source.parent()))
        });
        let folders: BTreeSet<&Path> = folders
            .filter(outside)
            .filter(|path| !path.starts_with("/usr") || path.starts_with(fence.root))
            .collect();
        let scanned = folders.into_iter().map(|folder| Sources::scan(folder, &fence));
        watch
            .extend(scanned.flat_map(|sources| sources.watch(&BTreeSet::new(), self.inputs.globs)));
        watch
    }
}

/// The only library; else the only installed one, static preferred.
fn choose<'a>(installed: &'a [Target], candidates: &'a [String]) -> Option<&'a str> {
    let archives: Vec<&Target> =
        installed.iter().filter(|target| target.kind == "STATIC_LIBRARY").collect();
    match (candidates, installed, archives.as_slice()) {
        ([only], ..) => Some(only),
        (_, [only], _) | (_, _, &[only]) => Some(&only.name),
        _ => None,
    }
}
