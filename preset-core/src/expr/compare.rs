//! CMake's constants, and its comparisons of numbers, strings, versions and paths.

use std::cmp::Ordering;

/// Applies a comparison, if `operator` is one.
pub(super) fn compare(operator: &str, left: &str, right: &str) -> Option<bool> {
    type Order = fn(&str, &str) -> Option<Ordering>;
    let (relation, order): (&str, Order) = match operator {
        "PATH_EQUAL" => return Some(components(left) == components(right)),
        "PATH_IS_PREFIX" => return Some(is_prefix(left, right)),
        _ if operator.starts_with("STR") => (&operator[3..], |a, b| Some(a.cmp(b))),
        _ if operator.starts_with("VERSION_") => (&operator[8..], |a, b| Some(version_order(a, b))),
        _ => (operator, |a, b| leading_number(a)?.partial_cmp(&leading_number(b)?)),
    };
    let holds = match relation {
        "EQUAL" => Ordering::is_eq,
        "LESS" => Ordering::is_lt,
        "LESS_EQUAL" => Ordering::is_le,
        "GREATER" => Ordering::is_gt,
        "GREATER_EQUAL" => Ordering::is_ge,
        _ => return None,
    };
    Some(order(left, right).is_some_and(holds))
}

/// Compares numbers of any length, part by part, until neither side starts with a digit.
fn version_order(mut left: &str, mut right: &str) -> Ordering {
    fn take<'a>(text: &mut &'a str) -> (usize, &'a str) {
        let (digits, rest) = split_digits(text, 10);
        *text = rest.strip_prefix('.').unwrap_or(rest);
        let digits = digits.trim_start_matches('0');
        (digits.len(), digits)
    }
    let mut order = Ordering::Equal;
    while order.is_eq() && [left, right].iter().any(|text| !split_digits(text, 10).0.is_empty()) {
        order = take(&mut left).cmp(&take(&mut right));
    }
    order
}

/// The root, each name, and an empty name for a trailing slash. `.` and `..` are names.
fn components(path: &str) -> Vec<&str> {
    let is_slash = |c| c == '/' || (cfg!(windows) && c == '\\');
    let mut parts: Vec<&str> = path.starts_with(is_slash).then_some("/").into_iter().collect();
    parts.extend(path.split(is_slash).filter(|name| !name.is_empty()));
    if path.trim_start_matches(is_slash).ends_with(is_slash) {
        parts.push("");
    }
    parts
}

fn is_prefix(prefix: &str, path: &str) -> bool {
    let prefix = components(prefix);
    let path = components(path);
    match prefix.split_last() {
        Some((&"", folder)) => path.starts_with(folder) && path.len() > folder.len(),
        Some(_) => path.starts_with(&prefix),
        None => false,
    }
}

/// The number that is the whole of `text`, as C's `strtod` reads it.
pub(super) fn whole_number(text: &str) -> Option<f64> {
    number(text).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// The number at the start of `text`, as C's `scanf` reads it, which cannot back out of `0x` or
/// of half the word `infinity`.
fn leading_number(text: &str) -> Option<f64> {
    let (value, rest) = number(text)?;
    let read =
        text[..text.len() - rest.len()].trim_start_matches(is_space).trim_start_matches(['+', '-']);
    let stuck = (read == "0" && rest.starts_with(['x', 'X']) && !rest[1..].starts_with('.'))
        || (read.eq_ignore_ascii_case("inf") && rest.starts_with(['i', 'I']));
    (!stuck).then_some(value)
}

fn number(text: &str) -> Option<(f64, &str)> {
    let text = text.trim_start_matches(is_space);
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let text = text.strip_prefix(['+', '-']).unwrap_or(text);
    let after = |word: &str| {
        text.get(..word.len())?.eq_ignore_ascii_case(word).then(|| &text[word.len()..])
    };
    let (value, rest) = if let Some(rest) = after("infinity").or_else(|| after("inf")) {
        (f64::INFINITY, rest)
    } else if let Some(rest) = after("nan") {
        let payload = rest.strip_prefix('(').and_then(|inner| {
            inner
                .trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_')
                .strip_prefix(')')
        });
        (f64::NAN, payload.unwrap_or(rest))
    } else if let Some((whole, fraction, exponent, rest)) =
        after("0x").and_then(|text| parts(text, 16))
    {
        let digits = whole.chars().chain(fraction.chars()).filter_map(|digit| digit.to_digit(16));
        let mantissa = digits.fold(0.0, |sum, digit| sum * 16.0 + f64::from(digit));
        let exponent = exponent.parse::<f64>().unwrap_or(0.0) - 4.0 * fraction.len() as f64;
        (if mantissa == 0.0 { 0.0 } else { mantissa * exponent.exp2() }, rest)
    } else {
        let (.., rest) = parts(text, 10)?;
        (text[..text.len() - rest.len()].parse().ok()?, rest)
    };
    Some((sign * value, rest))
}

/// The digits before and after the point, the exponent with its sign, and what follows.
fn parts(text: &str, radix: u32) -> Option<(&str, &str, &str, &str)> {
    let (whole, rest) = split_digits(text, radix);
    let (fraction, rest) =
        rest.strip_prefix('.').map_or(("", rest), |rest| split_digits(rest, radix));
    let exponent =
        rest.strip_prefix(if radix == 16 { ['p', 'P'] } else { ['e', 'E'] }).and_then(|signed| {
            let (digits, rest) =
                split_digits(signed.strip_prefix(['+', '-']).unwrap_or(signed), 10);
            (!digits.is_empty()).then(|| (&signed[..signed.len() - rest.len()], rest))
        });
    let (exponent, rest) = exponent.unwrap_or(("", rest));
    (!whole.is_empty() || !fraction.is_empty()).then_some((whole, fraction, exponent, rest))
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r')
}
