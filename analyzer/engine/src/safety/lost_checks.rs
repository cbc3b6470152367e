//! Checks that a change removes, loosens or puts behind the operation that they protected.

use patchgate_ir::InstId;

use super::checks::{Check, Form};
use super::statements::{Kind, Statement};
use super::survey::{Operation, Risk};
use super::{Change, Safety, callers, defect};
use crate::detectors::iterator_misuse;
use crate::detectors::{buffer_overflow, division_by_zero, null_dereference, undefined_operation};
use crate::interface::Defect;
use crate::models::Models;
use crate::second_run::Bodies;

/// What has become of a check.
enum Fate<'s> {
    Removed,
    Loosened(&'s Check),
    /// It comes after the operation now.
    Late,
    /// What it is about changes between it and the operation now.
    Stale,
    /// It is there, and some way to the operation gets round it now.
    Bypassed,
}

pub(super) fn find(change: &Change, bodies: &dyn Bodies, models: &Models) -> Vec<Defect> {
    let mut operations: Vec<_> = change.kept_operations().filter(|it| !it.0.is_proved).collect();
    let is_read = |it: &Operation| change.after.statements.iter().all(|own| own.at != it.at);
    operations.sort_by_key(|it| (it.0.risk, it.0.risk == Risk::Access && is_read(it.0), it.0.at));
    let (mut defects, mut reported) = (Vec::new(), Vec::<&Check>::new());
    for (new, old) in operations {
        let guards = old.iter().flat_map(|it| &it.guards).map(|&it| &change.before.checks[it]);
        for check in guards {
            // A check that nothing came after is not made up for by one whose values have changed since.
            let was_fresh = old.iter().any(|it| change.before.guards(it, check, true));
            let lacking = |safety: &Safety| {
                safety
                    .like(new)
                    .filter(|it| !it.is_proved && !safety.guards(it, check, was_fresh))
                    .count()
            };
            if reported.iter().any(|it| it.form == check.form || it.words == check.words)
                || change.after.guards(new, check, was_fresh)
                || lacking(change.after) <= lacking(change.before)
            {
                continue;
            }
            let Some(fate) = fate_of(change, check, new) else { continue };
            // Operations that are written alike are told apart by their side of the check.
            let all_follow = old
                .iter()
                .filter(|it| it.guards.iter().any(|&own| change.before.checks[own].at == check.at))
                .all(|it| it.at > check.at);
            let earlier = change.before.statements.iter().rev().filter(|it| it.at < check.at);
            let start = earlier.take(8).find_map(|it| change.counterpart(it));
            if matches!(fate, Fate::Removed) && all_follow && start.is_some_and(|it| new.at < it) {
                continue;
            }
            reported.push(check);
            if defects.iter().all(|it: &Defect| it.at != new.at)
                && !is_replaced(change, check, &fate, Some(new))
                && !callers::always_pass(check, bodies, models)
            {
                defects.push(describe(check, &fate, new));
                break;
            }
        }
    }
    if reported.is_empty() {
        defects.extend(lost_by_rewriting(change));
    }
    if reported.is_empty() && defects.is_empty() {
        defects.extend(change.before.checks.iter().find_map(|it| match change.after.is_managed {
            true => lost_default(change, it).filter(|_| !callers::always_pass(it, bodies, models)),
            false => lost_validation(change, it),
        }));
    }
    defects
}

