//! What a library links, in Cargo's words.

use preset_core::internal::to_cmake;

use super::directive::{Directive, Search};
use crate::library::Link;
use crate::toolchain::Target;

pub(crate) fn link_directives(links: &[Link], target: &Target) -> Vec<Directive> {
    let mut directives = Vec::new();
    for link in links {
        let directive = match link {
            Link::Library(kind, name) => Directive::Link(*kind, name.clone()),
            Link::Folder(folder) => Directive::Search(Search::Native, folder.clone()),
            Link::FrameworkFolder(folder) => Directive::Search(Search::Framework, folder.clone()),
            Link::LoaderFolder(folder) => {
                Directive::LinkArg(format!("-Wl,-rpath,{}", to_cmake(folder)))
            }
            Link::Option(words) => {
                let argument = if target.is_msvc() {
                    words.join(" ")
                } else {
                    format!("-Wl,{}", words.join(","))
                };
                directives.push(Directive::Warning(format!(
                    "the library asks for the linker option {argument}, which Cargo does not pass \
                     on to dependent crates"
                )));
                Directive::LinkArg(argument)
            }
        };
        directives.push(directive);
    }
    directives
}
