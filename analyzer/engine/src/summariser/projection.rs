//! Rewrites the values at a function's end so that they speak only of outcomes and inputs.

use std::sync::Arc;

use patchgate_terms::{Address, Ranges, Term};
use rustc_hash::FxHashMap;

use super::Summariser;
use crate::event::Path;
use crate::heap::{Note, Sharing};
use crate::values::{
    COUNTER, CauseKind, Failure, INPUT, MARK, OWN, Source, TAINT, UNKNOWN, UNSET, VERDICT,
    is_evidence, is_input,
};
use crate::{limits, rules};

/// The state of rewriting one function's values.
pub(super) struct Projection {
    pub outcomes: Vec<Term>,
    /// For each outcome, whether it reports a failure or gives null.
    pub fails: Vec<bool>,
    /// The symbol that numbers the outcome.
    pub which: Term,
    /// The value being rewritten, before it is split by outcome.
    pub whole: Term,
    /// How callers name the value being rewritten.
    pub path: Arc<Path>,
    /// The new objects and marks that callers get, each with its first path.
    pub exported: Vec<(Term, Arc<Path>)>,
    /// What callers lose sight of, and where.
    pub lost: Vec<(Term, Term)>,
    stand_ins: FxHashMap<(Term, Ranges), Term>,
}

impl Projection {
    pub fn new(outcomes: Vec<Term>, fails: Vec<bool>, which: Term, path: Arc<Path>) -> Self {
        Self {
            outcomes,
            fails,
            which,
            whole: which,
            path,
            exported: Vec::new(),
            lost: Vec::new(),
            stand_ins: FxHashMap::default(),
        }
    }
}

impl Summariser<'_, '_> {
    /// How many pointers are followed from a parameter or a global to compute a term.
    pub(super) fn depth(&mut self, term: Term) -> usize {
        let symbols = self.terms.symbols_in(term, INPUT);
        symbols.into_iter().map(|symbol| self.lineage(symbol).count() - 1).max().unwrap_or(0)
    }

    pub(super) fn is_shallow(&mut self, term: Term) -> bool {
        let depth = self.depth(term);
        !self.passes(&limits::SUMMARY_DEPTH, depth)
    }

    /// One value for all outcomes, from what `make` gives for each.
    pub(super) fn by_outcome(
        &mut self,
        projection: &mut Projection,
        mut make: impl FnMut(&mut Self, &mut Projection, usize) -> Term,
    ) -> Term {
        let values: Vec<Term> =
            (0..projection.outcomes.len()).map(|index| make(self, projection, index)).collect();
        self.pick(projection.which, &values)
    }

    /// `value` as it is in the executions of one outcome that are on `path`.
    pub(super) fn project(
        &mut self,
        projection: &mut Projection,
        value: Term,
        outcome: usize,
        path: Term,
    ) -> Term {
        if self.is_over_budget() {
            projection.lost.push((value, Term::TRUE));
            return self.run.heap.values.unknown(self.run.heap.values.terms.bits(value));
        }
        let value = self.terms.restrict(value, path);
        if self.terms.is_leaf(value) {
            return self.project_leaf(projection, value, outcome, path);
        }
        let inputs = self.deciding_inputs(&[value], &limits::VALUE_INPUTS);
        let mut cases = self.terms.cases(value);
        // What lies deeper exists only where its holder does.
        if projection.path.fields.len() <= 1 {
            let fails = projection.fails[outcome];
            cases.retain(|&mut (leaf, case)| !self.belongs_elsewhere(leaf, [path, case], fails));
        }
        let is_decided = self.terms.subjects(value).len() == inputs.len()
            && cases.len() <= limits::VALUE_CASES.value;
        let has_identity = cases
            .iter()
            .any(|case| self.terms.base_of(case.0).is_some() || self.terms.classes(case.0) == OWN);
        // What a failed call may have left behind is too uncertain to make the caller's duty.
        let is_doubtful = self.terms.classes(value) & OWN != 0 && projection.fails[outcome];
        let is_doubtful = is_doubtful
            && cases.iter().any(|case| {
                let narrower = self.terms.and(path, case.1);
                self.is_own(case.0) && self.is_private(case.0, narrower)
            });
        if self.applies(&rules::LEFT_BY_FAILURE, is_doubtful)
            || cases.is_empty()
            || (!is_decided && !has_identity)
        {
            projection.lost.push((value, path));
            return self.stand_in(projection, value, outcome, path);
        }
        let mut options: Vec<(Term, Term)> = Vec::new();
        let mut untracked = Vec::new();
        for (leaf, case) in cases.into_iter().rev() {
            let narrower =
                if self.terms.classes(leaf) & OWN == 0 { path } else { self.terms.and(path, case) };
            let guard = self.possibly(case, &inputs);
            if self.passes(&limits::VALUE_CASES, options.len() + 1) {
                projection.lost.push((leaf, narrower));
                untracked.push(guard);
                continue;
            }
            let mut projected = self.project_leaf(projection, leaf, outcome, narrower);
            // One null stands for all, and a failure says more than a plain null.
            if self.is_null_constant(projected)
                && let Some(option) =
                    options.iter_mut().find(|option| self.is_null_constant(option.1))
            {
                let is_failure = self.cause_of(projected).is_some_and(|cause| {
                    matches!(
                        self.cause(cause).kind,
                        CauseKind::Failed(Failure::Allocation | Failure::Library)
                    )
                });
                if is_failure {
                    option.1 = projected;
                }
                projected = option.1;
            }
            match options.iter_mut().find(|option| option.1 == projected) {
                Some(option) => option.0 = self.terms.or(option.0, guard),
                None if !is_decided
                    && matches!(self.terms.classes(projected), VERDICT | UNKNOWN) =>
                {
                    untracked.push(guard)
                }
                None => options.push((guard, projected)),
            }
        }
        if let Some(guard) = untracked.into_iter().reduce(|any, guard| self.terms.or(any, guard)) {
            options.push((guard, self.stand_in(projection, value, outcome, path)));
        }
        self.any_of(&options)
    }

