//! Writes that were made under a lock in the base, and are made under none in the head.

use super::statements::Kind;
use super::survey::Risk;
use super::{Change, defect};
use crate::detectors::data_race;
use crate::interface::Defect;

pub(super) fn find(change: &Change) -> Vec<Defect> {
    // The lock may have moved to the callers.
    let locks = |kind: &Kind| matches!(kind, Kind::Call(name) if name == "synchronized" || name.ends_with(".lock"));
    let is_moved = change.added_elsewhere.iter().any(|it| locks(&it.kind));
    let is_dropped = change.removed_elsewhere.iter().any(|it| locks(&it.kind));
    let mut operations = change.kept_operations().filter(|(new, old)| {
        new.risk == Risk::Unlocked && !new.is_proved && old.iter().all(|it| it.is_proved)
    });
    let lost = operations.next().filter(|_| !is_moved && !is_dropped).map(|(new, _)| {
        let name = &new.text;
        let message =
            format!("`{name}` is written without the lock that it was under before this change");
        defect(
            &data_race::LOCK_LOST,
            new.at,
            name,
            message,
            format!("`{name}` is written with no lock held"),
        )
    });
    lost.into_iter().collect()
}
