//! The libraries that a C or C++ compiler would add to a link by itself, and rustc does not.

use std::path::Path;

use preset_core::Diagnostic;

use super::{Linkage, Linker, Toolchain};
use crate::library::{Kind, Link};
use crate::support::{Env, Result};
use crate::toolchain::Target;

/// What every program has, and Rust's standard library brings along.
#[rustfmt::skip]
const BASELINE: &[&str] = &[
    "c", "gcc", "gcc_s", "gcc_eh", "unwind", "System", "mingw32", "mingwex", "moldname", "msvcrt",
    "ucrt", "kernel32", "user32", "advapi32", "shell32", "ssp_nonshared",
];

/// Each sanitizer that has a runtime, and GCC's name for that.
const SANITIZERS: [(&str, &str); 5] = [
    ("address", "asan"),
    ("hwaddress", "hwasan"),
    ("thread", "tsan"),
    ("leak", "lsan"),
    ("memory", "msan"),
];

/// `CXXSTDLIB` in any spelling. An empty one asks for no runtime.
pub(crate) fn cxx_override(target: &Target, env: &Env) -> Option<String> {
    let names = target.spellings("CXXSTDLIB");
    env.watch(&names);
    names
        .iter()
        .find_map(|name| env.host().var(name))
        .map(|value| value.to_string_lossy().into_owned())
}

