//! Releases that a change removes from a way through a function, with nothing in their place.

use fixedbitset::FixedBitSet;
use patchgate_ir::{BlockId, InstId, Op, Operand, Type};
use rustc_hash::FxHashSet;

use super::statements::{Kind, Statement, Words};
use super::{Change, defect};
use crate::body::{Body, is_release_word, without_ampersand};
use crate::detectors::{lock_misuse, memory_leak, resource_leak};
use crate::event::Action;
use crate::interface::Defect;

/// The calls of one function that release one thing.
#[derive(Clone, Debug)]
pub(super) struct Release {
    callee: String,
    subject: String,
    /// What the analysis saw the call do. `None` if only its name says that it releases.
    action: Option<Action>,
    calls: usize,
    first: InstId,
    /// In a managed language: one of the calls is made only as an exception leaves.
    is_on_failure: bool,
    /// The points after which every way out makes such a call.
    after: Vec<Landmark>,
}

/// A statement's text, how many like it come first, and for a test the side that is taken.
type Landmark = (String, usize, Option<bool>);

pub(super) fn all(
    body: &Body,
    statements: &[Statement],
    releasing: &[(InstId, String, Action)],
    called: &FxHashSet<InstId>,
) -> Vec<Release> {
    let mut found: Vec<(Release, Vec<InstId>)> = Vec::new();
    for statement in statements.iter().filter(|it| called.contains(&it.at)) {
        let (Kind::Call(callee), Op::Call(call)) = (&statement.kind, body.op(statement.at)) else {
            continue;
        };
        let names: Vec<String> =
            call.args.iter().map(|it| without_ampersand(&body.name(it)).to_owned()).collect();
        let seen = releasing.iter().filter(|it| it.0 == statement.at);
        let direct = seen.clone().find(|it| names.contains(&it.1));
        let is_inside = |it: &&(InstId, String, Action)| matches!(&names[..], [only] if it.1.strip_prefix(only).is_some_and(|rest| rest.starts_with(['.', '-'])));
        let holder = names
            .first()
            .filter(|_| call.results.is_empty() && seen.clone().any(|it| is_inside(&it)));
        let is_handle =
            |it: &Operand| body.function.type_of(it) == Type::Pointer || call.args.len() == 1;
        let named = call
            .args
            .iter()
            .rposition(is_handle)
            .filter(|_| call.args.len() <= 2 && is_release_word(callee));
        let Some(subject) = direct.map(|it| &it.1).or(named.map(|index| &names[index])).or(holder)
        else {
            continue;
        };
        match found.iter_mut().find(|it| it.0.callee == *callee && it.0.subject == *subject) {
            Some(known) => known.1.push(statement.at),
            None => {
                let action = direct.or(seen.clone().next()).map(|it| it.2.clone());
                let (callee, subject) = (callee.clone(), subject.clone());
                found.push((
                    Release {
                        callee,
                        subject,
                        action,
                        calls: 0,
                        first: statement.at,
                        is_on_failure: false,
                        after: Vec::new(),
                    },
                    vec![statement.at],
                ));
            }
        }
    }
    let last = InstId(body.function.insts.len() as u32 - 1);
    let complete = |(release, calls): (Release, Vec<InstId>)| Release {
        calls: calls.len(),
        is_on_failure: body.is_managed && calls.iter().any(|&at| !body.leads_to(at, last)),
        after: landmarks(body, statements, &release.subject, &calls),
        ..release
    };
    found.into_iter().map(complete).collect()
}

