//! What a build script does while `cargo preset` runs it, and what it hands over. Not public API.

// A plain field may go without a comment, as a private one does.
#![allow(missing_docs)]

pub mod freeze;
