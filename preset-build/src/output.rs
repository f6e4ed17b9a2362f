//! What a build gives back.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use preset_core::{Diagnostic, Kind, Preset};
use preset_provider_cmake::Cmake;
use preset_shared::library::{Language, Library};
use preset_shared::recipe::Provider;
use preset_shared::support;
use preset_shared::Request;

use crate::cargo::{self, consumer};
use crate::provider;
use crate::script::Script;
use crate::Error;

/// The result of a build, whichever provider made it. With no library, the lists are empty.
///
/// ```no_run
/// let codec = preset_build::configure("release");
/// if codec.eval("HAVE_UNISTD_H")? {
///     codec.cc_build().file("src/posix_shim.c").compile("shim");
/// }
/// # Ok::<(), preset_build::Error>(())
/// ```
pub struct Output {
    pub(crate) script: Script,
    pub(crate) library: Library,
    /// Under `DOCS_RS`, the headers, which are found only if the script asks for them.
    pub(crate) described: OnceLock<Library>,
}

impl Output {
    /// The resolved preset, with features and overrides applied.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let generator = codec.preset().get(preset_build::field::configure::GENERATOR);
    /// ```
    pub fn preset(&self) -> &Preset {
        &self.script.request.recipe.preset
    }

    /// Who supplied the library.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// println!("cargo:rustc-env=CODEC_FROM={}", codec.provider());
    /// ```
    pub fn provider(&self) -> Provider {
        self.library.provider
    }

    /// The folders that code which uses the linked targets must search for headers.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let header = codec.include_dirs().iter().map(|dir| dir.join("codec.h")).find(|h| h.exists());
    /// ```
    pub fn include_dirs(&self) -> &[PathBuf] {
        &self.for_consumers().c.include_dirs
    }

    /// The macros that such code must define: a name, and a value if it has one.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let is_static = codec.definitions().any(|(name, _)| name == "CODEC_STATIC");
    /// ```
    pub fn definitions(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.for_consumers().c.definitions.iter().map(|text| consumer::split_definition(text))
    }

    /// Arguments for bindgen's `clang_args`, with which a header parses as it does for a C consumer.
    ///
    /// They are the include folders, definitions, sysroot and standard, and the options that change
    /// what a header means.
    ///
    /// ```no_run
    /// let arguments: Vec<String> = preset_build::configure("release").clang_args();
    /// ```
    pub fn clang_args(&self) -> Vec<String> {
        self.clang_args_for(Language::C)
    }

    /// The same for a C++ header, with `-x c++` and the C++ standard.
    ///
    /// ```no_run
    /// let arguments: Vec<String> = preset_build::configure("release").cxx_clang_args();
    /// ```
    pub fn cxx_clang_args(&self) -> Vec<String> {
        self.clang_args_for(Language::Cxx)
    }

    /// A [`cc::Build`] for a shim, with what CMake would give a C consumer of the linked targets.
    ///
    /// After `cpp(true)` it has what a C++ consumer gets. A standard that the library asks for
    /// wins over `std` here, unless it is older than the compiler's default. To choose one, or to
    /// have an old one too, use [`cxx_build`](Self::cxx_build).
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// codec.cc_build().file("src/shim.c").compile("shim");
    /// ```
    pub fn cc_build(&self) -> cc::Build {
        let Request { target, work_dir, .. } = &self.script.request;
        let build = consumer::either_build(self.for_consumers(), target, &work_dir.join("shim"));
        self.link_after_shim().and(build).unwrap_or_else(|error| error.exit())
    }

    /// A [`cc::Build`] for a C++ shim, with what CMake would give a C++ consumer.
    ///
    /// ```no_run
    /// let words = preset_build::configure("release");
    /// words.cxx_build().file("src/shim.cpp").compile("shim");
    /// ```
    pub fn cxx_build(&self) -> cc::Build {
        self.link_after_shim().unwrap_or_else(|error| error.exit());
        consumer::cxx_build(self.for_consumers(), &self.script.request.target)
    }

