use crate::values::MARK;
use patchgate_ir::Inst;
use std::fmt::Display;

use patchgate_ir::{Op, Operand, Origin, Predicate};
use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, Watcher};
use crate::event::{Action, Deferred, Event, Subject, Use};
use crate::interface::Quorum;
use crate::journal::NullTest;
use crate::rules;
use crate::values::{COUNTER, CauseId, CauseKind, Failure, INPUT, Source, UNKNOWN, VERDICT};

kind! {
    /// A pointer is used where it is null.
    ///
    /// # Why it matters
    /// The program crashes, and the optimiser may drop the checks that follow the use.
    ///
    /// # Reported
    /// ```c
    /// #include <stdlib.h>
    /// int *counter_new(void) {
    ///     int *counter = malloc(sizeof *counter);
    ///     *counter = 0;
    ///     return counter;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdlib.h>
    /// int *counter_new(void) {
    ///     int *counter = malloc(sizeof *counter);
    ///     if (counter)
    ///         *counter = 0;
    ///     return counter;
    /// }
    /// ```
    ///
    /// # Known limits
    /// A parameter is not null merely because it could be: each caller is judged instead. A check
    /// inside a macro or a callee says nothing about the pointer, and neither as a rule does one
    /// `if (p)` that only skips something. A lookup that may find nothing counts only when the
    /// arguments force that. `null-dereference/usually-checked` also reports it when most other
    /// callers check; it is off by default, since the callers that do not check nearly always know
    /// better.
    "null-dereference" {
        ASSIGNED "assigned" Critical 476 80 true "null is assigned or passed, then used",
        COMPARED "compared" Major 476 70 true "a pointer is compared with null, then used where it is null",
        ALLOCATION "unchecked-allocation" Major 690 60 true "the result of an allocation is used unchecked",
        LIBRARY "unchecked-library-result" Major 690 55 true "the result of a library function that can fail is used unchecked",
        RETURNED "unchecked-result" Major 690 50 true "a function of the project or a `?:` gives null, and that is used",
        USUALLY_CHECKED "usually-checked" Minor 690 20 false "a result that at least 80% of callers check is used unchecked",
        CHECKED_LATE "checked-after-use" Minor 476 30 true "a pointer is used, and only then compared with null",
        NEWLY_NULL "newly-null" Major 476 26 true "in a review of Java or C#: the change lets a method give null, and a caller that it leaves alone uses that",
        EMPTY_OPTIONAL "empty-optional" Major 476 68 true "in Java: an `Optional` is read where it is empty",
        CHECK_LOST "check-lost" Major 476 25 true "in a review: the change removes the test for null that protected a use",
    }
}

/// For each pointer, its first use and the path that leads there.
#[derive(Default)]
struct FirstUses(FxHashMap<Term, (patchgate_ir::InstId, Term)>);

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        match event.action {
            Action::Dereference(usage) => on_dereference(cx, event, usage),
            // There, null is a usual argument, and others tell the callee when to expect it.
            Action::DereferenceSometimes if !cx.body.is_managed => on_possible_use(cx, event),
            Action::Unwrap if cx.body.is_managed => on_unwrap(cx, event),
            Action::Arithmetic => on_subtraction(cx, event),
            Action::Compare => on_compare(cx, event),
            _ => {}
        }
    }
}

fn on_dereference<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, usage: Use) {
    let pointer = cx.simplify(event.operands[0]);
    let verb = if usage == Use::Call { "called" } else { "dereferenced" };
    let used = std::fmt::from_fn(|out| write!(out, "{verb}{}", event.callee_suffix()));
    for (leaf, case) in cx.terms.cases(pointer) {
        let base = cx.terms.base_of(leaf).unwrap_or(leaf);
        match cx.cause_of(base) {
            _ if !cx.is_in_null_page(leaf) => {
                on_unknown_pointer(cx, event, pointer, (base, case), &used)
            }
            Some(cause) => on_null(cx, event, (base, case), cause, &used),
            None => on_zeroed(cx, event, case, &used),
        }
    }
}

fn on_unwrap<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let is_empty = cx.is_null(event.operands[0]);
    cx.suspect(&EMPTY_OPTIONAL, event, is_empty, None, |_, name| {
        format!("`{name}` is read where it is empty")
    });
}

