//! A callee frees one argument and then uses or frees another, and the caller passes one object.

use patchgate_findings::Detector;
use patchgate_terms::Term;

use super::Context;
use crate::event::Event;

pub(super) fn suspect<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    detector: &'static Detector,
    done: &str,
) {
    let [used, freed] = [0, 1].map(|index| cx.simplify(event.operands[index]));
    if cx.terms.base_of(used) == Some(freed) && !cx.is_in_null_page(freed) {
        let describe = |_: &Context, name: &str| {
            format!(
                "`{name}` is {done}{} after that has freed it under another name",
                event.callee_suffix()
            )
        };
        if let Some(suspicion) = cx.suspect(detector, event, Term::TRUE, None, describe) {
            suspicion.needs_confirmation = true;
        }
    }
}
