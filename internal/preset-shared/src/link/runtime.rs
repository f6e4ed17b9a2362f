//! The libraries that a C or C++ compiler would add to a link by itself, and rustc does not.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::process::Command;

use preset_core::Diagnostic;

use super::driver::LinkCommand;
use super::instrumentation::{instrumentation, is_instrumentation};
use super::library::name_of;
use super::line::{Item, Mode};
use super::{options, Linkage, Linker, Toolchain};
use crate::library::{Kind, Link};
use crate::support::{files, process, Result};
use crate::toolchain::library_in;

/// What every program has, and Rust's standard library brings along.
#[rustfmt::skip]
const BASELINE: &[&str] = &[
    "c", "gcc", "gcc_s", "gcc_eh", "unwind", "System", "mingw32", "mingwex", "moldname", "msvcrt",
    "ucrt", "kernel32", "user32", "advapi32", "shell32", "ssp_nonshared", "libunwind.a",
];

/// The libraries whose functions musl and WASI have in the C library itself.
pub const PARTS_OF_LIBC: [&str; 8] =
    ["m", "pthread", "dl", "rt", "util", "crypt", "resolv", "xnet"];

/// Flags that make compiled code call a runtime, whether or not the project passes them on.
const RUNTIME_FLAGS: [&str; 5] = ["-stdlib=", "-fopenmp", "-fopenacc", "-fgnu-tm", "-pthread"];

pub(super) struct Runtime<'a> {
    linker: &'a Linker<'a>,
    /// The compiler that would link, unless it is Microsoft's, whose objects name their runtimes.
    toolchain: Option<&'a Toolchain>,
    /// The flags that choose the machine and the system root.
    machine: Vec<String>,
    /// The flags of the libraries' compilation, and then the options of their link.
    flags: Vec<String>,
    /// Those of them that choose a runtime.
    choices: Vec<String>,
    scratch: PathBuf,
    plain: OnceCell<Option<LinkCommand>>,
}

impl<'a> Runtime<'a> {
    pub(super) fn ask(
        linker: &'a Linker<'a>,
        own: &[Item],
        baseline: &[Item],
        folder: &Path,
    ) -> Self {
        let mut machine = Vec::new();
        let mut flags = linker.line.compile_flags.clone();
        for item in baseline {
            match item {
                Item::DriverOption(words) if chooses_machine(&words[0]) => {
                    machine.extend_from_slice(words)
                }
                Item::DriverOption(words) => flags.extend_from_slice(words),
                _ => {}
            }
        }
        let mut choices: Vec<String> =
            flags.iter().filter(|flag| chooses_runtime(flag)).cloned().collect();
        // The NDK's toolchain file says ANDROID_STL=c++_static in this way.
        if linker.target.os == "android" {
            choices.extend(flags.iter().find(|flag| *flag == "-static-libstdc++").cloned());
        }
        for item in own {
            let Item::DriverOption(words) = item else { continue };
            flags.extend_from_slice(words);
            if !is_instrumentation(&words[0]) && !options::is_for_rustc_to_decide(words) {
                choices.extend_from_slice(words);
            }
        }
        let links = |toolchain: &&Toolchain| toolchain.language == linker.line.language;
        let toolchain =
            if linker.target.is_msvc() { None } else { linker.toolchains.iter().find(links) };
        let scratch = folder.with_file_name("driver");
        Runtime { linker, toolchain, machine, flags, choices, scratch, plain: OnceCell::new() }
    }

    /// Emscripten's compiler is no driver of the usual kind, and is also what rustc links with.
    fn command(&self, toolchain: &Toolchain, flags: &[String]) -> Option<LinkCommand> {
        if self.linker.target.os == "emscripten" {
            return None;
        }
        toolchain.link_command(&[&self.machine, flags].concat())
    }

    fn plain(&self) -> Option<&LinkCommand> {
        self.plain.get_or_init(|| self.command(self.toolchain?, &[])).as_ref()
    }

    pub(super) fn keeps_unused(&self) -> bool {
        self.plain().is_some_and(LinkCommand::keeps_unused)
    }

