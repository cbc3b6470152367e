//! Instructions other than calls and terminators.

use patchgate_ir::{BinaryOp, LocalId, Op, Operand, Origin, Temp, Type};
use patchgate_terms::{Address, Ranges, Term};

use super::Interpreter;
use crate::event::{Action, Event, Subject, Use};
use crate::heap::{Note, Sharing};
use crate::journal::{Holder, Moment};
use crate::models::Role;
use crate::values::{CauseKind, Failure, INPUT, OWN, Source, UNKNOWN, VERDICT};

const GREATEST_ERROR: u64 = 4095;

impl<'a> Interpreter<'a> {
    pub fn value(&mut self, operand: &Operand) -> Term {
        match operand {
            Operand::Temp(temp) => {
                let (value, bits) = (
                    self.temps[temp.index()],
                    self.bits_of(self.body.function.temps[temp.index()]),
                );
                if self.terms.bits(value) == bits { value } else { self.unknown(bits) }
            }
            Operand::Int { bits, value } => self.terms.constant(*value, *bits),
            Operand::Null => self.terms.constant(0, 64),
            Operand::Unknown(ty) => self.heap.values.unknown(self.heap.values.bits_of(*ty)),
            _ => self.static_address(operand).unwrap_or_else(|| self.unknown(64)),
        }
    }

    /// As [`Interpreter::value`], but a literal null remembers `message` as its cause.
    pub(super) fn value_or_null(&mut self, operand: &Operand, message: &str) -> Term {
        if *operand != Operand::Null {
            return self.value(operand);
        }
        // A `?:` that can give null is as a rule a checked lookup, and much like a function.
        let is_lookup = match self.body.op(self.at) {
            Op::Store { address, .. } => self.body.variable(address).is_some_and(|variable| {
                !self.is_named(variable) && !self.body.is_result_slot(variable)
            }),
            op => matches!(op, Op::Select { .. }),
        };
        let failure = if is_lookup { Failure::Returned } else { Failure::Assigned };
        let cause = self.add_cause(CauseKind::Failed(failure), "", message.to_owned(), None);
        self.mark(cause, 0, 64)
    }

    pub fn assign(&mut self, temp: Temp, value: Term) {
        let ty = self.body.function.temps[temp.index()];
        let value = self.heap.values.terms.resize(value, self.heap.values.bits_of(ty), false);
        if ty == Type::Pointer {
            self.treat_as_pointer(value);
            if self.terms.classes(value) & UNKNOWN != 0 {
                for leaf in self.terms.leaves(value) {
                    self.heap.note_pointee(self.heap.values.terms.base_of(leaf).unwrap_or(leaf));
                }
            }
        }
        self.temps[temp.index()] = self.bounded(value);
    }

    pub(super) fn execute(&mut self, op: &'a Op) {
        let value = match op {
            Op::Load { result, address, shared } => self.execute_load(*result, address, *shared),
            Op::Store { address, value, shared } => {
                // It will be read back as an unknown value, so nobody can tell who has it.
                if *shared && !matches!(address, Operand::Local(_)) {
                    let value = self.value(value);
                    self.share(value, Sharing::Kept, Term::TRUE);
                }
                return self.execute_store(address, value);
            }
            Op::Field { base, offset, .. } => {
                let base = self.value(base);
                self.terms.add_constant(base, *offset as i64)
            }
            Op::Index { base, index, stride, .. } => {
                let (base, index) = (self.value(base), self.value(index));
                let index = self.terms.resize(index, 64, true);
                self.terms.add_scaled(base, index, *stride)
            }
            Op::Binary { op, left, right, .. } => self.execute_binary(*op, left, right),
            Op::Compare { predicate, left, right, .. } => {
                self.execute_compare(*predicate, left, right)
            }
            Op::Convert { result, value, signed } => {
                let (value, bits) =
                    (self.value(value), self.bits_of(self.body.function.temps[result.index()]));
                self.assume_length_fits(value, bits);
                self.directly(|this| this.terms.resize(value, bits, *signed))
            }
            Op::Select { condition, if_true, if_false, .. } => {
                let condition = self.value(condition);
                self.record_choice(condition);
                let [if_true, if_false] = [if_true, if_false]
                    .map(|operand| self.value_or_null(operand, "null is chosen here"));
                self.terms.select(condition, if_true, if_false)
            }
            Op::Call(call) => return self.execute_call(call),
            Op::StackAllocate { size, .. } => self.allocate_on_stack(size),
            Op::ScopeStart(local) => return self.start_scope(*local),
            Op::ScopeEnd(local) => return self.end_scope(*local),
            _ if op.is_note() => return,
            Op::Unknown { results, .. } if let Some((name, inputs)) = op.pure_operation() => {
                self.compute_pure(name, inputs, results[0])
            }
            Op::Unknown { results, .. } if let Some(operation) = op.class_operation() => {
                return self.execute_class_operation(operation, results);
            }
            Op::Unknown { results, inputs, writes } => {
                return self.execute_unknown(results, inputs, *writes);
            }
            _ => return,
        };
        self.assign(op.results()[0], value);
    }

