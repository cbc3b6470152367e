//! What a function owns at its end and nobody can reach. Two kinds of defect share this.

use patchgate_findings::Detector;
use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::FxHashMap;

use super::duties::{Returns, Undone, is_vague};
use super::{Context, Watcher};
use crate::heap::Note;
use crate::interface::Step;
use crate::models::Role;
use crate::rules;
use crate::suspicion::Duty;
use crate::values::{Cause, CauseKind, Family, OWN, Source};

/// How many objects deep a resource is looked for in a managed language.
const WRAPPERS: usize = 5;

/// A kind of leak.
pub(super) trait Leak: Sync + 'static {
    const LOST: &Detector;

    fn covers(family: &Family) -> bool;

    /// Looks at the function's end for what else is of this kind.
    fn suspect_others(_cx: &mut Context) {}
}

/// What each `return` loses, by the detector of each kind.
#[derive(Default)]
struct Losses(FxHashMap<&'static str, Returns>);

impl<L: Leak> Watcher for L {
    fn doubts_duties(&self, cx: &mut Context) -> bool {
        is_vague(unreleased::<L>(cx), cx)
    }

    fn on_way_out(&self, cx: &mut Context, at: InstId) {
        let (path, lost) = (cx.path(), unreleased::<L>(cx));
        cx.facts::<Losses>().0.entry(L::LOST.id).or_default().add(at, path, lost);
    }

    fn on_exit(&self, cx: &mut Context) {
        suspect_leaks::<L>(cx);
        L::suspect_others(cx);
    }
}

fn suspect_leaks<L: Leak>(cx: &mut Context) {
    if !cx.has_acquired() || cx.path() == Term::FALSE {
        return;
    }
    let (returns, at_end) =
        (cx.facts::<Losses>().0.remove(L::LOST.id).unwrap_or_default(), unreleased::<L>(cx));
    let is_last =
        Role::EntryPoint.is_played_by(cx.body.function.name.rsplit('.').next().unwrap_or_default());
    let mut neglects = returns.neglects(cx, at_end);
    // What is never closed is one mistake, whether or not an exception comes first.
    if cx.body.is_managed {
        let lost_at_return: Vec<_> =
            neglects.iter().filter(|it| it.way.is_some()).map(|it| it.things[0].cause).collect();
        neglects.retain(|it| {
            let is_closed = it.things[0].object.is_some_and(|base| cx.is_gone(base) != Term::FALSE);
            it.way.is_some() || is_closed || !lost_at_return.contains(&it.things[0].cause)
        });
    }
    for neglect in neglects {
        let (cause, at) = (neglect.things[0].cause, neglect.way.unwrap_or(cx.at));
        let Cause { kind: CauseKind::Acquired(family), actor: name, subject, .. } =
            cx.cause(cause).clone()
        else {
            continue;
        };
        if cx.excuses(&rules::END_OF_PROGRAM, is_last, L::LOST, at) {
            continue;
        }
        // `close(0); open("/dev/null", …);` is done for the number that the descriptor takes.
        let made = cx.body.op(cx.cause(cause).step.at).results().first();
        let is_dropped = !family.is_memory()
            && cx.cause(cause).step.inside.is_none()
            && neglect.things[0].object.is_some_and(|it| cx.terms.bits(it) == 32)
            && made.is_some_and(|&it| cx.body.first_use(it).is_none())
            && name.ends_with(')');
        if cx.excuses(&rules::OPENED_FOR_EFFECT, is_dropped, L::LOST, at) {
            continue;
        }
        let message = format!("`{name}` is not {} before ", family.released());
        let step = format!("the last reference to `{name}` is lost when ");
        let failure = Step { at, message: step, inside: None };
        neglect.describe(cx.suspect_step(
            L::LOST,
            Term::TRUE,
            Some(cause),
            (subject, message),
            failure,
        ));
    }
}

/// Each resource of the function's, and where the current state has lost it.
fn unreleased<L: Leak>(cx: &mut Context) -> Vec<Undone> {
    let (mut held, mut found) = (None, Vec::new());
    for (base, object) in cx.objects().iter() {
        let Some(cause) = cx.cause_of(*base).filter(|_| cx.is_own(*base)) else { continue };
        if object.note(Note::Owned).is_none()
            || !matches!(&cx.cause(cause).kind, CauseKind::Acquired(family) if L::covers(family))
        {
            continue;
        }
        let (owned, gone) = (cx.note(*base, Note::Owned), cx.is_gone(*base));
        let mut lost = cx.terms.and_not(owned, gone);
        if cx.simplify(lost) != Term::FALSE {
            let held = held.get_or_insert_with(|| held_at_exit(cx));
            lost = cx.terms.and_not(lost, held.get(base).copied().unwrap_or(Term::FALSE));
        }
        let (due, neglected) = (cx.within(owned), cx.within(lost));
        found.push(Undone {
            thing: Duty { cause, object: Some(*base), neglected },
            due,
            neglected,
        });
    }
    found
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
    roots.retain(|root| cx.terms.classes(root.1) & OWN != 0);
    let mut held = FxHashMap::default();
    // What a collected object holds is lost with it. Each round reaches one object further.
    let rounds = if cx.body.is_managed { WRAPPERS } else { 1 };
    for (holder, value, mut lives) in roots.repeat(rounds) {
        if let Some(holder) = holder.filter(|&it| cx.body.is_managed && cx.is_own(it)) {
            let is_gone = cx.is_gone(holder);
            lives = cx.terms.or(is_gone, held.get(&holder).copied().unwrap_or(Term::FALSE));
        }
        if let Some(holder) = holder.filter(|&it| cx.body.is_managed && !cx.is_own(it)) {
            // A closed object still holds its fields. Nobody gets one whose constructor throws.
            let is_unmade = cx.body.function.symbol.contains("#<init>")
                && matches!(cx.source(holder), Source::Param(0));
            let threw = if is_unmade { cx.threw() } else { Term::FALSE };
            lives = cx.terms.not(threw);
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