    /// Whether an option of the compiler is honoured in full by linking the runtimes.
    pub(super) fn accounts_for(&self, words: &[String]) -> bool {
        let emscripten = self.linker.target.os == "emscripten";
        if is_instrumentation(&words[0]) || (chooses_runtime(&words[0]) && !emscripten) {
            return true;
        }
        // GCC would take Apple's `-ObjC` for a level of optimisation.
        let with = self
            .toolchain
            .filter(|_| !words[0].starts_with("-ObjC"))
            .and_then(|toolchain| self.command(toolchain, words));
        with.zip(self.plain()).is_some_and(|(with, without)| with.settings() == without.settings())
    }

    pub(super) fn sanitizers(&self, linkage: &mut Linkage) -> Result<()> {
        let Some(toolchain) = self.toolchain else { return Ok(()) };
        let rust_flags = self.linker.env.peek("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
        for (runtime, flag) in instrumentation(&self.flags) {
            let brought = if runtime == "gcov" { "instrument-coverage" } else { "sanitizer=" };
            if (rust_flags.contains(brought) && toolchain.id != "GNU") || rust_flags.contains(&flag)
            {
                continue;
            }
            if toolchain.id != "GNU" || self.find(runtime, &["so", "a", "dylib"]).is_none() {
                let help = match toolchain.id.as_str() {
                    "GNU" => {
                        format!("install GCC's lib{runtime}, or take the flag out of the preset")
                    }
                    _ => format!(
                        "link with that compiler: RUSTFLAGS=\"-Clinker=clang -Clink-arg={flag}\""
                    ),
                };
                let message =
                    format!("the library is built with {flag}, whose runtime Rust would not link");
                return Err(Diagnostic::error(message).help(help).into());
            }
            if runtime != "gcov" {
                self.link(runtime, Kind::Shared, linkage);
            }
        }
        Ok(())
    }

    /// The runtimes that come last: those that flags ask for, and the language's own.
    pub(super) fn libraries(&self, linkage: &mut Linkage) {
        let Some(toolchain) = self.toolchain else { return };
        if toolchain.id == "GNU"
            && instrumentation(&self.flags).iter().any(|(runtime, _)| *runtime == "gcov")
        {
            self.link("gcov", Kind::Archive, linkage);
        }
        if toolchain.language != "C" || !self.choices.is_empty() {
            for item in
                self.as_the_driver_says(toolchain).unwrap_or_else(|| self.as_usual(toolchain))
            {
                match item {
                    Item::Library(name, mode) if mode.archive => {
                        self.static_runtime(&name, linkage)
                    }
                    Item::Library(name, _) => self.system(&name, linkage),
                    Item::File(path, _) => linkage.bundle(Path::new(&path), false),
                    _ => {}
                }
            }
        }
        // Rust's own built-ins lack some of LLVM's, such as `__cpu_model`, and its linker adds libgcc.
        let flags =
            Vec::from_iter(self.flags.iter().filter(|flag| flag.contains("-rtlib=")).cloned());
        if toolchain.id == "Clang" && self.linker.target.os == "linux" {
            let mut ask = Command::new(&toolchain.compiler);
            ask.args(&toolchain.arguments)
                .args(&self.machine)
                .args(flags)
                .arg("-print-libgcc-file-name");
            // A compiler that cannot say has no library of its own for them.
            let named = process::output(&mut ask)
                .map(|said| PathBuf::from(String::from_utf8_lossy(&said.stdout).trim()));
            if let Some(file) =
                named.ok().filter(|file| files::name(file).contains("clang_rt") && file.is_file())
            {
                linkage.push(Link::Folder(file.with_file_name("")));
                linkage.link(
                    Kind::Archive,
                    files::name(&file).trim_start_matches("lib").trim_end_matches(".a"),
                );
            }
        }
        // With no system, Rust brings no C library, so the compiler's own must come along.
        if self.linker.target.os == "none" {
            for item in self.plain().map(LinkCommand::libraries).unwrap_or_default() {
                if self.find(name_of(&item), &["a"]).is_some() {
                    self.link(name_of(&item), Kind::Archive, linkage);
                }
            }
        }
    }

    /// What the compiler adds for this language and these flags, beyond a plain C program's.
    fn as_the_driver_says(&self, toolchain: &Toolchain) -> Option<Vec<Item>> {
        let c = self.linker.toolchains.iter().find(|toolchain| toolchain.language == "C");
        let is_cxx = toolchain.language == "CXX" && self.linker.target.os != "emscripten";
        let told = self.command(toolchain, &self.choices);
        // A C++ compiler that tells of no runtime does not link as it says.
        let has_runtime = |command: &LinkCommand| {
            command.libraries().iter().any(|item| is_cxx_runtime(name_of(item)))
        };
        let observed = match &told {
            Some(command) if has_runtime(command) => None,
            None if self.plain().is_some() => None,
            _ if is_cxx => toolchain
                .observed_link_command(&[&self.machine[..], &self.choices].concat(), &self.scratch),
            _ => None,
        };
        let (ours, of_c) = match observed {
            Some(observed) => {
                let as_c = Toolchain { language: "C".to_owned(), ..c.unwrap_or(toolchain).clone() };
                (observed, as_c.observed_link_command(&self.machine, &self.scratch))
            }
            None => (told?, c.and_then(|c| self.command(c, &[]))),
        };
        let of_c = of_c.as_ref().map(LinkCommand::libraries).unwrap_or_default();
        let mut items = ours.libraries();
        items.retain(|item| {
            let name = name_of(item);
            let is_builtin =
                name.contains("clang_rt.") || name.contains("compiler_rt") || name == "libc.a";
            let is_of_c = of_c.iter().any(|other| name_of(other) == name) && name != "pthread";
            !BASELINE.contains(&name) && !is_builtin && !is_of_c
        });
        // LLVM's linker takes archives in any order, but GNU's needs this one after libc++.
        if let Some(at) = items.iter().position(|item| name_of(item) == "libc++abi.a") {
            items[at..].rotate_left(1);
        }
        Some(items)
    }

    /// The same from what CMake saw, for a compiler that cannot be asked.
    fn as_usual(&self, toolchain: &Toolchain) -> Vec<Item> {
        let has = |start: &str| self.choices.iter().any(|flag| flag.starts_with(start));
        let mut names: Vec<&str> = Vec::new();
        if has("-fopenmp") {
            let is_gnus = toolchain.id == "GNU" || has("-fopenmp=libgomp");
            names.push(if is_gnus { "gomp" } else { "omp" });
        }
        if has("-pthread") && !matches!(self.linker.target.os.as_str(), "android" | "emscripten") {
            names.push("pthread");
        }
        if toolchain.language != "C" {
            let c = self.linker.toolchains.iter().find(|toolchain| toolchain.language == "C");
            let is_own = |name: &&String| {
                !c.is_some_and(|c| c.libraries.contains(name))
                    && !BASELINE.contains(&name.as_str())
                    && !name.contains(['/', ':'])
                    && !name.ends_with("san")
            };
            let own: Vec<&str> =
                toolchain.libraries.iter().filter(is_own).map(String::as_str).collect();
            // CMake learns nothing of the runtime where it may not link a test program.
            if toolchain.language == "CXX" && !own.iter().any(|name| is_cxx_runtime(name)) {
                names.extend(self.usual_cxx_runtime(toolchain, has("-stdlib=libc++")));
            }
            names.extend(own);
        }
        names.into_iter().map(|name| Item::Library(name.to_owned(), Mode::default())).collect()
    }

    fn usual_cxx_runtime(
        &self,
        toolchain: &Toolchain,
        wants_llvms: bool,
    ) -> &'static [&'static str] {
        let target = self.linker.target;
        match target.os.as_str() {
            "android" => &["c++_shared"],
            "emscripten" | "wasi" => &["c++", "c++abi"],
            "freebsd" | "openbsd" => &["c++"],
            _ if wants_llvms || (target.is_apple() && toolchain.id != "GNU") => &["c++"],
            _ => &["stdc++"],
        }
    }

