//! How many elements a container has, which its second word stands for.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term};

use super::Member;
use super::containers::Shape;
use crate::values::{GREATEST_SIZE, MARK, UNKNOWN, UNSET};

pub(super) const COUNT_OFFSET: i64 = 8;

/// What a member does to the count.
enum Growth {
    By(u64),
    ByAtLeast(u64),
    /// The key may have been there already.
    ToAtLeastOne,
    /// It may also shrink.
    Unknown,
}

impl Member<'_, '_> {
    pub(super) fn count(&mut self) -> Term {
        let (address, place) =
            (self.cx.terms.add_constant(self.args[0], COUNT_OFFSET), self.place(0));
        let count = self.cx.load(address, Type::Int(64), place);
        // No model gives a string any number but zero, so another is the real layout of a constant.
        let is_text = self.name.class == "basic_string";
        self.cx.map_leaves(count, |cx, leaf| match cx.terms.as_constant(leaf) {
            Some(number) if number == 0 || !is_text => leaf,
            _ if cx.terms.classes(leaf) & !(MARK | UNSET) == 0 => cx.unknown(64),
            _ => leaf,
        })
    }

    pub(super) fn is_empty(&mut self) -> Term {
        let count = self.count();
        self.cx.terms.is_zero(count)
    }

    pub(super) fn set_count(&mut self, count: Term) {
        let (address, place) =
            (self.cx.terms.add_constant(self.args[0], COUNT_OFFSET), self.place(0));
        self.cx.store(address, count, Type::Int(64), place, Term::TRUE);
    }

    /// The number of elements changes, and they stay where they are.
    pub(super) fn recount(&mut self) -> Vec<Term> {
        let count = self.cx.unknown(64);
        self.set_count(count);
        Vec::new()
    }

    /// Only a lower bound, unless the count was one number: a sum could wrap around to zero.
    pub(super) fn count_after_insertion(&mut self, shape: Shape) -> Term {
        let (old, path) = (self.count(), self.cx.state.path);
        let old = self.cx.simplify(old);
        let least = self.cx.terms.range(old, path).min();
        if self.name.member == "resize" && shape != Shape::Text && self.args.len() > 1 {
            return self.args[1];
        }
        let least = match self.growth(shape) {
            Growth::By(added)
                if shape != Shape::Text && self.cx.terms.as_constant(old).is_some() =>
            {
                return self.cx.terms.add_constant(old, added as i64);
            }
            Growth::By(added) | Growth::ByAtLeast(added) => least.saturating_add(added),
            Growth::ToAtLeastOne => least.max(1),
            Growth::Unknown => 0,
        };
        match least {
            1..GREATEST_SIZE => {
                self.cx.arbitrary(UNKNOWN, 64, Ranges::between(least, GREATEST_SIZE))
            }
            _ => self.cx.unknown(64),
        }
    }

    fn growth(&mut self, shape: Shape) -> Growth {
        let (class, signature) = (self.name.class, self.name.signature);
        let has_keys = shape == Shape::Nodes && class != "list";
        match self.name.member {
            "resize" | "assign" | "replace" => Growth::Unknown,
            "reserve" => Growth::By(0),
            "pL" if signature == "c" => Growth::By(1),
            "pL" | "append" if signature == "PKc" && self.is_pointer(1) => {
                let (length, path) = (self.cx.length(self.args[1]), self.cx.state.path);
                Growth::ByAtLeast(self.cx.terms.range(length, path).min())
            }
            "pL" | "append" => Growth::ByAtLeast(0),
            "insert" if shape == Shape::Text || !self.inserts_one_value(has_keys) => {
                Growth::ByAtLeast(0)
            }
            _ if has_keys && !class.contains("multi") => Growth::ToAtLeastOne,
            _ => Growth::By(1),
        }
    }

    /// Whether `insert` gets a reference to one value, and no range, count or node, which may be
    /// empty. A sequence takes a position first.
    fn inserts_one_value(&self, has_keys: bool) -> bool {
        let last = self.args.len() - 1;
        self.call.traits.non_null_args.contains(&(last as u32))
            && (last == 2 || (last == 1 && has_keys))
            && !self.call.results.is_empty()
            && !self.name.signature.contains("ode_handle")
    }

    /// How many elements a constructor gives, where its arguments say so.
    pub(super) fn first_count(&mut self, shape: Shape) -> Option<Term> {
        let is_sequence = matches!(self.name.class, "vector" | "deque" | "list");
        let signature = self.name.signature;
        match *self.args {
            _ if !self.is_constructor() => None,
            [_] => Some(self.cx.number(0)),
            [_, other] if self.copies_own_kind() && shape != Shape::Text => {
                let (address, place) =
                    (self.cx.terms.add_constant(other, COUNT_OFFSET), self.place(1));
                let count = self.cx.load(address, Type::Int(64), place);
                Some(count).filter(|&it| self.cx.terms.classes(it) & (MARK | UNSET) == 0)
            }
            [_, count, ..] if is_sequence && signature.starts_with('m') => Some(count),
            [_, _, count, ..]
                if is_sequence
                    && signature.starts_with("St16initializer_list")
                    && !self.is_pointer(2) =>
            {
                Some(count)
            }
            _ => None,
        }
    }
}
