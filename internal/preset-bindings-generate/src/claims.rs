//! Says of each piece of Rust what must be so in C for it to be right.

use std::collections::HashMap;

use clang::{Entity, EntityKind, Linkage};
use preset_bindings_check::constant::Value;
use preset_bindings_check::stored::Keyword;
use regex::Regex;
use syn::Item;

use crate::header::{declaration_of, find, Header};
use crate::macros::{self, Constant};
use crate::piece::{idents, Piece};
use crate::raw::MEMBER;
use crate::record;
use crate::settings::IntegerType;
use crate::spelling::{by_value, is_exotic, is_signed, VA_LIST};

/// Why a piece is left out.
pub(crate) type Refusal = &'static str;

const UNNAMED: Refusal = "C has no way to write its type";

pub(crate) struct Claims<'h, 'a> {
    pub(crate) header: &'h Header<'a>,
    pub(crate) constants: &'h HashMap<String, Constant>,
    /// Records and enums, by their Rust names.
    pub(crate) records: HashMap<String, Entity<'a>>,
    pub(crate) enums: HashMap<String, Entity<'a>>,
    pub(crate) macro_types: Vec<(Regex, IntegerType)>,
    /// Whether a flag packs every record.
    pub(crate) is_packed: bool,
}

/// Each enum by its Rust name, which is that of the type that its members have.
pub(crate) fn enums<'a>(pieces: &[Piece], header: &Header<'a>) -> HashMap<String, Entity<'a>> {
    let mut enums = HashMap::new();
    for piece in pieces {
        let rust = match &piece.item {
            Item::Const(constant) => idents(&constant.ty).pop(),
            _ => piece.name().cloned(),
        };
        let member = members(piece, header).first().and_then(|(_, it)| it.get_semantic_parent());
        enums.extend(rust.map(|name| name.to_string()).zip(member));
    }
    // `enum mode {…}; typedef short mode;` gives Rust only the `typedef`.
    enums.retain(|name, declared| {
        let typedef = header.typedefs.get(name).and_then(Entity::get_type);
        typedef.is_none_or(|kind| declaration_of(kind) == Some(*declared))
    });
    enums
}

/// The members of enums that a piece names.
fn members<'a>(piece: &Piece, header: &Header<'a>) -> Vec<(String, Entity<'a>)> {
    let member = |ident: syn::Ident| {
        let name = ident.to_string().split_once(MEMBER)?.1.to_owned();
        header.enumerators.get(&name).map(|&entity| (name, entity))
    };
    piece.idents().into_iter().filter_map(member).collect()
}