    fn execute_load(&mut self, result: Temp, address: &'a Operand, shared: bool) -> Term {
        let ty = self.body.function.temps[result.index()];
        let value = if let Some(variable) = self.body.variable(address) {
            let value =
                self.state.variables[variable].unwrap_or_else(|| self.unset_variable(variable));
            let value = self.simplify(value);
            self.state.variables[variable] = Some(value);
            if self.terms.classes(value) & crate::values::UNSET == 0 || !self.is_named(variable) {
                return value;
            }
            value
        } else {
            if self.copies_error_number(result, address) {
                return self.heap.values.arbitrary(
                    VERDICT,
                    self.heap.values.bits_of(ty),
                    Ranges::between(1, GREATEST_ERROR),
                );
            }
            let (pointer, place) = self.access_operand(address, ty, Use::Read);
            let value = self.load(pointer, ty, place);
            // A volatile local is as a rule only kept safe from `longjmp`.
            if shared && !matches!(address, Operand::Local(_)) {
                self.is_impure = true;
                return self.blur(&[value]);
            }
            if let Some(Op::Field { field, .. }) = self.body.definition(address)
                && Role::TrustedRecord.is_played_by(patchgate_ir::link_name(&field.record))
            {
                return self.blur(&[value]);
            }
            value
        };
        // Setting a bit field loads the bits around it.
        let is_masked = matches!(
            self.body.first_use(result),
            Some(Op::Binary { op: BinaryOp::And, right: Operand::Int { .. }, .. })
        ) && matches!(self.body.definition(address), Some(Op::Field { .. }));
        // `(void) x` and `int x = x` only quiet the compiler.
        let is_used = self.body.first_use(result).is_some_and(
            |usage| !matches!(usage, Op::Store { address: own, .. } if own == address),
        );
        if self.origin() != Origin::Compiler
            && is_used
            && !is_masked
            && !self.is_saved_field(result, value)
        {
            self.emit(Event::new(Action::Load, &[value], Subject::Place(address)));
        }
        value
    }

    /// A caller may leave a field unset that the function saves and restores.
    fn is_saved_field(&self, result: Temp, value: Term) -> bool {
        self.terms.classes(value) == INPUT
            && self.holder_of(value).is_some()
            && self.body.is_only_saved(result)
    }

    fn execute_store(&mut self, address: &'a Operand, operand: &'a Operand) {
        let variable = self.body.variable(address);
        let is_result = variable.is_some_and(|variable| !self.is_named(variable));
        let message = match operand {
            Operand::Null if is_result => "null is the result here".to_owned(),
            Operand::Null => format!("`{}` is set to null", self.body.place_name(address)),
            _ => String::new(),
        };
        let (value, ty) =
            (self.value_or_null(operand, &message), self.body.function.type_of(operand));
        if let Some(variable) = variable {
            if ty == Type::Pointer && is_result && self.body.is_result_slot(variable) {
                self.emit(Event::new(Action::Copy(Use::Return), &[value], Subject::Value(operand)));
            }
            if self.body.gives_result(self.at) {
                self.record(Term::TRUE, Moment::Result);
            }
            self.record(Term::TRUE, Moment::Hold(Holder::Variable(variable), value));
            self.state.variables[variable] = Some(value);
            return;
        }
        let (pointer, place) = self.access_operand(address, ty, Use::Write);
        if ty == Type::Pointer {
            self.emit(Event::new(Action::Copy(Use::Store), &[value], Subject::Value(operand)));
        }
        self.store(pointer, value, ty, place, Term::TRUE);
    }

