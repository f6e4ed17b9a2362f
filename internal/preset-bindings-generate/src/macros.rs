//! The values of macros. libclang works them out, since bindgen knows neither casts nor `sizeof`.

use std::collections::{BTreeMap, HashMap, HashSet};

use clang::diagnostic::Severity;
use clang::{Entity, EntityKind, EvaluationResult, Index, TypeKind};
use preset_bindings_check::constant::Value;
use preset_shared::support::Result;

use crate::header::{self, Header};

/// A macro with one of these is no expression, or has another value wherever it is used.
#[rustfmt::skip]
const UNFIT: &[&str] = &[
    "{", "}", ";", "_Pragma", "__DATE__", "__TIME__", "__TIMESTAMP__", "__FILE__", "__LINE__",
    "__COUNTER__", "__BASE_FILE__", "__FILE_NAME__", "__INCLUDE_LEVEL__", "__func__",
];

/// A macro that is a constant.
#[derive(Clone)]
pub(crate) struct Constant {
    /// None for a string, which bindgen reads from the literal.
    pub(crate) value: Option<Value>,
    /// A C literal from which bindgen chooses the Rust type.
    pub(crate) literal: String,
}

/// `source` is the path and the text that include the headers.
pub(crate) fn constants(
    header: &Header,
    index: &Index,
    source: (&std::path::Path, &str),
    arguments: &[String],
) -> Result<HashMap<String, Constant>> {
    let mut bodies = Bodies { header, verdicts: HashMap::new() };
    let mut names = Vec::new();
    let mut text = source.1.to_owned();
    let first_line = text.lines().count() + 1;
    for (name, &definition) in BTreeMap::from_iter(&header.macros) {
        if !definition.is_function_like_macro()
            && header::place_of(definition).is_some()
            && !header.enumerators.contains_key(name)
            && !header.values.contains_key(name)
            && bodies.is_expression(name)
        {
            text += &format!("static const __typeof__({name}) pb_{} = {name};\n", names.len());
            names.push(name);
        }
    }
    let arguments = [arguments, &["-ferror-limit=0".to_owned(), "-w".to_owned()]].concat();
    let unit = header::parse(index, source.0, &text, &arguments)?;
    let errors =
        unit.get_diagnostics().into_iter().filter(|it| it.get_severity() >= Severity::Error);
    let rejected: HashSet<usize> =
        errors.map(|error| error.get_location().get_expansion_location().line as usize).collect();

    let mut constants = HashMap::new();
    for variable in unit.get_entity().get_children() {
        let number = variable.get_name().and_then(|name| name.strip_prefix("pb_")?.parse().ok());
        let Some(number) = number.filter(|number| !rejected.contains(&(first_line + number)))
        else {
            continue;
        };
        let (Some(&name), Some(mut constant)) = (names.get::<usize>(number), evaluate(variable))
        else {
            continue;
        };
        // bindgen makes a byte of a character.
        if let [_, only] = &header::tokens(header.macros[name])[..] {
            if only.starts_with('\'') && matches!(constant.value, Some(Value::Integer(0..128))) {
                "'a'".clone_into(&mut constant.literal);
            }
        }
        constants.insert(name.clone(), constant);
    }
    Ok(constants)
}

/// The value that a variable starts with.
pub(crate) fn evaluate(variable: Entity) -> Option<Constant> {
    let kind = variable.get_type()?.get_canonical_type();
    if let Some(element) = kind.get_element_type() {
        let mut literal = *variable.get_children().last()?;
        while literal.get_kind() != EntityKind::StringLiteral {
            literal = literal.get_child(0)?;
        }
        let is_narrow = matches!(element.get_kind(), TypeKind::CharS | TypeKind::CharU);
        let literal = literal.get_name()?.trim_start_matches("u8").to_owned();
        return is_narrow.then_some(Constant { value: None, literal });
    }
    let number = match variable.evaluate()? {
        _ if kind.get_sizeof().ok()? > 8 && kind.is_integer() => return None,
        EvaluationResult::SignedInteger(number) => i128::from(number),
        EvaluationResult::UnsignedInteger(number) => i128::from(number),
        EvaluationResult::Float(number) => {
            return Some(Constant { value: Some(Value::Float(number)), literal: "0.0".to_owned() })
        }
        _ => return None,
    };
    let literal = number.clamp(-i128::from(i64::MAX), i64::MAX.into()).to_string();
    Some(Constant { value: Some(Value::Integer(number)), literal })
}

/// Tells which macros can stand in a line of C and do no harm to the next.
struct Bodies<'h, 'a> {
    header: &'h Header<'a>,
    verdicts: HashMap<String, bool>,
}

impl Bodies<'_, '_> {
    fn is_expression(&mut self, name: &str) -> bool {
        let Some(&definition) = self.header.macros.get(name) else { return !UNFIT.contains(&name) };
        if let Some(&known) = self.verdicts.get(name) {
            return known;
        }
        // A macro may name itself.
        self.verdicts.insert(name.to_owned(), true);
        let body = header::tokens(definition);
        let count = |wanted: &str| body.iter().filter(|token| *token == wanted).count();
        let is_sound = count("(") == count(")")
            && count("[") == count("]")
            && body.iter().all(|token| self.is_expression(token));
        self.verdicts.insert(name.to_owned(), is_sound);
        is_sound
    }
}

/// Each macro of the library that is only another name for a function, and that function.
pub(crate) fn other_names(header: &Header) -> Vec<(String, String)> {
    let meaning = |name: &String| {
        let definition = header.macros.get(name).filter(|it| !it.is_function_like_macro())?;
        let [_, only] = <[String; 2]>::try_from(header::tokens(*definition)).ok()?;
        Some(only)
    };
    let mut pairs = Vec::new();
    for (name, &definition) in &header.macros {
        if header.is_own(definition) && !header.values.contains_key(name) {
            let chain = std::iter::successors(meaning(name), meaning).take(8);
            let mut functions = chain.filter(|other| header.values.contains_key(other));
            pairs.extend(functions.next().map(|function| (name.clone(), function)));
        }
    }
    pairs.sort();
    pairs
}
