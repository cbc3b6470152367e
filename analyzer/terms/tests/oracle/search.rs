//! The search for one way through a guard, and the tests that lie on that way.

use patchgate_terms::{Model, Operator, Ranges, Relation, Search, Term, Terms};

use super::{BITS, Generator, assert_z3_agrees};

impl Generator {
    /// Several guards at once, so that a guess seldom meets them and many are impossible.
    fn demanding_guard(&mut self) -> (Term, String) {
        let (mut all, mut texts) = (Term::TRUE, String::new());
        for _ in 0..3 {
            let mut guards = std::iter::repeat_with(|| self.guard(2));
            let is_open = |guard: Term| guard != Term::TRUE && guard != Term::FALSE;
            let (guard, text) = guards.find(|it| is_open(it.0)).unwrap();
            all = self.terms.and(all, guard);
            texts += &text;
        }
        (all, format!("(and {texts})"))
    }
}

/// A test that holds for some values of two new symbols, which only factoring would find.
fn hard_product(terms: &mut Terms) -> Term {
    let factors = Ranges::between(2, u32::MAX.into());
    let [left, right] = [10, 11].map(|id| terms.symbol(id, 64, 1, factors.clone()));
    let product = terms.binary(Operator::Mul, left, right);
    terms.is_in(product, &Ranges::single(3_141_592_661 * 2_718_281_831))
}

#[test]
fn a_search_agrees_with_z3() {
    let (mut queries, mut solved, mut refuted) = (Vec::new(), 0, 0);
    for seed in 0..400 {
        let mut generator = Generator::new(seed);
        let (guard, text) = generator.demanding_guard();
        match generator.terms.search(guard) {
            Search::Found { mut model, assumed } if assumed.is_empty() => {
                // A model may remember values of computed terms, so start again from its symbols.
                let symbols = generator.symbols.iter().map(|it| it.0);
                let mut bare: Model =
                    symbols.map(|it| (it, model.value(&generator.terms, it))).collect();
                assert!(bare.holds(&generator.terms, guard), "seed {seed}: {text}");
                let pins = generator.pinned(&mut bare);
                queries.push((format!("{} {pins} {text}", generator.domain()), true));
                solved += 1;
            }
            Search::Impossible => {
                queries.push((format!("{} {text}", generator.domain()), false));
                refuted += usize::from(guard != Term::FALSE);
            }
            _ => {}
        }
    }
    assert!(queries.len() > 380 && solved > 50 && refuted > 50, "{solved} and {refuted}");
    assert_z3_agrees(queries);
}

#[test]
fn an_unrelated_product_of_64_bits_changes_no_answer() {
    let (mut queries, mut assumptions) = (Vec::new(), 0);
    for seed in 0..30 {
        let mut generator = Generator::new(seed);
        // The order in which terms are made is their order in the diagram, so try both.
        let early = (seed % 2 == 0).then(|| hard_product(&mut generator.terms));
        let (guard, text) = generator.demanding_guard();
        let product = early.unwrap_or_else(|| hard_product(&mut generator.terms));
        let (domain, both) = (generator.domain(), generator.terms.and(guard, product));
        match generator.terms.search(both) {
            Search::Found { mut model, assumed } => {
                let terms = &mut generator.terms;
                let hard = terms.subjects(product);
                assert!(assumed.iter().all(|it| hard.contains(it)), "seed {seed}: {text}");
                assert!(model.holds(terms, both), "seed {seed}: {text}");
                assumptions += assumed.len();
                queries.push((format!("{domain} {} {text}", generator.pinned(&mut model)), true));
            }
            Search::Impossible => queries.push((format!("{domain} {text}"), false)),
            other => panic!("seed {seed}: {other:?} for {text}"),
        }
    }
    assert!(assumptions > 5, "the product is too easy to show anything");
    assert_z3_agrees(queries);
}

#[test]
fn the_symbols_tested_on_a_way_settle_the_value_for_z3() {
    let (mut queries, mut shortened) = (Vec::new(), 0);
    for seed in 0..600 {
        let mut generator = Generator::new(seed);
        let ((guard, test), (left, one), (right, other)) =
            (generator.guard(2), generator.value(BITS, 3), generator.value(BITS, 3));
        let (mut model, domain) = (generator.random_model(), generator.domain());
        let terms = &mut generator.terms;
        let value = terms.select(guard, left, right);
        let tests = terms.tests_on_way(value, &mut model);
        let tested: Vec<Term> = tests.iter().flat_map(|&it| terms.symbols_in(it, !0)).collect();
        shortened += usize::from(terms.symbols_in(value, !0).iter().any(|it| !tested.contains(it)));
        let pins: String = (generator.symbols.iter().enumerate())
            .filter(|(_, symbol)| tested.contains(&symbol.0))
            .map(|(index, it)| format!("(= s{index} (_ bv{} 8))", model.value(terms, it.0)))
            .collect();
        let ours = model.value(terms, value);
        let differs = format!("(distinct (ite {test} {one} {other}) (_ bv{ours} 8))");
        queries.push((format!("{domain} {pins} {differs}"), false));
    }
    assert!(shortened > 30, "only {shortened} ways leave a symbol out");
    assert_z3_agrees(queries);
}

#[test]
fn a_way_leads_into_boxes_and_past_the_side_not_taken() {
    let mut terms = Terms::default();
    let [selector, left, right] = [0, 1, 2].map(|id| terms.symbol(id, BITS, 1, Ranges::full(BITS)));
    let (goes_left, five) = (terms.is_zero(selector), terms.constant(5, BITS));
    let [if_left, if_right] = [left, right].map(|it| terms.compare(Relation::Equal, it, five));
    let open = terms.select(goes_left, if_left, if_right);
    for guard in [open, terms.boxed(open)] {
        for (side, tested) in [(0, left), (1, right)] {
            let mut model = Model::from_iter([(selector, side)]);
            assert_eq!(terms.tests_on_way(guard, &mut model), [selector, tested]);
        }
    }
}
