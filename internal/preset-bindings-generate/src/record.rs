//! The claims of a struct or a union.
//!
//! A plain record claims only the types of its fields, and so fits any target. Any other claims
//! its layout in numbers, and rustc is held to the same numbers.

use std::sync::LazyLock;

use clang::{Entity, EntityKind, Type, TypeKind};
use preset_bindings_check::stored::Keyword;
use proc_macro2::Literal;
use quote::{format_ident, ToTokens};
use regex::Regex;
use syn::visit_mut::{self, VisitMut};
use syn::{parse_quote, Expr, Ident, ImplItem, Item};

use crate::header::{declaration_of, name_of, Header};
use crate::piece::{idents, Piece};
use crate::spelling::{is_exotic, is_signed};

/// The macro that holds rustc to a layout. `offset_of!` needs Rust 1.77.
pub(crate) const LAYOUT: &str = r#"macro_rules! assert_layout {
    ($name:ident, $size:expr, $align:expr $(, $field:ident = $offset:expr)* $(,)?) => {
        const _: () = {
            let value = core::mem::MaybeUninit::<$name>::uninit();
            let start = value.as_ptr();
            assert!(
                core::mem::size_of::<$name>() == $size && core::mem::align_of::<$name>() == $align
                $(&& $offset == unsafe {
                    core::ptr::addr_of!((*start).$field).cast::<u8>().offset_from(start.cast())
                })*,
                concat!(
                    "Rust does not lay out `", stringify!($name), "` as C does; ",
                    "the crate's author can name it after `--opaque-type` in \"args\"",
                ),
            );
        };
    };
}"#;

/// A field of C, with its offset in bits.
struct Field<'a> {
    entity: Entity<'a>,
    kind: Type<'a>,
    name: Option<String>,
    offset: usize,
}

fn fields_of(record: Type, start: usize) -> Vec<Field> {
    let all = record.get_canonical_type().get_fields().into_iter().flatten();
    all.filter_map(|entity| {
        let offset = start + entity.get_offset_of_field().ok()?;
        Some(Field { entity, kind: entity.get_type()?, name: name_of(entity), offset })
    })
    .collect()
}

/// The fields that C can name, with those of the anonymous records among them.
fn named_fields(record: Type, start: usize) -> Vec<Field> {
    let mut named = Vec::new();
    for field in fields_of(record, start) {
        if field.name.is_some() {
            named.push(field);
        } else if !field.entity.is_bit_field() {
            named.extend(named_fields(field.kind, field.offset));
        }
    }
    named
}

