//! `shared_ptr` and `weak_ptr`: a pointer, and a pointer to the count of its owners.
//!
//! Only a count that this function has made, and that nothing else has seen, is kept exact. Any
//! other is made unknown by a change, which summaries pass on to the caller who made it.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term};

use super::{Member, Results};
use crate::event::{Action, Event, Subject};
use crate::heap::{Designator, Note, Sharing};
use crate::values::{CHOICE, CauseKind, Failure, Family, VERDICT};

/// What a smart pointer holds.
#[derive(Clone, Copy)]
struct Held {
    pointer: Term,
    count: Term,
}

impl Member<'_, '_> {
    pub(super) fn shared_pointer(&mut self) -> Results {
        let (this, member) = (self.args[0], self.name.member);
        let results = match member {
            "get" | "pt" | "de" => vec![self.first_word(0)],
            "cv" => {
                let is_null = self.test_for_null();
                vec![self.cx.terms.not(is_null)]
            }
            "eq" | "ne" if self.name.signature.ends_with("Dn") => {
                let is_null = self.test_for_null();
                vec![if member == "eq" { is_null } else { self.cx.terms.not(is_null) }]
            }
            "eq" | "ne" => Vec::new(),
            "use_count" => {
                let count = self.held(0).count;
                self.owners(count).into_iter().collect()
            }
            "C1" | "C2" | "reset" | "aS" => {
                let old = (!self.is_constructor()).then(|| self.held(0));
                let new = self.take_ownership();
                self.hold(0, new);
                old.into_iter().for_each(|old| self.give_up(old));
                vec![this]
            }
            "D1" | "D2" => {
                let old = self.held(0);
                self.give_up(old);
                Vec::new()
            }
            _ => return None,
        };
        self.follow_references();
        Some(results)
    }

    pub(super) fn weak_pointer(&mut self) -> Results {
        let results = match self.name.member {
            "C1" | "C2" | "reset" | "aS" => {
                let new = if self.is_pointer(1) {
                    self.held(1)
                } else {
                    self.nothing(0, "is empty from here on")
                };
                self.hold(0, new);
                vec![self.args[0]]
            }
            "expired" => {
                let is_alive = self.is_alive(0);
                vec![self.cx.terms.not(is_alive)]
            }
            // The result comes back through a hidden first argument.
            "lock" if self.is_pointer(1) => {
                let (is_alive, held) = (self.is_alive(1), self.held(1));
                let message = "`lock` gives null when the last owner is gone".to_owned();
                let cause =
                    self.cx.add_cause(CauseKind::Failed(Failure::Library), "lock", message, None);
                let null = self.cx.mark(cause, 0, 64);
                let (pointer, is_null) = (held.pointer, self.cx.is_null(held.pointer));
                let is_alive = self.cx.terms.and_not(is_alive, is_null);
                self.cx.share(held.count, Sharing::Changed, Term::TRUE);
                let pointer = self.cx.terms.select(is_alive, pointer, null);
                self.hold(0, Held { pointer, ..held });
                Vec::new()
            }
            "D1" | "D2" => Vec::new(),
            _ => return None,
        };
        self.follow_references();
        Some(results)
    }

    /// The constructor that it runs is out of sight.
    pub(super) fn make_shared(&mut self) -> Results {
        for index in (1..self.args.len()).filter(|&it| self.is_pointer(it)).collect::<Vec<_>>() {
            self.cx.share(self.args[index], Sharing::Changed, Term::TRUE);
        }
        self.cx.is_impure = true;
        let pointer = self.new_object("`make_shared` makes the object here");
        let new = self.adopt(pointer);
        self.hold(0, new);
        Some(Vec::new())
    }

    fn test_for_null(&mut self) -> Term {
        let pointer = self.first_word(0);
        self.cx.note_null_test(pointer, &self.call.args[0]);
        self.cx.directly(|cx| cx.is_null(pointer))
    }

    fn is_alive(&mut self, index: usize) -> Term {
        let count = self.held(index).count;
        if let Some(owners) = self.owners(count) {
            return self.cx.terms.is_nonzero(owners);
        }
        // Code that has looked at anything before may know that an owner is left, and so may a member.
        let is_argument =
            matches!(self.cx.source(self.args[index]), crate::values::Source::Param(1..))
                || (self.cx.body.is_free_function()
                    && self.cx.terms.as_symbol(self.args[index]).is_some());
        let classes = if is_argument && self.cx.has_tested_nothing() { CHOICE } else { VERDICT };
        self.cx.remembered(vec![count, Term::TRUE], u64::MAX - 2, |cx| {
            cx.arbitrary(classes, 1, Ranges::full(1))
        })
    }

