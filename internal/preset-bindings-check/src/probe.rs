//! Turns what an item claims into questions for the compiler.

use crate::compile::{read, read_pair};
use crate::stored::{Claim, Item, Keyword};

/// What the target has where no flag changes it. That is what Rust has.
pub(crate) struct Plain {
    /// The offset of a `long long` after a `char`.
    pub(crate) padding: u64,
    pub(crate) is_char_signed: bool,
}

pub(crate) const PADDING: &str = "offsetof(struct pb_padded, pb_second)";
pub(crate) const IS_CHAR_SIGNED: &str = "(char)-1 < 0";

/// What a probe's answer means.
pub(crate) enum Meaning {
    /// If it is rejected, the headers lack the item.
    Present,
    /// If it is rejected, what the text says is not so.
    Holds(String),
    /// Its two numbers are what the bindings and the headers have for the thing that the text names.
    Same(String),
    /// Its two numbers tell whether that thing is signed in the bindings, and in the headers.
    Sign(String),
    /// Its number is 1 if the record has a field that the bindings lack.
    MoreFields,
    /// Its bytes are a record with only this bit-field set.
    Bits { name: String, start: usize, width: usize },
    /// Its bytes are the constant. If it is rejected, there is none of that kind.
    Value,
    /// If it has bytes, a macro turns a call of the function into that text.
    Call,
}

