//! What a function does to its callers' objects besides writing: sharing, releasing, locking.

use std::sync::Arc;

use patchgate_terms::Term;

use super::Summariser;
use super::projection::Projection;
use crate::heap::{Note, Object, Sharing};
use crate::limits;
use crate::summary::{Change, Effect};
use crate::values::{CauseId, CauseKind, Source};

impl Summariser<'_, '_> {
    pub(super) fn export_effects(
        &mut self,
        projection: &mut Projection,
        forgotten: &[Term],
    ) -> Vec<Effect> {
        let unlink = |&pointer| Effect { change: Change::Unlink, pointer, guard: Term::TRUE };
        let mut effects: Vec<Effect> = self.unlinked.iter().map(unlink).collect();
        let mut overflow: Vec<(Term, Sharing)> = Vec::new();
        for base in self.input_objects() {
            let lineage: Vec<Term> = self.lineage(base).collect();
            let was_changed = |this: &mut Self, &holder: &Term| {
                this.note(holder, Note::Shared(Sharing::Changed)) == Term::TRUE
            };
            let object = self.object(base);
            let is_covered = lineage[1..].iter().any(|holder| was_changed(self, holder));
            let is_forgotten =
                (forgotten.contains(&base) || object.rest != self.entry_content) && !is_covered;
            let from_global = matches!(self.source(lineage[lineage.len() - 1]), Source::Global(_));
            let is_full = self.passes(&limits::EFFECTS, effects.len() + 1);
            if is_full || self.passes(&limits::SUMMARY_DEPTH, lineage.len() - 1) {
                // Too far or too many to name: say it of an object nearer the arguments.
                let holder = lineage[if is_full {
                    lineage.len() - 1
                } else {
                    lineage.len() - 1 - limits::SUMMARY_DEPTH.value
                }];
                let sharing = if is_forgotten {
                    Sharing::Changed
                } else if holder == base {
                    Sharing::Kept
                } else {
                    Sharing::ContentsKept
                };
                if !from_global
                    && !is_covered
                    && (is_forgotten || !object.notes.is_empty())
                    && !overflow.contains(&(holder, sharing))
                {
                    overflow.push((holder, sharing));
                }
                continue;
            }
            let care = self.lineage_is_valid(base);
            let mut changes: Vec<(Change, Term)> = Vec::new();
            let mut changed = self.shared_with_holders(&lineage[1..], Sharing::Changed);
            let mut kept = self.shared_with_holders(&lineage[1..], Sharing::ContentsKept);
            // The strongest sharing comes first, and the weaker say only what it does not.
            for sharing in [Sharing::Changed, Sharing::Kept, Sharing::ContentsKept] {
                let when = self.note(base, Note::Shared(sharing));
                let covered = if sharing == Sharing::Changed { changed } else { kept };
                if self.terms.and_not(when, covered) != Term::FALSE {
                    let possibly = self.project_effect(projection, when, care).1;
                    changes.push((Change::Share(sharing), self.without_null_tests(possibly)));
                    kept = self.terms.or(kept, when);
                    changed = if sharing == Sharing::Changed {
                        self.terms.or(changed, when)
                    } else {
                        changed
                    };
                }
            }
            if is_forgotten && !(from_global && lineage.len() == 1) {
                let (entry, rest) = (self.entry_content, self.simplify(object.rest));
                let when = if forgotten.contains(&base) {
                    Term::TRUE
                } else {
                    self.terms.where_leaf(rest, |_, leaf| leaf != entry)
                };
                if self.terms.and_not(when, changed) != Term::FALSE {
                    let possibly = self.project_effect(projection, when, care).1;
                    changes.push((Change::Forget, self.without_null_tests(possibly)));
                }
            }
            self.export_release(projection, base, care, &mut changes);
            changes.retain(|change| change.1 != Term::FALSE);
            effects.extend(changes.into_iter().map(|(change, guard)| Effect {
                change,
                pointer: base,
                guard,
            }));
            self.export_locks(projection, base, &object, care, &mut effects);
        }
        effects.extend(overflow.into_iter().map(|(pointer, sharing)| Effect {
            change: Change::Share(sharing),
            pointer,
            guard: Term::TRUE,
        }));
        effects
    }

    /// Where `guard` surely holds, and where it may, for all outcomes.
    pub(super) fn project_effect(
        &mut self,
        projection: &Projection,
        guard: Term,
        care: Term,
    ) -> (Term, Term) {
        let (surely, possibly): (Vec<Term>, Vec<Term>) = (projection.outcomes.iter())
            .map(|&outcome| match self.terms.and(outcome, care) {
                Term::FALSE => (Term::FALSE, Term::FALSE),
                path => self.project_guard(guard, path),
            })
            .unzip();
        (self.pick(projection.which, &surely), self.pick(projection.which, &possibly))
    }

    /// Where any of these objects is shared at least so far.
    pub(super) fn shared_with_holders(&mut self, holders: &[Term], least: Sharing) -> Term {
        let mut shared = Term::FALSE;
        for &holder in holders {
            for sharing in [Sharing::ContentsKept, Sharing::Kept, Sharing::Changed]
                .into_iter()
                .filter(|&sharing| sharing >= least)
            {
                let when = self.note(holder, Note::Shared(sharing));
                shared = self.terms.or(shared, when);
            }
        }
        shared
    }

    pub(super) fn export_release(
        &mut self,
        projection: &Projection,
        base: Term,
        care: Term,
        changes: &mut Vec<(Change, Term)>,
    ) {
        let note = self.note(base, Note::Released);
        let Some(&(cause, _)) = self.noted_causes(note).first() else { return };
        let released = self.terms.is_nonzero(note);
        let (surely, possibly) = self.project_effect(projection, released, care);
        changes.push((Change::Share(Sharing::Kept), self.terms.and_not(possibly, surely)));
        if surely != Term::FALSE {
            let change = if self.is_move(cause) && self.lineage(base).count() == 2 {
                Change::Move
            } else {
                Change::Release
            };
            changes.push((change(self.explained(cause, Arc::new(self.path_to(base)))), surely));
        }
    }

    pub(super) fn export_locks(
        &mut self,
        projection: &Projection,
        base: Term,
        object: &Object,
        care: Term,
        effects: &mut Vec<Effect>,
    ) {
        for &(note, state) in &object.notes {
            let Note::Lock(offset) = note else { continue };
            let (pointer, state) = (self.terms.add_constant(base, offset), self.simplify(state));
            let touched = self.terms.is_nonzero(state);
            let mut unsure = self.project_effect(projection, touched, care).1;
            let causes = self.noted_causes(state);
            for kind in [CauseKind::Locked, CauseKind::Unlocked] {
                let own: Vec<(CauseId, Term)> = causes
                    .iter()
                    .copied()
                    .filter(|cause| self.cause(cause.0).kind == kind)
                    .collect();
                let when = own.iter().fold(Term::FALSE, |any, cause| self.terms.or(any, cause.1));
                let guard = self.project_effect(projection, when, care).0;
                if let Some(&(cause, _)) = own.first().filter(|_| guard != Term::FALSE) {
                    let path = Arc::new(self.path_to_member(base, offset));
                    effects.push(Effect {
                        change: Change::Lock(Some(self.explained(cause, path))),
                        pointer,
                        guard,
                    });
                    unsure = self.terms.and_not(unsure, guard);
                }
            }
            effects.extend((unsure != Term::FALSE).then_some(Effect {
                change: Change::Lock(None),
                pointer,
                guard: unsure,
            }));
        }
    }
}
