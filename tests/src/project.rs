//! Generates CMake projects that link in many ways, from a seed.
//!
//! Each has a library `demo` with `int value(void)`, and with `-DJUDGE=ON` a program `judge` that
//! prints `value()` and what two consumers see: `shim.c`, and `shim.cpp`.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use crate::Cmake;

/// A project, and the tools and settings to build it with.
pub struct Project {
    /// By path from the project's folder.
    pub files: BTreeMap<String, String>,
    /// The CMake that builds it.
    pub cmake: Cmake,
    /// Whether Ninja is installed.
    pub ninja: bool,
    /// The preset's cache variables.
    pub variables: BTreeMap<String, String>,
    /// The environment of the build.
    pub env: BTreeMap<String, String>,
    /// Whether the value counts on something that Cargo cannot pass to a dependent crate.
    pub needs_link_option: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Static,
    Shared,
    Object,
    Interface,
    Imported,
}

struct Generator {
    rng: Rng,
    project: Project,
    kinds: Vec<Kind>,
    clang: bool,
    /// What `value()` and the consumers add up, and what they must declare for it.
    terms: Vec<String>,
    declarations: String,
    /// Commands for the end of the top directory.
    last: String,
}

impl Project {
    /// The project for a seed.
    pub fn generate(seed: u64) -> Project {
        let mut rng = Rng::with_seed(seed);
        let project = Project {
            files: BTreeMap::new(),
            cmake: if rng.u8(..3) == 0 { Cmake::Oldest } else { Cmake::Newest },
            ninja: rng.u8(..3) > 0,
            variables: BTreeMap::new(),
            env: BTreeMap::new(),
            needs_link_option: false,
        };
        let clang = rng.bool();
        let empty = String::new;
        let mut generator = Generator {
            rng,
            project,
            kinds: Vec::new(),
            clang,
            terms: Vec::new(),
            declarations: empty(),
            last: empty(),
        };
        let mut text = "cmake_minimum_required(VERSION 3.22)\nproject(p C CXX ASM)\n".to_owned();
        text += &generator.settings();
        for index in 0..generator.rng.usize(1..5) {
            text += &generator.library(index);
        }
        text += &generator.extras();
        text += &generator.demo();
        generator.file("CMakeLists.txt", &text);
        generator.project
    }
}

impl Generator {
    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn file(&mut self, path: &str, text: &str) {
        self.project.files.insert(path.to_owned(), format!("{text}\n"));
    }

    fn set(&mut self, name: &str, value: &str) {
        self.project.variables.insert(name.to_owned(), value.to_owned());
    }

    /// Compilers, and flags at every level.
    fn settings(&mut self) -> String {
        let build_type = self.pick(&["Release", "Debug", "MinSizeRel"]);
        self.set("CMAKE_BUILD_TYPE", build_type);
        let mut text = String::new();
        if self.clang && self.one_in(2) {
            self.set("CMAKE_C_COMPILER", "clang");
            self.set("CMAKE_CXX_COMPILER", "clang++");
        } else if self.clang {
            self.project
                .env
                .extend([("CC".into(), "clang".into()), ("CXX".into(), "clang++".into())]);
        }
        match self.rng.u8(..8) {
            0 if self.clang => self.set("CMAKE_CXX_FLAGS", "-stdlib=libc++"),
            1 | 2 if self.clang => {
                text += "add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-stdlib=libc++>)\n";
                self.last += "target_compile_options(demo INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-stdlib=libc++>)\n";
                self.last += "target_link_options(demo INTERFACE -stdlib=libc++)\n";
                text += "add_link_options(-stdlib=libc++)\n";
            }
            3 => self.set("CMAKE_C_FLAGS", "-DOF_PRESET=3 -funsigned-char"),
            4 => text += "string(APPEND CMAKE_CXX_FLAGS \" -DOF_PRESET=4 -Wall\")\n",
            5 => _ = self.project.env.insert("CFLAGS".into(), "-DOF_PRESET=5".into()),
            _ => {}
        }
        match self.rng.u8(..10) {
            0 => text += "set(CMAKE_C_LINK_FLAGS -Wl,-z,norelro)\nset(CMAKE_CXX_LINK_FLAGS -Wl,-z,norelro)\n",
            1 => _ = self.project.env.insert("LDFLAGS".into(), "-Wl,-z -Wl,norelro".into()),
            2 => self.set("CMAKE_EXE_LINKER_FLAGS", "-Xlinker -z -Xlinker norelro"),
            3 => self.set("CMAKE_UNITY_BUILD", "ON"),
            4 if !self.clang => self.set("CMAKE_INTERPROCEDURAL_OPTIMIZATION", "ON"),
            5 | 6 => {
                let how = self.pick(&["qcT", "rcsT", "rcD"]);
                for language in ["C", "CXX"] {
                    _ = writeln!(text, "set(CMAKE_{language}_ARCHIVE_CREATE \"<CMAKE_AR> {how} <TARGET> <OBJECTS>\")");
                }
            }
            7 => self.set("CMAKE_CXX_STANDARD", "20"),
            _ => {}
        }
        text
    }

