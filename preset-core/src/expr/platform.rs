//! What CMake calls the platform that Rust builds for.

/// Each `target_os`, and its `CMAKE_SYSTEM_NAME`. Any other is `Generic`.
pub const SYSTEMS: [(&str, &str); 21] = [
    ("aix", "AIX"),
    ("android", "Android"),
    ("dragonfly", "DragonFly"),
    ("emscripten", "Emscripten"),
    ("freebsd", "FreeBSD"),
    ("fuchsia", "Fuchsia"),
    ("haiku", "Haiku"),
    ("hurd", "GNU"),
    ("illumos", "SunOS"),
    ("ios", "iOS"),
    ("linux", "Linux"),
    ("macos", "Darwin"),
    ("netbsd", "NetBSD"),
    ("nto", "QNX"),
    ("openbsd", "OpenBSD"),
    ("solaris", "SunOS"),
    ("tvos", "tvOS"),
    ("visionos", "visionOS"),
    ("wasi", "WASI"),
    ("watchos", "watchOS"),
    ("windows", "Windows"),
];

/// A target, by the values of its `target_*` cfgs. One that is not known is empty.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs)]
pub struct Platform<'a> {
    pub os: &'a str,
    pub env: &'a str,
    pub arch: &'a str,
    pub endian: &'a str,
    pub pointer_width: &'a str,
}

impl<'a> Platform<'a> {
    /// `CMAKE_SYSTEM_NAME`.
    pub fn system_name(self) -> &'static str {
        SYSTEMS.iter().find(|(os, _)| *os == self.os).map_or("Generic", |(_, name)| name)
    }

    /// What `CMAKE_SYSTEM_PROCESSOR` is in a native build there, since projects test for that.
    pub fn processor(self) -> &'a str {
        match (self.os, self.arch) {
            ("windows", "x86_64") => "AMD64",
            ("windows", "x86") => "X86",
            ("windows", "aarch64") => "ARM64",
            ("freebsd" | "openbsd", "x86_64") => "amd64",
            ("android", "arm") => "armv7-a",
            (_, "aarch64") if is_apple(self.system_name()) => "arm64",
            (_, "x86") => "i686",
            (_, "powerpc") => "ppc",
            (_, "powerpc64") if self.endian == "little" => "ppc64le",
            (_, "powerpc64") => "ppc64",
            (_, arch) => arch,
        }
    }

    /// The variables beside the name and [`system_flags`]. One that CMake leaves unset is empty.
    pub(super) fn variables(self) -> [(&'static str, &'a str); 9] {
        let flag = |holds: bool| if holds { "1" } else { "" };
        let pointer_size = match self.pointer_width {
            "16" => "2",
            "32" => "4",
            "64" => "8",
            _ => "",
        };
        [
            ("MSVC", flag(self.env == "msvc")),
            ("MINGW", flag(self.os == "windows" && self.env == "gnu")),
            ("ANDROID", flag(self.os == "android")),
            ("IOS", flag(self.os == "ios")),
            ("EMSCRIPTEN", flag(self.os == "emscripten")),
            ("WASI", flag(self.os == "wasi")),
            ("BSD", flag(self.os.ends_with("bsd") || self.os == "dragonfly")),
            ("CMAKE_SYSTEM_PROCESSOR", self.processor()),
            ("CMAKE_SIZEOF_VOID_P", pointer_size),
        ]
    }
}

/// The variables that follow from a system's name, for the host as for the target.
pub(super) fn system_flags(system: &str) -> [(&'static str, bool); 4] {
    [
        ("UNIX", !matches!(system, "Windows" | "Generic" | "WASI")),
        ("WIN32", system == "Windows"),
        ("APPLE", is_apple(system)),
        ("LINUX", system == "Linux"),
    ]
}

fn is_apple(system: &str) -> bool {
    matches!(system, "Darwin" | "iOS" | "tvOS" | "watchOS" | "visionOS")
}