    /// Whether a box hides that a new object is another outcome's. The solver is asked only where
    /// callers would get the object: live from a success, or dangling from a failure.
    fn belongs_elsewhere(&mut self, leaf: Term, [path, case]: [Term; 2], fails: bool) -> bool {
        let Some(base) = self.resource_of(leaf).filter(|&base| self.is_own(base)) else {
            return false;
        };
        let both = self.terms.and(path, case);
        if !self.terms.tests_a_box(both) {
            return false;
        }
        let is_exported = if fails {
            let released = self.note(base, Note::Released);
            let is_live = self.terms.is_zero(released);
            self.terms.restrict(is_live, both) == Term::FALSE
        } else {
            self.is_private(base, both)
        };
        is_exported && self.terms.contradicts_itself(both)
    }

    fn project_leaf(
        &mut self,
        projection: &mut Projection,
        leaf: Term,
        outcome: usize,
        path: Term,
    ) -> Term {
        let classes = self.terms.classes(leaf);
        if is_input(&self.terms, leaf) && self.terms.weight(leaf) <= 16 && self.is_shallow(leaf) {
            return leaf;
        }
        let base = self
            .terms
            .base_of(leaf)
            .or((classes == OWN && self.terms.as_symbol(leaf).is_some()).then_some(leaf));
        // On success, a stale pointer may come with a flag that says so. A lone out-parameter cannot.
        let is_lone = projection.outcomes.len() == 1 && projection.path.fields == [None];
        if let Some(dangling) = base
            .filter(|&base| self.is_own(base) && (projection.fails[outcome] || is_lone))
            .and_then(|base| self.dangling(projection, base, path))
        {
            return dangling;
        }
        if let Some(base) = base.filter(|&base| self.can_export(projection, base, path)) {
            if self.terms.classes(base) & (OWN | MARK) != 0
                && projection.exported.iter().all(|entry| entry.0 != base)
            {
                projection.exported.push((base, projection.path.clone()));
            }
            let offset = self.terms.sub(leaf, base);
            let offset = self.project_leaf(projection, offset, outcome, path);
            return self.terms.add(base, offset);
        }
        if classes == UNSET && projection.path.is_result() && self.is_missing_result(leaf) {
            return leaf;
        }
        let is_caused = match *self.source(leaf) {
            Source::Caused(cause) => {
                classes == MARK || self.cause(cause).kind == CauseKind::Unterminated
            }
            _ => false,
        };
        if is_caused
            || (is_evidence(&self.terms, leaf)
                && self.terms.weight(leaf) <= 40
                && self.tests_of(leaf, path).is_empty())
        {
            return leaf;
        }
        projection.lost.push((leaf, path));
        let (rest, constant) = self.terms.without_constant(leaf);
        let rest = if base.is_some() { leaf } else { rest };
        let stand_in = self.stand_in(projection, rest, outcome, path);
        if rest == leaf { stand_in } else { self.terms.add_constant(stand_in, constant as i64) }
    }

    /// A stand-in for an object that has been released everywhere on `path`.
    fn dangling(&mut self, projection: &mut Projection, base: Term, path: Term) -> Option<Term> {
        let released = self.note(base, Note::Released);
        let released = self.terms.restrict(released, path);
        let cause = self.noted_causes(released).first()?.0;
        if self.terms.is_zero(released) != Term::FALSE || self.is_on_stack(base) {
            return None;
        }
        let bits = self.terms.bits(base);
        let stand_in = self.new_symbol(
            Source::Caused(cause),
            bits,
            MARK,
            Ranges::between(1, patchgate_terms::mask(bits) / 2),
        );
        projection.exported.push((stand_in, projection.path.clone()));
        Some(stand_in)
    }

