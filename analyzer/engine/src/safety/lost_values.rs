//! Operations that could not go wrong in the base, and can in the head.

use patchgate_ir::InstId;
use crate::body::is_release_word;
use super::statements::{self, Kind, Statement, Words};
use super::survey::Risk;
use super::{Change, Safety, defect};
use crate::detectors::{buffer_overflow, uninitialized, use_after_free};
use crate::interface::Defect;

pub(super) fn find(change: &Change) -> Vec<Defect> {
    let removed: Vec<_> = statements::missing(&change.before.statements, &change.after.statements).collect();
    let mut defects: Vec<Defect> = Vec::new();
    for (new, old) in change.kept_operations() {
        if new.is_proved || !old.iter().all(|it| it.is_proved) {
            continue;
        }
        let (name, words) = (&new.text, Words::of(&new.text));
        let is_unassigned = removed.iter().any(|it| it.sets(&words)) && !change.reassigns(&words);
        let (detector, now, before) = match new.risk {
            Risk::Narrow => (&buffer_overflow::NARROWED, "can wrap before it is widened", "it was computed in the wider type"),
            Risk::Truncated => (&buffer_overflow::NARROWED, "can lose the upper bits of a length", "it kept them"),
            Risk::Unset if is_unassigned => (&uninitialized::NO_LONGER_SET, "may have no value when it is read", "it always had one"),
            Risk::Counted => (&buffer_overflow::COUNTED, "comes with a length, and is read as a string", "it needed no terminator"),
            Risk::Released if is_unassigned || is_release_new_or_moved(change) => (&use_after_free::NO_LONGER_ALIVE, "may have been released when it is used", "it never was"),
            Risk::Dangling if is_unassigned => (&use_after_free::NO_LONGER_ALIVE, "is released and still points there when the function ends", "it was reset"),
            _ => continue,
        };
        if defects.iter().all(|it| it.detector != detector.id) {
            let message = format!("`{name}` {now}; before this change {before}");
            defects.push(defect(detector, new.at, name, message, format!("`{name}` {now}")));
        }
    }
    if defects.iter().all(|it| it.detector != use_after_free::NO_LONGER_ALIVE.id) {
        defects.extend(removed.iter().find_map(|it| lost_reset(change, it)));
    }
    defects
}

fn is_release(statement: &Statement) -> bool {
    matches!(&statement.kind, Kind::Call(callee) if is_release_word(callee))
}

/// Without that, a release that only the head shows is a difference of precision.
fn is_release_new_or_moved(change: &Change) -> bool {
    let is_reordered = change.added.is_empty() && change.before.statements.len() == change.after.statements.len();
    is_reordered || change.added.iter().any(is_release)
}

/// The change removes `p->x = NULL` from behind the release of `p->x`, and `p` lives on.
fn lost_reset(change: &Change, removed: &Statement) -> Option<Defect> {
    let Kind::Store(place) = &removed.kind else { return None };
    let holder = place.strip_prefix('*').or(place.rsplit_once("->").map(|it| it.0))?;
    let is_reset = |it: &Statement| it.text == removed.text && it.text.ends_with("= NULL");
    let releases = |it: &Statement, name: &str| is_release(it) && [format!("({name})"), format!(" {name})")].iter().any(|end| it.text.ends_with(end));
    let all = |safety: &Safety| -> Vec<(InstId, bool)> {
        let next = |index: usize| safety.statements.iter().skip(index + 1).take(3);
        let places = safety.statements.iter().enumerate().filter(|it| releases(it.1, place));
        places.map(|(index, it)| (it.at, next(index).any(|it| it.kind == removed.kind))).collect()
    };
    let (before, after) = (all(change.before), all(change.after));
    let lost = before.iter().zip(&after).find(|(old, new)| old.1 && !new.1)?.1.0;
    let is_ended = change.after.statements.iter().any(|it| {
        it.at > lost && (releases(it, holder) || it.text.starts_with(&format!("memset({holder},")))
    });
    let is_lost = is_reset(removed) && before.len() == after.len() && !is_ended && !change.reassigns(&Words::of(place));
    is_lost.then(|| {
        let message = format!("`{place}` is released and goes on pointing there; before this change it was reset");
        defect(&use_after_free::NO_LONGER_ALIVE, lost, place, message, format!("`{place}` is released here"))
    })
}
