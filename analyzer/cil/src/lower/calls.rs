//! Calls of methods, constructors and delegates.

use std::rc::Rc;

use patchgate_ir::{CallTraits, FIRST_FIELD, FieldName, Op, Operand, Symbol, Type};

use super::builder::{Builder, Known, LONG, Value};
use super::flow::{Code, Next};
use crate::checks;
use crate::format::{Instruction as I, MethodRef, Ty};
use crate::hierarchy::{Defined, symbol};

const CONSTRAINED: u16 = 0xfe16;

/// One call, with its operands taken from the stack.
pub struct Invocation {
    pub named: MethodRef,
    /// Its object, if it has one, and then its arguments.
    pub values: Vec<Value>,
    /// The runtime checks that the object is not null.
    pub checks_object: bool,
}

/// Of other types, `?` says something else, or is about a task's result.
pub fn can_be_declared_nullable(ty: &Ty) -> bool {
    ty.lowered() == Type::Pointer
        && !ty.is_struct()
        && !ty.is_awaitable()
        && !matches!(ty, Ty::Parameter { .. } | Ty::Reference(_))
}

impl Invocation {
    pub fn result(&self) -> Option<Ty> {
        Some(self.named.actual(&self.named.signature.result)).filter(|it| *it != Ty::VOID)
    }

    pub fn is_disposal(&self) -> bool {
        matches!(&*self.named.name, "Dispose" | "DisposeAsync" | "Close")
    }

    pub fn traits(&self, strict: impl Iterator<Item = usize>) -> CallTraits {
        let non_null_args =
            (0..usize::from(self.checks_object)).chain(strict).map(|it| it as u32).collect();
        CallTraits { may_throw: true, non_null_args, ..CallTraits::default() }
    }
}

