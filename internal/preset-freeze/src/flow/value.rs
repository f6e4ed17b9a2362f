//! What is known of a value: its text, and the probes that it depends on.

use fixedbitset::FixedBitSet;
use preset_core::internal::list_items;

/// The number of a probe.
pub(crate) type ProbeId = usize;

/// A set of probes.
#[derive(Clone, Default)]
pub(crate) struct Taint(FixedBitSet);

impl Taint {
    pub(super) fn of(probe: ProbeId) -> Self {
        Taint(FixedBitSet::from_iter([probe]))
    }

    pub(super) fn add(&mut self, other: &Taint) {
        self.0.union_with(&other.0);
    }

    pub(super) fn with(mut self, other: &Taint) -> Self {
        self.add(other);
        self
    }

    pub(super) fn keep_only(&mut self, other: &Taint) {
        self.0.intersect_with(&other.0);
    }

    pub(super) fn without(mut self, probe: ProbeId) -> Self {
        if self.has(probe) {
            self.0.remove(probe);
        }
        self
    }

    pub(crate) fn has(&self, probe: ProbeId) -> bool {
        self.0.contains(probe)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub(crate) fn probes(&self) -> impl Iterator<Item = ProbeId> + '_ {
        self.0.ones()
    }
}

/// A probe whose subject a value holds unchanged, so that a test of the value can be made again.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Source {
    pub(super) probe: ProbeId,
    /// The user's flags stay what they are when other text is put beside them.
    pub(super) is_flags: bool,
}

#[derive(Clone, Default)]
pub(super) struct Value {
    /// Any part that is not known is one [`UNKNOWN`].
    pub(super) text: String,
    pub(super) taint: Taint,
    pub(super) source: Option<Source>,
}

impl Value {
    pub(super) fn plain(text: impl Into<String>) -> Self {
        Value { text: text.into(), ..Value::default() }
    }

    pub(super) fn unknown(taint: Taint) -> Self {
        Value { text: UNKNOWN.to_string(), taint, source: None }
    }

    /// The subject of a probe, with the `text` that it had here.
    pub(super) fn of_probe(probe: ProbeId, text: impl Into<String>) -> Self {
        let source = Some(Source { probe, is_flags: false });
        Value { text: text.into(), taint: Taint::of(probe), source }
    }

    /// The same value, whose text is no longer known.
    pub(super) fn blurred(self) -> Self {
        Value { text: UNKNOWN.to_string(), ..self }
    }

    /// Makes it depend on more.
    pub(super) fn with(mut self, taint: &Taint) -> Self {
        self.source = self.source.filter(|source| !taint.has(source.probe));
        self.taint.add(taint);
        self
    }

    /// What it depends on beside its source.
    pub(super) fn other_taint(&self) -> Taint {
        self.source.iter().fold(self.taint.clone(), |taint, source| taint.without(source.probe))
    }

    /// Its source, where that is the user's flags.
    pub(super) fn flags(&self) -> Option<ProbeId> {
        self.source.filter(|source| source.is_flags).map(|source| source.probe)
    }

    pub(super) fn is_flags(&self) -> bool {
        self.flags().is_some()
    }

    pub(super) fn taint_beside_flags(&self) -> Taint {
        self.flags().into_iter().fold(self.taint.clone(), Taint::without)
    }

    /// Whether every machine has this very text.
    pub(super) fn is_certain(&self) -> bool {
        self.taint.is_empty() && !has_unknown(&self.text)
    }

    pub(super) fn join<'a>(values: impl IntoIterator<Item = &'a Value>, separator: &str) -> Value {
        let values: Vec<&Value> = values.into_iter().collect();
        if let [only] = values[..] {
            return only.clone();
        }
        let texts: Vec<&str> = values.iter().map(|value| value.text.as_str()).collect();
        let flags = values.iter().find_map(|value| value.source.filter(|source| source.is_flags));
        let is_intact = |flags: &Source| {
            values.iter().all(|value| value.source == Some(*flags) || !value.taint.has(flags.probe))
        };
        Value {
            text: texts.join(separator),
            taint: values.iter().fold(Taint::default(), |taint, value| taint.with(&value.taint)),
            source: flags.filter(is_intact),
        }
    }

    /// The items of a list that are not empty.
    pub(super) fn items(&self) -> Vec<Value> {
        let mut texts = list_items(&self.text);
        texts.retain(|text| !text.is_empty());
        let source = self.source.filter(|source| source.is_flags || texts.len() == 1);
        texts.into_iter().map(|text| Value { text, taint: self.taint.clone(), source }).collect()
    }
}

/// Stands for any text.
pub(super) const UNKNOWN: char = '\u{f0000}';

pub(super) fn has_unknown(text: &str) -> bool {
    text.contains(UNKNOWN)
}

/// Whether a text with unknown parts could be `name`, in any case.
pub(super) fn could_be(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(UNKNOWN) else {
        return pattern.eq_ignore_ascii_case(name);
    };
    let mut tails = (start.len()..=name.len()).filter_map(|at| name.get(at..));
    name.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
        && (rest.is_empty() || tails.any(|tail| could_be(rest, tail)))
}
