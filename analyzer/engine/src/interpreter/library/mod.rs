//! Plays a model at a call.

mod arguments;
mod collections;
mod formats;
mod objects;
mod resources;
mod strings;
mod taint;

use crate::models::Expression;
use std::sync::Arc;

pub(super) use formats::only_prints;
use patchgate_ir::{Call, Operand, Origin, Symbol};
use patchgate_terms::{Ranges, Term};

use crate::event::{Action, Event, Sink, Subject, Use, Via};
use crate::heap::{Designator, Sharing};
use crate::interpreter::Interpreter;
use crate::models::{Clause, Model, Verb};
use crate::values::{CHOICE, CauseId, CauseKind, Field, GREATEST_SIZE, VERDICT};

/// One call of a modelled function.
pub(super) struct Play<'e, 'a> {
    pub run: &'e mut Interpreter<'a>,
    pub call: &'a Call,
    pub model: &'a Model,
    pub callee: &'e Operand,
    /// The programmer's name for it.
    pub name: Arc<str>,
    pub args: &'e [Term],
    /// Where the call has not failed.
    pub succeeds: Term,
    pub failure: Option<Term>,
    pub result: Option<Term>,
    pub result_bits: u8,
    /// The caller's own buffer, and where the call has already returned that.
    pub given: Option<(Term, Term)>,
}

/// A pointer argument, with what is known of where it points.
#[derive(Clone, Copy)]
pub(super) struct Buffer<'a> {
    pub pointer: Term,
    pub place: Designator,
    pub operand: &'a Operand,
    pub is_optional: bool,
}

impl<'a> Interpreter<'a> {
    pub fn apply_model(
        &mut self,
        call: &'a Call,
        symbol: &Symbol,
        model: &'a Model,
        args: &[Term],
    ) -> Vec<Term> {
        let result_bits = call
            .results
            .first()
            .map_or(64, |temp| self.bits_of(self.body.function.temps[temp.index()]));
        let callee = Operand::Function(symbol.clone());
        let written = self.body.written_callee(call);
        let name = written.map_or_else(|| self.body.name(&callee).into(), Arc::from);
        let is_pure = model.is_pure();
        self.is_impure |= !is_pure;
        let mut play = Play {
            run: self,
            call,
            model,
            callee: &callee,
            name,
            args,
            succeeds: Term::TRUE,
            failure: None,
            result: None,
            result_bits,
            given: None,
        };
        for clause in &model.clauses {
            let has_returned = play.given.is_some() && play.succeeds == Term::FALSE;
            if play.run.state.path != Term::FALSE && !has_returned {
                play.clause(clause);
            }
        }
        let Play { mut succeeds, failure, result, given, .. } = play;
        let mut result = match result {
            Some(result) => self.terms.resize(result, result_bits, true),
            None if is_pure => {
                let callee = self.value(&callee);
                let (terms, version) = self.identity_of_call(callee, args);
                self.remembered(terms, version, |this| {
                    this.arbitrary(VERDICT, result_bits, Ranges::full(result_bits))
                })
            }
            None => {
                let excluded =
                    failure.map(|failure| self.terms.static_range(failure)).unwrap_or_default();
                self.arbitrary(VERDICT, result_bits, excluded.complement(result_bits))
            }
        };
        if let Some((buffer, is_returned)) = given {
            let buffer = self.terms.resize(buffer, result_bits, true);
            result = match succeeds {
                Term::FALSE => buffer,
                _ => {
                    let is_null = self.is_null(buffer);
                    self.terms.select(is_null, result, buffer)
                }
            };
            succeeds = self.terms.or(succeeds, is_returned);
        }
        vec![failure.map_or(result, |failure| self.terms.select(succeeds, result, failure))]
    }
}

