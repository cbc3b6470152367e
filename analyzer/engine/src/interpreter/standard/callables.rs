//! `std::function` and threads, which keep a closure for later.
//!
//! The first word of either is taken to be a local that the closure refers to, if there is one. A
//! function has two more: its own copy of the closure, and the code that runs on that.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term};

use super::{Member, Results};
use crate::event::{Action, Event, Subject, Use, Via};
use crate::heap::Designator;
use crate::values::{CauseKind, Failure, Source, VERDICT};

const CLOSURE: i64 = 8;
const CODE: i64 = 16;

impl Member<'_, '_> {
    pub(super) fn function(&mut self) -> Results {
        let is_emptied = self.args.len() == 1 || self.name.signature.ends_with("Dn");
        match self.name.member {
            "cl" => return self.call_function(),
            "C1" | "C2" | "aS" if is_emptied => {
                let message = format!("`{}` is empty from here on", self.subject(0));
                let cause =
                    self.cx.add_cause(CauseKind::Failed(Failure::Assigned), "", message, None);
                let nothing = self.cx.mark(cause, 0, 64);
                self.forget(0, CODE);
                self.set_word(CODE, nothing);
            }
            "C1" | "C2" | "aS" => self.take_callable(),
            "D1" | "D2" => self.forget(0, CODE + 8),
            member @ ("cv" | "eq" | "ne") if member == "cv" || is_emptied => {
                let code = self.word(0, CODE);
                self.cx.note_null_test(code, &self.call.args[0]);
                let is_empty = self.cx.directly(|cx| cx.is_null(code));
                return Some(vec![if member == "eq" {
                    is_empty
                } else {
                    self.cx.terms.not(is_empty)
                }]);
            }
            _ => return None,
        }
        self.follow_references();
        Some(vec![self.args[0]])
    }

    fn take_callable(&mut self) {
        let captured = (1..self.args.len()).find_map(|index| self.captured_local(index));
        let target = self.cx.body.function.targets_at(self.cx.at).next();
        let (closure, code) = match target {
            Some(target) => {
                let code = self.cx.value(&patchgate_ir::Operand::Function(target.clone()));
                (self.copy_of_closure(), code)
            }
            None if self.copies_own_kind() => (self.word(1, CLOSURE), self.word(1, CODE)),
            None => (self.cx.unknown(64), self.cx.arbitrary(VERDICT, 64, Ranges::full(64))),
        };
        // A callable may be moved from, and what it holds is the function's from now on.
        match target {
            Some(_) => self.take_arguments(),
            None => self.cx.call_unknown(self.call, self.args),
        }
        self.forget(0, CLOSURE);
        captured.into_iter().for_each(|it| self.set_first_word(0, it));
        self.set_word(CLOSURE, closure);
        self.set_word(CODE, code);
    }

    fn copy_of_closure(&mut self) -> Term {
        let message = "the closure is copied here".to_owned();
        let cause = self.cx.add_cause(CauseKind::Remark, "", message, None);
        let copy = self.cx.new_resource(cause, None, 64);
        // A small closure comes in registers.
        let words: Vec<(i64, Term)> = match self.args.get(1) {
            Some(_) if self.cx.body.is_part_of_temporary(&self.call.args[1]) => {
                (0..).step_by(8).zip(self.args[1..].iter().copied()).collect()
            }
            Some(&closure) if self.cx.is_on_stack(closure) => {
                let object = self.cx.object(closure);
                object
                    .cells
                    .iter()
                    .filter(|it| !it.is_content)
                    .map(|it| (it.start, it.value))
                    .collect()
            }
            _ => Vec::new(),
        };
        for (offset, word) in words {
            let (address, ty) =
                (self.cx.terms.add_constant(copy, offset), Type::Int(self.cx.terms.bits(word)));
            self.cx.store(address, word, ty, Designator::default(), Term::TRUE);
        }
        copy
    }

    fn call_function(&mut self) -> Results {
        // A result in memory comes first, and is no reference.
        let this = *self.call.traits.non_null_args.first()? as usize;
        let (code, subject) = (self.word(this, CODE), Subject::Value(&self.call.args[this]));
        self.cx.emit(Event::new(Action::Dereference(Use::Call), &[code], subject.clone()));
        if let Some(captured) = self.captured_local(this) {
            let via =
                Some(Via { callee: self.cx.body.callee_name(self.call).into(), inside: None });
            self.cx.emit(Event {
                via,
                ..Event::new(Action::Dereference(Use::Read), &[captured], subject)
            });
        }
        let code = self.cx.simplify(code);
        let Source::Function(target) = self.cx.source(code).clone() else { return None };
        let mut args = self.args.to_vec();
        args[this] = self.word(this, CLOSURE);
        self.cx.call_if_summarised(self.call, &target, &args)
    }

    pub(super) fn thread(&mut self) -> Results {
        match self.name.member {
            "C1" | "C2" | "aS" => {
                let captured = (1..self.args.len()).find_map(|index| self.captured_local(index))?;
                self.cx.call_unknown(self.call, self.args);
                self.set_first_word(0, captured);
                Some(vec![self.args[0]])
            }
            "detach" => {
                let (captured, thread) = (self.first_word(0), Subject::Value(&self.call.args[0]));
                self.cx.emit(Event::new(Action::Detach, &[captured], thread));
                None
            }
            _ => None,
        }
    }

    fn word(&mut self, index: usize, offset: i64) -> Term {
        let (address, place) =
            (self.cx.terms.add_constant(self.args[index], offset), self.place(index));
        self.cx.load(address, Type::Pointer, place)
    }

    fn set_word(&mut self, offset: i64, value: Term) {
        let (address, place) = (self.cx.terms.add_constant(self.args[0], offset), self.place(0));
        self.cx.store(address, value, Type::Pointer, place, Term::TRUE);
    }

    /// A closure comes by reference, or in registers.
    fn captured_local(&mut self, index: usize) -> Option<Term> {
        let argument = *self.args.get(index).filter(|_| self.is_pointer(index))?;
        let is_reference = self.call.traits.non_null_args.contains(&(index as u32));
        let is_whole_local = self.cx.is_on_stack(argument);
        let is_in_registers =
            !is_reference && self.cx.body.is_part_of_temporary(&self.call.args[index]);
        let words: Vec<Term> = match is_in_registers {
            true => vec![argument],
            false if is_whole_local => self.cx.object(argument).values().collect(),
            false => Vec::new(),
        };
        let is_captured =
            |base: Term| (is_in_registers || base != argument) && self.cx.is_on_stack(base);
        words.into_iter().find(|&it| self.cx.terms.base_of(it).is_some_and(is_captured))
    }
}
