//! Calls, and what attributes say about the callee.

use patchgate_ir::{Call, CallTraits, Op, Operand, Type};

use super::Builder;
use crate::llvm::{self, Value, has_word};

/// Their arguments hold the line number, which must stay out of a function's hash.
const ASSERT_FAILURES: [&str; 9] = [
    "__assert_fail",
    "__assert_perror_fail",
    "__assert_rtn",
    "__assert_func",
    "__assert",
    "__assert2",
    "_assert",
    "_wassert",
    "_ZSt21__glibcxx_assert_failPKciS0_S0_",
];

pub(in crate::lower) fn is_assert_failure(function: &str) -> bool {
    ASSERT_FAILURES.contains(&function)
}

impl<'a> Builder<'a, '_> {
    pub(super) fn call(&mut self, name: &'a str, call: &llvm::Call<'a>) {
        let callee_name = direct_callee(&call.callee.value);
        if let Some(intrinsic) = callee_name.and_then(|it| it.strip_prefix("llvm.")) {
            return self.intrinsic(name, intrinsic, call);
        }
        if let Value::Other = call.callee.value {
            let inputs = self.all_arguments(call);
            return self.unknown(name, call.result, inputs, true);
        }

        let module = self.context.module;
        let number = callee_name.and_then(|it| self.context.entity(it));
        let entity = number.map(|entity| &module.entities[entity]);
        let header = entity.and_then(|entity| entity.function.as_ref());
        let mut traits = self.traits(call, header.and_then(|header| header.attribute_group));
        traits.returns_fresh = has_word(call.result_attributes, "noalias")
            || entity.is_some_and(|entity| entity.is("noalias"))
            || call.arguments.first().is_some_and(|first| first.1.contains("sret("));

        let callee = self.scalar_as(&call.callee, Type::Pointer).operand;
        let mut args = Vec::with_capacity(call.arguments.len());
        let is_assert = callee_name.is_some_and(is_assert_failure);
        for (index, (argument, attributes)) in call.arguments.iter().enumerate() {
            if is_assert {
                break;
            }
            let declared = header.and_then(|header| header.parameters.get(index));
            let declared = declared.map_or("", |parameter| parameter.attributes);
            if has_word(attributes, "nonnull") || has_word(declared, "nonnull") {
                traits.non_null_args.push(args.len() as u32);
            }
            match self.context.types.is_split(argument.ty) {
                true => args.extend(self.parts(argument)),
                false => args.push(self.operand(argument)),
            }
        }
        traits.size_args.retain(|index| (*index as usize) < args.len());
        let results = self.temps_for(call.result);
        self.bind_temps(name, call.result, &results);
        let unwind = call.continuations.and_then(|it| self.labels.get(it.1).copied());
        let call = Call { results, callee, args, traits, unwind };
        number.and_then(|it| self.follow_callable(it, &call));
        if !call.traits.never_returns {
            self.note_expected_exception(unwind);
        }
        self.emit(Op::Call(Box::new(call)));
    }

    /// clang goes on after a function that only analysers take not to return. What follows is not
    /// dead code to its author, so it is left out rather than kept behind the call.
    pub(super) fn has_halted(&self) -> bool {
        let last = self.draft.blocks[self.block.index()].last();
        matches!(last.map(|it| &it.op), Some(Op::Call(call)) if call.traits.never_returns)
    }

    /// A `delete` that ends in a virtual call leaves the release to the destructor.
    pub(super) fn mark_deleting_call(&mut self) {
        let last = self.draft.blocks[self.block.index()].last_mut();
        if let Some(Op::Call(call)) = last.map(|it| &mut it.op) {
            call.traits.deletes = matches!((&call.callee, &call.args[..]), (Operand::Temp(_), [_]));
        }
    }

    pub(super) fn all_arguments(&mut self, call: &llvm::Call<'a>) -> Vec<Operand> {
        call.arguments.iter().flat_map(|it| self.parts(&it.0)).collect()
    }

    pub(super) fn traits(&self, call: &llvm::Call, declared: Option<u32>) -> CallTraits {
        // A function that cannot throw, as all in C, calls throwing ones only with `invoke`.
        let mut traits = CallTraits { may_throw: !self.never_throws, ..CallTraits::default() };
        for group in [call.attribute_group, declared] {
            let attributes = self.context.module.attributes(group);
            for word in attributes.split_ascii_whitespace() {
                match word {
                    // The driver makes the second of `analyzer_noreturn`.
                    "noreturn" | "noduplicate" => traits.never_returns = true,
                    "returns_twice" => traits.returns_twice = true,
                    "nounwind" => traits.may_throw = false,
                    "readonly" | "readnone" => traits.read_only = true,
                    _ if word.starts_with("memory(") => {
                        let effects = attributes.split("memory(").nth(1).unwrap_or_default();
                        let effects = effects.split(')').next().unwrap_or_default();
                        traits.read_only = !effects.contains("write");
                    }
                    _ => {
                        if let Some(list) = word.strip_prefix("allocsize(") {
                            let list = list.trim_end_matches(')').split(',');
                            traits.size_args = list.filter_map(|it| it.parse().ok()).collect();
                        }
                    }
                }
            }
        }
        traits.may_throw |= call.continuations.is_some();
        traits
    }
}

fn direct_callee<'a>(callee: &Value<'a>) -> Option<&'a str> {
    match callee {
        Value::Global(name) => Some(name),
        Value::Cast("bitcast", inner) => direct_callee(&inner.value),
        _ => None,
    }
}
