//! Whole crates, built by Cargo with real CMake and real compilers.
//!
//! The tests marked `ignore` are slow, or need tools beyond a C and C++ compiler. `./dev extra`
//! runs them.
#![cfg(target_os = "linux")]

mod cache;
mod cfgs;
mod configuring;
mod failing;
mod fields;
mod init;
mod judge;
mod linking;
mod macros;
mod manual;
mod options;
mod output;
mod packages;
mod projects;
mod published;
mod rebuilding;
mod released;
mod targets;
