use patchgate_ir::{InstId, Op, Operand, Origin, Predicate};
use patchgate_terms::{Node, Ranges, Term};
use rustc_hash::FxHashSet;

use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::interface::Step;
use crate::rules;
use crate::values::INPUT;

kind! {
    /// Code can never run.
    ///
    /// # Why it matters
    /// The author expected it to run sometimes, so a condition is probably wrong or in the wrong
    /// order.
    ///
    /// # Reported
    /// ```c
    /// void retry(void);
    /// int handle(int status) {
    ///     if (status < 0)
    ///         return -1;
    ///     if (status == -11)
    ///         retry();
    ///     return 0;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// void retry(void);
    /// int handle(int status) {
    ///     if (status == -11)
    ///         retry();
    ///     return status < 0 ? -1 : 0;
    /// }
    /// ```
    ///
    /// # Known limits
    /// Quiet for macros, constants, `default:` labels, null checks, checks against a type's width,
    /// branches that only return, jump or abort, and conditions that only a callee's behaviour decides.
    /// Code after a call is left alone if the callee holds or stands in an `#if`. That situation is
    /// off by default, since such a callee is mostly a stub that another build replaces.
    "unreachable-code" {
        CONTRADICTED "contradicted" Minor 561 15 true "an earlier test of the same variable rules a branch out",
        OUT_OF_RANGE "out-of-range" Minor 570 14 true "no value that an expression can have takes a branch",
        AFTER_HALT "after-halt" Minor 561 13 false "code follows a call that never returns",
    }
}

/// A test of a variable against a constant that went both ways.
struct Test {
    at: InstId,
    variable: usize,
    path: Term,
    holds: Term,
    values: Ranges,
}

#[derive(Default)]
struct Tests {
    made: Vec<Test>,
    /// The branches that some iteration has taken.
    taken: FxHashSet<InstId>,
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        match event.action {
            _ if cx.origin() != Origin::Source => {}
            Action::Branch => on_branch(cx, event),
            Action::Halt => on_halt(cx, event),
            _ => {}
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        let taken = std::mem::take(&mut cx.facts::<Tests>().taken);
        cx.withdraw(&rules::TAKEN_ELSEWHERE, |suspicion| {
            suspicion.kind() == KIND.name && taken.contains(&suspicion.failure.at)
        });
    }
}

/// Whether the instructions do anything besides leaving.
fn has_effect(cx: &Context, range: std::ops::Range<usize>) -> bool {
    cx.body.function.insts[range].iter().any(|inst| match &inst.op {
        _ if inst.origin != Origin::Source => false,
        Op::Store { address, .. } => {
            cx.body.variable(address).is_none_or(|variable| cx.is_named(variable))
        }
        op => matches!(op, Op::Call(call) if !call.traits.never_returns),
    })
}

fn on_halt<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    if has_effect(cx, cx.at.index() + 1..cx.body.function.block_range(cx.body.block_of(cx.at)).end)
    {
        cx.suspect(&AFTER_HALT, event, Term::TRUE, None, |_, name| {
            format!("the code after this call never runs, because `{name}` does not return")
        });
    }
}

fn on_branch<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let Op::Branch { condition, if_true, .. } = cx.body.op(cx.at) else { return };
    let Some(Op::Compare {
        predicate,
        left,
        right: right @ Operand::Int { bits, value: bound },
        ..
    }) = cx.body.definition(condition)
    else {
        return;
    };
    let (at, path, holds) = (cx.at, cx.path(), cx.simplify(event.operands[0]));
    let variable = cx.body.definition(left).and_then(|load| {
        if let Op::Load { address, .. } = load { cx.body.variable(address) } else { None }
    });
    let (probe, limit) =
        (cx.remembered(Vec::new(), (*bits).into(), |cx| cx.unknown(*bits)), cx.value(right));
    let passes = cx.compare(*predicate, probe, limit);
    let values = cx.terms.range(probe, passes);
    if holds != Term::FALSE {
        let tests = cx.facts::<Tests>();
        tests.taken.insert(at);
        tests.made.extend(variable.filter(|_| holds != Term::TRUE).map(|variable| Test {
            at,
            variable,
            path,
            holds,
            values,
        }));
        return;
    }
    // Such a test is there for platforms whose types have other widths.
    let guards_width = *bits == 64
        && *bound >= i32::MAX as u64
        && !matches!(predicate, Predicate::Equal | Predicate::NotEqual);
    if !has_effect(cx, cx.body.function.block_range(*if_true))
        || cx.body.is_join(*if_true)
        || values.is_empty()
        || cx.excuses(&rules::WIDTH_GUARD, guards_width, &OUT_OF_RANGE, at)
    {
        return;
    }
    let never =
        |_: &Context, name: &str| format!("`{name}` is never true here, so its branch cannot run");
    let value = cx.value(left);
    // A loop's first pass may be out of sight, and its counter has other values there.
    let variable = variable.filter(|_| !cx.depends_on_iteration(value));
    if let Some(step) = variable.and_then(|variable| contradiction(cx, variable, values.clone())) {
        let cause = cx.remark(step);
        cx.suspect(&CONTRADICTED, event, Term::TRUE, Some(cause), never);
    } else if cx.terms.classes(value) == INPUT
        && matches!(
            cx.terms.node(value),
            Node::Binary(..) | Node::ZeroExtend(_) | Node::SignExtend(_)
        )
        && cx.terms.static_range(value).intersection(&values).is_empty()
    {
        cx.suspect(&OUT_OF_RANGE, event, Term::TRUE, None, never);
    } else {
        cx.facts::<Tests>().taken.insert(at);
    }
}

/// The latest of the earlier tests that together leave the variable none of `wanted`.
fn contradiction(cx: &mut Context, variable: usize, mut wanted: Ranges) -> Option<Step> {
    let (tests, bits) =
        (std::mem::take(&mut cx.facts::<Tests>().made), cx.bits_of(cx.body.variables[variable].ty));
    let mut found = None;
    for test in tests
        .iter()
        .rev()
        .filter(|test| test.variable == variable && test.at < cx.at)
        .collect::<Vec<_>>()
    {
        let is_store = |op: &Op| matches!(op, Op::Store { address, .. } if cx.body.variable(address) == Some(variable));
        if cx.body.function.insts[test.at.index()..cx.at.index()]
            .iter()
            .any(|inst| is_store(&inst.op))
        {
            break;
        }
        let sides = [
            (cx.terms.and(test.path, test.holds), test.values.clone()),
            (cx.terms.and_not(test.path, test.holds), test.values.complement(bits)),
        ];
        if let Some((_, allowed)) = sides.into_iter().find(|side| cx.is_certain(side.0)) {
            wanted = wanted.intersection(&allowed);
        }
        if wanted.is_empty() {
            found = Some(Step {
                at: test.at,
                message: "this test has already ruled it out".to_owned(),
                inside: None,
            });
            break;
        }
    }
    cx.facts::<Tests>().made = tests;
    found
}
