//! Whole crates, built by Cargo with real CMake and real compilers.
//!
//! The tests marked `ignore` are slow, or need tools beyond a C and C++ compiler. `./dev extra`
//! runs them.

mod cfgs;
mod clauses;
mod init;
mod macros;

// These need a POSIX shell, GNU's linker or Debian's packages.
#[cfg(target_os = "linux")]
mod bindings;
#[cfg(target_os = "linux")]
mod cache;
#[cfg(target_os = "linux")]
mod command;
#[cfg(target_os = "linux")]
mod configuring;
#[cfg(target_os = "linux")]
mod editing;
#[cfg(target_os = "linux")]
mod experiments;
#[cfg(target_os = "linux")]
mod failing;
#[cfg(target_os = "linux")]
mod faults;
#[cfg(target_os = "linux")]
mod fields;
#[cfg(target_os = "linux")]
mod frozen;
#[cfg(target_os = "linux")]
mod installed;
#[cfg(target_os = "linux")]
mod items;
#[cfg(target_os = "linux")]
mod judge;
#[cfg(target_os = "linux")]
mod languages;
#[cfg(target_os = "linux")]
mod linking;
#[cfg(target_os = "linux")]
mod manual;
#[cfg(target_os = "linux")]
mod options;
#[cfg(target_os = "linux")]
mod output;
#[cfg(target_os = "linux")]
mod packagers;
#[cfg(target_os = "linux")]
mod packages;
#[cfg(target_os = "linux")]
mod probes;
#[cfg(target_os = "linux")]
mod projects;
#[cfg(target_os = "linux")]
mod published;
#[cfg(target_os = "linux")]
mod rebuilding;
#[cfg(target_os = "linux")]
mod released;
#[cfg(target_os = "linux")]
mod searches;
#[cfg(target_os = "linux")]
mod servers;
#[cfg(target_os = "linux")]
mod serving;
#[cfg(target_os = "linux")]
mod surroundings;
#[cfg(target_os = "linux")]
mod system;
#[cfg(target_os = "linux")]
mod targets;
#[cfg(target_os = "linux")]
mod watching;
