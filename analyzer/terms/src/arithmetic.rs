//! Arithmetic on guarded values, kept in a linear normal form.

use crate::evaluate::apply;
use crate::store::Addends;
use crate::{Node, Operator, Term, Terms, mask, signed};

/// An operation is pushed through both operands only while it makes this many leaves or fewer.
const PAIR_LIMIT: usize = 24;

impl Terms {
    /// Applies `combine` leaf by leaf, boxing an operand whose leaves would multiply too far.
    pub(crate) fn lift(
        &mut self,
        mut left: Term,
        mut right: Term,
        combine: &dyn Fn(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        if self.is_leaf(left) && self.is_leaf(right) {
            return combine(self, left, right);
        }
        if !self.is_leaf(left) && !self.is_leaf(right) {
            let (lefts, rights) = (self.leaves(left), self.leaves(right));
            if lefts.len() * rights.len() > PAIR_LIMIT || self.exceeds(right, PAIR_LIMIT) {
                if rights.iter().any(|&leaf| self.base_of(leaf).is_some())
                    && lefts.iter().all(|&leaf| self.base_of(leaf).is_none())
                {
                    left = self.boxed(left);
                } else {
                    right = self.boxed(right);
                }
            }
        }
        if !self.is_leaf(right) && self.exceeds(left, PAIR_LIMIT) {
            left = self.shrunk(left);
        }
        self.map_pairs(left, right, combine)
    }

    /// A leaf as a constant plus addends.
    pub fn linear(&self, leaf: Term) -> (u64, Addends) {
        match self.node(leaf) {
            Node::Const(value) => (*value, Addends::new()),
            Node::Sum(constant, addends) => match addends[..] {
                [only] => (*constant, Addends::from_buf_and_len([only; 3], 1)),
                _ => (*constant, Addends::from_slice(addends)),
            },
            _ => (0, Addends::from_buf_and_len([(leaf, 1); 3], 1)),
        }
    }

    pub(crate) fn sum(&mut self, constant: u64, mut addends: Addends, bits: u8) -> Term {
        addends.sort_unstable();
        addends.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = kept.1.wrapping_add(next.1);
            }
            same
        });
        addends.retain(|addend| {
            addend.1 &= mask(bits);
            addend.1 != 0
        });
        match (constant & mask(bits), &addends[..]) {
            (constant, []) => self.constant(constant, bits),
            (0, &[(only, 1)]) => only,
            (constant, _) => self.intern(Node::Sum(constant, addends), bits),
        }
    }

    /// `left + right * factor`.
    pub fn add_scaled(&mut self, left: Term, right: Term, factor: u64) -> Term {
        if self.bits(left) == 1 {
            let right = if factor & 1 == 1 { right } else { Term::FALSE };
            return self.binary(Operator::Xor, left, right);
        }
        self.lift(left, right, &|terms, left, right| {
            let ((first, mut addends), (second, more)) = (terms.linear(left), terms.linear(right));
            more.iter().for_each(|&(term, scale)| addends.push((term, scale.wrapping_mul(factor))));
            terms.sum(first.wrapping_add(second.wrapping_mul(factor)), addends, terms.bits(left))
        })
    }

    pub fn add(&mut self, left: Term, right: Term) -> Term {
        self.add_scaled(left, right, 1)
    }

    pub fn sub(&mut self, left: Term, right: Term) -> Term {
        self.add_scaled(left, right, u64::MAX)
    }

    pub fn add_constant(&mut self, value: Term, amount: i64) -> Term {
        if amount == 0 {
            return value;
        }
        let amount = self.constant(amount as u64, self.bits(value));
        self.add(value, amount)
    }

    pub fn scale(&mut self, value: Term, factor: u64) -> Term {
        let zero = self.constant(0, self.bits(value));
        self.add_scaled(zero, value, factor)
    }

    pub fn binary(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        if self.bits(left) == 1 {
            let row = |terms: &mut Terms, a: u64| {
                let [zero, one] = [0, 1].map(|b| Term(apply(operator, a, b, 1) as u32));
                terms.select(right, one, zero)
            };
            let (if_true, if_false) = (row(self, 1), row(self, 0));
            return self.select(left, if_true, if_false);
        }
        self.lift(left, right, &|terms, left, right| terms.binary_leaves(operator, left, right))
    }

    fn binary_leaves(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        use Operator::{And, Mul, Or, Xor};
        let bits = self.bits(left);
        let commutes = matches!(operator, Mul | And | Or | Xor);
        match (self.as_constant(left), self.as_constant(right)) {
            (Some(a), Some(b)) => self.constant(apply(operator, a, b, bits), bits),
            (Some(_), None) if commutes => self.binary_leaves(operator, right, left),
            (None, Some(constant)) => self
                .simplify_with_constant(operator, left, constant)
                .unwrap_or_else(|| self.intern(Node::Binary(operator, left, right), bits)),
            _ if left == right && matches!(operator, And | Or) => left,
            _ if left == right && operator == Xor => self.constant(0, bits),
            _ if commutes => {
                self.intern(Node::Binary(operator, left.min(right), left.max(right)), bits)
            }
            _ => self.intern(Node::Binary(operator, left, right), bits),
        }
    }

    fn with_constant(&mut self, operator: Operator, leaf: Term, constant: u64) -> Term {
        let constant = self.constant(constant, self.bits(leaf));
        self.binary_leaves(operator, leaf, constant)
    }

    /// The rules for flags and bit fields matter most: they let `x |= F; if (x & F)` fold.
    fn simplify_with_constant(&mut self, operator: Operator, leaf: Term, c: u64) -> Option<Term> {
        use Operator::{
            And, Mul, Or, ShiftLeft, SignedDiv, SignedShiftRight, UnsignedDiv, UnsignedShiftRight,
            Xor,
        };
        let bits = self.bits(leaf);
        let inner = match *self.node(leaf) {
            Node::Binary(inner, of, with) => self.as_constant(with).map(|with| (inner, of, with)),
            _ => None,
        };
        Some(match (operator, inner) {
            (Mul, _) => self.scale(leaf, c),
            (ShiftLeft, _) if c < bits.into() => self.scale(leaf, 1 << c),
            (Or | Xor | UnsignedShiftRight | SignedShiftRight, _) if c == 0 => leaf,
            (UnsignedDiv | SignedDiv, _) if c == 1 => leaf,
            (And, _) if c == 0 => self.constant(0, bits),
            (And, _) if c == mask(bits) => leaf,
            (Xor, _) if c == mask(bits) => {
                let all = self.constant(c, bits);
                self.sub(all, leaf)
            }
            (And, Some((And, of, with))) => self.with_constant(And, of, with & c),
            (Or, Some((Or, of, with))) => self.with_constant(Or, of, with | c),
            (And, Some((Or, of, with))) => {
                let rest = self.with_constant(And, of, c & !with);
                self.with_constant(Or, rest, c & with)
            }
            (UnsignedShiftRight, Some((inner @ (And | Or), of, with))) if c < bits.into() => {
                let shifted = self.with_constant(UnsignedShiftRight, of, c);
                self.with_constant(inner, shifted, with >> c)
            }
            _ => return None,
        })
    }

    /// Truncates or extends a value to `bits`.
    pub fn resize(&mut self, value: Term, bits: u8, is_signed: bool) -> Term {
        if self.bits(value) == bits {
            return value;
        }
        self.map_leaves(value, |terms, leaf| {
            let from = terms.bits(leaf);
            match terms.as_constant(leaf) {
                Some(value) if is_signed => terms.constant(signed(value, from) as u64, bits),
                Some(value) => terms.constant(value, bits),
                None if bits == 1 => {
                    let low = terms.with_constant(Operator::And, leaf, 1);
                    terms.is_nonzero(low)
                }
                None if bits < from => terms.truncate(leaf, bits),
                None => terms.extend(leaf, bits, is_signed),
            }
        })
    }

    fn truncate(&mut self, leaf: Term, bits: u8) -> Term {
        match *self.node(leaf) {
            Node::ZeroExtend(inner) | Node::Truncate(inner) => self.resize(inner, bits, false),
            Node::SignExtend(inner) => self.resize(inner, bits, true),
            Node::Binary(operator @ (Operator::And | Operator::Or), of, with)
                if self.as_constant(with).is_some() =>
            {
                let (of, with) = (self.resize(of, bits, false), self.resize(with, bits, false));
                self.binary(operator, of, with)
            }
            Node::Sum(..) => self.resize_addends(leaf, bits, false),
            _ => self.intern(Node::Truncate(leaf), bits),
        }
    }

    fn extend(&mut self, leaf: Term, bits: u8, is_signed: bool) -> Term {
        let from = self.bits(leaf);
        let never_negative = self.static_range(leaf).max() <= mask(from) / 2;
        match self.node(leaf).clone() {
            Node::ZeroExtend(inner) => return self.resize(inner, bits, false),
            Node::SignExtend(inner) if is_signed => return self.resize(inner, bits, true),
            Node::Truncate(inner)
                if self.static_range(inner).max() <= mask(from - u8::from(is_signed)) =>
            {
                return self.resize(inner, bits, false);
            }
            Node::Sum(..) if (is_signed || never_negative) && self.never_wraps(leaf) => {
                return self.resize_addends(leaf, bits, true);
            }
            _ => {}
        }
        let extend = if is_signed && !never_negative { Node::SignExtend } else { Node::ZeroExtend };
        self.intern(extend(leaf), bits)
    }

    fn resize_addends(&mut self, leaf: Term, bits: u8, is_signed: bool) -> Term {
        let from = self.bits(leaf);
        let (constant, addends) = self.linear(leaf);
        let start = self.constant(signed(constant, from) as u64, bits);
        addends.into_iter().fold(start, |total, (term, factor)| {
            let term = self.resize(term, bits, is_signed);
            self.add_scaled(total, term, signed(factor, from) as u64)
        })
    }
}