impl<'a> Play<'_, 'a> {
    fn clause(&mut self, clause: &Clause) {
        let (args, succeeds) = (&clause.args[..], self.succeeds);
        match (clause.verb, &clause.family) {
            (Verb::Read, _) => {
                let (buffer, size) = (self.buffer(&args[0]), self.optional(args.get(1)));
                self.access(buffer, size, Use::Read);
            }
            (Verb::Write | Verb::WriteString, _) => {
                let (buffer, size) = (self.buffer(&args[0]), self.optional(args.get(1)));
                let content = self.run.unknown(64);
                self.overwrite(buffer, size, content);
            }
            (Verb::Fill, _) => {
                let (buffer, byte, size) =
                    (self.buffer(&args[0]), self.evaluate(&args[1]), self.evaluate(&args[2]));
                let content = match self.run.terms.as_constant(byte) {
                    Some(byte) => self.run.number((byte & 0xff) as i64),
                    None => self.run.unknown(64),
                };
                self.overwrite(buffer, Some(size), content);
            }
            (Verb::Copy | Verb::Move, _) => self.copy(clause),
            (Verb::Allocate | Verb::AllocateZeroed | Verb::AllocateString, Some(family)) => {
                self.result = Some(self.allocate(clause, family))
            }
            (Verb::AllocateInto, Some(family)) => self.allocate_into(clause, family),
            (Verb::GrowInto, Some(family)) => self.grow_into(clause, family),
            (Verb::Adopt, _) => self.adopt(clause),
            (Verb::Resize, Some(family)) => self.resize(clause, family),
            (Verb::Release, Some(family)) => self.release(&args[0], family, None),
            (Verb::Use, _) => {
                let buffer = self.buffer(&args[0]);
                if self.run.terms.bits(buffer.pointer) == 64 && !self.run.body.is_managed {
                    self.access(buffer, None, Use::Read);
                } else {
                    self.emit(Action::UseHandle, &[buffer.pointer], buffer.operand, succeeds);
                }
            }
            (Verb::Keep | Verb::Change, _) => {
                let value = self.buffer(&args[0]).pointer;
                self.run.share(
                    value,
                    if clause.verb == Verb::Keep { Sharing::Kept } else { Sharing::Changed },
                    succeeds,
                );
            }
            (Verb::ChangeByOthers, _) => self.change_by_others(&args[0]),
            (Verb::Lock | Verb::LockShared | Verb::Unlock | Verb::ResetLock, _) => {
                self.lock(clause)
            }
            (Verb::AllowRelocking, _) => self.allow_relocking(args),
            (Verb::Fail | Verb::MayFail, _) => self.fail(clause),
            (Verb::FailWithout, _) => {
                let needed = self.buffer(&args[0]).pointer;
                let is_null = self.run.is_null(needed);
                self.succeeds = self.run.terms.and_not(succeeds, is_null);
                self.failure = self.failure.or(Some(self.run.terms.constant(0, self.result_bits)));
            }
            (Verb::ReturnCast, _) => self.cast(args),
            (Verb::HasSize, _) => {
                let (block, size) = (self.buffer(&args[0]), self.evaluate(&args[1]));
                self.emit(Action::Delete, &[block.pointer, size], block.operand, Term::TRUE);
            }
            (Verb::RunOthers, _) => self.run.touch(&[Field::NONE, Field::GLOBALS], None),
            (Verb::NeverReturn, _) => self.run.assume(Term::FALSE),
            (Verb::Throw, _) => {
                let class = self.optional(args.first());
                self.run.throw(self.call.unwind, self.run.state.path, class);
                self.run.assume(Term::FALSE);
            }
            (Verb::NeedValue, _) => {
                let flag = self.buffer(&args[0]);
                self.emit(Action::Unwrap, &[flag.pointer], flag.operand, Term::TRUE);
            }
            (Verb::Size, _) => {
                let size = self.evaluate(&args[0]);
                self.emit(Action::Sink(Sink::Size), &[size], self.operand(&args[0]), Term::TRUE);
            }
            (Verb::Command, _) => {
                let buffer = self.buffer(&args[0]);
                self.emit(
                    Action::Sink(Sink::Command),
                    &[buffer.pointer],
                    buffer.operand,
                    Term::TRUE,
                );
            }
            (Verb::Return, _) => self.result = Some(self.evaluate(&args[0])),
            (Verb::ReturnGiven, _) => {
                let buffer = self.evaluate(&args[0]);
                let is_null = self.run.is_null(buffer);
                let is_null = self.run.simplify(is_null);
                self.given = Some((buffer, self.run.terms.and_not(succeeds, is_null)));
                self.succeeds = self.run.terms.and(succeeds, is_null);
            }
            (Verb::ReturnBetween | Verb::ReturnAny | Verb::ReturnInput, _) => {
                self.result = Some(self.number_between(clause))
            }
            (Verb::ReturnStatic, _) => {
                let callee = self.run.value(&self.call.callee);
                self.result = Some(self.run.remembered(vec![callee], u64::MAX, |this| {
                    this.arbitrary(VERDICT, 64, Ranges::between(1, u64::MAX))
                }));
                if let Some(result) = self.result {
                    self.run.treat_as_pointer(result);
                    self.run.forget_bytes(result, Term::TRUE);
                }
            }
            (Verb::Format | Verb::FormatInto, _) => self.format(clause),
            (Verb::Scan, _) => self.scan(clause),
            _ if self.object_clause(clause)
                || self.collection_clause(clause)
                || self.taint_clause(clause) => {}
            _ => self.string_clause(clause),
        }
    }

    fn event(
        &self,
        action: Action,
        operands: &[Term],
        operand: &'a Operand,
        guard: Term,
    ) -> Event<'a> {
        let via = (self.run.origin() != Origin::Compiler)
            .then(|| Via { callee: self.name.clone(), inside: None });
        Event { guard, via, ..Event::new(action, operands, Subject::Value(operand)) }
    }

    pub fn emit(&mut self, action: Action, operands: &[Term], operand: &'a Operand, guard: Term) {
        self.run.emit(self.event(action, operands, operand, guard));
    }

    /// Where a buffer is there to be used: it may be null only if the model says so.
    pub fn is_given(&mut self, buffer: Buffer) -> Term {
        if !buffer.is_optional {
            return Term::TRUE;
        }
        let is_null = self.run.is_null(buffer.pointer);
        self.run.terms.not(is_null)
    }

    pub fn access(&mut self, buffer: Buffer<'a>, size: Option<Term>, usage: Use) {
        if self.run.terms.bits(buffer.pointer) != 64 {
            return;
        }
        let (is_given, is_needed) = (
            self.is_given(buffer),
            size.map_or(Term::TRUE, |size| self.run.terms.is_nonzero(size)),
        );
        let guard = self.run.terms.and(is_given, is_needed);
        self.emit(
            Action::Dereference(usage),
            &[buffer.pointer],
            self.run.body.root(buffer.operand),
            guard,
        );
        if let Some(size) = size {
            let event = self.event(Action::Span(usage), &[], buffer.operand, is_given);
            let pointer = self.run.simplify(buffer.pointer);
            self.run.check_span(&event, usage, pointer, size, buffer.place);
        }
    }

    pub fn overwrite(&mut self, buffer: Buffer<'a>, size: Option<Term>, content: Term) {
        self.access(buffer, size, Use::Write);
        if self.run.terms.bits(buffer.pointer) == 64 {
            self.run.fill(buffer.pointer, size, content, buffer.place, self.succeeds);
        }
    }

    fn copy(&mut self, clause: &Clause) {
        let (to, from, size) = (
            self.buffer(&clause.args[0]),
            self.buffer(&clause.args[1]),
            self.evaluate(&clause.args[2]),
        );
        self.access(to, Some(size), Use::Write);
        self.access(from, Some(size), Use::Read);
        if clause.verb == Verb::Copy && self.run.origin() != Origin::Compiler {
            self.emit(
                Action::CopyDisjoint,
                &[to.pointer, from.pointer, size],
                to.operand,
                Term::TRUE,
            );
        }
        self.run.copy((to.pointer, to.place), (from.pointer, from.place), size, self.succeeds);
    }

    pub fn cause(&mut self, kind: CauseKind, message: String) -> CauseId {
        self.run.add_cause(kind, &self.name.clone(), message, None)
    }

    fn cast(&mut self, args: &[Expression]) {
        let (object, class) = (self.evaluate(&args[0]), self.evaluate(&args[1]));
        let message = "`dynamic_cast` gives null for an object of another type";
        self.result = Some(self.run.checked_cast(object, class, ("dynamic_cast", message)));
    }

    pub fn input_cause(&mut self) -> CauseId {
        self.cause(CauseKind::Input, format!("`{}` gives data from outside the program", self.name))
    }

    /// A result from `low` to `high`. A limit that is not a constant is itself a possible result.
    fn number_between(&mut self, clause: &Clause) -> Term {
        let bits = self.result_bits;
        let limits: Vec<Term> = clause.args.iter().map(|limit| self.evaluate(limit)).collect();
        let [low, high] = limits[..] else {
            let cause = self.input_cause();
            return self.run.input_value(cause, bits, Ranges::full(bits));
        };
        let path = self.run.state.path;
        let (least, most) =
            (self.run.terms.range(low, path).signed_hull(64).0, self.run.terms.range(high, path));
        let greatest = if most.as_single().is_some() {
            most.signed_hull(64).1
        } else {
            most.max().min(GREATEST_SIZE).min(patchgate_terms::mask(bits) / 2).into()
        };
        let values = Ranges::wrapping(least, greatest.max(least), bits);
        match clause.verb {
            Verb::ReturnBetween => self.run.arbitrary(VERDICT, bits, values),
            Verb::ReturnInput if most.as_single().is_some() => {
                let cause = self.input_cause();
                self.run.input_value(cause, bits, values)
            }
            _ if most.as_single().is_some() => self.run.arbitrary(CHOICE, bits, values),
            _ => {
                let (is_full, some) =
                    (self.run.choice(), self.run.arbitrary(VERDICT, bits, values));
                let high = self.run.terms.resize(high, bits, true);
                self.run.terms.select(is_full, high, some)
            }
        }
    }
}