    /// `CXXSTDLIB` in any spelling, if `name` is a C++ runtime. An empty one asks for none.
    fn cxx_override(&self, name: &str) -> Option<String> {
        let Linker { target, env, .. } = self.linker;
        if !is_cxx_runtime(name) {
            return None;
        }
        target.spellings("CXXSTDLIB").iter().find_map(|name| env.get_even_empty(name))
    }

    fn static_runtime(&self, name: &str, linkage: &mut Linkage) {
        match self.cxx_override(name) {
            Some(_) => self.system(name, linkage),
            None => self.link(name, Kind::Archive, linkage),
        }
    }

    /// A library of the system or of a compiler, by name.
    pub(super) fn system(&self, name: &str, linkage: &mut Linkage) {
        let chosen = self.cxx_override(name);
        let name = chosen.as_deref().unwrap_or(name);
        match name.strip_prefix("static=") {
            _ if name.is_empty() => {}
            Some(name) => self.link(name, Kind::Archive, linkage),
            None => {
                self.link(name.trim_start_matches("dylib="), self.linker.system_kind(), linkage)
            }
        }
    }

    /// Whether the C library that Rust links has this one in it. The host's would be the wrong one.
    pub(super) fn is_part_of_libc(&self, name: &str) -> bool {
        let target = self.linker.target;
        (target.env == "musl" || target.os == "wasi")
            && (name == "c" || PARTS_OF_LIBC.contains(&name))
    }

