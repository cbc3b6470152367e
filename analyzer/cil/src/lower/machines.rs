//! `async` methods and iterators, which the compiler turns into state machines.
//!
//! A machine's `MoveNext` is lowered as the method that its author wrote. Its fields are variables,
//! every task is complete when it is awaited, and a `yield` goes straight on.

use patchgate_ir::{LocalId, Op, Operand, Origin};
use rustc_hash::FxHashMap;

use super::builder::{Builder, INT, Known, Value, number};
use super::flow::{Code, Next};
use crate::format::{FieldRef, Instruction as I, MethodRef, Ty, TypeDef};
use crate::hierarchy::Defined;

pub struct Machine {
    first_state: i64,
    pub is_iterator: bool,
    /// By the name of the field.
    pub variables: FxHashMap<String, LocalId>,
    /// A value has been given out, and the machine is about to stop.
    has_yielded: bool,
}

pub fn is_machine(class: &TypeDef) -> bool {
    class.bases.iter().any(|it| matches!(it.plain_name(), "IAsyncStateMachine" | "IEnumerator"))
        && class.name.contains("$0<")
        && class.name.contains(">d")
}

/// The `MoveNext` that has a method's statements, or else the method itself.
pub fn written_body(method: Defined) -> Defined {
    let find = || {
        let assembly = method.assembly;
        assembly.has_state_machine(method.index).then_some(())?;
        let body = assembly.body(method.index)?;
        let machine = body.instructions.iter().find_map(|it| {
            let class = match it.code {
                I::NEW => assembly.named_method(it.operand)?.class,
                I::STORE_FIELD => assembly.named_field(it.operand)?.class,
                _ => return None,
            };
            let index = assembly.types.iter().position(|own| *own.name == *class.name())?;
            Some(Defined { index, ..method }).filter(|it| is_machine(it.class()))
        })?;
        machine.methods().find(|it| it.method().name == "MoveNext")
    };
    find().unwrap_or(method)
}

impl Machine {
    pub fn of(class: &TypeDef) -> Self {
        let has = |name: &str| class.bases.iter().any(|it| it.plain_name() == name);
        let is_iterator = has("IAsyncEnumerator") || has("IEnumerator");
        // An asynchronous machine starts in any state but those at which it has stopped.
        let first_state = if has("IEnumerator") { 0 } else { -1 };
        Self { first_state, is_iterator, variables: FxHashMap::default(), has_yielded: false }
    }
}

impl Builder<'_, '_> {
    /// `usage` is 0 to load, 1 for the address, and 2 to store.
    pub fn use_hoisted_variable(
        &mut self,
        code: &Code,
        field: &FieldRef,
        usage: u16,
    ) -> Option<Next> {
        self.stack.remove(self.stack.len() - 1 - usize::from(usage == 2));
        let machine = self.machine.as_mut()?;
        match (&*field.name, usage) {
            ("<>1__state", 0) => {
                let state = Value {
                    known: Known::State,
                    ..Value::new(number(INT, machine.first_state), Ty::INT)
                };
                self.stack.push(state);
            }
            ("<>1__state", 2) => {
                self.stack.pop();
                // The code that resumes the machine follows that which stops it.
                if std::mem::take(&mut machine.has_yielded) {
                    let mut rest = code.body.instructions[self.place.at..].iter();
                    let stop =
                        rest.position(|it| matches!(it.code, I::RETURN | I::LEAVE | I::JUMP))?;
                    return Some(Next::At(self.place.at + stop + 1));
                }
            }
            ("<>2__current", 2) => {
                // An asynchronous iterator also clears it as it ends.
                machine.has_yielded = is_yield(code, self.place.at);
                let value = self.stack.pop()?.operand;
                self.lose_sight_of(value);
            }
            ("<>w__disposeMode", 0) => self.push(number(INT, 0), Ty::BOOL),
            // A variable is cleared as it goes out of scope.
            (_, 2)
                if self.origin == Origin::Compiler
                    && self.stack.last()?.operand == Operand::Null
                    && !field.name.starts_with("<>") =>
            {
                drop(self.stack.pop())
            }
            (name, _) => {
                let written = match name.strip_prefix('<').and_then(|it| it.split_once('>')) {
                    Some(("", rest)) => rest.starts_with("8__").then_some("this"),
                    split => Some(split.map_or(name, |it| it.0)),
                };
                let local =
                    machine.variables.get(name).copied().unwrap_or_else(|| self.local(written));
                self.machine.as_mut()?.variables.insert(name.to_owned(), local);
                self.access_variable(local, field.ty.clone(), usage)?;
            }
        }
        Some(Next::Following)
    }

    /// `None` for a call that is no part of the machinery. `values` are its object and its arguments.
    pub fn call_in_machine(&mut self, named: &MethodRef, values: &[Value]) -> Option<Option<Next>> {
        let is_own = values.first().is_some_and(|it| it.known == Known::Machine);
        let is_builder = named.class.name().contains("MethodBuilder")
            || named.class.name().contains("ValueTaskSourceCore");
        match (&*named.name, self.machine.as_ref()?) {
            ("get_IsCompleted", _) if named.class.name().contains("Awaiter") => {
                self.push(number(INT, 1), Ty::BOOL)
            }
            ("SetResult", machine) if is_builder && !machine.is_iterator => {
                if let Some((slot, value)) = self.result.zip(values.get(1)) {
                    let value = self.convert(value.operand.clone(), self.function.results[0], true);
                    self.store(Operand::Local(slot), value);
                }
            }
            ("SetResult" | "Complete", _) if is_builder => {}
            (name, _) if is_own && name.starts_with("<>m__Finally") => {
                return Some(self.inline(named));
            }
            _ if is_own && named.signature.result == Ty::VOID => {}
            _ => return None,
        }
        Some(Some(Next::Following))
    }

    /// An iterator's `finally` block is a method of its own.
    fn inline(&mut self, named: &MethodRef) -> Option<Next> {
        let method = self
            .context
            .hierarchy
            .method(named, self.assembly)
            .filter(|it| std::ptr::eq(it.assembly, self.assembly))?;
        let next = self.target(self.place.at + 1);
        let first = self.enter_body(method.index, next)?;
        self.by_compiler(|it| it.emit(Op::Jump(first)));
        Some(Next::Nothing)
    }
}

/// A constant for the next state follows at once.
fn is_yield(code: &Code, at: usize) -> bool {
    matches!(code.body.instructions.get(at + 1..at + 4), Some([I { code: I::LOAD_ARGUMENT, .. }, I { code: I::INT, operand, .. }, _]) if *operand > 0 || *operand < -3)
}
