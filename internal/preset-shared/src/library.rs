//! A library that is ready to use, as one plain value.
//!
//! A provider makes it. The Cargo side takes it, and does not know who made it.

use std::path::PathBuf;

use preset_core::internal::Facts;

use crate::recipe::Provider;
use crate::support::files;
use crate::toolchain::Target;

/// None of it depends on a shared build tree, but for `build_dir`.
#[derive(Default)]
pub struct Library {
    pub provider: Provider,
    /// What to link, in order. The first, if any, is the folder of the staged libraries.
    pub links: Vec<Link>,
    /// The files of the project's own libraries among those.
    pub files: Vec<PathBuf>,
    /// The files of other libraries, where they are known.
    pub foreign: Vec<PathBuf>,
    /// What a consumer compiles with.
    pub c: Usage,
    pub cxx: Usage,
    /// What `if()` may ask of the project, or of an installed copy.
    pub facts: Option<Facts>,
    /// The files and folders that it was made from.
    pub watch: Vec<PathBuf>,
    /// Paths that may not exist yet, whose coming could make another provider serve.
    pub awaited: Vec<PathBuf>,
    /// The prefix for dependent crates, which has a `lib` folder.
    pub root: Option<PathBuf>,
    pub build_dir: Option<PathBuf>,
    pub install_dir: Option<PathBuf>,
    /// For a message: each compiler that made it and the setting that chose that, or where it was found.
    pub origin: Vec<String>,
}

impl Library {
    pub fn usage(&self, language: Language) -> &Usage {
        match language {
            Language::C => &self.c,
            Language::Cxx => &self.cxx,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    C,
    Cxx,
}

impl Language {
    pub const ALL: [Language; 2] = [Language::C, Language::Cxx];

    /// As CMake spells it.
    pub fn name(self) -> &'static str {
        match self {
            Language::C => "C",
            Language::Cxx => "CXX",
        }
    }
}

/// What code in one language must be compiled with to use the library.
#[derive(Clone, Default)]
pub struct Usage {
    pub include_dirs: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub definitions: Vec<String>,
    pub options: Vec<String>,
    /// Headers to include before each source.
    pub forced_headers: Vec<PathBuf>,
    /// Such as `gnu++20`, and whether that is older than the compiler's default.
    pub standard: Option<String>,
    pub standard_is_old: bool,
    /// The library's compiler, if it is not the one that `cc` finds.
    pub compiler: Option<PathBuf>,
}

/// Flags that are for Cargo's profile to decide, or that concern only the project's own code.
const NOT_FOR_CONSUMERS: [&str; 9] =
    ["-W", "/W", "-w", "/w", "-pedantic", "-O", "/O", "-g", "-flto"];

impl Usage {
    /// Whether a consumer needs one of the flags that a whole language is compiled with.
    pub fn takes(flag: &str, of_target: &[String]) -> bool {
        let is_handed_on = flag.starts_with("-Wa,") || flag.starts_with("-Wp,");
        (is_handed_on || !NOT_FOR_CONSUMERS.iter().any(|start| flag.starts_with(start)))
            && !Usage::chooses_machine(flag, of_target)
    }

    /// Whether a flag is one of those for the target that `cc` and libclang add themselves.
    pub fn chooses_machine(flag: &str, of_target: &[String]) -> bool {
        (flag.starts_with("-m") || flag.starts_with("-f"))
            && of_target.iter().any(|known| known == flag)
    }

    /// The options, and those that include the forced headers.
    pub fn flags(&self, target: &Target) -> Vec<String> {
        let includes = self.forced_headers.iter().flat_map(|header| target.forced_include(header));
        self.options.iter().cloned().chain(includes).collect()
    }

    /// What of it holds for a language that the project does not enable.
    pub fn for_other_language(&self) -> Usage {
        Usage {
            include_dirs: self.include_dirs.clone(),
            definitions: self.definitions.clone(),
            options: self
                .options
                .iter()
                .filter(|flag| !flag.starts_with("-stdlib="))
                .cloned()
                .collect(),
            compiler: self
                .compiler
                .clone()
                .filter(|compiler| !files::name(compiler).contains("++")),
            ..Usage::default()
        }
    }
}

/// The names of the C++ standard libraries.
pub const CXX_RUNTIMES: [&str; 4] = ["stdc++", "c++", "c++_shared", "c++_static"];

/// One thing that a program's link needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Link {
    /// A library, by the name under which the linker finds it.
    Library(Kind, String),
    /// Where the linker looks for libraries.
    Folder(PathBuf),
    /// Where it looks for Apple's frameworks.
    FrameworkFolder(PathBuf),
    /// Where the program looks for shared libraries when it starts.
    LoaderFolder(PathBuf),
    /// A folder of shared libraries that Cargo is meant to put on the loader's path.
    Loaded(PathBuf),
    /// A shared library that the program must load even if nothing calls it.
    Needed {
        name: String,
        may_be_unused: bool,
    },
    /// Some of the archives need each other.
    Cycle,
    /// An option with its arguments, for the linker or for the compiler that runs it.
    LinkerOption(Vec<String>),
    DriverOption(Vec<String>),
}

/// How a library is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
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