pub(crate) fn describe<'a>(
    piece: &mut Piece,
    record: Entity<'a>,
    header: &Header<'a>,
    is_packed: bool,
) {
    let Some(ident) = piece.name().cloned() else { return };
    if header.stream() == Some(record) {
        piece.item =
            parse_quote!(#[repr(C)] #[derive(Debug)] pub struct #ident { _unused: [u8; 0] });
        return piece.rest.clear();
    }
    let Some(kind) = record.get_type() else { return };
    let (Ok(size), Ok(alignment)) = (kind.get_sizeof(), kind.get_alignof()) else { return };
    let (attributes, of_rust): (_, Vec<Ident>) = match &piece.item {
        Item::Struct(it) => {
            (&it.attrs, it.fields.iter().filter_map(|it| it.ident.clone()).collect())
        }
        Item::Union(it) => {
            (&it.attrs, it.fields.named.iter().filter_map(|it| it.ident.clone()).collect())
        }
        _ => return,
    };
    let is_opaque = of_rust.iter().any(|name| name == "_bindgen_opaque_blob");
    let fields = if is_opaque { Vec::new() } else { fields_of(kind, 0) };
    let is_union = record.get_kind() == EntityKind::UnionDecl;
    let reprs = attributes.iter().filter(|attribute| attribute.path().is_ident("repr"));
    let is_checked =
        |field: &Field<'a>| !header.is_reserved(field.entity) && header.spell(field.kind).is_some();
    let name = header.c_name(record);
    let is_plain = name.is_some()
        && !is_packed
        && !is_exotic(kind)
        && reprs.flat_map(idents).all(|word| word == "repr" || word == "C")
        && of_rust.len() == fields.len()
        && fields.iter().all(|field| {
            is_checked(field)
                && declaration_of(field.kind).is_none_or(|it| Some(it) != header.stream())
        })
        && natural_layout(&fields, is_union) == Some((size, alignment));

    if let Some(name) = &name {
        let plain = if is_union { "union" } else { "struct" };
        piece.claim(Keyword::Record, name, if is_plain { plain } else { "" });
        if !is_plain {
            piece.claim(Keyword::Equal, format!("sizeof({name})"), size);
            piece.claim(Keyword::Equal, format!("_Alignof({name})"), alignment);
        }
        for field in named_fields(kind, 0).iter().filter(|field| !is_opaque && is_checked(field)) {
            claim_field(piece, field, header, (!is_plain).then_some(name));
        }
        if !is_union && !fields.is_empty() && fields.iter().all(is_checked) {
            claim_count(piece, &fields, size);
        }
    }
    if !is_plain {
        let mut offsets = mend_bit_fields(piece, &fields);
        let mut anonymous =
            of_rust.iter().filter(|name| name.to_string().starts_with("__bindgen_anon_"));
        for field in fields.iter().filter(|field| !field.entity.is_bit_field()) {
            let rust = match &field.name {
                Some(name) => of_rust.iter().find(|it| stands_for(it, name)),
                None => anonymous.next(),
            };
            offsets.extend(rust.map(|rust| (rust.clone(), field.offset / 8)));
        }
        let [size, alignment] = [size, alignment].map(Literal::usize_unsuffixed);
        let names = offsets.iter().map(|(name, _)| name);
        let offsets = offsets.iter().map(|(_, offset)| Literal::usize_unsuffixed(*offset));
        piece
            .rest
            .push(parse_quote!(assert_layout!(#ident, #size, #alignment #(, #names = #offsets)*);));
    }
}

/// bindgen puts `_` after a name that Rust reserves.
fn stands_for(rust: &Ident, name: &str) -> bool {
    rust == name || *rust == format!("{name}_")
}

/// The size and the alignment that `#[repr(C)]` gives these fields, if it gives them their offsets.
fn natural_layout(fields: &[Field], is_union: bool) -> Option<(usize, usize)> {
    let (mut end, mut widest) = (0usize, 1);
    for Field { entity, kind, name, offset } in fields {
        let kind = kind.get_canonical_type();
        let is_flexible = kind.get_kind() == TypeKind::IncompleteArray;
        let alignment = kind.get_alignof().ok()?;
        let start = if is_union { 0 } else { end.next_multiple_of(alignment) };
        if entity.is_bit_field() || name.is_none() || *offset != 8 * start {
            return None;
        }
        end = end.max(start + if is_flexible { 0 } else { kind.get_sizeof().ok()? });
        widest = widest.max(alignment);
    }
    (end > 0).then(|| (end.next_multiple_of(widest), widest))
}

/// `owner` is the record's C name, if the offset is to be claimed too.
fn claim_field<'a>(
    piece: &mut Piece,
    field: &Field<'a>,
    header: &Header<'a>,
    owner: Option<&String>,
) {
    let Field { entity, kind, name: Some(name), offset } = field else { return };
    if let Some(width) = entity.get_bit_field_width() {
        let sign = if is_signed(*kind) { "signed" } else { "unsigned" };
        piece.claim(Keyword::Bits, name, format!("{offset} {width} {sign}"));
    } else if let Some(text) = header.spell(*kind) {
        piece.claim(Keyword::Field, name, text);
        if let Some(owner) = owner {
            piece.claim(Keyword::Equal, format!("offsetof({owner}, {name})"), offset / 8);
        }
    }
    piece.claim_sign_of_char(*kind);
}

/// Where a struct has padding, a field could come into it and move nothing.
fn claim_count(piece: &mut Piece, fields: &[Field], size: usize) {
    let members =
        fields.iter().filter(|field| field.name.is_some() || !field.entity.is_bit_field());
    let bits = |field: &Field| {
        let whole = field.kind.get_sizeof().ok().filter(|&size| size > 0).map(|size| 8 * size);
        field.entity.get_bit_field_width().or(whole)
    };
    let used: Option<usize> = members.clone().map(bits).sum();
    let mut members = members.skip_while(|field| field.name.is_none()).peekable();
    let first = members.peek().and_then(|field| field.name.clone());
    if let (Some(first), true) = (first, used.is_some_and(|used| used < 8 * size)) {
        let zero = |field: &Field| {
            let kind = field.kind.get_canonical_type();
            let is_scalar = kind.get_kind() != TypeKind::Record && kind.get_size().is_none();
            if is_scalar {
                "0"
            } else {
                "{0}"
            }
        };
        piece.claim(Keyword::Count, first, Vec::from_iter(members.map(zero)).join(", "));
    }
}

/// Gives the getters of signed bit-fields their sign, which bindgen drops. Returns where each unit
/// of bits must be for the getters to read the bits that C has.
fn mend_bit_fields(piece: &mut Piece, fields: &[Field]) -> Vec<(Ident, usize)> {
    static PLACE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(_bitfield_\d+)\b.*?\b(\d+)usize").expect("it is valid"));
    let mut units = Vec::new();
    for item in &mut piece.rest {
        let Item::Impl(block) = item else { continue };
        for item in &mut block.items {
            let ImplItem::Fn(getter) = item else { continue };
            let rust = getter.sig.ident.to_string();
            let is_it = |field: &&Field| {
                let rust = format_ident!("{}", rust.strip_suffix("_raw").unwrap_or(&rust));
                let is_it = |name| stands_for(&getter.sig.ident, name) || stands_for(&rust, name);
                field.name.as_deref().is_some_and(is_it)
            };
            let Some(field) = fields.iter().find(is_it).filter(|_| getter.sig.inputs.len() == 1)
            else {
                continue;
            };
            let Some(width) = field.entity.get_bit_field_width() else { continue };
            if let Some(found) = PLACE.captures(&getter.block.to_token_stream().to_string()) {
                let before =
                    found[2].parse().ok().and_then(|within| field.offset.checked_sub(within));
                // No field is at this offset, so the assertion fails.
                let offset =
                    before.filter(|bits| bits % 8 == 0).map_or(i32::MAX as usize, |bits| bits / 8);
                let unit = (format_ident!("{}", &found[1]), offset);
                units.extend((!units.contains(&unit)).then_some(unit));
            }
            if is_signed(field.kind) {
                ExtendSign { width }.visit_block_mut(&mut getter.block);
            }
        }
    }
    units
}

/// Turns `bits as u32` into `((bits << 61) as i64 >> 61) as u32`.
struct ExtendSign {
    width: usize,
}

impl VisitMut for ExtendSign {
    fn visit_expr_cast_mut(&mut self, cast: &mut syn::ExprCast) {
        if !matches!(*cast.expr, Expr::Call(_) | Expr::MethodCall(_)) {
            return visit_mut::visit_expr_cast_mut(self, cast);
        }
        let (bits, spare) =
            (&cast.expr, Literal::usize_unsuffixed(64usize.saturating_sub(self.width)));
        cast.expr = parse_quote!(((#bits << #spare) as i64 >> #spare));
    }
}
