//! Decides whether one variant fits the headers, and makes its Rust for them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use preset_shared::support::Result;

use crate::compile::{read_pair, Answer, Compile, Compiled};
use crate::constant::{sized, with_value, Value};
use crate::probe::{self, Meaning, Plain};
use crate::stored::{Claim, Item, Keyword};
use crate::symbol::{self, External};
use crate::Job;

/// A compiler with which the check has been seen to work.
pub struct Checker<'a> {
    job: &'a Job,
    plain: Plain,
}

/// Bindings that are right for this build.
#[derive(Default)]
pub struct Fitted {
    pub rust: Vec<String>,
    /// An object with the functions that have no symbol of their own.
    pub wrappers: Option<PathBuf>,
    /// The C names that the headers lack.
    pub left_out: Vec<String>,
}

/// The bindings, or why they do not fit.
pub type Verdict = std::result::Result<Fitted, String>;

/// What becomes of an item that does not stand in the way.
enum Fate {
    Kept {
        rust: String,
        expansion: Option<String>,
    },
    /// No item that stays may need it.
    Missing,
    /// The items that need it go too.
    Foreign,
}

impl<'a> Checker<'a> {
    /// Runs the control: one probe that must fail, and others whose answers are known. None if the
    /// compiler gets any of them wrong.
    pub fn new(job: &'a Job) -> Option<Self> {
        let probes = [
            "enum { @ = _Generic((int *)0, long *: 1) };".to_owned(),
            read_pair("_Generic((int *)0, long *: 1, int *: 2)", "_Alignof(char)"),
            read_pair(probe::PADDING, probe::IS_CHAR_SIGNED),
        ];
        // What keeps it from compiling these is what the control is there to find.
        let compiled =
            Compile { job, with_library: false, output: "control.o" }.ask(&probes).ok()?;
        let [Err(_), Ok(known), Ok(plain)] = &compiled.answers[..] else { return None };
        let number = |bytes, index| compiled.number(bytes, index);
        let plain = Plain { padding: number(plain, 0), is_char_signed: number(plain, 1) == 1 };
        (number(known, 0) == 2 && number(known, 1) == 1).then_some(Checker { job, plain })
    }

    /// `is_native` tells whether the items were made for this kind of machine. The symbol of each
    /// wrapper starts with `prefix`.
    pub fn fit(&self, items: &[&Item], is_native: bool, prefix: &str) -> Result<Verdict> {
        let (mut meanings, mut probes) = (Vec::new(), Vec::new());
        for item in items {
            let (of_item, code): (Vec<_>, Vec<_>) =
                probe::probes(item, &self.plain).into_iter().unzip();
            meanings.push((probes.len(), of_item));
            probes.extend(code);
        }
        let compiled =
            Compile { job: self.job, with_library: true, output: "check.o" }.ask(&probes)?;
        let mut fates = Vec::new();
        for (item, (start, meanings)) in items.iter().zip(&meanings) {
            match item.claims.first() {
                Some(claim) if claim.keyword == Keyword::Native && !is_native => {
                    fates.push(Fate::Foreign)
                }
                _ => match judge(
                    item,
                    meanings,
                    &compiled.answers[*start..],
                    &compiled,
                    &self.job.variant.machine,
                ) {
                    Ok(fate) => fates.push(fate),
                    Err(why) => return Ok(Err(format!("`{}`: {why}", c_name(item)))),
                },
            }
        }
        if let Err(why) = follow_losses(items, &mut fates) {
            return Ok(Err(why));
        }

        let mut externals = Vec::new();
        for (item, fate) in items.iter().zip(&mut fates) {
            if let (Some(claim), Fate::Kept { rust, expansion }) = (item.claims.first(), fate) {
                if matches!(claim.keyword, Keyword::Function | Keyword::Variable) {
                    externals.push(External { claim, rust, expansion: expansion.take() });
                }
            }
        }
        let mut fitted = match symbol::link(self.job, externals, prefix)? {
            Ok(wrappers) => Fitted { wrappers, ..Fitted::default() },
            Err((name, why)) => return Ok(Err(format!("`{name}`: {why}"))),
        };
        for (item, fate) in items.iter().zip(fates) {
            match fate {
                Fate::Kept { rust, .. } => fitted.rust.push(rust),
                Fate::Missing | Fate::Foreign => fitted.left_out.push(c_name(item).to_owned()),
            }
        }
        Ok(Ok(fitted))
    }
}

fn c_name(item: &Item) -> &str {
    item.claims.first().map_or(type_name(item).unwrap_or_default(), |claim| &claim.subject)
}

