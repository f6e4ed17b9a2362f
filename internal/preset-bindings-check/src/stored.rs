//! Reads `bindings/preset-build.rs`: Rust items, each under comments that say what it claims of C.

use std::path::Path;

use preset_core::Diagnostic;
use preset_shared::support::{files, Result};

/// The file, from the folder of the presets file.
pub const FILE: &str = "bindings/preset-build.rs";

pub const FORMAT: u32 = 1;

/// Starts each line that is for us, and not for rustc.
pub const MARK: &str = "//@ ";

pub const REGENERATE: &str = "the crate's author can run `cargo preset bindings`";

/// The variants, and the items of them all.
#[derive(Default)]
pub struct Stored {
    pub variants: Vec<Variant>,
    /// Each with the indices of the variants that have it. None stands for all.
    pub items: Vec<(Option<Vec<usize>>, Item)>,
}

/// What one set of bindings was made for.
#[derive(Clone, PartialEq)]
pub struct Variant {
    pub target: String,
    /// A digest of the settings that shape the Rust.
    pub style: String,
    /// A digest of the names of the headers, and of the flags that they are read with.
    pub input: String,
    /// Cargo's pointer width, system, environment and processor.
    pub machine: Vec<String>,
    /// As Cargo spells them after `CARGO_FEATURE_`.
    pub features: Vec<String>,
}

/// Rust that is right wherever its claims hold.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Item {
    /// The first names the C declaration that the item stands for.
    pub claims: Vec<Claim>,
    pub rust: String,
}

/// It is stored as `//@ keyword subject: detail`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    pub keyword: Keyword,
    pub subject: String,
    pub detail: String,
}

