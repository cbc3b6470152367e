//! What a function owns at its end and nobody can reach. Two kinds of defect share this.

use patchgate_findings::Detector;
use patchgate_terms::Term;
use rustc_hash::FxHashMap;

use super::Context;
use crate::heap::Note;
use crate::interface::Step;
use crate::models::Role;
use crate::rules;
use crate::suspicion::{Site, Uncertain};
use crate::values::{CauseKind, Family, OWN};

pub(super) fn suspect_leaks(
    cx: &mut Context,
    detector: &'static Detector,
    is_wanted: impl Fn(&Family) -> bool,
) {
    if !cx.has_acquired() || cx.path() == Term::FALSE {
        return;
    }
    let (is_last, end) = (Role::EntryPoint.is_played_by(&cx.body.function.name), cx.at);
    if cx.excuses(&rules::END_OF_PROGRAM, is_last, detector, end) {
        return;
    }
    let held = held_at_exit(cx);
    for &(base, _) in cx.objects().iter() {
        let Some(cause) = cx.cause_of(base).filter(|_| cx.is_own(base)) else { continue };
        let family = match &cx.cause(cause).kind {
            CauseKind::Acquired(family) if is_wanted(family) => family.released(),
            _ => continue,
        };
        let (owned, gone) = (cx.note(base, Note::Owned), cx.is_gone(base));
        let safe = cx.terms.or(gone, held.get(&base).copied().unwrap_or(Term::FALSE));
        let (reach, bad) = (cx.within(owned), cx.terms.not(safe));
        let birth = cx.birth(base).unwrap_or(Term::TRUE);
        let uncertain_object = (cx.journal().companions.get(&base).cloned())
            .map(|companions| Uncertain { companions, absent: cx.terms.and_not(birth, owned) });
        let failure = Step { at: cx.cause(cause).step.at, message: String::new(), inside: None };
        let words = (cx.cause(cause).actor.clone(), String::new());
        let suspicion = cx.suspect_step(detector, bad, Some(cause), words, failure);
        (suspicion.reach, suspicion.site) = (reach, Site::Loss(base, family));
        suspicion.uncertain_object = uncertain_object;
    }
}

/// Where each object is in a result or in another object that lives on. What a leaked object
/// holds counts as held, so that only the outermost is reported.
fn held_at_exit(cx: &mut Context) -> FxHashMap<Term, Term> {
    let mut roots: Vec<(Option<Term>, Term, Term)> =
        cx.results().into_iter().map(|result| (None, result, Term::TRUE)).collect();
    for (base, object) in cx.objects().iter() {
        if !cx.is_on_stack(*base) {
            let released = cx.note(*base, Note::Released);
            let mut lives = cx.terms.is_zero(released);
            // An object that only some executions make keeps its cells through a join.
            if cx.note(*base, Note::Owned) != Term::FALSE {
                let birth = cx.birth(*base);
                lives = cx.terms.and(lives, birth.unwrap_or(Term::TRUE));
            }
            roots.extend(object.values().map(|value| (Some(*base), value, lives)));
        }
    }
    let mut held = FxHashMap::default();
    for (holder, value, lives) in roots {
        if cx.terms.classes(value) & OWN == 0 {
            continue;
        }
        for (base, case) in
            cx.resources(value).into_iter().filter(|resource| Some(resource.0) != holder)
        {
            let here = cx.terms.and(case, lives);
            let anywhere = cx.terms.or(held.get(&base).copied().unwrap_or(Term::FALSE), here);
            held.insert(base, anywhere);
        }
    }
    held
}