/// Reads the answers to an item's probes. Fails with what differs.
fn judge(
    item: &Item,
    meanings: &[Meaning],
    answers: &[Answer],
    compiled: &Compiled,
    machine: &[String],
) -> std::result::Result<Fate, String> {
    let (mut rust, mut expansion) = (item.rust.clone(), None);
    for (meaning, answer) in meanings.iter().zip(answers) {
        let number = |bytes, index| compiled.number(bytes, index);
        match (meaning, answer) {
            (Meaning::Present | Meaning::Value, Err(_)) => return Ok(Fate::Missing),
            (Meaning::Present | Meaning::Holds(_), Ok(_)) => {}
            (Meaning::Holds(what), Err(why)) => {
                return Err(format!("{what}, but the compiler says: {why}"))
            }
            (_, Err(why)) => return Err(format!("the compiler says: {why}")),
            (Meaning::MoreFields, Ok(bytes)) if number(bytes, 0) == 0 => {}
            (Meaning::MoreFields, Ok(_)) => {
                return Err("it has more fields here than in the bindings".to_owned())
            }
            (Meaning::Sign(what), Ok(bytes)) => {
                let sign = |index| if number(bytes, index) == 1 { "signed" } else { "unsigned" };
                if sign(0) != sign(1) {
                    return Err(format!(
                        "{what} is {} in the bindings, and {} here",
                        sign(0),
                        sign(1)
                    ));
                }
            }
            (Meaning::Same(what), Ok(bytes)) => {
                let [ours, theirs] = [0, 1].map(|index| number(bytes, index) as i64);
                if ours != theirs {
                    return Err(format!("{what} is {ours} in the bindings, and {theirs} here"));
                }
            }
            (Meaning::Bits { name, start, width }, Ok(bytes)) => {
                let shift = |bit: usize| if compiled.is_big_endian { 7 - bit % 8 } else { bit % 8 };
                let is_set = |bit: &usize| bytes[bit / 8] >> shift(*bit) & 1 == 1;
                let set = Vec::from_iter((0..8 * bytes.len()).filter(is_set));
                let theirs = set.first().map_or(0..0, |&first| first..first + set.len());
                let ours = *start..start + width;
                if ours != theirs {
                    return Err(format!(
                        "{name} has the bits {ours:?} in the bindings, and {theirs:?} here"
                    ));
                }
            }
            (Meaning::Value, Ok(bytes)) => {
                let Claim { keyword, detail, .. } = &item.claims[0];
                let bits = number(bytes, 0);
                let value = match keyword {
                    Keyword::Text => Value::Text(bytes.clone()),
                    _ if bytes.len() < 8 => return Ok(Fate::Missing),
                    Keyword::Float => Value::Float(f64::from_bits(bits)),
                    _ if number(bytes, 1) == 1 => Value::Integer((bits as i64).into()),
                    _ => Value::Integer(bits.into()),
                };
                rust = with_value(&rust, &value, &sized(detail, machine))?;
            }
            (Meaning::Call, Ok(bytes)) => {
                let text = String::from_utf8_lossy(bytes).replace(['\0', ' '], "");
                expansion = (!bytes.is_empty()).then_some(text);
            }
        }
    }
    Ok(Fate::Kept { rust, expansion })
}

/// The Rust type or module that an item declares.
fn type_name(item: &Item) -> Option<&str> {
    item.rust.lines().find_map(|line| {
        let mut words = symbol::words(line.strip_prefix("pub ")?);
        match words.next()? {
            "struct" | "union" | "enum" | "type" | "mod" => words.next(),
            "use" => words.last(),
            _ => None,
        }
    })
}

/// Finds the items that need a type which is gone. Fails if the headers have one of those.
fn follow_losses(items: &[&Item], fates: &mut [Fate]) -> std::result::Result<(), String> {
    let mut lost = BTreeMap::new();
    loop {
        let known = lost.len();
        for (index, item) in items.iter().enumerate() {
            if !matches!(fates[index], Fate::Kept { .. }) {
                lost.extend(type_name(item).map(|name| (name, index)));
            }
        }
        if lost.len() == known {
            return Ok(());
        }
        for (index, item) in items.iter().enumerate() {
            let code = item.rust.lines().filter(|line| !line.trim_start().starts_with("///"));
            let needed = code.flat_map(symbol::words).find_map(|word| lost.get(word));
            let (Some(&needed), Fate::Kept { .. }) = (needed, &fates[index]) else { continue };
            fates[index] = match fates[needed] {
                Fate::Foreign => Fate::Foreign,
                // An item that claims nothing only serves others.
                _ if item.claims.is_empty() => Fate::Missing,
                _ => {
                    let (user, used) = (c_name(item), c_name(items[needed]));
                    return Err(format!(
                        "`{user}`: in the bindings it needs `{used}`, which is not defined here"
                    ));
                }
            };
        }
    }
}