/// Null that is certainly passed needs no more than a branch in the callee that follows it.
fn on_possible_use<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let pointer = cx.simplify(event.operands[0]);
    let is_passed = |it: &CauseId| {
        cx.cause(*it).kind == CauseKind::Failed(Failure::Assigned) && cx.cause(*it).step.at == cx.at
    };
    let Some(cause) = cx.cause_of(pointer).filter(is_passed) else { return };
    let describe = |_: &Context, name: &str| {
        format!("`{name}` is null, and one branch dereferences it{}", event.callee_suffix())
    };
    if let Some(suspicion) = cx.suspect(&ASSIGNED, event, Term::TRUE, Some(cause), describe) {
        suspicion.needs_confirmation = true;
    }
}

/// `strchr(s, c) - s` is a huge number where nothing is found.
fn on_subtraction<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    if cx.terms.classes(event.operands[0]) & MARK == 0 || !cx.body.subtracts_pointers(cx.at) {
        return;
    }
    // A difference that is worked out before the test is as a rule used only after it.
    let Subject::Value(operand) = event.subject else { return };
    let variable = cx.body.loaded_variable(cx.body.unconverted(operand));
    let is_tested = |inst: &Inst| matches!(&inst.op, Op::Compare { left, right: Operand::Null, .. } if cx.body.loaded_variable(left) == variable);
    if variable.is_some() && cx.body.function.insts[cx.at.index()..].iter().any(is_tested) {
        return;
    }
    let pointer = cx.simplify(event.operands[0]);
    for (leaf, case) in cx.terms.cases(pointer) {
        let is_not_found = |it: &CauseId| cx.cause(*it).kind == CauseKind::Failed(Failure::Library);
        if let Some(cause) = cx.cause_of(leaf).filter(is_not_found) {
            on_null(cx, event, (leaf, case), cause, &"used in a subtraction");
        }
    }
}

/// Zeroed memory has no cause to show, and its neighbours (a length, a flag) usually say that it
/// is empty. So it counts only while no branch on the way has tested something forgotten.
fn on_zeroed<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, case: Term, used: &dyn Display) {
    let (may_be_empty, at) = (cx.terms.classes(cx.path()) & (UNKNOWN | COUNTER) != 0, cx.at);
    if !cx.excuses(&rules::ZEROED_MEMORY, may_be_empty, &ASSIGNED, at) {
        cx.suspect(&ASSIGNED, event, case, None, |_, name| {
            format!("`{name}` is null when it is {used}")
        });
    }
}

fn on_null<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    (null, case): (Term, Term),
    cause: CauseId,
    used: &dyn Display,
) {
    let CauseKind::Failed(failure) = cx.cause(cause).kind else { return };
    let source = cx.cause(cause).actor.clone();
    let unchecked = |_: &Context, name: &str| {
        format!("`{name}` is {used} although `{source}` can make it null")
    };
    if cx.body.is_managed && cx.cause(cause).step.inside.is_some() && event.guard == Term::TRUE {
        let describe = |_: &Context, name: &str| {
            format!("`{name}` is {used} although this change lets `{source}` make it null")
        };
        if let Some(suspicion) = cx.suspect(&NEWLY_NULL, event, case, Some(cause), describe) {
            (suspicion.is_self_evident, suspicion.is_mistake_at_cause) = (true, true);
        }
    }
    match failure {
        // A loop that reads messages is often sure to get the one that sets the variable first.
        Failure::Assigned
            if cx.body.is_managed && cx.is_in_loop() && is_set_elsewhere(cx, cause) =>
        {
            cx.suspect(&RETURNED, event, case, Some(cause), |_, name| {
                format!("`{name}` is {used} although it can still be null")
            });
        }
        Failure::Assigned => {
            cx.suspect(&ASSIGNED, event, case, Some(cause), |cx, name| match name {
                "NULL" if cx.body.is_managed => format!("null is {used}"),
                _ => format!("`{name}` is null when it is {used}"),
            });
        }
        Failure::Returned if source.is_empty() => {
            cx.suspect(&RETURNED, event, case, Some(cause), |_, name| {
                format!("`{name}` is {used} although it can be null")
            });
        }
        Failure::Returned => {
            if let Some(suspicion) = cx.suspect(&RETURNED, event, case, Some(cause), unchecked) {
                (suspicion.is_mistake_at_cause, suspicion.needs_confirmation) = (true, true);
            }
            let (agree, dissent) = (format!("checked {source}"), format!("unchecked {source}"));
            let example = format!("most callers check the result of `{source}`, as this one does");
            let quorum = Quorum {
                agree,
                dissent: dissent.clone(),
                premise: None,
                min_votes: 4,
                min_percent: 80,
                example,
            };
            if event.guard == Term::TRUE
                && let Some(suspicion) =
                    cx.suspect(&USUALLY_CHECKED, event, case, Some(cause), unchecked)
            {
                (suspicion.quorum, suspicion.is_self_evident) = (Some(quorum), true);
                cx.vote(dissent, cx.cause(cause).step.at);
            }
        }
        Failure::Allocation | Failure::Library => {
            // A failure is independent of whether the callee gets as far as the use.
            // But where the callee fails on its own, its guard is the failure.
            let is_inner = event.via.is_some() && cx.cause(cause).step.at == cx.at;
            let (path, always) = (cx.path(), Event { guard: Term::TRUE, ..event.clone() });
            let (event, case) = match is_inner {
                true => (&always, cx.terms.and(case, event.guard)),
                false => (event, case),
            };
            let (reach, guard) = (cx.terms.and(path, event.guard), cx.terms.and(event.guard, case));
            // Only the function that has a subtraction can tell that it is one of pointers.
            let is_deferred = cx.terms.classes(case) == INPUT && event.action != Action::Arithmetic;
            let for_callers = is_deferred.then(|| Deferred {
                event: event.with(event.action.clone(), &[null], guard),
                at: cx.at,
                path,
            });
            let detector = if failure == Failure::Allocation { &ALLOCATION } else { &LIBRARY };
            if let Some(suspicion) = cx.suspect(detector, &always, case, Some(cause), unchecked) {
                (suspicion.reach, suspicion.for_callers) = (reach, for_callers);
                suspicion.is_mistake_at_cause = true;
            }
        }
    }
}