/// An operation that is written anew needs the check that the change removes. The base may have
/// made another one on the same value, or held that value in a variable that is gone.
fn lost_by_rewriting(change: &Change) -> Option<Defect> {
    let is_new = |it: &&Operation| change.after.like(it).count() > change.before.like(it).count();
    let risky =
        change.after.operations.iter().filter(|it| matches!(it.risk, Risk::Null | Risk::Element));
    risky.filter(|it| !it.is_proved).filter(is_new).find_map(|new| {
        let is_alike = |old: &&Operation| {
            old.risk == new.risk && (old.text == new.text || old.source.as_ref() == Some(&new.text))
        };
        let old: Vec<&Operation> = change.before.operations.iter().filter(is_alike).collect();
        let guards = old.iter().flat_map(|it| &it.guards).map(|&it| &change.before.checks[it]);
        let is_emptiness =
            |it: &&Check| new.risk == Risk::Element && it.shown == format!("!{}.empty()", new.text);
        let is_null_test = |it: &Check| {
            let is_named = |name: &String| it.shown == format!("{name} != NULL");
            change.after.is_managed
                && new.risk == Risk::Null
                && new.source.iter().chain([&new.text]).any(is_named)
        };
        let mut checks = guards
            .chain(change.before.checks.iter().filter(|it| is_emptiness(it) || is_null_test(it)));
        let is_lost = |check: &&Check| {
            change.after.as_strict(check).count() < change.before.as_strict(check).count()
                && change.added.iter().all(|it| {
                    it.kind != Kind::Test
                        || !protects(change.after, it, new)
                        || change.after.uses_at(it.at, new)
                })
        };
        let check = checks
            .find(is_lost)
            .filter(|it| is_null_test(it) || old.iter().all(|it| it.is_proved))?;
        Some(describe(check, &Fate::Removed, new))
    })
}

/// Whether a test can bear on an operation. One that is itself the operation cannot.
fn protects(safety: &Safety, test: &Statement, operation: &Operation) -> bool {
    let name = operation.text.trim_end_matches("(…)").trim_end_matches("()");
    let follows = [format!("{name}->"), format!("{name}.back()"), format!("{name}.front()")];
    // What is compared with anything but null has been used already.
    if safety.is_managed
        && operation.risk == Risk::Null
        && test.text.contains(" ? ")
        && !test.text.contains("NULL")
    {
        return false;
    }
    test.text.contains(name) && !follows.iter().any(|it| test.text.starts_with(it))
}

/// `if (x == null) x = …` or `x ??= …` is gone. That test guards nothing, since both its sides go on.
fn lost_default(change: &Change, check: &Check) -> Option<Defect> {
    let Form::NotNull(name) = &check.form else { return None };
    let is_set = |it: &Statement| matches!(&it.kind, Kind::Store(place) if place == name);
    let gives_value =
        |it: &Statement| is_set(it) && it.at > check.at && !it.text.ends_with("= NULL");
    let is_gone = change.after.as_strict(check).count() < change.before.as_strict(check).count()
        && change.removed.iter().any(gives_value);
    let (new, _) = change.kept_operations().filter(|_| is_gone).find(|(new, old)| {
        (new.risk, &new.text) == (Risk::Null, name)
            && !new.is_proved
            && old.iter().all(|it| it.at > check.at)
    })?;
    // The value may now come from a method that the change calls first.
    let has_new_call =
        change.added.iter().any(|it| matches!(it.kind, Kind::Call(_)) && it.at < new.at);
    (!has_new_call && !is_replaced(change, check, &Fate::Removed, Some(new))).then(|| {
        let place = new.via.as_ref().map_or(String::new(), |it| format!(" in `{it}`"));
        let message =
            format!("`{name}` is used{place}, and no longer gets a value where it is null");
        let step = format!("`{name}` is used{place}, and can be null");
        defect(&null_dereference::CHECK_LOST, new.at, name, message, step)
    })
}

