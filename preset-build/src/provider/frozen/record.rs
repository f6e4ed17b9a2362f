//! What a record holds. `cargo preset freeze` writes these types, and a build reads them.
//!
//! Every text in them names folders as [`Places`](super::places::Places) does.

use super::shape::{shapes, Map};

/// The version of the format.
pub const FORMAT: i64 = 1;

/// Stands for the flags of this machine among a record's arguments.
pub const FLAGS: &str = "@{flags}";

shapes! {
    /// One build of a project.
    struct Record {
        format: i64 = "format",
        /// All that CMake was told, but for the compilers and the flags of the machine.
        settings: Map<String> = "settings",
        /// By language.
        compilers: Map<CompilerId> = "compilers",
        /// The shared file with the digest of each file that went into the record.
        inputs: String = "inputs",
        /// The shared file with the checks.
        checks: String = "checks",
        /// The shared files with what `if()` may ask.
        facts: Vec<String> = "facts",
        /// Each file that the project made, and the shared file with its text.
        generated: Map<String> = "generated",
        archives: Vec<Archive> = "archives",
        link: LinkLine = "link",
        /// By language.
        usage: Map<ConsumerFlags> = "usage",
        /// The shared file that lists the sources, if the project looks for files by a pattern.
        sources: Option<String> = "sources",
        /// The files that the project removed from its copy of the sources.
        removed: Vec<String> = "removed",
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
    struct Check {
        name: String = "name",
        outcome: String = "outcome",
        groups: Vec<Group> = "groups",
        /// The lines of each file that exists only for this check.
        files: Map<Vec<String>> = "files",
        link: Option<CheckLink> = "link",
        runs: bool = "runs",
    }

    /// The words before and after the objects, where a check links a program.
    struct CheckLink {
        language: String = "language",
        flags: Vec<String> = "flags",
        libraries: Vec<String> = "libraries",
    }
}