fn is_set_elsewhere(cx: &Context, null: CauseId) -> bool {
    matches!(cx.body.op(cx.cause(null).step.at), Op::Store { address: variable @ Operand::Local(_), .. }
        if cx.body.only_value(variable).is_none())
}

fn on_unknown_pointer<'a>(
    cx: &mut Context<'_, 'a>,
    event: &Event<'a>,
    pointer: Term,
    (base, case): (Term, Term),
    used: &dyn Display,
) {
    let through = match event.subject {
        Subject::Value(root) => cx.body.loaded_variable(root),
        _ => None,
    };
    let test = match cx.journal().null_tests.get(&base) {
        Some(&NullTest::OfPointer(cause)) => Some(cause),
        Some(&NullTest::OfCursor(cause, cursor)) if through == Some(cursor) => Some(cause),
        Some(_) => return,
        None => None,
    };
    if let Some(cause) = test {
        let is_null = cx.terms.is_zero(base);
        let is_null = cx.terms.and(case, is_null);
        if cx.simplify(is_null) == Term::FALSE {
            return;
        }
        // The test was of the whole value, whichever of its leaves that is.
        let bad = cx.is_null(pointer);
        let is_passed_on = matches!(cx.source(base), Source::Param(_) | Source::Read(..))
            && event.via.is_some()
            && !is_receiver(cx, pointer);
        // One test may be a habit. Two, or one of what any caller may pass, say that null occurs.
        let may_be_habit = match cx.source(base) {
            Source::Param(_) => cx.body.is_private(),
            source => matches!(source, Source::Read(..)),
        };
        let is_lone_precaution = may_be_habit
            && !matches!(cx.journal().null_tests.get(&base), Some(NullTest::OfCursor(..)))
            && count_tests(cx, base) < 2;
        let describe = |cx: &Context, name: &str| {
            let sign = Some(&*cx.cause(cause).actor)
                .filter(|it| !it.is_empty())
                .unwrap_or("an earlier test");
            format!("`{name}` is {used} where {sign} shows that it can be null")
        };
        let is_in_managed_loop = cx.body.is_managed && cx.is_in_loop();
        let ignored = annotated_callee(cx, cause)
            .filter(|_| count_tests(cx, base) < 2)
            .map(|it| format!("ignores the annotation of {it}"));
        if let Some(suspicion) = cx.suspect(&COMPARED, event, bad, Some(cause), describe) {
            suspicion.needs_busy_branch = is_passed_on || is_lone_precaution;
            // A test after the loop also serves the executions that never get here.
            suspicion.needs_stated_branch = is_in_managed_loop;
            suspicion.quorum = ignored.clone().map(Quorum::few_dissent);
            ignored.into_iter().for_each(|topic| cx.vote(topic, cx.cause(cause).step.at));
        }
    } else if case == Term::TRUE
        && event.via.is_none()
        && cx.origin() == Origin::Source
        && through.is_some()
    {
        let first = (cx.at, cx.path());
        cx.facts::<FirstUses>().0.entry(base).or_insert(first);
    }
}

