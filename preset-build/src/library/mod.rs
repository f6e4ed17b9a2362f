//! A library that is ready to use, as one plain value.
//!
//! A provider makes it. The Cargo side takes it, and does not know who made it.

use std::path::PathBuf;

use preset_core::internal::Facts;

/// None of it depends on a shared build tree, but for `build_dir`.
#[derive(Default)]
pub(crate) struct Library {
    /// What to link, in order.
    pub(crate) links: Vec<Link>,
    /// The files of the project's own libraries among those.
    pub(crate) files: Vec<PathBuf>,
    /// What a consumer compiles with.
    pub(crate) usage: Usage,
    /// What `if()` may ask of the project, if one was configured.
    pub(crate) facts: Option<Facts>,
    /// The files and folders that it was made from.
    pub(crate) watch: Vec<PathBuf>,
    /// The prefix for dependent crates, which has a `lib` folder.
    pub(crate) root: Option<PathBuf>,
    pub(crate) build_dir: Option<PathBuf>,
    pub(crate) install_dir: Option<PathBuf>,
}

/// What code that uses the library must be compiled with.
#[derive(Clone, Default)]
pub(crate) struct Usage {
    pub(crate) include_dirs: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub(crate) definitions: Vec<String>,
}

/// One thing that a program's link needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// A library, by the name under which the linker finds it.
    Library(Kind, String),
    /// Where the linker looks for libraries.
    Folder(PathBuf),
    /// Where it looks for Apple's frameworks.
    FrameworkFolder(PathBuf),
    /// Where the program looks for shared libraries when it starts.
    LoaderFolder(PathBuf),
    /// An option for the linker, with its arguments.
    Option(Vec<String>),
}

/// How a library is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An archive that goes into the crate.
    Bundled,
    /// The same, of which a program takes every member.
    WholeBundled,
    /// An archive that stays where it is until the program is linked.
    Archive,
    /// The same, of which a program takes every member.
    WholeArchive,
    /// A shared library if the linker finds one, and else an archive.
    Shared,
    /// A file by its exact name.
    Verbatim,
    Framework,
}
