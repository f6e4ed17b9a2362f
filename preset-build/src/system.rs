//! The builder for where an installed copy is.

use preset_shared::recipe;

/// How to find an installed copy, for [`Config::system`](crate::Config::system).
///
/// ```no_run
/// let installed = preset_build::System::new().pkg_config("libcurl").package("CURL").link("CURL::libcurl").version("8");
/// preset_build::Config::new("release").system(installed).build();
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct System(pub(crate) recipe::System);

impl System {
    /// A description that names nothing yet.
    pub fn new() -> Self {
        System::default()
    }

    /// Adds a module of pkg-config, which is asked first and needs no CMake.
    ///
    /// ```
    /// let installed = preset_build::System::new().pkg_config("libssl").pkg_config("libcrypto");
    /// ```
    pub fn pkg_config(mut self, module: impl Into<String>) -> Self {
        self.0.modules.push(module.into());
        self
    }

    /// The name for CMake's `find_package`, which serves vcpkg, Conan and Homebrew.
    ///
    /// ```
    /// let installed = preset_build::System::new().package("ZLIB");
    /// ```
    pub fn package(mut self, name: impl Into<String>) -> Self {
        self.0.package = Some(name.into());
        self
    }

    /// Adds an imported target of that package. The default is `NAME::NAME`.
    ///
    /// ```
    /// let installed = preset_build::System::new().package("OpenSSL").link("OpenSSL::SSL");
    /// ```
    pub fn link(mut self, target: impl Into<String>) -> Self {
        self.0.targets.push(target.into());
        self
    }

    /// The lowest version that will do, or a range as for `find_package`, such as `1.2...<2`.
    ///
    /// ```
    /// let installed = preset_build::System::new().pkg_config("zlib").version("1.2.11");
    /// ```
    pub fn version(mut self, wanted: impl Into<String>) -> Self {
        self.0.version = Some(wanted.into());
        self
    }

    /// Links the archive, with its private dependencies.
    ///
    /// ```
    /// let installed = preset_build::System::new().pkg_config("zlib").link_static(true);
    /// ```
    pub fn link_static(mut self, is_static: bool) -> Self {
        self.0.is_static = Some(is_static);
        self
    }

    /// With `false`, an installed archive stays out of the crate, for a `staticlib` whose user links
    /// that archive too.
    ///
    /// ```
    /// let installed = preset_build::System::new().pkg_config("zlib").link_static(true).bundle(false);
    /// ```
    pub fn bundle(mut self, is_bundled: bool) -> Self {
        self.0.is_unbundled = !is_bundled;
        self
    }
}