/// The method whose result an annotation declares nullable. Its callers may all know better.
fn annotated_callee(cx: &Context, cause: CauseId) -> Option<String> {
    let Op::Call(note) = cx.body.op(cx.cause(cause).step.at) else { return None };
    let is_note = matches!(&note.callee, Operand::Function(it) if &**it == "$nullable");
    match cx.body.definition(note.args.first().filter(|_| is_note)?)? {
        Op::Call(call) => Some(cx.body.callee_name(call)),
        _ => None,
    }
}

fn on_compare<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let Op::Compare { left, right: Operand::Null, .. } = cx.body.op(cx.at) else { return };
    let pointer = event.operands[0];
    for leaf in cx.terms.leaves(pointer) {
        if let Some(cause) = cx
            .cause_of(leaf)
            .map(|cause| cx.cause(cause))
            .filter(|cause| cause.kind == CauseKind::Failed(Failure::Returned))
        {
            cx.vote(format!("checked {}", cause.actor), cause.step.at);
        }
    }
    let is_plain = cx.origin() == Origin::Source
        && !cx.is_in_loop()
        && cx.body.loaded_variable(left).is_some();
    let Some(&(at, path)) = cx.facts::<FirstUses>().0.get(&pointer).filter(|_| is_plain) else {
        return;
    };
    let address = match cx.body.op(at) {
        Op::Load { address, .. } | Op::Store { address, .. } => address,
        Op::Call(call) if cx.body.is_managed => &call.args[0],
        _ => return,
    };
    let is_same_variable =
        cx.body.loaded_variable(cx.body.root(address)) == cx.body.loaded_variable(left);
    if is_same_variable
        && cx.terms.classes(pointer) & (INPUT | UNKNOWN | VERDICT) != 0
        && cx.is_certain(path)
        && (!cx.body.is_managed || cx.path() == path)
        && !cx.excuses(&rules::PRECAUTION, is_precaution(cx, pointer), &CHECKED_LATE, cx.at)
    {
        let message = format!("`{}` is dereferenced here", cx.body.name(left));
        let cause = cx.remark(crate::interface::Step { at, message, inside: None });
        cx.suspect(&CHECKED_LATE, event, Term::TRUE, Some(cause), |_, name| {
            format!("`{name}` is compared with null after it has been dereferenced")
        });
    }
}

/// `if (p) …` with no `else` is one. So is a test for what only callers in the same file can give,
/// since their null is reported there.
fn is_precaution(cx: &Context, pointer: Term) -> bool {
    let Op::Compare { result, predicate, .. } = *cx.body.op(cx.at) else { return false };
    let if_false = match cx.body.first_use(result) {
        Some(&Op::Branch { if_false, .. }) => if_false,
        other => return matches!(other, Some(Op::Select { .. })),
    };
    let only_skips = predicate == Predicate::NotEqual && !cx.body.does_something(if_false);
    only_skips || (cx.terms.classes(pointer) == INPUT && cx.body.is_private())
}

/// `p->f()` follows `p` in the caller's own source.
fn is_receiver(cx: &mut Context, pointer: Term) -> bool {
    let Op::Call(call) = cx.body.op(cx.at) else { return false };
    call.traits.non_null_args.contains(&0)
        && !cx.is_modelled(call)
        && call.args.first().is_some_and(|first| {
            let first = cx.value(first);
            cx.simplify(first) == pointer
        })
}

/// At how many places the function has branched on a pointer so far.
fn count_tests(cx: &mut Context, pointer: Term) -> usize {
    let is_null = cx.terms.is_zero(pointer);
    let tests = cx.journal().entries.iter().filter(|entry| entry.guard == is_null);
    tests.map(|entry| entry.at).collect::<FxHashSet<_>>().len()
}
