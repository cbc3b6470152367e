//! Calls: finding the callee, and what an unknown one may do.

use crate::values::CauseKind;
use patchgate_terms::Operator;
use std::sync::Arc;

use patchgate_ir::{Call, Giving, LibraryCall, Op, Operand, Origin, Symbol, Type};
use patchgate_terms::{Ranges, Relation, Term};

use super::Interpreter;
use crate::event::{Action, Event, Subject, Use, Via};
use crate::heap::{Note, Sharing, State};
use crate::journal::StretchKind;
use crate::models::{Model, Role};
use crate::summary::Summary;
use crate::values::{CallRecord, Field, INPUT, Knowledge, STATIC, Source, UNKNOWN, VERDICT};
use crate::{limits, rules};

#[derive(Clone)]
pub(super) enum Callee<'a> {
    Modelled(Symbol, &'a Model),
    Summarised(Symbol, Arc<Summary>),
    /// A function of the C++ standard library whose code is not followed.
    Standard(Symbol),
    /// A library's method that has no model.
    Declared(LibraryCall<'a>),
    Unknown,
}

impl Callee<'_> {
    pub(super) fn fact_count(&self) -> usize {
        match self {
            Callee::Summarised(_, summary) => summary.fact_count(),
            _ => 1,
        }
    }
}

impl<'a> Interpreter<'a> {
    pub(super) fn execute_call(&mut self, call: &'a Call) {
        let passing_null = if call.args.contains(&Operand::Null) {
            format!("null is passed to `{}`", self.body.callee_name(call))
        } else {
            String::new()
        };
        let args: Vec<Term> =
            call.args.iter().map(|arg| self.value_or_null(arg, &passing_null)).collect();
        if self.body.is_managed {
            self.check_references(call, &args);
        }
        let mut callees = self.callees(call);
        if self.body.is_managed || !matches!(callees[..], [(Callee::Modelled(..), _)]) {
            self.throw_noted(call, &args);
        }
        // Whichever destructor runs, the object is gone.
        if call.traits.deletes && callees.len() > 1 {
            callees = vec![(Callee::Unknown, Term::TRUE)];
        }
        let has_several_targets = callees.len() > 1;
        let is_guess = callees.iter().any(|callee| self.terms.classes(callee.1) & UNKNOWN != 0);
        // A copy of the state that lives through the call makes the first write copy all of it.
        let is_certain = matches!(callees[..], [(_, Term::TRUE)]);
        let (before, started) = ((!is_certain).then(|| self.state.clone()), self.journal.stamp());
        let (first_symbol, knowledge) = (self.symbol_count(), knowledge_of(call, &callees));
        let mut after: Option<(State, Vec<Term>)> = None;
        for (callee, guard) in callees {
            if let Some(before) = &before {
                self.state = before.clone();
            }
            self.assume(guard);
            if self.state.path == Term::FALSE {
                continue;
            }
            let start = self.journal.stamp();
            let mut results = self.call(call, &callee, &args);
            if let Some(before) = before.as_ref().filter(|_| guard != Term::TRUE) {
                self.doubt_stored_resources(before, &results);
                self.journal
                    .end_stretch(start, StretchKind::Target { call: started, path: before.path });
            }
            results.truncate(call.results.len());
            for (index, temp) in call.results.iter().enumerate() {
                let bits = self.bits_of(self.body.function.temps[temp.index()]);
                match results.get(index) {
                    Some(&value) => results[index] = self.terms.resize(value, bits, false),
                    None => results.push(self.arbitrary(VERDICT, bits, Ranges::full(bits))),
                }
            }
            if self.state.path == Term::FALSE {
                continue;
            }
            after = Some(match after {
                None => (self.state.clone(), results),
                Some((others, other_results)) => {
                    let (joined, first) = self.heap.join(self.heap.state.clone(), others);
                    (
                        joined,
                        results
                            .iter()
                            .zip(other_results)
                            .map(|(&own, other)| self.terms.select(first, own, other))
                            .collect(),
                    )
                }
            });
        }
        let (at, symbols, mut identity) = (self.at, first_symbol..self.symbol_count(), args);
        identity.push(self.value(&call.callee));
        self.note_call(CallRecord { at, symbols, identity, knowledge });
        match after.filter(|_| !call.traits.never_returns) {
            Some((state, results)) => {
                self.state = state;
                if let Some(before) = before.as_ref().filter(|_| is_guess) {
                    self.doubt_releases(before);
                }
                if let Some(before) = before.as_ref().filter(|_| has_several_targets) {
                    self.join_releases(before);
                }
                call.results
                    .iter()
                    .zip(results)
                    .for_each(|(&temp, value)| self.assign(temp, value));
                self.use_result(call);
            }
            None => self.state.path = Term::FALSE,
        }
    }

