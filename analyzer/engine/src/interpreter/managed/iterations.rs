//! Iterators, which a change of their collection makes useless.

use patchgate_ir::{InstId, Op};
use patchgate_terms::Term;

use crate::event::Event;
use crate::heap::Note;
use crate::interpreter::Interpreter;
use crate::values::{CauseKind, Source, Storage};

/// The iterators that a function has made.
#[derive(Default)]
pub(in crate::interpreter) struct Iterations(Vec<Iteration>);

#[derive(Clone)]
struct Iteration {
    iterator: Term,
    collection: Term,
    /// As the source has it.
    name: String,
    start: InstId,
    elements: Vec<Term>,
}

impl Interpreter<'_> {
    pub(in crate::interpreter) fn start_iteration(
        &mut self,
        iterator: Term,
        collection: Term,
        name: String,
    ) {
        self.iterations.0.push(Iteration {
            iterator,
            collection,
            name,
            start: self.at,
            elements: Vec::new(),
        });
    }

    pub(in crate::interpreter) fn note_element(&mut self, iterator: Term, element: Term) {
        let own = self.iterations.0.iter_mut().find(|it| it.iterator == iterator);
        own.into_iter().for_each(|it| it.elements.push(element));
    }

    pub(in crate::interpreter) fn invalidate_iterators_of(&mut self, event: &Event) {
        let changed = self.simplify(event.operands[0]);
        for iteration in self.iterations.0.clone() {
            if self.simplify(iteration.collection) == changed
                || self.leads_back(&iteration, changed)
                || self.is_read_again(&iteration, event)
            {
                let message =
                    format!("`{}` is changed {}", self.subject_name(&event.subject), event.place());
                let inside = event.via.as_ref().and_then(|via| via.inside.clone());
                let cause = self.add_cause(
                    CauseKind::Released(Storage::Changed.family()),
                    "",
                    message,
                    inside,
                );
                let cause = self.cause_value(cause);
                self.set_note(iteration.iterator, Note::Released, cause, event.guard);
            }
        }
    }

    /// Unknown code in the loop could have given the field another collection, but hardly does.
    fn is_read_again(&self, iteration: &Iteration, event: &Event) -> bool {
        let is_stored = |op: &Op| matches!(op, Op::Store { address, .. } if self.body.place_name(address) == iteration.name);
        event.via.as_ref().is_none_or(|it| it.inside.is_none())
            && iteration.name.strip_prefix("this->").is_some_and(|it| !it.contains(['.', '-', '[']))
            && self.subject_name(&event.subject) == iteration.name
            && !self
                .body
                .function
                .insts
                .iter()
                .take(self.at.index())
                .skip(iteration.start.index())
                .any(|it| is_stored(&it.op))
    }

    /// In `for (Child c : children) c.parent.children.remove(c)`, an element's way back to its
    /// owner ends at the same field. `c.children` would be another collection.
    fn leads_back(&self, iteration: &Iteration, changed: Term) -> bool {
        let (Source::Read(_, own), Source::Read(origin, other)) =
            (self.source(iteration.collection), self.source(changed))
        else {
            return false;
        };
        own == other
            && self.holder_of(origin.base).is_some_and(|it| iteration.elements.contains(&it))
    }
}
