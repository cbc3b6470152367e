use super::{extents, wrapping};
use crate::event::Sink;
use patchgate_terms::{Ranges, Relation, Term};

use super::{Context, Watcher};
use crate::event::{Action, Event, Subject, Use};
use crate::journal::{Belief, Entry, Moment};
use crate::rules;
use crate::values::{CHOICE, COUNTER, INPUT, Source, TAINT, UNKNOWN, VERDICT, is_evidence};

kind! {
    /// Memory outside an array or an allocated block is read or written.
    ///
    /// # Why it matters
    /// A write corrupts whatever lies next to the buffer, and a read discloses it.
    ///
    /// # Reported
    /// ```c
    /// int sum(void) {
    ///     static int squares[100];
    ///     for (int i = 0; i <= 100; i++)
    ///         squares[i] = i * i;
    ///     return squares[7];
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// int sum(void) {
    ///     static int squares[100];
    ///     for (int i = 0; i < 100; i++)
    ///         squares[i] = i * i;
    ///     return squares[7];
    /// }
    /// ```
    ///
    /// # Known limits
    /// The buffer's size must be visible in the function or in a caller, or the function must
    /// itself check a length that comes with the pointer. An index that is merely unchecked counts
    /// only when it comes from input, or when a change removes its check. A trailing array member
    /// has no bound. Wrapping is followed only from input to the size of an allocation.
    "buffer-overflow" {
        WRITE "write" Critical 787 88 true "a constant, a loop bound, a size or a string length puts a write out of bounds",
        READ "read" Critical 125 78 true "the same for a read",
        FROM_INPUT "from-input" Critical 129 77 true "input decides an index or a size, and can put it out of bounds",
        ONE_TOO_MANY "one-too-many" Major 193 48 true "a check lets an index through that is one past the end",
        TOO_LONG "too-long" Major 805 49 true "a check or a limit bounds a size, but above the room that there is",
        CHECKED_LATE "checked-after-use" Minor 129 28 true "an index is used, and only then compared with the size of its array",
        CHECK_LOST "check-lost" Major 1284 25 true "in a review: the change removes or loosens the check of an index, a size or a length",
        NARROWED "narrowed" Major 190 24 true "in a review: the change computes a size in too narrow a type, or drops the `+ 1` of an allocation",
        PAST_LENGTH "past-length" Major 125 47 true "the check of the length beside a pointer falls short of what is accessed",
        PAST_TERMINATOR "past-terminator" Major 126 47 true "a string's own length takes a read past its terminator",
        SIZE_WRAPS "size-wraps" Major 680 56 true "input makes a sum or product wrap on its way to the size of an allocation",
        COUNTED "counted-bytes" Major 126 24 true "in a review: bytes that come with a length are now read as a string",
        NO_ELEMENT "no-such-element" Critical 125 79 true "a standard container is empty, or an index reaches its size",
    }
}

/// Accesses at an unchecked index: the index, its array's length, where, and on which path.
#[derive(Default)]
struct Unchecked(Vec<(Term, u64, crate::interface::Step, Term)>);

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        match event.action {
            Action::Element => super::elements::on_element(cx, event),
            _ if cx.body.is_managed => {}
            Action::Bounds(usage) => on_access(cx, event, usage),
            Action::Span(usage) => extents::on_span(cx, event, usage),
            Action::Compare => {
                extents::note_test(cx, [event.operands[0], event.operands[1]]);
                on_compare(cx, event);
            }
            Action::Arithmetic => {
                wrapping::on_arithmetic(cx, [event.operands[0], event.operands[1]])
            }
            Action::Sink(Sink::Size) => wrapping::on_size(cx, event),
            _ => {}
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        extents::vote_on_lengths(cx);
    }
}

