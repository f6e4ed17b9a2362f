//! A string once its macros are expanded.

use std::collections::BTreeSet;

use crate::{limits, Diagnostic, Host, Json};

#[derive(Clone, Default)]
pub(crate) struct Expanded {
    pub(crate) text: String,
    /// The variables of the process's environment that it drew on, set or not.
    pub(crate) reads: BTreeSet<String>,
    pub(crate) had_macros: bool,
}

impl Expanded {
    pub(crate) fn absorb(&mut self, other: &Expanded) {
        self.reads.extend(other.reads.iter().cloned());
        self.had_macros |= other.had_macros;
    }

    pub(crate) fn read(&mut self, name: &str, host: &Host) {
        self.reads.insert(name.to_owned());
        self.text.push_str(&host.var(name).unwrap_or_default().to_string_lossy());
    }

    pub(crate) fn within_limit(&self, template: &Json) -> Result<(), Diagnostic> {
        if self.text.len() <= limits::VALUE_BYTES {
            return Ok(());
        }
        Err(limits::too_large("this value, once expanded,", limits::VALUE_BYTES)
            .at(template.location()))
    }
}
