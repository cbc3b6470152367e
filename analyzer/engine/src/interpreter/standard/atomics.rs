//! Atomics. Another thread may change one at any time, so only a private one has a known value.

use patchgate_ir::Type;
use patchgate_terms::{Relation, Term};

use super::{Member, Results};
use crate::heap::Sharing;

impl Member<'_, '_> {
    pub(super) fn atomic(&mut self) -> Results {
        // A record is written as any other, and a large one comes back through a hidden argument.
        let is_record = self.name.arguments.starts_with("IN")
            || self.name.arguments[1.min(self.name.arguments.len())..]
                .starts_with(char::is_numeric);
        let only_reads = matches!(self.name.member, "load" | "cv");
        if self.call.results.is_empty()
            && (is_record || only_reads || self.name.member == "exchange")
        {
            return None;
        }
        self.follow_references();
        if let Some(results) = self.private_atomic() {
            return Some(results);
        }
        self.cx.is_impure = true;
        for index in 1..self.args.len() {
            if self.is_pointer(index) {
                self.cx.share(self.args[index], Sharing::Kept, Term::TRUE);
            }
        }
        if self.name.member.starts_with("compare_exchange") && self.is_pointer(1) {
            self.cx.share(self.args[1], Sharing::Changed, Term::TRUE);
        }
        if !only_reads {
            // For the caller to whom it is private.
            self.forget(
                0,
                self.value_type().map_or(1, |it| self.cx.body.function.size_of(it).into()),
            );
        }
        Some(Vec::new())
    }

    /// For the integers, whose mangled names are one letter.
    fn value_type(&self) -> Option<Type> {
        Some(Type::Int(match self.name.arguments {
            "IbE" | "IcE" | "IaE" | "IhE" | "IbLb0EE" => 8,
            "IsE" | "ItE" => 16,
            "IiE" | "IjE" | "IiLb0EE" | "IiLb1EE" | "IjLb0EE" | "IjLb1EE" => 32,
            "IlE" | "ImE" | "IlLb0EE" | "IlLb1EE" | "ImLb0EE" | "ImLb1EE" => 64,
            _ => return None,
        }))
    }

    fn private_atomic(&mut self) -> Results {
        let (this, ty, place) = (self.args[0], self.value_type()?, self.place(0));
        let base = self.cx.terms.base_of(this).filter(|&it| self.cx.is_own(it))?;
        if self.cx.object(base).exposed.is_some() {
            return None;
        }
        let (old, bits) = (self.cx.load(this, ty, place), self.cx.bits_of(ty));
        let mut operand =
            |index: usize| self.args.get(index).map(|&it| self.cx.terms.resize(it, bits, false));
        let (first, second, member) = (operand(1), operand(2), self.name.member);
        let (new, result) = match member {
            "load" | "cv" => return Some(vec![old]),
            "C1" | "C2" | "store" | "aS" => (first?, first?),
            "exchange" => (first?, old),
            "fetch_add" | "pL" | "fetch_sub" | "mI" => {
                let factor = if matches!(member, "fetch_add" | "pL") { 1 } else { u64::MAX };
                let new = self.cx.terms.add_scaled(old, first?, factor);
                (new, if member.len() == 2 { new } else { old })
            }
            "pp" | "mm" => {
                let new = self.cx.terms.add_constant(old, if member == "pp" { 1 } else { -1 });
                (new, if first.is_some() { old } else { new })
            }
            // The weak form may also fail for no reason.
            "compare_exchange_strong" => {
                let (second, wanted) = (second?, self.place(1));
                let expected = self.cx.load(self.args[1], ty, wanted);
                let is_equal = self.cx.terms.compare(Relation::Equal, old, expected);
                self.cx.store(self.args[1], old, ty, wanted, Term::TRUE);
                (self.cx.terms.select(is_equal, second, old), is_equal)
            }
            _ => return None,
        };
        self.cx.store(this, new, ty, place, Term::TRUE);
        Some(vec![result])
    }
}
