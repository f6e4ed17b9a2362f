//! What a build script does while `cargo preset` runs it, and what it hands over. Not public API.

// A plain field may go without a comment, as a private one does.
#![allow(missing_docs)]

pub mod bindings;
pub mod freeze;

use std::path::PathBuf;

pub use preset_provider_frozen::shape::{Missing, Shape};
use preset_shared::Request;

/// By these, a command tells the script what to do.
pub const VARIABLES: [&str; 4] =
    [freeze::RECORD, freeze::PROVE, bindings::CONFIGURE, bindings::BUILD];

/// The command's folder, if `variable` holds this package's name and, after a space, that folder.
fn folder_in(variable: &str, request: &Request) -> Option<PathBuf> {
    let value = request.env.peek(variable)?;
    let folder = value.strip_prefix(&request.env.peek("CARGO_PKG_NAME")?)?.strip_prefix(' ')?;
    // Only this package is to run again when the value changes.
    request.env.watch(VARIABLES);
    Some(PathBuf::from(folder))
}
