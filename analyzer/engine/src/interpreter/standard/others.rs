//! Shared pointers, atomics and mutexes.

use patchgate_terms::Term;

use super::{Member, Results};
use crate::heap::Sharing;
use crate::models::Role;
use crate::values::{CauseKind, Failure};

impl Member<'_, '_> {
    /// The first word is the pointer. Owners are not counted, so the object is never freed.
    pub(super) fn shared_pointer(&mut self) -> Results {
        let this = self.args[0];
        let is_bare = self.args.len() == 1 || self.name.signature == "Dn";
        let results = match self.name.member {
            "get" | "pt" | "de" => vec![self.first_word(0)],
            "cv" => {
                let is_null = self.holds_null(0);
                vec![self.cx.terms.not(is_null)]
            }
            "eq" | "ne" if self.name.signature.ends_with("Dn") => {
                let is_null = self.holds_null(0);
                vec![if self.name.member == "eq" { is_null } else { self.cx.terms.not(is_null) }]
            }
            "eq" | "ne" | "use_count" => Vec::new(),
            "C1" | "C2" | "reset" if is_bare => {
                let message = format!("`{}` is empty from here on", self.subject(0));
                let cause =
                    self.cx.add_cause(CauseKind::Failed(Failure::Assigned), "", message, None);
                let null = self.cx.mark(cause, 0, 64);
                self.set_first_word(0, null);
                Vec::new()
            }
            "C1" | "C2" | "reset" | "aS" => {
                self.take_arguments();
                self.forget(0, 16);
                vec![this]
            }
            "D1" | "D2" => Vec::new(),
            _ => return None,
        };
        self.follow_references();
        Some(results)
    }

    fn holds_null(&mut self, index: usize) -> Term {
        let pointer = self.first_word(index);
        self.cx.is_null(pointer)
    }

    /// Another thread may change it at any time, so its value is never known.
    pub(super) fn atomic(&mut self) -> Results {
        // A large value comes back through a hidden first argument.
        if self.call.results.is_empty() && matches!(self.name.member, "load" | "cv" | "exchange") {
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
}
