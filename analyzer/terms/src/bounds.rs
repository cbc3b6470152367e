//! The values that a term can take, by itself or under a guard.

use crate::store::Addends;
use crate::{Node, Operator, Ranges, Term, Terms, mask, signed};

/// Ranges with more intervals than this are coarsened.
const PIECE_LIMIT: usize = 8;
/// Below this depth a term's parts are not looked up in the guard.
const GUARDED_DEPTH: u8 = 5;

type RangeOf<'a> = &'a mut dyn FnMut(&mut Terms, Term) -> Ranges;

impl Terms {
    /// A superset of the values that `term` takes anywhere.
    pub fn static_range(&mut self, term: Term) -> Ranges {
        if let Some(value) = self.as_constant(term) {
            return Ranges::single(value);
        }
        if self.as_symbol(term).is_some() {
            return self.symbol_range(term);
        }
        if let Some(known) = self.kept_range(term) {
            return known.clone();
        }
        let range = self.range_from_parts(term, &mut Terms::static_range);
        self.keep_range(term, range.clone());
        range
    }

    /// A superset of the values that `term` takes where `guard` holds.
    pub fn range(&mut self, term: Term, guard: Term) -> Ranges {
        self.range_to_depth(term, guard, GUARDED_DEPTH)
    }

    fn range_to_depth(&mut self, term: Term, guard: Term, depth: u8) -> Ranges {
        if depth == 0 || self.as_constant(term).is_some() {
            return self.static_range(term);
        }
        if !self.is_leaf(term) {
            let term = self.restrict(term, guard);
            let cases = self.cases(term).into_iter().map(|(leaf, case)| {
                if self.as_constant(leaf).is_some() {
                    return self.static_range(leaf);
                }
                let guard = self.and(guard, case);
                self.range_to_depth(leaf, guard, depth - 1)
            });
            return cases.collect::<Ranges>().coarsened(PIECE_LIMIT);
        }
        let mut range = match self.node(term) {
            Node::Symbol(_) | Node::Boxed(_) => self.static_range(term),
            _ => self.range_from_parts(term, &mut |terms, part| {
                terms.range_to_depth(part, guard, depth - 1)
            }),
        };
        let (subject, offset) = self.without_constant(term);
        if self.is_subject(subject) {
            let mut allowed = Ranges::default();
            self.start_traversal();
            self.add_allowed_values(subject, guard, &mut allowed);
            range = range.intersection(&allowed.shifted(offset, false, self.bits(term)));
        }
        range
    }

    /// Splits a leaf into a sum without a constant, and that constant.
    pub fn without_constant(&mut self, leaf: Term) -> (Term, u64) {
        match self.node(leaf) {
            Node::Sum(constant @ 1.., addends) => {
                let (constant, addends) = (*constant, Addends::from_slice(addends));
                (self.sum(0, addends, self.bits(leaf)), constant)
            }
            _ => (leaf, 0),
        }
    }

    /// Adds the values of `subject` with which `guard` can hold, unless this traversal has already.
    fn add_allowed_values(&mut self, subject: Term, guard: Term, allowed: &mut Ranges) {
        let bits = self.bits(subject);
        if guard == Term::FALSE {
            return;
        }
        if self.level(guard) > self.infos[subject.index()].subject_level {
            return *allowed = Ranges::full(bits);
        }
        if !self.first_visit(guard) {
            return;
        }
        self.steps += 1;
        let (mut low, mut next) = (0, 0);
        while let Node::Decision(tested, edges) = self.node(guard)
            && let Some(&(upper, child)) = edges.get(next)
        {
            if *tested != subject {
                self.add_allowed_values(subject, child, allowed);
            } else if child != Term::FALSE {
                *allowed = allowed.union(&Ranges::between(low, upper.min(mask(bits))));
            }
            (low, next) = (upper.wrapping_add(1), next + 1);
        }
    }

