//! Looks in a second run for the failure that the first one reported.

use patchgate_ir::{InstId, Symbol};
use patchgate_terms::signed;

use super::{Judge, Witness};
use crate::interpreter::Interpreter;
use crate::journal::{Entry, Moment};
use crate::rules::{self, Rule};
use crate::suspicion::{Site, Suspicion};

pub(crate) enum Search {
    Fails(Failing),
    DoesNotFail,
    CannotTell(&'static Rule),
}

/// An execution of the second run that fails.
pub(crate) struct Failing {
    /// The calls on its slice that the run took from summaries.
    pub calls: Vec<InstId>,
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

/// `is_wanted` gets a suspicion and the place of its cause. `decides` picks the branches that the
/// first run found to be on the slice.
pub(crate) fn find_again<'a>(
    run: &mut Interpreter<'a>,
    suspicions: Vec<Suspicion<'a>>,
    is_wanted: impl Fn(&Suspicion, Option<InstId>) -> bool,
    decides: impl Fn(InstId) -> bool,
) -> Search {
    let (mut judge, mut search) = (Judge::new(run), Search::DoesNotFail);
    for suspicion in judge.split_duties(suspicions) {
        let cause = suspicion.cause.map(|cause| judge.cause(cause).step.at);
        if !is_wanted(&suspicion, cause) || judge.was_undone(&suspicion) {
            continue;
        }
        match judge.fail_again(&suspicion, &decides) {
            Ok(failing) if !failing.is_approximated => return Search::Fails(failing),
            Ok(failing) => search = Search::Fails(failing),
            Err(rule) if std::ptr::eq(rule, &rules::IMPOSSIBLE) => {}
            Err(rule) if matches!(search, Search::DoesNotFail) => search = Search::CannotTell(rule),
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
        decides: impl Fn(InstId) -> bool,
    ) -> Result<Failing, &'static Rule> {
        if self.is_over_budget() {
            return Err(&rules::JUDGING_BUDGET);
        }
        let bad = self.terms.restrict(suspicion.bad, suspicion.reach);
        let mut guards = vec![bad];
        let is_decision = |it: &&Entry| matches!(it.moment, Moment::Branch(..)) && decides(it.at);
        guards.extend(self.journal.entries.iter().filter(is_decision).map(|entry| entry.guard));
        let failing = self.terms.and(suspicion.reach, suspicion.bad);
        let no_slice = self.slice_through(Vec::new());
        let mut witness = self.witness(failing, &no_slice, None)?;
        // Of a branch in a loop, only the passes that the failure depends on count.
        let on_way = self.terms.tests_on_way(failing, &mut witness.model);
        for guard in guards {
            let tests = self.terms.tests_on_way(guard, &mut witness.model);
            witness.tests.extend(tests.into_iter().filter(|test| on_way.contains(test)));
        }
        let calls = self.calls_on_slice(suspicion, &witness);
        let cause = suspicion.cause.map(|cause| self.cause(cause).step.at);
        let ends: Vec<InstId> = cause.into_iter().chain([suspicion.failure.at]).collect();
        let mut slice = self.slice_through(witness.tests.clone());
        slice.ancestry.measured = suspicion.read_object;
        let is_tied =
            on_way.iter().any(|&it| self.terms.is_tested_directly(it) && self.is_tied(it, &slice));
        Ok(Failing {
            guess: self.journal.guesses.iter().find(|guess| ends.contains(&guess.0)).cloned(),
            calls,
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

    fn jumps_of(&self, witness: &mut Witness) -> Vec<InstId> {
        let entries = self.replay(witness).into_iter().map(|index| self.journal.entries[index]);
        entries.filter(|entry| matches!(entry.moment, Moment::Jump)).map(|it| it.at).collect()
    }
}
