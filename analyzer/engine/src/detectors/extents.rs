//! Bounds without a visible allocation: the length that travels beside a pointer from outside.
//!
//! Such a length is only believed where the function's own check of it falls a little short.

use patchgate_ir::{Op, Operand, Temp, Type};
use patchgate_terms::{Ranges, Relation, Term};

use super::Context;
use super::buffer_overflow::{PAST_LENGTH, PAST_TERMINATOR};
use crate::event::{Event, Use};
use crate::interface::Quorum;
use crate::values::{COUNTER, INPUT, OWN, Source, Tag};

/// A check that falls shorter than this was not meant to be the bound.
const NEAR_MISS: i128 = 16;
const REMEMBERED_TESTS: usize = 24;

/// The sides of the latest comparisons of two values that both vary.
#[derive(Default)]
struct Tests(Vec<[Term; 2]>);

pub(super) fn note_test(cx: &mut Context, sides: [Term; 2]) {
    let is_plain = |it: &Term| {
        cx.terms.is_leaf(*it) && cx.terms.base_of(*it).is_none() && cx.terms.classes(*it) != 0
    };
    if sides.iter().all(is_plain) && sides.iter().any(|&it| cx.terms.classes(it) & INPUT != 0) {
        let tests = &mut cx.facts::<Tests>().0;
        tests.drain(..tests.len().saturating_sub(REMEMBERED_TESTS));
        tests.push(sides);
    }
}

pub(super) fn on_span<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, usage: Use) {
    let [pointer, size] = [event.operands[0], event.operands[1]];
    let Some(base) = cx.terms.base_of(pointer) else { return };
    let offset = cx.terms.sub(pointer, base);
    let Some(stride) = cx.terms.as_constant(size) else {
        return check_terminator(cx, event, (base, usage), [offset, size]);
    };
    let Some(index) = divided(cx, offset, stride).filter(|_| event.via.is_none()) else { return };
    for (length, quorum) in lengths_beside(cx, base, index, stride) {
        let missing = least_room(cx, length, index).map_or(0, |room| 1 - room);
        let is_fixed = cx.terms.as_constant(index).is_some();
        // Text goes on to its terminator, which its length does not count.
        let may_be_text =
            quorum.is_none() && !((is_fixed || missing > 1) && reads_raw_byte(cx, missing));
        if !(1..=NEAR_MISS).contains(&missing) || may_be_text {
            continue;
        }
        let wide = cx.terms.resize(length, 64, false);
        let room = cx.terms.sub(wide, index);
        let bad = cx.terms.is_in(room, &Ranges::single((1 - missing) as u64));
        let describe = |_: &Context, name: &str| {
            let how_far =
                if missing == 1 { "one element".to_owned() } else { format!("{missing} elements") };
            format!(
                "`{name}` is {} up to {how_far} past its length, which the check before it allows",
                usage.participle()
            )
        };
        if let Some(suspicion) = cx.suspect(&PAST_LENGTH, event, bad, None, describe) {
            (suspicion.is_self_evident, suspicion.quorum) = (true, quorum);
            suspicion.quoted = Some(("the length".to_owned(), length));
        }
    }
}

/// A string's own length takes a read beyond its terminator.
fn check_terminator<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    (base, usage): (Term, Use),
    [offset, size]: [Term; 2],
) {
    let end = cx.terms.add(offset, size);
    for (end, case) in cx.terms.cases(end) {
        let (length, beyond) = cx.terms.without_constant(end);
        let is_its_length =
            matches!(*cx.source(length), Source::Property { string, key: None } if string == base);
        if is_its_length && usage == Use::Read && (2..=NEAR_MISS as u64).contains(&beyond) {
            let describe = |_: &Context, name: &str| {
                format!(
                    "`{name}` is read{} past the terminator of its string",
                    event.callee_suffix()
                )
            };
            cx.suspect(&PAST_TERMINATOR, event, case, None, describe);
        }
    }
}

/// An offset as a number of elements. A loop that takes several at a time relies on a multiple.
fn divided(cx: &mut Context, offset: Term, stride: u64) -> Option<Term> {
    let (constant, addends) = cx.terms.linear(offset);
    let is_whole = stride > 0 && constant % stride == 0 && addends.iter().all(|it| it.1 == stride);
    let is_unsure = addends.is_empty() && cx.is_in_loop();
    (is_whole && !is_unsure && (constant as i64) >= 0).then(|| {
        let first = cx.terms.constant(constant / stride, 64);
        addends.iter().fold(first, |sum, it| cx.terms.add(sum, it.0))
    })
}

/// What may be the number of elements at `base`, each with what must vouch for that.
fn lengths_beside(
    cx: &mut Context,
    base: Term,
    index: Term,
    stride: u64,
) -> Vec<(Term, Option<Quorum>)> {
    match *cx.source(base) {
        Source::Param(number) => {
            let length = cx.body.length_beside(number as usize);
            length.map(|it| (cx.value(&Operand::Temp(Temp(it as u32))), None)).into_iter().collect()
        }
        Source::Read(holder, tag) if tag != Tag::NONE && cx.terms.as_constant(index).is_none() => {
            let mut found: Vec<(Term, Option<Quorum>)> = Vec::new();
            for side in cx.facts::<Tests>().0.concat() {
                let Some(length) =
                    cx.resource_of(side).filter(|it| found.iter().all(|own| own.0 != *it))
                else {
                    continue;
                };
                if let Source::Read(origin, own) = *cx.source(length)
                    && origin.base == holder.base
                    && own != Tag::NONE
                {
                    found.push((length, Some(allocated_so(tag, own, stride))));
                }
            }
            found
        }
        _ => Vec::new(),
    }
}