    fn range_from_parts(&mut self, term: Term, range_of: RangeOf) -> Ranges {
        let bits = self.bits(term);
        let range = match *self.node(term) {
            Node::Const(value) => Ranges::single(value),
            Node::Symbol(_) => Ranges::full(bits),
            Node::Sum(constant, ref addends) => match addends[..] {
                [(only, factor)] if factor == 1 || factor == mask(bits) => {
                    range_of(self, only).shifted(constant, factor != 1, bits)
                }
                _ => {
                    let hull =
                        &mut |terms: &mut Terms, part| range_of(terms, part).tightest_hull(bits);
                    self.sum_hull(term, hull)
                        .map_or(Ranges::full(bits), |(low, high)| Ranges::wrapping(low, high, bits))
                }
            },
            Node::Binary(operator, left, right) => {
                binary_range(operator, &range_of(self, left), &range_of(self, right), bits)
            }
            Node::ZeroExtend(inner) | Node::Boxed(inner) => range_of(self, inner),
            Node::SignExtend(inner) => range_of(self, inner)
                .signed_pieces(self.bits(inner))
                .map(|(low, high)| Ranges::wrapping(low, high, bits))
                .collect(),
            Node::Truncate(inner) => (range_of(self, inner).pieces().iter())
                .map(|&(low, high)| Ranges::wrapping(low.into(), high.into(), bits))
                .collect(),
            Node::Order(left, right) => self.possible_orders(left, right),
            Node::Decision(..) => {
                self.leaves(term).into_iter().map(|leaf| range_of(self, leaf)).collect()
            }
        };
        range.coarsened(PIECE_LIMIT)
    }

    /// The least and greatest value of a sum computed without wrapping.
    fn sum_hull(
        &mut self,
        leaf: Term,
        hull_of: &mut dyn FnMut(&mut Terms, Term) -> (i128, i128),
    ) -> Option<(i128, i128)> {
        let bits = self.bits(leaf);
        let (constant, addends) = self.linear(leaf);
        let start = i128::from(signed(constant, bits));
        addends.into_iter().try_fold((start, start), |(low, high), (part, factor)| {
            let (factor, hull) = (i128::from(signed(factor, bits)), hull_of(self, part));
            let (a, b) = (hull.0.checked_mul(factor)?, hull.1.checked_mul(factor)?);
            Some((low.checked_add(a.min(b))?, high.checked_add(a.max(b))?))
        })
    }

    /// Whether a sum of signed parts always fits its signed width.
    pub(crate) fn never_wraps(&mut self, leaf: Term) -> bool {
        let bits = self.bits(leaf);
        let greatest = i128::from(mask(bits) / 2);
        self.sum_hull(leaf, &mut |terms, part| terms.static_range(part).signed_hull(bits))
            .is_some_and(|(low, high)| -greatest - 1 <= low && high <= greatest)
    }
}

fn binary_range(operator: Operator, left: &Ranges, right: &Ranges, bits: u8) -> Ranges {
    let all_ones_up_to = |value: u64| u64::MAX.checked_shr(value.leading_zeros()).unwrap_or(0);
    let (low, high) = left.signed_hull(bits);
    let (least, greatest) = right.signed_hull(bits);
    let corners = |of: &dyn Fn(i128, i128) -> i128| {
        let all = [of(low, least), of(low, greatest), of(high, least), of(high, greatest)];
        Ranges::wrapping(
            all.into_iter().fold(all[0], i128::min),
            all.into_iter().fold(all[0], i128::max),
            bits,
        )
    };
    let short_shift = right.max() < bits.into();
    match operator {
        Operator::Mul => corners(&|a, b| a * b),
        Operator::SignedDiv if least > 0 => corners(&|a, b| a / b),
        Operator::SignedShiftRight if short_shift => corners(&|a, b| a >> b),
        Operator::ShiftLeft if short_shift => corners(&|a, b| a << b),
        Operator::UnsignedDiv if right.min() > 0 => {
            Ranges::between(left.min() / right.max(), left.max() / right.min())
        }
        Operator::UnsignedRem if right.min() > 0 => {
            Ranges::between(0, left.max().min(right.max() - 1))
        }
        Operator::SignedRem if least > 0 => {
            Ranges::wrapping(low.clamp(1 - greatest, 0), high.clamp(0, greatest - 1), bits)
        }
        Operator::And => Ranges::between(0, left.max().min(right.max())),
        Operator::Or => {
            Ranges::between(left.min().max(right.min()), all_ones_up_to(left.max() | right.max()))
        }
        Operator::Xor => Ranges::between(0, all_ones_up_to(left.max() | right.max())),
        Operator::UnsignedShiftRight if short_shift => {
            Ranges::between(left.min() >> right.max(), left.max() >> right.min())
        }
        Operator::UnsignedShiftRight | Operator::UnsignedRem => Ranges::between(0, left.max()),
        _ => Ranges::full(bits),
    }
}
