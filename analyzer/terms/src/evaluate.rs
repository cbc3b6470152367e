//! The value of a term once every symbol has one.

use rustc_hash::FxHashMap;

use crate::compare::{EQUAL, order_code};
use crate::{Node, Operator, Term, Terms, mask, signed};

/// Values for symbols. One that has none takes the least value of its range.
#[derive(Clone, Debug, Default)]
pub struct Model {
    values: FxHashMap<Term, u64>,
}

impl FromIterator<(Term, u64)> for Model {
    fn from_iter<I: IntoIterator<Item = (Term, u64)>>(symbols: I) -> Self {
        Self { values: symbols.into_iter().collect() }
    }
}

impl Model {
    pub fn value(&mut self, terms: &Terms, term: Term) -> u64 {
        if let Some(&known) = self.values.get(&term) {
            return known;
        }
        let bits = terms.bits(term);
        let value = match *terms.node(term) {
            Node::Const(value) => return value,
            Node::Symbol(_) => terms.symbol_range(term).min(),
            Node::Sum(constant, ref addends) => addends.iter().fold(constant, |total, addend| {
                total.wrapping_add(self.value(terms, addend.0).wrapping_mul(addend.1))
            }),
            Node::Binary(operator, left, right) => {
                apply(operator, self.value(terms, left), self.value(terms, right), bits)
            }
            Node::ZeroExtend(inner) | Node::Truncate(inner) | Node::Boxed(inner) => {
                self.value(terms, inner)
            }
            Node::SignExtend(inner) => signed(self.value(terms, inner), terms.bits(inner)) as u64,
            Node::Order(left, right) => {
                let (a, b, bits) =
                    (self.value(terms, left), self.value(terms, right), terms.bits(left));
                if a == b { EQUAL } else { order_code(signed(a, bits) < signed(b, bits), a < b) }
            }
            Node::Decision(..) => {
                let leaf = self.leaf(terms, term);
                self.value(terms, leaf)
            }
        } & mask(bits);
        self.values.insert(term, value);
        value
    }

    /// The leaf that a guarded value takes.
    pub fn leaf(&mut self, terms: &Terms, mut value: Term) -> Term {
        while let Node::Decision(subject, edges) = terms.node(value) {
            let tested = self.value(terms, *subject);
            value = edges[edges.partition_point(|edge| edge.0 < tested)].1;
        }
        value
    }

    pub fn holds(&mut self, terms: &Terms, guard: Term) -> bool {
        self.leaf(terms, guard) == Term::TRUE
    }

    pub(crate) fn into_values(self) -> impl Iterator<Item = (Term, u64)> {
        self.values.into_iter()
    }
}

pub(crate) fn apply(operator: Operator, a: u64, b: u64, bits: u8) -> u64 {
    let (left, right) = (signed(a, bits), signed(b, bits));
    let long_shift = b >= bits.into();
    let value = match operator {
        Operator::Mul => a.wrapping_mul(b),
        Operator::UnsignedDiv => a.checked_div(b).unwrap_or(u64::MAX),
        Operator::UnsignedRem => a.checked_rem(b).unwrap_or(a),
        Operator::SignedDiv if b == 0 && left < 0 => 1,
        Operator::SignedDiv if b == 0 => u64::MAX,
        Operator::SignedDiv => left.wrapping_div(right) as u64,
        Operator::SignedRem if b == 0 => a,
        Operator::SignedRem => left.wrapping_rem(right) as u64,
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Xor => a ^ b,
        Operator::ShiftLeft | Operator::UnsignedShiftRight if long_shift => 0,
        Operator::ShiftLeft => a << b,
        Operator::UnsignedShiftRight => a >> b,
        Operator::SignedShiftRight => (left >> b.min(63)) as u64,
    };
    value & mask(bits)
}
