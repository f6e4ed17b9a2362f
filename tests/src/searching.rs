//! Generates calls of `find_*` and `pkg_check_modules`, and machines on which they find something.
//! The keywords, variables and folders are those of CMake's manual for these commands.

use std::path::Path;

use fastrand::Rng;

use crate::{write, Crate, Run};

const ARCH: &str = "x86_64-linux-gnu";

/// The variables of the environment that lead a search to the folder of the same name.
#[rustfmt::skip]
const OF_ENVIRONMENT: [&str; 14] = [
    "CMAKE_PREFIX_PATH", "CMAKE_INCLUDE_PATH", "CMAKE_LIBRARY_PATH", "CMAKE_PROGRAM_PATH",
    "CMAKE_FRAMEWORK_PATH", "CMAKE_APPBUNDLE_PATH", "INCLUDE", "LIB", "CPATH", "LIBRARY_PATH",
    "PKG_CONFIG_PATH", "Outer_ROOT", "OUTER_ROOT", "OWN",
];

/// Each keyword, with the folders that it names. `${M}` is the machine.
#[rustfmt::skip]
const COMMON_KEYWORDS: [&str; 6] = [
    "HINTS ${M}/hint", "HINTS ENV OWN ${M}/hint", "PATHS ${M}/guess", "PATHS ${M}/guess ENV OWN",
    "PATH_SUFFIXES sub", "PATH_SUFFIXES other sub",
];
#[rustfmt::skip]
const RARE_KEYWORDS: [&str; 11] = [
    "NO_DEFAULT_PATH", "NO_PACKAGE_ROOT_PATH", "NO_CMAKE_PATH", "NO_CMAKE_ENVIRONMENT_PATH",
    "NO_SYSTEM_ENVIRONMENT_PATH", "NO_CMAKE_SYSTEM_PATH", "NO_CMAKE_INSTALL_PREFIX",
    "NO_CMAKE_FIND_ROOT_PATH", "PATHS ${M}/gue*", "REGISTRY_VIEW 64", "HINTS ${M}/hint/../guess",
];

/// What a project may set before a search. `@` is the search's name.
#[rustfmt::skip]
const SETTINGS: [&str; 17] = [
    "CMAKE_PREFIX_PATH ${M}/set", "CMAKE_INCLUDE_PATH ${M}/set", "CMAKE_LIBRARY_PATH ${M}/set",
    "CMAKE_PROGRAM_PATH ${M}/set", "CMAKE_FRAMEWORK_PATH ${M}/set", "CMAKE_SYSTEM_INCLUDE_PATH ${M}/set",
    "CMAKE_SYSTEM_LIBRARY_PATH ${M}/set", "CMAKE_INSTALL_PREFIX ${M}/set", "@_ROOT ${M}/set",
    "@_DIR ${M}/set", "CMAKE_FIND_ROOT_PATH ${M}/set", "CMAKE_IGNORE_PATH ${M}/hint",
    "CMAKE_FIND_USE_CMAKE_ENVIRONMENT_PATH OFF", "CMAKE_FIND_LIBRARY_SUFFIXES .a",
    "CMAKE_FIND_LIBRARY_CUSTOM_LIB_SUFFIX 32", "CMAKE_LIBRARY_ARCHITECTURE other",
    "PKG_CONFIG_USE_CMAKE_PREFIX_PATH OFF",
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Library,
    Header,
    Program,
    Package,
    Module,
}

/// One search. Its files are named for it, so that no other finds them.
struct Search {
    name: String,
    kind: Kind,
    /// Sets `found`.
    code: String,
}

/// A project whose every search decides a library. CMake writes their answers to `found.txt`.
pub struct Searches {
    searches: Vec<Search>,
    random: Rng,
}

impl Searches {
    /// How many a project has.
    pub const COUNT: usize = 25;

    /// The project of a seed.
    pub fn generate(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let searches = (0..Self::COUNT).map(|at| Search::generate(at, &mut random)).collect();
        Searches { searches, random }
    }

    /// Each search's name and code.
    pub fn each(&self) -> impl Iterator<Item = (&str, &str)> {
        self.searches.iter().map(|search| (search.name.as_str(), search.code.as_str()))
    }

    /// Writes it into `vendor`. Half of the searches stand in the module for a package.
    pub fn write(&mut self, krate: &Crate) {
        let mut texts = [String::new(), String::new()];
        for Search { name, code, .. } in &self.searches {
            krate.file(
                &format!("vendor/{name}.cmake"),
                format!(
                    "block()\n{code}\nif(found)\n target_link_libraries(lib PRIVATE m)\nelse()\n set(found \"\")\nendif()\n\
                     string(MD5 sum \"${{found}}\")\ntarget_compile_definitions(lib PRIVATE {name}=${{sum}})\n\
                     file(APPEND ${{PROJECT_BINARY_DIR}}/found.txt \"{name} ${{found}}\\n\")\nendblock()"
                ),
            );
            texts[self.random.usize(..2)] += &format!("include({name}.cmake)\n");
        }
        let [plain, in_module] = texts;
        krate.file("vendor/FindOuter.cmake", in_module).project(&format!(
            "cmake_policy(VERSION {})\nset(M {})\nset(CMAKE_MODULE_PATH ${{PROJECT_SOURCE_DIR}})\n\
             add_library(lib lib.c)\nfind_package(PkgConfig)\n{plain}find_package(Outer)",
            self.random.choice(["3.10", "3.22", "4.0"]).unwrap(),
            krate.beside("machine").display(),
        ));
    }

