//! Gives a Rust constant the value that C has.

/// The value of a C constant.
#[derive(Clone)]
pub enum Value {
    Integer(i128),
    Float(f64),
    /// With its closing NUL.
    Text(Vec<u8>),
}

/// The item `rust` with another value. An integer that needs another type gets one, unless its
/// type is `fixed`. Fails with the reason if Rust cannot have the value.
pub fn with_value(rust: &str, value: &Value, fixed: &str) -> Result<String, String> {
    let start = rust.find("\npub const ").map_or(0, |at| at + 1);
    let (before, item) = rust.split_at(start);
    let parts = item.split_once(": ").and_then(|(head, rest)| Some((head, rest.split_once(" =")?)));
    let (head, (old_type, old_value)) = parts.ok_or("it is no constant")?;
    let mut kind = old_type.to_owned();
    let text = match *value {
        Value::Integer(number) if old_value == " true;" || old_value == " false;" => {
            (number != 0).to_string()
        }
        Value::Integer(number) if fixed.is_empty() => {
            let holds = |name: &&str| wrapped(number, name) == Some(number);
            let choices = [old_type, "i32", "u32", "i64"];
            kind = choices.into_iter().find(holds).unwrap_or("u64").to_owned();
            number.to_string()
        }
        Value::Integer(number) => wrapped(number, fixed)
            .ok_or_else(|| format!("its value {number} does not fit `{old_type}`"))?
            .to_string(),
        Value::Float(number) if number.is_nan() => format!("<{kind}>::NAN"),
        Value::Float(number) if number.is_infinite() => {
            format!("{}<{kind}>::INFINITY", if number < 0.0 { "-" } else { "" })
        }
        Value::Float(number) => format!("{number:?}"),
        Value::Text(ref bytes) if !old_type.contains("CStr") => {
            kind = format!("&[u8; {}]", bytes.len());
            format!("b\"{}\"", bytes.escape_ascii())
        }
        Value::Text(ref bytes) if bytes.iter().filter(|&&byte| byte == 0).count() == 1 => {
            let (name, bytes) = (old_type.trim_start_matches('&'), bytes.escape_ascii());
            format!("unsafe {{ {name}::from_bytes_with_nul_unchecked(b\"{bytes}\") }}")
        }
        Value::Text(_) => return Err("a `CStr` cannot have a NUL within it".to_owned()),
    };
    Ok(format!("{before}{head}: {kind} = {text};"))
}

/// A fixed type, which may be `usize`, `isize`, `ulong` or `ilong`, by its width on a variant's machine.
pub fn sized(fixed: &str, machine: &[String]) -> String {
    let long = if machine[1] == "windows" { "32" } else { &machine[0] };
    fixed.replace("size", &machine[0]).replace("long", long)
}

/// The number as a type such as `u32` has it, if no bit is lost. As in C, -1 may stand for all ones.
fn wrapped(number: i128, name: &str) -> Option<i128> {
    let bits = name.get(1..)?.parse::<u32>().ok().filter(|bits| (8..=64).contains(bits))?;
    let range = 1i128 << bits;
    let unsigned = number.rem_euclid(range);
    let is_negative = name.starts_with('i') && unsigned >= range / 2;
    (-range / 2..range).contains(&number).then_some(unsigned - i128::from(is_negative) * range)
}

#[cfg(test)]
mod tests {
    use super::{with_value, Value};

    #[test]
    fn an_integer_keeps_its_type_while_that_holds_it() {
        let with =
            |number, fixed| with_value("pub const A: u32 = 1;", &Value::Integer(number), fixed);
        assert_eq!(with(7, "").unwrap(), "pub const A: u32 = 7;");
        assert_eq!(with(-1, "").unwrap(), "pub const A: i32 = -1;");
        assert_eq!(with(1 << 63, "").unwrap(), "pub const A: u64 = 9223372036854775808;");
        assert_eq!(with(-1, "u32").unwrap(), "pub const A: u32 = 4294967295;");
        assert_eq!(with(1 << 32, "u32").unwrap_err(), "its value 4294967296 does not fit `u32`");
    }

    #[test]
    fn text_stays_text() {
        let old = "/// Its: name = x\npub const A: &[u8; 2] = b\"a\\0\";";
        let new = with_value(old, &Value::Text(b"\";\n\xff\0".to_vec()), "").unwrap();
        assert_eq!(new, "/// Its: name = x\npub const A: &[u8; 5] = b\"\\\";\\n\\xff\\x00\";");
    }
}
