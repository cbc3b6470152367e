//! Atomics, mutexes and `std::function`.

use crate::event::{Action, Event, Subject, Use, Via};
use patchgate_terms::Term;

use super::{Member, Results};
use crate::heap::Sharing;
use crate::models::Role;

impl Member<'_, '_> {
    /// Another thread may change it at any time, so its value is never known.
    pub(super) fn atomic(&mut self) -> Results {
        // A record is written as any other, and a large one comes back through a hidden argument.
        let is_record = self.name.arguments.starts_with("IN")
            || self.name.arguments[1.min(self.name.arguments.len())..]
                .starts_with(char::is_numeric);
        if self.call.results.is_empty()
            && (is_record || matches!(self.name.member, "load" | "cv" | "exchange"))
        {
            return None;
        }
        self.follow_references();
        self.cx.is_impure = true;
        for index in 1..self.args.len() {
            if self.is_pointer(index) {
                self.cx.share(self.args[index], Sharing::Kept, Term::TRUE);
            }
        }
        if self.name.member.starts_with("compare_exchange") && self.is_pointer(1) {
            self.cx.share(self.args[1], Sharing::Changed, Term::TRUE);
        }
        Some(Vec::new())
    }

    pub(super) fn mutex(&mut self) -> Results {
        let like = match self.name.member {
            "lock" => Role::MutexLock,
            "unlock" => Role::MutexUnlock,
            _ => return self.opaque_member(),
        };
        let (_, model) = self.cx.models.playing(like, 1)?;
        Some(self.cx.apply_model(self.call, self.symbol, model, self.args))
    }

    /// Making or destroying one, or waking a waiter, leaves the object around it alone.
    pub(super) fn opaque_member(&mut self) -> Results {
        let is_plain = self.is_constructor()
            || self.is_destructor()
            || matches!(self.name.member, "cv" | "notify_one" | "notify_all");
        (is_plain && self.args.len() == 1).then(|| {
            self.follow_references();
            self.cx.is_impure = true;
            Vec::new()
        })
    }

    /// Its first word is taken to be a local that its target has captured by reference, if any is.
    pub(super) fn function(&mut self) -> Results {
        let is_set = self.is_constructor() || self.name.member == "aS";
        if self.is_destructor() {
            self.forget(0, 8);
        }
        let captured = match self.name.member {
            _ if self.args.len() == 1 && self.name.member != "cl" => return self.opaque_member(),
            // With a hidden result first, the object is the second argument.
            "cl" => self.captured_local(0).or_else(|| self.captured_local(1)),
            _ if is_set => (1..self.args.len()).find_map(|index| self.captured_local(index)),
            _ => return None,
        };
        let captured = captured?;
        if !is_set {
            let via =
                Some(Via { callee: self.cx.body.callee_name(self.call).into(), inside: None });
            let event = Event::new(
                Action::Dereference(Use::Read),
                &[captured],
                Subject::Value(&self.call.args[0]),
            );
            self.cx.emit(Event { via, ..event });
            return None;
        }
        self.cx.call_unknown(self.call, self.args);
        self.set_first_word(0, captured);
        Some(vec![self.args[0]])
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