/// A function no longer refuses a value of a field, which is left for other functions to use.
fn lost_validation(change: &Change, check: &Check) -> Option<Defect> {
    let (before, after) = (change.before, change.after);
    let is_range = matches!(&check.form, Form::AtMost { .. }) && !check.words.fields().is_empty();
    let is_removed =
        !after.checks.iter().any(|it| it.words == check.words && it.form.is_about(&check.form));
    // A branch that goes together with what it led to was a case, and no validation.
    let is_alone = change
        .removed
        .iter()
        .all(|it| it.kind == Kind::Test || !it.words.meet(&check.words) || it.text.contains('…'));
    // So was one that goes where other calls take over.
    let is_rewritten =
        change.added.iter().any(|it| matches!(it.kind, Kind::Call(_))) && change.added.len() > 4;
    if is_rewritten
        || !(is_range && check.rejects && check.can_fail && is_removed && is_alone)
        || is_replaced(change, check, &Fate::Removed, None)
    {
        return None;
    }
    let at = before
        .statements
        .iter()
        .filter(|it| it.at > check.at)
        .find_map(|it| change.counterpart(it))?;
    let shown = &check.shown;
    let message = format!(
        "the function goes on where `{shown}` does not hold, which it refused before this change"
    );
    Some(defect(
        &buffer_overflow::CHECK_LOST,
        at,
        shown,
        message,
        format!("`{shown}` need not hold here"),
    ))
}

impl Safety {
    /// A call of a method of `x` cannot tell whether `x` is null.
    fn uses_at(&self, at: InstId, operation: &Operation) -> bool {
        self.is_managed
            && operation.risk == Risk::Null
            && self.like(operation).any(|it| it.at == at && !it.is_proved)
    }

    fn guards(&self, operation: &Operation, check: &Check, must_be_fresh: bool) -> bool {
        let guards = if must_be_fresh { &operation.fresh_guards } else { &operation.guards };
        guards.iter().any(|&it| self.checks[it].form.implies(&check.form))
    }

    fn as_strict<'s>(&'s self, check: &'s Check) -> impl Iterator<Item = &'s Check> {
        self.checks.iter().filter(|it| it.form.implies(&check.form))
    }
}

/// `None` if the check is still there, so that the difference may be one of precision.
fn fate_of<'s>(change: &Change<'s>, check: &Check, operation: &Operation) -> Option<Fate<'s>> {
    let (before, after) = (change.before, change.after);
    if after.as_strict(check).count() >= before.as_strict(check).count() {
        let is_reordered = change.added.is_empty() && change.removed.is_empty();
        if is_reordered && operation.risk == Risk::Access && after.guards(operation, check, false) {
            return Some(Fate::Stale);
        }
        let was_proved = before.like(operation).all(|it| it.is_proved);
        if after.is_managed
            && is_reordered
            && was_proved
            && after.as_strict(check).all(|it| it.at < operation.at)
        {
            return Some(Fate::Bypassed);
        }
        let is_late = after.as_strict(check).all(|it| it.at > operation.at);
        let was_early = before.like(operation).all(|it| it.at > check.at);
        return (is_late && was_early && operation.risk <= Risk::Access).then_some(Fate::Late);
    }
    let mut guards = operation.guards.iter().map(|&it| &after.checks[it]);
    let only_tests_change =
        change.added.iter().chain(&change.removed).all(|it| it.kind == Kind::Test)
            && matches!(check.form, Form::AtMost { most: ..0, .. });
    let is_new = |new: &Check| before.checks.iter().all(|it| it.form != new.form);
    match guards.find(|it| check.form.implies(&it.form) && is_new(it)) {
        Some(looser) if is_plain_bound(after, looser, operation) => None,
        // A limit that moves far has moved with what it is the limit of.
        Some(looser) => match (&check.form, &looser.form) {
            (Form::AtMost { most, .. }, Form::AtMost { most: now, .. }) => (now - most
                <= if only_tests_change { 64 } else { 8 }
                && operation.risk != Risk::HandedOn)
                .then_some(Fate::Loosened(looser)),
            _ => None,
        },
        None => Some(Fate::Removed),
    }
}

/// `i < n` right before `a[i]` is all that the access needs, however strict the check was before.
fn is_plain_bound(safety: &Safety, check: &Check, operation: &Operation) -> bool {
    let Form::AtMost { sum, most: -1 } = &check.form else { return false };
    let is_index =
        |it: (&String, &i128)| *it.1 == 1 && operation.text.ends_with(&format!("[{}]", it.0));
    sum.len() == 2 && sum.iter().any(is_index) && safety.guards(operation, check, true)
}