    fn held(&mut self, index: usize) -> Held {
        let (address, place) = (self.cx.terms.add_constant(self.args[index], 8), self.place(index));
        Held { pointer: self.first_word(index), count: self.cx.load(address, Type::Pointer, place) }
    }

    fn hold(&mut self, index: usize, held: Held) {
        let (address, place) = (self.cx.terms.add_constant(self.args[index], 8), self.place(index));
        self.set_first_word(index, held.pointer);
        self.cx.store(address, held.count, Type::Pointer, place, Term::TRUE);
    }

    fn nothing(&mut self, index: usize, happening: &str) -> Held {
        let message = format!("`{}` {happening}", self.subject(index));
        let cause = self.cx.add_cause(CauseKind::Failed(Failure::Assigned), "", message, None);
        Held { pointer: self.cx.mark(cause, 0, 64), count: self.cx.number(0) }
    }

    /// What the arguments of a constructor, an assignment or `reset` give.
    fn take_ownership(&mut self) -> Held {
        let signature = self.name.signature.rsplit("4typeE").next().unwrap_or_default();
        let is_reference = self.call.traits.non_null_args.contains(&1);
        if self.args.len() == 1 || signature == "Dn" {
            return self.nothing(0, "is empty from here on");
        } else if self.args.len() > 2
            || !self.is_pointer(1)
            || signature.contains("_ptr") && !signature.contains("shared_ptr")
        {
            // A deleter, an alias or another kind of owner.
            self.take_arguments();
            let [pointer, count] = [(); 2].map(|()| self.cx.unknown(64));
            return Held { pointer, count };
        } else if !is_reference {
            return self.adopt(self.args[1]);
        }
        let held = self.held(1);
        if signature.contains("RK") {
            self.change_owners(held.count, 1);
        } else {
            let nothing = self.nothing(1, "is moved from here, which leaves it empty");
            self.hold(1, nothing);
        }
        held
    }

    fn new_object(&mut self, message: &str) -> Term {
        let cause = self.cx.add_cause(CauseKind::Remark, "", message.to_owned(), None);
        self.cx.new_resource(cause, None, 64)
    }

    fn adopt(&mut self, pointer: Term) -> Held {
        let (count, one) = (self.new_object("its first owner takes it here"), self.cx.number(1));
        self.cx.share(pointer, Sharing::Kept, Term::TRUE);
        self.cx.store(count, one, Type::Int(64), Designator::default(), Term::TRUE);
        self.cx.containers.counted.insert(count, pointer);
        Held { pointer, count }
    }

    /// Their number, where it is exact.
    fn owners(&mut self, count: Term) -> Option<Term> {
        if self.cx.terms.as_constant(count) == Some(0) {
            return Some(count);
        }
        let pointer = *self.cx.containers.counted.get(&count)?;
        // Unknown code that has had the object can have asked it for `shared_from_this`.
        let was_seen = self
            .cx
            .resources(pointer)
            .into_iter()
            .any(|it| self.cx.note(it.0, Note::Shared(Sharing::Changed)) != Term::FALSE);
        let is_private = self.cx.object(count).exposed.is_none() && !was_seen;
        is_private.then(|| self.cx.load(count, Type::Int(64), Designator::default()))
    }

    fn change_owners(&mut self, count: Term, change: i64) -> Option<Term> {
        let Some(old) = self.owners(count).filter(|_| self.cx.is_own(count)) else {
            self.cx.share(count, Sharing::Changed, Term::TRUE);
            return None;
        };
        let new = self.cx.terms.add_constant(old, change);
        self.cx.store(count, new, Type::Int(64), Designator::default(), Term::TRUE);
        Some(new)
    }

    fn give_up(&mut self, old: Held) {
        // One owner too many, for a count that is the caller's, only keeps the object alive.
        if self.cx.terms.classes(old.count) & crate::values::OWN == 0 {
            return;
        }
        let Some(left) =
            self.change_owners(old.count, -1).filter(|&it| self.cx.terms.classes(it) == 0)
        else {
            return;
        };
        let (guard, pointer) =
            (self.cx.terms.is_zero(left), self.cx.containers.counted[&old.count]);
        let family =
            Family(if self.name.arguments.starts_with("IA") { "new_array" } else { "new" }.into());
        let event = Event::new(
            Action::Release(family.clone()),
            &[pointer],
            Subject::Value(&self.call.args[0]),
        );
        self.cx.emit(Event { guard, ..event });
        let message = format!("`{}` is its last owner, and lets go of it here", self.subject(0));
        let cause = self.cx.add_cause(CauseKind::Released(family), "", message, None);
        self.cx.share(pointer, Sharing::ContentsKept, guard);
        self.cx.release(pointer, cause, guard);
    }
}
