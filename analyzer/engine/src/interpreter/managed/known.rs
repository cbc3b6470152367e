//! What a function has shown of its objects, beside their fields.

use patchgate_terms::Term;
use rustc_hash::FxHashMap;

use crate::event::Event;
use crate::heap::Sharing;
use crate::interpreter::Interpreter;
use crate::values::Source;

#[derive(Default)]
pub(in crate::interpreter) struct Known {
    /// Each resource that closing another closes too, after that other.
    pub dependants: Vec<(Term, Term)>,
    /// For `text.getBytes()` and its like, the text.
    pub wholes: FxHashMap<Term, Term>,
    /// The keys that have been put into a map, with their values, by the state of its keys.
    entries: FxHashMap<Term, Vec<(Term, Term)>>,
}

impl Known {
    pub fn entry(&self, keys: Term, key: Term) -> Option<Term> {
        self.entries.get(&keys)?.iter().find(|it| it.0 == key).map(|it| it.1)
    }
}

impl Interpreter<'_> {
    pub(in crate::interpreter) fn close_dependants_of(&mut self, event: &Event) {
        let closed = self.terms.leaves(event.operands[0]);
        for (owner, dependant) in self.known.dependants.clone() {
            if self.terms.leaves(owner).iter().any(|it| closed.contains(it)) {
                self.share(dependant, Sharing::Kept, event.guard);
            }
        }
    }

    /// An earlier entry stays only if its key is surely another.
    pub(in crate::interpreter) fn note_entry(
        &mut self,
        [before, after]: [Term; 2],
        new: (Term, Term),
    ) {
        let is_literal = |key: Term| matches!(self.source(key), Source::Text(_));
        let mut entries = self.known.entries.get(&before).cloned().unwrap_or_default();
        entries.retain(|old| old.0 != new.0 && is_literal(old.0) && is_literal(new.0));
        entries.push(new);
        self.known.entries.insert(after, entries);
    }
}
