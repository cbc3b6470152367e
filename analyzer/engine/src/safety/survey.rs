//! Runs a function, and notes for each risky operation the checks that hold there.

use super::freshness::Freshness;
use super::guards::{Made, Sighting, bears_on, clamps, varying_symbols};
use crate::event::Iteration;
use crate::heap::Cell;
use crate::interpreter::end_cases;
use crate::values::{Cause, Tag};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use patchgate_ir::{BinaryOp, Function, InstId, Op, Operand, Origin, Predicate, Type};
use patchgate_terms::{Ranges, Term};
use rustc_hash::FxBuildHasher;

use super::checks::{self, Check};
use super::statements::{self, call_text};
use super::{Safety, lost_locks, lost_releases};
use crate::body::{Body, is_length_word, is_release_word};
use crate::door::Program;
use crate::event::{Action, Event, Sink, Use};
use crate::interpreter::{Interpreter, Observer};
use crate::models::Models;
use crate::values::{INPUT, Source, UNSET};

/// What can go wrong with an operation. Of those that lose one check, the first is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Risk {
    Null,
    /// A container is asked for an element.
    Element,
    /// An iterator is followed.
    AtEnd,
    Divisor,
    Shift,
    Access,
    Size,
    Arithmetic,
    ReadByCallee,
    /// A number is passed to a function or stored in a field.
    HandedOn,
    /// A product is computed, and then made wider.
    Narrow,
    /// A length is assigned.
    Truncated,
    Unset,
    /// A record is handed on. Its text is its name and, on a second line, its size.
    Unfilled,
    /// Bytes that come with a length are read by the library.
    Counted,
    Released,
    /// A place that outlives the call is left pointing to what was released.
    Dangling,
    /// A field that is not volatile is written. It is proved if a lock is held.
    Unlocked,
    /// The same for any other use of a field, or of the object in one.
    UsedUnlocked,
}

#[derive(Clone, Debug)]
pub(super) struct Operation {
    pub at: InstId,
    pub risk: Risk,
    pub text: String,
    /// The call that gave the value, where `text` is a variable that gets no other.
    pub source: Option<String>,
    /// The callee that does it.
    pub via: Option<String>,
    /// The checks that hold there and bear on it, by their place in [`Safety::checks`].
    pub guards: Vec<usize>,
    /// Those of them whose values have not been assigned since.
    pub fresh_guards: Vec<usize>,
    /// It cannot go wrong in any execution.
    pub is_proved: bool,
    /// For [`Risk::Unfilled`].
    pub unset_bytes: u64,
}

/// The safeguards of `function`, and the operations that need them.
pub fn survey(function: &Function, program: &dyn Program, models: &Models) -> Safety {
    let body = Body::new(function);
    let (checks, statements) = (checks::all(&body), statements::all(&body));
    let freshness = Some(Freshness::new(&body, &checks, &statements));
    let surveyor = Rc::new(RefCell::new(Surveyor { checks, freshness, ..Surveyor::default() }));
    let mut run = Interpreter::new(&body, program, models);
    run.shows_steps = true;
    run.run(surveyor.clone());
    let Surveyor { checks, operations, releasing, called, .. } = surveyor.take();
    Safety {
        releases: lost_releases::all(&body, &statements, &releasing, &called),
        statements,
        is_constructor: body.is_constructor(),
        is_managed: body.is_managed,
        is_c_sharp: crate::body::is_c_sharp(&function.symbol),
        checks,
        operations: operations.into_values().collect(),
    }
}

#[derive(Default)]
struct Surveyor {
    checks: Vec<Check>,
    freshness: Option<Freshness>,
    /// The latest run of each check.
    made: IndexMap<usize, Made, FxBuildHasher>,
    operations: IndexMap<(InstId, Risk, String), Operation, FxBuildHasher>,
    /// The calls that release or unlock, each with what it does that to.
    releasing: Vec<(InstId, String, Action)>,
    /// The calls that some execution makes.
    called: FxHashSet<InstId>,
}

