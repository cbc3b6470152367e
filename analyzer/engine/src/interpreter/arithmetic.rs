//! Arithmetic and comparisons.

use patchgate_ir::{BinaryOp, Operand, Predicate, Temp, Type, evaluate_pure};
use patchgate_terms::{Operator, Ranges, Relation, Term};

use super::Interpreter;
use crate::event::{Action, Event, Subject};
use crate::heap::Sharing;
use crate::journal::NullTest;
use crate::values::{CauseKind, GREATEST_SIZE, OWN, Source, TAINT, UNSET};

impl<'a> Interpreter<'a> {
    pub(super) fn execute_binary(
        &mut self,
        op: BinaryOp,
        left: &'a Operand,
        right: &'a Operand,
    ) -> Term {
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
            Operator::UnsignedDiv
            | Operator::SignedDiv
            | Operator::UnsignedRem
            | Operator::SignedRem => {
                self.emit(Event::new(Action::Divide, &[b], Subject::Value(right)));
            }
            Operator::ShiftLeft | Operator::UnsignedShiftRight | Operator::SignedShiftRight => {
                let width = self.heap.values.terms.constant(
                    self.heap.values.terms.bits(a).into(),
                    self.heap.values.terms.bits(a),
                );
                self.emit(Event::new(Action::Shift, &[b, width], Subject::Value(right)));
            }
            _ => {}
        }
        // A pointer that is tagged or aligned by hand can come back, and so can a packed handle.
        for operand in [a, b] {
            let is_packed = matches!(op, BinaryOp::Or | BinaryOp::ShiftLeft)
                && self.terms.classes(operand) & OWN != 0;
            if self.terms.bits(operand) == 64
                && (is_packed
                    || self
                        .terms
                        .leaves(operand)
                        .iter()
                        .any(|&leaf| self.terms.base_of(leaf).is_some()))
            {
                self.share(operand, Sharing::Kept, Term::TRUE);
            }
        }
        self.terms.binary(operator, a, b)
    }

    pub(super) fn execute_compare(
        &mut self,
        predicate: Predicate,
        left: &'a Operand,
        right: &'a Operand,
    ) -> Term {
        let (a, b) = (self.value(left), self.value(right));
        let tested = if *left == Operand::Null { right } else { left };
        self.emit(Event::new(Action::Compare, &[a, b], Subject::Value(tested)));
        if [left, right].contains(&&Operand::Null)
            && matches!(predicate, Predicate::Equal | Predicate::NotEqual)
        {
            let pointer = if *left == Operand::Null { b } else { a };
            self.note_null_test(pointer, tested);
            let is_null = self.directly(|this| this.is_null(pointer));
            return if predicate == Predicate::Equal { is_null } else { self.terms.not(is_null) };
        }
        let holds = self.directly(|this| this.compare(predicate, a, b));
        if self.body.function.type_of(left) == Type::Pointer {
            match predicate {
                Predicate::Equal => self.note_other_holder([a, b], holds),
                Predicate::NotEqual => {
                    let are_equal = self.terms.not(holds);
                    self.note_other_holder([a, b], are_equal);
                }
                _ => {}
            }
        }
        holds
    }

    /// `if (name != node->name) free(name);` leaves nothing behind: where they are equal, the field
    /// holds the block.
    fn note_other_holder(&mut self, [a, b]: [Term; 2], are_equal: Term) {
        for (pointer, other) in [(a, b), (b, a)] {
            if are_equal == Term::FALSE || self.terms.classes(pointer) & OWN == 0 {
                continue;
            }
            let leaves = self.terms.leaves(other);
            if leaves
                .iter()
                .any(|&it| matches!(self.source(it), Source::Read(..) | Source::Blur(_)))
            {
                self.share(pointer, Sharing::Kept, are_equal);
            }
        }
    }

    /// Input can have any size, but not one so great that `(int) size` goes wrong.
    pub(super) fn assume_length_fits(&mut self, value: Term, bits: u8) {
        let is_length = self.terms.classes(value) & TAINT != 0
            && self.terms.static_range(value).max() == GREATEST_SIZE;
        if is_length && bits == 32 {
            let fits = self.terms.is_in(value, &Ranges::between(0, 1 << 30));
            self.assume(fits);
        }
    }

    pub(super) fn note_null_test(&mut self, pointer: Term, operand: &Operand) {
        if !self.body.is_authors_test(self.at) {
            return;
        }
        for leaf in self.terms.leaves(pointer) {
            let is_new =
                matches!(self.journal.null_tests.get(&leaf), None | Some(NullTest::Routine));
            if !is_new
                || self.terms.base_of(leaf) != Some(leaf)
                || self.is_mark(leaf)
                || self.is_own(leaf)
                || self.terms.classes(leaf) == UNSET
                || !self.can_be_null_in(pointer, leaf)
            {
                continue;
            }
            let message =
                format!("`{}` is compared with null, so it may be null", self.body.name(operand));
            let cause = self.add_cause(CauseKind::Remark, "", message, None);
            let test = match self.body.loaded_variable(operand) {
                Some(cursor) if self.body.is_loop_cursor(cursor, self.at) => {
                    NullTest::OfCursor(cause, cursor)
                }
                None if self.looping.is_in_header() => NullTest::Routine,
                _ => NullTest::OfPointer(cause),
            };
            self.journal.null_tests.insert(leaf, test);
        }
    }

    /// A callee may return its argument only where that is not null. Then a test of the result
    /// says nothing of the argument.
    fn can_be_null_in(&mut self, pointer: Term, leaf: Term) -> bool {
        let is_leaf = self.terms.where_leaf(pointer, |_, other| other == leaf);
        let is_null = self.terms.is_zero(leaf);
        is_leaf == Term::TRUE || self.terms.and(is_leaf, is_null) != Term::FALSE
    }

    /// What a predicate such as `ok()` tests is its purpose and not a defence, so it counts as
    /// this function's own test.
    pub fn note_predicate(&mut self, answer: Term) {
        for subject in self.terms.subjects(answer) {
            if !self.looping.is_at_loop_test() {
                self.terms.note_direct_test(subject);
            }
            if self.terms.base_of(subject) == Some(subject) {
                self.journal.null_tests.entry(subject).or_insert(NullTest::Routine);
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

    pub fn overflows(&mut self, predicate: Predicate, a: Term, b: Term) -> Term {
        let bits = self.terms.bits(a);
        let is_signed =
            !matches!(predicate, Predicate::UnsignedAddOverflows | Predicate::UnsignedMulOverflows);
        let hull = |range: Ranges| {
            if is_signed {
                range.signed_hull(bits)
            } else {
                (range.min().into(), range.max().into())
            }
        };
        let [(a_low, a_high), (b_low, b_high)] =
            [a, b].map(|value| hull(self.heap.values.terms.range(value, self.heap.state.path)));
        let corners =
            [(a_low, b_low), (a_low, b_high), (a_high, b_low), (a_high, b_high)].map(|(x, y)| {
                match predicate {
                    Predicate::UnsignedAddOverflows | Predicate::SignedAddOverflows => x + y,
                    Predicate::SignedSubOverflows => x - y,
                    _ => x.saturating_mul(y),
                }
            });
        let (least, greatest) = hull(Ranges::full(bits));
        if corners.iter().all(|corner| (least..=greatest).contains(corner)) {
            Term::FALSE
        } else if corners.iter().all(|&corner| corner > greatest)
            || corners.iter().all(|&corner| corner < least)
        {
            Term::TRUE
        } else if predicate == Predicate::UnsignedAddOverflows {
            let sum = self.terms.add(a, b);
            let other = if self.terms.as_constant(a).is_some() { a } else { b };
            self.terms.compare(Relation::UnsignedLess, sum, other)
        } else {
            self.remembered(vec![a, b, Term::TRUE], predicate as u64, |this| {
                this.arbitrary(crate::values::VERDICT, 1, Ranges::full(1))
            })
        }
    }

    /// An operation that is not interpreted, such as a floating-point one. Equal inputs give one
    /// symbol, so a test that is made twice goes the same way twice.
    pub(super) fn compute_pure(&mut self, name: &[u8], inputs: &[Operand], result: Temp) -> Term {
        let ty = self.body.function.temps[result.index()];
        let bits = self.bits_of(ty);
        let mut values: Vec<Term> = inputs.iter().map(|input| self.value(input)).collect();
        if name.starts_with(b"equal.") {
            values.sort_unstable();
        }
        // A term holds only the first eight bytes of anything wider.
        let is_wide = |ty: Type| matches!(ty, Type::Opaque(9..));
        let is_whole = !inputs.iter().any(|it| is_wide(self.body.function.type_of(it)));
        if let [only] = values[..]
            && name == b"bits"
            && is_whole
            && self.terms.bits(only) == bits
        {
            return only;
        }
        let constants: Option<Vec<u64>> =
            values.iter().map(|&it| self.terms.as_constant(it)).collect();
        if let Some(known) = constants.filter(|_| is_whole).and_then(|it| evaluate_pure(name, &it))
        {
            return self.terms.constant(known, bits);
        }
        let operation = self.value(&Operand::Text(name.into()));
        let identity = values.iter().copied().chain([operation]).collect();
        self.remembered(identity, bits.into(), |this| {
            let value = this.unknown(bits);
            this.note_computed(value, &values);
            value
        })
    }
}