    /// The library `l<index>`, whose `f<index>()` calls some of those before it.
    fn library(&mut self, index: usize) -> String {
        use Kind::*;
        let kind = self.pick(&[Static, Static, Static, Shared, Object, Interface, Imported]);
        let name = format!("l{index}");
        let folder = format!("dir{index}");
        let is_callable = |kind: &Kind| *kind != Object && *kind != Interface;
        let mut needs: Vec<usize> =
            (0..index).filter(|&other| is_callable(&self.kinds[other])).collect();
        needs.retain(|_| self.rng.bool());
        self.kinds.push(kind);

        let language = if kind == Imported { "c" } else { self.pick(&["c", "c", "cpp", "S"]) };
        let mut links: Vec<String> = needs.iter().map(|&other| self.mention(other)).collect();
        let source = self.source(index, language, &needs, &mut links);
        self.file(&format!("{folder}/{name}.{language}"), &source);
        let mut path = format!("${{CMAKE_SOURCE_DIR}}/{folder}/{name}.{language}");

        let mut text = String::new();
        if matches!(kind, Static | Shared | Object) && self.one_in(5) {
            let made = format!("${{CMAKE_CURRENT_BINARY_DIR}}/made{index}.{language}");
            _ = writeln!(text, "add_custom_command(OUTPUT {made} COMMAND ${{CMAKE_COMMAND}} -E copy {path} {made})");
            path = made;
        }
        let archive = format!("${{CMAKE_BINARY_DIR}}/libpre{index}.a");
        text += &match kind {
            Static => format!("add_library({name} STATIC {path})\n"),
            Shared => format!("add_library({name} SHARED {path})\n"),
            Object => format!("add_library({name} OBJECT {path})\n"),
            Interface => format!("add_library({name} INTERFACE)\ntarget_sources({name} INTERFACE {path})\n"),
            Imported => format!(
                "execute_process(COMMAND ${{CMAKE_C_COMPILER}} -fPIC -c {path} -o ${{CMAKE_BINARY_DIR}}/pre{index}.o)
execute_process(COMMAND ${{CMAKE_AR}} rcs {archive} ${{CMAKE_BINARY_DIR}}/pre{index}.o)
add_library({name} STATIC IMPORTED GLOBAL)\nset_property(TARGET {name} PROPERTY IMPORTED_LOCATION {archive})\n"
            ),
        };
        let has_no_binary = matches!(kind, Interface | Imported);
        let visibility =
            if has_no_binary { "INTERFACE" } else { self.pick(&["PRIVATE", "PUBLIC"]) };
        _ = writeln!(text, "target_link_libraries({name} {visibility} {})", links.join(" "));
        _ = writeln!(text, "add_library(p::{name} ALIAS {name})");
        if matches!(kind, Static | Shared) {
            let properties = [
                "",
                "",
                "PREFIX \"\"",
                "OUTPUT_NAME same",
                "VERSION 1.2 SOVERSION 1",
                "DEBUG_POSTFIX _d",
            ];
            match self.pick(&properties) {
                "" => {}
                "OUTPUT_NAME same" if kind == Shared => {}
                chosen => _ = writeln!(text, "set_target_properties({name} PROPERTIES {chosen} ARCHIVE_OUTPUT_DIRECTORY ${{CMAKE_BINARY_DIR}}/out{index})"),
            }
            if language != "S" && self.one_in(5) {
                _ = writeln!(text, "target_precompile_headers({name} PRIVATE <stddef.h>)");
            }
        }
        _ = writeln!(self.declarations, "int f{index}(void);");
        self.terms.push(format!("f{index}()"));

        if self.one_in(2) {
            return text;
        }
        self.file(&format!("{folder}/CMakeLists.txt"), &text);
        format!("add_subdirectory({folder})\n")
    }

