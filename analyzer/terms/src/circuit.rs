//! Gates and word-level arithmetic as SAT clauses.

use rustc_hash::FxHashMap;

use crate::{Answer, Operator};

/// A SAT literal.
pub(crate) type Bit = i32;
/// Bits from the least significant up.
pub(crate) type Word = Vec<Bit>;

pub(crate) const ONE: Bit = 1;
pub(crate) const ZERO: Bit = -1;

const CONFLICT_LIMIT: i32 = 500;
const LITERAL_LIMIT: usize = 150_000;
/// How many literals count as one step of the budget.
const LITERALS_PER_STEP: usize = 2;

/// Values for the variables of a circuit that meet all its requirements.
pub(crate) struct Assignment(cadical::Solver);

impl Assignment {
    pub fn is_set(&self, bit: Bit) -> bool {
        // A variable that no clause mentions is false.
        let value = (bit.abs() <= self.0.max_variable()).then(|| self.0.value(bit.abs()));
        (value.flatten() == Some(true)) == (bit > 0)
    }
}

pub(crate) struct Circuit {
    /// Every clause, each ended by 0.
    literals: Vec<Bit>,
    variables: Bit,
    gates: FxHashMap<[Bit; 3], Bit>,
}

pub(crate) fn constant(value: u64, bits: usize) -> Word {
    (0..bits).map(|bit| if value >> bit & 1 == 1 { ONE } else { ZERO }).collect()
}

impl Circuit {
    pub fn new() -> Self {
        Self { literals: vec![ONE, 0], variables: 1, gates: FxHashMap::default() }
    }

    pub fn is_too_large(&self) -> bool {
        self.literals.len() > LITERAL_LIMIT
    }

    /// Adds the work to `steps`. The error is never [`Answer::Possible`].
    pub fn solve(&self, steps: &mut u64) -> Result<Assignment, Answer> {
        *steps += (self.literals.len() / LITERALS_PER_STEP) as u64;
        if self.is_too_large() {
            return Err(Answer::Unknown);
        }
        let mut solver: cadical::Solver = cadical::Solver::new();
        solver.reserve(self.literals.iter().map(|bit| bit.abs()).max().unwrap_or(ONE));
        for clause in self.literals.split_inclusive(|&literal| literal == 0) {
            solver.add_clause(clause[..clause.len() - 1].iter().copied());
        }
        solver.set_limit("conflicts", CONFLICT_LIMIT).map_err(|_| Answer::Unknown)?;
        match solver.solve() {
            None => Err(Answer::Unknown),
            Some(false) => Err(Answer::Impossible),
            Some(true) => Ok(Assignment(solver)),
        }
    }

    pub fn variable(&mut self) -> Bit {
        self.variables += 1;
        self.variables
    }

    pub fn require(&mut self, clause: &[Bit]) {
        if !clause.contains(&ONE) {
            self.literals.extend(clause.iter().filter(|&&bit| bit != ZERO));
            self.literals.push(0);
        }
    }

