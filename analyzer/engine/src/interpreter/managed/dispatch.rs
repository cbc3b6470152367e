//! Which method a virtual call runs.

use patchgate_ir::{Call, InitialValue, ObjectWord, Operand, Symbol, Type};
use patchgate_terms::{Ranges, Term};

use crate::interpreter::Interpreter;
use crate::interpreter::call::Callee;
use crate::limits;
use crate::values::{Source, UNKNOWN};

impl<'a> Interpreter<'a> {
    /// The callees of a call that a subclass can take over, each with its guard.
    pub(in crate::interpreter) fn dispatch(
        &mut self,
        call: &'a Call,
    ) -> Option<Vec<(Callee<'a>, Term)>> {
        let targets: Vec<&Symbol> = self.body.function.targets_at(self.at).collect();
        let object = self.value(call.args.first().filter(|_| !targets.is_empty())?);
        let class = self.word(object, ObjectWord::Class, Type::Pointer);
        if let Some(known) = self.method_of(class, &targets) {
            return Some(vec![(self.callee(known, call), Term::TRUE)]);
        }
        let callees: Vec<Callee> = targets.iter().map(|it| self.callee(it, call)).collect();
        let is_used = call.results.first().is_some_and(|&it| self.body.first_use(it).is_some());
        // A method that does nothing, or throws in place of a result, is there to be overridden.
        let is_placeholder = |it: &Callee| match it {
            Callee::Summarised(_, summary) => {
                summary.is_stub() || (summary.always_throws() && is_used)
            }
            Callee::Modelled(..) => false,
            _ => true,
        };
        let facts = callees.iter().map(Callee::fact_count).sum();
        if callees.iter().all(is_placeholder)
            || callees.iter().any(|it| matches!(it, Callee::Unknown))
            || (self.passes(&limits::TARGETS, callees.len())
                && self.passes(&limits::FACTS_OF_TARGETS, facts))
        {
            return Some(vec![(Callee::Unknown, Term::TRUE)]);
        }
        let (count, at) = (callees.len(), self.at);
        if count > 1 {
            self.journal.guesses.extend(targets.into_iter().map(|it| (at, it.clone())));
        }
        let which = self
            .remembered(vec![class, Term::FALSE], count as u64, |it| it.selector(UNKNOWN, count));
        let guards = (0..).map(|index| self.heap.values.terms.is_in(which, &Ranges::single(index)));
        Some(callees.into_iter().zip(guards).collect())
    }

    /// A class lists the methods that its objects have.
    fn method_of<'s>(&mut self, class: Term, targets: &[&'s Symbol]) -> Option<&'s Symbol> {
        let Source::Global(class) = self.source(class).clone() else { return None };
        let facts = self.global_facts(&class)?;
        facts.definition.initial.iter().find_map(|initial| match &initial.value {
            InitialValue::Address(Operand::Function(own), _) => {
                targets.iter().copied().find(|it| *it == own)
            }
            _ => None,
        })
    }
}
