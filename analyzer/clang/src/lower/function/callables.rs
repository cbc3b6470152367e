//! The project's lambdas and function objects that the standard library is given to run.

use patchgate_ir::{Call, CallTraits, Op, Operand, StandardName};
use rustc_hash::FxHashSet;

use super::Builder;
use crate::llvm::{Operation, Value};
use crate::lower::Context;

/// These run their last argument before they return.
const ALGORITHMS: &str = "for_each for_each_n find_if find_if_not any_of all_of none_of count_if \
    copy_if remove_if erase_if replace_if transform generate generate_n sort stable_sort \
    partition stable_partition min_element max_element lower_bound upper_bound unique accumulate \
    call_once";
/// The search for the project's function goes through no more of the library's.
const MOST_VISITED: usize = 400;

impl Context<'_> {
    /// The one `operator()` of the project's that a library function's own code comes to call.
    fn callable_of(&mut self, start: usize) -> Option<usize> {
        let (mut seen, mut open) = (FxHashSet::from_iter([start]), vec![start]);
        let mut found = Vec::new();
        while let Some(index) = open.pop().filter(|_| seen.len() < MOST_VISITED) {
            let entity = &self.module.entities[index];
            let Some(body) = entity.text() else { continue };
            // libc++ reaches it through the vtable of a class of its own.
            if StandardName::of(entity.name).is_none() && !entity.name.starts_with("_ZTVNSt") {
                found.extend(is_call_operator(entity.name).then_some(index));
                continue;
            }
            let named = Operation::mentions(body).filter_map(|value| match value {
                Value::Global(name) => self.entity(name),
                _ => None,
            });
            open.extend(named.filter(|&it| seen.insert(it)));
        }
        match found[..] {
            [only] if open.is_empty() => Some(only),
            _ => None,
        }
    }
}

fn is_call_operator(link_name: &str) -> bool {
    link_name.contains("clE") || link_name.contains("clI") || link_name.contains("clB")
}

impl Builder<'_, '_> {
    /// Comes before a call of `callee`, whose operation is not yet emitted.
    pub(super) fn follow_callable(&mut self, callee: usize, call: &Call) -> Option<()> {
        let name = StandardName::of(self.context.module.entities[callee].name)?;
        if name.class == "function" && matches!(name.member, "C1" | "C2" | "aS") {
            let target = self.context.callable_of(callee)?;
            self.emit(Op::targets_note([self.context.symbols[target].clone()]));
        } else if name.class.is_empty() && ALGORITHMS.split(' ').any(|it| it == name.member) {
            let (closure, target) =
                (self.record_of(call.args.last()?)?, self.context.callable_of(callee)?);
            self.run_once(target, closure, call);
        }
        Some(())
    }

    /// One run, on elements of which nothing is known, stands for all that the algorithm makes.
    fn run_once(&mut self, target: usize, closure: Operand, algorithm: &Call) {
        let Some(header) = &self.context.module.entities[target].function else { return };
        let mut args = Vec::new();
        for parameter in &header.parameters {
            let parts = self.context.types.scalars(parameter.ty).into_iter();
            args.extend(parts.map(|part| match parameter.name {
                "this" => closure.clone(),
                _ => Operand::Unknown(part.1),
            }));
        }
        let call = Call {
            results: self.temps_for(header.result),
            callee: Operand::Function(self.context.symbols[target].clone()),
            args,
            traits: CallTraits { may_throw: algorithm.traits.may_throw, ..CallTraits::default() },
            unwind: algorithm.unwind,
        };
        self.emit(Op::Call(Box::new(call)));
    }

    /// The local that an argument points to, or that it is a word of.
    fn record_of(&self, argument: &Operand) -> Option<Operand> {
        let mut wanted = argument;
        for placed in self.draft.blocks[self.block.index()].iter().rev() {
            let Operand::Temp(temp) = wanted else { break };
            wanted = match &placed.op {
                op if op.results() != [*temp] => continue,
                Op::Load { address: from, .. }
                | Op::Field { base: from, .. }
                | Op::Index { base: from, .. } => from,
                _ => return None,
            };
        }
        matches!(wanted, Operand::Local(_)).then(|| wanted.clone())
    }
}