    /// What one of several possible callees allocates and stores may be a field of another type.
    fn doubt_stored_resources(&mut self, before: &State, results: &[Term]) {
        let returned: Vec<Term> = results.iter().flat_map(|&it| self.terms.leaves(it)).collect();
        for &(base, ref object) in self.state.objects.clone().iter() {
            let is_new = object.note(Note::Owned).is_some() && before.object(base).is_none();
            if is_new && !returned.contains(&base) {
                self.counts.add(&rules::GUESSED_EFFECT);
                self.share(base, Sharing::Kept, Term::TRUE);
            }
        }
    }

    /// What only some of the possible callees release may be another type's field at that offset.
    fn doubt_releases(&mut self, before: &State) {
        for (base, object) in self.state.objects.clone().iter() {
            let earlier = before.object(*base).and_then(|object| object.note(Note::Released));
            let Some(note) = object.note(Note::Released).filter(|&note| Some(note) != earlier)
            else {
                continue;
            };
            let released = self.terms.is_nonzero(note);
            if self.applies(&rules::GUESSED_EFFECT, self.terms.classes(released) & UNKNOWN != 0) {
                let earlier = earlier.unwrap_or_else(|| self.absent_note(Note::Released));
                self.set_note(*base, Note::Released, earlier, Term::TRUE);
                self.share(*base, Sharing::Kept, released);
            }
        }
    }

    /// Where every possible callee releases an object, one of them can stand for the rest.
    fn join_releases(&mut self, before: &State) {
        for (base, _) in self.state.objects.clone().iter() {
            let note = self.note(*base, Note::Released);
            let was_live = before.object(*base).is_none_or(|it| it.note(Note::Released).is_none());
            if let [(first, _), _, ..] = self.noted_causes(note)[..]
                && was_live
            {
                let (cause, released) = (self.cause_value(first), self.terms.is_nonzero(note));
                self.set_note(*base, Note::Released, cause, released);
            }
        }
    }

    pub fn depends_on_unknown_callee(&mut self, guard: Term) -> bool {
        self.terms.classes(guard) & UNKNOWN != 0
            && self
                .terms
                .symbols_in(guard, STATIC)
                .iter()
                .any(|&symbol| matches!(self.source(symbol), Source::Function(_)))
    }

    fn callees(&mut self, call: &'a Call) -> Vec<(Callee<'a>, Term)> {
        if let Operand::Function(symbol) = &call.callee {
            let dispatched = self.body.is_managed.then(|| self.dispatch(call)).flatten();
            return dispatched.unwrap_or_else(|| vec![(self.callee(symbol, call), Term::TRUE)]);
        }
        let pointer = self.value(&call.callee);
        self.emit(Event::new(
            Action::Dereference(Use::Call),
            &[pointer],
            Subject::Value(&call.callee),
        ));
        let pointer = self.simplify(pointer);
        let (mut callees, mut unresolved) = (Vec::new(), Term::FALSE);
        for (leaf, guard) in self.terms.cases(pointer) {
            match self.source(leaf).clone() {
                Source::Function(symbol) if callees.len() < limits::TARGETS.value => {
                    callees.push((self.callee(&symbol, call), guard))
                }
                _ => unresolved = self.terms.or(unresolved, guard),
            }
        }
        if unresolved != Term::FALSE {
            let possible = self.possible_callees(call);
            let is_given = self.terms.is_leaf(pointer) && self.terms.classes(pointer) == INPUT;
            let which =
                self.remembered(vec![pointer, Term::FALSE], possible.len() as u64, |this| {
                    this.selector(UNKNOWN, possible.len())
                });
            let last = possible.len() - 1;
            for (index, callee) in possible.into_iter().enumerate() {
                let chosen = match &callee {
                    _ if index == last => Term::TRUE,
                    // A caller that passes the function can then tell which one it is.
                    Callee::Modelled(symbol, _) | Callee::Summarised(symbol, _) if is_given => {
                        let address = self.value(&Operand::Function(symbol.clone()));
                        self.terms.compare(Relation::Equal, pointer, address)
                    }
                    _ => self.terms.is_in(which, &Ranges::single(index as u64)),
                };
                callees.push((callee, self.terms.and(unresolved, chosen)));
                unresolved = self.terms.and_not(unresolved, chosen);
            }
        }
        callees
    }

