//! JSON on its way out. Only `cargo preset freeze` writes any.

use std::fmt::Write;

/// A list of short words takes one line, unless that would be wider than this.
const WIDTH: usize = 100;

/// A JSON value.
pub enum Written {
    /// A field that is left out.
    Nothing,
    /// A number, or `true`.
    Bare(String),
    /// A string.
    Text(String),
    /// An array.
    List(Vec<Written>),
    /// An object.
    Object(Vec<(String, Written)>),
    /// A field that is written even if it is empty.
    Kept(Box<Written>),
}

impl Written {
    /// An object, without the fields that are empty.
    pub fn fields(mut fields: Vec<(&str, Written)>) -> Written {
        fields.retain(|(_, value)| match value {
            Written::Nothing => false,
            Written::List(items) => !items.is_empty(),
            Written::Object(members) => !members.is_empty(),
            _ => true,
        });
        Written::Object(fields.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
    }

    /// The whole value on one line.
    pub fn compact(&self) -> String {
        match self {
            Written::Nothing => "false".to_owned(),
            Written::Bare(text) => text.clone(),
            Written::Text(text) => quoted(text),
            Written::Kept(value) => value.compact(),
            Written::List(items) => {
                format!("[{}]", Vec::from_iter(items.iter().map(Written::compact)).join(", "))
            }
            Written::Object(members) => {
                let members =
                    members.iter().map(|(key, value)| quoted(key) + ": " + &value.compact());
                format!("{{{}}}", Vec::from_iter(members).join(", "))
            }
        }
    }

    /// The value as a file that a person can read.
    pub fn pretty(&self) -> String {
        let mut text = String::new();
        self.lay_out(&mut text, "\n");
        text + "\n"
    }

    fn lay_out(&self, text: &mut String, margin: &str) {
        let (brackets, entries): (_, Vec<_>) = match self {
            Written::Kept(value) => return value.lay_out(text, margin),
            Written::List(items) => ("[]", items.iter().map(|item| (None, item)).collect()),
            Written::Object(members) => {
                ("{}", members.iter().map(|(key, value)| (Some(key), value)).collect())
            }
            plain => return text.push_str(&plain.compact()),
        };
        if entries.len() < WIDTH / 4 && margin.len() > 1 {
            let line = self.compact();
            if margin.len() + line.len() <= WIDTH {
                return text.push_str(&line);
            }
        }
        let inner = format!("{margin}  ");
        text.push_str(&brackets[..1]);
        // A command's options fill their lines, as they would in a shell.
        let is_command = match entries.first() {
            Some((None, Written::Text(first))) => first.starts_with('-') || first == "@{flags}",
            _ => false,
        };
        for (index, (key, value)) in entries.into_iter().enumerate() {
            text.push_str(if index == 0 { "" } else { "," });
            let column = text.len() - text.rfind('\n').unwrap_or(0);
            let fits = is_command && index > 0 && column + value.compact().len() < WIDTH;
            text.push_str(if fits { " " } else { &inner });
            text.extend(key.map(|key| quoted(key) + ": "));
            value.lay_out(text, &inner);
        }
        text.push_str(margin);
        text.push_str(&brackets[1..]);
    }
}

fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\t' => quoted.extend(c.escape_default()),
            c if c.is_control() => _ = write!(quoted, "\\u{:04x}", u32::from(c)),
            c => quoted.push(c),
        }
    }
    quoted + "\""
}
