//! The builder for what the Rust bindings are made from.

use preset_shared::recipe;

/// What the crate's Rust bindings are made from, for [`Config::bindings`](crate::Config::bindings).
///
/// `cargo preset bindings` writes them, and the crate ships them. Each build checks them with the
/// C compiler, and writes `bindings.rs` to `OUT_DIR`.
///
/// ```no_run
/// let bindings = preset_build::Bindings::new("codec.h").strip_prefix("codec_");
/// preset_build::Config::new("release").bindings(bindings).build();
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Bindings(pub(crate) recipe::Bindings);

impl Bindings {
    /// Binds a C header: a file relative to the presets file, or else a name on the library's
    /// include path.
    pub fn new(header: impl Into<String>) -> Self {
        Bindings(recipe::Bindings::default()).header(header)
    }

    /// Adds another header.
    ///
    /// ```
    /// let bindings = preset_build::Bindings::new("codec/encode.h").header("codec/decode.h");
    /// ```
    pub fn header(mut self, header: impl Into<String>) -> Self {
        self.0.headers.push(header.into());
        self
    }

    /// Adds flags of bindgen's command line.
    ///
    /// ```
    /// let bindings = preset_build::Bindings::new("codec.h").args(["--default-enum-style", "rust"]);
    /// ```
    pub fn args(mut self, flags: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.args.extend(flags.into_iter().map(Into::into));
        self
    }

    /// Adds a prefix to take off the Rust names of functions, types, constants and members of enums.
    ///
    /// ```
    /// let bindings = preset_build::Bindings::new("codec.h").strip_prefix("codec_").strip_prefix("CODEC_");
    /// ```
    pub fn strip_prefix(mut self, prefix: impl Into<String>) -> Self {
        self.0.prefixes.push(prefix.into());
        self
    }

    /// Gives a Rust integer type to the macros whose whole C name matches a pattern.
    ///
    /// ```
    /// let bindings = preset_build::Bindings::new("codec.h").macro_type("CODEC_FLAG_.*", "u32");
    /// ```
    pub fn macro_type(mut self, pattern: impl Into<String>, rust_type: impl Into<String>) -> Self {
        self.0.macro_types.push((pattern.into(), rust_type.into()));
        self
    }
}