    fn can_export(&mut self, projection: &Projection, base: Term, path: Term) -> bool {
        if !matches!(self.source(base), Source::Acquired { .. }) {
            return self.is_mark(base) || (is_input(&self.terms, base) && self.is_shallow(base));
        }
        let objects =
            projection.exported.iter().filter(|entry| self.is_own(entry.0) && entry.0 != base);
        !self.passes(&limits::NEW_OBJECTS, objects.count() + 1) && self.is_private(base, path)
    }

    /// Whether an object of this call's is, everywhere on `path`, neither released nor shared.
    pub(super) fn is_private(&mut self, base: Term, path: Term) -> bool {
        let (released, kept) =
            (self.note(base, Note::Released), self.note(base, Note::Shared(Sharing::Kept)));
        let released = self.terms.is_nonzero(released);
        [released, kept].into_iter().all(|gone| self.terms.restrict(gone, path) == Term::FALSE)
    }

    /// A new symbol that takes the values that `value` can have on `path`.
    fn stand_in(
        &mut self,
        projection: &mut Projection,
        value: Term,
        outcome: usize,
        path: Term,
    ) -> Term {
        let (bits, is_pointer) = (
            self.terms.bits(value),
            self.terms.leaves(value).iter().any(|&leaf| self.terms.base_of(leaf).is_some()),
        );
        let is_large = self.terms.exceeds(value, 6);
        let mut values = if is_large || is_pointer {
            self.terms.static_range(value)
        } else {
            self.terms.range(value, projection.outcomes[outcome])
        }
        .coarsened(3);
        if is_pointer {
            let is_null = self.is_null(value);
            values = Ranges::between(
                (self.terms.restrict(is_null, projection.outcomes[outcome]) == Term::FALSE).into(),
                u64::MAX,
            );
        } else if values.is_empty()
            || (self.terms.classes(value) & COUNTER != 0
                && values.min() > 0
                && values.max() > 1 << 29)
        {
            values = if values.is_empty() {
                Ranges::full(bits)
            } else {
                Ranges::between(1, values.max())
            };
        }
        let key = (
            if values == Ranges::full(bits) && !is_evidence(&self.terms, value) {
                projection.whole
            } else {
                value
            },
            values.clone(),
        );
        if let Some(&known) =
            projection.stand_ins.get(&key).filter(|&&known| self.terms.bits(known) == bits)
        {
            self.keep_flows(known, value, path);
            return known;
        }
        // Its range is the whole truth about it only if nothing else has been tested of it.
        let symbol = self
            .resource_of(value)
            .filter(|_| self.terms.is_leaf(value) && is_evidence(&self.terms, value));
        let is_free = symbol.is_some_and(|symbol| {
            self.tests_of(value, path).iter().all(|&subject| subject == symbol)
        });
        let stand_in = match self.cause_in(value, TAINT).filter(|_| is_free) {
            Some(cause) => self.input_value(cause, bits, values),
            None if is_free => self.arbitrary(crate::values::CHOICE, bits, values),
            None => self.arbitrary(
                if projection.path.is_result() { VERDICT } else { UNKNOWN },
                bits,
                values,
            ),
        };
        if is_pointer && self.terms.as_symbol(stand_in).is_some() {
            self.terms.set_address(stand_in, Address::Any);
        }
        projection.stand_ins.insert(key, stand_in);
        self.keep_flows(stand_in, value, path);
        stand_in
    }

    fn keep_flows(&mut self, stand_in: Term, value: Term, path: Term) {
        if self.body.is_managed && self.terms.bits(value) == 64 {
            let value = self.terms.restrict(value, path);
            self.derive(stand_in, value);
        }
    }

    /// Content as it is on `path`: a byte, input, unset, or else unknown.
    pub(super) fn project_content(&mut self, content: Term, path: Term) -> Term {
        let content = self.terms.restrict(content, path);
        let is_plain =
            self.terms.is_leaf(content) && matches!(self.terms.classes(content), 0 | TAINT | UNSET);
        if is_plain { content } else { self.unknown_content }
    }

    /// For which inputs `guard` surely holds on `path`, and for which it may.
    pub(super) fn project_guard(&mut self, guard: Term, path: Term) -> (Term, Term) {
        let guard = self.terms.restrict(guard, path);
        let inputs = self.deciding_inputs(&[guard], &limits::VALUE_INPUTS);
        let fails = self.terms.not(guard);
        let may_fail = self.possibly(fails, &inputs);
        (self.terms.not(may_fail), self.possibly(guard, &inputs))
    }

    /// A weaker guard that leaves out whether arguments are null, which they seldom are.
    pub(super) fn without_null_tests(&mut self, guard: Term) -> Term {
        self.terms.exists(guard, &|terms, subject| terms.base_of(subject) == Some(subject))
    }

    /// Whether a value is what the function gives where it ends without a `return`.
    fn is_missing_result(&mut self, leaf: Term) -> bool {
        let slot = (0..self.body.variables.len()).find(|&it| self.body.is_result_slot(it));
        slot.is_some_and(|slot| !self.is_named(slot) && self.unset_variable(slot) == leaf)
    }
}
