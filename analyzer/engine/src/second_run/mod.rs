//! Confirms a defect by running its witness again, exactly.
//!
//! The second run follows the witness's way through the function, so nothing is lost at joins,
//! and steps into the callees on the slice instead of trusting their summaries. It costs time only
//! for each defect.

mod details;
mod splice;
mod stack;

use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::{BlockId, Function, InstId, Symbol};

pub use self::details::Detail;
use self::splice::FramePoint;
use self::stack::Stack;
use crate::door::Program;
use crate::interface::Defect;
use crate::judge::{Failing, Lead, Rerun};
use crate::limits;
use crate::models::Models;
use crate::rules::{self, Rule};

/// A function that [`Bodies`] has named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BodyId(pub usize);

impl BodyId {
    /// The function that has the defect.
    pub const OWN: Self = Self(0);
}

/// The door through which the second run reads other functions. A [`Ruling`] is a pure function
/// of these answers.
pub trait Bodies {
    fn function(&self, body: BodyId) -> Option<Arc<Function>>;

    /// The program as that function sees it.
    fn program(&self, body: BodyId) -> Rc<dyn Program + '_>;

    /// The definition that a direct call reaches.
    fn callee(&self, caller: BodyId, symbol: &Symbol) -> Option<BodyId>;

    /// Every caller of [`BodyId::OWN`], if no code out of sight can call it.
    fn callers(&self) -> Option<Vec<BodyId>>;
}

/// What the second run makes of a defect.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Ruling {
    /// Why it is not confirmed.
    pub doubt: Option<&'static Rule>,
    /// The doubt is so strong that it is not to be reported.
    pub is_dropped: bool,
    /// Steps to add to its trace.
    pub details: Vec<Detail>,
    /// The value, in the exact run, of the expression that its last step quotes.
    quoted: Option<i64>,
}

impl Ruling {
    /// For a defect that gets no second run.
    pub fn unconfirmed() -> Self {
        Self::likely(&rules::PATTERN)
    }

    fn likely(doubt: &'static Rule) -> Self {
        Self { doubt: Some(doubt), ..Self::default() }
    }

    fn dropped(doubt: &'static Rule) -> Self {
        Self { is_dropped: true, ..Self::likely(doubt) }
    }

    /// The defect, with the value that the exact run gave in its last step.
    pub fn reword(&self, defect: &Defect) -> Defect {
        let mut defect = defect.clone();
        if let Some((value, last)) = self.quoted.zip(defect.trace.last_mut())
            && let Some((words, old)) = last.message.rsplit_once(' ')
            && old.parse::<i64>().is_ok()
        {
            last.message = format!("{words} {value}");
        }
        defect
    }
}

/// Runs the witness of a defect of [`BodyId::OWN`] again.
pub fn confirm(lead: &Lead, bodies: &dyn Bodies, models: &Models) -> Ruling {
    if lead.is_pattern {
        return Ruling::unconfirmed();
    }
    let mut ruling = follow(lead, lead.way.clone(), bodies, models);
    // A callee may rule out this way and still allow another. At the end, that would be another leak.
    if ruling.is_dropped && !lead.way.is_empty() && !lead.is_duty() {
        ruling = follow(lead, Vec::new(), bodies, models);
    }
    ruling.is_dropped |= lead.needs_confirmation && ruling.doubt.is_some();
    if !ruling.is_dropped && lead.needs_inputs && no_caller_allows(lead, bodies, models) {
        return Ruling::dropped(&rules::NO_CALLER_ALLOWS);
    }
    ruling.doubt = ruling.doubt.or(lead.rests_on_loop_test.then_some(&rules::LOOP_TEST));
    ruling.doubt = ruling.doubt.or(lead.rests_on_state.then_some(&rules::ASSUMED_STATE));
    ruling
}

/// Runs along `way`, and again for as long as the slice leads into further callees.
fn follow(
    lead: &Lead,
    way: Vec<(InstId, BlockId)>,
    bodies: &dyn Bodies,
    models: &Models,
) -> Ruling {
    let Some(mut stack) = Stack::new(bodies, models, BodyId::OWN, way) else {
        return Ruling::unconfirmed();
    };
    for &at in &lead.calls {
        stack.enter(FramePoint { frame: 0, at }, None);
    }
    // Once there is one, further rounds can only contradict it.
    let (mut ruling, mut rounds) = (None, 0);
    while rounds < limits::ROUNDS.value {
        rounds += usize::from(stack.entered_instructions() > limits::FREE_ROUND);
        if stack.entered_instructions() > limits::ENTERED_INSTRUCTIONS.value {
            return ruling.unwrap_or(Ruling::likely(&limits::ENTERED_INSTRUCTIONS.rule));
        }
        let failing = match stack.run(lead) {
            Rerun::Fails(failing) => failing,
            Rerun::DoesNotFail => return Ruling::dropped(&rules::CONTRADICTED),
            Rerun::CannotTell(rule) => return ruling.unwrap_or(Ruling::likely(rule)),
        };
        if !stack.enter_slice(&failing, lead) {
            // The callees nearest to the failure are the likeliest to rule out the way there.
            let on_way = &failing.calls_on_way[..];
            let further = match lead.needs_confirmation {
                true => on_way,
                false if lead.may_block && ruling.is_none() => {
                    &on_way[on_way.len().saturating_sub(limits::CALLS_ON_WAY)..]
                }
                false => &[],
            };
            let own = ruling.take().unwrap_or_else(|| rule_on(&stack, &failing, lead));
            if own.is_dropped || !stack.enter_all(further) {
                return own;
            }
            ruling = Some(own);
        }
    }
    ruling.unwrap_or(Ruling::likely(&limits::ROUNDS.rule))
}

/// For a run that fails, and has no summary left on its slice.
fn rule_on(stack: &Stack, failing: &Failing, lead: &Lead) -> Ruling {
    let [guessed, failed] = [&failing.guess, &failing.callee].map(|it| it.as_ref().map(|it| it.0));
    let doubt = match guessed {
        // A duty holds on every way out, whichever of them the ties allow.
        _ if failing.is_tied && !lead.is_duty() => return Ruling::dropped(&rules::TIED),
        // What a guessed callee needs of its arguments, another may well not need.
        Some(_) if guessed == failed => return Ruling::dropped(&rules::FAILS_IN_GUESSED_CALLEE),
        Some(_) => Some(&rules::GUESSED_CALLEE),
        None => failing.is_approximated.then_some(&rules::APPROXIMATED),
    };
    Ruling { doubt, is_dropped: false, details: stack.details(failing), quoted: failing.quoted }
}

/// Whether every caller is known, and the failure is impossible when it is run from each.
fn no_caller_allows(lead: &Lead, bodies: &dyn Bodies, models: &Models) -> bool {
    let rules_it_out = |caller: BodyId| {
        let Some(mut stack) = Stack::new(bodies, models, caller, Vec::new()) else { return false };
        let places = 0..stack.frames[0].function.insts.len() as u32;
        let mut calls: Vec<_> = places.map(|at| FramePoint { frame: 0, at: InstId(at) }).collect();
        calls.retain(|&call| stack.callee_at(call) == Some(BodyId::OWN));
        caller != BodyId::OWN
            && !calls.is_empty()
            && calls.into_iter().all(|call| stack.enter(call, None))
            && stack.entered_instructions() <= limits::ENTERED_INSTRUCTIONS.value
            && matches!(stack.run(lead), Rerun::DoesNotFail)
    };
    bodies.callers().is_some_and(|callers| {
        (1..=limits::CALLERS.value).contains(&callers.len())
            && callers.into_iter().all(rules_it_out)
    })
}
