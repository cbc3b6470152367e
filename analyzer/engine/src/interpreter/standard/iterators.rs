//! Iterators of one word: a pointer into the container's elements, or zero for its end.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Relation, Term};

use super::{Member, Results};
use crate::event::{Action, Event, Iteration, Subject};
use crate::heap::Designator;
use crate::values::{GREATEST_SIZE, Storage, UNKNOWN, UNSET, Values};

pub(super) const CLASSES: [&str; 16] = [
    "__normal_iterator",
    "_List_iterator",
    "_List_const_iterator",
    "_Rb_tree_iterator",
    "_Rb_tree_const_iterator",
    "_Node_iterator",
    "_Node_const_iterator",
    "_Node_iterator_base",
    "__wrap_iter",
    "__list_iterator",
    "__list_const_iterator",
    "__map_iterator",
    "__map_const_iterator",
    "__tree_const_iterator",
    "__hash_map_iterator",
    "__hash_const_iterator",
];

/// Where an iterator is known to be the end.
pub(crate) fn end_cases(cx: &mut Values, position: Term) -> Term {
    cx.terms.where_leaf(position, |terms, leaf| terms.as_constant(leaf) == Some(0))
}

impl Member<'_, '_> {
    pub(super) fn iterator(&mut self) -> Results {
        let (this, has_two) = (self.args[0], self.is_pointer(1));
        Some(match self.name.member {
            "C1" | "C2" if has_two && self.call.traits.non_null_args.contains(&1) => {
                let position = self.first_word(1);
                self.set_first_word(0, position);
                Vec::new()
            }
            "de" | "pt" => {
                let position = self.first_word(0);
                self.check_not_at_end(position, 0);
                vec![self.valid_part(position)]
            }
            "pp" | "mm" | "pL" | "mI" => {
                let (old, new) = self.step();
                self.set_first_word(0, new);
                let is_postfix = matches!(self.name.member, "pp" | "mm") && self.args.len() == 2;
                vec![if is_postfix { old } else { this }]
            }
            "pl" | "mi" if !has_two => vec![self.step().1],
            "eq" | "ne" if has_two => {
                let (left, right) = (self.first_word(0), self.first_word(1));
                let same = self.are_equal(left, right);
                vec![if self.name.member == "eq" { same } else { self.cx.terms.not(same) }]
            }
            "mi" | "lt" | "gt" | "le" | "ge" | "ss" => Vec::new(),
            _ => return None,
        })
    }

    /// The position before and after a move.
    fn step(&mut self) -> (Term, Term) {
        let old = self.first_word(0);
        let is_forward = self.name.member == "pp";
        self.iterate(if is_forward { Iteration::Advance } else { Iteration::Step }, old, 0);
        let valid = self.valid_part(old);
        let elements =
            self.cx.terms.map_leaves(valid, |terms, leaf| terms.base_of(leaf).unwrap_or(leaf));
        (
            old,
            if matches!(self.name.member, "mm" | "mI" | "mi") {
                self.element_in(elements)
            } else {
                self.position_in(elements)
            },
        )
    }

    fn are_equal(&mut self, left: Term, right: Term) -> Term {
        let other = match [left, right].map(|side| self.cx.terms.as_constant(side)) {
            [Some(0), _] => right,
            [_, Some(0)] => left,
            _ => return self.cx.terms.compare(Relation::Equal, left, right),
        };
        self.cx.terms.map_leaves(other, |terms, leaf| {
            if terms.base_of(leaf).is_some_and(|base| base != leaf) {
                Term::FALSE
            } else {
                terms.is_zero(leaf)
            }
        })
    }

    /// A misuse is reported where it happens, and not again at each use of the element.
    pub(super) fn valid_part(&mut self, position: Term) -> Term {
        self.cx.map_leaves(position, |cx, leaf| {
            if cx.terms.as_constant(leaf).is_none()
                && cx.terms.classes(leaf) != UNSET
                && cx.releases_of(leaf).iter().all(|release| release.1 == Term::FALSE)
            {
                return leaf;
            }
            let here = u64::from(cx.at.0);
            let fresh = cx.remembered(vec![leaf, position], here, |cx| cx.unknown(64));
            cx.treat_as_pointer(fresh);
            fresh
        })
    }

    pub(super) fn element_in(&mut self, elements: Term) -> Term {
        let offset = self.cx.arbitrary(UNKNOWN, 64, Ranges::between(1, GREATEST_SIZE));
        self.cx.terms.add(elements, offset)
    }

