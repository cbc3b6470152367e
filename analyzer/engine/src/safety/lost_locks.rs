//! Fields that were used under a lock in the base, and are used under none in the head.

use super::statements::Kind;
use super::survey::Risk;
use super::{Change, defect};
use crate::detectors::data_race;
use crate::interface::Defect;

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