fn on_access<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, usage: Use) {
    let [offset, size, capacity] = [0, 1, 2].map(|index| cx.simplify(event.operands[index]));
    let end = cx.terms.add(offset, size);
    let slack = cx.terms.sub(capacity, end);
    let negative = Ranges::negative(64);
    // No allocation succeeds whose size has wrapped below zero.
    let (touches, is_absurd) = (cx.terms.is_nonzero(size), cx.terms.is_in(capacity, &negative));
    let touches = cx.terms.and_not(touches, is_absurd);
    for (measure, side) in [
        (slack, "past the end"),
        (offset, "before the start"),
        (size, "with a negative size, past the end"),
    ] {
        let outside = cx.terms.is_in(measure, &negative);
        let bad = cx.terms.and(outside, touches);
        let bad = cx.simplify(bad);
        // Whether a loop gets this far is judged by its last iteration.
        let is_assumed = bad == Term::TRUE && cx.depends_on_iteration(offset);
        if bad == Term::FALSE
            || cx.excuses(&rules::ARBITRARY_ITERATION, is_assumed, &READ, cx.at)
            || !could_have_evidence(cx, bad)
        {
            continue;
        }
        let is_picked = bad == Term::TRUE && is_in_picked_iteration(cx);
        if cx.excuses(&rules::PICKED_ITERATION, is_picked, &READ, cx.at) {
            continue;
        }
        // A path on which a computed size is zero is one that callers rule out.
        let may_be_empty = measure == offset && cx.terms.as_constant(capacity).is_none();
        let has_room = if may_be_empty { cx.terms.is_nonzero(capacity) } else { Term::TRUE };
        let reach = cx.within(has_room);
        let input = cx.cause_in(measure, TAINT);
        let detector = match usage {
            _ if input.is_some() => &FROM_INPUT,
            Use::Write => &WRITE,
            _ => &READ,
        };
        let cause = input.or_else(|| cx.allocation_of(capacity));
        let bytes = cx
            .terms
            .as_constant(capacity)
            .map_or("its buffer".to_owned(), |bytes| format!("its {bytes} bytes"));
        let describe = |_: &Context, name: &str| {
            format!("`{name}` is {}{} {side} of {bytes}", usage.participle(), event.callee_suffix())
        };
        let is_fixed =
            cx.terms.as_constant(measure).is_some() && cx.body.has_steady_operands(cx.at);
        let read_object = (usage == Use::Read).then(|| object_of(cx, event)).flatten();
        if let Some(suspicion) = cx.suspect(detector, event, bad, cause, describe) {
            suspicion.read_object = read_object;
            (suspicion.reach, suspicion.needs_stated_branch) = (reach, !is_fixed);
            suspicion.quoted = Some(if measure == offset {
                ("the offset in bytes".to_owned(), offset)
            } else {
                ("the number of bytes needed".to_owned(), end)
            });
        }
    }
    if let (Some(size), Some(capacity), None) =
        (cx.terms.as_constant(size), cx.terms.as_constant(capacity), cx.terms.as_constant(offset))
    {
        check_limit(cx, event, usage, offset, (size, capacity));
    } else if let (None, Some(capacity), Some(_)) =
        (cx.terms.as_constant(size), cx.terms.as_constant(capacity), cx.terms.as_constant(offset))
    {
        check_size(cx, event, usage, end, capacity);
    } else if cx.terms.as_constant(size).is_some() && cx.terms.is_leaf(slack) {
        check_against_count(cx, event, usage, slack);
    }
}

/// That a branch is taken in some iteration shows nothing of a given one, if data has a say in it.
fn is_in_picked_iteration(cx: &Context) -> bool {
    let picks = |entry: &Entry| {
        matches!(entry.moment, Moment::Branch(..))
            && cx.terms.classes(entry.guard) & !COUNTER != 0
            && cx.body.picks_iterations(entry.at, cx.at)
    };
    cx.body.is_in_loop(cx.at) && cx.journal().entries.iter().any(picks)
}

fn object_of<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) -> Option<Term> {
    let (Subject::Value(address) | Subject::Place(address)) = event.subject else { return None };
    let pointer = cx.value(cx.body.root(address));
    let pointer = cx.simplify(pointer);
    cx.resource_of(pointer)
}