    pub(super) fn position_in(&mut self, elements: Term) -> Term {
        let (is_at_end, end, element) =
            (self.verdict(), self.cx.number(0), self.element_in(elements));
        self.cx.terms.select(is_at_end, end, element)
    }

    fn iterate(&mut self, iteration: Iteration, position: Term, index: usize) {
        self.cx.emit(Event::new(
            Action::Iterate(iteration),
            &[position],
            Subject::Value(&self.call.args[index]),
        ));
    }

    pub(super) fn check_not_at_end(&mut self, position: Term, index: usize) {
        self.iterate(Iteration::Element, position, index);
    }

    pub(super) fn note_owner(&mut self) {
        let (elements, owner) = (self.elements(), (self.args[0], self.place(0)));
        self.cx.containers.owners.insert(elements, owner);
    }

    /// An iterator that is given to a container must be alive, and its own.
    pub(super) fn check_position(&mut self, index: usize) {
        let Some(&position) = self.args.get(index).filter(|_| self.is_pointer(index)) else {
            return;
        };
        self.iterate(Iteration::Step, position, index);
        let this = self.args[0];
        let resources = self.cx.resources(position);
        for &(elements, guard) in &resources {
            // The other container's end would be just as foreign.
            let guard = if resources.len() == 1 { Term::TRUE } else { guard };
            let Some(&(owner, place)) = self.cx.containers.owners.get(&elements) else {
                continue;
            };
            if self.are_distinct(owner, this)
                && self.cx.load(owner, Type::Pointer, place) == elements
            {
                let event = Event::new(
                    Action::Iterate(Iteration::Foreign),
                    &[Term::TRUE],
                    Subject::Value(&self.call.args[0]),
                );
                self.cx.emit(Event { guard, ..event });
            }
        }
    }

    /// Two fields of one object, or two objects of which one is a local.
    fn are_distinct(&mut self, one: Term, other: Term) -> bool {
        let distance = self.cx.terms.sub(one, other);
        let [Some(one), Some(other)] = [one, other].map(|address| self.cx.terms.base_of(address))
        else {
            return false;
        };
        if one == other {
            return self.cx.terms.as_constant(distance).is_some_and(|distance| distance != 0);
        }
        let is_tracked =
            |base| self.cx.is_own(base) || crate::values::is_input(&self.cx.terms, base);
        is_tracked(one)
            && is_tracked(other)
            && (self.cx.is_on_stack(one) || self.cx.is_on_stack(other))
    }

    /// Every local iterator at an erased position now points to something dead.
    pub(super) fn invalidate_copies(&mut self, position: Term) {
        let position = self.cx.simplify(position);
        if self.cx.terms.as_constant(position).is_some() {
            return;
        }
        self.kill_iterators(Storage::Erased, "an element of `{}` is erased here", |_, it| {
            it == position
        });
    }

    /// An insertion can rehash, which leaves the elements where they are.
    pub(super) fn invalidate_iterators(&mut self) {
        let elements = self.elements();
        let is_inside = |cx: &mut Values, it: Term| {
            cx.terms.is_leaf(it) && it != elements && cx.terms.base_of(it) == Some(elements)
        };
        if !self.cx.containers.reserved.contains(&self.args[0]) && self.name.member != "reserve" {
            self.kill_iterators(Storage::Moved, "`{}` can be rehashed here", is_inside);
        }
    }

    fn kill_iterators(
        &mut self,
        storage: Storage,
        message: &str,
        is_hit: impl Fn(&mut Values, Term) -> bool,
    ) {
        let mut dead = None;
        for (base, _) in self.cx.state.objects.clone().iter() {
            let is_iterator = self.cx.is_on_stack(*base)
                && self.cx.capacity(*base).and_then(|size| self.cx.terms.as_constant(size))
                    == Some(8);
            if !is_iterator || !self.cx.releases_of(*base).is_empty() {
                continue;
            }
            let position = self.cx.load(*base, Type::Pointer, Designator::default());
            if is_hit(self.cx, position) {
                let message = message.replace("{}", &self.subject(0));
                let dead = *dead.get_or_insert_with(|| self.cx.dead_element(storage, message));
                self.cx.store(*base, dead, Type::Pointer, Designator::default(), Term::TRUE);
            }
        }
    }
}
