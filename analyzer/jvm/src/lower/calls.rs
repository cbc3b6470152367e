//! Calls of methods and constructors.

use cafebabe::bytecode::Opcode;
use patchgate_ir::{Call, CallTraits, Op, Operand, Symbol, Temp, Type};

use super::builder::{Builder, Known, Value};
use crate::descriptor::{Signature, dotted};
use crate::hierarchy::{Declared, Dispatch, symbol};

/// The constructors of these leave nothing in an object that the analysis follows.
const EMPTY_BASES: [&str; 3] = ["java.lang.Object", "java.lang.Enum", "java.lang.Record"];
const THROWABLE: &str = "java.lang.Throwable";

/// One call, with its operands taken from the stack.
pub struct Invocation<'a> {
    /// The class that the instruction names.
    pub class: String,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub signature: Signature<'a>,
    pub declared: Option<Declared>,
    pub object: Option<Value>,
    pub arguments: Vec<Value>,
}

impl Invocation<'_> {
    pub fn operands(&self) -> Vec<Operand> {
        self.object.iter().chain(&self.arguments).map(|it| it.operand.clone()).collect()
    }

    pub fn throws(&self) -> &[String] {
        self.declared.as_ref().map_or(&[], |it| &it.method().throws)
    }

    fn own_symbol(&self) -> Option<Symbol> {
        self.declared.as_ref().filter(|it| it.class.source.is_some()).map(Declared::symbol)
    }

    /// A symbol that nothing defines.
    fn unknown_symbol(&self) -> Symbol {
        symbol(
            &self.class,
            self.name,
            &format!("{}?", self.descriptor),
            self.object.is_none(),
            None,
        )
    }
}

