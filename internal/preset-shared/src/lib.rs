//! What the providers of `preset-build` share. Not public API.
//!
//! A provider takes a [`Request`], whose [`Recipe`](recipe::Recipe) says what to build, and gives a
//! [`Library`](library::Library). Each provider is a crate, so that Cargo compiles them side by side.

// A plain field or method may go without a comment, as a private one does.
#![allow(missing_docs)]

// Each of these uses only those before it.
pub mod support;

pub mod toolchain;

pub mod recipe;

pub mod cache;

mod request;

pub mod library;

pub mod memory;

pub mod link;

pub mod guard;

pub use self::request::Request;
