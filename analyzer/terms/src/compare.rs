//! Comparisons, reduced to tests of a subject against a set of constants.

use crate::store::{Addends, Edges};
use crate::{Address, Node, Ranges, Term, Terms, mask, signed};

/// The width of an [`Node::Order`].
pub(crate) const ORDER_BITS: u8 = 3;
/// The order of equal values. Those below it are signed-less, those above signed-greater.
pub(crate) const EQUAL: u64 = 2;

/// The value of an order, for unequal operands.
pub(crate) fn order_code(signed_less: bool, unsigned_less: bool) -> u64 {
    u64::from(!signed_less) * 3 + u64::from(!unsigned_less)
}

/// A comparison; the others are these negated or swapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    UnsignedLess,
    SignedLess,
}

impl Relation {
    fn orders(self) -> Ranges {
        match self {
            Relation::Equal => Ranges::single(EQUAL),
            Relation::UnsignedLess => Ranges::single(0).union(&Ranges::single(3)),
            Relation::SignedLess => Ranges::between(0, 1),
        }
    }

    /// The values that stand in this relation to `constant`.
    pub fn values_against(self, constant: u64, bits: u8) -> Ranges {
        let least = -i128::from(mask(bits) / 2) - 1;
        match self {
            Relation::Equal => Ranges::single(constant),
            Relation::UnsignedLess => Ranges::wrapping(0, i128::from(constant) - 1, bits),
            Relation::SignedLess => {
                Ranges::wrapping(least, i128::from(signed(constant, bits)) - 1, bits)
            }
        }
    }
}

impl Terms {
    pub fn is_zero(&mut self, value: Term) -> Term {
        self.is_in(value, &Ranges::single(0))
    }

    pub fn is_nonzero(&mut self, value: Term) -> Term {
        self.is_in(value, &Ranges::between(1, mask(self.bits(value))))
    }

    /// Where `value` is one of `set`.
    pub fn is_in(&mut self, value: Term, set: &Ranges) -> Term {
        self.map_leaves(value, |terms, leaf| terms.leaf_is_in(leaf, set))
    }

    fn leaf_is_in(&mut self, leaf: Term, set: &Ranges) -> Term {
        if let Some(value) = self.as_constant(leaf) {
            return Term(set.contains(value).into());
        }
        let bits = self.bits(leaf);
        // This also works out the ranges of the leaf's parts.
        let possible = self.static_range(leaf);
        match *self.node(leaf) {
            // A member's address is not null.
            Node::Sum(1.., ref addends)
                if addends.len() == 1 && self.base_of(leaf).is_some() && is_null_test(set) =>
            {
                return Term(set.contains(1).into());
            }
            Node::Sum(1.., _) => {
                let (rest, constant) = self.without_constant(leaf);
                return self.leaf_is_in(rest, &set.shifted(constant.wrapping_neg(), false, bits));
            }
            Node::Sum(0, ref addends) => {
                let (first, factor, alone) =
                    (addends[0].0, signed(addends[0].1, bits), addends.len() == 1);
                if factor < 0 && addends[0].1 != mask(bits) / 2 + 1 {
                    let negated = self.scale(leaf, u64::MAX);
                    return self.leaf_is_in(negated, &set.shifted(0, true, bits));
                }
                if alone && factor > 0 && self.never_wraps(leaf) {
                    return self.leaf_is_in(first, &divided(set, factor.into(), bits));
                }
            }
            Node::ZeroExtend(inner) => {
                return self.leaf_is_in(inner, &set.intersection(&Ranges::full(self.bits(inner))));
            }
            Node::Truncate(inner)
                if self.kept_range(inner).is_some_and(|range| range.max() <= mask(bits)) =>
            {
                return self.leaf_is_in(inner, set);
            }
            Node::SignExtend(inner) => {
                let narrow = self.bits(inner);
                let greatest = i128::from(mask(narrow) / 2);
                let fitting = set.signed_pieces(bits).map(|(low, high)| {
                    Ranges::wrapping(low.max(-greatest - 1), high.min(greatest), narrow)
                });
                return self.leaf_is_in(inner, &fitting.collect());
            }
            _ => {}
        }
        // Edges end only on values that the subject can take, so that equal guards are one term.
        let mut edges = Edges::new();
        for (part, holds) in [(set, Term::TRUE), (&set.complement(bits), Term::FALSE)] {
            possible.for_each_overlap(part, |_, high| edges.push((high, holds)));
        }
        if edges.is_empty() {
            return Term::FALSE;
        }
        edges.sort_unstable();
        self.infos[leaf.index()].tested_directly |= self.testing_directly;
        self.decision(leaf, &edges)
    }

    pub fn compare(&mut self, relation: Relation, left: Term, right: Term) -> Term {
        let bits = self.bits(left);
        if let Some(constant) = self.as_constant(right) {
            return self.is_in(left, &relation.values_against(constant, bits));
        }
        let order = self.order(left, right);
        self.is_in(order, &relation.orders())
    }

    /// How two values compare, as a guarded [`Node::Order`].
    pub(crate) fn order(&mut self, left: Term, right: Term) -> Term {
        let direct = std::mem::take(&mut self.testing_directly);
        let order = self.lift(left, right, &|terms, left, right| {
            terms.testing_directly = direct;
            terms.order_leaves(left, right)
        });
        self.testing_directly = direct;
        order
    }

