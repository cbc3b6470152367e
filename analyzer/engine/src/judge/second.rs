//! Looks in a second run for the failure that the first one reported.

use patchgate_ir::{InstId, Symbol};
use patchgate_terms::{Term, signed};

use super::{Judge, Witness};
use crate::interpreter::Interpreter;
use crate::journal::{Entry, Moment};
use crate::rules::{self, Rule};
use crate::suspicion::{Site, Suspicion};

pub(crate) enum Rerun {
    Fails(Failing),
    DoesNotFail,
    CannotTell(&'static Rule),
}

/// An execution of the second run that fails.
pub(crate) struct Failing {
    /// The calls on its slice that the run took from summaries.
    pub calls: Vec<InstId>,
    /// Those too whose answers only let the execution get there.
    pub calls_on_way: Vec<InstId>,
    /// The function in whose summary it fails, and the call of that.
    pub callee: Option<(InstId, Symbol)>,
    /// The call on its slice whose target is a guess.
    pub guess: Option<(InstId, Symbol)>,
    pub is_approximated: bool,
    /// A test on its way is tied to the slice.
    pub is_tied: bool,
    /// Its written jumps, in order.
    pub jumps: Vec<InstId>,
    /// The value of the expression that the trace quotes.
    pub quoted: Option<i64>,
}

/// `is_wanted` gets a suspicion and the place of its cause. `is_pivot` picks the branch that the
/// first run took for evidence.
pub(crate) fn find_again<'a>(
    run: &mut Interpreter<'a>,
    suspicions: Vec<Suspicion<'a>>,
    is_wanted: impl Fn(&Suspicion, Option<InstId>) -> bool,
    is_pivot: Option<&dyn Fn(InstId) -> bool>,
) -> Rerun {
    let (mut judge, mut search) = (Judge::new(run), Rerun::DoesNotFail);
    for suspicion in judge.split_duties(suspicions) {
        let cause = suspicion.cause.map(|cause| judge.cause(cause).step.at);
        if !is_wanted(&suspicion, cause) || judge.was_undone(&suspicion) {
            continue;
        }
        match judge.fail_again(&suspicion, is_pivot) {
            Ok(failing) if !failing.is_approximated => return Rerun::Fails(failing),
            Ok(failing) => search = Rerun::Fails(failing),
            Err(rule)
                if [&rules::IMPOSSIBLE, &rules::TIED].iter().any(|&it| std::ptr::eq(it, rule)) => {}
            Err(rule) if matches!(search, Rerun::DoesNotFail) => search = Rerun::CannotTell(rule),
            Err(_) => {}
        }
    }
    search
}

impl<'a> Judge<'_, 'a> {
    /// One suspicion for each duty, since they have different causes.
    fn split_duties(&self, suspicions: Vec<Suspicion<'a>>) -> Vec<Suspicion<'a>> {
        let split = |suspicion: Suspicion<'a>| match &suspicion.site {
            Site::End { duties, .. } if !duties.is_empty() => (duties.iter())
                .map(|it| Suspicion {
                    cause: Some(it.cause),
                    bad: it.neglected,
                    ..suspicion.clone()
                })
                .collect(),
            _ => vec![suspicion],
        };
        suspicions.into_iter().flat_map(split).collect()
    }

    fn fail_again(
        &mut self,
        suspicion: &Suspicion,
        is_pivot: Option<&dyn Fn(InstId) -> bool>,
    ) -> Result<Failing, &'static Rule> {
        if self.is_over_budget() {
            return Err(&rules::JUDGING_BUDGET);
        }
        let failing = self.terms.and(suspicion.reach, suspicion.bad);
        let mut length = self.slice_through(Vec::new());
        length.ancestry.measured = suspicion.read_object;
        let mut witness = self.witness(failing, &length, None)?;
        // Of a branch in a loop, only the passes that the failure depends on count.
        let mut on_way = self.terms.tests_on_way(failing, &mut witness.model);
        let bad = self.terms.restrict(suspicion.bad, suspicion.reach);
        witness.tests = self.terms.tests_on_way(bad, &mut witness.model);
        witness.tests.retain(|test| on_way.contains(test));
        let slice = self.slice_through(witness.tests.clone());
        let cause = suspicion.cause.map(|cause| self.cause(cause).step.at);
        // The author vouches for the pivot, and so for whatever it takes to get there. A failure
        // that needs none follows from its cause, which the author wrote too.
        let vouched = self.tests_up_to_last(&mut witness, |at| match is_pivot {
            Some(is_pivot) => is_pivot(at),
            None => cause.is_some_and(|cause| at < cause),
        });
        let calls_on_way = self.calls_on_slice(suspicion, &on_way);
        witness.tests.retain(|test| !vouched.contains(test));
        on_way.retain(|test| !vouched.contains(test));
        let is_tied =
            on_way.iter().any(|&it| self.terms.is_tested_directly(it) && self.is_tied(it, &slice));
        let calls = self.calls_on_slice(suspicion, &witness.tests);
        let ends: Vec<InstId> = cause.into_iter().chain([suspicion.failure.at]).collect();
        Ok(Failing {
            guess: self.journal.guesses.iter().find(|guess| ends.contains(&guess.0)).cloned(),
            calls,
            calls_on_way,
            callee: (suspicion.failure.inside.as_ref())
                .map(|it| (suspicion.failure.at, it.callee.clone())),
            is_approximated: is_tied || witness.tests.iter().any(|&it| self.is_approximated(it)),
            is_tied,
            jumps: self.jumps_of(&mut witness),
            quoted: suspicion.quoted.as_ref().map(|&(_, term)| {
                signed(witness.model.value(&self.terms, term), self.terms.bits(term))
            }),
        })
    }

    /// The tests that the witness makes to take the last branch that `picks` accepts.
    fn tests_up_to_last(
        &mut self,
        witness: &mut Witness,
        picks: impl Fn(InstId) -> bool,
    ) -> Vec<Term> {
        let mut taken = self.replay(witness).into_iter().map(|index| self.journal.entries[index]);
        let pivot = taken.rfind(|it| matches!(it.moment, Moment::Branch(..)) && picks(it.at));
        let Some(Entry { path, guard, .. }) = pivot else { return Vec::new() };
        let believed = self.terms.and(path, guard);
        self.terms.tests_on_way(believed, &mut witness.model)
    }

    fn jumps_of(&self, witness: &mut Witness) -> Vec<InstId> {
        let entries = self.replay(witness).into_iter().map(|index| self.journal.entries[index]);
        entries.filter(|entry| matches!(entry.moment, Moment::Jump)).map(|it| it.at).collect()
    }
}
