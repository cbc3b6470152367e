//! A branch in a loop is there for some iteration, which need not be one of the first.

use patchgate_terms::Term;
use rustc_hash::FxHashSet;

use super::Interpreter;
use crate::event::Action;
use crate::journal::{Belief, Moment, Side, Stretch, StretchKind, Time};
use crate::values::{UNKNOWN, is_own_decision};

/// How much has been recorded at some point of the run.
#[derive(Clone, Copy)]
pub(super) struct Bookmark {
    pub time: Time,
    entries: usize,
    forced: usize,
    pub deferred: usize,
}

impl Interpreter<'_> {
    pub(super) fn bookmark(&mut self) -> Bookmark {
        Bookmark {
            time: self.journal.stamp(),
            entries: self.journal.entries.len(),
            forced: self.looping.forced.len(),
            deferred: self.deferred.len(),
        }
    }

    /// Withdraws the evidence of the decisions that only the iterations from `start` to `end` make.
    /// The arbitrary iteration has been run since, and finds what holds in any.
    pub(super) fn doubt_first_iterations(&mut self, start: Bookmark, end: Bookmark) {
        let mut lasting = FxHashSet::default();
        for index in end.entries..self.journal.entries.len() {
            lasting.extend(self.decisions_at(index));
        }
        self.credit_first_iterations(start, end);
        let mut doubted = FxHashSet::default();
        for index in start.entries..end.entries {
            let mut decisions = self.decisions_at(index);
            decisions.retain(|subject| !lasting.contains(subject));
            if let Moment::Branch(_, belief) = &mut self.journal.entries[index].moment {
                let was_implied = *belief == Belief::Implied;
                match belief {
                    Belief::Implied => *belief = Belief::None,
                    Belief::Stated if !decisions.is_empty() => *belief = Belief::Sometime,
                    _ => {}
                }
                doubted.extend(decisions.into_iter().filter(|_| !was_implied));
            }
        }
        let kind = StretchKind::FirstIterations(doubted);
        self.journal.stretches.push(Stretch { times: start.time..end.time, kind });
    }

    /// `if (!previous)` is there for the first iteration, which takes it for certain. So it shows
    /// nothing of later ones.
    fn credit_first_iterations(&mut self, start: Bookmark, end: Bookmark) {
        let explained = &self.looping.forced[start.forced..end.forced];
        for entry in &mut self.heap.journal.entries[end.entries..] {
            if let Moment::Branch(Side::Truth(truth), belief @ Belief::Stated) = &mut entry.moment
                && explained.contains(&(entry.at, *truth))
                && self.heap.values.terms.classes(entry.guard) & UNKNOWN != 0
            {
                *belief = Belief::None;
            }
        }
    }

    /// An index is known in an iteration after the first, but nothing says that a loop over a
    /// terminated table gets there.
    pub(super) fn doubt_positions_since(&mut self, start: Bookmark) {
        self.journal.end_stretch(start.time, StretchKind::LaterPosition);
        let mut deferred = self.deferred.split_off(start.deferred);
        deferred.retain(|entry| !matches!(entry.event.action, Action::Span(_)));
        self.deferred.append(&mut deferred);
    }

    fn decisions_at(&mut self, entry: usize) -> Vec<Term> {
        let entry = &self.heap.journal.entries[entry];
        let Moment::Branch(..) = entry.moment else { return Vec::new() };
        let mut subjects = self.heap.values.terms.subjects(entry.guard);
        subjects.retain(|&subject| is_own_decision(&self.terms, subject));
        subjects
    }
}