impl Linker<'_> {
    pub(super) fn sanitizers(&self, flags: &[String], linkage: &mut Linkage) -> Result<()> {
        let Some(toolchain) = self.toolchain().filter(|_| !self.target.is_msvc()) else {
            return Ok(());
        };
        let traps = flags
            .iter()
            .any(|flag| flag.starts_with("-fsanitize-trap") || flag.ends_with("-trap-on-error"));
        let asked = flags
            .iter()
            .filter_map(|flag| flag.strip_prefix("-fsanitize="))
            .flat_map(|list| list.split(','));
        let runtime = |name| {
            SANITIZERS
                .iter()
                .find(|(known, _)| *known == name)
                .map_or("ubsan", |(_, runtime)| runtime)
        };
        let asked = asked.map(|name| (runtime(name), format!("-fsanitize={name}")));
        let (undefined, mut needed): (Vec<_>, Vec<_>) =
            asked.partition(|(runtime, _)| *runtime == "ubsan");
        if !traps {
            needed.extend(undefined);
        }
        let profiles = [
            "--coverage",
            "-coverage",
            "-fprofile-arcs",
            "-fprofile-generate",
            "-fprofile-instr-generate",
        ];
        needed.extend(
            flags
                .iter()
                .find(|flag| profiles.iter().any(|known| flag.starts_with(known)))
                .map(|flag| ("gcov", flag.clone())),
        );

        for (runtime, flag) in needed {
            let brought = if runtime == "gcov" { "instrument-coverage" } else { "sanitizer=" };
            if self.rust_flags.contains(brought) && toolchain.id != "GNU"
                || self.rust_flags.contains(&flag)
            {
                continue;
            }
            if toolchain.id != "GNU" || self.find(toolchain, runtime).is_none() {
                let problem = Diagnostic::error(format!(
                    "the library is built with {flag}, whose runtime Rust would not link"
                ));
                let help = match toolchain.id.as_str() {
                    "GNU" => {
                        format!("install GCC's lib{runtime}, or take the flag out of the preset")
                    }
                    _ => format!(
                        "link with that compiler: RUSTFLAGS=\"-Clinker=clang -Clink-arg={flag}\""
                    ),
                };
                return Err(problem.help(help).into());
            }
            if runtime != "gcov" {
                self.runtime(toolchain, runtime, Kind::Shared, linkage);
            }
        }
        Ok(())
    }

    /// The runtimes that come last: those that flags ask for, and the language's own.
    pub(super) fn runtimes(&self, flags: &[String], linkage: &mut Linkage) {
        let Some(toolchain) = self.toolchain().filter(|_| !self.target.is_msvc()) else { return };
        let has = |wanted: &[&str]| {
            flags.iter().any(|flag| wanted.contains(&flag.split('=').next().unwrap_or_default()))
        };
        if has(&["--coverage", "-coverage", "-fprofile-arcs", "-fprofile-generate"])
            && toolchain.id == "GNU"
        {
            self.runtime(toolchain, "gcov", Kind::Archive, linkage);
        }
        if has(&["-fopenmp"]) {
            let gnu = toolchain.id == "GNU" || flags.iter().any(|flag| flag == "-fopenmp=libgomp");
            self.runtime(toolchain, if gnu { "gomp" } else { "omp" }, self.system_kind(), linkage);
        }
        if has(&["-pthread"])
            && !matches!(self.target.os.as_str(), "android" | "emscripten" | "wasi")
        {
            self.system("pthread", linkage);
        }
        if self.language == "C" {
            return;
        }
        let of_c = self
            .toolchains
            .iter()
            .find(|toolchain| toolchain.language == "C")
            .map_or(&[][..], |c| &c.libraries);
        let own = toolchain.libraries.iter().filter(|name| {
            !of_c.contains(name) && !name.contains(['/', ':']) && !name.ends_with("san")
        });
        let mut own: Vec<&str> =
            own.map(String::as_str).filter(|name| !BASELINE.contains(name)).collect();
        // CMake learns nothing of the runtime where it may not link a test program.
        if self.language == "CXX" && !own.iter().any(|name| is_cxx_runtime(name)) {
            own.splice(0..0, self.usual_cxx_runtime(toolchain).iter().copied());
        }
        own.into_iter().for_each(|name| self.system(name, linkage));
    }

    /// A library of the system or of a compiler, by name.
    pub(super) fn system(&self, name: &str, linkage: &mut Linkage) {
        let name = self.cxx_runtime.as_deref().filter(|_| is_cxx_runtime(name)).unwrap_or(name);
        let (kind, name) = match name.strip_prefix("static=") {
            Some(name) => (Kind::Archive, name),
            None => (self.system_kind(), name.trim_start_matches("dylib=")),
        };
        match self
            .toolchains
            .iter()
            .find(|toolchain| toolchain.libraries.iter().any(|known| known == name))
        {
            _ if name.is_empty() => {}
            Some(toolchain) => self.runtime(toolchain, name, kind, linkage),
            None => linkage.push(Link::Library(kind, name.to_owned())),
        }
    }

    /// Rust may link with another compiler, so a folder that is this one's alone is named.
    fn runtime(&self, toolchain: &Toolchain, name: &str, kind: Kind, linkage: &mut Linkage) {
        let is_shared = |folder: &Path| {
            ["libc.so", "libc.a", "libc.tbd", "libmsvcrt.a"]
                .iter()
                .any(|c| (self.exists)(&folder.join(c)))
        };
        if let Some(folder) = self.find(toolchain, name).filter(|folder| !is_shared(folder)) {
            linkage.push(Link::Folder(folder.to_owned()));
        }
        linkage.push(Link::Library(kind, name.to_owned()));
    }

    fn find<'a>(&self, toolchain: &'a Toolchain, name: &str) -> Option<&'a Path> {
        let has = |folder: &&Path| {
            ["so", "a", "dylib"]
                .iter()
                .any(|end| (self.exists)(&folder.join(format!("lib{name}.{end}"))))
        };
        toolchain.folders.iter().map(|folder| folder.as_path()).find(has)
    }

    /// A static program must not be handed a shared library.
    fn system_kind(&self) -> Kind {
        if self.target.static_crt && self.target.os == "linux" {
            Kind::Archive
        } else {
            Kind::Shared
        }
    }

    fn usual_cxx_runtime(&self, toolchain: &Toolchain) -> &'static [&'static str] {
        match self.target.os.as_str() {
            "android" => &["c++_shared"],
            "emscripten" | "wasi" => &["c++", "c++abi"],
            "freebsd" | "openbsd" => &["c++"],
            _ if self.target.is_apple() && toolchain.id != "GNU" => &["c++"],
            _ => &["stdc++"],
        }
    }

    fn toolchain(&self) -> Option<&Toolchain> {
        self.toolchains.iter().find(|toolchain| toolchain.language == self.language)
    }
}

fn is_cxx_runtime(name: &str) -> bool {
    matches!(name, "stdc++" | "c++" | "c++_shared" | "c++_static")
}