fn landmarks(
    body: &Body,
    statements: &[Statement],
    subject: &str,
    calls: &[InstId],
) -> Vec<Landmark> {
    let releasing: Vec<BlockId> = calls.iter().map(|&at| body.block_of(at)).collect();
    let may_skip = blocks_that_may_skip(body, subject, &releasing);
    let is_sure = |block: BlockId| {
        !may_skip.contains(block.index())
            && releasing.iter().any(|&it| {
                body.leads_to(body.function.blocks[block.index()], body.function.blocks[it.index()])
            })
    };
    let mut found: Vec<Landmark> = Vec::new();
    for (index, statement) in statements.iter().enumerate() {
        let mark = |side: Option<bool>| {
            let earlier = statements[..index].iter().filter(|it| it.text == statement.text);
            (statement.text.clone(), earlier.count(), side)
        };
        let block = body.block_of(statement.at);
        match (body.op(statement.at), body.ops(block).next_back()) {
            (Op::Compare { result, .. }, Some(Op::Branch { condition, if_true, if_false }))
                if *condition == Operand::Temp(*result) =>
            {
                let sides =
                    [(true, *if_true), (false, *if_false)].into_iter().filter(|it| is_sure(it.1));
                found.extend(sides.map(|it| mark(Some(it.0))));
            }
            (Op::Call(_), _) if is_sure(block) && !calls.contains(&statement.at) => {
                found.push(mark(None));
            }
            _ => {}
        }
    }
    found
}

/// The blocks from whose start the function can end without a release, where there is something
/// to release.
fn blocks_that_may_skip(body: &Body, subject: &str, releasing: &[BlockId]) -> FixedBitSet {
    let mut may_skip = FixedBitSet::with_capacity(body.successors.len());
    let only_where_set = |block: BlockId| match body.ops(block).next_back()? {
        Op::Branch { condition, if_true, if_false } => match body.definition(condition)? {
            Op::Compare { predicate, left, right: Operand::Null, .. }
                if body.name(left) == subject =>
            {
                Some(if *predicate == patchgate_ir::Predicate::Equal {
                    *if_false
                } else {
                    *if_true
                })
            }
            _ => None,
        },
        _ => None,
    };
    let blocks =
        (0..body.successors.len() as u32).rev().map(BlockId).filter(|it| !releasing.contains(it));
    let blocks: Vec<(BlockId, Option<BlockId>)> =
        blocks.map(|it| (it, only_where_set(it))).collect();
    loop {
        let known = may_skip.count_ones(..);
        for &(block, only) in &blocks {
            let mut next = body.successors[block.index()]
                .iter()
                .filter(|&&it| only.is_none_or(|only| only == it));
            if matches!(body.ops(block).next_back(), Some(Op::Return(_)))
                || next.any(|it| may_skip.contains(it.index()))
            {
                may_skip.insert(block.index());
            }
        }
        if may_skip.count_ones(..) == known {
            return may_skip;
        }
    }
}

pub(super) fn find(change: &Change) -> Vec<Defect> {
    change.before.releases.iter().filter_map(|old| lost(change, old)).collect()
}

fn lost(change: &Change, old: &Release) -> Option<Defect> {
    let Release { callee, subject, .. } = old;
    let (before, after) = (change.before, change.after);
    let new = after.releases.iter().find(|it| it.callee == *callee && it.subject == *subject);
    // A `finally` has as many copies as there are ways out.
    match new.filter(|_| old.is_on_failure) {
        Some(new) if new.is_on_failure => return None,
        Some(new)
            if !change.added.iter().chain(&change.added_elsewhere).any(|it| releases(it, old)) =>
        {
            return Some(lost_on_failure(new));
        }
        _ => {}
    }
    if new.is_some_and(|it| it.calls >= old.calls) || is_replaced(change, old) {
        return None;
    }
    let count = |statements: &[Statement], text: &str| {
        statements.iter().filter(|it| it.text == text).count()
    };
    let is_lost = |mark: &&Landmark| {
        count(&before.statements, &mark.0) == count(&after.statements, &mark.0)
            && new.is_none_or(|it| !it.after.contains(mark))
    };
    // The landmarks are in the order of the source, so the last is nearest to the release.
    let at = match old.after.iter().rfind(is_lost) {
        Some(mark) => after.statements.iter().filter(|it| it.text == mark.0).nth(mark.1)?.at,
        None if new.is_some() => return None,
        None => {
            let last_use = after.statements.iter().rfind(|it| it.words.meet(&Words::of(subject)));
            // A function that releases an object's other members may mention this one nowhere else.
            let holder = subject.rsplit_once("->").map(|it| format!("{}->", it.0));
            let is_sibling =
                |it: &Release| holder.as_ref().is_some_and(|own| it.subject.starts_with(own));
            let start = after.releases.iter().any(is_sibling).then_some(InstId(0));
            last_use.map(|it| it.at).or(start)?
        }
    };
    let (detector, done) = match &old.action {
        Some(Action::Unlock) => (&lock_misuse::UNLOCK_LOST, "unlocked"),
        Some(Action::Release(family)) if family.is_memory() => {
            (&memory_leak::RELEASE_LOST, "freed")
        }
        None if ["free", "delete"].iter().any(|it| callee.to_lowercase().contains(it)) => {
            (&memory_leak::RELEASE_LOST, "freed")
        }
        _ => (&resource_leak::RELEASE_LOST, "released"),
    };
    let message = format!(
        "`{subject}` is no longer {done} on a way out: this change removes a call of `{callee}`"
    );
    Some(defect(
        detector,
        at,
        subject,
        message,
        format!("before this change, `{callee}` {done} `{subject}` on the way out from here"),
    ))
}

