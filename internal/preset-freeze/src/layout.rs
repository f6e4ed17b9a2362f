//! Lays a record out for a reviewer. `freeze --check` compares the text, so the layout is fixed.

use indexmap::IndexMap;
use preset_provider_frozen::format::{Record, Shape, FLAGS};
use serde_json::value::RawValue;

use crate::{parse, Result};

/// A list of short words takes one line, unless that would be wider than this.
const WIDTH: usize = 100;

pub(super) fn pretty(record: &Record) -> Result<String> {
    let mut page = String::new();
    // The project's own facts stand on one line, out of a reviewer's way.
    lay_out(&mut page, &record.write(), "\n", &record.facts[1].write())?;
    Ok(page + "\n")
}

/// Breaks a `line` of JSON, unless it is the `unbroken` one. `margin` starts the line that closes it.
fn lay_out(page: &mut String, line: &str, margin: &str, unbroken: &str) -> Result<()> {
    // Each value inside, after its key and colon if it has those.
    let mut entries: Vec<(String, &RawValue)> = Vec::new();
    if line.starts_with('[') {
        let items: Vec<&RawValue> = parse(line, "the new record")?;
        entries.extend(items.into_iter().map(|item| (String::new(), item)));
    } else if line.starts_with('{') {
        let members: IndexMap<String, &RawValue> = parse(line, "the new record")?;
        entries.extend(members.into_iter().map(|(key, value)| (key.write() + ": ", value)));
    }
    let is_short = entries.len() < WIDTH / 4 && margin.len() + line.len() <= WIDTH;
    if entries.is_empty() || (is_short && margin.len() > 1) || line == unbroken {
        page.push_str(line);
        return Ok(());
    }
    // A command's options fill their lines, as they would in a shell.
    let is_command = line.starts_with("[\"-") || line.starts_with(&format!("[\"{FLAGS}\""));
    let inner = format!("{margin}  ");
    for (index, (label, value)) in entries.into_iter().enumerate() {
        page.push_str(if index == 0 { &line[..1] } else { "," });
        let column = page.len() - page.rfind('\n').unwrap_or(0);
        let fits = is_command && index > 0 && column + value.get().len() < WIDTH;
        page.extend([if fits { " " } else { &inner }, &label]);
        lay_out(page, value.get(), &inner, unbroken)?;
    }
    page.extend([margin, &line[line.len() - 1..]]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_fills_its_lines_and_other_lists_take_one_for_each_item() {
        let x = "x".repeat(40);
        let line = r#"{"short": ["a"], "run": ["-c", "X", "X", "X"], "list": ["X", "X", "X"]}"#;
        let mut page = String::new();
        lay_out(&mut page, &line.replace('X', &x), "\n", "").unwrap();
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
        assert_eq!(page.replace(&x, "X"), expected);
    }
}
