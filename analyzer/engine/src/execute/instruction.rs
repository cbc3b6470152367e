//! Instructions other than calls and terminators.

use patchgate_ir::{BinaryOp, LocalId, Op, Operand, Origin, Predicate, Temp, Type};
use patchgate_terms::{Address, Operator, Ranges, Relation, Term};

use super::Executor;
use crate::cause::{CauseKind, Failure};
use crate::event::{Action, Event, Subject, Use};
use crate::memory::{Note, Sharing};
use crate::report::{Holder, Moment};
use crate::symbols::{OWN, Source};

impl<'a> Executor<'a> {
    pub fn value(&mut self, operand: &Operand) -> Term {
        match operand {
            Operand::Temp(temp) => {
                let (value, bits) = (self.temps[temp.index()], self.bits_of(self.body.function.temps[temp.index()]));
                if self.terms.bits(value) == bits { value } else { self.unknown(bits) }
            }
            Operand::Int { bits, value } => self.terms.constant(*value, *bits),
            Operand::Null => self.terms.constant(0, 64),
            Operand::Unknown(ty) => self.unknown(self.bits_of(*ty)),
            _ => self.static_address(operand).unwrap_or_else(|| self.unknown(64)),
        }
    }

    /// As [`Executor::value`], but a literal null remembers `message` as its cause.
    pub(super) fn value_or_null(&mut self, operand: &Operand, message: &str) -> Term {
        if *operand != Operand::Null {
            return self.value(operand);
        }
        // A `?:` that can give null is as a rule a checked lookup, and much like a function.
        let is_lookup = match self.body.op(self.at) {
            Op::Store { address, .. } => self.body.variable(address).is_some_and(|variable| !self.is_named(variable) && !self.body.is_result_slot(variable)),
            op => matches!(op, Op::Select { .. }),
        };
        let failure = if is_lookup { Failure::Returned } else { Failure::Assigned };
        let cause = self.add_cause(CauseKind::Failed(failure), "", message.to_owned(), None);
        self.mark(cause, 0, 64)
    }

    pub fn assign(&mut self, temp: Temp, value: Term) {
        let ty = self.body.function.temps[temp.index()];
        let value = self.terms.resize(value, self.bits_of(ty), false);
        if ty == Type::Pointer {
            self.treat_as_pointer(value);
        }
        self.temps[temp.index()] = self.bounded(value);
    }

    pub fn is_named(&self, variable: usize) -> bool {
        self.body.function.locals[self.body.variables[variable].local.index()].name.is_some()
    }

    pub(super) fn execute(&mut self, op: &'a Op) {
        let value = match op {
            Op::Load { result, address, shared } => self.execute_load(*result, address, *shared),
            Op::Store { address, value, .. } => return self.execute_store(address, value),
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
            Op::Compare { predicate, left, right, .. } => self.execute_compare(*predicate, left, right),
            Op::Convert { result, value, signed } => {
                let (value, bits) = (self.value(value), self.bits_of(self.body.function.temps[result.index()]));
                self.directly(|this| this.terms.resize(value, bits, *signed))
            }
            Op::Select { condition, if_true, if_false, .. } => {
                let condition = self.value(condition);
                let [if_true, if_false] = [if_true, if_false].map(|operand| self.value_or_null(operand, "null is chosen here"));
                self.terms.select(condition, if_true, if_false)
            }
            Op::Call(call) => return self.execute_call(call),
            Op::StackAllocate { size, .. } => self.allocate_on_stack(size),
            Op::ScopeStart(local) => return self.start_scope(*local),
            Op::ScopeEnd(local) => return self.end_scope(*local),
            Op::Unknown { results, inputs, writes } => return self.execute_unknown(results, inputs, *writes),
            _ => return,
        };
        self.assign(op.results()[0], value);
    }

    fn execute_load(&mut self, result: Temp, address: &'a Operand, shared: bool) -> Term {
        let ty = self.body.function.temps[result.index()];
        let value = if let Some(variable) = self.body.variable(address) {
            let value = self.state.variables[variable].unwrap_or_else(|| self.unset_variable(variable));
            let value = self.simplify(value);
            self.state.variables[variable] = Some(value);
            if self.terms.classes(value) & crate::symbols::UNSET == 0 || !self.is_named(variable) {
                return value;
            }
            value
        } else {
            let (pointer, place) = self.access_operand(address, ty, Use::Read);
            let value = self.load(pointer, ty, place);
            // A volatile local is as a rule only kept safe from `longjmp`.
            if shared && !matches!(address, Operand::Local(_)) {
                self.is_impure = true;
                return self.blur(&[value]);
            }
            value
        };
        // Setting a bit field loads the bits around it.
        let is_masked = matches!(self.body.first_use(result), Some(Op::Binary { op: BinaryOp::And, right: Operand::Int { .. }, .. }))
            && matches!(self.body.definition(address), Some(Op::Field { .. }));
        if self.origin() != Origin::Compiler && !is_masked {
            self.emit(Event::new(Action::Load, &[value], Subject::Place(address)));
        }
        value
    }