    pub fn select(&mut self, test: Bit, if_true: Bit, if_false: Bit) -> Bit {
        match (test, if_true, if_false) {
            (ONE, ..) => if_true,
            (ZERO, ..) => if_false,
            _ if if_true == if_false => if_true,
            (_, ONE, ZERO) => test,
            (_, ZERO, ONE) => -test,
            _ => {
                if let Some(&known) = self.gates.get(&[test, if_true, if_false]) {
                    return known;
                }
                let out = self.variable();
                self.require(&[-test, -if_true, out]);
                self.require(&[-test, if_true, -out]);
                self.require(&[test, -if_false, out]);
                self.require(&[test, if_false, -out]);
                self.gates.insert([test, if_true, if_false], out);
                out
            }
        }
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a, b, ZERO)
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a, ONE, b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a, -b, b)
    }

    pub fn select_word(&mut self, test: Bit, if_true: &[Bit], if_false: &[Bit]) -> Word {
        if_true.iter().zip(if_false).map(|(&a, &b)| self.select(test, a, b)).collect()
    }

    pub fn add(&mut self, left: &[Bit], right: &[Bit], mut carry: Bit) -> Word {
        let digits = left.iter().zip(right).map(|(&a, &b)| {
            let differ = self.xor(a, b);
            let digit = self.xor(differ, carry);
            carry = self.select(differ, carry, a);
            digit
        });
        digits.collect()
    }

    pub fn sub(&mut self, left: &[Bit], right: &[Bit]) -> Word {
        let inverted: Word = right.iter().map(|bit| -bit).collect();
        self.add(left, &inverted, ONE)
    }

    pub fn less(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        left.iter().zip(right).fold(ZERO, |lower, (&a, &b)| {
            let (if_set, if_clear) = (self.and(b, lower), self.or(b, lower));
            self.select(a, if_set, if_clear)
        })
    }

    pub fn at_most(&mut self, word: &[Bit], limit: u64) -> Bit {
        if limit >= crate::mask(word.len() as u8) {
            return ONE;
        }
        -self.less(&constant(limit, word.len()), word)
    }

    pub fn binary(&mut self, operator: Operator, left: &[Bit], right: &[Bit]) -> Word {
        let pairs = left.iter().zip(right);
        match operator {
            Operator::And => pairs.map(|(&a, &b)| self.and(a, b)).collect(),
            Operator::Or => pairs.map(|(&a, &b)| self.or(a, b)).collect(),
            Operator::Xor => pairs.map(|(&a, &b)| self.xor(a, b)).collect(),
            Operator::Mul => self.multiply(left, right),
            Operator::UnsignedDiv => self.divide(left, right).0,
            Operator::UnsignedRem => self.divide(left, right).1,
            Operator::SignedDiv | Operator::SignedRem => {
                let (left_sign, right_sign) = (left[left.len() - 1], right[right.len() - 1]);
                let (a, b) = (self.negate_if(left_sign, left), self.negate_if(right_sign, right));
                let (quotient, remainder) = self.divide(&a, &b);
                if operator == Operator::SignedRem {
                    return self.negate_if(left_sign, &remainder);
                }
                let signs_differ = self.xor(left_sign, right_sign);
                self.negate_if(signs_differ, &quotient)
            }
            Operator::UnsignedShiftRight => self.shift_right(left, right, ZERO),
            Operator::SignedShiftRight => self.shift_right(left, right, left[left.len() - 1]),
            Operator::ShiftLeft => {
                let mirrored: Word = left.iter().rev().copied().collect();
                self.shift_right(&mirrored, right, ZERO).into_iter().rev().collect()
            }
        }
    }

    fn negate_if(&mut self, test: Bit, word: &[Bit]) -> Word {
        let negated = self.sub(&constant(0, word.len()), word);
        self.select_word(test, &negated, word)
    }

    fn multiply(&mut self, left: &[Bit], right: &[Bit]) -> Word {
        let mut total = constant(0, left.len());
        for (shift, &bit) in right.iter().enumerate().filter(|pair| *pair.1 != ZERO) {
            let mut row = constant(0, shift);
            row.extend(left[..left.len() - shift].iter().map(|&a| self.and(bit, a)));
            total = self.add(&total, &row, ZERO);
        }
        total
    }

    /// Long division, giving the quotient and the remainder.
    fn divide(&mut self, left: &[Bit], right: &[Bit]) -> (Word, Word) {
        let (mut quotient, mut remainder) = (constant(0, left.len()), Word::new());
        for index in (0..left.len()).rev() {
            remainder.insert(0, left[index]);
            let (low, high) = right.split_at(remainder.len());
            let too_small = self.less(&remainder, low);
            quotient[index] = -high.iter().fold(too_small, |any, &bit| self.or(bit, any));
            let reduced = self.sub(&remainder, low);
            remainder = self.select_word(quotient[index], &reduced, &remainder);
        }
        (quotient, remainder)
    }

    fn shift_right(&mut self, word: &[Bit], amount: &[Bit], fill: Bit) -> Word {
        amount.iter().enumerate().fold(word.to_vec(), |word, (power, &bit)| {
            let moved = |index: usize| word.get(index + (1 << power.min(7))).map_or(fill, |&b| b);
            let shifted: Word = (0..word.len()).map(moved).collect();
            self.select_word(bit, &shifted, &word)
        })
    }
}
