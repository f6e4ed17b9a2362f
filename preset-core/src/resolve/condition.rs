//! Evaluates a preset's `condition`, which the schema has already checked.

use std::collections::BTreeSet;

use super::budget::Stop;
use super::expand::Expander;
use crate::model::Unusable;
use crate::pattern::Pattern;
use crate::{Host, Json};

pub(super) struct Verdict {
    holds: bool,
    pub(super) reads: BTreeSet<String>,
}

impl Verdict {
    /// The reason, if the condition is false. It names variables, but not their values.
    pub(super) fn unusable(&self, condition: &Json, host: &Host) -> Option<Unusable> {
        if self.holds {
            return None;
        }
        let state = |name: &String| match host.var(name) {
            Some(_) => format!("it reads {name}"),
            None => format!("{name} is not set"),
        };
        let mut facts: Vec<String> = self.reads.iter().map(state).collect();
        if condition.location().text().contains("${hostSystemName}") {
            facts.insert(0, format!("the host is {}", host.system_name()));
        }
        let facts =
            if facts.is_empty() { String::new() } else { format!(" ({})", facts.join("; ")) };
        Some(Unusable::new(format!("it is disabled by its condition{facts}"), condition.location()))
    }
}

pub(super) fn evaluate<'a>(
    condition: &'a Json,
    expander: &mut Expander<'a>,
) -> Result<Verdict, Stop> {
    let mut evaluator = Evaluator { expander, reads: BTreeSet::new() };
    Ok(Verdict { holds: evaluator.holds(condition)?, reads: evaluator.reads })
}

struct Evaluator<'a, 'b> {
    expander: &'b mut Expander<'a>,
    reads: BTreeSet<String>,
}

impl<'a> Evaluator<'a, '_> {
    /// Lists stop at the first item that decides, so a bad macro after it goes unseen.
    fn holds(&mut self, json: &'a Json) -> Result<bool, Stop> {
        self.expander.budget.spend(32, json)?;
        let Some(kind) = json.get("type").map(Json::text) else {
            return Ok(json.as_bool().unwrap_or(true));
        };
        let part = |name| json.get(name).unwrap_or(json);
        let holds = match kind {
            "const" => self.holds(part("value"))?,
            "not" => self.holds(part("condition"))?,
            "equals" | "notEquals" => self.text(part("lhs"))? == self.text(part("rhs"))?,
            "matches" | "notMatches" => self.matches(part("string"), part("regex"))?,
            "inList" | "notInList" => {
                let wanted = self.text(part("string"))?;
                any(part("list"), |item| Ok(self.text(item)? == wanted))?
            }
            "anyOf" => any(part("conditions"), |item| self.holds(item))?,
            _ => !any(part("conditions"), |item| Ok(!self.holds(item)?))?,
        };
        Ok(holds != kind.starts_with("not"))
    }

    fn text(&mut self, template: &'a Json) -> Result<String, Stop> {
        let expanded = self.expander.expand(template, None)?;
        self.reads.extend(expanded.reads);
        Ok(expanded.text)
    }

    fn matches(&mut self, string: &'a Json, regex: &'a Json) -> Result<bool, Stop> {
        let text = self.text(string)?;
        let pattern = self.text(regex)?;
        self.expander.budget.spend(text.len().saturating_mul(pattern.len()), regex)?;
        let pattern =
            Pattern::new(&pattern).map_err(|why| Stop::Invalid(why.at(regex.location())))?;
        Ok(pattern.find(&text).is_some())
    }
}

fn any<'a>(
    list: &'a Json,
    mut test: impl FnMut(&'a Json) -> Result<bool, Stop>,
) -> Result<bool, Stop> {
    list.items().iter().try_fold(false, |found, item| Ok(found || test(item)?))
}