    /// Gives the machine more files for each search, or takes one away, and sets its variables anew.
    pub fn change_machine(&mut self, krate: &mut Crate) {
        let machine = krate.beside("machine");
        let random = &mut self.random;
        for variable in OF_ENVIRONMENT {
            let is_set = random.usize(..5) > 0;
            krate.env(variable, if is_set { machine.join(variable) } else { "".into() });
        }
        krate.more_path = vec![machine.join("PATH/bin")];
        for search in &self.searches {
            for variable in ["ROOT", "DIR"].map(|end| format!("{}_{end}", search.name)) {
                krate.env(&variable, machine.join(&variable));
            }
            if machine.exists() && random.usize(..4) == 0 {
                let pattern = format!("*{}*", search.name);
                let options = ["-type", "f", "-ipath", &pattern, "-delete", "-quit"];
                krate.command("find").arg(&machine).args(options).ran().ok();
            }
            for _ in 0..random.usize(..5) {
                search.install(&machine, random);
            }
        }
        krate.command("chmod").args(["-R", "+x"]).arg(&machine).ran().ok();
    }
}

impl Search {
    fn generate(number: usize, random: &mut Rng) -> Search {
        use Kind::*;
        let kind = random.choice([Library, Header, Program, Package, Module]).unwrap();
        let mut words = Vec::new();
        for _ in 0..random.usize(..4) {
            words.extend(random.choice(COMMON_KEYWORDS));
        }
        words.extend((random.usize(..5) == 0).then(|| random.choice(RARE_KEYWORDS).unwrap()));
        let words = words.join(" ");
        let setting = (random.usize(..4) == 0).then(|| random.choice(SETTINGS).unwrap());
        let names = *random.choice(&["NAMES @", "NAMES @ @b", "NAMES @b @ NAMES_PER_DIR"]).unwrap();
        let plain_names = names.trim_end_matches(" NAMES_PER_DIR");
        let call = match kind {
            Library => format!("find_library(@ {names} {words})\nset(found ${{@}})"),
            Header => {
                let command = random.choice(["find_path", "find_file"]).unwrap();
                format!("{command}(@ {plain_names} {words})\nset(found ${{@}})")
            }
            // A record tells a program by its name alone.
            Program => format!(
                "find_program(@ {names} {words})\nget_filename_component(found ${{@}} NAME)"
            ),
            Package => format!(
                "find_package(@ {} QUIET CONFIG {plain_names} {words})\nif(@_FOUND)\n set(found ${{@_CONFIG}}:${{@_VERSION}})\nendif()",
                random.choice(["", "2", "2 EXACT"]).unwrap()
            ),
            Module => format!(
                "{}(@ QUIET {} {})\nset(found ${{@_CFLAGS}})",
                random.choice(["pkg_check_modules", "pkg_search_module"]).unwrap(),
                random.choice(["", "", "", "IMPORTED_TARGET", "NO_CMAKE_ENVIRONMENT_PATH"]).unwrap(),
                random.choice(["@", "@>=2", "@ @b"]).unwrap()
            ),
        };
        let name = format!("q{number:02}z");
        let code = setting.map_or(String::new(), |setting| format!("set({setting})\n")) + &call;
        Search { code: code.replace('@', &name), name, kind }
    }

    /// Writes a file that it may find.
    fn install(&self, machine: &Path, random: &mut Rng) {
        let own = ["ROOT", "DIR"].map(|end| format!("{}_{end}", self.name));
        let likely =
            ["hint", "guess", "set", "CMAKE_PREFIX_PATH", "PATH", "PATH/bin", &own[0], &own[1]];
        let tops = match self.kind {
            Kind::Module => {
                &["CMAKE_PREFIX_PATH", "PKG_CONFIG_PATH", "CMAKE_FRAMEWORK_PATH", "set"][..]
            }
            _ if random.bool() => &likely,
            _ => &OF_ENVIRONMENT,
        };
        let top = machine.join(random.choice(tops).unwrap());
        let (below, files) = match self.kind {
            Kind::Library => (". . lib lib lib64 lib32 lib/A lib/other", "lib@.so lib@.a"),
            Kind::Header => (". . include include include/A", "@"),
            Kind::Program => (". bin sbin", "@"),
            Kind::Module => (". . lib/pkgconfig lib/A/pkgconfig lib64/pkgconfig share/pkgconfig", "@.pc"),
            Kind::Package => (
                ". cmake @ @-2/CMake @/cmake/@ lib/cmake/@ lib/A/cmake/@-1.10 lib64/@ share/@/cmake @/lib/cmake/@",
                "@Config.cmake @-config.cmake",
            ),
        };
        let mut pick =
            |list: &str| random.choice(Vec::from_iter(list.split(' '))).unwrap().to_owned();
        let suffix =
            if self.kind == Kind::Module { ".".to_owned() } else { pick(". . . sub other") };
        let path =
            format!("{}/{suffix}/{}", pick(below).replace("/A", &format!("/{ARCH}")), pick(files));
        let path = top
            .join(path.replace("/./", "/").replace('@', &pick("@ @ @b").replace('@', &self.name)));
        let version = pick("1 2 2");
        if self.kind == Kind::Package {
            let name = path.to_str().unwrap().replace("Config.", "ConfigVersion.");
            write(
                name.replace("-config.", "-config-version.").as_ref(),
                format!(
                    "set(PACKAGE_VERSION {version})\nif(PACKAGE_FIND_VERSION EQUAL {version})\n \
                     set(PACKAGE_VERSION_COMPATIBLE 1)\n set(PACKAGE_VERSION_EXACT 1)\nendif()"
                ),
            );
        }
        let module =
            format!("Name: m\nDescription: m\nVersion: {version}\nCflags: -DM{}\n", random.u32(..));
        write(&path, if self.kind == Kind::Module { &module } else { "" });
    }
}