/// The author bounded the size, so it varies; and the bound is too generous.
fn check_size<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    usage: Use,
    end: Term,
    capacity: u64,
) {
    let path = cx.within(event.guard);
    let (most, (size, _)) =
        (cx.terms.range(end, path).signed_hull(64).1, cx.terms.without_constant(end));
    let is_bounded_here = !cx.terms.is_leaf(end)
        || (is_size_of_another_buffer(cx, most) && cx.terms.as_symbol(size).is_none())
        || cx.resource_of(size).is_some_and(|symbol| {
            cx.journal().tested_by_author.contains(&symbol)
                && most < cx.terms.static_range(end).signed_hull(64).1
        });
    // Any other test of the size may be the one that makes it fit.
    let is_alone =
        cx.terms.subjects(path).into_iter().chain(cx.terms.subjects(end)).all(|subject| {
            let is_the_size = [size, cx.terms.scale(size, u64::MAX)].contains(&subject);
            is_the_size
                || cx.terms.as_symbol(subject).is_some()
                || !shares_symbols(cx, subject, end)
        });
    // A string that is read by its own length ends within its buffer.
    let is_own_length = usage != Use::Write
        && (cx.terms.symbols_in(end, INPUT).into_iter())
            .any(|symbol| matches!(cx.source(symbol), Source::Property { .. }));
    if most > capacity.into()
        && !is_own_length
        && ((most <= 4 * i128::from(capacity) && cx.terms.classes(end) == INPUT)
            || (usage == Use::Write && is_size_of_another_buffer(cx, most)))
        && is_bounded_here
        && is_alone
    {
        let bad = cx.terms.is_in(end, &Ranges::single(most as u64));
        let describe = |_: &Context, name: &str| {
            format!(
                "up to {most} bytes of `{name}` are {}{}, but it has {capacity}",
                usage.participle(),
                event.callee_suffix()
            )
        };
        if let Some(suspicion) = cx.suspect(&TOO_LONG, event, bad, None, describe) {
            suspicion.is_self_evident = true;
        }
    }
}

/// Whether a limit is that of a local array, with or without room for a terminator.
fn is_size_of_another_buffer(cx: &Context, limit: i128) -> bool {
    let arrays = cx.body.function.locals.iter().filter(|it| it.name.is_some() && it.size > 16);
    arrays.map(|it| i128::from(it.size)).any(|size| size == limit || size == limit + 1)
}

fn shares_symbols(cx: &mut Context, left: Term, right: Term) -> bool {
    let symbols = cx.terms.symbols_in(right, !0);
    cx.terms.symbols_in(left, !0).iter().any(|symbol| symbols.contains(symbol))
}

/// An index is checked against the number of elements, and may still equal it.
fn check_against_count<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, usage: Use, slack: Term) {
    let (constant, addends) = cx.terms.linear(slack);
    let [mut count, mut index] = addends[..] else { return };
    if (count.1 as i64) < 0 {
        std::mem::swap(&mut count, &mut index);
    }
    let (Some(count_symbol), Some(index_symbol)) =
        (cx.resource_of(count.0), cx.resource_of(index.0))
    else {
        return;
    };
    let is_last_step =
        count.1 == index.1.wrapping_neg() && (-(count.1 as i64)..0).contains(&(constant as i64));
    if !is_last_step
        || cx.terms.bits(count_symbol) != cx.terms.bits(index_symbol)
        || cx.terms.classes(index_symbol) & COUNTER != 0
    {
        return;
    }
    let stops_beyond = [Relation::UnsignedLess, Relation::SignedLess].into_iter().any(|less| {
        let beyond = cx.terms.compare(less, count_symbol, index_symbol);
        beyond != Term::FALSE && cx.simplify(beyond) == Term::FALSE
    });
    if stops_beyond {
        let bad = cx.terms.compare(Relation::Equal, count_symbol, index_symbol);
        suspect_one_too_many(cx, event, usage, bad, index_symbol);
    }
}

fn suspect_one_too_many<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    usage: Use,
    bad: Term,
    index: Term,
) {
    let describe = |_: &Context, name: &str| {
        format!(
            "`{name}` is {}{} one past the end, which the check before it allows",
            usage.participle(),
            event.callee_suffix()
        )
    };
    if let Some(suspicion) = cx.suspect(&ONE_TOO_MANY, event, bad, None, describe) {
        (suspicion.is_self_evident, suspicion.quoted) =
            (true, Some(("the index".to_owned(), index)));
    }
}

/// Spares the search for evidence when no branch and no real choice bears on the access.
fn could_have_evidence(cx: &mut Context, bad: Term) -> bool {
    let subjects = cx.terms.subjects(bad);
    let mut decided = subjects.iter().filter(|&&subject| cx.terms.classes(subject) & COUNTER == 0);
    bad == Term::TRUE
        || decided.any(|&subject| {
            is_evidence(&cx.terms, subject)
                || cx.terms.is_tested_directly(subject)
                || cx.terms.classes(subject) & (CHOICE | TAINT) != 0
        })
}

