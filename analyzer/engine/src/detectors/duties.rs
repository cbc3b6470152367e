//! Collects what a function leaves undone, for each `return` and for its other ways out.

use patchgate_ir::InstId;
use patchgate_terms::Term;

use super::Context;
use crate::suspicion::{Duty, Site, Suspicion};

/// One thing to be done before the function ends, as one state at its end shows it.
pub(super) struct Undone {
    pub thing: Duty,
    /// Where it had to be done.
    pub due: Term,
    /// Where it was not.
    pub neglected: Term,
}

/// What each `return` leaves undone, and its path. One in a loop is passed several times.
#[derive(Default)]
pub(super) struct Returns(Vec<(InstId, Term, Vec<Undone>)>);

/// The duties with one name at one way out. `p = a ? f() : g()` is one duty, whichever ran.
pub(super) struct Neglect {
    pub way: Option<InstId>,
    pub things: Vec<Duty>,
    path: Term,
    due: Term,
    neglected: Term,
}

impl Returns {
    pub fn add(&mut self, at: InstId, path: Term, undone: Vec<Undone>) {
        self.0.push((at, path, undone));
    }

    /// `at_end` is what the joined state shows, which covers the ways that are no plain `return`.
    pub fn neglects(mut self, cx: &mut Context, mut at_end: Vec<Undone>) -> Vec<Neglect> {
        let mut neglects = Vec::new();
        self.0.sort_by_key(|pass| pass.0);
        for passes in self.0.chunk_by(|one, other| one.0 == other.0) {
            let path = passes.iter().fold(Term::FALSE, |any, pass| cx.terms.or(any, pass.1));
            let undone = passes.iter().flat_map(|pass| &pass.2).collect();
            neglects.extend(gather(cx, Some(passes[0].0), path, undone));
        }
        at_end.retain(|undone| {
            let elsewhere =
                self.0.iter().fold(undone.neglected, |rest, it| cx.terms.and_not(rest, it.1));
            elsewhere != Term::FALSE
        });
        let path = cx.path();
        neglects.extend(gather(cx, None, path, at_end.iter().collect()));
        neglects
    }
}

fn gather(cx: &mut Context, way: Option<InstId>, path: Term, all: Vec<&Undone>) -> Vec<Neglect> {
    let name = |cx: &Context, undone: &Undone| {
        let cause = cx.cause(undone.thing.cause);
        (cause.actor.clone(), cause.subject.clone())
    };
    let (mut names, mut causes) = (Vec::new(), Vec::new());
    for undone in all.iter().filter(|undone| undone.neglected != Term::FALSE) {
        causes.push(undone.thing.cause);
        names.extend(Some(name(cx, undone)).filter(|name| !names.contains(name)));
    }
    let neglect_of = |wanted: (String, String)| {
        let (due, neglected) = (Term::FALSE, Term::FALSE);
        let mut neglect = Neglect { way, things: Vec::new(), path, due, neglected };
        for undone in &all {
            if name(cx, undone) == wanted && causes.contains(&undone.thing.cause) {
                neglect.due = cx.terms.or(neglect.due, undone.due);
                neglect.neglected = cx.terms.or(neglect.neglected, undone.neglected);
                neglect.things.push(Duty { neglected: undone.neglected, ..undone.thing });
            }
        }
        neglect
    };
    names.into_iter().map(neglect_of).collect()
}

impl Neglect {
    /// Makes a suspicion speak of this.
    pub fn describe(self, suspicion: &mut Suspicion) {
        (suspicion.reach, suspicion.bad) = (self.due, self.neglected);
        suspicion.site = Site::End { way: self.way, path: self.path, duties: self.things };
    }
}

/// Whether a box hides if something is left undone.
pub(super) fn is_vague(undone: Vec<Undone>, cx: &mut Context) -> bool {
    undone.iter().any(|undone| cx.terms.tests_a_box(undone.neglected))
}
