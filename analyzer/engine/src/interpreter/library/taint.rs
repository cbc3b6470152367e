//! The verbs of models that say where input comes from, where it goes, and what makes it safe.

use patchgate_terms::{Ranges, Term};

use super::Play;
use crate::event::{Action, Sink};
use crate::models::{Clause, Expression, Verb};
use crate::values::{ALL_LABELS, Flow, Label};

impl Play<'_, '_> {
    /// Tells whether the verb is one of these.
    pub(super) fn taint_clause(&mut self, clause: &Clause) -> bool {
        let label = clause.family.as_ref().and_then(|family| Label::named(&family.0));
        match (clause.verb, &clause.args[..], label) {
            (Verb::Untrusted, [value], _) => {
                let (value, cause) = (self.object(value), self.input_cause());
                let input = self.run.input_value(cause, 64, Ranges::full(64));
                self.flow(value, input, ALL_LABELS);
            }
            (Verb::Derive, [to, from], _) => {
                let (to, from) = (self.object(to), self.object(from));
                self.flow(to, from, ALL_LABELS);
            }
            (Verb::Sanitise, [from], Some(label)) => {
                let (from, safe) = (self.object(from), self.run.some_object());
                let to = match self.result.filter(|&it| it == from) {
                    Some(unsafe_result) => self.run.map_leaves(unsafe_result, |heap, leaf| {
                        if heap.is_mark(leaf) { leaf } else { safe }
                    }),
                    None => safe,
                };
                self.flow(to, from, !label.bit());
                self.result = Some(to);
            }
            (Verb::Validate, [value], _) => {
                let value = self.object(value);
                self.run.validate(value);
            }
            (Verb::Sink, [value], Some(label)) => {
                let (action, given) = (Action::Sink(Sink::Injection(label)), self.buffer(value));
                let event = self.event(action, &[given.pointer], given.operand, Term::TRUE);
                self.run.emit_for_origins(event, label);
            }
            (Verb::Secret, [value], _) => {
                let given = self.buffer(value);
                let text = self.run.known.wholes.get(&given.pointer).copied();
                self.emit(
                    Action::Sink(Sink::Secret),
                    &[text.unwrap_or(given.pointer)],
                    given.operand,
                    Term::TRUE,
                );
            }
            _ => return false,
        }
        true
    }

    /// A result that no earlier verb has given is some object, or null.
    fn object(&mut self, value: &Expression) -> Term {
        if matches!(value, Expression::Result) && self.result.is_none() {
            let is_set = self.failure.is_some();
            self.result = Some(if is_set { self.run.some_object() } else { self.run.unknown(64) });
        }
        self.evaluate(value)
    }

    fn flow(&mut self, to: Term, from: Term, labels: u8) {
        let from = self.run.simplify(from);
        self.run.add_flow(to, Flow { from, guard: Term::TRUE, labels });
    }
}
