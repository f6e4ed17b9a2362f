//! Tells from its first bytes what an object file or a shared library was made for.

use std::fmt;

use super::Target;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Elf,
    Coff,
    MachO,
    Wasm,
}

/// What a file is for. A part that is None is not known, and is not held against it.
#[derive(Clone, Copy)]
pub(crate) struct Machine {
    format: Format,
    /// As in `target_arch`, but for `arm64ec`, which takes x86-64 objects too.
    arch: Option<&'static str>,
    is_big_endian: Option<bool>,
    /// Apple's system, such as `ios-simulator`.
    platform: Option<&'static str>,
}

/// ELF's number for a machine, and its name with 32 and with 64 bits.
const ELF: [(u32, &str, &str); 14] = [
    (2, "sparc", "sparc"),
    (3, "x86", "x86"),
    (8, "mips", "mips64"),
    (20, "powerpc", "powerpc"),
    (21, "powerpc64", "powerpc64"),
    (22, "s390", "s390x"),
    (40, "arm", "arm"),
    (43, "sparc64", "sparc64"),
    (62, "x86_64", "x86_64"),
    (83, "avr", "avr"),
    (94, "xtensa", "xtensa"),
    (183, "aarch64", "aarch64"),
    (243, "riscv32", "riscv64"),
    (258, "loongarch32", "loongarch64"),
];
const COFF: [(u32, &str); 4] =
    [(0x14c, "x86"), (0x1c4, "arm"), (0x8664, "x86_64"), (0xaa64, "aarch64")];
const MACH_O: [(u32, &str); 5] = [
    (7, "x86"),
    (12, "arm"),
    (0x0100_0007, "x86_64"),
    (0x0100_000c, "aarch64"),
    (0x0200_000c, "aarch64"),
];
/// By their number in `LC_BUILD_VERSION`, from 1.
const APPLE: [&str; 12] = [
    "macos",
    "ios",
    "tvos",
    "watchos",
    "bridgeos",
    "ios-macabi",
    "ios-simulator",
    "tvos-simulator",
    "watchos-simulator",
    "driverkit",
    "visionos",
    "visionos-simulator",
];

impl Machine {
    /// None for anything else, such as LLVM's bytecode or a file for several machines.
    pub(crate) fn of_file(bytes: &[u8]) -> Option<Machine> {
        let plain = |format, arch| Machine { format, arch, is_big_endian: None, platform: None };
        let named = |table: &[(u32, &'static str)], code| {
            table.iter().find(|row| row.0 == code).map(|row| row.1)
        };
        Some(match bytes {
            [0x7f, b'E', b'L', b'F', class, order, ..] => {
                let code = number(bytes, 18, 2)? as u16;
                let code = if *order == 2 { code.swap_bytes() } else { code };
                let row = ELF.iter().find(|row| row.0 == u32::from(code));
                let arch = row.map(|row| if *class == 2 { row.2 } else { row.1 });
                Machine { is_big_endian: Some(*order == 2), ..plain(Format::Elf, arch) }
            }
            [0, b'a', b's', b'm', ..] => plain(Format::Wasm, None),
            [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] => Machine {
                platform: apple_platform(bytes),
                ..plain(Format::MachO, named(&MACH_O, number(bytes, 4, 4)?))
            },
            // A member of an import library, or an object with many sections.
            [0, 0, 0xff, 0xff, ..] => plain(Format::Coff, named(&COFF, number(bytes, 6, 2)?)),
            [b'M', b'Z', ..] => plain(
                Format::Coff,
                named(&COFF, number(bytes, number(bytes, 60, 4)? as usize + 4, 2)?),
            ),
            _ => plain(Format::Coff, Some(named(&COFF, number(bytes, 0, 2)?)?)),
        })
    }

    pub(crate) fn of_target(target: &Target) -> Option<Machine> {
        let format = match target.os.as_str() {
            _ if target.is_elf() => Format::Elf,
            _ if target.is_apple() => Format::MachO,
            "aix" => return None,
            "windows" | "uefi" | "cygwin" => Format::Coff,
            _ => Format::Wasm,
        };
        let arch = ELF.iter().flat_map(|row| [row.1, row.2]).find(|name| *name == target.arch);
        let is_catalyst = target.triple.ends_with("-macabi");
        let variant = if is_catalyst {
            "-macabi"
        } else if target.is_simulator() {
            "-simulator"
        } else {
            ""
        };
        let platform = APPLE.into_iter().find(|name| *name == format!("{}{variant}", target.os));
        Some(Machine { format, arch, is_big_endian: Some(target.is_big_endian), platform })
    }

    pub(crate) fn suits(&self, wanted: &Machine) -> bool {
        fn agree<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
            one.is_none() || other.is_none() || one == other
        }
        self.format == wanted.format
            && agree(self.arch, wanted.arch)
            && agree(self.is_big_endian, wanted.is_big_endian)
            && agree(self.platform, wanted.platform)
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let format = match self.format {
            Format::Elf => "ELF",
            Format::Coff => "COFF",
            Format::MachO => "Mach-O",
            Format::Wasm => "WebAssembly",
        };
        let order = self.is_big_endian.filter(|&is_big| is_big).map(|_| "big-endian");
        let parts: Vec<&str> =
            [order, self.arch, self.platform, Some(format)].into_iter().flatten().collect();
        f.write_str(&parts.join(" "))
    }
}

fn apple_platform(bytes: &[u8]) -> Option<&'static str> {
    const BUILD_VERSION: u32 = 0x32;
    let mut at = if bytes[0] == 0xcf { 32 } else { 28 };
    for _ in 0..number(bytes, 16, 4)?.min(256) {
        if number(bytes, at, 4)? == BUILD_VERSION {
            return APPLE.get(number(bytes, at + 8, 4)?.checked_sub(1)? as usize).copied();
        }
        at += number(bytes, at + 4, 4)? as usize;
    }
    None
}

/// The C runtime that a COFF object asks the linker for, as CMake names it.
pub(crate) fn msvc_runtime(bytes: &[u8]) -> Option<&'static str> {
    let (count, first) = match bytes {
        [0, 0, 0xff, 0xff, 2, ..] => (number(bytes, 44, 4)?, 56),
        _ => (number(bytes, 2, 2)?, 20 + number(bytes, 16, 2)? as usize),
    };
    let headers = bytes.get(first..)?.chunks_exact(40).take(count as usize);
    let header = headers.into_iter().find(|header| header.starts_with(b".drectve"))?;
    let directives =
        bytes.get(number(header, 20, 4)? as usize..)?.get(..number(header, 16, 4)? as usize)?;
    let text = String::from_utf8_lossy(directives)
        .to_ascii_lowercase()
        .replace('"', "")
        .replace(".lib", "");
    text.split_whitespace().find_map(|word| match word.get(1..)?.strip_prefix("defaultlib:")? {
        "msvcrt" => Some("MultiThreadedDLL"),
        "msvcrtd" => Some("MultiThreadedDebugDLL"),
        "libcmt" => Some("MultiThreaded"),
        "libcmtd" => Some("MultiThreadedDebug"),
        _ => None,
    })
}

/// A little-endian number.
fn number(bytes: &[u8], at: usize, size: usize) -> Option<u32> {
    Some(
        bytes.get(at..)?.get(..size)?.iter().rev().fold(0, |high, &low| high << 8 | u32::from(low)),
    )
}
