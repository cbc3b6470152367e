//! Random expressions, built as terms and as SMT-LIB text, must mean the same to us and to z3.

mod search;

use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use patchgate_terms::{Answer, Model, Operator, Ranges, Relation, Term, Terms, mask};

const BITS: u8 = 8;
const OPERATORS: [(Operator, &str); 11] = [
    (Operator::Mul, "bvmul"),
    (Operator::UnsignedDiv, "bvudiv"),
    (Operator::SignedDiv, "bvsdiv"),
    (Operator::UnsignedRem, "bvurem"),
    (Operator::SignedRem, "bvsrem"),
    (Operator::And, "bvand"),
    (Operator::Or, "bvor"),
    (Operator::Xor, "bvxor"),
    (Operator::ShiftLeft, "bvshl"),
    (Operator::UnsignedShiftRight, "bvlshr"),
    (Operator::SignedShiftRight, "bvashr"),
];

struct Generator {
    rng: Rng,
    terms: Terms,
    symbols: Vec<(Term, u64, u64)>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let (mut rng, mut terms) = (Rng::with_seed(seed), Terms::default());
        let symbols = (0..3).map(|id| {
            let low = if rng.bool() { 0 } else { rng.u64(0..200) };
            let high = if rng.bool() { 255 } else { low + rng.u64(0..20) };
            (terms.symbol(id, BITS, 1, Ranges::between(low, high)), low, high)
        });
        let symbols = symbols.collect();
        Self { rng, terms, symbols }
    }

    fn value(&mut self, bits: u8, depth: u32) -> (Term, String) {
        let choice = self.rng.u32(if depth == 0 { 0..2 } else { 0..9 });
        if choice == 0 {
            let any = self.rng.u64(..);
            let value = self.rng.choice([0, 1, 2, 4, 7, 128, u64::MAX, any]).unwrap() & mask(bits);
            return (self.terms.constant(value, bits), format!("(_ bv{value} {bits})"));
        }
        if choice == 1 && bits == BITS {
            let index = self.rng.usize(0..3);
            return (self.symbols[index].0, format!("s{index}"));
        }
        if choice <= 2 {
            let (inner, text) = self.value(3 * BITS - bits, depth.saturating_sub(1));
            let is_signed = self.rng.bool();
            let operator = match (bits, is_signed) {
                (BITS, _) => "extract 7 0",
                (_, true) => "sign_extend 8",
                (_, false) => "zero_extend 8",
            };
            return (self.terms.resize(inner, bits, is_signed), format!("((_ {operator}) {text})"));
        }
        let right_depth = self.rng.u32(0..depth);
        let ((a, left), (b, right)) = (self.value(bits, depth - 1), self.value(bits, right_depth));
        let (term, operator) = match choice {
            3 => (self.terms.add(a, b), "bvadd".to_owned()),
            4 => (self.terms.sub(a, b), "bvsub".to_owned()),
            5 => {
                let (guard, text) = self.guard(depth - 1);
                let chosen = self.terms.select(guard, a, b);
                (
                    if self.rng.bool() { self.terms.boxed(chosen) } else { chosen },
                    format!("ite {text}"),
                )
            }
            _ => {
                let (operator, name) = self.rng.choice(OPERATORS).unwrap();
                (self.terms.binary(operator, a, b), name.to_owned())
            }
        };
        (term, format!("({operator} {left} {right})"))
    }

    fn guard(&mut self, depth: u32) -> (Term, String) {
        if depth > 0 && self.rng.bool() {
            let ((a, left), (b, right)) = (self.guard(depth - 1), self.guard(depth - 1));
            let simpler = self.terms.restrict(b, a);
            return match self.rng.u32(0..3) {
                0 => (self.terms.and(a, simpler), format!("(and {left} {right})")),
                1 => (self.terms.and_not(a, b), format!("(and {left} (not {right}))")),
                _ => (self.terms.or(a, b), format!("(or {left} {right})")),
            };
        }
        let bits = BITS * self.rng.u8(1..=2);
        let ((a, left), (b, right)) = (self.value(bits, depth), self.value(bits, depth));
        let relations = [
            (Relation::Equal, "="),
            (Relation::UnsignedLess, "bvult"),
            (Relation::SignedLess, "bvslt"),
        ];
        let (relation, name) = self.rng.choice(relations).unwrap();
        (self.terms.compare(relation, a, b), format!("({name} {left} {right})"))
    }

    fn random_model(&mut self) -> Model {
        self.symbols.iter().map(|&(symbol, low, high)| (symbol, self.rng.u64(low..=high))).collect()
    }

    fn pinned(&self, model: &mut Model) -> String {
        let pins = self.symbols.iter().enumerate();
        pins.map(|(index, symbol)| {
            format!("(= s{index} (_ bv{} 8))", model.value(&self.terms, symbol.0))
        })
        .collect()
    }

    fn domain(&self) -> String {
        let bounds = self.symbols.iter().enumerate();
        bounds
            .map(|(i, (_, low, high))| {
                format!("(bvule (_ bv{low} 8) s{i}) (bvule s{i} (_ bv{high} 8))")
            })
            .collect()
    }
}

fn assert_z3_agrees(queries: Vec<(String, bool)>) {
    let mut script: String =
        (0..3).map(|index| format!("(declare-const s{index} (_ BitVec 8))")).collect();
    for (query, _) in &queries {
        script += &format!("(push)(assert (and {query}))(check-sat)(pop)\n");
    }
    let mut z3 = Command::new("z3")
        .arg("-in")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("z3 is installed");
    z3.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let output = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output.lines().count(), queries.len(), "{output}");
    for (verdict, (query, possible)) in output.lines().zip(queries) {
        assert_eq!(verdict == "sat", possible, "{query}");
    }
}

#[test]
fn the_solver_agrees_with_z3() {
    let queries = (0..600).filter_map(|seed| {
        let mut generator = Generator::new(seed);
        let (guard, text) = generator.guard(3);
        match generator.terms.solve(guard) {
            Answer::Possible(mut model) => Some((
                format!("{} {} {text}", generator.domain(), generator.pinned(&mut model)),
                true,
            )),
            Answer::Impossible => Some((format!("{} {text}", generator.domain()), false)),
            Answer::Unknown => None,
        }
    });
    let queries: Vec<_> = queries.collect();
    assert!(queries.len() > 580);
    assert_z3_agrees(queries);
}

#[test]
fn simplified_values_agree_with_z3() {
    let queries = (0..1500).map(|seed| {
        let mut generator = Generator::new(seed);
        let (value, text) = generator.value(16, 4);
        let mut model = generator.random_model();
        let ours = model.value(&generator.terms, value);
        (format!("{} (= {text} (_ bv{ours} 16))", generator.pinned(&mut model)), true)
    });
    assert_z3_agrees(queries.collect());
}

#[test]
fn ranges_and_substitution_hold_for_every_model() {
    for seed in 0..3000 {
        let mut generator = Generator::new(seed);
        let ((guard, _), (value, text)) = (generator.guard(2), generator.value(BITS, 3));
        let range = generator.terms.range(value, guard);
        let mut model = generator.random_model();
        let (symbol, terms) = (generator.symbols[0].0, &mut generator.terms);
        let actual = model.value(terms, value);
        assert!(!model.holds(terms, guard) || range.contains(actual), "seed {seed}: {text}");
        let known = terms.constant(model.value(terms, symbol), BITS);
        let replaced = terms.substitute(value, symbol, known);
        assert_eq!(model.value(terms, replaced), actual, "seed {seed}: {text}");
    }
}
