//! Has Rust call each function, and read each variable, by the symbol that C would use.

use std::collections::BTreeSet;
use std::path::PathBuf;

use preset_shared::support::{files, Result};

use crate::compile::Compile;
use crate::probe::sample_call;
use crate::stored::{Claim, Keyword};
use crate::Job;

/// A function or a variable that the headers have.
pub(crate) struct External<'a> {
    pub(crate) claim: &'a Claim,
    pub(crate) rust: &'a mut String,
    /// What a macro makes of a call of it.
    pub(crate) expansion: Option<String>,
}

/// The object of the functions that C must call for us, if there are any. Or else the name that
/// cannot be bound, and why.
pub(crate) type Linked = std::result::Result<Option<PathBuf>, (String, String)>;

/// A probe that leaves the address of a name in the assembly.
fn address(name: &str) -> String {
    format!("void *@ = (void *)&{name};")
}

/// Gives each item its `link_name`. That of a wrapper starts with `prefix`.
pub(crate) fn link(job: &Job, externals: Vec<External>, prefix: &str) -> Result<Linked> {
    if externals.is_empty() {
        return Ok(Ok(None));
    }
    let probes = Vec::from_iter(externals.iter().map(|it| address(&it.claim.subject)));
    let compiled = Compile { job, with_library: true, output: "symbols.s" }.ask(&probes)?;
    let symbols = symbols(&files::read(&compiled.file)?, probes.len());

    let (mut wrapped, mut wrappers) = (Vec::new(), Vec::new());
    for (External { claim, rust, expansion }, symbol) in externals.into_iter().zip(symbols) {
        let Claim { keyword, subject: name, detail } = claim;
        let is_variadic = detail.split_once('@').is_some_and(|(_, rest)| ends_in_dots(rest));
        // A macro that only renames has shown itself in the symbol.
        let is_called_as_is = |symbol: &String| match &expansion {
            Some(text) if is_variadic && words(text).any(|word| word == name) => true,
            Some(text) => {
                let callee = words(text).next().unwrap_or_default();
                *text == sample_call(callee, detail) && (callee == name || symbol != name)
            }
            None => true,
        };
        let symbol = match symbol.filter(is_called_as_is) {
            Some(symbol) => symbol,
            None if *keyword == Keyword::Function && !is_variadic => {
                let count = detail.matches('@').count();
                let arguments = Vec::from_iter((1..count).map(|at| format!("{prefix}{name}{at}")));
                let result = if detail.starts_with("void @") { "" } else { "return " };
                let head = detail.replace('@', &format!("{prefix}{name}"));
                wrappers.push(format!("{head} {{ {result}{name}({}); }}", arguments.join(", ")));
                wrapped.push(name);
                format!("{prefix}{name}")
            }
            // The address of a variable in a DLL is no constant.
            None if *keyword == Keyword::Variable && job.variant.machine[1] == "windows" => {
                continue
            }
            None => return Ok(Err((name.clone(), "it has no symbol that Rust could use".into()))),
        };
        *rust = with_link_name(rust, name, &symbol);
    }
    if wrappers.is_empty() {
        return Ok(Ok(None));
    }
    let compiled = Compile { job, with_library: true, output: "wrappers.o" }.ask(&wrappers)?;
    for (name, answer) in wrapped.into_iter().zip(compiled.answers) {
        if let Err(why) = answer {
            return Ok(Err((name.clone(), format!("a call of it does not compile: {why}"))));
        }
    }
    Ok(Ok(Some(compiled.file)))
}

/// Whether the list of parameters that `text` starts with ends in `...`.
fn ends_in_dots(text: &str) -> bool {
    let mut depth = 0;
    text.trim_start_matches(')').chars().find(|&c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 || (depth == 1 && c == '.')
    }) == Some('.')
}

pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The symbol that each [`address`] probe refers to, as `link_name` takes it. There is none for
/// what the assembly itself defines.
fn symbols(assembly: &str, count: usize) -> Vec<Option<String>> {
    let mut found = vec![None; count];
    let mut defined = BTreeSet::new();
    let mut lines = assembly.lines();
    while let Some(line) = lines.next() {
        // GNU's form is a label above its data, and Microsoft's has both on one line.
        let Some(label) = line.split([' ', '\t']).next().filter(|label| !label.is_empty()) else {
            continue;
        };
        let name = label.trim_end_matches(':');
        defined.insert(name);
        let Some((mark, number)) = name.split_once("pb_") else { continue };
        let Some(index) = number.strip_suffix('_').and_then(|number| number.parse().ok()) else {
            continue;
        };
        let data = if name == label { line[label.len()..].into() } else { lines.next() };
        let operand = data.and_then(|data| data.split_whitespace().nth(1)).unwrap_or_default();
        let operand = operand.trim_matches(['"', ')']).rsplit([':', '(']).next();
        if let Some(slot) = found.get_mut::<usize>(index) {
            *slot = operand.map(|symbol| (mark, symbol));
        }
    }
    let for_rust = |(mark, symbol): (&str, &str)| match symbol.strip_prefix(mark) {
        _ if symbol.is_empty() || defined.contains(symbol) => None,
        // rustc adds the platform's mark to a name, unless that starts with this character.
        Some(plain) if !plain.contains('@') => Some(plain.to_owned()),
        _ => Some(format!("\u{1}{symbol}")),
    };
    found.into_iter().map(|each| for_rust(each?)).collect()
}

/// The `extern` block of the C `name`, bound to a symbol.
fn with_link_name(rust: &str, name: &str, symbol: &str) -> String {
    let mut text = String::new();
    let mut is_needed = symbol != name;
    for line in rust.split_inclusive('\n') {
        if line.starts_with("    #[link_name") {
            is_needed = true;
            continue;
        } else if is_needed && line.starts_with("    pub ") {
            text += &format!("    #[link_name = {symbol:?}]\n");
        }
        text += line;
    }
    text
}
