//! From a job to the items of one variant.

use std::path::PathBuf;

use preset_bindings_check::stored::{Claim, Item, Keyword};
use preset_bindings_check::Job;
use preset_core::internal::{absolute, to_cmake};
use preset_core::Diagnostic;
use preset_shared::support::{cannot, files, Error, Result};
use quote::format_ident;
use syn::ForeignItem;

use crate::claims::{self, Claims};
use crate::header::{self, Header};
use crate::libclang::{self, Reading};
use crate::piece::{self, Piece};
use crate::settings::{self, IntegerType};
use crate::{macros, print, raw, record, rename};

pub(crate) struct Generated {
    pub(crate) items: Vec<Item>,
    /// Each C name that cannot be bound, and why.
    pub(crate) left_out: Vec<(String, &'static str)>,
    /// The library's own headers.
    pub(crate) files: Vec<PathBuf>,
}

pub(crate) fn generate(job: &Job) -> Result<Generated> {
    let faults = settings::faults(&job.settings);
    if !faults.is_empty() {
        return Err(Error::join(faults.into_iter().map(|fault| fault.problem.into()).collect()));
    }
    let index = clang::Index::new(libclang::load()?, false, false);
    let reading = Reading::new(job, &index)?;
    // A relative folder in `args` starts at the presets file, as it does in the check.
    let arguments =
        &[&reading.arguments[..], &[format!("-working-directory={}", to_cmake(&job.folder))]]
            .concat();
    let source = job.scratch.join("headers.h");
    files::write(&source, &job.includes)?;
    let unit = header::parse(&index, &source, &job.includes, arguments)?;
    let header = &Header::new(&unit, job, &reading)?;
    let constants = &macros::constants(header, &index, (&source, &job.includes), arguments)?;
    let raw = raw::generate(job, &source, arguments, header, constants)?;

    let all = piece::cut(raw.items);
    let macro_type = |(names, kind): &(String, String)| {
        settings::pattern(names).ok().zip(IntegerType::new(kind))
    };
    let claims = Claims {
        header,
        constants,
        records: raw.records,
        enums: claims::enums(&all, header),
        macro_types: job.settings.macro_types.iter().filter_map(macro_type).collect(),
        is_packed: arguments.iter().any(|flag| flag.starts_with("-fpack-struct")),
    };
    let (mut pieces, mut left_out) = (Vec::new(), Vec::new());
    for mut piece in all {
        match claims.add_to(&mut piece) {
            Ok(()) => pieces.push(piece),
            Err(why) => left_out.extend(piece.name().map(|name| (name.to_string(), why))),
        }
    }
    let other_names = macros::other_names(header);
    let copies =
        other_names.iter().filter_map(|(name, function)| under_name(name, function, &pieces));
    pieces.extend(Vec::from_iter(copies));
    rename::rename(&mut pieces, &job.settings.prefixes);

    let files = Vec::from_iter(header.own_files.iter().map(|file| absolute(&job.folder, file)));
    let mut items = sources(&files, job)?;
    if pieces.iter().flat_map(|piece| &piece.rest).any(|item| matches!(item, syn::Item::Macro(_))) {
        items.push(Item { claims: Vec::new(), rust: record::LAYOUT.to_owned() });
    }
    for mut piece in pieces {
        if let Some(Claim { subject, .. }) = piece.claims.first().cloned() {
            let function = other_names.iter().find(|(name, _)| *name == subject);
            piece.link_to(function.map_or(&subject, |(_, function)| function));
        }
        items.push(print::print(piece, &job.variant.machine).map_err(Diagnostic::error)?);
    }
    Ok(Generated { items, left_out, files })
}

/// A copy of the piece for a `function`, under the `name` that a macro gives it.
fn under_name(name: &str, function: &str, pieces: &[Piece]) -> Option<Piece> {
    let is_it = |claim: &Claim| claim.keyword == Keyword::Function && claim.subject == function;
    let original = pieces.iter().find(|piece| piece.claims.first().is_some_and(is_it))?;
    let mut copy = Piece { claims: original.claims.clone(), ..Piece::new(original.item.clone()) };
    let syn::Item::ForeignMod(block) = &mut copy.item else { return None };
    let ForeignItem::Fn(declared) = block.items.first_mut()? else { return None };
    syn::parse_str::<syn::Ident>(name).ok()?;
    declared.sig.ident = format_ident!("{name}");
    name.clone_into(&mut copy.claims[0].subject);
    Some(copy)
}

/// An item for each header that the crate ships, by which a build can tell that it was edited.
fn sources(files: &[PathBuf], job: &Job) -> Result<Vec<Item>> {
    let out_dir = job.scratch.ancestors().nth(2).unwrap_or(&job.scratch);
    let project = job.own_dirs.first().filter(|_| !job.is_installed);
    let mut items = Vec::new();
    for file in files {
        let is_shipped = project.into_iter().chain([&job.folder]).any(|it| file.starts_with(it));
        let path = pathdiff::diff_paths(file, &job.folder).map(|path| to_cmake(&path));
        if let (Some(detail), true) = (path, is_shipped && !file.starts_with(out_dir)) {
            let subject = files::digest(&std::fs::read(file).map_err(cannot("read", file))?);
            let claims = vec![Claim {
                keyword: Keyword::Source,
                subject,
                detail: detail.replace('\n', " "),
            }];
            items.push(Item { claims, rust: String::new() });
        }
    }
    items.sort_by(|one, other| one.claims[0].detail.cmp(&other.claims[0].detail));
    items.dedup();
    Ok(items)
}
