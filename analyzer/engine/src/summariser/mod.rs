//! Builds a summary from the state at a function's end. This room knows no detector.

mod effects;
mod failures;
mod flows;
mod lapses;
mod obligations;
mod outcomes;
mod paths;
mod projection;
mod writes;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use patchgate_ir::{Operand, Type};
use patchgate_terms::{Ranges, RecipeBuilder, Term};

use self::lapses::Lapse;
use self::outcomes::Outcome;
use self::projection::Projection;
use crate::event::{Path, Root};
use crate::heap::{Note, Sharing};
use crate::interface::Step;
use crate::interpreter::Interpreter;
use crate::summary::{Behaviour, Change, Effect, Extent, Placeholder, Summary};
use crate::values::{CHOICE, Field, INPUT, Source, TAINT, UNKNOWN, UNSET, VERDICT, is_input};

/// The summary of a run that has reached its end, and how each of its facts comes about.
pub(crate) fn summarise(run: &mut Interpreter) -> (Summary, Vec<Vec<Step>>) {
    let mut summariser = Summariser { run, explanations: Vec::new() };
    (summariser.summary(), summariser.explanations)
}

struct Summariser<'r, 'a> {
    run: &'r mut Interpreter<'a>,
    explanations: Vec<Vec<Step>>,
}

impl<'a> Deref for Summariser<'_, 'a> {
    type Target = Interpreter<'a>;

    fn deref(&self) -> &Interpreter<'a> {
        self.run
    }
}

impl DerefMut for Summariser<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.run
    }
}

impl Summariser<'_, '_> {
    fn summary(&mut self) -> Summary {
        let (classes, lapses) = self.split_outcomes();
        let gives_pointer = self.body.function.results == [Type::Pointer];
        let is_null = |outcome: &Outcome| gives_pointer && outcome.is_zero();
        let (outcomes, fails): (Vec<Term>, Vec<bool>) =
            classes.iter().map(|outcome| (outcome.path, outcome.fails || is_null(outcome))).unzip();
        let failing = classes
            .iter()
            .filter(|outcome| outcome.fails)
            .fold(Term::FALSE, |any, outcome| self.terms.or(any, outcome.path));
        let selection = self.select_outcome(&outcomes, &lapses);
        let count = outcomes.len();
        let which = match count {
            0 | 1 => self.terms.constant(0, 8),
            _ => self.new_symbol(Source::Outcome, 8, VERDICT, Ranges::between(0, count as u64 - 1)),
        };
        let mut projection = Projection::new(
            outcomes,
            fails,
            which,
            Arc::new(Path { root: Root::Result, fields: Vec::new() }),
        );
        let mut behaviour = Behaviour {
            recipe: patchgate_terms::Recipe::default(),
            symbols: Vec::new(),
            returns: selection.returns,
            may_return_elsewhere: selection.returns == Term::FALSE && self.is_configurable,
            outcome: selection.outcome,
            forced: selection.forced,
            lapses: selection.lapses,
            believed: Vec::new(),
            misses: Vec::new(),
            fails: Term::FALSE,
            throws: Term::FALSE,
            thrown: Term::FALSE,
            results: Vec::new(),
            effects: Vec::new(),
            writes: Vec::new(),
            obligations: self.obligations(failing),
            flows: Vec::new(),
            touched: Vec::new(),
            is_impure: self.is_impure,
            parameter_bits: (self.body.function.temps.iter().take(self.body.function.params.len()))
                .map(|&ty| self.bits_of(ty))
                .collect(),
            variadic_after: self.body.function.variadic.then_some(self.body.function.params.len()),
        };
        if count > 0 {
            let threw = self.threw();
            behaviour.throws = self.by_outcome(&mut projection, |this, projection, index| {
                this.terms.restrict(threw, projection.outcomes[index])
            });
            if let Some(class) = self.state.thrown {
                behaviour.thrown = self.project_everywhere(&mut projection, class, threw);
            }
            let failed = (0..).zip(&classes).filter(|outcome| outcome.1.fails);
            let failed: Ranges = failed.map(|outcome| Ranges::single(outcome.0)).collect();
            let failed = self.terms.is_in(which, &failed);
            behaviour.fails = self.terms.and_not(failed, behaviour.throws);
            for result in self.results() {
                behaviour.results.push(self.project_everywhere(
                    &mut projection,
                    result,
                    Term::TRUE,
                ));
            }
            if let Some(first) = behaviour.results.first_mut() {
                *first = self.confine_result(&mut projection, *first, &classes);
            }
            let forgotten = self.export_memory(&mut projection, &mut behaviour.writes);
            behaviour.effects = self.export_effects(&mut projection, &forgotten);
            behaviour.believed = self.believed_outcomes(&projection, &lapses, &behaviour.effects);
            for (index, &path) in (0..).zip(&projection.outcomes) {
                if self.is_missed_lookup(path) {
                    behaviour
                        .misses
                        .push(self.terms.is_in(projection.which, &Ranges::single(index)));
                }
            }
            behaviour.touched = self.touched_since(&self.state.versions, 0);
            behaviour.touched.retain(|&field| field != Field::FAR);
        }
        self.seal(&mut projection, &mut behaviour);
        Summary { name: self.body.function.name.clone(), behaviour: Some(behaviour) }
    }

