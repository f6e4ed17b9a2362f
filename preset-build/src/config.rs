//! The builder.

use std::ffi::OsStr;
use std::path::Path;

use preset_core::internal::to_cmake;
use preset_shared::recipe::Calls;
use preset_shared::support::Env;

use crate::{script, Bindings, Error, Output, System};

/// Options for a build, where [`configure`](crate::configure) is not enough.
///
/// Its calls win over the presets file and over Cargo features. Only an end user's
/// `<PACKAGE>_…` variables and `PRESET_BUILD_PROVIDERS` win over them.
///
/// ```no_run
/// let codec = preset_build::Config::new("release")
///     .source_dir("vendor/codec")
///     .link("codec")
///     .define("CODEC_BLOCK", "128")
///     .feature("simd", "CODEC_SIMD")
///     .cfg("codec_wide", "CODEC_SIMD AND CODEC_BLOCK GREATER 32")
///     .build();
/// ```
#[derive(Clone, Debug)]
pub struct Config {
    calls: Calls,
}

impl Config {
    /// Starts from the configure preset `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Config { calls: Calls::new(name.into()) }
    }

    /// Reads this file, relative to the crate, instead of searching for one.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").presets_file("cmake/presets.json").build();
    /// ```
    pub fn presets_file(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.calls.presets_file = Some(path.as_ref().to_owned());
        self
    }

    /// The CMake project, relative to the crate. It is also what `${sourceDir}` gives.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").source_dir("vendor/codec").build();
    /// ```
    pub fn source_dir(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.calls.source_dir = Some(path.as_ref().to_owned());
        self
    }

    /// Adds a CMake target to build and link. Together, the calls replace the vendor map's `link`.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").link("codec::encoder").link("codec::decoder").build();
    /// ```
    pub fn link(&mut self, target: impl Into<String>) -> &mut Self {
        self.calls.link.get_or_insert_with(Vec::new).push(target.into());
        self
    }

    /// Builds and links no library, as `"link": []` does, for a crate that only installs the project
    /// or wants [a tool](Output::artifact) from it.
    ///
    /// ```no_run
    /// let generator = preset_build::Config::new("release").link_nothing().build().artifact("gen");
    /// ```
    pub fn link_nothing(&mut self) -> &mut Self {
        self.calls.link = Some(Vec::new());
        self
    }

    /// Sets a cache variable to `ON` or `OFF`, as a Cargo feature is enabled or not.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").feature("simd", "CODEC_SIMD").build();
    /// ```
    pub fn feature(
        &mut self,
        feature: impl Into<String>,
        variable: impl Into<String>,
    ) -> &mut Self {
        self.calls.features.push((feature.into(), variable.into()));
        self
    }

    /// Sets `#[cfg(name)]` for the crate where a CMake `if()` expression holds.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").cfg("has_unistd", "HAVE_UNISTD_H").build();
    /// ```
    pub fn cfg(&mut self, name: impl Into<String>, expression: impl Into<String>) -> &mut Self {
        self.calls.cfgs.push((name.into(), expression.into()));
        self
    }

    /// The build preset to honour. The default has the configure preset's name and points to it.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").build_preset("verbose").build();
    /// ```
    pub fn build_preset(&mut self, name: impl Into<String>) -> &mut Self {
        self.calls.build_preset = Some(name.into());
        self
    }

    /// Also installs the project, into [`Output::install_dir`].
    ///
    /// ```no_run
    /// let codec = preset_build::Config::new("release").install(true).build();
    /// let manuals = codec.install_dir().map(|prefix| prefix.join("share/man"));
    /// ```
    pub fn install(&mut self, install: bool) -> &mut Self {
        self.calls.install = Some(install);
        self
    }

    /// Builds from a copy, for a project that writes into its sources.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").copy_source(true).build();
    /// ```
    pub fn copy_source(&mut self, copy: bool) -> &mut Self {
        self.calls.copy_source = Some(copy);
        self
    }

    /// Sets a cache variable. As with `cmake -D`, the name may end in a type, such as `:BOOL`.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").define("CODEC_SIMD:BOOL", "OFF").build();
    /// ```
    pub fn define(&mut self, name: impl Into<String>, value: impl Into<String>) -> &mut Self {
        self.calls.defines.push((name.into(), value.into()));
        self
    }

    /// Sets a cache variable to a path, with the slashes that CMake expects.
    ///
    /// ```no_run
    /// let sdk = std::path::Path::new("/opt").join("sdk");
    /// preset_build::Config::new("release").define_path("SDK_ROOT", sdk).build();
    /// ```
    pub fn define_path(&mut self, name: impl Into<String>, path: impl AsRef<Path>) -> &mut Self {
        let value = to_cmake(self.checked(path.as_ref()));
        self.define(name, value)
    }

    /// Adds one flag for the C compiler, after the preset's. It is one word, whatever is in it.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").cflag("-fno-builtin").cflag(r#"-DNAME="a b""#).build();
    /// ```
    pub fn cflag(&mut self, flag: impl AsRef<OsStr>) -> &mut Self {
        self.flag("CMAKE_C_FLAGS", flag.as_ref())
    }

    /// Adds one flag for the C++ compiler, as [`cflag`](Self::cflag) does for C.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").cxxflag("-fno-rtti").build();
    /// ```
    pub fn cxxflag(&mut self, flag: impl AsRef<OsStr>) -> &mut Self {
        self.flag("CMAKE_CXX_FLAGS", flag.as_ref())
    }

    /// Adds one flag for assembly, as [`cflag`](Self::cflag) does for C.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").asmflag("-Wa,--noexecstack").build();
    /// ```
    pub fn asmflag(&mut self, flag: impl AsRef<OsStr>) -> &mut Self {
        self.flag("CMAKE_ASM_FLAGS", flag.as_ref())
    }

    /// Sets an environment variable, for CMake and for the presets' `$env{}`.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").env("SDK_ROOT", "/opt/sdk").build();
    /// ```
    pub fn env(&mut self, name: impl Into<String>, value: impl Into<String>) -> &mut Self {
        self.calls.env.push((name.into(), value.into()));
        self
    }

    /// Sets an environment variable to a path.
    ///
    /// ```no_run
    /// let sdk = std::path::Path::new("/opt").join("sdk");
    /// preset_build::Config::new("release").env_path("SDK_ROOT", sdk).build();
    /// ```
    pub fn env_path(&mut self, name: impl Into<String>, path: impl AsRef<Path>) -> &mut Self {
        let value = self.checked(path.as_ref()).to_string_lossy();
        self.env(name, value)
    }

    /// Gives dependent crates `DEP_<LINKS>_<KEY>`. `${NAME}` is a variable of the configured project.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").metadata("version", "${PROJECT_VERSION}").build();
    /// ```
    pub fn metadata(&mut self, key: impl Into<String>, value: impl Into<String>) -> &mut Self {
        self.calls.metadata.push((key.into(), value.into()));
        self
    }

    /// How to find an installed copy. It replaces the vendor map's `system`.
    ///
    /// ```no_run
    /// let installed = preset_build::System::new().pkg_config("zlib").version("1.2");
    /// preset_build::Config::new("release").system(installed).build();
    /// ```
    pub fn system(&mut self, system: System) -> &mut Self {
        self.calls.system = Some(system.0);
        self
    }

    /// What the Rust bindings are made from. It replaces the vendor map's `bindings`.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").bindings(preset_build::Bindings::new("codec.h")).build();
    /// ```
    pub fn bindings(&mut self, bindings: Bindings) -> &mut Self {
        self.calls.bindings = Some(bindings.0);
        self
    }

    /// The [providers](crate::Provider) to try, in order, as values or by name.
    ///
    /// ```no_run
    /// preset_build::Config::new("release").providers(["frozen", "cmake"]).build();
    /// ```
    pub fn providers(&mut self, order: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Self {
        self.calls.providers =
            Some(order.into_iter().map(|name| name.as_ref().to_owned()).collect());
        self
    }

    /// Lets `find_package` find the library of the direct dependency whose `links` key this is.
    ///
    /// ```no_run
    /// // With `libz-sys`, which has `links = "z"`, among the crate's dependencies:
    /// preset_build::Config::new("release").depends_on("z").build();
    /// ```
    pub fn depends_on(&mut self, links: impl Into<String>) -> &mut Self {
        self.calls.depends_on.push(links.into());
        self
    }

    /// Writes the constants and sets the cfgs, but runs no CMake.
    ///
    /// ```no_run
    /// let system = std::env::var_os("CARGO_FEATURE_SYSTEM").is_some();
    /// preset_build::Config::new("release").constants_only(system).build();
    /// ```
    pub fn constants_only(&mut self, only: bool) -> &mut Self {
        self.calls.constants_only = only;
        self
    }

    /// Whether to print directives for Cargo. Without them nothing is linked or watched.
    ///
    /// ```no_run
    /// let codec = preset_build::Config::new("release").cargo_metadata(false).build();
    /// let archives = codec.libraries();
    /// ```
    pub fn cargo_metadata(&mut self, print: bool) -> &mut Self {
        self.calls.silent = !print;
        self
    }

    /// Runs the build. On failure it prints the problem and exits with 1.
    pub fn build(&self) -> Output {
        self.try_build().unwrap_or_else(|error| error.0.exit())
    }

    /// Runs the build, and returns a failure to the caller.
    ///
    /// ```no_run
    /// if let Err(error) = preset_build::Config::new("release").try_build() {
    ///     eprintln!("{error}\nusing the system's library instead");
    ///     println!("cargo:rustc-link-lib=codec");
    /// }
    /// ```
    pub fn try_build(&self) -> Result<Output, Error> {
        let own = self.calls.env.iter().map(|(name, value)| (name.into(), value.into()));
        let (script, library) =
            script::run(&self.calls, Env::new(std::env::vars_os().chain(own))).map_err(Error)?;
        Ok(Output { script, library, described: Default::default() })
    }

    fn flag(&mut self, variable: &'static str, flag: &OsStr) -> &mut Self {
        let flag = self.checked(flag.as_ref()).to_string_lossy().into_owned();
        self.calls.flags.push((variable, flag));
        self
    }

    /// Notes a path that is not UTF-8, for the build to report.
    fn checked<'a>(&mut self, path: &'a Path) -> &'a Path {
        if path.to_str().is_none() {
            self.calls.unfit_path = Some(path.to_owned());
        }
        path
    }
}