/// Whether the change adds anything that could do the check's work.
fn is_replaced(change: &Change, check: &Check, fate: &Fate, operation: Option<&Operation>) -> bool {
    // A variable that goes with its check stood for what it was given.
    let sources = change.removed.iter().filter(|it| it.sets(&check.words));
    let (words, before) =
        (&sources.fold(check.words.clone(), |all, it| all.with(&it.words)), change.before);
    let looser = if let Fate::Loosened(looser) = fate { Some(looser.at) } else { None };
    // What was proved of a pointer or a container takes a test of that to be proved again.
    let proved = operation.filter(|it| {
        matches!(it.risk, Risk::Null | Risk::Element) && before.like(it).all(|old| old.is_proved)
    });
    let is_itself = |it: &&Statement| operation.is_some_and(|own| change.after.uses_at(it.at, own));
    let is_here =
        change.added.iter().filter(|it| it.words.meet(words) && !is_itself(it)).any(|it| match &it
            .kind
        {
            Kind::Test => {
                Some(it.at) != looser && proved.is_none_or(|own| protects(change.after, it, own))
            }
            Kind::Call(_) => before.calls().all(|old| old.kind != it.kind),
            Kind::Store(_) => false,
        });
    let fields = words.fields();
    let is_elsewhere = change.added_elsewhere.iter().any(|it| match it.kind {
        Kind::Test => it.words.meet(words),
        _ => it.sets(&fields),
    });
    // The same test may go on under other names.
    let is_renamed = change.after.statements.iter().all(|it| !it.words.meet(&check.words))
        && change.added.iter().any(|it| it.kind == Kind::Test);
    words.is_empty() || is_renamed || is_here || is_elsewhere || change.reassigns(&check.words)
}

fn describe(check: &Check, fate: &Fate, operation: &Operation) -> Defect {
    let name = &operation.text;
    let place = operation.via.as_ref().map_or(String::new(), |it| format!(" in `{it}`"));
    let (detector, what) = match operation.risk {
        Risk::Null => (&null_dereference::CHECK_LOST, format!("is used{place}")),
        Risk::Element => (&buffer_overflow::CHECK_LOST, format!("is asked for an element{place}")),
        Risk::AtEnd => (&iterator_misuse::CHECK_LOST, format!("is followed{place}")),
        Risk::Divisor => (&division_by_zero::CHECK_LOST, format!("is the divisor{place}")),
        Risk::Shift => {
            (&undefined_operation::CHECK_LOST, format!("is the amount of a shift{place}"))
        }
        Risk::Access => (&buffer_overflow::CHECK_LOST, "is accessed".to_owned()),
        Risk::ReadByCallee => (&buffer_overflow::CHECK_LOST, format!("is read{place}")),
        Risk::Size => (&buffer_overflow::CHECK_LOST, "allocates".to_owned()),
        Risk::Arithmetic => (&undefined_operation::CHECK_LOST, "is computed".to_owned()),
        _ if place.is_empty() => (&buffer_overflow::CHECK_LOST, "is stored".to_owned()),
        _ => (&buffer_overflow::CHECK_LOST, format!("is used{place}")),
    };
    let shown = &check.shown;
    let message = match fate {
        Fate::Removed => {
            format!("`{name}` {what} without the check `{shown}`, which this change removes")
        }
        Fate::Loosened(now) => format!(
            "`{name}` {what} where `{}`, and before this change only where `{shown}`",
            now.shown
        ),
        Fate::Stale => {
            format!("`{name}` {what} after a step that this change puts behind the check `{shown}`")
        }
        Fate::Bypassed => {
            format!("`{name}` {what} where `{shown}` need not hold, as it did before this change")
        }
        Fate::Late => format!(
            "`{name}` {what} before the check `{shown}`, which came first before this change"
        ),
    };
    defect(
        detector,
        operation.at,
        name,
        message,
        format!("`{name}` {what}, and `{shown}` need not hold"),
    )
}