    /// Which of them runs is unknown, so only what they agree on becomes evidence.
    fn possible_callees(&mut self, call: &Call) -> Vec<Callee<'a>> {
        let targets = self.program.targets_of(self.at);
        if targets.functions.is_empty() {
            return vec![Callee::Unknown];
        }
        let mut callees: Vec<Callee> =
            targets.functions.iter().map(|symbol| self.callee(symbol, call)).collect();
        let facts = callees.iter().map(Callee::fact_count);
        if self.passes(&limits::TARGETS, callees.len())
            && self.passes(&limits::FACTS_OF_TARGETS, facts.sum())
        {
            return vec![Callee::Unknown];
        }
        // A stub stands in for code that another build has, or that a hook is set to before use.
        let is_stub =
            |callee: &Callee| matches!(callee, Callee::Summarised(_, summary) if summary.is_stub());
        if callees.iter().all(is_stub) {
            return vec![Callee::Unknown];
        }
        if targets.is_global_hook {
            callees.retain(|callee| !is_stub(callee));
        }
        // Users pass callbacks of their own, whatever the program itself passes.
        let is_callback = match self.body.definition(&call.callee) {
            Some(Op::Load { address, .. }) => self.body.variable(address).is_some(),
            _ => true,
        };
        if callees.iter().any(|callee| matches!(callee, Callee::Unknown)) {
            return vec![Callee::Unknown];
        }
        // A callback that is to replace the program does so whoever passes it.
        let halts =
            |callee: &Callee| matches!(callee, Callee::Summarised(_, it) if it.never_returns());
        if is_callback
            && (callees.len() > 1 || !self.body.is_private())
            && !callees.iter().all(halts)
        {
            callees.push(Callee::Unknown);
        }
        // A hook is one setting of the whole program. Any other pointer may belong to an object that
        // was never given this function.
        if !targets.is_global_hook && !call.traits.deletes {
            let at = self.at;
            self.journal.guesses.extend(targets.functions.into_iter().map(|it| (at, it)));
        }
        callees
    }

    pub(super) fn callee(&mut self, symbol: &Symbol, call: &Call) -> Callee<'a> {
        if let Some(known) = self.body.function.library_call(self.at) {
            let model = self.models.find_method(known, call.args.len());
            return model
                .map_or(Callee::Declared(known), |it| Callee::Modelled(symbol.clone(), it));
        }
        let model = self.models.find(symbol, call.args.len());
        let overrides = |model: &&Model| model.is_from_project || self.origin() == Origin::Compiler;
        if let Some(model) = model.filter(overrides) {
            return Callee::Modelled(symbol.clone(), model);
        }
        match (self.program.summary_of(symbol), model) {
            (Some(summary), _) => Callee::Summarised(symbol.clone(), summary),
            (None, Some(model)) => Callee::Modelled(symbol.clone(), model),
            (None, None) if patchgate_ir::StandardName::of(symbol).is_some() => {
                Callee::Standard(symbol.clone())
            }
            (None, None) => Callee::Unknown,
        }
    }

    fn call(&mut self, call: &'a Call, callee: &Callee<'a>, args: &[Term]) -> Vec<Term> {
        for (index, (operand, &value)) in call.args.iter().zip(args).enumerate() {
            // What a known callee does with a pointer shows in its own events.
            let is_out_of_sight = match callee {
                _ if self.body.is_managed => break,
                Callee::Modelled(..) | Callee::Declared(_) => false,
                Callee::Summarised(_, summary) => summary.shares_argument(index),
                Callee::Standard(_) | Callee::Unknown => true,
            };
            if is_out_of_sight && self.body.function.type_of(operand) == Type::Pointer {
                self.emit(Event::new(Action::Copy(Use::Pass), &[value], Subject::Value(operand)));
            }
        }
        if let Callee::Standard(symbol) = callee
            && let Some(results) = self.apply_standard(call, symbol, args)
        {
            return results;
        }
        match callee {
            Callee::Modelled(symbol, model) => self.apply_model(call, symbol, model, args),
            Callee::Declared(known) => self.call_library(call, *known, args),
            Callee::Summarised(symbol, summary) if summary.fits(&self.result_bits(call)) => {
                self.apply_summary(call, symbol, summary, args)
            }
            _ => {
                self.call_unknown(call, args);
                if call.traits.deletes
                    && let Some((name, model)) =
                        self.models.playing(Role::OperatorDelete, args.len())
                {
                    self.apply_model(call, &name.into(), model, args);
                }
                self.block_of_declared_size(call, args).into_iter().collect()
            }
        }
    }

    /// Applies the summary of a function that a modelled call passes its arguments on to.
    pub(super) fn call_if_summarised(
        &mut self,
        call: &'a Call,
        target: &Symbol,
        args: &[Term],
    ) -> Option<Vec<Term>> {
        let summary = self.program.summary_of(target)?;
        let bits: Vec<u8> = args.iter().map(|&arg| self.terms.bits(arg)).collect();
        (summary.fits(&self.result_bits(call)) && summary.takes(&bits))
            .then(|| self.apply_summary(call, target, &summary, args))
    }

    fn result_bits(&self, call: &Call) -> Vec<u8> {
        call.results
            .iter()
            .map(|temp| self.bits_of(self.body.function.temps[temp.index()]))
            .collect()
    }

    pub(super) fn call_unknown(&mut self, call: &'a Call, args: &[Term]) {
        for &index in call
            .traits
            .non_null_args
            .iter()
            .filter(|_| !self.heap.values.body.is_managed)
            .collect::<Vec<_>>()
        {
            if let Some((operand, &value)) =
                call.args.get(index as usize).zip(args.get(index as usize))
            {
                let via = Some(Via { callee: self.body.callee_name(call).into(), inside: None });
                self.emit(Event {
                    via,
                    ..Event::new(Action::Dereference(Use::Read), &[value], Subject::Value(operand))
                });
            }
        }
        self.is_impure = true;
        self.is_approximate |= call.traits.returns_twice;
        if call.traits.read_only {
            return;
        }
        for (index, (operand, &value)) in call.args.iter().zip(args).enumerate() {
            // A callee builds its result there, and does not keep the address.
            if index == 0 && call.traits.returns_fresh && call.results.is_empty() {
                for target in self.targets(value) {
                    self.forget_bytes(target.base, target.guard);
                }
            } else if self.only_lends(call, operand, value) {
                self.share_contents_of(value);
            } else if !matches!(self.body.function.type_of(operand), Type::Opaque(_)) {
                self.share(value, Sharing::Changed, Term::TRUE);
            }
        }
        self.touch(&[Field::NONE, Field::GLOBALS], None);
    }

    /// A constructor that shows its object to one of the object's own hooks still returns it.
    fn only_lends(&mut self, call: &'a Call, argument: &'a Operand, value: Term) -> bool {
        let body = self.body;
        let Some(Op::Load { address, .. }) = body.definition(&call.callee) else { return false };
        let Some(variable) = body.loaded_variable(argument) else { return false };
        self.is_own(value)
            && call.results.is_empty()
            && body.loaded_variable(body.root(address)) == Some(variable)
            && body.returns_next(variable, self.at)
    }

    fn share_contents_of(&mut self, object: Term) {
        for held in self.object(object).values() {
            if self.terms.base_of(held) != Some(object) {
                self.share(held, Sharing::Changed, Term::TRUE);
            }
        }
        let content = self.unknown(64);
        self.reset(object, content, Term::TRUE);
    }

    /// What a function with `alloc_size` returns. Nothing says who must release it.
    fn block_of_declared_size(&mut self, call: &'a Call, args: &[Term]) -> Option<Term> {
        let sizes = call
            .traits
            .size_args
            .iter()
            .map(|&it| self.heap.values.terms.resize(args[it as usize], 64, false));
        let size = sizes
            .collect::<Vec<_>>()
            .into_iter()
            .reduce(|a, b| self.terms.binary(Operator::Mul, a, b))?;
        let name = self.body.callee_name(call);
        let message = format!("`{name}` is declared to allocate so many bytes");
        let cause = self.add_cause(CauseKind::Remark, &name, message, None);
        let block = self.new_resource(cause, Some(size), 64);
        self.share(block, Sharing::Kept, Term::TRUE);
        // Nor does anything say that it can fail, so its null is one that only a test can find.
        let other = self.arbitrary(VERDICT, 64, Ranges::full(64));
        self.treat_as_pointer(other);
        let is_null = self.terms.is_zero(other);
        Some(self.terms.select(is_null, other, block))
    }

    /// A callee that ends without a `return` harms only those who use its result.
    fn use_result(&mut self, call: &'a Call) {
        let [result] = call.results[..] else { return };
        let value = self.value(&Operand::Temp(result));
        if self.terms.classes(value) & crate::values::UNSET != 0
            && self.body.first_use(result).is_some()
        {
            self.emit(Event::new(Action::Load, &[value], Subject::Result(self.at)));
        }
    }
}

fn knowledge_of(call: &Call, callees: &[(Callee, Term)]) -> Knowledge {
    match callees {
        [(Callee::Modelled(_, model), _)] if model.is_pure() => Knowledge::Question,
        [(Callee::Modelled(..) | Callee::Standard(_), _)] => Knowledge::Modelled,
        [(Callee::Summarised(_, summary), _)] if summary.is_pure() => Knowledge::Question,
        [(Callee::Unknown, _)] if call.traits.read_only => Knowledge::Question,
        [(Callee::Declared(it), _)] if it.letters.last() == Some(&(Giving::Computed as u8)) => {
            Knowledge::Question
        }
        [(Callee::Unknown | Callee::Declared(_), _)] => Knowledge::Nothing,
        _ => Knowledge::Summarised,
    }
}