    fn allocate_on_stack(&mut self, size: &'a Operand) -> Term {
        let bytes = self.value(size);
        let bytes = self.terms.resize(bytes, 64, false);
        self.emit(Event::new(
            Action::Sink(crate::event::Sink::Size),
            &[bytes],
            Subject::Value(size),
        ));
        let base = self.new_address(Source::Stack { size: bytes }, OWN, Address::New);
        let content =
            self.unset_content("", "stack memory is set aside here, with no value".to_owned());
        self.reset(base, content, Term::TRUE);
        base
    }

    fn start_scope(&mut self, local: LocalId) {
        self.unset_local(local);
        if let Some(variable) = self.body.variable_of[local.index()] {
            self.state.variables[variable] = None;
            return;
        }
        let base = self.value(&Operand::Local(local));
        if self.state.object(base).is_some() {
            let pristine = self.pristine(base);
            self.state.put(base, pristine);
        }
    }

    fn end_scope(&mut self, local: LocalId) {
        if self.body.variable_of[local.index()].is_some() || self.body.only_returns_after(self.at) {
            return;
        }
        let (base, name) = (self.value(&Operand::Local(local)), self.body.local_name(local));
        let cause = self.add_cause(
            CauseKind::ScopeEnded,
            name,
            format!("the life of `{name}` ends here"),
            None,
        );
        let mut ended = self.pristine(base);
        ended.rest = self.unknown_content;
        ended.set_note(Note::Released, self.cause_value(cause));
        self.state.put(base, ended);
    }

    fn execute_unknown(&mut self, results: &[Temp], inputs: &'a [Operand], writes: bool) {
        let gives_pointer =
            results.iter().any(|temp| self.body.function.temps[temp.index()] == Type::Pointer);
        self.is_impure |= writes;
        for input in inputs.iter().filter(|input| {
            writes && self.heap.values.body.function.type_of(input) == Type::Int(64)
        }) {
            let word = self.value(input);
            self.heap.share(word, Sharing::Kept, Term::TRUE);
        }
        for input in inputs
            .iter()
            .filter(|input| self.heap.values.body.function.type_of(input) == Type::Pointer)
        {
            let value = self.value(input);
            if writes && matches!(self.body.definition(input), Some(Op::Field { .. })) {
                // An atomic update of one field leaves the rest of the record alone.
                self.forget_field(
                    input,
                    results.first().map_or(Type::Pointer, |temp| {
                        self.heap.values.body.function.temps[temp.index()]
                    }),
                );
            } else if writes || gives_pointer {
                self.heap.share(
                    value,
                    if writes { Sharing::Changed } else { Sharing::Kept },
                    Term::TRUE,
                );
            }
        }
        for &temp in results {
            let value = self.heap.values.unknown(
                self.heap.values.bits_of(self.heap.values.body.function.temps[temp.index()]),
            );
            self.assign(temp, value);
        }
    }

    fn forget_field(&mut self, address: &'a Operand, ty: Type) {
        let (pointer, place) = (self.value(address), self.place_of(address));
        let old = self.load(pointer, ty, place);
        self.share(old, Sharing::Kept, Term::TRUE);
        let new = self.heap.values.unknown(self.heap.values.bits_of(ty));
        self.store(pointer, new, ty, place, Term::TRUE);
    }

    /// Whether a load passes `errno` on, in a function that never clears it. That is done only
    /// after a failure, so it is not zero.
    fn copies_error_number(&self, result: Temp, address: &Operand) -> bool {
        let is_errno = |address: &Operand| {
            matches!(self.body.definition(address), Some(Op::Call(call))
                if matches!(&call.callee, Operand::Function(name) if Role::ErrorNumber.is_played_by(name)))
        };
        let clears = |op: &Op| match op {
            Op::Store { address, value: Operand::Int { value: 0, .. }, .. } => is_errno(address),
            _ => false,
        };
        is_errno(address)
            && !matches!(self.body.first_use(result), Some(Op::Compare { .. } | Op::Switch { .. }))
            && !self.body.function.insts.iter().any(|inst| clears(&inst.op))
    }
}