    /// Rust may link with another compiler, or with none, so it is told where this one's library is.
    pub(super) fn link(&self, name: &str, kind: Kind, linkage: &mut Linkage) {
        let target = self.linker.target;
        // Rust brings the unwinder, in the form that the program needs.
        if self.is_part_of_libc(name) || (name == "gcc_s" && kind == Kind::Archive) {
            return;
        }
        let found =
            self.find(name, if kind == Kind::Archive { &["a"] } else { &["so", "a", "dylib"] });
        if let Some((file, folder)) = found.as_ref().and_then(|file| Some((file, file.parent()?))) {
            let has_libc = ["libc.so", "libc.a", "libc.tbd", "libmsvcrt.a"]
                .iter()
                .any(|c| folder.join(c).exists());
            if !has_libc || target.os == "none" {
                linkage.push(Link::Folder(folder.to_owned()));
            } else if (target.os == "wasi" || target.env == "musl") && files::extension(file) == "a"
            {
                // Naming the folder would put its C library before the one that Rust brings.
                linkage.keep(file, files::name(file).to_owned());
            }
        } else if name == "m" && target.rustc_runs_linker {
            // There is no C library at all, and Rust's own built-ins have the functions of libm.
            return;
        }
        linkage.link(kind, name);
    }

    fn folders(&self) -> Vec<PathBuf> {
        let known: Vec<PathBuf> =
            self.linker.toolchains.iter().flat_map(|toolchain| toolchain.folders.clone()).collect();
        if known.is_empty() || self.linker.target.rustc_runs_linker {
            [self.plain().map(LinkCommand::folders).unwrap_or_default(), known].concat()
        } else {
            known
        }
    }

    /// Whether a program finds the shared libraries of a folder unaided. Those in a toolkit such as
    /// CUDA's are known only to its compiler.
    pub(super) fn is_loaded_unaided(&self, folder: &Path) -> bool {
        let Linker { toolchains, line, .. } = self.linker;
        let knows = |toolchain: &Toolchain| toolchain.folders.iter().any(|known| known == folder);
        let is_usual =
            |toolchain: &Toolchain| ["C", "CXX", &line.language].contains(&&*toolchain.language);
        if toolchains.iter().any(knows) {
            toolchains.iter().any(|toolchain| is_usual(toolchain) && knows(toolchain))
        } else {
            self.is_implicit(folder)
        }
    }

    /// Whether the linker looks in a folder unasked.
    pub(super) fn is_implicit(&self, folder: &Path) -> bool {
        self.folders().iter().any(|known| known == folder)
    }

    pub(super) fn has_shared(&self, name: &str) -> bool {
        self.find(name, &["so", "dylib", "tbd", "dll.a"]).is_some()
    }

    pub(super) fn has_only_archive(&self, name: &str) -> bool {
        !self.has_shared(name) && self.find(name, &["a"]).is_some()
    }

    fn find(&self, name: &str, endings: &[&str]) -> Option<PathBuf> {
        self.folders().iter().find_map(|folder| library_in(folder, name, endings))
    }
}

fn chooses_machine(flag: &str) -> bool {
    let starts = "-m --target -target --sysroot -isysroot -arch -B -specs --specs --gcc-";
    starts.split(' ').any(|start| flag.starts_with(start))
}

fn chooses_runtime(flag: &str) -> bool {
    RUNTIME_FLAGS.iter().any(|start| flag.starts_with(start))
}

fn is_cxx_runtime(name: &str) -> bool {
    crate::library::CXX_RUNTIMES.contains(&name)
}
