//! Condenses the events on a function's inputs into the few that callers check.

use crate::values::{Source, VERDICT};
use indexmap::IndexMap;
use patchgate_terms::{Node, Term, Terms};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Summariser;
use crate::event::{Action, Deferred, Sink, Use};
use crate::limits;
use crate::summary::Obligation;
use crate::values::{CHOICE, COUNTER, INPUT, TAINT, is_evidence, is_input};

impl Summariser<'_, '_> {
    pub(super) fn obligations(&mut self, failing: Term) -> Vec<Obligation> {
        let deferred = std::mem::take(&mut self.deferred);
        let succeeding = self.run.heap.values.terms.and_not(self.run.exit_path, failing);
        let mut groups: IndexMap<_, Vec<&Deferred>, FxBuildHasher> = IndexMap::default();
        for entry in &deferred {
            let action = match entry.event.action {
                Action::Dereference(Use::Write) => Action::Dereference(Use::Read),
                ref other => other.clone(),
            };
            let group = groups.entry((action, entry.event.operands.clone())).or_default();
            if !self.passes(&limits::OCCURRENCES, group.len() + 1)
                && group.last().is_none_or(|last| {
                    (last.path, last.event.guard) != (entry.path, entry.event.guard)
                })
            {
                group.push(entry);
            }
        }
        let mut groups: Vec<(usize, Vec<&Deferred>)> =
            groups.into_values().map(|group| (self.rank(group[0]), group)).collect();
        self.drop_inner_spans(&mut groups);
        groups.sort_by_key(|group| group.0);
        let (mut obligations, mut tried, mut loads, mut guards) =
            (Vec::new(), 0, 0, FxHashMap::default());
        for (_, group) in groups {
            let first = group[0];
            tried += 1;
            loads += usize::from(first.event.action == Action::Load);
            let is_wanted = first.event.action != Action::Load
                || !self.passes(&limits::LOAD_OBLIGATIONS, loads);
            if self.passes(&limits::OBLIGATIONS, tried)
                || !is_wanted
                || self.is_over_budget()
                || !first.event.operands.iter().all(|&operand| self.depth(operand) <= 2)
            {
                continue;
            }
            let mut reach = Term::FALSE;
            for entry in &group {
                let own = self.terms.and(entry.path, entry.event.guard);
                let either = self.terms.or(reach, own);
                if reach == Term::FALSE || !self.terms.exceeds(either, 160) {
                    reach = either;
                }
            }
            let mut own: Vec<Term> = first
                .event
                .operands
                .iter()
                .flat_map(|&operand| self.terms.symbols_in(operand, INPUT))
                .collect();
            own.retain(|&symbol| {
                first.event.action != Action::Load
                    && (self.terms.is_subject(symbol) || self.terms.base_of(symbol).is_none())
            });
            let guard = *guards
                .entry((reach, own))
                .or_insert_with_key(|(_, own)| self.surely_reached(reach, succeeding, own));
            let (action, guard) = match guard {
                // That the text can get there is enough.
                _ if matches!(
                    first.event.action,
                    Action::Sink(Sink::Injection(_) | Sink::Secret)
                ) =>
                {
                    let inputs = self.deciding_inputs(&[reach], &limits::OBLIGATION_INPUTS);
                    (first.event.action.clone(), self.possibly(reach, &inputs))
                }
                Term::FALSE if self.is_on_open_branch(first, reach) => {
                    let inputs = self.deciding_inputs(&[reach], &limits::OBLIGATION_INPUTS);
                    (Action::DereferenceSometimes, self.possibly(reach, &inputs))
                }
                _ => (first.event.action.clone(), guard),
            };
            if guard != Term::FALSE {
                let shown = group.iter().find(|it| self.is_unguarded(it)).unwrap_or(&first);
                let explanation = self.explain(vec![self.step_of(&shown.event, shown.at)]);
                let path = self.path_of(first.event.operands[0], &first.event);
                obligations.push(Obligation {
                    action,
                    operands: first.event.operands.clone(),
                    guard,
                    explanation,
                    path,
                });
            }
        }
        obligations
    }

    /// Whether an argument is followed untested, on a branch that only a few of the other
    /// arguments and the answers of calls decide. No caller can then know that it is not taken.
    fn is_on_open_branch(&mut self, entry: &Deferred, reach: Term) -> bool {
        let pointer = entry.event.operands[0];
        let is_open = |this: &Self, subject: Term| match this.terms.classes(subject) {
            VERDICT => true,
            _ => matches!(this.source(subject), Source::Param(_)),
        };
        matches!(entry.event.action, Action::Dereference(Use::Read | Use::Write))
            && matches!(self.source(pointer), Source::Param(_))
            && !self.terms.is_subject(pointer)
            && {
                let subjects = self.terms.subjects(reach);
                subjects.len() <= limits::OBLIGATION_INPUTS.value
                    && subjects.iter().all(|&it| is_open(self, it))
            }
    }