/// The least that `length - index` can be, if one check says so and no other bears on it.
fn least_room(cx: &mut Context, length: Term, index: Term) -> Option<i128> {
    if let Some(index) = cx.terms.as_constant(index) {
        let least = cx
            .range_here(length)
            .intersection(
                &Ranges::negative(cx.terms.bits(length)).complement(cx.terms.bits(length)),
            )
            .min();
        let is_compared = cx
            .facts::<Tests>()
            .0
            .concat()
            .into_iter()
            .any(|it| cx.terms.symbols_in(it, INPUT).contains(&length));
        return (least > 1 && !is_compared && cx.journal().tested_by_author.contains(&length))
            .then(|| i128::from(least) - i128::from(index));
    }
    let (mut best, varying) = (None, cx.terms.symbols_in(index, !0));
    for [left, right] in cx.facts::<Tests>().0.clone() {
        let symbols = [left, right].map(|it| cx.terms.symbols_in(it, !0)).concat();
        if !symbols.contains(&length) || !varying.iter().any(|it| symbols.contains(it)) {
            continue;
        }
        let rooms = [[left, right], [right, left]].map(|sides| room_by(cx, sides, length, index));
        best = best.max(Some(rooms.into_iter().flatten().max()?));
    }
    // A value that a loop has only approximated need not reach the limit of its test.
    best.filter(|_| cx.terms.classes(index) & !(INPUT | COUNTER) == 0)
}

/// What `low < high` or `low <= high`, if one of them holds here, says of `length - index`.
fn room_by(cx: &mut Context, [low, high]: [Term; 2], length: Term, index: Term) -> Option<i128> {
    [(Relation::UnsignedLess, false), (Relation::SignedLess, true)].into_iter().find_map(
        |(less, is_signed)| {
            let (is_less, is_greater) =
                (cx.terms.compare(less, low, high), cx.terms.compare(less, high, low));
            let gap = if cx.is_certain(is_less) {
                1
            } else {
                (cx.within(is_greater) == Term::FALSE).then_some(0)?
            };
            let [low, high, length] =
                [low, high, length].map(|it| cx.terms.resize(it, 64, is_signed));
            let (room, tested) = (cx.terms.sub(length, index), cx.terms.sub(high, low));
            let difference = cx.terms.sub(room, tested);
            Some(gap + i128::from(cx.terms.as_constant(difference)? as i64))
        },
    )
}

/// Whether the current instruction loads an unsigned byte, and not to see if a string ends there.
fn reads_raw_byte(cx: &Context, missing: i128) -> bool {
    let Op::Load { result, .. } = *cx.body.op(cx.at) else { return false };
    let Some(&Op::Convert { result: wide, signed: false, .. }) = cx.body.first_use(result) else {
        return false;
    };
    cx.body.function.temps[result.index()] == Type::Int(8)
        && (missing > 1 || !matches!(cx.body.first_use(wide), Some(Op::Compare { .. })))
}

fn sized_topic(pointer: Tag, length: Tag, stride: u64) -> String {
    format!("{:?} has {:?} times {stride}", pointer.inner, length.inner)
}

fn allocated_topic(pointer: Tag) -> String {
    format!("{:?} is allocated", pointer.inner)
}

/// Every allocation is counted among the dissent, so half of the votes is all of them.
fn allocated_so(pointer: Tag, length: Tag, stride: u64) -> Quorum {
    Quorum {
        agree: sized_topic(pointer, length, stride),
        dissent: allocated_topic(pointer),
        premise: None,
        min_votes: 1,
        min_percent: 50,
        example: "the block is allocated with as many elements as the length says".to_owned(),
    }
}

/// Votes for each field that the function leaves with a new block, and for the field beside it
/// that has the number of its elements.
pub(super) fn vote_on_lengths(cx: &mut Context) {
    for (_, object) in cx.objects().iter() {
        let fields = || object.cells.iter().filter(|it| !it.is_content && it.tag != Tag::NONE);
        for pointer in fields() {
            if cx.terms.classes(pointer.value) & OWN == 0 {
                continue;
            }
            for block in cx.terms.leaves(pointer.value) {
                let Source::Acquired { cause, size } = *cx.source(block) else { continue };
                let at = cx.cause(cause).step.at;
                cx.vote(allocated_topic(pointer.tag), at);
                let Some(size) = size.filter(|&it| cx.terms.is_leaf(it)) else { continue };
                let (0, addends) = cx.terms.linear(size) else { continue };
                let [(count, stride)] = addends[..] else { continue };
                let count = cx.resource_of(count).unwrap_or(count);
                for length in fields() {
                    if cx.terms.leaves(length.value).contains(&count) {
                        cx.vote(sized_topic(pointer.tag, length.tag, stride), at);
                    }
                }
            }
        }
    }
}
