//! A sorted set of entries that shares its structure with the sets that it came from.
//!
//! In a chain of `n` presets that each add a variable, copies would cost `n²`. This is a treap
//! whose priorities are hashes: equal contents have equal shapes, so a union skips shared parts.

use std::cmp::Ordering;
use std::collections::hash_map::DefaultHasher;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::entry::Entry;

#[derive(Clone, Default)]
pub(crate) struct Inherited(Option<Arc<Node>>);

struct Node {
    entry: Arc<Entry>,
    priority: u64,
    before: Inherited,
    after: Inherited,
    /// The highest `settled_from` in this subtree.
    settled_from: u8,
}

/// A field's rank, and the key within it.
type Place<'a> = (usize, &'a str);

impl Node {
    fn place(&self) -> Place<'_> {
        (self.entry.rank, self.entry.key())
    }

    fn has(&self, entry: &Arc<Entry>, before: &Inherited, after: &Inherited) -> bool {
        Arc::ptr_eq(entry, &self.entry) && before.is(&self.before) && after.is(&self.after)
    }
}

impl Inherited {
    /// Every entry of both. Where both have one, `self` wins.
    pub(crate) fn union(&self, other: &Self) -> Self {
        let (Some(own), Some(theirs)) = (&self.0, &other.0) else {
            return Inherited(self.0.clone().or_else(|| other.0.clone()));
        };
        if Arc::ptr_eq(own, theirs) {
            self.clone()
        } else if own.priority >= theirs.priority {
            let (before, _, after) = other.split(own.place());
            let before = own.before.union(&before);
            let after = own.after.union(&after);
            // A copy of their node would be equal to it but not shared, and every later union of
            // the two would walk both.
            let nearest = if theirs.has(&own.entry, &before, &after) { theirs } else { own };
            rebuild(nearest, &own.entry, before, after)
        } else {
            let (before, same, after) = self.split(theirs.place());
            let entry = same.unwrap_or(&theirs.entry);
            rebuild(theirs, entry, before.union(&theirs.before), after.union(&theirs.after))
        }
    }

    pub(crate) fn get(&self, place: Place) -> Option<&Entry> {
        let node = self.0.as_ref()?;
        match place.cmp(&node.place()) {
            Ordering::Less => node.before.get(place),
            Ordering::Equal => Some(&node.entry),
            Ordering::Greater => node.after.get(place),
        }
    }

    pub(crate) fn without(&self, place: Place) -> Self {
        let (before, _, after) = self.split(place);
        before.union(&after)
    }

    /// The entries of one map, all of whose keys are not empty.
    pub(crate) fn only(&self, rank: usize) -> Self {
        self.split((rank, "")).2.split((rank + 1, "")).0
    }

    pub(crate) fn entries(&self) -> Vec<&Entry> {
        let mut entries = Vec::new();
        self.collect(None, &mut entries);
        entries
    }

    /// The entries that may fail to expand in a file of this version, in order.
    pub(crate) fn unsettled(&self, version: u8) -> Vec<&Entry> {
        let mut entries = Vec::new();
        self.collect(Some(version), &mut entries);
        entries
    }

    fn collect<'a>(&'a self, version: Option<u8>, out: &mut Vec<&'a Entry>) {
        let wanted = |settled_from: u8| version.map_or(true, |version| version < settled_from);
        if let Some(node) = self.0.as_ref().filter(|node| wanted(node.settled_from)) {
            node.before.collect(version, out);
            out.extend(wanted(node.entry.settled_from).then_some(&*node.entry));
            node.after.collect(version, out);
        }
    }

    fn split(&self, place: Place) -> (Self, Option<&Arc<Entry>>, Self) {
        let Some(node) = &self.0 else { return Default::default() };
        match place.cmp(&node.place()) {
            Ordering::Equal => (node.before.clone(), Some(&node.entry), node.after.clone()),
            Ordering::Less => {
                let (before, same, after) = node.before.split(place);
                (before, same, rebuild(node, &node.entry, after, node.after.clone()))
            }
            Ordering::Greater => {
                let (before, same, after) = node.after.split(place);
                (rebuild(node, &node.entry, node.before.clone(), before), same, after)
            }
        }
    }

    fn node(entry: Arc<Entry>, priority: u64, before: Self, after: Self) -> Self {
        let below = [&before, &after].into_iter().filter_map(|side| side.0.as_ref());
        let settled_from = below.map(|node| node.settled_from).fold(entry.settled_from, u8::max);
        Inherited(Some(Arc::new(Node { entry, priority, before, after, settled_from })))
    }

    fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}

/// `node` with these parts, which is `node` itself if they are the ones that it has.
fn rebuild(node: &Arc<Node>, entry: &Arc<Entry>, before: Inherited, after: Inherited) -> Inherited {
    if node.has(entry, &before, &after) {
        return Inherited(Some(Arc::clone(node)));
    }
    Inherited::node(Arc::clone(entry), node.priority, before, after)
}

impl FromIterator<Arc<Entry>> for Inherited {
    fn from_iter<I: IntoIterator<Item = Arc<Entry>>>(entries: I) -> Self {
        entries.into_iter().fold(Inherited::default(), |all, entry| {
            let mut hasher = DefaultHasher::new();
            (entry.rank, entry.key()).hash(&mut hasher);
            all.union(&Inherited::node(entry, hasher.finish(), Self::default(), Self::default()))
        })
    }
}
