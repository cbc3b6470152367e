//! Decides whether a guard can hold, and gives values that make it so.

use rustc_hash::FxHashMap;

use crate::circuit::{Bit, Circuit, ONE, Word, ZERO, constant};
use crate::compare::{EQUAL, ORDER_BITS, order_code};
use crate::skeleton::{Demands, Skeleton};
use crate::{Model, Node, Operator, Ranges, Term, Terms, mask, signed};

/// The solver's verdict on a guard.
#[derive(Debug)]
pub enum Answer {
    Possible(Model),
    Impossible,
    /// A limit on size or conflicts was reached.
    Unknown,
}

impl Terms {
    pub fn solve(&mut self, guard: Term) -> Answer {
        if guard == Term::FALSE {
            return Answer::Impossible;
        }
        if let Some(model) = self.lucky_guess(guard) {
            return Answer::Possible(model);
        }
        let mut skeleton = Skeleton::of(self, guard);
        let demands = match skeleton.circuit.solve(&mut self.steps) {
            Ok(assignment) => skeleton.demands(self, guard, &assignment),
            Err(answer) => return answer,
        };
        match self.solve_by_encoding(demands) {
            // The arithmetic rules out that path, but perhaps not every one.
            Answer::Impossible => self.solve_by_encoding([(guard, Ranges::single(1))].into()),
            answer => answer,
        }
    }

    /// Whether a guard cannot hold whatever its arithmetic gives. This is cheaper than to solve it.
    pub fn contradicts_itself(&mut self, guard: Term) -> bool {
        if self.lucky_guess(guard).is_some() {
            return false;
        }
        let skeleton = Skeleton::of(self, guard);
        matches!(skeleton.circuit.solve(&mut self.steps), Err(Answer::Impossible))
    }

    pub(crate) fn lucky_guess(&mut self, guard: Term) -> Option<Model> {
        (0..4).find_map(|attempt| {
            let mut model = self.guess(guard, attempt & 1 == 1, attempt & 2 == 2);
            model.holds(self, guard).then_some(model)
        })
    }

    /// Follows one path of the diagram. This settles most guards, whose subjects are symbols.
    fn guess(&mut self, guard: Term, from_last_edge: bool, above_least: bool) -> Model {
        let mut values = FxHashMap::default();
        let mut goals = vec![(guard, Ranges::single(1))];
        while let Some((value, wanted)) = goals.pop() {
            let mut guard = self.is_in(value, &wanted);
            while let Some((subject, edges)) = self.split(guard) {
                let mut open = (0..edges.len()).filter(|&index| edges[index].1 != Term::FALSE);
                let index =
                    if from_last_edge { open.next_back() } else { open.next() }.unwrap_or(0);
                let low = index.checked_sub(1).map_or(0, |before| edges[before].0 + 1);
                let allowed =
                    self.static_range(subject).intersection(&Ranges::between(low, edges[index].0));
                let next = allowed.min().saturating_add(above_least.into());
                match *self.node(subject) {
                    Node::Symbol(_) => {
                        values.entry(subject).or_insert(if allowed.contains(next) {
                            next
                        } else {
                            allowed.min()
                        });
                    }
                    Node::Boxed(inner) if values.insert(subject, 0).is_none() => {
                        goals.push((inner, allowed))
                    }
                    _ => {}
                }
                guard = edges[index].1;
            }
        }
        values.into_iter().filter(|&(term, _)| self.as_symbol(term).is_some()).collect()
    }

    pub(crate) fn solve_by_encoding(&mut self, demands: Demands) -> Answer {
        let mut encoder =
            Encoder { terms: self, circuit: Circuit::new(), words: FxHashMap::default() };
        let (symbols, computed): (Vec<_>, Vec<_>) =
            demands.iter().partition(|demand| self.as_symbol(*demand.0).is_some());
        for (&term, values) in computed {
            let word = encoder.word(term);
            encoder.confine(&word, values);
        }
        // A symbol that nothing is computed from needs no bits.
        let mut values = Vec::new();
        for (&symbol, wanted) in symbols {
            match encoder.words.get(&symbol).cloned() {
                Some(word) => encoder.confine(&word, wanted),
                None => values.push((symbol, self.symbol_range(symbol).intersection(wanted).min())),
            }
        }
        let Encoder { circuit, words, .. } = encoder;
        if words.is_empty() {
            return Answer::Possible(values.into_iter().collect());
        }
        let assignment = match circuit.solve(&mut self.steps) {
            Ok(assignment) => assignment,
            Err(answer) => return answer,
        };
        let number = |word: &Word| {
            word.iter().rev().fold(0, |high, &bit| high << 1 | u64::from(assignment.is_set(bit)))
        };
        let symbols = words.iter().filter(|entry| self.as_symbol(*entry.0).is_some());
        Answer::Possible(
            symbols.map(|(&symbol, word)| (symbol, number(word))).chain(values).collect(),
        )
    }
}