impl<'a> Builder<'a, '_> {
    pub fn take_arguments(&mut self, signature: &Signature) -> Option<Vec<Value>> {
        let values =
            self.stack.split_off(self.stack.len().checked_sub(signature.parameters.len())?);
        let typed = values.into_iter().zip(&signature.parameters);
        typed
            .map(|(value, ty)| {
                Some(Value { operand: self.convert(value.operand, ty.lowered(), true)?, ..value })
            })
            .collect()
    }

    pub fn invoke(&mut self, opcode: &'a Opcode<'a>) -> Option<()> {
        let (Opcode::Invokevirtual(member)
        | Opcode::Invokeinterface(member, _)
        | Opcode::Invokestatic(member)
        | Opcode::Invokespecial(member)) = opcode
        else {
            return None;
        };
        let (name, descriptor) = (&*member.name_and_type.name, &*member.name_and_type.descriptor);
        let (class, signature) = (dotted(&member.class_name), Signature::of(descriptor)?);
        let arguments = self.take_arguments(&signature)?;
        let object =
            if matches!(opcode, Opcode::Invokestatic(_)) { None } else { Some(self.stack.pop()?) };
        let declared = self.context.hierarchy.method(&class, name, descriptor);
        let call = Invocation { class, name, descriptor, signature, declared, object, arguments };
        if name == "<init>" {
            return self.construct(call);
        }
        let result = match self.run_lambda(&call) {
            Some(result) => result,
            None => self.call_method(
                &call,
                matches!(opcode, Opcode::Invokevirtual(_) | Opcode::Invokeinterface(..)),
            ),
        };
        let Some((result, ty)) = result.zip(call.signature.result) else { return Some(()) };
        if call.declared.as_ref().is_some_and(|it| it.method().is_nullable)
            && ty.lowered() == Type::Pointer
        {
            self.machine("$nullable", vec![result.clone()], false, None);
        }
        self.push(result, ty.0 == "C")?;
        if name == "getWriter" && call.class.ends_with("ServletResponse") {
            self.stack.last_mut()?.known = Known::Page;
        }
        Some(())
    }

    fn call_method(&mut self, call: &Invocation, is_virtual: bool) -> Option<Operand> {
        let (hierarchy, result) =
            (self.context.hierarchy, call.signature.result.map(|it| it.lowered()));
        let is_fixed = call.declared.as_ref().is_some_and(|it| {
            it.method().is_final || it.method().is_private || it.class.interface.is_final
        });
        let is_own_class = hierarchy.class(&call.class).is_some_and(|it| it.source.is_some());
        let dispatch = (is_virtual && !is_fixed && is_own_class)
            .then(|| hierarchy.dispatch(&call.class, call.name, call.descriptor));
        let (callee, targets) = match (dispatch, call.own_symbol()) {
            (Some(Dispatch::Targets(targets)), _) if targets.len() == 1 => {
                (Some(targets[0].clone()), targets)
            }
            (Some(Dispatch::Targets(targets)), _) => (None, targets),
            (None | Some(Dispatch::Library), None) => return self.call_library(call, result),
            (None, own) => (own, Vec::new()),
            _ => (None, Vec::new()),
        };
        // Whether or not it throws, `close` has done all that can be done.
        if call.name != "close" {
            self.note_exceptions(call.throws(), callee.is_none() && targets.is_empty(), false);
        }
        if !targets.is_empty() {
            self.emit(Op::targets_note(targets));
        }
        self.emit_call(call, callee.unwrap_or_else(|| call.unknown_symbol()), result)
    }

    /// Its notes have been emitted.
    pub fn emit_call(
        &mut self,
        call: &Invocation,
        callee: Symbol,
        result: Option<Type>,
    ) -> Option<Operand> {
        let objects = usize::from(call.object.is_some());
        let annotated = call
            .declared
            .iter()
            .flat_map(|it| &it.method().non_null_parameters)
            .copied()
            .chain(super::library::strict_parameters(call))
            .map(|it| it + objects);
        let args = call.operands();
        let non_null_args = (0..objects)
            .chain(annotated)
            .filter(|&it| self.type_of(&args[it]) == Type::Pointer)
            .map(|it| it as u32)
            .collect();
        self.emit_plain_call(
            callee,
            args,
            CallTraits { may_throw: true, non_null_args, ..CallTraits::default() },
            result,
        )
    }

    pub fn emit_plain_call(
        &mut self,
        callee: Symbol,
        args: Vec<Operand>,
        traits: CallTraits,
        result: Option<Type>,
    ) -> Option<Operand> {
        let (results, unwind): (Vec<Temp>, _) =
            (result.map(|ty| self.temp(ty)).into_iter().collect(), self.unwind());
        let value = results.first().copied().map(Operand::Temp);
        self.emit(Op::Call(Box::new(Call {
            results,
            callee: Operand::Function(callee),
            args,
            traits,
            unwind,
        })));
        value
    }

    /// A library's `new` and its constructor are one call, whose model can give any object.
    fn construct(&mut self, mut call: Invocation<'a>) -> Option<()> {
        let (own, unmade) = (
            call.own_symbol(),
            call.object.clone().filter(|it| matches!(it.known, Known::Unmade(_))),
        );
        let is_empty = EMPTY_BASES.contains(&&*call.class)
            || self.context.hierarchy.derives(&call.class, THROWABLE);
        let mut made = None;
        if unmade.is_some() && (own.is_some() || is_empty) {
            let class = self.context.class_global(&call.class);
            made = Some(self.machine("$new", vec![class], false, Some(Type::Pointer)));
            call.object = made.clone().map(Value::from);
        }
        match own {
            Some(own) => {
                self.note_exceptions(call.throws(), false, false);
                self.emit_call(&call, own, None);
            }
            None if is_empty => {}
            None if unmade.is_some() => {
                made = self.call_library(
                    &Invocation { name: "new", object: None, ..call },
                    Some(Type::Pointer),
                )
            }
            None => drop(self.call_library(&call, None)),
        }
        if let Some((unmade, made)) = unmade.zip(made) {
            self.stack
                .iter_mut()
                .filter(|it| **it == unmade)
                .for_each(|it| *it = made.clone().into());
        }
        Some(())
    }
}