    /// A box can hide that whoever makes an object also puts it in a cache.
    fn may_be_unkept(&mut self, owned: Term, kept: Term) -> bool {
        if self.terms.implies(owned, kept) {
            return false;
        }
        let unkept = self.terms.and_not(owned, kept);
        kept == Term::FALSE
            || !self.terms.tests_a_box(unkept)
            || !self.terms.contradicts_itself(unkept)
    }

    /// An outcome says what its result is, even where the guards have become too vague to.
    fn confine_result(
        &mut self,
        projection: &mut Projection,
        result: Term,
        classes: &[Outcome],
    ) -> Term {
        self.by_outcome(projection, |this, projection, index| {
            let is_this = this.terms.is_in(projection.which, &Ranges::single(index as u64));
            let own = this.terms.restrict(result, is_this);
            let Some(allowed) = &classes[index].results else { return own };
            this.map_leaves(own, |this, leaf| {
                let possible = this.terms.static_range(leaf);
                let confined = possible.intersection(allowed);
                if confined == possible
                    || is_input(&this.terms, leaf) && !confined.is_empty()
                    || this.terms.base_of(leaf).is_some_and(|base| base != leaf)
                {
                    return leaf;
                }
                let narrower = this.values.arbitrary(
                    VERDICT,
                    this.values.terms.bits(leaf),
                    if confined.is_empty() { allowed.clone() } else { confined },
                );
                if this.terms.base_of(leaf).is_some() {
                    this.treat_as_pointer(narrower);
                    this.derive(narrower, leaf);
                }
                narrower
            })
        })
    }

    /// The lapses, and the failures that release something of the caller's.
    fn believed_outcomes(
        &mut self,
        projection: &Projection,
        lapses: &[Lapse],
        effects: &[Effect],
    ) -> Vec<Term> {
        let mut believed = Vec::new();
        // A function that gives null and releases is like `realloc` with a size of 0.
        let reports_failure = self.body.function.results != [Type::Pointer];
        for index in 0..projection.outcomes.len() {
            let is_this = self.terms.is_in(projection.which, &Ranges::single(index as u64));
            let mut releases = effects.iter().filter(|effect| match &effect.change {
                Change::Release(origin) => {
                    reports_failure && projection.fails[index] && origin.path.fields.is_empty()
                }
                _ => false,
            });
            if lapses.iter().any(|lapse| lapse.own == index)
                || releases.any(|effect| self.terms.implies(is_this, effect.guard))
            {
                believed.push(is_this);
            }
        }
        believed
    }

    fn project_everywhere(&mut self, projection: &mut Projection, value: Term, care: Term) -> Term {
        projection.whole = value;
        self.by_outcome(projection, |this, projection, index| {
            let path = this.terms.and(projection.outcomes[index], care);
            if path == Term::FALSE {
                this.run.heap.values.terms.constant(0, this.run.heap.values.terms.bits(value))
            } else {
                this.project(projection, value, index, path)
            }
        })
    }

    /// The inputs that are zero wherever an object is made, and the arguments that are not. Many
    /// functions allocate only when they are given no buffer, or some name, and the outcomes may
    /// have no room for that test.
    fn inputs_needed_for(&mut self, made: Term) -> (Term, Term) {
        let (mut zeros, mut given) = (Term::TRUE, Term::TRUE);
        for subject in self.terms.subjects(made) {
            if matches!(self.source(subject), Source::Param(_) | Source::Read(..))
                && is_input(&self.terms, subject)
                && self.is_shallow(subject)
            {
                let is_zero = self.terms.is_zero(subject);
                let is_argument = matches!(self.source(subject), Source::Param(_));
                if self.terms.implies(made, is_zero) {
                    zeros = self.terms.and(zeros, is_zero);
                } else if is_argument && self.terms.and(made, is_zero) == Term::FALSE {
                    given = self.terms.and_not(given, is_zero);
                }
            }
        }
        (zeros, given)
    }

