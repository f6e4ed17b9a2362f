//! Builds the targets to link, and takes what a crate needs of them out of the tree.

use std::path::{Path, PathBuf};

use super::configure::Project;
use super::hook;
use super::reply::Model;
use super::wanted::Wanted;
use crate::directive::Directive;
use crate::error::Result;
use crate::link::{self, Linker};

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
    pub(crate) watch: Vec<PathBuf>,
    pub(crate) facts: String,
}

impl Project<'_> {
    pub(super) fn build_library(&self) -> Result<Built> {
        let (native, layout) = (self.tree.native, &self.tree.layout);
        let model = self.model()?;
        let wanted = self.wanted(&model)?;
        self.build(&model, &self.needs(&model, Some(&wanted))?, true)?;
        let install_dir = self.install(&model)?;

        let facts = self.facts()?;
        let (linker, probe) = (self.linker(&model, &wanted, &facts), &wanted.probe);
        let linkage = linker.plan(&probe.link_fragments)?;
        let libraries = linkage.stage(&linker.folder, &native.target)?;
        linkage.notes.iter().for_each(|note| native.note(note.clone()));

        let mut watch = self.watch_sources();
        watch.extend(self.watch_surroundings(&wanted));
        watch.extend(linkage.inputs().filter(|path| !path.starts_with(&layout.root)));
        watch.sort();
        watch.dedup();
        let products = Products {
            include_dirs: self.include_dirs(&model, &wanted, install_dir.as_deref())?,
            definitions: hook::definitions(
                layout,
                &probe.name,
                &model.configuration,
                &probe.compile_language,
            ),
            build_dir: Some(layout.build.clone()),
            libraries,
            install_dir,
        };
        Ok(Built { products, link: linkage.directives, watch, facts })
    }

    fn linker<'a>(&'a self, model: &Model, wanted: &'a Wanted, facts: &str) -> Linker<'a> {
        let (native, layout, scope) = (self.tree.native, &self.tree.layout, self.scope(facts));
        let flags = "CMAKE_EXE_LINKER_FLAGS";
        let names = [flags, &format!("{flags}_{}", model.configuration.to_uppercase())];
        let dependencies = wanted.dependencies.iter();
        let shared = dependencies.clone().filter(|target| target.kind == "SHARED_LIBRARY");
        Linker {
            target: &native.target,
            toolchains: &self.reply.toolchains,
            language: &wanted.probe.link_language,
            build: &layout.build,
            owned: vec![&layout.root, native.recipe.presets.source_dir(), &native.recipe.root],
            shared: shared.map(|target| target.artifacts.clone()).collect(),
            objects: wanted.objects.as_ref().and_then(|objects| objects.artifacts.first().cloned()),
            compile_flags: dependencies.flat_map(|target| target.compile_flags.clone()).collect(),
            program_flags: names.map(|name| scope.variable(name).unwrap_or_default()).join(" "),
            cxx_runtime: link::cxx_override(&native.target, &native.env),
            rust_flags: native.env.peek("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default(),
            folder: native.home.join("lib"),
            exists: &Path::exists,
        }
    }
}