impl<'a> Claims<'_, 'a> {
    /// A piece that stands for nothing in C, such as a helper of bindgen's, claims nothing.
    pub(crate) fn add_to(&self, piece: &mut Piece) -> Result<(), Refusal> {
        let Some(name) = piece.name().map(ToString::to_string) else { return Ok(()) };
        let header = self.header;
        if matches!(piece.item, Item::ForeignMod(_)) {
            let (name, &entity) = find(&header.values, &name).ok_or(UNNAMED)?;
            self.external(piece, name, entity)?;
        } else if name.contains(MEMBER) {
            self.members(piece);
        } else if !piece.is_type() {
            self.constant(piece, &name)?;
        } else if VA_LIST.contains(&name.as_str()) {
            piece.claim(Keyword::Native, name, "");
        } else if let Some(&declared) = self.records.get(&name) {
            record::describe(piece, declared, header, self.is_packed);
        } else if let Some(&declared) = self.enums.get(&name) {
            self.enumeration(piece, declared);
        } else if let Some((name, &typedef)) = find(&header.typedefs, &name) {
            let meaning = typedef.get_typedef_underlying_type().ok_or(UNNAMED)?;
            let is_stream = header.stream().is_some() && declaration_of(meaning) == header.stream();
            // What uses such an alias claims all that it means.
            if let (Some(text), false) =
                (header.spell(meaning), is_stream || header.is_reserved(typedef))
            {
                piece.claim(Keyword::Alias, name, text);
            }
        }
        if piece.claims.iter().any(|claim| claim.detail.contains("ssize_t")) {
            piece.claim(Keyword::Equal, "sizeof(ssize_t) - sizeof(void *)", 0);
        }
        Ok(())
    }

    fn external(&self, piece: &mut Piece, name: &str, entity: Entity<'a>) -> Result<(), Refusal> {
        let kind = entity.get_type().ok_or(UNNAMED)?;
        if by_value(kind).into_iter().any(is_exotic) {
            return Err("Rust cannot pass a `long double`, a complex number or a vector as C does");
        }
        if entity.get_kind() == EntityKind::FunctionDecl {
            piece.claim(Keyword::Function, name, self.header.spell_function(kind).ok_or(UNNAMED)?);
        } else if entity.get_tls_kind().is_some() || entity.get_linkage() != Some(Linkage::External)
        {
            return Err("Rust cannot link to a `static` or thread-local variable");
        } else {
            piece.claim(Keyword::Variable, name, self.header.spell(kind).ok_or(UNNAMED)?);
        }
        piece.claim_sign_of_char(kind);
        Ok(())
    }

    fn constant(&self, piece: &mut Piece, name: &str) -> Result<(), Refusal> {
        let Item::Const(item) = &mut piece.item else { return Ok(()) };
        let mut range = String::new();
        let (name, value) = if let Some((name, constant)) = find(self.constants, name) {
            let chosen = self.macro_types.iter().find(|(names, _)| names.is_match(name));
            if let (Some((_, kind)), Some(Value::Integer(_))) = (chosen, &constant.value) {
                (*item.ty, range) = (kind.rust.clone(), kind.range.clone());
            }
            (name, constant.value.clone())
        } else if let Some((name, &variable)) = find(&self.header.values, name) {
            let kind = variable.get_type().ok_or(UNNAMED)?;
            let value = macros::evaluate(variable).and_then(|constant| constant.value);
            if let Some(Value::Integer(_)) = value {
                let sign = if is_signed(kind) { 'i' } else { 'u' };
                range = format!("{sign}{}", 8 * kind.get_sizeof().map_err(|_| UNNAMED)?);
            }
            (name, Some(value.ok_or("the check cannot read a `static` string")?))
        } else {
            return Ok(());
        };
        let keyword = match value {
            Some(Value::Integer(_)) => Keyword::Integer,
            Some(Value::Float(_)) => Keyword::Float,
            Some(Value::Text(_)) | None => Keyword::Text,
        };
        piece.claim(keyword, name, range);
        piece.value = value;
        Ok(())
    }

    fn enumeration(&self, piece: &mut Piece, declared: Entity<'a>) {
        let underlying = declared.get_enum_underlying_type().map(|kind| kind.get_canonical_type());
        let name = self.header.c_name(declared);
        if let Some((name, underlying)) = name.as_ref().zip(underlying) {
            piece.claim(Keyword::Enum, name, underlying.get_display_name());
        }
        self.members(piece);
        // A value that a Rust enum does not have is undefined behaviour.
        if let (Some(name), Item::Enum(_)) = (name, &piece.item) {
            piece.claim(Keyword::Closed, name, "");
        }
    }

    fn members(&self, piece: &mut Piece) {
        for (name, member) in members(piece, self.header) {
            let kind = member.get_semantic_parent().and_then(|parent| parent.get_type());
            let value = match member.get_enum_constant_value() {
                Some((value, _)) if kind.is_some_and(is_signed) => value.to_string(),
                Some((_, value)) if value > i64::MAX as u64 => format!("{value}ull"),
                Some((_, value)) => value.to_string(),
                None => continue,
            };
            piece.claim(Keyword::Member, name, value);
        }
    }
}
