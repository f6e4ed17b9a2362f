//! What Cargo builds for. Nothing here asks `cfg!`, which would describe the build script.

use std::path::Path;
use std::process::Command;

use preset_core::internal::{to_cmake, Platform};

use crate::support::{files, Env, Result};

#[derive(Clone, Debug)]
pub struct Target {
    pub triple: String,
    pub host: String,
    pub os: String,
    pub arch: String,
    pub env: String,
    pub(crate) is_big_endian: bool,
    pointer_width: String,
    pub static_crt: bool,
    /// Whether rustc runs the linker itself, with no C compiler to add folders and libraries.
    pub rustc_runs_linker: bool,
}

impl Target {
    pub fn new(env: &Env) -> Result<Self> {
        let features = env.peek("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
        let triple = env.cargo("TARGET")?;
        let os = env.cargo("CARGO_CFG_TARGET_OS")?;
        let c_library = env.peek("CARGO_CFG_TARGET_ENV").unwrap_or_default();
        let static_crt = match c_library.as_str() {
            "musl" => is_static_musl(&triple, env),
            _ => features.split(',').any(|feature| feature == "crt-static"),
        };
        let linker = env.peek("RUSTC_LINKER").unwrap_or_default();
        let through_compiler =
            ["cc", "clang", "++"].iter().any(|part| files::name(linker.as_ref()).contains(part));
        Ok(Target {
            rustc_runs_linker: matches!(os.as_str(), "none" | "unknown" | "wasi")
                && !through_compiler,
            triple,
            host: env.cargo("HOST")?,
            os,
            arch: env.cargo("CARGO_CFG_TARGET_ARCH")?,
            env: c_library,
            is_big_endian: env.peek("CARGO_CFG_TARGET_ENDIAN").is_some_and(|order| order == "big"),
            pointer_width: env.peek("CARGO_CFG_TARGET_POINTER_WIDTH").unwrap_or_default(),
            static_crt,
        })
    }

    pub fn is_msvc(&self) -> bool {
        self.env == "msvc"
    }

    /// Whether its programs cannot load a shared library.
    pub fn is_static_linux(&self) -> bool {
        self.static_crt && self.os == "linux"
    }

    pub fn is_apple(&self) -> bool {
        self.triple.contains("-apple-")
    }

    pub fn is_elf(&self) -> bool {
        !self.is_apple()
            && !self.arch.starts_with("wasm")
            && !matches!(self.os.as_str(), "windows" | "uefi" | "cygwin" | "aix")
    }

    /// Whether its linker may be GNU ld, which reads each input once.
    pub fn may_have_gnu_ld(&self) -> bool {
        (self.is_elf() || self.triple.ends_with("-windows-gnu")) && !self.rustc_runs_linker
    }

    /// The words that make a compiler include a header before each source.
    pub fn forced_include(&self, header: &Path) -> Vec<String> {
        if self.is_msvc() {
            vec![format!("-FI{}", to_cmake(header))]
        } else {
            vec!["-include".to_owned(), to_cmake(header)]
        }
    }

    pub fn host_is_windows(&self) -> bool {
        self.host.contains("-windows")
    }

    /// Whether Cargo builds for anything but the host, if only for another C library.
    pub fn is_cross(&self) -> bool {
        self.triple != self.host
    }

    /// The host's `target_os`, for the systems that run programs of several machines.
    pub fn host_os(&self) -> &str {
        let systems = [
            ("-linux", "linux"),
            ("-windows", "windows"),
            ("-darwin", "macos"),
            ("-freebsd", "freebsd"),
        ];
        systems.into_iter().find(|(part, _)| self.host.contains(part)).map_or("", |(_, os)| os)
    }

    /// `CMAKE_HOST_SYSTEM_PROCESSOR`.
    pub fn host_processor(&self) -> &str {
        let arch = self.host.split('-').next().unwrap_or_default();
        let endian = if arch.ends_with("le") { "little" } else { "big" };
        let arch = match arch {
            "i586" | "i686" => "x86",
            "armv7" => "armv7l",
            "riscv64gc" => "riscv64",
            "powerpc64le" => "powerpc64",
            arch => arch,
        };
        Platform { os: self.host_os(), env: "", arch, endian, pointer_width: "" }.processor()
    }

    pub(crate) fn is_simulator(&self) -> bool {
        let is_device_os =
            self.is_apple() && self.os != "macos" && !self.triple.ends_with("-macabi");
        is_device_os && (self.triple.ends_with("-sim") || self.arch.starts_with("x86"))
    }

    /// The SDK for one of Apple's devices or its simulator, and the variable for its oldest version.
    pub fn apple_sdk(&self) -> Option<(&'static str, &'static str)> {
        let (device, simulator, minimum) = match self.system_name() {
            "iOS" => ("iphoneos", "iphonesimulator", "IPHONEOS_DEPLOYMENT_TARGET"),
            "tvOS" => ("appletvos", "appletvsimulator", "TVOS_DEPLOYMENT_TARGET"),
            "watchOS" => ("watchos", "watchsimulator", "WATCHOS_DEPLOYMENT_TARGET"),
            "visionOS" => ("xros", "xrsimulator", "XROS_DEPLOYMENT_TARGET"),
            _ => return None,
        };
        Some((if self.is_simulator() { simulator } else { device }, minimum))
    }

    /// Rust's C runtime under MSVC, as CMake names it. It is the release one in every profile.
    pub fn msvc_runtime(&self) -> &'static str {
        if self.static_crt {
            "MultiThreaded"
        } else {
            "MultiThreadedDLL"
        }
    }