    /// Moves the behaviour's terms from this function's arena into its own recipe.
    fn seal(&mut self, projection: &mut Projection, behaviour: &mut Behaviour) {
        let mut builder = RecipeBuilder::default();
        let roots = [
            &mut behaviour.returns,
            &mut behaviour.outcome,
            &mut behaviour.fails,
            &mut behaviour.throws,
            &mut behaviour.thrown,
        ]
        .into_iter()
        .chain(behaviour.forced.iter_mut().map(|forced| &mut forced.1))
        .chain(behaviour.lapses.iter_mut().map(|lapse| &mut lapse.2))
        .chain(
            behaviour
                .believed
                .iter_mut()
                .chain(&mut behaviour.misses)
                .chain(&mut behaviour.results),
        )
        .chain(
            behaviour
                .effects
                .iter_mut()
                .flat_map(|effect| [&mut effect.pointer, &mut effect.guard]),
        )
        .chain(behaviour.writes.iter_mut().flat_map(|write| {
            let size =
                if let Extent::ContentOfSize(size) = &mut write.extent { Some(size) } else { None };
            [&mut write.base, &mut write.value, &mut write.guard].into_iter().chain(size)
        }))
        .chain(
            behaviour
                .obligations
                .iter_mut()
                .flat_map(|duty| duty.operands.iter_mut().chain([&mut duty.guard])),
        );
        roots.for_each(|term| *term = builder.add(&self.terms, *term));
        if self.body.is_managed {
            behaviour.flows = self.export_flows(&mut builder);
        }
        while let Some(&symbol) = builder.symbols.get(behaviour.symbols.len()) {
            behaviour.symbols.push(self.placeholder(projection, &mut builder, symbol));
        }
        behaviour.recipe = builder.recipe;
    }

    fn placeholder(
        &mut self,
        projection: &mut Projection,
        builder: &mut RecipeBuilder,
        symbol: Term,
    ) -> Placeholder {
        let (classes, values) = (self.terms.classes(symbol), self.terms.static_range(symbol));
        let is_pointer = self.terms.base_of(symbol).is_some();
        let path =
            projection.exported.iter().find(|entry| entry.0 == symbol).map(|entry| entry.1.clone());
        let path = path.unwrap_or_else(|| {
            Arc::new(Path { root: Root::Named("…".into()), fields: Vec::new() })
        });
        match (self.source(symbol).clone(), self.cause_of(symbol)) {
            (Source::Param(index), _) => Placeholder::Param(index),
            (Source::Read(origin, tag), _) if classes == INPUT => {
                let field = self.path_to(symbol).fields.pop().flatten();
                let [base, offset] =
                    [origin.base, origin.offset].map(|term| builder.add(&self.terms, term));
                Placeholder::Read { base, offset, tag, field, is_pointer }
            }
            (Source::Property { string, key }, _) => Placeholder::Property {
                string: builder.add(&self.terms, string),
                key: key.map(|key| builder.add(&self.terms, key)),
            },
            (Source::Global(name), _) => Placeholder::Address(Operand::Global(name)),
            (Source::Function(name), _) => Placeholder::Address(Operand::Function(name)),
            (Source::Text(text), _) => Placeholder::Address(Operand::Text(text)),
            (Source::Outcome, _) => Placeholder::Outcome,
            (Source::Acquired { cause, size }, _) => {
                let (alive, rest) = (self.is_alive(symbol), self.object(symbol).rest);
                let content = self.project_content(rest, alive);
                let is_simple = |this: &mut Self, size: Term| {
                    is_input(&this.terms, size)
                        && this.terms.weight(size) <= 16
                        && this.is_shallow(size)
                };
                let size = size
                    .map(|size| self.terms.restrict(size, alive))
                    .filter(|&size| is_simple(self, size));
                let (owned, kept) = (
                    self.note(symbol, Note::Owned),
                    self.note(symbol, Note::Shared(Sharing::Kept)),
                );
                let owned = self.run.heap.values.terms.and(owned, self.run.exit_path);
                let is_owned = self.may_be_unkept(owned, kept);
                let made = self.run.heap.values.terms.and(self.run.heap.births[&symbol], owned);
                let (owned, given) =
                    if is_owned { self.inputs_needed_for(made) } else { (Term::FALSE, Term::TRUE) };
                let (size, content) = (
                    size.map(|size| builder.add(&self.terms, size)),
                    builder.add(&self.terms, content),
                );
                Placeholder::Acquired {
                    origin: self.explained(cause, path),
                    size,
                    content,
                    owned: builder.add(&self.terms, owned),
                    given: builder.add(&self.terms, given),
                }
            }
            (_, Some(cause)) if self.is_release(cause) => {
                Placeholder::Dangling(self.explained(cause, path))
            }
            (_, Some(cause)) => {
                Placeholder::Caused { origin: self.explained(cause, path), classes, values }
            }
            (_, None) => {
                let classes =
                    if classes == CHOICE || classes == VERDICT { classes } else { UNKNOWN };
                debug_assert!(classes & (TAINT | UNSET) == 0);
                Placeholder::Unknown { classes, values, is_pointer }
            }
        }
    }
}