    fn execute_store(&mut self, address: &'a Operand, operand: &'a Operand) {
        let variable = self.body.variable(address);
        let is_result = variable.is_some_and(|variable| !self.is_named(variable));
        let message = match operand {
            Operand::Null if is_result => "null is the result here".to_owned(),
            Operand::Null => format!("`{}` is set to null", self.body.place_name(address)),
            _ => String::new(),
        };
        let (value, ty) = (self.value_or_null(operand, &message), self.body.function.type_of(operand));
        if let Some(variable) = variable {
            if ty == Type::Pointer && is_result && self.body.is_result_slot(variable) {
                self.emit(Event::new(Action::Copy(Use::Return), &[value], Subject::Value(operand)));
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

    fn execute_binary(&mut self, op: BinaryOp, left: &'a Operand, right: &'a Operand) -> Term {
        let (a, b) = (self.value(left), self.value(right));
        self.emit(Event::new(Action::Arithmetic, &[a, b], Subject::Value(left)));
        let operator = match op {
            BinaryOp::Add => return self.terms.add(a, b),
            BinaryOp::Sub => return self.terms.sub(a, b),
            BinaryOp::Mul => Operator::Mul,
            BinaryOp::UnsignedDiv => Operator::UnsignedDiv,
            BinaryOp::SignedDiv => Operator::SignedDiv,
            BinaryOp::UnsignedRem => Operator::UnsignedRem,
            BinaryOp::SignedRem => Operator::SignedRem,
            BinaryOp::And => Operator::And,
            BinaryOp::Or => Operator::Or,
            BinaryOp::Xor => Operator::Xor,
            BinaryOp::ShiftLeft => Operator::ShiftLeft,
            BinaryOp::UnsignedShiftRight => Operator::UnsignedShiftRight,
            BinaryOp::SignedShiftRight => Operator::SignedShiftRight,
        };
        match operator {
            Operator::UnsignedDiv | Operator::SignedDiv | Operator::UnsignedRem | Operator::SignedRem => {
                self.emit(Event::new(Action::Divide, &[b], Subject::Value(right)));
            }
            Operator::ShiftLeft | Operator::UnsignedShiftRight | Operator::SignedShiftRight => {
                let width = self.terms.constant(self.terms.bits(a).into(), self.terms.bits(a));
                self.emit(Event::new(Action::Shift, &[b, width], Subject::Value(right)));
            }
            _ => {}
        }
        // A pointer that is tagged or aligned by hand can come back.
        for operand in [a, b] {
            if self.terms.bits(operand) == 64 && self.terms.leaves(operand).iter().any(|&leaf| self.terms.base_of(leaf).is_some()) {
                self.share(operand, Sharing::Kept, Term::TRUE);
            }
        }
        self.terms.binary(operator, a, b)
    }

    fn execute_compare(&mut self, predicate: Predicate, left: &'a Operand, right: &'a Operand) -> Term {
        let (a, b) = (self.value(left), self.value(right));
        let tested = if *left == Operand::Null { right } else { left };
        self.emit(Event::new(Action::Compare, &[a, b], Subject::Value(tested)));
        if [left, right].contains(&&Operand::Null) && matches!(predicate, Predicate::Equal | Predicate::NotEqual) {
            let pointer = if *left == Operand::Null { b } else { a };
            self.note_null_test(pointer, tested);
            let is_null = self.directly(|this| this.is_null(pointer));
            return if predicate == Predicate::Equal { is_null } else { self.terms.not(is_null) };
        }
        self.directly(|this| this.compare(predicate, a, b))
    }

    fn note_null_test(&mut self, pointer: Term, operand: &Operand) {
        if self.origin() != Origin::Source {
            return;
        }
        for leaf in self.terms.leaves(pointer) {
            if self.terms.base_of(leaf) == Some(leaf) && !self.is_mark(leaf) && !self.is_own(leaf) && !self.null_tests.contains_key(&leaf) {
                let message = format!("`{}` is compared with null, so it may be null", self.body.name(operand));
                let cause = self.add_cause(CauseKind::Remark, "", message, None);
                self.null_tests.insert(leaf, cause);
            }
        }
    }

    pub fn compare(&mut self, predicate: Predicate, a: Term, b: Term) -> Term {
        use Relation::{Equal, SignedLess, UnsignedLess};
        let (relation, swapped, negated) = match predicate {
            Predicate::Equal => (Equal, false, false),
            Predicate::NotEqual => (Equal, false, true),
            Predicate::UnsignedLess => (UnsignedLess, false, false),
            Predicate::UnsignedLessOrEqual => (UnsignedLess, true, true),
            Predicate::UnsignedGreater => (UnsignedLess, true, false),
            Predicate::UnsignedGreaterOrEqual => (UnsignedLess, false, true),
            Predicate::SignedLess => (SignedLess, false, false),
            Predicate::SignedLessOrEqual => (SignedLess, true, true),
            Predicate::SignedGreater => (SignedLess, true, false),
            Predicate::SignedGreaterOrEqual => (SignedLess, false, true),
            overflow => return self.overflows(overflow, a, b),
        };
        let (a, b) = if swapped { (b, a) } else { (a, b) };
        let holds = self.terms.compare(relation, a, b);
        if negated { self.terms.not(holds) } else { holds }
    }

    fn overflows(&mut self, predicate: Predicate, a: Term, b: Term) -> Term {
        let bits = self.terms.bits(a);
        let is_signed = !matches!(predicate, Predicate::UnsignedAddOverflows | Predicate::UnsignedMulOverflows);
        let hull = |range: Ranges| if is_signed { range.signed_hull(bits) } else { (range.min().into(), range.max().into()) };
        let [(a_low, a_high), (b_low, b_high)] = [a, b].map(|value| hull(self.terms.range(value, self.state.path)));
        let corners = [(a_low, b_low), (a_low, b_high), (a_high, b_low), (a_high, b_high)].map(|(x, y)| match predicate {
            Predicate::UnsignedAddOverflows | Predicate::SignedAddOverflows => x + y,
            Predicate::SignedSubOverflows => x - y,
            _ => x.saturating_mul(y),
        });
        let (least, greatest) = hull(Ranges::full(bits));
        if corners.iter().all(|corner| (least..=greatest).contains(corner)) {
            Term::FALSE
        } else if corners.iter().all(|&corner| corner > greatest) || corners.iter().all(|&corner| corner < least) {
            Term::TRUE
        } else if predicate == Predicate::UnsignedAddOverflows {
            let sum = self.terms.add(a, b);
            let other = if self.terms.as_constant(a).is_some() { a } else { b };
            self.terms.compare(Relation::UnsignedLess, sum, other)
        } else {
            self.remembered(vec![a, b, Term::TRUE], predicate as u64, |this| this.arbitrary(crate::symbols::VERDICT, 1, Ranges::full(1)))
        }
    }

    fn allocate_on_stack(&mut self, size: &'a Operand) -> Term {
        let bytes = self.value(size);
        let bytes = self.terms.resize(bytes, 64, false);
        self.emit(Event::new(Action::Sink(crate::event::Sink::Size), &[bytes], Subject::Value(size)));
        let base = self.new_address(Source::Stack { size: bytes }, OWN, Address::New);
        let content = self.unset_content("", "stack memory is set aside here, with no value".to_owned());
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
        let cause = self.add_cause(CauseKind::ScopeEnded, name, format!("the life of `{name}` ends here"), None);
        let mut ended = self.pristine(base);
        ended.rest = self.unknown_content;
        ended.set_note(Note::Released, self.cause_value(cause));
        self.state.put(base, ended);
    }

    fn execute_unknown(&mut self, results: &[Temp], inputs: &'a [Operand], writes: bool) {
        let gives_pointer = results.iter().any(|temp| self.body.function.temps[temp.index()] == Type::Pointer);
        self.is_impure |= writes;
        for input in inputs.iter().filter(|input| writes && self.body.function.type_of(input) == Type::Int(64)) {
            let word = self.value(input);
            self.share(word, Sharing::Kept, Term::TRUE);
        }
        for input in inputs.iter().filter(|input| self.body.function.type_of(input) == Type::Pointer) {
            let value = self.value(input);
            if writes && matches!(self.body.definition(input), Some(Op::Field { .. })) {
                // An atomic update of one field leaves the rest of the record alone.
                self.forget_field(input, results.first().map_or(Type::Pointer, |temp| self.body.function.temps[temp.index()]));
            } else if writes || gives_pointer {
                self.share(value, if writes { Sharing::Changed } else { Sharing::Kept }, Term::TRUE);
            }
        }
        for &temp in results {
            let value = self.unknown(self.bits_of(self.body.function.temps[temp.index()]));
            self.assign(temp, value);
        }
    }

    fn forget_field(&mut self, address: &'a Operand, ty: Type) {
        let (pointer, place) = (self.value(address), self.place_of(address));
        let old = self.load(pointer, ty, place);
        self.share(old, Sharing::Kept, Term::TRUE);
        let new = self.unknown(self.bits_of(ty));
        self.store(pointer, new, ty, place, Term::TRUE);
    }
}