/// The probes for an item, in the order in which their answers count.
pub(crate) fn probes(item: &Item, plain: &Plain) -> Vec<(Meaning, String)> {
    use Meaning::{Holds, Present, Same, Sign};

    let mut probes = Vec::new();
    let Some(Claim { subject: owner, .. }) = item.claims.first() else { return probes };
    let exists = |it: &str| (Present, format!("enum {{ @ = sizeof({it}) }};"));
    let same = |what: &str, ours: &str, theirs: &str| (Same(what.into()), read_pair(ours, theirs));
    let sign = |what: &str, ours: &str, theirs: &str| (Sign(what.into()), read_pair(ours, theirs));
    let of_kind = |wanted: Keyword| item.claims.iter().filter(move |it| it.keyword == wanted);
    for Claim { keyword, subject, detail } in &item.claims {
        // With no `default`, the compiler's message has the type that it found.
        let has_type = |what: &str, pointer: &str| {
            let said = format!("the bindings have `{}`", declaration(detail, what));
            (Holds(said), format!("typedef {detail}; enum {{ @_ = _Generic({pointer}, @ *: 1) }};"))
        };
        match keyword {
            Keyword::Function | Keyword::Variable => {
                let address = format!("&{subject}");
                probes.extend([exists(&address), has_type(subject, &address)]);
                if *keyword == Keyword::Function {
                    let text = format!("PB_TEXT({})", sample_call(subject, detail));
                    let probe = read(&format!("char @[sizeof {text}]"), &text);
                    probes.push((Meaning::Call, format!("#ifdef {subject}\n{probe}\n#endif")));
                }
            }
            // `|` takes nothing but an integer.
            Keyword::Integer => probes.push((
                Meaning::Value,
                read_pair(&format!("({subject}) | 0"), &format!("({subject}) < 0")),
            )),
            Keyword::Float => probes.push((Meaning::Value, read("double @", subject))),
            Keyword::Text => {
                probes.push((Meaning::Value, read(&format!("char @[sizeof({subject})]"), subject)))
            }
            Keyword::Alias => {
                let pointer = format!("({subject} *)0");
                probes.extend([exists(&pointer), has_type(subject, &pointer)]);
            }
            Keyword::Enum => {
                let (ours, theirs) = (format!("({detail})-1 < 0"), format!("({subject})-1 < 0"));
                probes.extend([
                    exists(subject),
                    same("the size", &format!("sizeof({detail})"), &format!("sizeof({subject})")),
                    // Microsoft's compiler makes every enum an `int`, with the same bits.
                    sign("it", &ours, &format!("PB_MICROSOFT ? {ours} : {theirs}")),
                ]);
            }
            Keyword::Member => {
                probes.extend((subject == owner).then(|| exists(subject)));
                probes.push(same(&format!("the value of {subject}"), detail, subject));
            }
            Keyword::Closed => {
                let (mut seen, mut cases) = (Vec::new(), String::new());
                for Claim { detail: value, .. } in of_kind(Keyword::Member) {
                    if !seen.contains(&value) {
                        seen.push(value);
                        cases += &format!("case {value}: ");
                    }
                }
                let probe = format!("void @({subject} @1) {{ switch (@1) {{ {cases}break; }} }}");
                probes.push((Holds("the Rust enum must have every member".to_owned()), probe));
            }
            Keyword::Record => probes.push(exists(subject)),
            Keyword::Field => {
                probes.push(has_type(subject, &format!("&(({owner} *)0)->{subject}")))
            }
            Keyword::Bits => {
                let mut words = detail.split(' ');
                let mut number = || words.next().and_then(|word| word.parse().ok()).unwrap_or(0);
                let bits =
                    Meaning::Bits { name: subject.clone(), start: number(), width: number() };
                probes.push((bits, read(&format!("{owner} @"), &format!("{{.{subject} = -1}}"))));
                let (meaning, probe) = sign(
                    subject,
                    if detail.ends_with(" signed") { "1" } else { "0" },
                    &format!("(__typeof__(((void)0, (({owner} *)0)->{subject})))-1 < 0"),
                );
                probes.push((meaning, format!("#ifndef _MSC_VER\n{probe}\n#endif")));
            }
            Keyword::Count => {
                // The initializer after that of the last field starts a second element.
                let list = format!("static {owner} @1[] = {{[0].{subject} = {detail}, 0}};");
                let more = read_pair("sizeof @1 == sizeof *@1", "0");
                probes.push((Meaning::MoreFields, list + &more));
            }
            Keyword::Char => {
                let ours = if plain.is_char_signed { "1" } else { "0" };
                probes.push(sign("`char`", ours, IS_CHAR_SIGNED));
            }
            Keyword::Equal => probes.push(same(subject, detail, subject)),
            Keyword::Native | Keyword::Source => {}
        }
    }

    // Rust lays out `#[repr(C)]` as C does a plain record of the same fields.
    if let Some(Claim { detail: kind, .. }) =
        of_kind(Keyword::Record).find(|it| !it.detail.is_empty())
    {
        let name =
            format!("{kind} pb_like_{:x}", preset_shared::support::files::fingerprint(owner));
        let (mut fields, mut offsets) = (String::new(), Vec::new());
        for (index, Claim { subject, detail, .. }) in of_kind(Keyword::Field).enumerate() {
            fields += &(detail.replace('@', &format!("pb_{index}")) + "; ");
            let (ours, theirs) =
                (format!("offsetof({name}, pb_{index})"), format!("offsetof({owner}, {subject})"));
            offsets.push(same(&format!("the offset of {subject}"), &ours, &theirs));
        }
        probes.push((Holds("its fields have types".to_owned()), format!("{name} {{ {fields}}};")));
        probes.push(same("the padding before a `long long`", &plain.padding.to_string(), PADDING));
        for (what, operator) in [("the size", "sizeof"), ("the alignment", "_Alignof")] {
            probes.push(same(
                what,
                &format!("{operator}({name})"),
                &format!("{operator}({owner})"),
            ));
        }
        probes.extend(offsets);
    }
    probes
}

/// A call of a function of this type, as the preprocessor would print it.
pub(crate) fn sample_call(name: &str, signature: &str) -> String {
    let count = signature.matches('@').count().saturating_sub(1);
    format!("{name}({})", vec!["0"; count].join(","))
}

/// A type as the declaration of a name, for a person.
fn declaration(detail: &str, name: &str) -> String {
    let mut text = String::new();
    for (index, part) in detail.split('@').enumerate() {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit());
        if index > 0 && rest.len() == part.len() {
            text += name;
        } else {
            text.truncate(text.trim_end().len());
        }
        text += rest;
    }
    text
}