    /// Builds any target of the project, such as a code generator, and gives its file.
    ///
    /// The file is built for Cargo's target, so in a cross build this machine may not run it.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let tables = std::process::Command::new(codec.artifact("make-tables")?).output();
    /// # Ok::<(), preset_build::Error>(())
    /// ```
    pub fn artifact(&self, target: &str) -> Result<PathBuf, Error> {
        if !self.script.has_library || self.script.is_docs() {
            let message = format!("cannot build \"{target}\": no CMake project was built");
            return Err(Diagnostic::error(message).into());
        }
        let built = Cmake::of(&self.script.request).and_then(|cmake| cmake.artifact(target));
        let (file, watch) = built.map_err(Error)?;
        let watched = watch.iter().filter_map(|path| self.script.watcher().existing(path));
        self.script.announce(watched.collect()).map_err(Error)?;
        Ok(file)
    }

    /// The project's library files in link order. They are under `OUT_DIR`.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// codec.libraries().iter().for_each(|file| eprintln!("linked {}", file.display()));
    /// ```
    pub fn libraries(&self) -> &[PathBuf] {
        &self.library.files
    }

    /// CMake's build tree, or the generated files of a frozen build. An installed copy has none.
    ///
    /// With `PRESET_BUILD_CACHE_DIR` it is shared, and may later be pruned.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let table = codec.build_dir().map(|tree| tree.join("generated/table.bin"));
    /// ```
    pub fn build_dir(&self) -> Option<&Path> {
        self.library.build_dir.as_deref()
    }

    /// The prefix that the project was installed into, if `install` is set.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let tool = codec.install_dir().map(|prefix| prefix.join("bin/codec-tool"));
    /// ```
    pub fn install_dir(&self) -> Option<&Path> {
        self.library.install_dir.as_deref()
    }

    /// A cache variable as CMake configured it, or as the preset has it where no CMake ran.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// println!("cargo:rustc-env=CODEC_BLOCK={}", codec.cache_variable("CODEC_BLOCK").unwrap_or("0"));
    /// ```
    pub fn cache_variable(&self, name: &str) -> Option<&str> {
        self.script.scope.cache_variable(name)
    }

    /// Evaluates a CMake `if()` expression against the configured project.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// let has_tools = codec.eval("TARGET codec::tools AND NOT WIN32")?;
    /// # Ok::<(), preset_build::Error>(())
    /// ```
    pub fn eval(&self, expression: &str) -> Result<bool, Error> {
        let mut directives = Vec::new();
        let value = self.script.evaluate(expression, None, &mut directives).map_err(Error)?;
        self.script.announce(directives).map_err(Error)?;
        Ok(value)
    }

    /// Builds what a test preset's tests need, and runs them with CTest.
    ///
    /// ```no_run
    /// let codec = preset_build::configure("release");
    /// if std::env::var_os("CARGO_FEATURE_NATIVE_TESTS").is_some() {
    ///     codec.run_tests("quick")?;
    /// }
    /// # Ok::<(), preset_build::Error>(())
    /// ```
    pub fn run_tests(&self, test_preset: &str) -> Result<(), Error> {
        let request = &self.script.request;
        let preset = request.recipe.step_preset(Kind::Test, test_preset).map_err(Error)?;
        request.env.watch(preset.reads());
        if self.script.has_project() {
            Cmake::of(request).and_then(|cmake| cmake.test(&preset)).map_err(Error)?;
        } else if !self.script.is_docs() {
            let message = "there are no tests to run: no CMake project was built";
            return Err(Diagnostic::error(message).into());
        }
        self.script.announce(Vec::new()).map_err(Error)
    }

    fn for_consumers(&self) -> &Library {
        if !(self.script.is_docs() && self.script.has_library) {
            return &self.library;
        }
        self.described.get_or_init(|| {
            let library = provider::describe(&self.script.request);
            self.script.announce(Vec::new()).unwrap_or_else(|error| error.exit());
            library
        })
    }

    fn clang_args_for(&self, language: Language) -> Vec<String> {
        let sysroot = self.script.scope.variable("CMAKE_SYSROOT").filter(|path| !path.is_empty());
        consumer::clang_args(self.for_consumers(), language, sysroot, &self.script.request.target)
    }

    fn link_after_shim(&self) -> support::Result<()> {
        self.script.announce(cargo::for_shim(&self.library.links, &self.script.request.target)?)
    }
}

impl fmt::Debug for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut output = f.debug_struct("Output");
        output
            .field("preset", &self.preset().name())
            .field("libraries", &self.libraries())
            .finish_non_exhaustive()
    }
}