impl<'a> Observer<'a> for Surveyor {
    fn on_event(&mut self, run: &mut Interpreter<'a>, event: &Event<'a>) {
        let Some(&first) = event.operands.first() else { return };
        let (value, name) = (run.simplify(first), run.subject_name(&event.subject));
        let via = event.via.as_ref().map(|it| it.callee.to_string());
        let mut see = |run: &mut Interpreter<'a>, risk: Risk, bad: Term| {
            let bad = run.terms.and(bad, event.guard);
            let is_proved = run.simplify(bad) == Term::FALSE;
            self.see(
                run,
                Sighting {
                    via: via.clone(),
                    ..Sighting::new(risk, name.clone(), value, is_proved)
                },
            );
        };
        if matches!(
            event.action,
            Action::Dereference(_) | Action::Release(_) | Action::Copy(Use::Pass)
        ) {
            let mut releases = run.releases_of(value);
            releases.retain(|it| run.is_release(it.0));
            let bad = releases.into_iter().fold(Term::FALSE, |any, it| run.terms.or(any, it.1));
            see(run, Risk::Released, bad);
        }
        let is_modelled = event.via.as_ref().is_some_and(|it| it.inside.is_none());
        if event.action == Action::Span(Use::Read) && event.via.is_some() {
            see(run, Risk::ReadByCallee, Term::TRUE);
        }
        let is_counted = matches!(*run.source(value), Source::Param(index) if run.body.length_beside(index as usize).is_some());
        if is_counted
            && event.via.is_some()
            && matches!(event.action, Action::Dereference(Use::Read) | Action::ReadString)
        {
            see(
                run,
                Risk::Counted,
                if event.action == Action::ReadString { Term::TRUE } else { Term::FALSE },
            );
        }
        let (risk, bad) = match event.action {
            Action::Arithmetic if run.body.subtracts_pointers(run.at) => {
                (Risk::Null, run.is_null(value))
            }
            Action::Dereference(_) => (Risk::Null, run.is_null(value)),
            Action::Element => {
                let exists = run.is_position(value, event.operands[1]);
                let (is_proved, both) =
                    (run.simplify(exists) == Term::TRUE, run.terms.sub(event.operands[1], value));
                return self.see(run, Sighting::new(Risk::Element, name, both, is_proved));
            }
            Action::Iterate(Iteration::Element) => (Risk::AtEnd, end_cases(run, value)),
            Action::Unwrap => (
                if run.body.is_managed { Risk::Null } else { Risk::Element },
                run.terms.is_zero(value),
            ),
            Action::Divide => (Risk::Divisor, run.terms.is_zero(value)),
            Action::Shift => {
                let too_far = Ranges::between(run.terms.bits(value).into(), u64::MAX);
                (Risk::Shift, run.terms.is_in(value, &too_far))
            }
            Action::Sink(Sink::Size) if let Op::Call(call) = run.body.op(run.at) => {
                let text = call_text(run.body, call);
                return self.see(run, Sighting::new(Risk::Size, text, value, false));
            }
            Action::Load => {
                (Risk::Unset, run.terms.where_leaf(value, |terms, it| terms.classes(it) == UNSET))
            }
            Action::Release(_) | Action::Unlock => {
                return self.releasing.push((run.at, name, event.action.clone()));
            }
            _ => return,
        };
        see(run, risk, bad);
        if is_modelled && event.action == Action::Dereference(Use::Read) {
            self.see_unset_bytes(run, value, name);
        }
    }

    fn before_step(&mut self, run: &mut Interpreter<'a>) {
        let body = run.body;
        if let Some(sighting) = body.is_managed.then(|| lost_locks::sighting(run)).flatten() {
            self.see(run, sighting);
        }
        match body.op(run.at) {
            // A variable's load is an event only where it may be unset.
            Op::Load { address, .. } if body.variable(address).is_some() => {
                self.see(
                    run,
                    Sighting::new(Risk::Unset, body.place_name(address), Term::TRUE, true),
                );
            }
            Op::Load { address, .. } => self.see_access(run, address),
            Op::Store { address, value, .. } => {
                self.see_access(run, address);
                self.see_assignment(run, address, value);
            }
            Op::Call(call) => {
                self.called.insert(run.at);
                let is_logged = call.args.iter().any(|it| matches!(it, Operand::Text(_)));
                // Closing a descriptor that is not valid does no harm.
                let is_harmless = is_logged || is_release_word(&body.callee_name(call));
                for arg in call.args.iter().filter(|it| !is_harmless && is_number(body, it)) {
                    let (value, via) = (run.value(arg), Some(body.callee_name(call)));
                    self.see(
                        run,
                        Sighting {
                            via,
                            ..Sighting::new(Risk::HandedOn, body.name(arg), value, false)
                        },
                    );
                }
                for arg in &call.args {
                    if matches!(
                        body.definition(arg),
                        Some(Op::Index { index: Operand::Temp(_), .. })
                    ) {
                        let value = run.value(arg);
                        self.see(
                            run,
                            Sighting::new(Risk::Access, call_text(body, call), value, false),
                        );
                    }
                }
            }
            _ => {}
        }
    }

    fn after_step(&mut self, run: &mut Interpreter<'a>) {
        match *run.body.op(run.at) {
            ref op @ (Op::Compare { .. } | Op::Call(_))
                if let Some(&result) = op.results().first() =>
            {
                let value = run.value(&Operand::Temp(result));
                let sides = match op {
                    Op::Compare { left, right, .. } => [left, right].map(|it| run.value(it)),
                    _ => [value; 2],
                };
                let symbols: Vec<Term> =
                    sides.iter().flat_map(|&it| varying_symbols(run, it)).collect();
                let here = run.simplify(value);
                let is_open = run.terms.as_constant(here).is_none();
                let first = self.checks.partition_point(|it| it.at < run.at);
                for index in first..self.checks.partition_point(|it| it.at <= run.at) {
                    let holds = if self.checks[index].truth { here } else { run.terms.not(here) };
                    // A check that cannot fail protects nothing.
                    let symbols = if is_open { symbols.clone() } else { Vec::new() };
                    self.checks[index].can_fail |= is_open;
                    self.made.insert(index, Made { holds, sides, symbols });
                }
            }
            Op::Binary { result, op, ref left, ref right, no_wrap } => {
                self.see_arithmetic(run, (result, op, no_wrap), [left, right]);
            }
            _ => {}
        }
    }

    fn on_exit(&mut self, run: &mut Interpreter<'a>) {
        for (base, _) in run.state.objects.clone().iter() {
            if let Source::Acquired { cause, .. } = *run.source(*base)
                && run.is_gone(*base) != Term::TRUE
            {
                let Cause { step, actor, .. } = run.cause(cause).clone();
                run.at = step.at;
                self.see_unset_bytes(run, *base, actor);
            }
        }
        for (at, name, _) in self.releasing.clone() {
            let is_dangling = run.holders().into_iter().any(|it| dangles_in(run, it, at));
            run.at = at;
            if name.contains("->") || name.starts_with('*') {
                self.see(run, Sighting::new(Risk::Dangling, name, Term::TRUE, !is_dangling));
            }
        }
    }
}

