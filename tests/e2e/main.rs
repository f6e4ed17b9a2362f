//! Whole crates, built by Cargo with real CMake and real compilers.
//!
//! The tests marked `ignore` are slow, or need tools beyond a C and C++ compiler. `./dev extra`
//! runs them, but for the slowest, which `./dev release` runs.

mod bindings;
mod cfgs;
mod clauses;
mod command;
mod frozen;
mod init;
mod macros;
mod output;

// These have shell scripts stand for compilers and tools, or use Unix's permissions, links and signals.
#[cfg(target_os = "linux")]
mod cache;
#[cfg(target_os = "linux")]
mod configuring;
#[cfg(target_os = "linux")]
mod editing;
#[cfg(target_os = "linux")]
mod failing;
#[cfg(target_os = "linux")]
mod faults;
#[cfg(target_os = "linux")]
mod packagers;
#[cfg(target_os = "linux")]
mod probes;
#[cfg(target_os = "linux")]
mod projects;
#[cfg(target_os = "linux")]
mod rebuilding;
#[cfg(target_os = "linux")]
mod serving;
#[cfg(target_os = "linux")]
mod surroundings;
#[cfg(target_os = "linux")]
mod watching;

// These are about GNU's linker, ELF and GCC's options.
#[cfg(target_os = "linux")]
mod experiments;
#[cfg(target_os = "linux")]
mod judge;
#[cfg(target_os = "linux")]
mod linking;
#[cfg(target_os = "linux")]
mod options;
#[cfg(target_os = "linux")]
mod replaying;
#[cfg(target_os = "linux")]
mod routes;

// These need Debian's packages, or its layout of folders.
#[cfg(target_os = "linux")]
mod installed;
#[cfg(target_os = "linux")]
mod languages;
#[cfg(target_os = "linux")]
mod searches;
#[cfg(target_os = "linux")]
mod servers;
#[cfg(target_os = "linux")]
mod system;
#[cfg(target_os = "linux")]
mod targets;

// These need a POSIX shell or git to set up what does not depend on the system.
#[cfg(target_os = "linux")]
mod fields;
#[cfg(target_os = "linux")]
mod items;
#[cfg(target_os = "linux")]
mod manual;
#[cfg(target_os = "linux")]
mod packages;
#[cfg(target_os = "linux")]
mod published;
#[cfg(target_os = "linux")]
mod released;
