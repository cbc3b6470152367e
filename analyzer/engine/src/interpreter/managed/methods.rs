//! Calls of a library's methods that have no model, of which the declaration says a little.

use patchgate_ir::{Call, Giving, Handling, LibraryCall, Operand, Type};
use patchgate_terms::{Ranges, Term};

use crate::event::{Action, Event, Subject, Use, Via};
use crate::heap::Sharing;
use crate::interpreter::Interpreter;
use crate::values::{Field, MARK, VERDICT};

impl<'a> Interpreter<'a> {
    /// The virtual machine checks the object of a call, and an annotation asks as much of others.
    pub(in crate::interpreter) fn check_references(&mut self, call: &'a Call, args: &[Term]) {
        let has_object = matches!(&call.callee, Operand::Function(it) if it.contains('#') || it.starts_with('$'));
        for index in call.traits.non_null_args.iter().map(|&it| it as usize) {
            let via = (index > 0 || !has_object)
                .then(|| Via { callee: self.body.callee_name(call).into(), inside: None });
            let subject = Subject::Value(&call.args[index]);
            self.emit(Event {
                via,
                ..Event::new(Action::Dereference(Use::Read), &[args[index]], subject)
            });
        }
    }

    pub(in crate::interpreter) fn call_library(
        &mut self,
        call: &'a Call,
        known: LibraryCall,
        args: &[Term],
    ) -> Vec<Term> {
        let is = |index: usize, letter: u8| known.letters.get(index) == Some(&letter);
        let gives = |giving: Giving| is(args.len(), giving as u8);
        let references: Vec<usize> = (0..args.len())
            .filter(|&it| self.body.function.type_of(&call.args[it]) == Type::Pointer)
            .collect();
        for &index in &references {
            if is(index, Handling::Uses as u8) {
                self.emit(Event::new(
                    Action::UseHandle,
                    &[args[index]],
                    Subject::Value(&call.args[index]),
                ));
            } else if is(index, Handling::Keeps as u8) {
                self.share(args[index], Sharing::Kept, Term::TRUE);
            } else if !is(index, Handling::Reads as u8) {
                self.share(args[index], Sharing::Changed, Term::TRUE);
            }
        }
        // `"a".equals(text)` and `isEmpty(text)` may be the test for null, with either answer.
        if call
            .results
            .first()
            .is_some_and(|it| self.body.function.temps[it.index()] == Type::Int(1))
        {
            for &index in &references {
                let is_null =
                    self.terms.where_leaf(args[index], |terms, it| terms.classes(it) == MARK);
                if self.simplify(is_null) != Term::TRUE && is_null != Term::FALSE {
                    let is_set = self.terms.not(is_null);
                    self.is_approximate = true;
                    self.assume(is_set);
                }
            }
        }
        if known.letters.contains(&(Handling::Runs as u8)) {
            self.touch(&[Field::NONE, Field::GLOBALS], None);
        }
        self.is_impure |= !gives(Giving::Computed);
        let result = call.results.first().map(|temp| self.body.function.temps[temp.index()]);
        let result = result.map(|ty| {
            let (bits, is_set) = (
                self.bits_of(ty),
                ty == Type::Pointer && (gives(Giving::Made) || gives(Giving::Computed)),
            );
            let make = |values: &mut crate::values::Values| match is_set {
                true => values.some_object(),
                false => values.arbitrary(VERDICT, bits, Ranges::full(bits)),
            };
            if !gives(Giving::Computed) {
                return make(self);
            }
            let identity = args.iter().copied().chain([self.value(&call.callee)]).collect();
            self.remembered(identity, 0, make)
        });
        if !gives(Giving::Anything) {
            let receiver = args.first().copied().filter(|_| is(0, Handling::Changes as u8));
            for to in result.filter(|&it| self.terms.bits(it) == 64).into_iter().chain(receiver) {
                for &index in &references {
                    let from = self.simplify(args[index]);
                    self.derive(to, from);
                }
            }
        }
        result.into_iter().collect()
    }
}