    /// Whether the host cannot run the target's programs. Another C library alone does not count.
    pub fn is_foreign(&self) -> bool {
        // The vendor is no part of the machine: Alpine's host is x86_64-alpine-linux-musl.
        let machine = |triple: &str| {
            let mut parts = triple.split('-');
            (parts.next().map(str::to_owned), parts.nth(1).map(str::to_owned))
        };
        machine(&self.triple) != machine(&self.host)
    }

    /// `CMAKE_SYSTEM_NAME`.
    pub fn system_name(&self) -> &str {
        self.platform().system_name()
    }

    pub fn platform(&self) -> Platform<'_> {
        Platform {
            // Mac Catalyst is iOS to Rust, and macOS to CMake.
            os: if self.triple.ends_with("-macabi") { "macos" } else { &self.os },
            env: &self.env,
            arch: &self.arch,
            endian: if self.is_big_endian { "big" } else { "little" },
            pointer_width: &self.pointer_width,
        }
    }

    /// Flags that give C the `--remap-path-prefix` of rustc. Microsoft's compiler has no stable one.
    pub fn path_mappings(&self, env: &Env) -> Vec<String> {
        let flags =
            env.peek("CARGO_ENCODED_RUSTFLAGS").filter(|_| !self.is_msvc()).unwrap_or_default();
        let flags = flags.replace("--remap-path-prefix\x1f", "--remap-path-prefix=");
        let mappings =
            flags.split('\x1f').filter_map(|flag| flag.strip_prefix("--remap-path-prefix="));
        mappings.map(|mapping| format!("-ffile-prefix-map={mapping}")).collect()
    }

    /// The spellings of a variable that the `cc` and `cmake` crates know, the most specific first.
    pub fn spellings(&self, name: &str) -> [String; 4] {
        let side = if self.triple == self.host { "HOST" } else { "TARGET" };
        let triple = &self.triple;
        let underscored = self.triple.replace(['-', '.'], "_");
        [
            format!("{name}_{triple}"),
            format!("{name}_{underscored}"),
            format!("{side}_{name}"),
            name.to_owned(),
        ]
    }

    /// The most specific spelling of a variable that is set.
    pub fn var(&self, env: &Env, name: &str) -> Option<String> {
        self.spellings(name).iter().find_map(|name| env.get(name))
    }

    /// Every spelling of a variable of flags, joined so that the most specific comes last.
    pub fn flags(&self, env: &Env, name: &str) -> String {
        // The preset's own value of the plain one is added later, with its other flags.
        env.watch([name]);
        let spellings = self.spellings(name);
        let specific = spellings[..3].iter().rev().filter_map(|name| env.get(name));
        Vec::from_iter(env.peek(name).into_iter().chain(specific)).join(" ")
    }
}

/// Cargo reports the features of a shared library, which hides musl's default. So rustc is asked.
fn is_static_musl(triple: &str, env: &Env) -> bool {
    let flags = env.peek("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut rustc = Command::new(env.peek("RUSTC").unwrap_or("rustc".to_owned()));
    rustc
        .args(["--print=cfg", "--target", triple])
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    match rustc.output() {
        Ok(output) if output.status.success() => {
            String::from_utf8_lossy(&output.stdout).contains("\"crt-static\"")
        }
        _ => !flags.contains("-crt-static"),
    }
}

#[cfg(any(test, feature = "testing"))]
impl Target {
    /// A target as Cargo would describe it.
    pub fn example(triple: &str, host: &str) -> Self {
        let systems =
            ["android", "linux", "windows", "darwin", "ios", "emscripten", "wasi", "freebsd"];
        let os = systems.into_iter().find(|os| triple.contains(os)).unwrap_or("none");
        let arch = match triple.split('-').next().unwrap() {
            "i686" => "x86",
            arch if arch.starts_with("arm") || arch.starts_with("thumb") => "arm",
            arch => arch,
        };
        let env =
            ["msvc", "gnu", "musl"].into_iter().find(|env| triple.contains(env)).unwrap_or("");
        let triple = triple.into();
        let host = host.into();
        let os = os.replace("darwin", "macos");
        let rustc_runs_linker = matches!(os.as_str(), "none" | "wasi");
        Target {
            triple,
            host,
            os,
            rustc_runs_linker,
            arch: arch.into(),
            env: env.into(),
            is_big_endian: false,
            pointer_width: String::new(),
            static_crt: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Target;

    #[test]
    fn the_hosts_processor_has_cmakes_spelling() {
        for (host, spelling) in [
            ("x86_64-pc-windows-msvc", "AMD64"),
            ("aarch64-pc-windows-msvc", "ARM64"),
            ("aarch64-apple-darwin", "arm64"),
            ("x86_64-unknown-linux-gnu", "x86_64"),
            ("i686-unknown-linux-gnu", "i686"),
            ("powerpc64le-unknown-linux-gnu", "ppc64le"),
        ] {
            assert_eq!(Target::example("wasm32-wasip1", host).host_processor(), spelling);
        }
    }
}
