//! Lays a record out for a reviewer. `freeze --check` compares the text, so the layout is fixed.

use preset_core::internal::quote_json;
use preset_provider_frozen::format::{Record, Shape, FLAGS};
use serde_json::Value;

use crate::{parse, Result};

/// A list of short words takes one line, unless that would be wider than this.
const WIDTH: usize = 100;

/// The project's own facts stand on one line, out of a reviewer's way.
const ON_ONE_LINE: &str = "/facts/1";

pub(super) fn pretty(record: &Record) -> Result<String> {
    let json: Value = parse(&record.write(), "the new record")?;
    let mut page = Page { text: String::new(), on_one_line: json.pointer(ON_ONE_LINE) };
    page.lay_out(&json, "\n");
    Ok(page.text + "\n")
}

struct Page<'a> {
    text: String,
    on_one_line: Option<&'a Value>,
}

impl Page<'_> {
    /// `margin` starts the line that closes the value.
    fn lay_out(&mut self, value: &Value, margin: &str) {
        let line = one_line(value);
        let Some(([open, close], entries)) = entries(value) else {
            return self.text.push_str(&line);
        };
        let is_short = entries.len() < WIDTH / 4 && margin.len() + line.len() <= WIDTH;
        let is_nested = margin.len() > 1;
        if (is_short && is_nested) || self.on_one_line.is_some_and(|it| std::ptr::eq(it, value)) {
            return self.text.push_str(&line);
        }
        // A command's options fill their lines, as they would in a shell.
        let is_command =
            value[0].as_str().is_some_and(|word| word.starts_with('-') || word == FLAGS);
        let inner = format!("{margin}  ");
        self.text.push(open);
        for (index, (label, value)) in entries.into_iter().enumerate() {
            self.text.push_str(if index == 0 { "" } else { "," });
            let column = self.text.len() - self.text.rfind('\n').unwrap_or(0);
            let fits = is_command && index > 0 && column + one_line(value).len() < WIDTH;
            self.text.push_str(if fits { " " } else { &inner });
            self.text.push_str(&label);
            self.lay_out(value, &inner);
        }
        self.text.push_str(margin);
        self.text.push(close);
    }
}

/// A value in a list or an object, after its key and colon if it has those.
type Entry<'a> = (String, &'a Value);

/// The brackets of a list or an object, and what stands between them.
fn entries(value: &Value) -> Option<([char; 2], Vec<Entry<'_>>)> {
    match value {
        Value::Array(items) => {
            Some((['[', ']'], items.iter().map(|item| (String::new(), item)).collect()))
        }
        Value::Object(members) => {
            let entries = members.iter().map(|(key, value)| (quote_json(key) + ": ", value));
            Some((['{', '}'], entries.collect()))
        }
        _ => None,
    }
}

fn one_line(value: &Value) -> String {
    let Some(([open, close], entries)) = entries(value) else {
        return value.as_str().map_or_else(|| value.to_string(), quote_json);
    };
    let entries = entries.into_iter().map(|(label, value)| label + &one_line(value));
    format!("{open}{}{close}", Vec::from_iter(entries).join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_fills_its_lines_and_other_lists_take_one_for_each_item() {
        let x = "x".repeat(40);
        let value =
            serde_json::json!({ "short": ["a"], "run": ["-c", x, x, x], "list": [x, x, x] });
        let mut page = Page { text: String::new(), on_one_line: None };
        page.lay_out(&value, "\n");
        let expected = r#"{
  "short": ["a"],
  "run": [
    "-c", "X", "X",
    "X"
  ],
  "list": [
    "X",
    "X",
    "X"
  ]
}"#;
        assert_eq!(page.text.replace(&x, "X"), expected);
    }
}