/// A check that stops just one element late was meant to stop in time.
fn check_limit<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    usage: Use,
    offset: Term,
    (size, capacity): (u64, u64),
) {
    let (index, _) = cx.terms.without_constant(offset);
    if !cx.terms.is_leaf(offset)
        || size == 0
        || capacity == 0
        || cx.terms.linear(index).1.len() != 1
    {
        return;
    }
    let (index, stride) = cx.terms.linear(index).1[0];
    let path = cx.within(event.guard);
    let [checked, unchecked] = [cx.terms.range(offset, path), cx.terms.static_range(offset)]
        .map(|range| range.signed_hull(64).1);
    let last = i128::from(capacity);
    let is_plain = cx.terms.linear(offset).0 == 0 && cx.resource_of(index).is_some();
    if checked == unchecked && is_plain && event.via.is_none() && stride > 0 && checked > last {
        let access = (index, capacity / stride, cx.step_of(event, cx.at), cx.path());
        cx.facts::<Unchecked>().0.push(access);
    }
    let was_tested = cx
        .terms
        .symbols_in(index, !0)
        .iter()
        .any(|symbol| cx.journal().tested_by_author.contains(symbol))
        || cx.journal().tested_by_author.contains(&index);
    // What a loop has added up, or a callee has counted, need not reach the limit of its test.
    let is_free = match cx.terms.classes(index) {
        COUNTER => true,
        _ if is_plain => true,
        classes => classes & (UNKNOWN | VERDICT) == 0 && !cx.is_in_loop(),
    };
    // `i < sizeof table` counts bytes, and the index counts elements.
    if is_plain
        && stride > 1
        && checked < unchecked
        && [last - 1, last].contains(&(checked / i128::from(stride)))
        && is_bounded_by_branch(cx, offset, checked)
    {
        let bad = cx.terms.is_in(offset, &Ranges::single(checked as u64));
        let describe = |_: &Context, name: &str| {
            format!(
                "`{name}` is {} at an index that is checked against the array's size in bytes",
                usage.participle()
            )
        };
        if let Some(suspicion) = cx.suspect(&TOO_LONG, event, bad, None, describe) {
            suspicion.is_self_evident = true;
        }
    } else if was_tested
        && is_free
        && (event.via.is_none() || event.guard == Term::TRUE)
        && size <= stride
        && checked < unchecked
        && last <= checked
        && checked < last + i128::from(stride)
        && is_bounded_by_branch(cx, offset, checked)
    {
        let bad = cx.terms.is_in(offset, &Ranges::single(checked as u64));
        let index = cx.terms.constant(checked as u64 / stride, 64);
        suspect_one_too_many(cx, event, usage, bad, index);
    }
}

fn on_compare<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    use patchgate_ir::{Op, Origin, Predicate};
    let Some(limit) =
        cx.terms.as_constant(event.operands[1]).filter(|_| !cx.facts::<Unchecked>().0.is_empty())
    else {
        return;
    };
    let is_bound = matches!(
        cx.body.op(cx.at),
        Op::Compare {
            predicate: Predicate::SignedLess
                | Predicate::UnsignedLess
                | Predicate::SignedGreaterOrEqual
                | Predicate::UnsignedGreaterOrEqual,
            ..
        }
    );
    let forms = [true, false].map(|is_signed| cx.terms.resize(event.operands[0], 64, is_signed));
    let access = cx
        .facts::<Unchecked>()
        .0
        .iter()
        .rfind(|access| forms.contains(&access.0) && access.1 == limit)
        .cloned();
    if let Some((_, _, step, path)) = access.filter(|_| is_bound && cx.origin() == Origin::Source)
        && cx.is_certain(path)
    {
        let cause = cx.remark(step);
        cx.suspect(&CHECKED_LATE, event, Term::TRUE, Some(cause), |_, name| {
            format!("`{name}` is checked against its bound after it has been used as an index")
        });
    }
}

/// Whether the limit is that of a branch here. An assertion's is often looser than what callers give.
fn is_bounded_by_branch(cx: &mut Context, offset: Term, limit: i128) -> bool {
    let is_believed = |entry: &&Entry| matches!(entry.moment, Moment::Branch(_, belief) if belief != Belief::None);
    let guards: Vec<Term> =
        cx.journal().entries.iter().filter(is_believed).map(|it| it.guard).collect();
    guards.into_iter().any(|guard| cx.terms.range(offset, guard).signed_hull(64).1 == limit)
}