    fn order_leaves(&mut self, left: Term, right: Term) -> Term {
        let bits = self.bits(left);
        if left == right {
            return self.constant(EQUAL, ORDER_BITS);
        }
        if let Some(constant) = self.only_value(right) {
            let tests = [Relation::Equal, Relation::SignedLess, Relation::UnsignedLess]
                .map(|relation| self.leaf_is_in(left, &relation.values_against(constant, bits)));
            return self.order_from(tests);
        }
        if self.only_value(left).is_some() {
            let swapped = self.order_leaves(right, left);
            return self.reversed(swapped);
        }
        let (lefts, rights) = (self.linear(left).1, self.linear(right).1);
        let shared = |a: &Addends, b: &Addends| a.iter().any(|x| b.iter().any(|y| x.0 == y.0));
        let same_object = self.base_of(left).is_some_and(|base| self.base_of(right) == Some(base));
        let mut small = |term| self.static_range(term).max() <= mask(bits) / 2;
        if same_object || (shared(&lefts, &rights) && small(left) && small(right)) {
            let difference = self.sub(left, right);
            let less = self.is_in(difference, &Ranges::negative(bits));
            let equal = self.is_zero(difference);
            return self.order_from([equal, less, less]);
        }
        let difference = self.sub(left, right);
        if let Some(step) = self.as_constant(difference) {
            // `x + c` is less than `x` just where the sum wraps, or for a negative `c` does not.
            let (unsigned, step, greatest) =
                (i128::from(step), i128::from(signed(step, bits)), i128::from(mask(bits) / 2));
            let signed_less = if step > 0 {
                Ranges::wrapping(greatest - step + 1, greatest, bits)
            } else {
                Ranges::wrapping(-greatest - 1 - step, greatest, bits)
            };
            let [signed_less, unsigned_less] = [signed_less, Ranges::wrapping(-unsigned, -1, bits)]
                .map(|set| self.leaf_is_in(right, &set));
            return self.order_from([Term::FALSE, signed_less, unsigned_less]);
        }
        if left > right {
            let swapped = self.order_leaves(right, left);
            return self.reversed(swapped);
        }
        self.intern(Node::Order(left, right), ORDER_BITS)
    }

    fn only_value(&mut self, leaf: Term) -> Option<u64> {
        self.static_range(leaf).as_single()
    }

    fn order_from(&mut self, [equal, signed_less, unsigned_less]: [Term; 3]) -> Term {
        let [below, above] = [true, false].map(|less| {
            let [a, b] = [true, false].map(|u| self.constant(order_code(less, u), ORDER_BITS));
            self.select(unsigned_less, a, b)
        });
        let unequal = self.select(signed_less, below, above);
        let same = self.constant(EQUAL, ORDER_BITS);
        self.select(equal, same, unequal)
    }

    fn reversed(&mut self, order: Term) -> Term {
        let greatest = self.constant(2 * EQUAL, ORDER_BITS);
        self.sub(greatest, order)
    }

    pub(crate) fn possible_orders(&mut self, left: Term, right: Term) -> Ranges {
        let bits = self.bits(left);
        let (a, b) = (self.static_range(left), self.static_range(right));
        let negative = Ranges::negative(bits);
        let halves = |range: &Ranges| {
            [range.intersection(&negative), range.intersection(&negative.complement(bits))]
        };
        let mut orders = Ranges::default();
        for (a_half, a) in halves(&a).iter().enumerate().filter(|half| !half.1.is_empty()) {
            for (b_half, b) in halves(&b).iter().enumerate().filter(|half| !half.1.is_empty()) {
                for (unsigned_less, possible) in
                    [(true, a.min() < b.max()), (false, a.max() > b.min())]
                {
                    if possible {
                        let signed_less = unsigned_less == (a_half == b_half);
                        orders =
                            orders.union(&Ranges::single(order_code(signed_less, unsigned_less)));
                    }
                }
            }
        }
        let difference = self.sub(left, right);
        if !a.intersection(&b).is_empty()
            && self.static_range(difference).contains(0)
            && !self.are_different_objects(left, right)
        {
            orders = orders.union(&Ranges::single(EQUAL));
        }
        orders
    }

    fn are_different_objects(&self, left: Term, right: Term) -> bool {
        use Address::{New, Old, Static};
        let (Some(left), Some(right)) = (self.base_of(left), self.base_of(right)) else {
            return false;
        };
        matches!(
            (self.address(left), self.address(right)),
            (New, New | Old | Static) | (Old | Static, New) | (Static, Static)
        )
    }
}

fn is_null_test(set: &Ranges) -> bool {
    matches!(set.pieces(), [(0, 0)] | [(1, u64::MAX)])
}

/// The signed values whose product with `factor` lies in `set`.
fn divided(set: &Ranges, factor: i128, bits: u8) -> Ranges {
    let quotients = set.signed_pieces(bits).map(|(low, high)| {
        Ranges::wrapping((low + factor - 1).div_euclid(factor), high.div_euclid(factor), bits)
    });
    quotients.collect()
}