    /// One of the ways to name a library in `target_link_libraries`.
    fn mention(&mut self, index: usize) -> String {
        let forms = [
            "lN",
            "p::lN",
            "$<$<BOOL:1>:lN>",
            "$<BUILD_INTERFACE:p::lN>",
            "$<IF:$<CONFIG:None>,none,lN>",
        ];
        self.pick(&forms).replace("lN", &format!("l{index}"))
    }

    fn source(
        &mut self,
        index: usize,
        language: &str,
        needs: &[usize],
        links: &mut Vec<String>,
    ) -> String {
        let number = self.rng.u32(1..1000);
        if language == "S" {
            let body = if cfg!(target_arch = "aarch64") {
                format!("mov w0, {number}")
            } else {
                format!("movl ${number}, %eax")
            };
            return format!(".text\n.globl f{index}\n.type f{index}, %function\nf{index}:\n{body}\nret\n.section .note.GNU-stack,\"\",%progbits");
        }
        let mut top = String::new();
        let mut sum = number.to_string();
        let linkage = if language == "cpp" { "extern \"C\" " } else { "" };
        for other in needs {
            _ = writeln!(top, "{linkage}int f{other}(void);");
            _ = write!(sum, " + f{other}()");
        }
        if language == "cpp" {
            _ = writeln!(top, "#include <stdexcept>\n#include <string>\nstatic std::string text{index} = std::to_string({number});");
            _ = writeln!(top, "static int caught{index}() {{ try {{ throw std::runtime_error(text{index}); }} catch (std::exception &e) {{ return std::stoi(e.what()); }} }}");
            _ = write!(sum, " + caught{index}()");
        }
        match self.rng.u8(..6) {
            0 => {
                _ = writeln!(top, "#include <math.h>\nstatic volatile double cube{index} = 27;");
                _ = write!(sum, " + (int)(cbrt(cube{index}) + 0.5)");
                links.push(self.pick(&["m", "-lm"]).to_owned());
            }
            1 => {
                top += "#include <dlfcn.h>\n";
                sum += " + (dlopen(0, RTLD_NOW) != 0)";
                links.push("${CMAKE_DL_LIBS} $<$<BOOL:$CACHE{DL}>:$CACHE{DL}>".to_owned());
                self.set("DL", &found_by_compiler("libdl.a"));
            }
            2 => {
                top += "#include <pthread.h>\n";
                sum += " + (pthread_self() != 0)";
                links.push("-pthread".to_owned());
            }
            _ => {}
        }
        format!("{top}{linkage}int f{index}(void) {{ return {sum}; }}")
    }

