//! Fields that were used under a lock in the base, and are used under none in the head.

use patchgate_ir::{Op, Operand};
use patchgate_terms::Term;

use super::guards::Sighting;
use super::statements::{Kind, call_text};
use super::survey::Risk;
use super::{Change, defect};
use crate::detectors::data_race;
use crate::interface::Defect;
use crate::interpreter::Interpreter;

/// These need the monitor of their very object.
const SIGNALS: [&str; 6] = ["wait", "notify", "notifyAll", "Wait", "Pulse", "PulseAll"];

/// The current instruction, if it uses a field that is not volatile, or the object in one.
pub(super) fn sighting(run: &mut Interpreter) -> Option<Sighting> {
    let (body, held) = (run.body, run.held_locks());
    let is_field = |address: &Operand| body.variable(address).is_none();
    let (risk, text) = match body.op(run.at) {
        Op::Store { address, shared: false, .. } if is_field(address) => {
            (Risk::Unlocked, body.place_name(address))
        }
        Op::Load { address, shared: false, .. } if is_field(address) => {
            (Risk::UsedUnlocked, body.place_name(address))
        }
        Op::Call(call) => {
            let (name, object) =
                (body.function.library_call(run.at)?.names.split(' ').next()?, call.args.first()?);
            if SIGNALS.contains(&name) {
                let value = run.value(object);
                let is_locked = held.iter().any(|it| it.base == value);
                return Some(Sighting::new(
                    Risk::UsedUnlocked,
                    call_text(body, call),
                    value,
                    is_locked,
                ));
            }
            let Op::Load { address, shared: false, .. } = body.definition(object)? else {
                return None;
            };
            is_field(address).then(|| (Risk::UsedUnlocked, call_text(body, call)))?
        }
        _ => return None,
    };
    Some(Sighting::new(risk, text, Term::TRUE, !held.is_empty()))
}

pub(super) fn find(change: &Change) -> Option<Defect> {
    // The lock may have moved to the callers, or be given up as a whole.
    let locks = |kind: &Kind| matches!(kind, Kind::Call(name) if ["synchronized", "lock"].contains(&&**name) || name.ends_with(".lock"));
    let mut elsewhere = change.added_elsewhere.iter().chain(&change.removed_elsewhere);
    if elsewhere.any(|it| locks(&it.kind)) {
        return None;
    }
    // A field may now get an object that is safe for threads.
    let is_alone = change.added_elsewhere.iter().all(|it| !it.sets(&it.words.fields()));
    let lost = change.kept_operations().filter(|(new, old)| {
        (new.risk == Risk::Unlocked || (new.risk == Risk::UsedUnlocked && is_alone))
            && !new.is_proved
            && old.iter().all(|it| it.is_proved)
    });
    let (new, _) = lost.min_by_key(|it| it.0.risk)?;
    let (name, done) = (&new.text, if new.risk == Risk::Unlocked { "written" } else { "used" });
    let message =
        format!("`{name}` is {done} without the lock that it was under before this change");
    let step = format!("`{name}` is {done} with no lock held");
    Some(defect(&data_race::LOCK_LOST, new.at, name, message, step))
}
