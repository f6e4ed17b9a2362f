use super::Request;
use crate::library::Library;
use crate::support::Result;
pub(super) fn provide(_: &Request, _: &dyn Fn() -> bool) -> Result<Library> {
    headers_()
}
pub(super) fn headers(_: &Request) -> Result<Library> {
    headers_()
}
#[cfg(feature = "cli")]
pub(super) fn offer(_: &Request) -> Result<String> {
    headers_().map(|_| String::new())
}
fn headers_() -> Result<Library> {
    Err(preset_core::Diagnostic::error("the crate has no frozen records").into())
}
