//! Generates projects that look at the machine, and a machine on which each look can be changed.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::routes::{CARRIERS, EFFECTS, IDLE_EFFECTS, ROUTES};
use crate::{write, Crate, Run};

/// One way in which a project can look at the machine.
pub struct Look {
    /// It names the look's variable, files and macros, so that an error names it too.
    pub name: &'static str,
    /// CMake code that sets the variable `@` to true or false. `${M}` is the machine's folder.
    code: &'static str,
    /// What makes it true.
    switch: Switch,
    /// Whether a record can ask it again.
    pub is_askable: bool,
}

enum Switch {
    /// A variable of the environment, and its value.
    Variable(&'static str, &'static str),
    /// A file of the machine, and its text.
    File(&'static str, &'static str),
    /// The same, and the text that it has otherwise.
    Text(&'static str, &'static str, &'static str),
    /// A word of the user's `CFLAGS`.
    Flag(&'static str),
    /// What the compiler does first with its arguments.
    Compiler(&'static str),
}

const fn look(name: &'static str, switch: Switch, code: &'static str) -> Look {
    Look { name, code, switch, is_askable: true }
}

const fn unaskable(name: &'static str, switch: Switch, code: &'static str) -> Look {
    Look { name, code, switch, is_askable: false }
}

use Switch::{Compiler, File, Flag, Text, Variable};

/// Sets `@` from a condition.
macro_rules! when {
    ($before:literal, $condition:literal) => {
        concat!($before, "\nif(", $condition, ")\n set(@ 1)\nelse()\n set(@ 0)\nendif()")
    };
}

/// Every way that the generator knows.
#[rustfmt::skip]
pub const LOOKS: &[Look] = &[
    look("env_defined", Variable("env_defined", "1"), when!("", "DEFINED ENV{env_defined}")),
    look("env_equal", Variable("env_equal", "a-long-and-private-value"), when!("string(TOUPPER \"$ENV{env_equal}\" v)", "v MATCHES PRIVATE")),
    look("env_copied", Variable("env_copied", "7"), when!("set(v \"$ENV{env_copied}\")", "v GREATER 5")),
    look("exists", File("exists", ""), when!("", "EXISTS ${M}/exists")),
    look("folder", File("folder/file", ""), when!("", "IS_DIRECTORY ${M}/folder")),
    look("below_env", File("below_env", ""), when!("", "EXISTS $ENV{MACHINE}/below_env")),
    look("read", Text("read", "fpu avx2 sse", "fpu sse"), when!("file(READ ${M}/read text)", "text MATCHES \" avx2 \"")),
    look("read_part", Text("read_part", "abX", "abY"), when!("file(READ ${M}/read_part text OFFSET 2 LIMIT 1)", "text MATCHES \"^X\"")),
    look("strings", Text("strings", "a\nLEVEL=3\n", "a\nLEVEL=2\n"), when!("file(STRINGS ${M}/strings v REGEX ^LEVEL)\nstring(REGEX REPLACE \"LEVEL=(.)\" \"\\\\1\" v \"${v}\")", "v EQUAL 3")),
    look("size", Text("size", "four", ""), when!("file(SIZE ${M}/size v)", "v GREATER 3")),
    look("hash", Text("hash", "", "other"), when!("file(MD5 ${M}/hash v)", "v MATCHES ^d41d8")),
    look("glob", File("glob/one.dev", ""), when!("file(GLOB v ${M}/glob/*.dev)", "v")),
    look("template", Text("template", "yes", "no"), when!("configure_file(${M}/template copy.txt COPYONLY)\nfile(READ ${CMAKE_CURRENT_BINARY_DIR}/copy.txt v)", "v")),
    look("included", File("included.cmake", "set(is_included 1)"), when!("include(${M}/included.cmake OPTIONAL)", "is_included")),
    look("program", File("bin/program", "#!/bin/sh"), "find_program(@ program)"),
    look("library", File("lib/liblibrary.a", "!<arch>\n"), "find_library(@ library)"),
    look("header", File("include/sub/header.h", ""), "find_path(@ header.h PATH_SUFFIXES sub)"),
    look("hinted", File("hint/hinted.txt", ""), "find_file(@ NAMES hinted.txt HINTS ${M}/hint NO_DEFAULT_PATH)"),
    look("package", File("lib/cmake/package/package-config.cmake", ""), when!("find_package(package CONFIG QUIET)", "package_FOUND")),
    look("module", File("lib/pkgconfig/module.pc", "Name: m\nDescription: m\nVersion: 1\n"), when!("find_package(PkgConfig QUIET)\npkg_check_modules(module QUIET module)", "module_FOUND")),
    look("has_header", File("headers/has_header.h", ""), "include(CheckIncludeFile)\nset(CMAKE_REQUIRED_INCLUDES ${M}/headers)\ncheck_include_file(has_header.h @)"),
    look("has_symbol", Text("headers/symbol.h", "#define symbol 1", ""), "include(CheckSymbolExists)\nset(CMAKE_REQUIRED_INCLUDES ${M}/headers)\ncheck_symbol_exists(symbol symbol.h @)"),
    look("compiles", Flag("-DCOMPILES"), "include(CheckCSourceCompiles)\ncheck_c_source_compiles(\"int main(void) { return COMPILES; }\" @)"),
    look("takes_flag", Compiler("/-fnew-trick/d"), "include(CheckCCompilerFlag)\ncheck_c_compiler_flag(-fnew-trick @)"),
    look("wide", Flag("-DWIDE"), when!("include(CheckTypeSize)\nset(CMAKE_EXTRA_INCLUDE_FILES ${PROJECT_SOURCE_DIR}/wide.h)\ncheck_type_size(word wide)\nunset(CMAKE_EXTRA_INCLUDE_FILES)", "wide EQUAL 8")),
    look("runs", File("runs", ""), "include(CheckCSourceRuns)\ncheck_c_source_runs(\"int access(const char *, int); int main(void) { return access(\\\"${M}/runs\\\", 0); }\" @)"),
    look("prints", Flag("-DPRINTS"), when!("try_run(prints prints_compiled SOURCES ${PROJECT_SOURCE_DIR}/check.c RUN_OUTPUT_VARIABLE v)", "v STREQUAL yes")),
    look("warns", Flag("-DWARNS"), when!("try_compile(warns SOURCES ${PROJECT_SOURCE_DIR}/check.c OUTPUT_VARIABLE v)", "v MATCHES \"beware of it\"")),
    look("built", Flag("-DBUILT"), when!("try_compile(built SOURCES ${PROJECT_SOURCE_DIR}/check.c COPY_FILE ${PROJECT_BINARY_DIR}/built.bin)\nfile(STRINGS ${PROJECT_BINARY_DIR}/built.bin v REGEX MARK:)", "v MATCHES MARK:on")),
    look("CMAKE_C_COMPILER_VERSION", Compiler("1i -U__GNUC_MINOR__\n1i -D__GNUC_MINOR__=99"), when!("", "CMAKE_C_COMPILER_VERSION MATCHES \"[.]99[.]\"")),
    look("CMAKE_C_FLAGS", Flag("-DTESTED"), when!("", "CMAKE_C_FLAGS MATCHES -DTESTED")),
    look("-DREMOVED", Flag("-DREMOVED"), "string(REPLACE -DREMOVED \"\" CMAKE_C_FLAGS \"${CMAKE_C_FLAGS}\")\nset(@ 0)"),
    unaskable("cat", Text("cat", "fast", "slow"), when!("execute_process(COMMAND cat ${M}/cat OUTPUT_VARIABLE v)", "v MATCHES fast")),
    unaskable("test", File("tested", ""), when!("execute_process(COMMAND test -f ${M}/tested RESULT_VARIABLE v)", "v EQUAL 0")),
    unaskable("deep", File("deep/er/one.dev", ""), when!("file(GLOB_RECURSE v ${M}/deep/*.dev)", "v")),
    unaskable("whole", Flag("-DWHOLE"), "try_compile(@ PROJECT whole SOURCE_DIR ${PROJECT_SOURCE_DIR}/whole CMAKE_FLAGS \"-DCMAKE_C_FLAGS=${CMAKE_C_FLAGS}\")"),
];

const CHECK: &str = "\
#ifdef WARNS
#warning beware of it
#endif
#ifdef BUILT
const char mark[] = \"\\nMARK:on\";
#else
const char mark[] = \"\\nMARK:off\";
#endif
int printf(const char *, ...);
int main(int count, char **words) {
#ifdef PRINTS
    printf(\"yes\");
#endif
    return mark[count] != 'M';
}
";

/// A generated project. Its `value()` has a decimal digit for each of its decisions: 2 for a source
/// or a library that was added, 1 for a definition, and else 0.
pub struct LookingProject {
    /// The looks that it takes, by their place in [`LOOKS`].
    pub looks: BTreeSet<usize>,
    /// Those of them that may decide something.
    pub deciding: BTreeSet<usize>,
    body: String,
    decisions: usize,
}

impl LookingProject {
    /// The seeds take the looks in turn, so that a few cover them all.
    pub fn generate(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut project = LookingProject {
            looks: BTreeSet::new(),
            deciding: BTreeSet::new(),
            body: String::new(),
            decisions: random.usize(1..=2),
        };
        let mut next = Some(seed as usize % LOOKS.len());
        for decision in 0..project.decisions {
            let shape = random.usize(..6);
            let mut own = Vec::new();
            while own.len() < [1, 1, 2, 2, 2, 3][shape] {
                let index = next.take().unwrap_or_else(|| random.usize(..LOOKS.len()));
                // An assumption hides every other difference, so few projects get one.
                if (own.is_empty() || LOOKS[index].is_askable) && project.looks.insert(index) {
                    own.push(index);
                }
            }
            let variable = |at: usize| {
                LOOKS[own[at]].name.trim_start_matches(['-', 'C']).to_lowercase() + "_holds"
            };
            let code = |at: usize| LOOKS[own[at]].code.replace('@', &variable(at)) + "\n";
            let (looking, condition) = match shape {
                0 | 1 => (code(0), variable(0)),
                2 => (code(0) + &code(1), format!("{} AND {}", variable(0), variable(1))),
                3 => (code(0) + &code(1), format!("{} OR NOT {}", variable(0), variable(1))),
                4 => (format!("{}if({})\n{}endif()\n", code(0), variable(0), code(1)), variable(1)),
                _ => (
                    code(0) + &code(1) + &code(2),
                    format!("({} AND {}) AND NOT {}", variable(0), variable(1), variable(2)),
                ),
            };
            let name = format!("d{decision}");
            let is_idle = random.usize(..5) == 0;
            let effect = random.choice(if is_idle { IDLE_EFFECTS } else { EFFECTS }).unwrap();
            let route = random.choice(ROUTES).unwrap().replace('?', &condition);
            let mut way = format!("{route}\nif(@)\n set(@ 1)\nelse()\n set(@ 0)\nendif()\n");
            // The seeds take these in turn too.
            let first = (2 * seed as usize + decision) % CARRIERS.len();
            for (step, index) in [first, random.usize(..CARRIERS.len())].into_iter().enumerate() {
                way += &CARRIERS[index].replace('#', &format!("@_{step}"));
                way += "\nif(@)\n set(@ 1)\nelse()\n set(@ 0)\nendif()\n";
            }
            project.body += &format!("{looking}{}\n", (way + effect).replace('@', &name));
            // Removing a flag and including a file act by themselves.
            let acts =
                |index: &usize| !is_idle || ["-DREMOVED", "included"].contains(&LOOKS[*index].name);
            project.deciding.extend(own.into_iter().filter(acts));
        }
        project
    }

    /// Whether a replay can ask all of it again. A check's program may read a variable that the
    /// project has set in the environment, which a replay does not have.
    pub fn is_askable(&self) -> bool {
        let later = self.body.split_once("set(ENV{").map_or("", |(_, later)| later);
        let runs_later = later.contains("try_run(") || later.contains("_source_runs(");
        !runs_later && self.looks.iter().all(|&index| LOOKS[index].is_askable)
    }

    /// Writes it into `vendor`, with a program `judge` that prints its value.
    pub fn write(&self, krate: &Crate, machine: &Machine) {
        krate.project(&format!(
            "set(M {})\nset(B ${{PROJECT_BINARY_DIR}})\nadd_library(lib lib.c)\ntarget_include_directories(lib PRIVATE ${{PROJECT_BINARY_DIR}})\n{}\
             add_executable(judge EXCLUDE_FROM_ALL judge.c)\ntarget_link_libraries(judge lib)",
            machine.folder.display(),
            self.body
        ));
        let mut head = String::new();
        let mut sum = "#ifdef REMOVED\n + 100\n#endif\n".to_owned();
        for (decision, weight) in [1, 10].into_iter().enumerate().take(self.decisions) {
            let name = format!("d{decision}");
            head += &format!("#if __has_include(\"{name}.h\")\n#include \"{name}.h\"\n#endif\nint {name}(void);\n");
            sum += &format!("#ifdef HAS_{name}\n + {weight}\n#endif\n#ifdef CALL_{name}\n + {weight} * {name}()\n#endif\n");
            krate.file(&format!("vendor/{name}.c"), format!("int {name}(void) {{ return 2; }}\n"));
            krate.file(&format!("vendor/{name}.h.in"), format!("#cmakedefine HAS_{name}\n"));
            let part = format!("add_library(part_{name} ../{name}.c)\ntarget_compile_definitions(part_{name} INTERFACE CALL_{name})");
            krate.file(&format!("vendor/{name}/CMakeLists.txt"), part);
        }
        krate.file("vendor/lib.c", format!("{head}int value(void) {{ return 0\n{sum}; }}\n"));
        krate.file("vendor/judge.c", "int printf(const char *, ...), value(void);\nint main(void) { printf(\"%d\", value()); }\n");
        krate.file("vendor/check.c", CHECK);
        krate.file(
            "vendor/wide.h",
            "#ifdef WIDE\ntypedef long long word;\n#else\ntypedef char word;\n#endif\n",
        );
        krate.file(
            "vendor/whole/CMakeLists.txt",
            "cmake_minimum_required(VERSION 3.22)\nproject(w C)\nadd_library(w w.c)",
        );
        krate.file("vendor/whole/w.c", "int w = WHOLE;\n");
    }
}

/// A folder that stands for the system, with a compiler of its own.
pub struct Machine {
    folder: PathBuf,
}

impl Machine {
    /// One beside the crate.
    pub fn new(krate: &Crate) -> Self {
        Machine { folder: krate.beside("machine") }
    }

    /// Makes the looks in `on` true, and all others false. `CFLAGS` is for a user, since `freeze`
    /// leaves it out: an author's flags go into the compiler.
    pub fn set(&self, krate: &mut Crate, on: &BTreeSet<usize>, of_author: &BTreeSet<usize>) {
        _ = std::fs::remove_dir_all(&self.folder);
        std::fs::create_dir_all(self.folder.join("headers")).unwrap();
        let mut flags = Vec::new();
        let mut edits = Vec::new();
        for (index, look) in LOOKS.iter().enumerate() {
            match (&look.switch, on.contains(&index)) {
                (Variable(name, value), is_on) => {
                    _ = krate.env(name, if is_on { value } else { "" })
                }
                (File(path, text) | Text(path, text, _), true) | (Text(path, _, text), false) => {
                    write(&self.folder.join(path), text)
                }
                (Flag(flag), true) if of_author.contains(&index) => {
                    edits.push(format!("1i {flag}"))
                }
                (Flag(flag), true) => flags.push(*flag),
                (Compiler(edit), true) => edits.push(edit.to_string()),
                _ => {}
            }
        }
        krate.command("chmod").arg("-R").arg("+x").arg(&self.folder).ran().ok();
        let edited = format!("exec gcc $(printf '%s\\n' \"$@\" | sed '{}')", edits.join("\n"));
        let compiler = krate.tool("cc", if edits.is_empty() { "exec gcc \"$@\"" } else { &edited });
        krate.env("CC", compiler).env("CFLAGS", flags.join(" "));
        krate.env("MACHINE", &self.folder).env("CMAKE_PREFIX_PATH", &self.folder);
    }
}