macro_rules! keywords {
    ($($(#[$about:meta])* $name:ident = $word:literal,)*) => {
        /// What is claimed. A type is written as the declaration of `@`, as in `int @[4]`.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Keyword { $($(#[$about])* $name,)* }

        pub const KEYWORDS: &[(Keyword, &str)] = &[$((Keyword::$name, $word),)*];
    };
}

keywords! {
    /// A function has this type. Its parameters are `@1`, `@2` and so on.
    Function = "function",
    /// A variable has this type.
    Variable = "variable",
    /// A constant is an integer. The detail is its Rust type, if that may not change.
    Integer = "integer",
    /// A constant is a floating-point number.
    Float = "float",
    /// A constant is a string.
    Text = "text",
    /// A `typedef` names this type.
    Alias = "alias",
    /// An enum has the size and the sign of this integer type.
    Enum = "enum",
    /// A member of an enum has this value.
    Member = "member",
    /// An enum has no values but those of the item's members.
    Closed = "closed",
    /// A record is defined. With the detail `struct` or `union`, it is laid out as a plain one
    /// of the item's fields would be.
    Record = "record",
    /// A field of the item's record has this type.
    Field = "field",
    /// A bit-field has this first bit and this width, and is `signed` or `unsigned`.
    Bits = "bits",
    /// From this field on, the record takes these initializers. One more field could hide in its padding.
    Count = "count",
    /// `char` has the sign that it has in Rust.
    Char = "signedness",
    /// An expression has this value.
    Equal = "equal",
    /// The item is right only for its variant's own machine. Elsewhere it is left out, with its users.
    Native = "native",
    /// The header with this digest was read from this path.
    Source = "source",
}

impl Stored {
    /// None if there is no such file. Fails for one that is damaged, or of a newer format.
    pub fn read(path: &Path) -> Result<Option<Stored>> {
        if path.symlink_metadata().is_err() {
            return Ok(None);
        }
        let text = files::read(path)?.replace('\r', "");
        let unfit = |how: &str| Diagnostic::error(format!("{} {how}", path.display()));
        // A later format may end in another way, so its number is asked first.
        let format = text.lines().find_map(|line| line.strip_prefix("//@ format ")?.parse().ok());
        if let Some(format) = format.filter(|&format: &u64| format > FORMAT.into()) {
            let how = format!("has format {format}, and this release reads formats up to {FORMAT}");
            return Err(unfit(&how).help("update preset-build").into());
        }
        let stored = match text.rsplit_once("\n//@ end ") {
            None => Err("is cut off"),
            Some((body, digest)) if files::digest(body.as_bytes()) == digest.trim_end() => {
                Stored::parse(body).ok_or("has a line that this release cannot read")
            }
            Some(_) => Err("was edited"),
        };
        Ok(Some(stored.map_err(|how| unfit(how).help(REGENERATE))?))
    }

    /// An empty line ends each part. The first part lists the variants.
    fn parse(text: &str) -> Option<Stored> {
        let mut stored = Stored::default();
        let mut parts = text.trim_end().split("\n\n");
        for line in parts.next()?.lines().filter_map(|line| line.strip_prefix("//@ variant ")) {
            let mut words = line.split(' ').map(str::to_owned).skip(1);
            let (target, style, input) = (words.next()?, words.next()?, words.next()?);
            let machine = words.next()?.split(',').map(str::to_owned).collect();
            let features = words.collect();
            stored.variants.push(Variant { target, style, input, machine, features });
        }
        for part in parts {
            let (mut only, mut item) = (None, Item::default());
            let mut rest = part;
            while let Some(marked) = rest.strip_prefix(MARK) {
                let line;
                (line, rest) = marked.split_once('\n').unwrap_or((marked, ""));
                let (word, line) = line.split_once(' ')?;
                if word == "only" {
                    let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
                    only = Some(line.split(' ').map(index).collect::<Option<_>>()?);
                    continue;
                }
                let (keyword, _) = *KEYWORDS.iter().find(|(_, known)| *known == word)?;
                let (subject, detail) = line.split_once(": ").unwrap_or((line, ""));
                item.claims.push(Claim { keyword, subject: subject.into(), detail: detail.into() });
            }
            item.rust = rest.to_owned();
            stored.items.push((only, item));
        }
        Some(stored)
    }

    /// The items of one variant.
    pub fn items_of(&self, index: usize) -> Vec<&Item> {
        let mut items = Vec::new();
        for (only, item) in &self.items {
            if only.as_ref().map_or(true, |only| only.contains(&index)) {
                items.push(item);
            }
        }
        items
    }

    /// The variants in the `wanted` style, the nearest to it first.
    pub fn nearest(&self, wanted: &Variant) -> Vec<usize> {
        let mut ranked = Vec::<(Vec<usize>, usize)>::new();
        for (index, variant) in self.variants.iter().enumerate() {
            // One with more features has every item, where one with fewer would lack some.
            let lacking = wanted.features.iter().filter(|name| !variant.features.contains(name));
            let mut distance = vec![(variant.input != wanted.input).into(), lacking.count()];
            let parts = variant.machine.iter().zip(&wanted.machine);
            distance.extend(parts.map(|(one, other)| usize::from(one != other)));
            distance.extend([variant.features.len(), (variant.target != wanted.target).into()]);
            if variant.style == wanted.style {
                let place = ranked.partition_point(|(other, _)| *other <= distance);
                ranked.insert(place, (distance, index));
            }
        }
        ranked.iter().map(|(_, index)| *index).collect()
    }
}

/// The headers below `folder` that have changed since `items` were made from them.
pub fn edited_headers<'a>(items: &[&'a Item], folder: &Path) -> Vec<&'a str> {
    let mut edited = Vec::new();
    for claim in items.iter().flat_map(|item| &item.claims) {
        // A package may leave out sources that it does not build.
        let differs = |bytes: Vec<u8>| files::digest(&bytes) != claim.subject;
        if claim.keyword == Keyword::Source
            && std::fs::read(folder.join(&claim.detail)).is_ok_and(differs)
        {
            edited.push(claim.detail.as_str());
        }
    }
    edited
}