    /// A source whose constructor leaves a mark, and nothing else.
    fn constructor(&mut self, name: &str, call: &str) {
        let text = format!(
            "#include <stdlib.h>\nint helper(void);\nint {name}_symbol;
__attribute__((constructor)) static void enter_{name}(void) {{ {call} setenv(\"{name}\", \"1\", 1); }}"
        );
        self.file(&format!("{name}.c"), &text);
        let weight = self.rng.u32(1..100) * 10_000;
        self.terms.push(format!("(getenv(\"{name}\") ? {weight} : 0)"));
    }

    /// Link features and options, each with a term that shows whether it was honoured.
    fn extras(&mut self) -> String {
        let mut text = String::new();
        let is_new = self.project.cmake == Cmake::Newest;
        if self.one_in(3) {
            self.constructor("plugin", "helper();");
            self.file("helper.c", "int helper(void) { return 0; }");
            text += "add_library(helper STATIC helper.c)\nadd_library(plugin STATIC plugin.c)\ntarget_link_libraries(plugin PRIVATE helper)\n";
            let forms = [
                "plugin",
                "-Wl,--whole-archive plugin -Wl,--no-whole-archive",
                "$<LINK_LIBRARY:WHOLE_ARCHIVE,plugin>",
            ];
            let form = self.pick(&forms[..if is_new { 3 } else { 2 }]);
            _ = writeln!(self.last, "target_link_libraries(demo INTERFACE {form})");
        }
        if self.one_in(4) {
            self.constructor("backend", "");
            text += "add_library(backend SHARED backend.c)\n";
            let forms = [
                "backend",
                "-Wl,--no-as-needed backend",
                "-Wl,--push-state,--no-as-needed backend -Wl,--pop-state",
                "-Wl,--as-needed backend",
            ];
            let form = self.pick(&forms);
            _ = writeln!(self.last, "target_link_libraries(demo INTERFACE {form})");
            self.project.needs_link_option = true;
        }
        if self.one_in(3) {
            text += &self.cycle(is_new);
        }
        match self.rng.u8(..12) {
            0 => {
                self.constructor("forced", "");
                text += "add_library(forced STATIC forced.c)\n";
                let form = self.pick(&[
                    "\"SHELL:-u forced_symbol\"",
                    "LINKER:--undefined=forced_symbol",
                    "LINKER:-u,forced_symbol",
                ]);
                _ = writeln!(self.last, "target_link_libraries(demo INTERFACE forced)\ntarget_link_options(demo INTERFACE {form})");
                self.project.needs_link_option = true;
            }
            1 => {
                self.file("wrap.c", "int __wrap_atoi(const char *text) { return text[0]; }");
                self.file("wrapped.c", "int atoi(const char *);\nint wrapped(void) { int (*volatile call)(const char *) = atoi; return call(\"7\"); }");
                text += "add_library(wrap STATIC wrapped.c wrap.c)\nset_property(TARGET wrap PROPERTY UNITY_BUILD OFF)\n";
                text += "set_property(TARGET wrap PROPERTY INTERPROCEDURAL_OPTIMIZATION OFF)\n";
                let form = self.pick(&[
                    "LINKER:--wrap=atoi",
                    "LINKER:--wrap,atoi",
                    "\"LINKER:SHELL:--wrap atoi\"",
                ]);
                _ = writeln!(self.last, "target_link_libraries(demo PUBLIC wrap)\ntarget_link_options(demo INTERFACE {form})");
                self.declarations += "int wrapped(void);\n";
                self.terms.push("wrapped()".to_owned());
                self.project.needs_link_option = true;
            }
            2..=6 => {
                let forms = [
                    "LINKER:--exclude-libs,ALL",
                    "LINKER:--exclude-libs,libdemo.a",
                    "LINKER:-z,now",
                    "-rdynamic",
                    "-static-libstdc++",
                    "-O2 -g",
                    "LINKER:--build-id=sha1",
                    "\"SHELL:-Xlinker --hash-style -Xlinker gnu\"",
                ];
                let form = self.pick(&forms);
                _ = writeln!(self.last, "target_link_options(demo INTERFACE {form})");
            }
            _ => {}
        }
        text
    }

    /// Two archives whose members call back and forth.
    fn cycle(&mut self, is_new: bool) -> String {
        let depth = self.rng.usize(3..9);
        let mut sources = [String::new(), String::new()];
        for step in 0..depth {
            let next = if step + 1 < depth { format!("hop{}()", step + 1) } else { "0".to_owned() };
            self.file(
                &format!("hop{step}.c"),
                &format!(
                    "int hop{}(void);\nint hop{step}(void) {{ return 1 + {next}; }}",
                    step + 1
                ),
            );
            _ = write!(sources[step % 2], " hop{step}.c");
        }
        self.declarations += "int hop0(void);\n";
        self.terms.push("hop0()".to_owned());
        let mut text = format!(
            "add_library(even STATIC{})\nadd_library(odd STATIC{})\n",
            sources[0], sources[1]
        );
        let form = match self.rng.u8(..3) {
            0 if is_new => "$<LINK_GROUP:RESCAN,even,odd>",
            1 => "-Wl,--start-group even odd -Wl,--end-group",
            _ => {
                text += "target_link_libraries(even PRIVATE odd)\ntarget_link_libraries(odd PRIVATE even)\n";
                text += "set_property(TARGET even PROPERTY LINK_INTERFACE_MULTIPLICITY 5)\n";
                "even"
            }
        };
        _ = writeln!(self.last, "target_link_libraries(demo PRIVATE {form})");
        text
    }

    /// The library to link, what it hands to consumers, and the judge.
    fn demo(&mut self) -> String {
        let declarations = self.declarations.clone();
        let sum = self.terms.join(" + ");
        self.file(
            "demo.c",
            &format!("#include <stdlib.h>\n{declarations}int value(void) {{ return {sum}; }}"),
        );
        self.file("only.c", "#include <math.h>\nvolatile double square = 81;\nint only_for_shims(void) { return (int)hypot(square, 0); }");
        self.file(
            "include/demo.h",
            "#ifdef __cplusplus\nextern \"C\"\n#endif\nint only_for_shims(void);",
        );
        let kind = self.pick(&["STATIC", "STATIC", "STATIC", "SHARED"]);
        let mut text = format!("add_library(demo {kind} demo.c only.c)\ntarget_include_directories(demo PUBLIC include)\n");
        for index in 0..self.kinds.len() {
            let visibility = if self.kinds[index] == Kind::Interface {
                "PRIVATE"
            } else {
                self.pick(&["PRIVATE", "PUBLIC"])
            };
            let name = self.mention(index);
            _ = writeln!(text, "target_link_libraries(demo {visibility} {name})");
        }
        text += "target_link_libraries(demo PRIVATE m)\n";
        let for_consumers = [
            "target_compile_definitions(demo PUBLIC HANDED=6)",
            "target_compile_definitions(demo INTERFACE $<$<COMPILE_LANGUAGE:CXX>:HANDED=7> $<$<COMPILE_LANGUAGE:C>:HANDED=8>)",
            "target_compile_options(demo INTERFACE -fshort-enums)",
            "target_compile_options(demo INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-fno-rtti> \"SHELL:-D OPTION=2\")",
            "target_compile_features(demo INTERFACE cxx_std_20)",
            "target_compile_features(demo PUBLIC c_std_23)",
            "target_precompile_headers(demo INTERFACE <limits.h> $<$<COMPILE_LANGUAGE:CXX>:<string$<ANGLE-R>>)",
        ];
        for (index, command) in for_consumers.into_iter().enumerate() {
            if self.one_in(3) && !(index == 1 && text.contains("HANDED")) {
                _ = writeln!(text, "{command}");
            }
        }

        let macros = [
            "HANDED",
            "OPTION",
            "OF_PRESET",
            "NDEBUG",
            "CHAR_BIT",
            "__GXX_RTTI",
            "__CHAR_UNSIGNED__",
            "_LIBCPP_VERSION",
        ];
        let mut seen = "#include <stddef.h>\n#include <demo.h>\nenum small { one };\nstatic int seen(void) {\nint n = sizeof(enum small) + only_for_shims();\n".to_owned();
        for name in macros {
            _ = writeln!(seen, "n *= 3;\n#ifdef {name}\nn += {name} % 9 + 1;\n#endif");
        }
        self.file("seen.h", &(seen + "return n;\n}"));
        self.file("shim.c", "#include \"seen.h\"\nint from_c(void) { return 2 * seen() + (__STDC_VERSION__ > 201710L); }");
        self.file("shim.cpp", "#include \"seen.h\"\n#include <string>\nextern \"C\" int from_cxx() { return 2 * std::stoi(std::to_string(seen())) + (__cplusplus > 201703L); }");
        self.file("judge.c", "#include <stdio.h>\nint value(void), from_c(void), from_cxx(void);\nint main(void) { printf(\"%d %d %d\\n\", value(), from_c(), from_cxx()); }");
        text + &self.last + "if(JUDGE)\nadd_executable(judge judge.c shim.c shim.cpp)\nset_property(TARGET judge PROPERTY UNITY_BUILD OFF)\ntarget_link_libraries(judge PRIVATE demo)\nendif()"
    }
}

fn found_by_compiler(file: &str) -> String {
    use crate::Run;
    let path =
        std::process::Command::new("gcc").arg(format!("-print-file-name={file}")).ran().ok().out;
    std::fs::canonicalize(path.trim()).unwrap().display().to_string()
}