struct Encoder<'a> {
    terms: &'a Terms,
    circuit: Circuit,
    words: FxHashMap<Term, Word>,
}

impl Encoder<'_> {
    fn word(&mut self, term: Term) -> Word {
        if let Some(known) = self.words.get(&term) {
            return known.clone();
        }
        let terms = self.terms;
        let bits = usize::from(terms.bits(term));
        if self.circuit.is_too_large() {
            return constant(0, bits);
        }
        let word = match *terms.node(term) {
            Node::Const(value) => constant(value, bits),
            Node::Symbol(_) => self.symbol(&terms.symbol_range(term), bits),
            Node::Sum(start, ref addends) => {
                addends.iter().fold(constant(start, bits), |total, &(part, factor)| {
                    let (part, factor) = (self.word(part), signed(factor, bits as u8));
                    let size = constant(factor.unsigned_abs(), bits);
                    let product = self.circuit.binary(Operator::Mul, &part, &size);
                    if factor < 0 {
                        self.circuit.sub(&total, &product)
                    } else {
                        self.circuit.add(&total, &product, ZERO)
                    }
                })
            }
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.word(left), self.word(right));
                self.circuit.binary(operator, &left, &right)
            }
            Node::ZeroExtend(inner)
            | Node::Truncate(inner)
            | Node::Boxed(inner)
            | Node::SignExtend(inner) => {
                let mut word = self.word(inner);
                let is_signed = matches!(terms.node(term), Node::SignExtend(_));
                word.resize(bits, if is_signed { word[word.len() - 1] } else { ZERO });
                word
            }
            Node::Order(left, right) => {
                // What is known of the addresses of distinct objects is only in the range.
                let order = self.order(left, right);
                if let Some(range) = terms.kept_range(term) {
                    self.confine(&order, range);
                }
                order
            }
            Node::Decision(subject, ref edges) => {
                let subject = self.word(subject);
                let last = self.word(edges[edges.len() - 1].1);
                edges.iter().rev().skip(1).fold(last, |rest, &(upper, child)| {
                    let (within, child) = (self.circuit.at_most(&subject, upper), self.word(child));
                    self.circuit.select_word(within, &child, &rest)
                })
            }
        };
        self.words.insert(term, word.clone());
        word
    }

    fn symbol(&mut self, range: &Ranges, bits: usize) -> Word {
        let mut word: Word =
            (range.max().leading_zeros()..64).map(|_| self.circuit.variable()).collect();
        word.resize(bits, ZERO);
        self.confine(&word, range);
        word
    }

    fn confine(&mut self, word: &[Bit], range: &Ranges) {
        for &(low, high) in range.complement(word.len() as u8).pieces() {
            let below = low.checked_sub(1).map_or(ZERO, |limit| self.circuit.at_most(word, limit));
            let not_above =
                if high == mask(word.len() as u8) { ONE } else { self.circuit.at_most(word, high) };
            self.circuit.require(&[below, -not_above]);
        }
    }

    fn order(&mut self, left: Term, right: Term) -> Word {
        let (left, right) = (self.word(left), self.word(right));
        let circuit = &mut self.circuit;
        let code = |value: u64| constant(value, ORDER_BITS.into());
        let (less, greater) = (circuit.less(&left, &right), circuit.less(&right, &left));
        let signs_differ = circuit.xor(left[left.len() - 1], right[right.len() - 1]);
        let [if_less, if_greater] = [true, false].map(|less| {
            circuit.select_word(
                signs_differ,
                &code(order_code(!less, less)),
                &code(order_code(less, less)),
            )
        });
        let not_less = circuit.select_word(greater, &if_greater, &code(EQUAL));
        circuit.select_word(less, &if_less, &not_less)
    }
}
