//! Mutexes, and other members that leave their neighbours alone.

use super::{Member, Results};
use crate::models::Role;

impl Member<'_, '_> {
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
