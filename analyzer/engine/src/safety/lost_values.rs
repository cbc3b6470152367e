//! Operations that could not go wrong in the base, and can in the head.

use super::statements::{Kind, Statement, Words};
use super::survey::{Operation, Risk};
use super::{Change, Safety, defect};
use crate::body::{is_length_word, is_release_word};
use crate::detectors::{buffer_overflow, uninitialized, use_after_free};
use crate::interface::Defect;
use patchgate_ir::InstId;

pub(super) fn find(change: &Change) -> Vec<Defect> {
    let removed = &change.removed;
    let mut defects: Vec<Defect> = Vec::new();
    for (new, old) in change.kept_operations() {
        if old.iter().all(|it| it.unset_bytes < new.unset_bytes) {
            defects.extend(lost_filling(change, new));
        }
        if new.is_proved || !old.iter().all(|it| it.is_proved) {
            continue;
        }
        let (name, words) = (&new.text, Words::of(&new.text));
        let is_unassigned = removed.iter().any(|it| it.sets(&words)) && !change.reassigns(&words);
        let (detector, now, before) = match new.risk {
            Risk::Narrow => (
                &buffer_overflow::NARROWED,
                "can wrap before it is widened",
                "it was computed in the wider type",
            ),
            Risk::Truncated => {
                (&buffer_overflow::NARROWED, "can lose the upper bits of a length", "it kept them")
            }
            Risk::Unset if is_unassigned => (
                &uninitialized::NO_LONGER_SET,
                "may have no value when it is read",
                "it always had one",
            ),
            Risk::Counted => (
                &buffer_overflow::COUNTED,
                "comes with a length, and is read as a string",
                "it needed no terminator",
            ),
            Risk::Released if is_release_new_or_moved(change, &words) => (
                &use_after_free::NO_LONGER_ALIVE,
                "may have been released when it is used",
                "it never was",
            ),
            Risk::Dangling if is_unassigned => (
                &use_after_free::NO_LONGER_ALIVE,
                "is released and still points there when the function ends",
                "it was reset",
            ),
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
    defects.extend(removed.iter().find_map(|it| lost_count(change, it)));
    defects.extend(removed.iter().find_map(|it| lost_initialiser(change, it)));
    defects.extend(change.after.operations.iter().find_map(|it| lost_room(change, it)));
    defects
}

/// `malloc(n + 1)` becomes `malloc(n)`, and nothing else changes about `n` or the block.
fn lost_room(change: &Change, new: &Operation) -> Option<Defect> {
    if new.risk != Risk::Size || change.before.like(new).next().is_some() {
        return None;
    }
    let is_one_more =
        |old: &&Operation| old.risk == Risk::Size && old.text.replacen(" + 1", "", 1) == new.text;
    let old = change.before.operations.iter().find(is_one_more)?;
    let size = Words::of(&new.text);
    let block = (change.added.iter().filter(|it| it.text.ends_with(&new.text)))
        .fold(size, |all, it| all.with(&it.words));
    let mut others = (change.added.iter().chain(&change.removed))
        .filter(|it| !it.text.ends_with(&new.text) && !it.text.ends_with(&old.text));
    let mut elsewhere = change.added_elsewhere.iter().chain(&change.removed_elsewhere);
    // Another function may now count the extra element, or no longer write it.
    let is_adapted = others.any(|it| it.words.meet(&block))
        || elsewhere.any(|it| it.text.contains(" + 1") || it.words.meet(&block.fields()));
    (!is_adapted).then(|| {
        let message = format!(
            "`{}` has room for one less than `{}` had before this change",
            new.text, old.text
        );
        let step = "the block is smaller, and is used as before".to_owned();
        defect(&buffer_overflow::NARROWED, new.at, &new.text, message, step)
    })
}

/// A constructor no longer gives a member a value, and nothing else that changes is about it.
fn lost_initialiser(change: &Change, removed: &Statement) -> Option<Defect> {
    let Kind::Store(place) = &removed.kind else { return None };
    let words = Words::of(place);
    let mut others =
        change.added.iter().chain(&change.added_elsewhere).chain(&change.removed_elsewhere);
    let is_skipped = change.after.is_constructor
        && place.starts_with("this->")
        && !change.after.statements.iter().any(|it| it.sets(&words))
        && !others.any(|it| it.words.meet(&words) || matches!(it.kind, Kind::Call(_)));
    is_skipped.then(|| {
        let message = format!("`{place}` is no longer given a value by this constructor");
        defect(
            &uninitialized::NO_LONGER_SET,
            InstId(0),
            place,
            message,
            format!("`{place}` has no value after this constructor"),
        )
    })
}

/// The change removes `left -= n`, and a check still relies on `left`.
fn lost_count(change: &Change, removed: &Statement) -> Option<Defect> {
    let Kind::Store(place) = &removed.kind else { return None };
    let (words, step) =
        (Words::of(place), removed.text.strip_prefix(&format!("{place} = {place} "))?);
    let is_decrease = step.starts_with("- ") || step.starts_with("+ -");
    let is_alone = change.removed.len() == 1
        && change.added.is_empty()
        && !change.added_elsewhere.iter().any(|it| it.words.meet(&words));
    let guards = change
        .before
        .operations
        .iter()
        .filter(|it| it.risk <= Risk::ReadByCallee)
        .flat_map(|it| &it.guards);
    let mut checks = guards.map(|&it| &change.before.checks[it]);
    let check = checks.find(|it| it.words.meet(&words) && removed.reaches.contains(&it.at))?;
    let earlier = change.before.statements.iter().rev().filter(|it| it.at < removed.at);
    let at = earlier.take(8).find_map(|it| change.counterpart(it))?;
    (is_decrease && is_alone && words.any(is_length_word)).then(|| {
        let message = format!(
            "`{place}` is no longer lowered here, so the check `{}` lets too much through",
            check.shown
        );
        defect(
            &buffer_overflow::CHECK_LOST,
            at,
            place,
            message,
            format!("before this change, `{}` followed", removed.text),
        )
    })
}

/// A record leaves the function with more unset bytes than it did.
fn lost_filling(change: &Change, operation: &Operation) -> Option<Defect> {
    let name = operation.text.lines().next()?;
    let is_filling = |it: &&Statement| match &it.kind {
        Kind::Store(place) => place.starts_with(name) && place != name,
        Kind::Call(callee) => {
            ["memset", "bzero", "calloc", "zalloc"].iter().any(|it| callee.contains(it))
        }
        Kind::Test => false,
    };
    let removed = change.removed.iter().find(is_filling)?;
    let fields = removed.words.fields();
    let mut others =
        change.added.iter().chain(&change.added_elsewhere).chain(&change.removed_elsewhere);
    let is_moved =
        others.any(|it| it.words.meet(&fields)) || change.added.iter().any(|it| is_filling(&it));
    (!is_moved).then(|| {
        let message = format!(
            "a part of `{name}` has no value when it is handed on: this change removes `{}`",
            removed.text
        );
        let step = format!("{} bytes of `{name}` are left without a value", operation.unset_bytes);
        defect(&uninitialized::NO_LONGER_SET, operation.at, name, message, step)
    })
}

fn is_release(statement: &Statement) -> bool {
    matches!(&statement.kind, Kind::Call(callee) if is_release_word(callee))
}

/// Without that, a release that only the head shows is a difference of precision.
fn is_release_new_or_moved(change: &Change, words: &Words) -> bool {
    let is_reordered = change.added.is_empty() && change.removed.is_empty();
    let is_unreset = change.removed.iter().any(|it| it.sets(words) && it.text.ends_with("= NULL"));
    is_reordered
        || (is_unreset && !change.reassigns(words))
        || change.added.iter().any(|it| is_release(it) && it.words.meet(words))
}

/// The change removes `p->x = NULL` from behind the release of `p->x`, and `p` lives on.
fn lost_reset(change: &Change, removed: &Statement) -> Option<Defect> {
    let Kind::Store(place) = &removed.kind else { return None };
    let holder = place.strip_prefix('*').or(place.rsplit_once("->").map(|it| it.0))?;
    let is_reset = |it: &Statement| it.text == removed.text && it.text.ends_with("= NULL");
    let releases = |it: &Statement, name: &str| {
        is_release(it)
            && [format!("({name})"), format!(" {name})")].iter().any(|end| it.text.ends_with(end))
    };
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
    let is_lost = is_reset(removed)
        && before.len() == after.len()
        && !is_ended
        && !change.reassigns(&Words::of(place));
    is_lost.then(|| {
        let message = format!(
            "`{place}` is released and goes on pointing there; before this change it was reset"
        );
        defect(
            &use_after_free::NO_LONGER_ALIVE,
            lost,
            place,
            message,
            format!("`{place}` is released here"),
        )
    })
}
