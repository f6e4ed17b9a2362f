//! What a record holds. `cargo preset freeze` writes these types, and a build reads them.
//!
//! Every text in them names folders as [`Places`](super::places::Places) does.

use preset_core::internal::Facts;

use super::shape::{Map, Part};
use crate::shapes;

/// The version of the format that is written. Format 1 has the same shape, less the probes.
pub const FORMAT: i64 = 2;

/// Stands for the flags of this machine among a record's arguments.
pub const FLAGS: &str = "@{flags}";

/// The outcome of a check that builds.
pub const PASSES: &str = "passes";

/// The outcome of one that does not.
pub const FAILS: &str = "fails";

/// The answer of a probe that finds nothing.
pub const NOTHING: &str = "nothing";

/// The flags by which a user changes the standard that a compiler has by default.
pub const STANDARD_FLAG: &str = "[-/]std[=:][^ ]*|-ansi";

shapes! {
    /// One build of a project, and what that rests on.
    struct Record {
        format: i64 = "format",
        /// The sets of Cargo features that it was made for. Only `freeze` reads them.
        #[allow(dead_code)]
        features: Vec<String> = "features",
        /// All that CMake was told, but for the compilers and the flags of the machine.
        settings: Map<String> = "settings",
        /// By language.
        compilers: Map<CompilerId> = "compilers",
        /// What decides the build, cannot be asked again, and was not accepted by the author.
        assumptions: Vec<String> = "assumptions",
        /// The variables that are read and found unset, with `*` for an end that is not known.
        /// A record of release 0.1.2 lacks the list.
        reads_unset: Option<Vec<String>> = "readsUnset",
        probes: Vec<Probe> = "probes",
        checks: Part<Vec<Check>> = "checks",
        /// The digest of each file of the crate that went into the record.
        inputs: Part<Map<String>> = "inputs",
        /// The crate's sources, if the project looks for files by a pattern.
        sources: Option<Part<Vec<String>>> = "sources",
        /// The files that the project removed from its copy of the sources.
        removed: Vec<String> = "removed",
        /// The include folders in the build tree, which may be empty.
        folders: Vec<String> = "folders",
        /// The lines of each file that the project made.
        generated: Map<Part<Vec<String>>> = "generated",
        archives: Vec<Archive> = "archives",
        link: LinkLine = "link",
        /// By language.
        usage: Map<ConsumerFlags> = "usage",
        /// What `if()` may ask.
        facts: Vec<Part<Facts>> = "facts",
    }

    /// Which compiler it is.
    struct CompilerId {
        family: String = "family",
        version: String = "version",
    }

    /// A static library, and its members in order.
    struct Archive {
        file: String = "file",
        groups: Vec<Group> = "groups",
    }

    /// Sources that are compiled alike.
    struct Group {
        language: String = "language",
        arguments: Vec<String> = "arguments",
        sources: Vec<String> = "sources",
        /// The arguments where a search finds a header in a prefix of the user's, if those differ.
        with_found_headers: Vec<String> = "withFoundHeaders",
    }

    /// How CMake would link a program against the libraries.
    struct LinkLine {
        language: String = "language",
        words: Vec<Words> = "words",
        /// The words for a program that links nothing.
        baseline: Vec<Words> = "baseline",
        /// An archive of objects that belong in the program itself.
        objects: Option<String> = "objects",
    }

    /// Neighbouring words of a link line that have the same role.
    enum Words {
        Flags(Vec<String>) = "flags",
        Libraries(Vec<String>) = "libraries",
    }

    /// What code in one language must be compiled with to use the library.
    struct ConsumerFlags {
        include_dirs: Vec<String> = "includeDirs",
        forced_headers: Vec<String> = "forcedHeaders",
        options: Vec<String> = "options",
        definitions: Vec<String> = "definitions",
        standard: Option<String> = "standard",
        standard_is_old: bool = "standardIsOld",
    }

    /// A `try_compile` or a `try_run`.
    #[cfg_attr(feature = "cli", derive(Default))]
    struct Check {
        name: String = "name",
        /// [`PASSES`] or [`FAILS`]. In format 1 it also tells a size, and what a run gave.
        outcome: String = "outcome",
        /// Whether the other outcome would be a mild difference.
        is_mild: bool = "mild",
        /// The check fails if the compiler's output matches this, as its module says.
        fails_on: Option<String> = "failsOn",
        /// Its module leaves out those of the user's flags that match this.
        without_flags: Option<String> = "withoutFlags",
        groups: Vec<Group> = "groups",
        /// The lines of each file that exists only for this check.
        files: Map<Vec<String>> = "files",
        link: Option<CheckLink> = "link",
        /// Whether the program is run, and with which arguments.
        runs: bool = "runs",
        run_arguments: Vec<String> = "runArguments",
        /// What else the project read from it.
        probes: Vec<Probe> = "probes",
    }

    /// The words before and after the objects, where a check links a program.
    struct CheckLink {
        language: String = "language",
        flags: Vec<String> = "flags",
        libraries: Vec<String> = "libraries",
    }

    /// A look at the machine, and what it showed.
    struct Probe {
        /// What the project calls it.
        name: String = "name",
        subject: Subject = "of",
        /// What the project did with the subject before it used it.
        steps: Vec<Operation> = "steps",
        answer: String = "answer",
        /// Whether another answer would be a mild difference.
        is_mild: bool = "mild",
    }

    /// What a probe looks at.
    enum Subject {
        /// A variable of the environment.
        Environment(String) = "environment",
        /// A variable in which CMake describes the host, a compiler or the user's flags.
        Variable(String) = "variable",
        /// The content of a file.
        File(String) = "file",
        /// The names in a folder.
        Folder(String) = "folder",
        Path(PathTest) = "path",
        Library(Search) = "findLibrary",
        Header(Search) = "findFile",
        Program(Search) = "findProgram",
        Package(Search) = "findPackage",
        /// What pkg-config prints for these arguments.
        PkgConfig(Vec<String>) = "pkgConfig",
        /// The compiler for a language, if there is one.
        Compiler(String) = "compiler",
        /// A result of the check that has the probe.
        Check(CheckPart) = "check",
    }

    /// A keyword of `if()`, such as `EXISTS`, and the path that it tests.
    pair PathTest { keyword, path }

    /// What a project can read of a check.
    words CheckPart {
        /// What building it printed.
        Output = "output",
        /// The file that was built.
        Built = "built",
        ExitCode = "exitCode",
        Stdout = "stdout",
        Stderr = "stderr",
    }

    /// A call of `find_library` or one of its kin.
    #[cfg_attr(feature = "cli", derive(Default))]
    struct Search {
        /// Whole names of files, in order.
        names: Vec<String> = "names",
        /// Folders to try below each of the others.
        suffixes: Vec<String> = "suffixes",
        /// The packages being looked for, whose `<NAME>_ROOT` comes first.
        packages: Vec<String> = "packages",
        /// The project's own `CMAKE_PREFIX_PATH`.
        prefixes: Vec<String> = "prefixes",
        /// The folders to try before the system's, and after them.
        hints: Vec<String> = "hints",
        paths: Vec<String> = "paths",
        /// Whether only the hints and the paths are tried.
        no_default_path: bool = "noDefaultPath",
        /// Whether the answer for a package lists each of its copies, and not only the first.
        every_copy: bool = "everyCopy",
    }

    /// One thing that a project does with a value.
    enum Operation {
        /// An `if()` expression, in which the value is `VALUE`.
        Test(String) = "if",
        /// The first match of a pattern.
        Match(String) = "match",
        Replace(Replacement) = "replace",
        /// The match in each string that `file(STRINGS)` would find.
        Strings(String) = "strings",
        As(Form) = "as",
    }

    /// A pattern, and what `string(REGEX REPLACE)` puts for each match.
    pair Replacement { pattern, new }

    /// Another form of a whole value.
    words Form {
        Hex = "hex",
        Size = "size",
        Digest = "digest",
        /// The whole path that a search finds. Without this first step, only a name may be told.
        Path = "path",
    }
}
