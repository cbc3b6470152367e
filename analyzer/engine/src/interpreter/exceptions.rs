//! Exceptions, and the classes that decide which handler takes one.

use patchgate_ir::{BlockId, Call, ClassOperation, InitialValue, Op, Operand, Symbol, Temp, Type};
use patchgate_terms::{Ranges, Term};

use super::Interpreter;
use crate::heap::Sharing;
use crate::journal::{Belief, Moment, Side};
use crate::limits;
use crate::models::library_bases;
use crate::values::{CHOICE, Source, VERDICT};

impl<'a> Interpreter<'a> {
    /// Sends the executions on `path` to a handler, or out of the function. Without a `class`,
    /// it is the exception that was in flight last.
    pub fn throw(&mut self, handler: Option<BlockId>, path: Term, class: Option<Term>) {
        let before = self.state.thrown;
        let class = class.or(before).unwrap_or_else(|| self.unknown(64));
        self.state.thrown = Some(class);
        match handler {
            Some(handler) => self.send(handler, path),
            None => self.throw_to_caller(path, class),
        }
        self.state.thrown = before;
    }

    fn throw_to_caller(&mut self, path: Term, class: Term) {
        // What was only thrown because a handler expects it has no reason to get past that.
        let is_expected =
            self.terms.where_leaf(class, |terms, it| terms.as_constant(it) == Some(0));
        let path = self.terms.and_not(path, is_expected);
        if path == Term::FALSE {
            return;
        }
        let bits: Vec<u8> = self.body.function.results.iter().map(|&ty| self.bits_of(ty)).collect();
        let values: Vec<Term> = bits.iter().map(|&bits| self.terms.constant(0, bits)).collect();
        let guard = self.simplify(path);
        self.record(guard, Moment::Leave);
        self.leave(&values, Term::TRUE, path);
    }

    /// The current call throws where `guard` holds, and goes on elsewhere.
    pub(super) fn throw_where(&mut self, guard: Term, handler: Option<BlockId>, class: Term) {
        // Somebody wrote the `throw` or the handler, so the function's duties hold there.
        if !self.births.is_empty() || !self.has_locked.is_empty() {
            self.record(guard, Moment::Branch(Side::Truth(true), Belief::Unspoken));
        }
        let path = self.heap.values.terms.and(self.heap.state.path, guard);
        self.throw(handler, path, Some(class));
        let stays = self.terms.not(guard);
        self.assume(stays);
    }

    /// Lets a call throw what its note lists, before it has done anything but take its arguments.
    pub(super) fn throw_noted(&mut self, call: &'a Call, args: &[Term]) {
        for class in self.body.function.thrown_at(self.at) {
            // What a callee declares really happens. What a handler expects may come from another.
            let classes = if *class == Operand::Null { VERDICT } else { CHOICE };
            let (class, throws) = (self.value(class), self.arbitrary(classes, 1, Ranges::full(1)));
            self.journal.expected_throws.extend((classes == VERDICT).then_some(throws));
            let objects = self.state.objects.clone();
            for (operand, &value) in call.args.iter().zip(args) {
                if !self.body.is_managed && self.body.function.type_of(operand) == Type::Pointer {
                    self.share(value, Sharing::Changed, Term::TRUE);
                } else if self.body.is_managed
                    && classes == VERDICT
                    && self.body.function.library_call(self.at).is_none()
                {
                    // The callee may have closed it on its way out.
                    self.share(value, Sharing::Kept, Term::TRUE);
                }
            }
            self.throw_where(throws, call.unwind, class);
            self.state.objects = objects;
        }
    }

    pub(super) fn execute_class_operation(
        &mut self,
        operation: ClassOperation<'a>,
        results: &[Temp],
    ) {
        let value = match operation {
            ClassOperation::Raise(class) => return self.state.thrown = Some(self.value(class)),
            ClassOperation::Derives { class, base } => {
                let source = self.body.definition(class).and_then(Op::class_operation);
                let class = self.value(class);
                let class = self.simplify(class);
                let holds = self.derives(class, base);
                // A handler is there because it can be entered, by whichever call.
                if source == Some(ClassOperation::InFlight) {
                    let entered = self.heap.values.terms.and(self.heap.state.path, holds);
                    self.record(entered, Moment::Branch(Side::Truth(true), Belief::Stated));
                    let subjects = self.terms.subjects(entered);
                    let verdicts: Vec<Term> = subjects
                        .into_iter()
                        .filter(|&it| self.terms.classes(it) == VERDICT)
                        .collect();
                    self.journal.tested_by_author.extend(verdicts);
                }
                holds
            }
            _ => self.state.thrown.unwrap_or_else(|| self.unknown(64)),
        };
        self.assign(results[0], value);
    }

    fn derives(&mut self, class: Term, base: &Operand) -> Term {
        let wanted = self.value(base);
        let mut answer = Term::FALSE;
        for (leaf, case) in self.terms.cases(class) {
            let known = match (self.source(leaf).clone(), base) {
                (Source::Global(own), Operand::Global(base)) => self.has_base(own, base),
                _ => None,
            };
            let holds = match known {
                Some(true) => Term::TRUE,
                Some(false) => Term::FALSE,
                None => self.remembered(vec![leaf, wanted], u64::MAX - 4, |this| {
                    this.arbitrary(VERDICT, 1, Ranges::full(1))
                }),
            };
            let here = self.terms.and(case, holds);
            answer = self.terms.or(answer, here);
        }
        answer
    }

    /// `None` if some class on the way up is out of sight.
    fn has_base(&mut self, class: Symbol, base: &Symbol) -> Option<bool> {
        let (mut ancestors, mut next, mut is_complete) = (vec![class], 0, true);
        while let Some(own) = ancestors.get(next).cloned() {
            next += 1;
            if own == *base {
                return Some(true);
            } else if self.passes(&limits::BASES, next) {
                return None;
            }
            match (library_bases(&own), self.global_facts(&own)) {
                (Some(bases), _) => ancestors.extend(bases.map(Symbol::from)),
                (None, Some(facts)) => {
                    ancestors.extend(facts.definition.initial.iter().filter_map(
                        |it| match &it.value {
                            InitialValue::Address(Operand::Global(other), 0) => Some(other.clone()),
                            _ => None,
                        },
                    ));
                }
                (None, None) => is_complete = false,
            }
        }
        is_complete.then_some(false)
    }
}