impl<'a> Builder<'a, '_> {
    pub fn invoke(&mut self, code: &Code, instruction: &I) -> Option<Next> {
        let (named, is_new) =
            (self.assembly.named_method(instruction.operand)?, instruction.code == I::NEW);
        let count =
            named.signature.parameters.len() + usize::from(named.signature.has_this && !is_new);
        let mut values = self.stack.split_off(self.stack.len().checked_sub(count)?);
        for null in values
            .iter_mut()
            .filter(|it| it.operand == Operand::Null && self.context.expects_failures)
        {
            null.operand = Operand::Unknown(Type::Pointer);
        }
        if let Some(next) = self.call_in_machine(&named, &values) {
            return next;
        }
        let is_constrained = self
            .place
            .at
            .checked_sub(1)
            .is_some_and(|it| code.body.instructions[it].code == CONSTRAINED);
        let is_virtual = instruction.code == I::CALL_VIRTUAL && named.signature.has_this;
        let mut call = Invocation {
            checks_object: is_virtual && !is_constrained && !named.class.is_awaitable(),
            named,
            values,
        };
        let declared = self.context.hierarchy.method(&call.named, self.assembly);
        let own = declared.filter(|it| it.is_own);
        if is_new {
            return self.construct(call, own).map(|()| Next::Following);
        } else if own.is_none()
            && call.named.name == ".ctor"
            && call.values.first()?.pointee().is_some()
        {
            // A library's struct is made in its place.
            self.stack.push(call.values.remove(0));
            self.construct(call, None)?;
            return self.store_indirect(Ty::OBJECT).map(|()| Next::Following);
        }
        if call.named.signature.has_this && (own.is_none() || is_constrained) {
            self.take_value_of_struct(&mut call)?;
        }
        let result = match own {
            _ if let Some(result) = self.run_delegate(&call) => result,
            Some(own) if !is_constrained => self.call_own(&call, own, is_virtual),
            Some(_) => self.call_symbol(&call, None),
            None => self.call_intrinsic(&call).unwrap_or_else(|| self.call_library(&call)),
        };
        if let Some(ty) = call.result() {
            let is_nullable = |it: Defined| {
                can_be_declared_nullable(&it.method().signature.result)
                    && it.assembly.is_nullable(it.index, 0)
            };
            // A property may be tested and then read again, and `!` leaves no trace.
            if declared.is_some_and(is_nullable)
                && !call.named.name.starts_with("get_")
                && !self.statement().contains(")!")
                && self.type_of(&result) == Type::Pointer
            {
                self.runtime("$nullable", vec![result.clone()], false, None);
            }
            self.push(result, ty);
        }
        Some(Next::Following)
    }

    /// The method of a library's struct gets its value. Unless that stands for an object, the
    /// method may give the struct another.
    fn take_value_of_struct(&mut self, call: &mut Invocation) -> Option<()> {
        let address = call.values[0].clone();
        let Some(ty) = address.pointee() else { return Some(()) };
        call.values[0] = Value::new(self.load(ty.lowered(), address.operand.clone()), ty.clone());
        if ty.is_struct()
            && ty.lowered() == LONG
            && !call.named.name.starts_with("get_")
            && !super::library::QUESTIONS.contains(&&*call.named.name)
        {
            self.by_compiler(|it| it.store(address.operand, Operand::Unknown(LONG)));
        }
        Some(())
    }

    fn call_own(&mut self, call: &Invocation, method: Defined<'a>, is_virtual: bool) -> Operand {
        let hierarchy = self.context.hierarchy;
        if !is_virtual || !method.method().is_virtual() {
            return self.call_symbol(call, hierarchy.symbol(method).map(|it| (it, Vec::new())));
        }
        let targets = hierarchy.targets(method).unwrap_or_default();
        if self.method.method().name == ".ctor"
            && call.values[0].known == Known::Loaded(self.arguments[0].0)
        {
            let place = (self.context.source.path, self.position, &*self.function.name);
            self.context.lowered.findings.extend(checks::overridable_call(
                place,
                self.method,
                &targets,
                hierarchy,
            ));
        }
        // An override of a generic method may take a number where the call has a reference.
        let lowered = |it: Defined| {
            let signature = &it.method().signature;
            signature
                .parameters
                .iter()
                .chain([&signature.result])
                .map(Ty::lowered)
                .collect::<Vec<_>>()
        };
        let fits = !targets.is_empty() && targets.iter().all(|&it| lowered(it) == lowered(method));
        let symbols: Vec<Symbol> =
            targets.into_iter().filter_map(|it| hierarchy.symbol(it)).collect();
        self.call_symbol(call, fits.then(|| (symbols[0].clone(), symbols)))
    }

    /// `callee` has the targets of a virtual call, and is `None` for unknown code.
    fn call_symbol(&mut self, call: &Invocation, callee: Option<(Symbol, Vec<Symbol>)>) -> Operand {
        let MethodRef { class, name, signature, .. } = &call.named;
        let types = signature
            .has_this
            .then_some(Type::Pointer)
            .into_iter()
            .chain(signature.parameters.iter().map(Ty::lowered));
        let args = call
            .values
            .iter()
            .zip(types)
            .map(|(value, ty)| self.convert(value.operand.clone(), ty, true))
            .collect();
        let unknown = || format!("{}?", symbol(class.name(), name, signature)).into();
        let (callee, targets) = match callee {
            Some((callee, targets)) if targets.len() < 2 => (callee, targets),
            other => (unknown(), other.map(|it| it.1).unwrap_or_default()),
        };
        let unwind = self.unwind();
        // Whether or not it throws, `Dispose` has done all that can be done.
        if !call.is_disposal() && !name.starts_with("get_") && !name.starts_with("set_") {
            self.note_exceptions(false);
        }
        if !targets.is_empty() {
            self.emit(Op::targets_note(targets));
        }
        self.emit_call(
            callee,
            args,
            call.traits([].into_iter()),
            call.result().map(|_| signature.result.lowered()),
            unwind,
        )
    }

    fn construct(&mut self, mut call: Invocation, own: Option<Defined<'a>>) -> Option<()> {
        let (class, hierarchy) = (call.named.class.clone(), self.context.hierarchy);
        if let [target, Value { known: known @ Known::Delegate(_), .. }] = &call.values[..] {
            let (delegate, target) = (
                self.new_object(&class),
                self.convert(target.operand.clone(), Type::Pointer, false),
            );
            self.by_compiler(|this| {
                let address = this.target_of(delegate.clone());
                this.store(address, target);
            });
            self.stack.push(Value { known: known.clone(), ..Value::new(delegate, class) });
            return Some(());
        }
        let made = match own {
            Some(own) if own.owner().class().is_struct => {
                let slot = Operand::Local(self.local(None));
                self.by_compiler(|it| it.store(slot.clone(), Operand::Unknown(class.lowered())));
                call.values.insert(0, Value::new(slot.clone(), Ty::OBJECT));
                self.call_own(&call, own, false);
                self.load(class.lowered(), slot)
            }
            Some(own) => {
                let object = self.new_object(&class);
                call.values.insert(0, Value::new(object.clone(), class.clone()));
                // A constructor that the compiler made, for a class with no code, does nothing.
                if hierarchy.symbol(own).is_some() || !class.name().contains("$0<") {
                    self.call_own(&call, own, false);
                }
                object
            }
            None if class.name().ends_with("Exception") => self.new_object(&class),
            None => {
                (call.named.name, call.named.signature.has_this, call.named.signature.result) =
                    ("new".to_owned(), false, class.clone());
                let made = self.call_intrinsic(&call).unwrap_or_else(|| self.call_library(&call));
                self.stack.push(Value::new(made, class));
                return Some(());
            }
        };
        self.push(made, class);
        Some(())
    }

    pub fn new_object(&mut self, class: &Ty) -> Operand {
        let class = self.class_global(class.name());
        self.runtime("$new", vec![class], false, Some(Type::Pointer))
    }

    fn target_of(&mut self, delegate: Operand) -> Operand {
        self.field_address(delegate, FIRST_FIELD, FieldName::of_class("delegate", "this$0", true))
    }

    /// A method that is not the project's, or can be overridden, has no symbol here.
    pub fn take_method(&mut self, instruction: &I) -> Option<()> {
        let (named, is_virtual) =
            (self.assembly.named_method(instruction.operand)?, instruction.code == 0xfe07);
        if is_virtual {
            self.stack.pop()?;
        }
        let own = self
            .context
            .hierarchy
            .method(&named, self.assembly)
            .and_then(|it| self.context.hierarchy.symbol(it));
        let known =
            Known::Delegate(Rc::new((own.filter(|_| !is_virtual).unwrap_or_default(), named)));
        self.stack.push(Value { known, ..Value::new(Operand::Unknown(LONG), Ty::LONG) });
        Some(())
    }

    /// Calls the method of a delegate that this method has made. `None` for any other call.
    fn run_delegate(&mut self, call: &Invocation) -> Option<Operand> {
        let Known::Delegate(known) =
            &call.values.first().filter(|_| call.named.name == "Invoke")?.known
        else {
            return None;
        };
        let (callee, named) = (**known).clone();
        (!callee.is_empty() && named.signature.parameters.len() + 1 == call.values.len())
            .then_some(())?;
        let address = self.by_compiler(|it| it.target_of(call.values[0].operand.clone()));
        let target = named.signature.has_this.then(|| {
            Value::new(self.by_compiler(|it| it.load(Type::Pointer, address)), Ty::OBJECT)
        });
        let values = target.into_iter().chain(call.values[1..].iter().cloned()).collect();
        Some(self.call_symbol(
            &Invocation { named, values, checks_object: false },
            Some((callee, Vec::new())),
        ))
    }

    pub fn call_address(&mut self, signature: i64) -> Option<()> {
        let signature = self.assembly.named_signature(signature)?;
        self.step_over(signature.parameters.len() + usize::from(signature.has_this) + 1, false)?;
        if signature.result != Ty::VOID {
            self.push(Operand::Unknown(signature.result.lowered()), signature.result);
        }
        Some(())
    }
}