fn lost_on_failure(Release { callee, subject, action, first, .. }: &Release) -> Defect {
    let is_unlock = *action == Some(Action::Unlock);
    let detector = if is_unlock { &lock_misuse::UNLOCK_LOST } else { &resource_leak::RELEASE_LOST };
    let message =
        format!("`{callee}` is no longer called for `{subject}` when an exception comes first");
    defect(
        detector,
        *first,
        subject,
        message,
        "only the way with no exception gets here".to_owned(),
    )
}

/// Whether the change gives the thing another owner, or no longer acquires it.
fn is_replaced(change: &Change, old: &Release) -> bool {
    let (words, fields) = (Words::of(&old.subject), Words::of(&old.subject).fields());
    let is_release = |it: &Statement| releases(it, old);
    // A new object in the place of the old one is no reason to leave that open.
    let is_refilled =
        |it: &Statement| change.after.is_managed && it.sets(&words) && change.reassigns(&words);
    let is_taken_here = change
        .added
        .iter()
        .filter(|it| !is_refilled(it))
        .any(|it| is_release(it) || (it.kind != Kind::Test && it.words.meet(&words)));
    let is_unused_here = change
        .removed
        .iter()
        .filter(|it| !is_refilled(it))
        .filter(|it| it.words.meet(&words) && (it.sets(&words) || !it.text.contains('…')))
        .any(|it| it.kind != Kind::Test && !is_release(it) && !it.text.ends_with("= NULL"));
    let is_taken_elsewhere =
        change.added_elsewhere.iter().any(|it| is_release(it) || it.words.meet(&fields));
    let is_unused_elsewhere = change.removed_elsewhere.iter().any(|it| match &it.kind {
        Kind::Call(_) if is_release(it) => false,
        // What a callee no longer acquires, its caller need not release.
        Kind::Call(callee) => may_acquire(callee, old, change.after.is_managed),
        _ => it.sets(&fields) && !it.text.ends_with("= NULL"),
    });
    // A variable can go while the call that opened its object stays.
    let is_call = |it: &Statement| {
        matches!(&it.kind, Kind::Call(name) if !name.starts_with('$') && !name.ends_with("addSuppressed"))
            && !is_release(it)
    };
    let is_unused_here =
        is_unused_here && (!change.after.is_managed || change.removed.iter().any(is_call));
    words.is_empty() || is_taken_here || is_unused_here || is_taken_elsewhere || is_unused_elsewhere
}

/// Whether a call may be what `old` gave back, by its name.
fn may_acquire(callee: &str, old: &Release, is_managed: bool) -> bool {
    let name = callee.to_lowercase();
    let makes =
        ["alloc", "dup", "new", "open", "create", "ref", "get"].iter().any(|it| name.contains(it));
    let locks = name.contains("lock");
    // In a managed language nearly any change removes a `new` or a getter. Those take no lock, a
    // `lock` statement gives its own back, and an exception or an array is nothing to close.
    match old.action {
        _ if !is_managed => makes || locks,
        Some(Action::Unlock) => locks && name != "lock",
        _ => makes && !name.starts_with('$') && !name.ends_with("exception"),
    }
}

fn releases(statement: &Statement, old: &Release) -> bool {
    matches!(&statement.kind, Kind::Call(callee) if *callee == old.callee || is_release_word(callee))
}