impl<'a> Surveyor {
    fn see(&mut self, run: &mut Interpreter<'a>, sighting: Sighting) {
        let is_checked_anyway = run.body.is_managed
            && !matches!(
                sighting.risk,
                Risk::Null | Risk::Element | Risk::Divisor | Risk::Unlocked | Risk::UsedUnlocked
            );
        if is_checked_anyway || (run.origin() == Origin::Compiler && sighting.via.is_none()) {
            return;
        }
        let symbols = varying_symbols(run, sighting.value);
        // In `*p++`, the step comes between reading the pointer and following it.
        let from = match run.body.op(run.at) {
            Op::Load { address, .. } | Op::Store { address, .. } => {
                run.body.defined_at(run.body.root(address))
            }
            _ => None,
        };
        let fresh = self
            .freshness
            .as_ref()
            .map(|it| it.at(run.body, from.unwrap_or(run.at)))
            .unwrap_or_default();
        let mut guards = Vec::new();
        for (&index, made) in self.made.iter().filter(|_| sighting.risk <= Risk::HandedOn) {
            if bears_on(run, (&self.checks[index], made), &sighting, &symbols)
                && (fresh.contains(index)
                    || run.heap.values.terms.implies(run.heap.state.path, made.holds)
                    || clamps(run, (&self.checks[index], made), sighting.value))
            {
                guards.push(index);
            }
        }
        let Sighting { risk, text, is_proved, via, .. } = sighting;
        let operation =
            (self.operations.entry((run.at, risk, text.clone()))).or_insert_with(|| Operation {
                at: run.at,
                risk,
                source: source_of(run.body, &text),
                text,
                via,
                guards: Vec::new(),
                fresh_guards: Vec::new(),
                unset_bytes: 0,
                is_proved,
            });
        operation.is_proved &= is_proved;
        guards.retain(|it| !operation.guards.contains(it));
        operation.fresh_guards.extend(guards.iter().filter(|&&it| fresh.contains(it)));
        operation.guards.extend(guards);
    }

    /// For an object of a fixed size that the library reads, or that outlives the call.
    fn see_unset_bytes(&mut self, run: &mut Interpreter<'a>, base: Term, name: String) {
        let Some(size) = run.capacity(base).and_then(|it| run.terms.as_constant(it)) else {
            return;
        };
        let object = run.object(base);
        let is_unset = |it: Term| run.terms.classes(it) & UNSET != 0;
        let length = |cell: &Cell| (cell.end.min(size as i64) - cell.start.max(0)).max(0) as u64;
        let covered: u64 = object.cells.iter().map(length).sum();
        let rest = if is_unset(object.rest) { size.saturating_sub(covered) } else { 0 };
        // A buffer that is filled in part is used in part.
        let is_record = object.cells.iter().any(|it| it.tag != Tag::NONE);
        let text = format!("{name}\n{size}");
        self.see(run, Sighting::new(Risk::Unfilled, text.clone(), base, false));
        if let Some(operation) = self.operations.get_mut(&(run.at, Risk::Unfilled, text)) {
            operation.unset_bytes = if is_record { rest } else { 0 };
        }
    }

    fn see_access(&mut self, run: &mut Interpreter<'a>, address: &'a Operand) {
        let body = run.body;
        let is_indexed = body.address_steps(address).any(|it| matches!(it, Op::Index { .. }));
        let is_plain = body.address_steps(address).next().is_none();
        let is_named = matches!(body.root(address), Operand::Local(_) | Operand::Global(_));
        if !is_indexed && (!is_plain || is_named) {
            return;
        }
        let (pointer, place) = (run.value(address), run.place_of(address));
        let is_proved = place.array.is_some_and(|(start, size)| {
            let offset = run.terms.sub(pointer, start);
            run.heap.values.terms.range(offset, run.heap.state.path).max() < size
        });
        self.see(run, Sighting::new(Risk::Access, body.place_name(address), pointer, is_proved));
    }

    fn see_assignment(
        &mut self,
        run: &mut Interpreter<'a>,
        address: &'a Operand,
        operand: &'a Operand,
    ) {
        let body = run.body;
        if !is_number(body, operand) {
            return;
        }
        let (place, value) = (body.place_name(address), run.value(operand));
        if body.variable(address).is_none()
            && !matches!(body.definition(address), Some(Op::Index { .. }))
        {
            self.see(run, Sighting::new(Risk::HandedOn, body.name(operand), value, false));
        }
        if statements::Words::of(&place).any(is_length_word) {
            let whole = run.value(body.unconverted(operand));
            let (bits, values) =
                (run.terms.bits(value), run.heap.values.terms.range(whole, run.heap.state.path));
            let fits = run.terms.bits(whole) <= bits || values.max() < 1 << (bits - 1).min(28);
            let text = format!("{place} = {}", body.name(operand));
            self.see(run, Sighting::new(Risk::Truncated, text, value, fits));
        }
    }

    fn see_arithmetic(
        &mut self,
        run: &mut Interpreter<'a>,
        (result, op, is_signed): (patchgate_ir::Temp, BinaryOp, bool),
        operands: [&'a Operand; 2],
    ) {
        let (body, [left, right]) = (run.body, operands.map(|it| run.value(it)));
        let overflow = match (op, is_signed) {
            (BinaryOp::Mul, true) => run.overflows(Predicate::SignedMulOverflows, left, right),
            (BinaryOp::Mul, false) => run.overflows(Predicate::UnsignedMulOverflows, left, right),
            (BinaryOp::Add, true) => run.overflows(Predicate::SignedAddOverflows, left, right),
            (BinaryOp::Add, false) => run.overflows(Predicate::UnsignedAddOverflows, left, right),
            (BinaryOp::Sub | BinaryOp::ShiftLeft, _) => Term::TRUE,
            _ => return,
        };
        let (text, value) = (body.name(&Operand::Temp(result)), run.value(&Operand::Temp(result)));
        let is_proved = run.simplify(overflow) == Term::FALSE;
        self.see(run, Sighting::new(Risk::Arithmetic, text.clone(), value, is_proved));
        if op == BinaryOp::Mul {
            let is_narrow = run.terms.bits(value) < 64 && body.is_widened(result);
            self.see(run, Sighting::new(Risk::Narrow, text, value, is_proved || !is_narrow));
        }
    }
}

fn source_of(body: &Body, name: &str) -> Option<String> {
    let local = body.function.locals.iter().position(|it| it.name.as_deref() == Some(name))?;
    let value = body.only_value(&Operand::Local(patchgate_ir::LocalId(local as u32)))?;
    matches!(body.definition(value)?, Op::Call(_)).then(|| body.name(value))
}

fn is_number(body: &Body, operand: &Operand) -> bool {
    matches!((operand, body.function.type_of(operand)), (Operand::Temp(_), Type::Int(8..)))
}

/// Whether a live object of the caller's holds what the call at `at` has released.
fn dangles_in(run: &mut Interpreter, holder: Term, at: InstId) -> bool {
    if run.terms.classes(holder) != INPUT {
        return false;
    }
    let holders: Vec<Term> = run.lineage(holder).collect();
    if holders.iter().any(|&it| !run.releases_of(it).is_empty()) {
        return false;
    }
    run.pointers_in(holder).into_iter().any(|(_, value)| {
        let releases = run.releases_of(value);
        releases.into_iter().any(|(cause, guard)| {
            run.cause(cause).step.at == at && run.simplify(guard) != Term::FALSE
        })
    })
}
