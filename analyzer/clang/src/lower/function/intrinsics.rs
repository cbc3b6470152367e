//! LLVM's built-in functions.

use patchgate_ir::{Call, CallTraits, Op, Operand, Origin, Predicate, Type};

use super::{Binding, Builder};
use crate::llvm::{self, Value, has_word};
use crate::lower::scalars::int;

impl<'a> Builder<'a, '_> {
    /// `intrinsic` is the name after `llvm.`.
    pub(super) fn intrinsic(&mut self, name: &'a str, intrinsic: &str, call: &llvm::Call<'a>) {
        let mut words = intrinsic.split('.');
        let mut word = || words.next().unwrap_or_default();
        let (family, detail) = (word(), word());
        let first = call.arguments.first().map(|argument| &argument.0);
        match (family, first) {
            ("dbg" | "assume" | "prefetch" | "donothing" | "invariant" | "var", _)
            | ("stacksave" | "stackrestore" | "va_end" | "experimental", _) => return,
            (
                "expect" | "threadlocal" | "launder" | "strip" | "ptr" | "annotation",
                Some(first),
            ) => {
                let same = self.scalar(first);
                return self.bind(name, same);
            }
            ("eh", Some(class)) if detail == "typeid" => return self.handled_class(name, class),
            ("type" | "public", Some(vtable)) => {
                if let Some((class, _)) = call.arguments.get(1)
                    && let Value::Metadata(class) = class.value
                    && let Operand::Temp(vtable) = self.operand(vtable)
                {
                    self.vtables.insert(vtable, class);
                }
                return;
            }
            _ => {}
        }

        let args = self.all_arguments(call);
        if self.known_intrinsic(name, family, detail, call, &args).is_some() {
            return;
        }
        if self.is_pure_intrinsic(call) && !args.is_empty() && family != "eh" {
            let result = self.pure(intrinsic, self.context.types.scalar(call.result), args);
            return self.bind(name, result);
        }
        let writes = args.iter().any(|arg| self.type_of(arg) == Type::Pointer) && family != "eh";
        if family.starts_with("va_") || family == "eh" {
            self.origin = Origin::Compiler;
        } else if writes {
            self.context.unknown_instructions += 1;
        }
        self.unknown(name, call.result, args, writes);
    }

    /// Whether it is declared to touch no memory, and gives one value.
    fn is_pure_intrinsic(&self, call: &llvm::Call) -> bool {
        let module = self.context.module;
        let Value::Global(callee) = call.callee.value else { return false };
        let header =
            self.context.entity(callee).and_then(|it| module.entities[it].function.as_ref());
        let attributes = module.attributes(header.and_then(|it| it.attribute_group));
        (has_word(attributes, "readnone") || has_word(attributes, "memory(none)"))
            && !self.context.types.is_split(call.result)
    }

    fn known_intrinsic(
        &mut self,
        name: &'a str,
        family: &str,
        detail: &str,
        call: &llvm::Call,
        args: &[Operand],
    ) -> Option<()> {
        let result = self.context.types.scalar(call.result);
        match (family, args, result) {
            ("lifetime", [.., address], _) => {
                self.origin = Origin::Compiler;
                match (address, detail) {
                    (Operand::Local(local), "start") => self.emit(Op::ScopeStart(*local)),
                    (Operand::Local(local), _) => self.emit(Op::ScopeEnd(*local)),
                    _ => {}
                }
            }
            ("memcpy" | "memmove" | "memset", [target, source, size, ..], _) => {
                let source = match family {
                    "memset" => self.convert(source.clone(), Type::Int(32), false),
                    _ => source.clone(),
                };
                let size = self.convert(size.clone(), Type::Int(64), false);
                self.library_call(family, vec![target.clone(), source, size], None);
            }
            ("trap" | "ubsantrap", ..) => self.library_call("abort", Vec::new(), None),
            ("abs", [value, ..], Type::Int(bits @ (32 | 64))) => {
                let function = if bits == 32 { "abs" } else { "llabs" };
                let temp = self.draft.temp(result);
                self.library_call(function, vec![value.clone()], Some(temp));
                self.bind(name, Operand::Temp(temp));
            }
            ("is", [value], Type::Int(1)) if detail == "constant" => {
                let is_constant = match value {
                    Operand::Temp(temp) => self.constants.contains_key(temp),
                    other => matches!(other, Operand::Int { .. } | Operand::Null),
                };
                self.bind(name, int(1, is_constant.into()));
            }
            ("objectsize", [_, Operand::Int { value: smallest, .. }, ..], Type::Int(bits)) => {
                self.bind(name, int(bits, if *smallest == 0 { -1 } else { 0 }));
            }
            (_, [left, right], _) if self.type_of(left) == self.type_of(right) => {
                matches!(self.type_of(left), Type::Int(_)).then_some(())?;
                match detail {
                    "with" => self.checked_arithmetic(name, family, left, right)?,
                    _ => self.extreme(name, family, left, right)?,
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn checked_arithmetic(
        &mut self,
        name: &'a str,
        family: &str,
        left: &Operand,
        right: &Operand,
    ) -> Option<()> {
        let overflows = match family {
            "uadd" => Predicate::UnsignedAddOverflows,
            "usub" => Predicate::UnsignedLess,
            "umul" => Predicate::UnsignedMulOverflows,
            "sadd" => Predicate::SignedAddOverflows,
            "ssub" => Predicate::SignedSubOverflows,
            "smul" => Predicate::SignedMulOverflows,
            _ => return None,
        };
        let value = self.binary(&family[1..], left.clone(), right.clone(), false);
        let flag = self.compare(Some(overflows), left.clone(), right.clone());
        self.bindings.insert(name, Binding::Parts(vec![value, flag]));
        Some(())
    }

    fn extreme(
        &mut self,
        name: &'a str,
        family: &str,
        left: &Operand,
        right: &Operand,
    ) -> Option<()> {
        let prefers_left = match family {
            "umin" => Predicate::UnsignedLess,
            "umax" => Predicate::UnsignedGreater,
            "smin" => Predicate::SignedLess,
            "smax" => Predicate::SignedGreater,
            _ => return None,
        };
        self.origin = Origin::Compiler;
        let test = self.compare(Some(prefers_left), left.clone(), right.clone());
        let result = self.select(test, left.clone(), right.clone());
        self.bind(name, result);
        Some(())
    }

    fn library_call(
        &mut self,
        function: &str,
        args: Vec<Operand>,
        result: Option<patchgate_ir::Temp>,
    ) {
        self.emit(Op::Call(Box::new(Call {
            results: Vec::from_iter(result),
            callee: Operand::Function(function.into()),
            args,
            traits: CallTraits {
                never_returns: function == "abort",
                read_only: result.is_some(),
                ..CallTraits::default()
            },
            unwind: None,
        })));
    }
}