    /// Whether null can get to a dereference. A trace that ended at another would mislead.
    fn is_unguarded(&mut self, entry: &Deferred) -> bool {
        let Action::Dereference(_) = entry.event.action else { return true };
        let is_null = self.terms.is_zero(entry.event.operands[0]);
        let happens = self.terms.and(entry.path, entry.event.guard);
        self.terms.restrict(happens, is_null) != Term::FALSE
    }

    /// Which obligations are kept when there are too many: the lowest.
    fn rank(&mut self, entry: &Deferred) -> usize {
        let urgency = match entry.event.action {
            Action::Release(_)
            | Action::Lock
            | Action::Unlock
            | Action::Sink(Sink::Injection(_)) => 0,
            Action::Dereference(_) => 1,
            Action::Load | Action::UseAfterRelease | Action::ReleaseAgain => 3,
            _ => 2,
        };
        urgency + 2 * self.depth(entry.event.operands[0])
    }

    /// Of the accesses at fixed offsets from one pointer, the outermost stand for the rest.
    fn drop_inner_spans(&mut self, groups: &mut Vec<(usize, Vec<&Deferred>)>) {
        let spans: Vec<Option<(Term, i64, i64)>> = (groups.iter().map(|group| &group.1[0].event))
            .map(|event| {
                let Action::Span(_) = event.action else { return None };
                let (base, start) = self.terms.without_constant(event.operands[0]);
                Some((
                    base,
                    start as i64,
                    start.wrapping_add(self.terms.as_constant(event.operands[1])?) as i64,
                ))
            })
            .collect();
        let mut hulls: FxHashMap<Term, (i64, i64)> = FxHashMap::default();
        for &(base, start, end) in spans.iter().flatten() {
            let hull = hulls.entry(base).or_insert((start, end));
            *hull = (hull.0.min(start), hull.1.max(end));
        }
        let mut spans = spans.into_iter();
        groups.retain(|_| {
            spans
                .next()
                .flatten()
                .is_none_or(|(base, start, end)| start == hulls[&base].0 || end == hulls[&base].1)
        });
    }

    /// The inputs for which every call that succeeds gets to `reach`, or a real choice makes every
    /// call do so. `own` are the operands' own symbols: a test of those is never left out.
    fn surely_reached(&mut self, reach: Term, succeeding: Term, own: &[Term]) -> Term {
        if reach == Term::TRUE {
            return reach;
        }
        let mut inputs = self.terms.subjects(reach);
        inputs.retain(|&subject| {
            self.terms.classes(subject) & INPUT != 0
                && self.terms.symbols_in(subject, INPUT).iter().any(|symbol| own.contains(symbol))
        });
        let is_opaque = |&subject: &Term| {
            matches!(self.terms.node(subject), Node::Boxed(_))
                || (!is_input(&self.terms, subject) && self.terms.classes(subject) & COUNTER == 0)
        };
        if inputs.len() > 2 * limits::OBLIGATION_INPUTS.value || inputs.iter().any(is_opaque) {
            return Term::FALSE;
        }
        inputs.retain(|&subject| is_input(&self.terms, subject));
        let on_success = self.unavoidable(reach, succeeding, inputs.clone(), false);
        if on_success == Term::TRUE {
            return on_success;
        }
        // A choice that makes the other calls fail must not excuse them too.
        let is_chosen = self.terms.classes(reach) & (CHOICE | TAINT) != 0;
        if is_chosen || (on_success == Term::FALSE && succeeding != self.exit_path) {
            let always = self.unavoidable(reach, self.exit_path, inputs, true);
            return self.terms.or(on_success, always);
        }
        on_success
    }

    /// The inputs for which all the executions in `among` get to `reach`.
    fn unavoidable(
        &mut self,
        reach: Term,
        among: Term,
        mut inputs: Vec<Term>,
        may_choose: bool,
    ) -> Term {
        let excused = self.run.heap.values.terms.and_not(self.run.exit_path, among);
        let reached = self.terms.and_not(reach, excused);
        if reached == Term::FALSE {
            return reached;
        }
        let avoiding = self.terms.and_not(among, reach);
        let deciding = self.terms.restrict(avoiding, among);
        inputs.extend(self.deciding_inputs(&[deciding], &limits::OBLIGATION_INPUTS));
        inputs.extend(self.deciding_inputs(&[reach], &limits::VALUE_INPUTS));
        let may_avoid = self.terms.exists(avoiding, &|terms: &Terms, subject| {
            let is_chosen = may_choose && is_evidence(terms, subject);
            !is_chosen && !inputs.contains(&subject)
        });
        let reached = self.terms.and_not(reached, may_avoid);
        self.possibly(reached, &inputs)
    }
}
